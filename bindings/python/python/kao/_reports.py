"""From the library's reports to the classes of `kao.results`."""

import json
from dataclasses import fields
from typing import Any

from kao._kao import Answer
from kao.results import EXPLAINING, Comparison, Counterexample, Hang, Model, Result, Trace, Undeclared, _Display
from kao.stories import Row, Step, Story

_Json = dict[str, Any]

_FACTS = {field.name: field.default for field in fields(Result) if field.name not in EXPLAINING}


def _text(lines: list[list[tuple[str, str]]], indent: str = "") -> list[str]:
    return [indent + "".join(text for _, text in line).rstrip() for line in lines]


def _undeclared(names: _Json, warnings: list[str]) -> Undeclared:
    return Undeclared(tuple(names["observables"]), tuple(names["actions"]), tuple(warnings))


def _trace(trace: _Json, told: _Json) -> Trace:
    return Trace(told["text"], trace, told["observables"])


def _model(model: _Json, observables: list[str]) -> Model:
    # Its pairs come as tuples, where JSON has lists.
    return Model(model["states"], model["from"], model["to"], json.loads(json.dumps(model)), observables)


def _step(move: _Json) -> Step:
    line, column = move["place"]["start"] if move["place"] else (None, None)
    return Step(move["text"], move["note"], move["values"], move["thread"], line, column)


def _story(run: _Json) -> Story:
    rows = (Row(row["step"], *(row[side] and _step(row[side]) for side in ("own", "other"))) for row in run["frames"])
    return Story(run["side"], run["has_other"], tuple(rows), tuple(run["conclusion"]))


def _explaining(answer: Answer) -> _Json:
    report, walkthrough, pictures = json.loads(answer.explain())
    explanation, run = report["explanation"], walkthrough["run"]
    lines = _text([*explanation["notes"], explanation["heading"]]) + _text(explanation["lines"], "  ")
    # A heading starts with the verdict and, unless it is on automata, the theory. Each has a column of its own.
    heading = explanation["heading"][1 if "right_file" in report else 2 :]
    display = _Display(heading, (*explanation["notes"], *walkthrough["before"]), tuple(walkthrough["after"]), pictures)
    return {"explanation": "\n".join(lines), "story": run and _story(run), "_display": display}


def read_result(answer: Answer) -> Result:
    report, standing, name_warnings, (counterexample, hang) = answer.facts()
    values: _Json = _FACTS.copy()
    for name, value in report.items():
        if name in values:
            values[name] = tuple(value) if type(value) is list else value
    values["standing"] = standing
    if "undeclared" in report:
        values["undeclared"] = _undeclared(report["undeclared"], name_warnings)
    if counterexample:
        found, (text, observables) = report["counterexample"], counterexample
        model = _model(found["model"], observables) if "model" in found else None
        trace = Trace(text, found["trace"], observables)
        values["counterexample"] = Counterexample(found["side"], trace, model, found.get("context"))
    if hang:
        found, (text, observables) = report["hang"], hang
        values["hang"] = Hang(found["side"], Trace(text, found["trace"], observables))
    return Result._of(values, lambda: _explaining(answer))


def read_comparison(report: _Json) -> Comparison:
    explanation = report["explanation"]
    only_left, only_right = (
        report[key] and _trace(report[key], explanation[key]) for key in ("only_left", "only_right")
    )
    on_the_input = report["undeclared"]["warnings"]
    return Comparison(
        report["order"],
        only_left,
        only_right,
        report.get("reason"),
        report.get("cause"),
        _undeclared(report["undeclared"], on_the_input),
        tuple(dict.fromkeys([*on_the_input, *report.get("warnings", ())])),
        "\n".join([*(f"warning: {text}" for text in on_the_input), *_text(explanation["lines"])]),
    )
