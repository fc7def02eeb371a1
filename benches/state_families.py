#!/usr/bin/env python3
"""Prints one problem with variables that scales with N. Every claim holds, and nothing hangs.

Usage: state_families.py FAMILY N [promela]

A protocol is described once, and printed as a triple for kao or as a model for Spin. Both have the
same steps. A thread repeats its round, and may stop between two rounds.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Language:
    """How steps are spelled. Conditions are given with `&` and `|`."""

    is_promela: bool

    def condition(self, text: str) -> str:
        return text.replace("&", "&&").replace("|", "||") if self.is_promela else text

    def set(self, name: str, value: object) -> str:
        return f"{name} {'=' if self.is_promela else ':='} {value}"

    def wait(self, text: str) -> str:
        return f"({self.condition(text)})" if self.is_promela else f"[{text}]"

    def atomic(self, *steps: str) -> str:
        return f"{'d_step' if self.is_promela else 'atomic'} {{ {'; '.join(steps)} }}"

    def when(self, text: str, *steps: str) -> str:
        body = "; ".join(steps)
        return f"if :: {self.wait(text)} -> {body} :: else fi" if self.is_promela else f"if {text} {{ {body} }}"

    def critical(self) -> list[str]:
        return ["assert(!busy)", self.set("busy", "true"), self.set("busy", "false")]


@dataclass(frozen=True)
class Protocol:
    """Variables that start at 0, each with its greatest value, and the round of each thread."""

    variables: dict[str, int]
    rounds: list[list[str]]
    repeats: bool = True


def numbered(prefix: str, numbers: range, most: int) -> dict[str, int]:
    return {f"{prefix}{number}": most for number in numbers}


def others(me: int, n: int) -> list[int]:
    return [other for other in range(n) if other != me]


def filter_lock(n: int, say: Language) -> Protocol:
    """Peterson's lock for N threads: each of N - 1 levels holds one thread back."""

    def climb(me: int, level: int) -> list[str]:
        waits = [say.wait(f"level{other} < {level} | victim{level} != {me}") for other in others(me, n)]
        return [say.set(f"level{me}", level), say.set(f"victim{level}", me), *waits]

    def visit(me: int) -> list[str]:
        return [
            *(step for level in range(1, n) for step in climb(me, level)),
            *say.critical(),
            say.set(f"level{me}", 0),
        ]

    variables = numbered("level", range(n), n - 1) | numbered("victim", range(1, n), n - 1)
    return Protocol(variables, [visit(me) for me in range(n)])


def bakery(n: int, say: Language) -> Protocol:
    """Lamport's bakery. Each thread enters once, which bounds the numbers."""

    def visit(me: int) -> list[str]:
        steps = [say.set(f"choosing{me}", 1)]
        for other in others(me, n):
            steps.append(say.atomic(say.when(f"number{other} > most{me}", say.set(f"most{me}", f"number{other}"))))
        steps += [say.set(f"number{me}", f"most{me} + 1"), say.set(f"choosing{me}", 0)]
        for other in others(me, n):
            is_later = f"number{other} {'>=' if me < other else '>'} number{me}"
            steps += [say.wait(f"choosing{other} == 0"), say.wait(f"number{other} == 0 | {is_later}")]
        return [*steps, *say.critical(), say.set(f"number{me}", 0)]

    variables = numbered("choosing", range(n), 1) | numbered("number", range(n), n) | numbered("most", range(n), n)
    return Protocol(variables, [visit(me) for me in range(n)], repeats=False)


def queue_lock(n: int, say: Language) -> Protocol:
    """The lock of Mellor-Crummey and Scott. Threads are numbered from 1, and 0 is the null pointer."""

    def visit(me: int) -> list[str]:
        def store_at(pointer: str, field: str, value: int) -> str:
            cases = (
                say.when(f"{pointer} == {other + 1}", say.set(f"{field}{other}", value)) for other in others(me, n)
            )
            return say.atomic(*cases)

        before, swap = f"before{me}", say.atomic(say.set(f"before{me}", "tail"), say.set("tail", me + 1))
        queue = [say.set(f"held{me}", 1), store_at(before, "next", me + 1), say.wait(f"held{me} == 0")]
        leave = say.atomic(say.set(before, "tail"), say.when(f"tail == {me + 1}", say.set("tail", 0)))
        hand_on = [say.wait(f"next{me} != 0"), store_at(f"next{me}", "held", 0)]
        enter = [say.set(f"next{me}", 0), swap, say.when(f"{before} != 0", *queue)]
        return [*enter, *say.critical(), leave, say.when(f"{before} != {me + 1}", *hand_on)]

    pointers = {"tail": n} | numbered("next", range(n), n) | numbered("before", range(n), n)
    return Protocol(pointers | numbered("held", range(n), 1), [visit(me) for me in range(n)])


def philosophers(n: int, say: Language) -> Protocol:
    """Dijkstra's dining philosophers, who each take the fork with the lower number first."""

    def meal(me: int) -> list[str]:
        forks = [f"fork{number}" for number in sorted([me, (me + 1) % n])]
        take = [say.atomic(say.wait(f"{fork} == 0"), say.set(fork, 1)) for fork in forks]
        eat = [say.set(f"eats{me}", 1), f"assert(eats{(me + 1) % n} == 0)", say.set(f"eats{me}", 0)]
        return [*take, *eat, *(say.set(fork, 0) for fork in forks)]

    return Protocol(numbered("fork", range(n), 1) | numbered("eats", range(n), 1), [meal(me) for me in range(n)])


def as_triple(protocol: Protocol) -> list[str]:
    declarations = [f"var {name}: 0..{most}" for name, most in protocol.variables.items()]
    start = " & ".join(f"{name} == 0" for name in protocol.variables)
    threads = "\n  || ".join(f"({'; '.join(steps)}){'*' * protocol.repeats}" for steps in protocol.rounds)
    return [*declarations, "var busy: bool", f"check {{!busy & {start}}}", f"  {threads}", "  {true}"]


def as_model(protocol: Protocol) -> list[str]:
    form = "end: do :: {} od" if protocol.repeats else "{}"
    bodies = (form.format("; ".join(steps)) for steps in protocol.rounds)
    threads = (f"active proctype thread{index}() {{ {body} }}" for index, body in enumerate(bodies))
    return [f"byte {', '.join(protocol.variables)}; bool busy;", *threads]


def counter(n: int) -> list[str]:
    """N callers cannot tell a counter under a spin lock from an atomic one."""

    def callers(increment: str) -> str:
        rounds = (
            f"call{i}; {increment}(t{i}); if t{i} == 0 {{ even{i} }} else {{ odd{i} }}; t{i} := 0" for i in range(n)
        )
        return " || ".join(f"({each})*" for each in rounds)

    return [
        f"var lock: bool  var c, {', '.join(f't{i}' for i in range(n))}: 0..1",
        "act " + ", ".join(f"call{i}, even{i}, odd{i}" for i in range(n)),
        "let locked(t) = atomic { [!lock]; lock := true }; t := c; c := t + 1; lock := false",
        "let at_once(t) = atomic { t := c; c := c + 1 }",
        f"let start = [!lock & {' & '.join(f't{i} == 0' for i in range(n))}]",
        f"check start; ({callers('locked')}) <= start; ({callers('at_once')})",
    ]


def relay(n: int) -> list[str]:
    """A value is handed along N shared variables, of which each is read once instead of twice."""

    def rounds(again: Callable[[int], str]) -> str:
        hops = (f"r := x{i}; s := {again(i)}; if r == s {{ x{i + 1} := r }} else {{ torn }}" for i in range(n))
        return f"({'; '.join(hops)})*"

    names = ", ".join(f"x{i}" for i in range(n + 1))
    return [
        f"shared {names}: 0..3  var r, s: 0..3  act torn",
        f"check {rounds(lambda _: 'r')} <= {rounds('x{}'.format)}",
    ]


PROTOCOLS = {"filter": filter_lock, "bakery": bakery, "queue-lock": queue_lock, "philosophers": philosophers}
REFINEMENTS = {"counter": counter, "relay": relay}


def main(arguments: list[str]) -> None:
    match arguments:
        case [family, size] if family in REFINEMENTS and size.isdigit():
            lines = REFINEMENTS[family](int(size))
        case [family, size] if family in PROTOCOLS and size.isdigit():
            lines = as_triple(PROTOCOLS[family](int(size), Language(is_promela=False)))
        case [family, size, "promela"] if family in PROTOCOLS and size.isdigit():
            lines = as_model(PROTOCOLS[family](int(size), Language(is_promela=True)))
        case _:
            sys.exit(f"{__doc__}\nFamilies: {', '.join([*PROTOCOLS, *REFINEMENTS])}")
    print("\n".join(lines))


if __name__ == "__main__":
    main(sys.argv[1:])
