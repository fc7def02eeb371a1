"""Decides whether two programs behave the same, and shows a trace when they do not.

>>> import kao
>>> kao.check("p & q <= p; q", theory="kat", timeout=5).holds
True

Terms and claims are text in the .kao language, or objects built with operators. `obs` names the
observables of a text. `timeout` is in seconds and `memory` in MiB.
"""

import json
from collections.abc import Sequence
from typing import Any

from kao._kao import Claim, Session, Term
from kao.errors import InputError, KaoError, LimitError, UnknownError
from kao.results import Automaton, Comparison, Counterexample, Derivation, Result, Trace

__all__ = [
    "Automaton",
    "Claim",
    "Comparison",
    "Counterexample",
    "Derivation",
    "InputError",
    "KaoError",
    "LimitError",
    "Result",
    "Term",
    "Trace",
    "UnknownError",
    "automaton",
    "check",
    "check_all",
    "closure",
    "compare",
    "derive",
    "traces",
]


def _session(theory: str | None, obs: Sequence[str], timeout: float, memory: int, algorithm: str = "auto") -> Session:
    names = [name.strip() for name in obs.split(",")] if isinstance(obs, str) else obs
    return Session(theory, names, timeout, memory, algorithm)


def _result(fields: dict[str, Any]) -> Result:
    if found := fields.get("counterexample"):
        fields["counterexample"] = Counterexample(found["side"], Trace(**found["trace"]))
    return Result(**{**fields, "unused_hypotheses": tuple(fields.get("unused_hypotheses", ()))})


def check_all(
    claims: str | Claim,
    theory: str | None = None,
    *,
    obs: Sequence[str] = (),
    timeout: float = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> list[Result]:
    """Decides each claim of the text of a .kao file."""
    return [_result(each) for each in json.loads(_session(theory, obs, timeout, memory, algorithm).check(claims))]


def check(
    claim: str | Claim,
    theory: str | None = None,
    *,
    obs: Sequence[str] = (),
    timeout: float = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Result:
    """Decides one claim, by default in kao, or in ckao if it has `||`."""
    first, *others = check_all(claim, theory, obs=obs, timeout=timeout, memory=memory, algorithm=algorithm)
    if others:
        raise InputError("the text has more than one claim", "use kao.check_all")
    return first


def compare(
    left: str | Term,
    right: str | Term,
    theory: str | None = None,
    *,
    obs: Sequence[str] = (),
    timeout: float = 60,
    memory: int = 4096,
) -> dict[str, Comparison]:
    """Orders two terms in `theory`, or in each theory that has both."""
    comparisons = {}
    for row in json.loads(_session(theory, obs, timeout, memory).compare(left, right)):
        only_left, only_right = (row[key] and Trace(**row[key]) for key in ("only_left", "only_right"))
        comparisons[row["theory"]] = Comparison(row["order"], only_left, only_right, row.get("reason"))
    return comparisons


def closure(
    term: str | Term, *, atomic: bool = False, obs: Sequence[str] = (), timeout: float = 60, memory: int = 4096
) -> Term:
    """A term that equals `term` in kao and is closed under contraction."""
    return _session(None, obs, timeout, memory).closure(term, atomic)


def derive(
    term: str | Term, theory: str | None = None, *, obs: Sequence[str] = (), timeout: float = 60, memory: int = 4096
) -> Derivation:
    """The termination, continuations, initial factors, reach and expansion of `term`."""
    termination, actions, atoms, factors, reach, expansion = _session(theory, obs, timeout, memory).derive(term)
    return Derivation(termination, dict(actions), dict(atoms), factors, reach, expansion)


def traces(
    term: str | Term,
    theory: str | None = None,
    *,
    count: int = 10,
    obs: Sequence[str] = (),
    timeout: float = 60,
    memory: int = 4096,
) -> list[Trace]:
    """The `count` shortest traces of `term`."""
    return [Trace(**each) for each in json.loads(_session(theory, obs, timeout, memory).traces(term, count))]


def automaton(
    term: str | Term,
    theory: str | None = None,
    *,
    form: str = "syntactic",
    obs: Sequence[str] = (),
    timeout: float = 60,
    memory: int = 4096,
) -> Automaton:
    """The syntactic, deterministic or minimal automaton of `term`."""
    text, dot, mata, svg = _session(theory, obs, timeout, memory).automaton(term, form)
    fields = json.loads(text)
    return Automaton(fields["states"], fields["transitions"], dot, mata, svg)
