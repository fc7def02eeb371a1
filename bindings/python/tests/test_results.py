"""A result is plain data, though it is explained only when someone asks."""

import copy
import dataclasses
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import kao
import pytest

CLAIMS = [
    "p; q <= p & q",
    "a || b <= a; b",
    "a* = a*; a*",
    "a; b <= b; a given a; a <= b; b",
    "shared x: 0..2  var r, s: 0..2  check r := x; s := x <= r := x; s := r",
    "shared up: bool  var seen: bool  check seen := up; while !seen { skip } <= while !up { skip }; seen := true",
]


@pytest.mark.parametrize("claim", CLAIMS)
def test_every_copy_is_whole(claim):
    read = kao.check(claim)
    assert read.verdict in read.explanation
    for duplicate in (copy.copy, copy.deepcopy, dataclasses.replace, lambda own: pickle.loads(pickle.dumps(own))):
        made = duplicate(kao.check(claim))
        assert (made, made.explanation, made.story) == (read, read.explanation, read.story)
        assert made._repr_html_() == read._repr_html_()


@pytest.mark.parametrize("claim", CLAIMS)
def test_the_fields_are_plain_data(claim):
    result = kao.check(claim)
    assert kao.Result(**vars(result)) == result
    assert json.loads(json.dumps(dataclasses.asdict(result)))["explanation"] == result.explanation
    found = result.counterexample or result.hang
    for part in (found and found.trace, getattr(found, "model", None)):
        assert part is None or part.json == json.loads(json.dumps(part.json))


def test_a_model_has_lists():
    pairs = [pair for letter in kao.check(CLAIMS[3]).counterexample.model.json["letters"] for pair in letter["pairs"]]
    assert pairs and all(type(pair) is list for pair in pairs)


def test_only_asking_explains():
    result = kao.check(CLAIMS[0])
    assert not result and result.counterexample and repr(result) and hash(result)
    assert "story" not in vars(result)
    with ThreadPoolExecutor(8) as pool:
        stories = set(pool.map(lambda _: result.story, range(8)))
    assert stories == {result.story} != {None}


def test_a_result_without_an_outcome_has_the_defaults():
    built = kao.Result("holds", "kao", 0.0)
    # The first release pickled no more than this.
    old = object.__new__(kao.Result)
    vars(old).update(verdict="holds", theory="kao", seconds=0.0)
    for result in (built, pickle.loads(pickle.dumps(old))):
        assert (result.explanation, result.story, result.svg()) == ("", None, None)
