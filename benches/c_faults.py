#!/usr/bin/env python3
"""Measures `kao diff` on a large C file: against a reformatted copy, and against seeded faults.

Usage: c_faults.py KAO ORIGINAL.c REFORMATTED.c [SEED [CC_OPTION...]]

The copy must have one statement a line, as clang-format leaves it.
A fault that is not reported counts as harmless only if the C compiler emits the same code for it.
The options are for the compiler alone, so that it compiles functions that are left out by default.
"""

import json
import random
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

FAULTS_OF_EACH_KIND = 25
UNREAD = {"alone": "unknown"}
CONDITION = re.compile(r"^(\s*(?:else )?(?:if|while) )(\(.*\))$")


def diff(kao: str, old: str, new: str) -> dict[str, dict[str, Any]]:
    """The result for each function."""
    output = subprocess.run([kao, "diff", "--json", old, new], capture_output=True, text=True, check=False).stdout
    return {record["function"]: record for record in map(json.loads, output.splitlines())}


def negated(line: str) -> str | None:
    found = CONDITION.match(line)
    return f"{found[1]}(!{found[2]})" if found and line.count("(") == line.count(")") else None


def dropped(line: str) -> str | None:
    return ";" if line.strip() == "break;" else None


def assembly(lines: list[str], function: str, options: list[str]) -> list[str]:
    """The optimised code of one function, with its labels unnumbered."""
    command = ["cc", "-S", "-O1", "-w", "-fno-inline", "-fkeep-static-functions", "-x", "c", "-o", "-", "-"]
    command += options
    code = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, check=True).stdout
    return re.sub(r"\.L\w+", ".L", code.partition(f"\n{function}:\n")[2].split("\t.size")[0]).splitlines()


def main(kao: str, original: str, reformatted: str, seed: str = "1", *options: str) -> int:
    clean = diff(kao, original, reformatted)
    verdicts = Counter(record["alone"] for record in clean.values())
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost = f"{used.ru_utime + used.ru_stime:.1f} s of CPU time and {used.ru_maxrss >> 10} MiB"
    print(f"reformatted: {dict(verdicts)} of {len(clean)} functions, in {cost}")

    lines = Path(reformatted).read_text().splitlines()
    starts = sorted((record["new_line"], name) for name, record in clean.items() if record.get("new_line"))
    places = list(range(starts[0][0], len(lines)))
    random.Random(seed).shuffle(places)
    faults: dict[str, tuple[int, str]] = {}
    for count, damage in enumerate((negated, dropped), start=1):
        for place in places:
            if len(faults) < count * FAULTS_OF_EACH_KIND and (line := damage(lines[place])):
                faults.setdefault(max(start for start in starts if start[0] <= place)[1], (place, line))
    damaged = list(lines)
    for place, line in faults.values():
        damaged[place] = line
    with tempfile.NamedTemporaryFile("w", suffix=".c") as file:
        file.write("\n".join(damaged))
        file.flush()
        results = diff(kao, original, file.name)

    outcomes: Counter[str] = Counter()
    for name, (place, line) in faults.items():
        outcome = {"differs": "reported", "unknown": "unknown"}.get(results.get(name, UNREAD)["alone"])
        if outcome is None:
            alone = [*lines[:place], line, *lines[place + 1 :]]
            code = assembly(lines, name, list(options))
            outcome = "harmless" if code and code == assembly(alone, name, list(options)) else "missed"
            print(f"{outcome}: `{lines[place].strip()}` on line {place + 1}, in {name}")
        outcomes[outcome] += 1
    print(f"faults: {dict(outcomes)} of {len(faults)}")
    return int(verdicts["differs"] > 0 or outcomes["missed"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 3 else __doc__)
