"""From the JSON of the library's reports to the classes of `kao.results`."""

from dataclasses import fields
from typing import Any

from kao.results import Comparison, Counterexample, Model, Result, Trace, Undeclared

_Json = dict[str, Any]


def _text(lines: list[list[tuple[str, str]]], indent: str = "") -> list[str]:
    return [indent + "".join(text for _, text in line).rstrip() for line in lines]


def _undeclared(names: _Json) -> Undeclared:
    return Undeclared(**{role: tuple(each) for role, each in names.items()})


def _trace(trace: _Json, told: _Json) -> Trace:
    return Trace(told["text"], trace, told["observables"])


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
        values["counterexample"] = Counterexample(found["side"], trace, shown)
    return Result(**values)


def read_comparison(report: _Json) -> Comparison:
    explanation = report["explanation"]
    only_left, only_right = (report[key] and _trace(report[key], explanation[key]) for key in ("only_left", "only_right"))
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
