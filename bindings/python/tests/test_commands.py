"""What the command line does with files, evidence, automata and variables."""

import pickle
from pathlib import Path

import kao
import pytest
from kao import Claim, Term

VARIABLES = "shared x: 0..2  shared up: bool  var r, s: 0..2  var seen: bool\n"
RELOAD = VARIABLES + "check r := x; s := x <= r := x; s := r"
HOIST = VARIABLES + "check seen := up; while !seen { skip } <= while !up { skip }; seen := true"
CLAIMS = "check merge: p & q <= p; q\nrefute split: p; q <= p & q"
PAIR = "(while p (seq a b))\n(if p (seq a b (while p (seq a b))) (test 1))\n(equiv 1)"
p, q = map(Term.observable, "pq")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_path_is_read_as_the_command_line_reads_it(tmp_path: Path, encoding: str) -> None:
    path = tmp_path / "é.kao"
    path.write_bytes(CLAIMS.replace("\n", "\r\n").encode(encoding))
    found = [(result.file, result.line, result.verdict) for result in kao.check_all(path)]
    assert found == [(str(path), 1, "holds"), (str(path), 2, "fails")]


def test_a_mistake_names_its_file(tmp_path: Path) -> None:
    path = tmp_path / "bad.kao"
    path.write_text("check a && b = a\ncheck a? = a")
    for call in (kao.check_all, kao.certify, lambda path: kao.verify(path, "")):
        with pytest.raises(kao.InputError) as caught:
            call(path)
        lines = str(pickle.loads(pickle.dumps(caught.value))).splitlines()
        assert [line.split(" ")[0] for line in lines] == [f"{path}:1:9:", f"{path}:2:8:"]
    with pytest.raises(kao.InputError, match="missing.kao: cannot be read"):
        kao.check_all(tmp_path / "missing.kao")
    path.write_text("#" * 2**21)
    with pytest.raises(kao.InputError, match="larger than the limit of 1 MiB"):
        kao.check_all(path, memory=1)


def test_gkat_pairs_are_checked_and_verified(tmp_path: Path) -> None:
    path = tmp_path / "pair.txt"
    path.write_text(PAIR)
    assert repr(kao.check(path, format="gkat")) == "<holds in kat>"
    assert not kao.check(PAIR.replace("(test 1)", "a"), format="gkat")
    assert kao.verify(path, kao.certify(PAIR, format="gkat"), format="gkat")
    with pytest.raises(kao.InputError, match="choose from kao, gkat"):
        kao.check(PAIR, format="lisp")


def test_a_certificate_verifies_in_each_form(tmp_path: Path) -> None:
    certificate = kao.certify(CLAIMS)
    assert certificate.results == kao.check_all(CLAIMS)
    path = tmp_path / "claims.cert"
    path.write_text(certificate.text)
    for given in (certificate, certificate.text, path, pickle.loads(pickle.dumps(certificate))):
        found = kao.verify(CLAIMS, given)
        assert found and [(one.name, one.evidence, one.verdict) for one in found] == [
            ("merge", "confirmed", "holds"),
            ("split", "confirmed", "fails"),
        ]
    for claim in ("# no `check`\na* = a*; a*", p <= p * p, Claim(RELOAD)):
        assert [one.evidence for one in kao.verify(claim, kao.certify(claim))] == ["confirmed"]
    assert kao.verify("p; p = p", kao.certify("p; p = p", "kat", obs="p"), "kat", obs="p")


def test_a_verification_is_false_unless_all_is_confirmed_and_as_expected() -> None:
    certificate = kao.certify(CLAIMS)
    cases = {
        "wrong": [
            kao.verify(CLAIMS.replace("p & q <= p; q", "p | q <= p; q"), certificate),
            kao.verify(CLAIMS, certificate.text[:-20]),
            kao.verify(CLAIMS, certificate, "kat"),
        ],
        "not covered": [kao.verify(HOIST, kao.certify(HOIST))],
        "confirmed": [kao.verify("a = b", kao.certify("a = b"))],
    }
    for evidence, verifications in cases.items():
        assert all(not found and found.findings[0].evidence == evidence for found in verifications)


def test_automata_are_compared(tmp_path: Path) -> None:
    every, some = kao.automaton("(a + b)*"), kao.automaton("(a*; b)*")
    path = tmp_path / "some.mata"
    path.write_text(some.mata)
    assert kao.nfa(path, every.mata, subset=True) and not kao.nfa(every, some, subset=True)
    assert str(kao.nfa(some, every).counterexample) == "only the right side has a"
    with pytest.raises(kao.InputError) as caught:
        kao.nfa(some, "@NFA-explicit\nq0 a")
    assert (caught.value.file, caught.value.line) == ("right", 2)


def test_the_papers_constructions() -> None:
    found = kao.bisimulation("p & q = p; q")
    assert not found and (found.steps[-1]["status"], found.steps[-1]["side"]) == ("mismatch", "right")
    assert kao.bisimulation(p & q <= p * q) and str(found).endswith("the claim fails in kao")
    system = kao.linear_system(p * q)
    assert kao.check(system.closure.equals(p * q + (p & q)), "wkao")
    assert len(system.states) == len(system.matrix) == len(system.star[0]) == len(system.vector)
    missing = kao.missing_contraction("a; p; p", obs="p")
    assert missing and (str(missing.has), str(missing.lacks)) == ("a; p; p", "a; p")
    assert kao.missing_contraction(kao.closure(p * q)) is None
    assert (~p * q.star()).unicode() == "¬p · q⋆"


def test_a_rewrite_fails_beside_its_context() -> None:
    result = kao.check(RELOAD)
    assert (result.theory, result.verdict, result.holds_alone) == ("sc", "fails", True)
    assert result.counterexample and result.story
    context = result.counterexample.context
    beside = kao.check(f"{VARIABLES}check (r := x; s := x) || ({context}) <= (r := x; s := r) || ({context})")
    assert beside.holds_alone is False
    own = [row.own for row in result.story.rows if row.own and row.own.line]
    assert [(step.text, step.line, step.column) for step in own] == [("r := x", 2, 7), ("s := x", 2, 15)]
    assert own[0].values["r"] != own[1].values["s"]
    assert [row.other.text for row in result.story.rows if row.other and row.other.line] == ["r := x", "s := r"]
    assert "s := x" in (result.svg() or "") and "s := x" in (result.dot() or "")
    assert pickle.loads(pickle.dumps(result)).story == result.story


def test_a_hang_is_told_and_can_be_denied() -> None:
    result = kao.check(HOIST)
    assert result.as_expected and result.hang and result.hang.side == "left" and "can hang" in repr(result)
    assert result.story and "can never end" in result.story.conclusion[0]
    denied = kao.check(HOIST, deny_hangs=True)
    assert denied.holds and not denied.as_expected
    assert kao.check(VARIABLES + "check x := 2 <= x := 1; x := 2", deny_hangs=True).as_expected


def test_terms_and_claims_keep_their_variables() -> None:
    load, before = Term(VARIABLES + "r := x"), Term(VARIABLES + "[r == 0]")
    triple = Claim.triple(before, Term(VARIABLES + "assert(r == 1)"), before)
    for thing in (load, load * load <= load, triple):
        assert pickle.loads(pickle.dumps(thing)) == thing == eval(repr(thing))
    assert kao.check(pickle.loads(pickle.dumps(triple))).verdict == "fails"
    assert Claim("var x: bool check x := true = skip") != Claim("shared x: bool check x := true = skip")
    assert kao.compare(VARIABLES + "x := 2", "x := 1; x := 2")["sc"].order == "less"
    assert len(kao.traces(load)) == 3
