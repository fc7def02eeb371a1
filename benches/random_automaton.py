#!/usr/bin/env python3
"""Prints a random automaton over two letters, in the model of Tabakov and Vardi.

Each letter has DENSITY edges for every hundred states, all different and drawn evenly. State 0
starts and has an edge by each letter, and every state accepts.

Usage: random_automaton.py STATES DENSITY SEED
"""

import random
import sys


def automaton(states: int, density: int, r: random.Random) -> list[str]:
    lines = ["@NFA-explicit", "%Alphabet-auto", "%Initial q0", "%Final " + " ".join(f"q{s}" for s in range(states))]
    for letter in ("a0", "a1"):
        edges = {(0, r.randrange(states))}
        while len(edges) < min(states * density // 100, states * states):
            edges.add((r.randrange(states), r.randrange(states)))
        lines += [f"q{source} {letter} q{target}" for source, target in sorted(edges)]
    return lines


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    states, density, seed = map(int, sys.argv[1:])
    print("\n".join(automaton(states, density, random.Random(seed))))
