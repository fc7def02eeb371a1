#!/usr/bin/env python3
"""Measures `kao diff --git` on labelled commits.

Usage: c_commits.py KAO LIST.tsv OWNER/NAME=CLONE...

The list has the columns repository, commit, path, function and label (`equivalent` or `different`).
Each commit is compared whole with its parent. The exit status is 1 if a `different` function is `same`.
"""

import csv
import json
import resource
import statistics
import subprocess
import sys
from collections import Counter
from pathlib import Path


def cpu_time() -> float:
    """The seconds that kao and git have used so far."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def verdicts(kao: str, clone: str, commit: str) -> dict[tuple[str, str], str]:
    """The verdict alone on each function, by its file and name."""
    command = [kao, "diff", "--json", "--git", f"{commit}^", commit]
    output = subprocess.run(command, cwd=clone, capture_output=True, text=True, check=False).stdout
    return {(row["new_file"], row["function"]): row["alone"] for row in map(json.loads, output.splitlines())}


def main(kao: str, listing: str, *places: str) -> int:
    kao, clones = str(Path(kao).resolve()), dict(place.split("=", 1) for place in places)
    found: dict[str, dict[tuple[str, str], str]] = {}
    seconds: list[float] = []
    counts: Counter[tuple[str, str]] = Counter()
    for row in csv.DictReader(Path(listing).read_text().splitlines(), delimiter="\t"):
        commit = row["commit"]
        if commit not in found:
            started = cpu_time()
            found[commit] = verdicts(kao, clones[row["repository"]], commit)
            seconds.append(cpu_time() - started)
        verdict = found[commit].get((row["path"], row["function"]), "absent")
        counts[row["label"], verdict] += 1
        print(
            f"{row['label']:10} {verdict:8} {seconds[-1]:6.2f} s  {row['repository']} {commit[:10]} {row['function']}"
        )
    for (label, verdict), count in sorted(counts.items()):
        print(f"{label}: {count} {verdict}")
    print(
        f"CPU time of {len(seconds)} commits: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.1f} s"
    )
    return int(counts["different", "same"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 3 else __doc__)
