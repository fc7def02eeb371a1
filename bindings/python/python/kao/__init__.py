"""Decides whether two programs behave the same, and shows a trace when they do not.

>>> import kao
>>> kao.check("p & q <= p; q", theory="kat", timeout=5).holds
True

Terms and claims are text in the .kao language, or objects built with operators. `obs` names the
observables of a text. A `str` is always text; a file is a `pathlib.Path`.
`timeout` is in seconds, or None for no limit, and `memory` in MiB.
"""

import json
import os
import sys
from collections.abc import Iterable

from kao import _files, _kao
from kao._diff import Function, Functions, diff
from kao._kao import VERSION, Claim, Session, Term
from kao._reports import read_comparison, read_result
from kao.errors import InputError, KaoError, LimitError, UnknownError
from kao.evidence import Certificate, Finding, Verification
from kao.results import (
    Automaton,
    Bisimulation,
    Comparison,
    Comparisons,
    Counterexample,
    Derivation,
    Hang,
    LinearSystem,
    MissingContraction,
    Model,
    Result,
    Results,
    Trace,
    Undeclared,
)
from kao.stories import Row, Step, Story

__all__ = [
    "Automaton",
    "Bisimulation",
    "Certificate",
    "Claim",
    "Comparison",
    "Comparisons",
    "Counterexample",
    "Derivation",
    "Finding",
    "Function",
    "Functions",
    "Hang",
    "InputError",
    "KaoError",
    "LimitError",
    "LinearSystem",
    "MissingContraction",
    "Model",
    "Result",
    "Results",
    "Row",
    "Step",
    "Story",
    "Term",
    "Trace",
    "Undeclared",
    "UnknownError",
    "Verification",
    "automaton",
    "bisimulation",
    "certify",
    "check",
    "check_all",
    "closure",
    "compare",
    "derive",
    "diff",
    "linear_system",
    "missing_contraction",
    "nfa",
    "traces",
    "verify",
]
__version__: str = VERSION

_Names = str | Iterable[str | Term]


def check_all(
    claims: str | Claim | os.PathLike[str],
    theory: str | None = None,
    *,
    obs: _Names = (),
    format: str = "kao",
    deny_hangs: bool = False,
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Results:
    """Decides each claim of a text, or of the file at a path. The `format` is "kao" or "gkat"."""
    session = Session(theory, obs, timeout, memory, algorithm)
    answers = session.check(_files.read_if_path(claims, memory), format, deny_hangs, only_one=False)
    return Results(map(read_result, answers))


def check(
    claim: str | Claim | os.PathLike[str],
    theory: str | None = None,
    *,
    obs: _Names = (),
    format: str = "kao",
    deny_hangs: bool = False,
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Result:
    """Decides one claim: by default in sc if it has variables, in ckao if it has `||`, and otherwise in kao."""
    session = Session(theory, obs, timeout, memory, algorithm)
    answers = session.check(_files.read_if_path(claim, memory), format, deny_hangs, only_one=True)
    return read_result(answers[0])


def certify(
    claims: str | Claim | os.PathLike[str],
    theory: str | None = None,
    *,
    obs: _Names = (),
    format: str = "kao",
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Certificate:
    """As `check_all`, and keeps the evidence for each verdict."""
    session = Session(theory, obs, timeout, memory, algorithm)
    answers, text = session.certify(_files.read_if_path(claims, memory), format)
    return Certificate(text, Results(map(read_result, answers)))


def verify(
    claims: str | Claim | os.PathLike[str],
    certificate: str | Certificate | os.PathLike[str],
    theory: str | None = None,
    *,
    obs: _Names = (),
    format: str = "kao",
    timeout: float | None = 60,
    memory: int = 4096,
) -> Verification:
    """Confirms a certificate without trusting the engine. Give it the options that `certify` had."""
    session = Session(theory, obs, timeout, memory)
    if isinstance(certificate, os.PathLike):
        # Decoding it can take as much memory again twice.
        content = _files.read(certificate, memory / 4, sys.maxsize)[1]
    elif isinstance(certificate, str | Certificate):
        content = str(certificate).encode()
    else:
        raise TypeError(f"expected text, a Certificate or a path, not {type(certificate).__name__}")
    findings = _kao.verify(session, _files.read_if_path(claims, memory), content, format)
    return Verification(tuple(Finding(**finding) for finding in json.loads(findings)))


def nfa(
    left: str | Automaton | os.PathLike[str],
    right: str | Automaton | os.PathLike[str],
    *,
    subset: bool = False,
    timeout: float | None = 60,
    memory: int = 4096,
    algorithm: str = "auto",
) -> Result:
    """Decides whether two .mata automata accept the same words, or with `subset` whether `right` has all of `left`."""

    def file(name: str, given: str | Automaton | os.PathLike[str]) -> tuple[str, bytes]:
        if isinstance(given, os.PathLike):
            return _files.read(given, memory)
        if isinstance(given, str | Automaton):
            return name, (given.mata if isinstance(given, Automaton) else given).encode()
        raise TypeError(f"expected text, an Automaton or a path, not {type(given).__name__}")

    session = Session(None, (), timeout, memory, algorithm)
    return read_result(session.nfa(file("left", left), file("right", right), subset))


def compare(
    left: str | Term,
    right: str | Term,
    theory: str | None = None,
    *,
    obs: _Names = (),
    timeout: float | None = 60,
    memory: int = 4096,
) -> Comparisons:
    """Orders two terms in `theory`, or in each theory that has both."""
    rows = json.loads(Session(theory, obs, timeout, memory).compare(left, right))
    return Comparisons((row["theory"], read_comparison(row)) for row in rows)


def closure(
    term: str | Term, *, atomic: bool = False, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> Term:
    """A term that equals `term` in kao and is closed under contraction."""
    return Session(None, obs, timeout, memory).closure(term, atomic)


def linear_system(
    term: str | Term, *, atomic: bool = False, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> LinearSystem:
    """The linear system of `term`, whose solution is its closure."""
    return LinearSystem(*Session(None, obs, timeout, memory).linear_system(term, atomic))


def missing_contraction(
    term: str | Term, *, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> MissingContraction | None:
    """None if `term` is closed under contraction, and otherwise a trace that shows that it is not."""
    found = Session(None, obs, timeout, memory).missing_contraction(term)
    return None if found is None else MissingContraction(*(Trace(**each) for each in json.loads(found)))


def bisimulation(
    claim: str | Claim, theory: str | None = None, *, obs: _Names = (), timeout: float | None = 60, memory: int = 4096
) -> Bisimulation:
    """Decides `claim` as the paper does by hand, and keeps every step."""
    fields, text = Session(theory, obs, timeout, memory).bisimulation(claim)
    found = json.loads(fields)
    return Bisimulation(found["verdict"], found["theory"], found["steps"], text, tuple(found.get("warnings", ())))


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
