"""What kao's functions return: plain data, which pickles and draws itself in Jupyter."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn

from kao import _html
from kao._deferred import Deferring, defer
from kao._kao import Term, draw
from kao.errors import UnknownError
from kao.stories import Story

_ORDER_TITLES = ("the left is", "only left", "only right", "")

EXPLAINING = ("explanation", "story", "_display")
"""The fields of a `Result` that take longer to make than a small claim takes to decide."""


@dataclass(frozen=True)
class Trace:
    """A word, a pomset, or with variables the turns from a start to an end. `json` is as in the command line's JSON."""

    text: str
    json: dict[str, Any] = field(repr=False, hash=False)
    observables: list[str] = field(hash=False)

    def __str__(self) -> str:
        return self.text

    def svg(self) -> str | None:
        """The events and their order as a picture, or None if there are too many."""
        return draw(json.dumps(self.json), self.observables)

    def dot(self) -> str | None:
        """The same in Graphviz's DOT language."""
        return draw(json.dumps(self.json), self.observables, as_dot=True)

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

    def dot(self) -> str | None:
        """The same in Graphviz's DOT language."""
        return draw(json.dumps(self.json), self.observables, as_dot=True)

    _repr_svg_ = svg


@dataclass(frozen=True)
class Counterexample:
    """A trace that `side` has and the other side lacks."""

    side: Literal["left", "right"]
    trace: Trace
    model: Model | None = None
    """Under hypotheses without an exact method, a model of them that tells the sides apart."""
    context: str | None = None
    """In sc, the text of a thread beside which the claim fails even alone."""

    def __str__(self) -> str:
        where = f", in a model with {self.model.states} state{'s' * (self.model.states > 1)}" if self.model else ""
        return f"only the {self.side} side has {self.trace}{where}"

    def _repr_svg_(self) -> str | None:
        return (self.model or self.trace).svg()


@dataclass(frozen=True)
class Hang:
    """A run after which `side` can never end. The last turn of its trace gives the shared values."""

    side: Literal["left", "right"]
    trace: Trace

    def __str__(self) -> str:
        return f"the {self.side} side can hang after {self.trace}"


@dataclass(frozen=True)
class _Display:
    """The lines of a report around its story, and the pictures of a run with variables."""

    heading: _html.Line = ()
    before: tuple[_html.Line, ...] = ()
    after: tuple[_html.Line, ...] = ()
    pictures: dict[str, str | None] | None = None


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


@defer(*EXPLAINING)
@dataclass(frozen=True, repr=False)
class Result(Deferring):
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
    holds_alone: bool | None = None
    """For a claim that fails in sc, whether it holds when nothing else runs."""
    hang: Hang | None = None
    """For a claim that holds in sc, how the smaller side or the program of a triple can hang."""
    story: Story | None = field(default=None, compare=False)
    """The counterexample or the hang as a run, unless that is very long or a model says more."""
    file: str | None = None
    standing: Literal["expected", "unexpected", "unknown"] | None = field(default=None, compare=False)
    """How the verdict stands to what was expected, with `deny_hangs` taken into account."""
    _display: _Display = field(default=_Display(), compare=False)

    @property
    def holds(self) -> bool:
        """Whether the claim holds. Raises UnknownError if it was not decided."""
        if self.verdict == "unknown":
            raise UnknownError(f"the claim is neither true nor false so far: {self.reason}", "look at .verdict first")
        return self.verdict == "holds"

    @property
    def as_expected(self) -> bool:
        """Whether a `check` holds, or a `refute` fails. Raises UnknownError if it was not decided.

        With `deny_hangs` a `check` must also have no hang, and that too must be decided.
        """
        if self.holds != (self.expected == "holds"):
            return False
        if self.standing == "unknown":
            raise UnknownError("the claim holds, but a hang was not ruled out", "look at .standing first")
        return self.standing != "unexpected"

    def svg(self) -> str | None:
        """The picture of `kao check --picture`, or None if there is nothing to draw, or too much."""
        drawn = self._drawn()
        return self._display.pictures["svg"] if self._display.pictures else drawn.svg() if drawn else None

    def dot(self) -> str | None:
        """The same in Graphviz's DOT language."""
        drawn = self._drawn()
        return self._display.pictures["dot"] if self._display.pictures else drawn.dot() if drawn else None

    def _drawn(self) -> Model | Trace | None:
        return (self.counterexample.model or self.counterexample.trace) if self.counterexample else None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        warnings = [warning for warning in self.warnings if warning not in self.undeclared.warnings]
        notes = [self.counterexample, self.reason, *warnings, self.undeclared and f"read as {self.undeclared}"]
        label = f"{self.name}: " if self.name else ""
        return f"<{label}{self.verdict} in {self.theory}" + "".join(f" ({note})" for note in notes if note) + ">"

    def _cells(self) -> list[_html.Html]:
        claim = [
            _html.code(text.strip()) if tone == "plain" else _html.text(text, tone)
            for tone, text in self._display.heading
        ]
        tone = {"expected": "good", "unexpected": "bad"}.get(self.standing or "", "unsure")
        return [_html.text(self.verdict, tone), _html.text(self.theory), _html.join(*claim)]

    def _details(self) -> _html.Html:
        model = self.counterexample.model if self.counterexample else None
        return _html.join(
            _html.lines(self._display.before),
            self.story._table() if self.story else _html.picture(model.svg() if model else None, "the model"),
            _html.lines(self._display.after),
        )

    def _repr_html_(self) -> str:
        return _html.page(_html.table(["verdict", "theory", "claim"], [self], Result._cells), self._details())


class Results(list[Result]):
    """A list of results, which shows as a table."""

    def _repr_html_(self) -> str:
        def row(result: Result) -> list[_html.Html]:
            verdict, theory, claim = result._cells()
            is_news = result.standing != "expected" or bool(result.warnings)
            return [
                _html.text(result.line),
                verdict,
                theory,
                _html.join(claim, _html.folded("why", result._details(), is_news)),
            ]

        return _html.page(_html.table(["line", "verdict", "theory", "claim"], self, row))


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

    def _cells(self) -> list[_html.Html]:
        remarks = [[("unsure", text)] for text in (self.reason, *self.warnings) if text]
        return [
            _html.text(self.order, "strong"),
            _html.code(self.only_left),
            _html.code(self.only_right),
            _html.lines(remarks),
        ]

    def _note(self) -> _html.Html:
        return _html.text(self.undeclared and f"undeclared names read as {self.undeclared}" or None, "faint")

    def _repr_html_(self) -> str:
        return _html.page(_html.table(_ORDER_TITLES, [self], Comparison._cells), self._note())


class Comparisons(dict[str, Comparison]):
    """A dictionary from theories to comparisons, which shows as a table."""

    def _repr_html_(self) -> str:
        table = _html.table(
            ["theory", *_ORDER_TITLES], list(self), lambda name: [_html.text(name), *self[name]._cells()]
        )
        return _html.page(table, *{found._note() for found in self.values()})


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
class Bisimulation:
    """The paper's decision procedure on a claim. Its `steps` are as in the command line's JSON."""

    verdict: Literal["holds", "fails"]
    theory: str
    steps: list[dict[str, Any]] = field(hash=False)
    text: str
    """What the command line prints."""
    warnings: tuple[str, ...] = ()
    """Why the verdict may not mean what it seems to."""

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Bisimulation of {len(self.steps)} steps: {self.verdict} in {self.theory}>"

    def _repr_html_(self) -> str:
        def row(index: int) -> list[_html.Html]:
            step = self.steps[index]
            sets = [_html.code("{" + ", ".join(step[side]) + "}") for side in ("left", "right")]
            status = _html.join(_html.text(step["status"]), _html.text(step["side"] and f"({step['side']})"))
            return [_html.text(index), _html.text(step["from"]), _html.code(step["letter"]), *sets, status]

        table = _html.table(["step", "from", "by", "left", "right", ""], range(len(self.steps)), row)
        verdict, *warnings = self.text.splitlines()[-1 - len(self.warnings) :]
        return _html.page(table, _html.text(verdict, "strong"), *(_html.text(line, "unsure") for line in warnings))


@dataclass(frozen=True)
class LinearSystem:
    """The paper's system (M, x) over the reach of a term, with M* and the closure. `initial` indexes `states`."""

    states: list[Term]
    initial: list[int]
    matrix: list[list[Term]]
    vector: list[Term]
    star: list[list[Term]]
    closure: Term


@dataclass(frozen=True)
class MissingContraction:
    """A weak trace that a term `has`, and the same with two equal atoms made one, which it `lacks`."""

    has: Trace
    lacks: Trace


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
