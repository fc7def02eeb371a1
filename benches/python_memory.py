#!/usr/bin/env python3
"""Prints the peak memory of a process as it makes a million small checks, each with new names."""

import resource
import time

import kao


def main() -> None:
    started = time.process_time()
    for count in range(1, 1_000_001):
        assert kao.check(f"p{count}; q <= p{count} & q").verdict == "fails"
        if count in (1_000, 100_000, 1_000_000):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{count:>9,} checks: {peak:.1f} MiB, {time.process_time() - started:.1f} s")


if __name__ == "__main__":
    main()
