#!/usr/bin/env python3
"""Prints a natural claim with N conditions, hypotheses or threads. Each states its verdict.

Usage: hard_families.py FAMILY N
       hard_families.py --list
"""

import itertools
import random
import sys

FAMILIES = {}


def family(theory):
    def register(function):
        FAMILIES[function.__name__.replace("_", "-")] = (theory, function)
        return function

    return register


def names(prefix, n):
    return [f"{prefix}{i}" for i in range(n)]


def declare(*groups):
    return "obs " + ", ".join(itertools.chain(*groups))


def assume(hypotheses):
    return "assume " + ", ".join(hypotheses)


def joined(operator, parts):
    return "(" + f" {operator} ".join(parts) + ")"


def parallel(threads):
    return joined("||", [f"({thread})" for thread in threads])


def keeps(action, conditions):
    """The hypotheses that `action` changes none of `conditions`."""
    return [f"{condition}; {action} = {action}; {condition}" for condition in conditions]


def writes(action, flags, values):
    """The hypotheses that `action` gives some of `flags` their `values`, and keeps the others."""
    effects = [f"{action} = {action}; {'' if value else '!'}{flag}" for flag, value in values.items()]
    return effects + keeps(action, [flag for flag in flags if flag not in values])


# Conditions and hypotheses


def framed(n, claim):
    flags = names("p", n)
    return [declare(flags, ["c"]), assume(keeps("a", flags)), "let any = " + " | ".join(flags), f"check {claim}"]


@family("kat")
def frame_one_used(n):
    """A loop body keeps N flags, and the claim mentions one."""
    return framed(n, "p0; while c { a } = while c { a }; p0")


@family("kat")
def frame(n):
    """A loop body keeps N flags, so the loop keeps their disjunction."""
    return framed(n, "any; while c { a } = while c { a }; any")


@family("kat")
def frame_no_loop(n):
    """An action keeps N flags, so it keeps their disjunction."""
    return framed(n, "any; a = a; any")


@family("kat")
def set_all_flags(n):
    """N flags are set in turn, and all are set at the end."""
    bits = names("b", n)
    hypotheses = [one for i, bit in enumerate(bits) for one in writes(f"set{i}", bits, {bit: True})]
    return [declare(bits), assume(hypotheses), f"check {{true}} {'; '.join(names('set', n))} {{{' & '.join(bits)}}}"]


@family("kat")
def unswitch(n):
    """One of N invariant conditions is moved out of a loop."""
    flags = names("p", n)

    def loop(first):
        return f"while c {{ {'; '.join([first] + [f'if p{i} {{ a{i} }} else {{ b{i} }}' for i in range(1, n)])} }}"

    return [
        declare(flags, ["c"]),
        assume(one for action in names("a", n) + names("b", n) for one in keeps(action, flags)),
        f"check {loop('if p0 { a0 } else { b0 }')} = if p0 {{ {loop('a0')} }} else {{ {loop('b0')} }}",
    ]


@family("kat")
def counter_even(n):
    """A counter of N bits that is incremented in pairs stays even."""
    bits, increment = names("b", n), "1"
    for i in reversed(range(n)):
        increment = f"if b{i} {{ clr{i}; {increment} }} else {{ set{i} }}"
    effects = [writes(f"set{i}", bits, {b: True}) + writes(f"clr{i}", bits, {b: False}) for i, b in enumerate(bits)]
    return [declare(bits), assume(itertools.chain(*effects)), f"let inc = {increment}", "check {!b0} (inc; inc)* {!b0}"]


@family("kat")
def hoare_chain(n):
    """N triples are composed."""
    triples = [f"{{p{i}}} a{i} {{p{i + 1}}}" for i in range(n)]
    return [declare(names("p", n + 1)), assume(triples), f"check {{p0}} {'; '.join(names('a', n))} {{p{n}}}"]


@family("kat")
def parity_shuffled(n):
    """A loop on the parity of N bits, computed in two orders."""
    lines = [declare(names("p", n))]

    def parity(tag, bits):
        value = bits[0]
        for i, bit in enumerate(bits[1:]):
            lines.append(f"let {tag}{i} = {value} & !{bit} | !{value} & {bit}")
            value = f"{tag}{i}"
        return value

    x, y = parity("x", names("p", n)), parity("y", random.Random(n).sample(names("p", n), n))
    return [*lines, f"check while {x} {{ a }} = while {y} {{ a }}"]


@family("kat")
def resources(n):
    """A loop takes N locks, works only if it has them all, and gives them back: it never complains or leaks."""
    held = names("held", n)
    hypotheses = keeps("work", held)
    for i, lock in enumerate(held):
        hypotheses += writes(f"take{i}", held, {lock: True}) + writes(f"give{i}", held, {lock: False})
    take, give = "; ".join(names("take", n)), "; ".join(reversed(names("give", n)))
    return [
        declare(held, ["more"]),
        assume(hypotheses),
        f"let free = {' & '.join(names('!held', n))}",
        f"check free; while more {{ {take}; if {' & '.join(held)} {{ work }} else {{ complain }}; {give} }}"
        f" = free; while more {{ {take}; work; {give} }}; free",
    ]


@family("kat")
def dead_logging(n):
    """N debugging flags are off and a step of two actions keeps them, so the logging can go."""
    flags = names("debug", n)
    logs = "; ".join(f"if debug{i} {{ log{i} }}" for i in range(n))
    return [
        declare(flags, ["more"]),
        "let step = fetch; run",
        assume(keeps("step", flags)),
        f"let quiet = {' & '.join(names('!debug', n))}",
        f"check quiet; while more {{ {logs}; step }} = quiet; while more {{ step }}",
    ]


@family("kao")
def rechecked(n):
    """N flags agree in pairs, and an action keeps each between two reads, so they still agree."""
    flags = names("p", n)
    hypotheses = [f"{{{sign}{flag}}} a {{{sign}{flag}}}" for flag in flags for sign in ("", "!")]
    same = " & ".join(f"(p{i} & p{i + 1} | !p{i} & !p{i + 1})" for i in range(0, n - 1, 2))
    return [declare(flags), assume(hypotheses), f"let paired = {same}", "check {paired} (a; true)*; a {paired}"]


@family("kat")
def token_ring(n):
    """A token goes round N stations, and never are there two."""
    tokens = names("t", n)
    passes = [writes(f"pass{i}", tokens, {tokens[i]: False, tokens[(i + 1) % n]: True}) for i in range(n)]
    return [
        declare(tokens),
        assume(itertools.chain(*passes)),
        f"let start = {' & '.join(['t0', *names('!t', n)[1:]])}",
        f"let two = {' | '.join(f'{x} & {y}' for x, y in itertools.combinations(tokens, 2))}",
        f"check {{start}} {joined('+', [f't{i}; pass{i}' for i in range(n)])}* {{!two}}",
    ]


@family("kat")
def copied_word(n):
    """A word of N bits is copied bit by bit, and then compares equal."""
    xs, ys = names("x", n), names("y", n)
    hypotheses = []
    for i in range(n):
        hypotheses += keeps(f"copy{i}", xs + ys[:i] + ys[i + 1 :]) + [f"x{i}; copy{i} = copy{i}; y{i}"]
    differ = " | ".join(f"x{i} & !y{i} | !x{i} & y{i}" for i in range(n))
    copy = "; ".join(names("copy", n))
    return [declare(xs, ys), assume(hypotheses), f"check {copy}; if {differ} {{ retry }} = {copy}"]


@family("kat")
def forgotten_frame(n):
    """N flags are set in turn, but nothing says that the last action keeps the middle flag."""
    lines = set_all_flags(n)
    forgotten = keeps(f"set{n - 1}", [f"b{n // 2 - 1}"])[0]
    return [lines[0], lines[1].replace(f", {forgotten}", ""), lines[2].replace("check", "refute")]


@family("kat")
def release_if_taken(n):
    """Each of N resources is taken only if it is wanted, and given back under the same condition."""
    wanted, held = names("want", n), names("held", n)
    hypotheses = []
    for i, lock in enumerate(held):
        hypotheses += writes(f"take{i}", wanted + held, {lock: True}) + writes(f"give{i}", wanted + held, {lock: False})
    program, free = "; ".join(guarded(n, "want", "take") + guarded(n, "want", "give")), " & ".join(names("!held", n))
    return [declare(wanted, held), assume(hypotheses), f"check {{{free}}} {program} {{{free}}}"]


@family("kat")
def neighbours(n):
    """N/2 philosophers take both forks at once, so no two neighbours eat together."""
    seats, hypotheses, steps = n // 2, [], []
    flags = names("eats", seats) + names("fork", seats)
    for i in range(seats):
        own = [f"eats{i}", f"fork{i}", f"fork{(i + 1) % seats}"]
        hypotheses += writes(f"take{i}", flags, dict.fromkeys(own, True))
        hypotheses += writes(f"drop{i}", flags, dict.fromkeys(own, False))
        steps += [f"!{own[1]} & !{own[2]}; take{i}", f"eats{i}; drop{i}"]
    start = " & ".join(f"!{flag}" for flag in flags)
    apart = " & ".join(f"!(eats{i} & eats{(i + 1) % seats})" for i in range(seats))
    return [declare(flags), assume(hypotheses), f"check {{{start}}} {joined('+', steps)}* {{{apart}}}"]


# Statements that are moved or rewritten


def guarded(n, condition="p", action="a"):
    return [f"if {condition}{i} {{ {action}{i} }}" for i in range(n)]


def commute(pairs):
    return [f"{x}; {y} = {y}; {x}" for x, y in pairs]


@family("kat")
def sink_past_loop(n):
    """A statement is moved past a loop of N conditionals, of which it is independent."""
    flags, loop = [*names("p", n), "c"], f"while c {{ {'; '.join(guarded(n))} }}"
    hypotheses = commute(("b", action) for action in names("a", n)) + keeps("b", flags)
    return [declare(flags), assume(hypotheses), f"check b; {loop} = {loop}; b"]


@family("kat")
def reversed_ifs(n):
    """N independent conditionals are put in the opposite order."""
    flags, actions = names("p", n), names("a", n)
    hypotheses = commute(itertools.combinations(actions, 2)) + commute(itertools.product(flags, actions))
    return [declare(flags), assume(hypotheses), f"check {'; '.join(guarded(n))} = {'; '.join(guarded(n)[::-1])}"]


@family("kat")
def dead_stores(n):
    """N variables are set twice, and the first round can go."""
    hypotheses = [f"old{i}; new{i} = new{i}" for i in range(n)]
    hypotheses += commute((f"old{i}", f"new{j}") for i, j in itertools.permutations(range(n), 2))
    old, new = "; ".join(names("old", n)), "; ".join(names("new", n))
    return [assume(hypotheses), f"check {old}; {new} = {new}"]


@family("kat")
def data_refinement(n):
    """A loop of N operations simulates its specification, since each operation and condition does."""
    hypotheses = [one for i in range(n) for one in (f"r; a{i} <= b{i}; r", f"r; p{i} = q{i}; r")]
    concrete, abstract = "; ".join(guarded(n)), "; ".join(guarded(n, "q", "b"))
    return [
        declare(names("p", n), names("q", n), ["c", "d"]),
        assume([*hypotheses, "r; c = d; r"]),
        f"check r; while c {{ {concrete} }} <= while d {{ {abstract} }}; r",
    ]


@family("kat")
def forgotten_swap(n):
    """N actions are put in the opposite order, but nothing says that the last two are independent."""
    actions = names("a", n)
    hypotheses = commute(itertools.combinations(actions, 2))[:-1]
    return [assume(hypotheses), f"refute {'; '.join(actions)} = {'; '.join(reversed(actions))}"]


# Threads


def branches(n):
    return [f"if p{i} {{ a{i} }} else {{ b{i} }}" for i in range(n)]


def phases(n):
    return [f"while p{i} {{ a{i} }}" for i in range(n)], [f"while q{i} {{ b{i} }}" for i in range(n)]


@family("ckao")
def par_ifs(n):
    """N conditionals in a row refine the same ones side by side."""
    threads = guarded(n)
    return [declare(names("p", n)), f"check {'; '.join(threads)} <= {parallel(threads)}"]


@family("ckao")
def par_barrier(n):
    """N workers with a barrier between two phases refine workers without one."""
    first, second = phases(n)
    free = parallel(f"{x}; {y}" for x, y in zip(first, second, strict=True))
    return [declare(names("p", n), names("q", n)), f"check {parallel(first)}; {parallel(second)} <= {free}"]


@family("ckao")
def par_distribute(n):
    """The branches of one of N threads are moved out of the fork."""
    threads = branches(n)
    cases = " + ".join(parallel([case, *threads[1:]]) for case in ("p0; a0", "!p0; b0"))
    return [declare(names("p", n)), f"check {parallel(threads)} = {cases}"]


@family("ckao")
def par_one_bug(n):
    """One of N workers has two actions swapped."""
    threads, last = [f"while p{i} {{ a{i}; b{i} }}; c{i}" for i in range(n)], n - 1
    faulty = [*threads[:-1], f"while p{last} {{ b{last}; a{last} }}; c{last}"]
    return [declare(names("p", n)), f"refute {parallel(threads)} <= {parallel(faulty)}"]


@family("ckao")
def par_rounds(n):
    """N workers that go round by round refine workers that go on freely."""
    threads = branches(n)
    return [declare(names("p", n)), f"check {parallel(threads)}* <= {parallel(f'({x})*' for x in threads)}"]


@family("ckao")
def fork_nest_while(n):
    """N nested loops refine the same ones with each body forked."""
    plain = forked = "a0"
    for i in range(n):
        plain, forked = f"while p{i} {{ b{i}; ({plain}) }}", f"while p{i} {{ b{i} || ({forked}) }}"
    return [declare(names("p", n)), f"check {plain} <= {forked}"]


@family("ckao")
def spin_serial(n):
    """Critical sections one at a time refine N threads that spin on one lock."""
    serial = joined("+", [f"!locked; take; cs{i}; give" for i in range(n)])
    threads = parallel(f"(while locked {{ }}; take; cs{i}; give)*" for i in range(n))
    return ["obs locked", f"check {serial}* <= {threads}"]


@family("ckao")
def wait_for_all(n):
    """One wait for N conditions, and then N tasks, refine tasks that each wait for their own."""
    ready = names("ready", n)
    threads = parallel(f"ready{i}; task{i}; log" for i in range(n))
    tasks = parallel(f"task{i}; log" for i in range(n))
    return [declare(ready), f"check start; {joined('&', ready)}; {tasks}; stop <= start; {threads}; stop"]


@family("ckao")
def polling(n):
    """An event loop that polls N queues in turn, under one lock, refines a thread for each."""
    serve = [f"if waiting{i} {{ lock; serve{i}; unlock }}" for i in range(n)]
    threads = parallel(f"while !stop {{ {one} }}" for one in serve)
    return [declare(names("waiting", n), ["stop"]), f"check while !stop {{ {'; '.join(serve)} }} <= {threads}"]


@family("ckao")
def retrying(n):
    """N workers that retry until done or cancelled, run in two batches, refine all of them at once."""
    workers = [f"try{i}; while failed{i} & !cancel {{ pause; try{i} }}; report" for i in range(n)]
    batches = f"{parallel(workers[::2])}; {parallel(workers[1::2])}"
    return [declare(names("failed", n), ["cancel"]), f"check {batches} <= {parallel(workers)}"]


@family("ckao")
def barrier_needed(n):
    """N workers without a barrier do not refine workers with one."""
    first, second = ([f"{loop}; done{i}_{k}" for i, loop in enumerate(loops)] for k, loops in enumerate(phases(n)))
    free = parallel(f"{x}; {y}" for x, y in zip(first, second, strict=True))
    return [declare(names("p", n), names("q", n)), f"refute {free} <= {parallel(first)}; {parallel(second)}"]


@family("ckao")
def snapshot_wait(n):
    """Waiting until N flags are seen set at once refines a thread that waits for each."""
    waits = parallel(f"while !p{i} {{ }}" for i in range(n))
    return [declare(names("p", n)), f"check while !{joined('&', names('p', n))} {{ }}; go <= {waits}; go"]


@family("ckao")
def stronger_guards(n):
    """N steps in a row refine threads whose guards are weaker by hypothesis."""
    steps, threads = "; ".join(f"p{i}; a{i}" for i in range(n)), parallel(f"q{i}; a{i}" for i in range(n))
    hypotheses = [f"p{i} <= q{i}" for i in range(n)]
    return [declare(names("p", n), names("q", n)), assume(hypotheses), f"check {steps} <= {threads}"]


@family("ckao")
def common_start(n):
    """N threads that all start alike may all do that first."""
    threads = parallel(f"ready; enter; {own}" for own in guarded(n))
    return [
        declare(names("p", n), ["ready"]),
        f"check {parallel(['ready; enter'] * n)}; {parallel(guarded(n))} <= {threads}",
    ]


if __name__ == "__main__":
    if sys.argv[1:] == ["--list"]:
        print("\n".join(FAMILIES))
    elif len(sys.argv) == 3 and sys.argv[1] in FAMILIES:
        theory, write = FAMILIES[sys.argv[1]]
        print(f"theory {theory}", *write(int(sys.argv[2])), sep="\n")
    else:
        sys.exit(f"{__doc__}Families: {', '.join(FAMILIES)}")
