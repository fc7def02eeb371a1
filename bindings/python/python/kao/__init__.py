"""Decides whether two programs behave the same, and shows a trace when they do not.

>>> import kao
>>> kao.check("p & q <= p; q", theory="kat", timeout=5).holds
True

Terms and claims are text in the .kao language, or objects built with operators. `obs` names the
observables of a text. `timeout` is in seconds, or None for no limit, and `memory` in MiB.
"""

import json
from collections.abc import Iterable

from kao._diff import Function, diff
from kao._kao import VERSION, Claim, Session, Term
from kao._reports import read_comparison, read_result
from kao.errors import InputError, KaoError, LimitError, UnknownError
from kao.results import Automaton, Comparison, Counterexample, Derivation, Model, Result, Trace, Undeclared

__all__ = [
    "Automaton",
    "Claim",
    "Comparison",
    "Counterexample",
    "Derivation",
    "Function",
    "InputError",
    "KaoError",
    "LimitError",
    "Model",
    "Result",
    "Term",
    "Trace",
    "Undeclared",
    "UnknownError",
    "automaton",
    "check",
    "check_all",
    "closure",
    "compare",
    "derive",
    "diff",
    "traces",
]
__version__: str = VERSION

_Names = str | Iterable[str | Term]


def check_all(
    claims: str | Claim,
    theory: str | None = None,
    *,
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> list[Result]:
    """Decides each claim of the text of a .kao file."""
    answers = Session(theory, obs, timeout, memory, algorithm).check(claims, only_one=False)
    return [read_result(each) for each in json.loads(answers)]


def check(
    claim: str | Claim,
    theory: str | None = None,
    *,
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Result:
    """Decides one claim, by default in kao, or in ckao if it has `||`."""
    return read_result(json.loads(Session(theory, obs, timeout, memory, algorithm).check(claim, only_one=True))[0])


def compare(
    left: str | Term,
    right: str | Term,
    theory: str | None = None,
    *,
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
) -> dict[str, Comparison]:
    """Orders two terms in `theory`, or in each theory that has both."""
    rows = json.loads(Session(theory, obs, timeout, memory).compare(left, right))
    return {row["theory"]: read_comparison(row) for row in rows}


def closure(
    term: str | Term, *, atomic: bool = False, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> Term:
    """A term that equals `term` in kao and is closed under contraction."""
    return Session(None, obs, timeout, memory).closure(term, atomic)


def derive(
    term: str | Term, theory: str | None = None, *, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> Derivation:
    """The termination, continuations, initial factors, reach and expansion of `term`."""
    termination, actions, atoms, factors, reach, expansion = Session(theory, obs, timeout, memory).derive(term)
    return Derivation(termination, dict(actions), dict(atoms), factors, reach, expansion)


def traces(
    term: str | Term,
    theory: str | None = None,
    *,
    count: int = 10,
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
) -> list[Trace]:
    """The `count` shortest traces of `term`."""
    return [Trace(**each) for each in json.loads(Session(theory, obs, timeout, memory).traces(term, count))]


def automaton(
    term: str | Term,
    theory: str | None = None,
    *,
    form: str = "syntactic",
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
) -> Automaton:
    """The syntactic, deterministic or minimal automaton of `term`."""
    text, dot, mata, svg = Session(theory, obs, timeout, memory).automaton(term, form)
    fields = json.loads(text)
    return Automaton(fields["observables"], fields["states"], fields["transitions"], dot, mata, svg)
