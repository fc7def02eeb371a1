#!/usr/bin/env python3
"""Prints the time and the peak memory of a process as it makes a million small checks, each with new names.

Given other interpreters, each with its own version of kao, all take turns at a hundredth of the checks.
"""

import resource
import statistics
import subprocess
import sys
import time

CHECKS = 1_000_000
ROUNDS = 100


def serve() -> None:
    """For each line of input, makes a round of checks and prints its CPU time and the peak so far."""
    import kao

    for turn, _ in enumerate(sys.stdin):
        started = time.process_time()
        for count in range(turn * CHECKS // ROUNDS, (turn + 1) * CHECKS // ROUNDS):
            assert kao.check(f"p{count}; q <= p{count} & q").verdict == "fails"
        print(time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, flush=True)


def play(process: "subprocess.Popen[str]") -> tuple[float, float]:
    assert process.stdin and process.stdout
    print(file=process.stdin, flush=True)
    seconds, peak = map(float, process.stdout.readline().split())
    return seconds, peak


def main(others: list[str]) -> None:
    pythons = [sys.executable, *others]
    processes = [
        subprocess.Popen([python, __file__, "--serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        for python in pythons
    ]
    rounds = [[play(process) for process in processes] for _ in range(ROUNDS)]
    for index, python in enumerate(pythons):
        processes[index].communicate()
        total, first, last = sum(each[index][0] for each in rounds), rounds[0][index][1], rounds[-1][index][1]
        ratio = statistics.median(each[index][0] / each[0][0] for each in rounds)
        print(f"{python}: {total:.1f} s, ratio {ratio:.2f}, {first:.1f} MiB after a round, {last:.1f} MiB after all")


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        main(sys.argv[1:])
