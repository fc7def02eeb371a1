"""Writes random claims under one or two random hypotheses of up to five letters each.

    python3 benches/hypotheses.py COUNT SEED > random.kao
    kao check --timeout 1 random.kao

The claims go through ka, wkao, kao and kat in turn. In half of them the sides are unrelated. In the
others one side is the other with hypotheses applied to it, in either direction and under stars too,
and then perhaps damaged, so that many hold or nearly do.
"""

import random
import sys

Term = str | tuple["Term", ...]
THEORIES = ["ka", "wkao", "kao", "kat"]
ACTIONS = ["a", "b", "c"]
PROPOSITIONS = ["p", "q", "!p", "!q", "(p & q)"]


def term(rng: random.Random, letters: int, alphabet: list[str], plain: float) -> Term:
    """A term with so many letters, in which an operator is `;` with at least the chance `plain`."""
    if letters == 0:
        return rng.choice("1110")
    if letters == 1:
        made: Term = rng.choice(alphabet)
    else:
        first = rng.randint(1, letters - 1)
        operator = ";" if rng.random() < plain else rng.choice(";+")
        made = (operator, term(rng, first, alphabet, plain), term(rng, letters - first, alphabet, plain))
    return ("*", made) if rng.random() < 0.3 * (1 - plain) else made


def text(made: Term) -> str:
    if isinstance(made, str):
        return made
    if made[0] == "*":
        return f"({text(made[1])})*"
    return f"({text(made[1])} {made[0]} {text(made[2])})".replace(" ;", ";")


def fill(rng: random.Random, context: Term, holes: list[tuple[Term, Term]]) -> tuple[Term, Term]:
    """Two copies of `context`, with the two terms of a hole in place of some letters."""
    if isinstance(context, str):
        return rng.choice(holes) if rng.random() < 0.5 else (context, context)
    parts = [fill(rng, part, holes) for part in context[1:]]
    return (context[0], *(part[0] for part in parts)), (context[0], *(part[1] for part in parts))


def damage(rng: random.Random, made: Term, alphabet: list[str]) -> Term:
    """`made` with one subterm replaced, starred or swapped."""
    if isinstance(made, str) or rng.random() < 0.3:
        swapped = made if isinstance(made, str) else (made[0], *made[:0:-1])
        return rng.choice([term(rng, rng.randint(0, 2), alphabet, 0.5), ("*", made), swapped])
    place = rng.randrange(1, len(made))
    return (*made[:place], damage(rng, made[place], alphabet), *made[place + 1 :])


def claim(rng: random.Random, theory: str) -> str:
    alphabet = ACTIONS[: rng.randint(2, 3)] * 2
    alphabet += [] if theory == "ka" else rng.sample(PROPOSITIONS, rng.randint(1, 3))
    hypotheses = []
    for _ in range(rng.randint(1, 2)):
        letters, plain = rng.randint(2, 5), rng.choice([1.0, 1.0, 0.3])
        left = rng.randint(0 if rng.random() < 0.2 else 1, letters - (rng.random() < 0.8))
        sides = term(rng, left, alphabet, plain), term(rng, letters - left, alphabet, plain)
        hypotheses.append((sides, rng.choice(["=", "<="])))
    if rng.random() < 0.5:
        one, other = (term(rng, rng.randint(1, 6), alphabet, 0.2) for _ in range(2))
    else:
        holes = [sides for sides, _ in hypotheses] * 2 + [sides[::-1] for sides, _ in hypotheses]
        one, other = fill(rng, term(rng, rng.randint(2, 5), alphabet, 0.1), holes)
        other = damage(rng, other, alphabet) if rng.random() < 0.6 else other
    given = ", ".join(f"{text(left)} {relation} {text(right)}" for (left, right), relation in hypotheses)
    return f"theory {theory}  check {text(one)} {rng.choice(['=', '<=', '<='])} {text(other)} given {given}"


def main() -> None:
    count, rng = int(sys.argv[1]), random.Random(int(sys.argv[2]))
    print("obs p, q\nact a, b, c")
    for index in range(count):
        print(claim(rng, THEORIES[index % len(THEORIES)]))


if __name__ == "__main__":
    main()
