"""Certificates, and what the independent checker finds in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from kao import _html
from kao.results import Results


@dataclass(frozen=True, repr=False)
class Certificate:
    """The evidence for `results`. Its `text` is what `kao check --certificate` writes."""

    text: str
    results: Results

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Certificate for {self.results}>"

    def _repr_html_(self) -> str:
        return self.results._repr_html_()


@dataclass(frozen=True)
class Finding:
    """What the evidence for one claim shows. The verdict is unknown unless it is confirmed."""

    line: int
    name: str | None
    theory: str
    expected: Literal["holds", "fails"]
    evidence: Literal["confirmed", "wrong", "not covered"]
    verdict: Literal["holds", "fails", "unknown"]
    reason: str | None
    """Why the evidence is not confirmed."""

    def __bool__(self) -> bool:
        """Whether the evidence is confirmed, and the verdict is the expected one."""
        return self.verdict == self.expected

    def _cells(self) -> list[_html.Html]:
        tone = "good" if self else "unsure" if self.evidence == "not covered" else "bad"
        evidence, verdict = _html.text(self.evidence, tone), _html.text(self.verdict, tone)
        plain = map(_html.text, (self.line, self.name, self.theory, self.expected))
        return [*plain, evidence, verdict, _html.text(self.reason)]


@dataclass(frozen=True)
class Verification:
    """A finding for each claim. It is true if each of them is: where `kao verify` exits with 0."""

    findings: tuple[Finding, ...]

    def __bool__(self) -> bool:
        return all(self.findings)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def _repr_html_(self) -> str:
        titles = ["line", "name", "theory", "expected", "evidence", "verdict", ""]
        return _html.page(_html.table(titles, self.findings, Finding._cells))
