"""A counterexample or a hang, told as a run."""

from dataclasses import dataclass, field
from typing import Literal

from kao import _html


@dataclass(frozen=True)
class Step:
    """What a side does at one point. What is no step of its own has a `text` in brackets, such as `(others)`."""

    text: str
    note: str
    """What came of it."""
    values: dict[str, int | bool] = field(hash=False)
    """The values that it sets, or for a claim without variables the observables as last seen."""
    thread: str | None = None
    line: int | None = None
    column: int | None = None


def _cell(step: Step | None) -> _html.Html:
    if step is None:
        return _html.text("")
    thread = _html.text(step.thread and f"thread {step.thread}")
    place = _html.text(step.line and f"(line {step.line}:{step.column})", "faint")
    return _html.join(thread, _html.code(step.text), _html.text(step.note and f"· {step.note}"), place)


@dataclass(frozen=True)
class Row:
    """The steps that the two sides take at the same event or turn. `own` is of the side that has the run."""

    number: int | None
    own: Step | None
    other: Step | None

    def _cells(self) -> list[_html.Html]:
        return [_html.text(self.number), _cell(self.own), _cell(self.other)]


@dataclass(frozen=True, repr=False)
class Story:
    """The run that `side` has, beside how far the other side gets. A triple or a hang has no other side."""

    side: Literal["left", "right"]
    has_other: bool
    rows: tuple[Row, ...]
    conclusion: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Story of the {self.side} side, in {len(self.rows)} rows>"

    def _table(self) -> _html.Html:
        other = "right" if self.side == "left" else "left"
        titles = ["step", f"{self.side} side", f"{other} side"] if self.has_other else ["step", "the run"]
        table = _html.table(titles, self.rows, lambda row: row._cells()[: len(titles)])
        return _html.join(table, _html.lines([[("strong", sentence.strip())] for sentence in self.conclusion]))

    def _repr_html_(self) -> str:
        return _html.page(self._table())
