"""From the JSON of the library's reports to the classes of `kao.results`."""

from dataclasses import fields
from typing import Any

from kao.results import Comparison, Counterexample, Hang, Model, Result, Trace, Undeclared, _Display
from kao.stories import Row, Step, Story

_Json = dict[str, Any]


def _text(lines: list[list[tuple[str, str]]], indent: str = "") -> list[str]:
    return [indent + "".join(text for _, text in line).rstrip() for line in lines]


def _undeclared(names: _Json) -> Undeclared:
    return Undeclared(**{role: tuple(each) for role, each in names.items()})


def _trace(trace: _Json, told: _Json) -> Trace:
    return Trace(told["text"], trace, told["observables"])


def _step(move: _Json) -> Step:
    line, column = move["place"]["start"] if move["place"] else (None, None)
    return Step(move["text"], move["note"], move["values"], move["thread"], line, column)


def _story(run: _Json) -> Story:
    rows = (Row(row["step"], *(row[side] and _step(row[side]) for side in ("own", "other"))) for row in run["frames"])
    return Story(run["side"], run["has_other"], tuple(rows), tuple(run["conclusion"]))


def _display(report: _Json) -> _Display:
    explanation, walkthrough = report["explanation"], report["walkthrough"]
    # A heading starts with the verdict and, unless it is on automata, the theory. Each has a column of its own.
    heading = explanation["heading"][1 if "right_file" in report else 2 :]
    before = (*explanation["notes"], *walkthrough["before"])
    return _Display(heading, before, tuple(walkthrough["after"]), report.get("pictures"))


def read_result(report: _Json) -> Result:
    explanation = report["explanation"]
    known = {field.name: report[field.name] for field in fields(Result) if field.name in report}
    values: _Json = {name: tuple(value) if isinstance(value, list) else value for name, value in known.items()}
    values["undeclared"] = _undeclared({**report.get("undeclared", {}), "warnings": explanation["name_warnings"]})
    lines = _text([*explanation["notes"], explanation["heading"]]) + _text(explanation["lines"], "  ")
    values["explanation"] = "\n".join(lines)
    if found := report.get("counterexample"):
        trace = _trace(found["trace"], explanation["counterexample"])
        model = found.get("model")
        shown = model and Model(model["states"], model["from"], model["to"], model, trace.observables)
        values["counterexample"] = Counterexample(found["side"], trace, shown, found.get("context"))
    if hang := report.get("hang"):
        values["hang"] = Hang(hang["side"], _trace(hang["trace"], explanation["hang"]))
    run = report["walkthrough"]["run"]
    values.update(standing=explanation["standing"], story=run and _story(run), _display=_display(report))
    return Result(**values)


def read_comparison(report: _Json) -> Comparison:
    explanation = report["explanation"]
    only_left, only_right = (
        report[key] and _trace(report[key], explanation[key]) for key in ("only_left", "only_right")
    )
    return Comparison(
        report["order"],
        only_left,
        only_right,
        report.get("reason"),
        report.get("cause"),
        _undeclared(report["undeclared"]),
        tuple(report.get("warnings", ())),
        "\n".join(_text(explanation["lines"])),
    )
