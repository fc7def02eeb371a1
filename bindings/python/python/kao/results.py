"""What kao's functions return: plain data, which pickles and draws itself in Jupyter."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn

from kao._kao import Term, draw
from kao.errors import UnknownError


@dataclass(frozen=True)
class Trace:
    """A word or pomset. `json` is as in the command line's JSON."""

    text: str
    json: dict[str, Any] = field(repr=False, hash=False)
    observables: list[str] = field(hash=False)

    def __str__(self) -> str:
        return self.text

    def svg(self) -> str | None:
        """The events and their order as a picture, or None if there are too many."""
        return draw(json.dumps(self.json), self.observables)

    _repr_svg_ = svg


@dataclass(frozen=True)
class Model:
    """Relations on `states` in which the hypotheses are true. `json` is as in the command line's JSON.

    The counterexample's trace leads from `start` to `end`, and no trace of the other side does.
    """

    states: int
    start: int
    end: int
    json: dict[str, Any] = field(repr=False, hash=False)
    observables: list[str] = field(repr=False, hash=False)

    def svg(self) -> str | None:
        """The states and relations as a picture, or None if there are too many."""
        return draw(json.dumps(self.json), self.observables)

    _repr_svg_ = svg


@dataclass(frozen=True)
class Counterexample:
    """A trace that `side` has and the other side lacks."""

    side: Literal["left", "right"]
    trace: Trace
    model: Model | None = None
    """Under hypotheses without an exact method, a model of them that tells the sides apart."""

    def __str__(self) -> str:
        where = f", in a model with {self.model.states} state{'s' * (self.model.states > 1)}" if self.model else ""
        return f"only the {self.side} side has {self.trace}{where}"

    def _repr_svg_(self) -> str | None:
        return (self.model or self.trace).svg()


@dataclass(frozen=True, repr=False)
class Undeclared:
    """How the names of a text were read that neither it nor `obs` declares."""

    observables: tuple[str, ...] = ()
    actions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """A sentence on each that was probably meant as syntax."""

    def __bool__(self) -> bool:
        return bool(self.observables or self.actions)

    def __str__(self) -> str:
        roles = (("observable", self.observables), ("action", self.actions))
        lists = [f"{role}{'s' * (len(names) > 1)} {', '.join(names)}" for role, names in roles if names]
        return "; ".join([*lists, *self.warnings])

    def __repr__(self) -> str:
        return f"<{self or 'none'}>"


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to a claim."""

    verdict: Literal["holds", "fails", "unknown"]
    theory: str
    seconds: float = field(compare=False)
    counterexample: Counterexample | None = None
    reason: str | None = None
    """Why the verdict is unknown."""
    cause: str | None = None
    """The same as one word, such as 'time' or 'memory'."""
    holds_in: str | None = None
    """'kat', if the claim holds there though not in kao, and that was cheap to learn."""
    unused_hypotheses: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Why the verdict may not mean what it seems to."""
    undeclared: Undeclared = Undeclared()
    name: str | None = None
    line: int | None = None
    expected: Literal["holds", "fails"] = "holds"
    """'fails' for a `refute`."""
    explanation: str = field(default="", compare=False)
    """What the command line prints, with the run that tells a counterexample."""
    used_hypotheses: tuple[str, ...] | None = None
    """For a claim that holds under hypotheses, some that are enough."""
    tried: dict[str, int] | None = field(default=None, compare=False)
    """For a claim left open under hypotheses, the `traces` derived and the `states` with which there is no model."""

    @property
    def holds(self) -> bool:
        """Whether the claim holds. Raises UnknownError if it was not decided."""
        if self.verdict == "unknown":
            raise UnknownError(f"the claim is neither true nor false so far: {self.reason}", "look at .verdict first")
        return self.verdict == "holds"

    @property
    def as_expected(self) -> bool:
        """Whether a `check` holds, or a `refute` fails. Raises UnknownError if it was not decided."""
        return self.holds == (self.expected == "holds")

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        warnings = [warning for warning in self.warnings if warning not in self.undeclared.warnings]
        notes = [self.counterexample, self.reason, *warnings, self.undeclared and f"read as {self.undeclared}"]
        label = f"{self.name}: " if self.name else ""
        return f"<{label}{self.verdict} in {self.theory}" + "".join(f" ({note})" for note in notes if note) + ">"


@dataclass(frozen=True)
class Comparison:
    """How the left term relates to the right in one theory."""

    order: Literal["equal", "less", "greater", "incomparable", "unknown"]
    only_left: Trace | None
    only_right: Trace | None
    reason: str | None
    cause: str | None
    undeclared: Undeclared
    warnings: tuple[str, ...] = ()
    explanation: str = field(default="", compare=False, repr=False)
    """What the command line prints."""

    def __bool__(self) -> NoReturn:
        raise TypeError("a comparison is neither true nor false; look at .order")


@dataclass(frozen=True)
class Derivation:
    """What the KAO paper derives from a term. The continuations are keyed by their letter."""

    termination: Term
    action_continuations: dict[Term, list[Term]]
    atom_continuations: dict[Term, list[Term]]
    initial_factors: list[Term]
    reach: list[Term]
    expansion: Term


@dataclass(frozen=True, repr=False)
class Automaton:
    """A term's automaton. Its lists are as in the command line's JSON."""

    observables: list[str]
    states: list[dict[str, Any]]
    transitions: list[dict[str, Any]]
    dot: str
    mata: str
    svg: str | None
    """None if it is too large to lay out."""

    def __repr__(self) -> str:
        return f"<Automaton of {len(self.states)} states and {len(self.transitions)} transitions>"

    def _repr_svg_(self) -> str | None:
        return self.svg
