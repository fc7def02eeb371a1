import doctest
import importlib.metadata
import math
import pickle
import signal
import subprocess
import sys
import threading
import xml.etree.ElementTree as xml
from pathlib import Path

import kao
import pytest
from kao import Claim, Term

HERE = Path(__file__).parent
HARD = "(a + b)* <= (1 + a + b)^40 + (a + b)*; a; (a + b)^40 + (a + b)*; b; (a + b)^39; (b + a); (1 + c)"
p, q = map(Term.observable, "pq")
a, b = map(Term.action, "ab")


def test_verdicts_and_counterexamples():
    assert kao.check("p & q <= p; q", theory="KAT", timeout=5).holds is True
    result = kao.check("p; q <= p & q")
    assert (result.verdict, result.holds, result.holds_in, result.theory) == ("fails", False, "kat", "kao")
    assert result.counterexample.side == "left"
    assert result.counterexample.trace.json == {"seq": [{"atom": ["p"]}, {"atom": ["q"]}]}
    assert "read as observables p, q" in repr(result)
    assert kao.check("p <= p; p", obs="p, q") and not kao.check("p <= p; p")
    assert [each.theory for each in kao.check_all("check a || b = a theory ka refute a = b")] == ["ckao", "ka"]


def test_results_say_what_the_command_line_does():
    explanation = kao.check("if p { a } = a", "kat").explanation
    assert "line 1:4  p  is false" in explanation and "can at first only run `a` (line 1:14)" in explanation
    assert "cannot follow at step 2" in kao.check((a * b).equals(a * a)).explanation
    assert "run that ends" in kao.check(Term.while_loop(p | ~p, a) <= b).warnings[0]
    assert "jumps nowhere" in kao.check("if p { break } = 1").warnings[0]
    assert "run that ends" in kao.compare("while true { a }", "b", "kat")["kat"].warnings[0]
    with pytest.raises(kao.InputError) as caught:
        kao.check_all("check a && b = a\ncheck a? = a")
    assert [error.line for error in (caught.value, *pickle.loads(pickle.dumps(caught.value)).others)] == [1, 2]


def test_unknown_is_neither_true_nor_false():
    result = kao.check(HARD, memory=1)
    assert (result.verdict, result.counterexample) == ("unknown", None) and result.cause == "memory"
    for ask in (bool, lambda result: result.holds, lambda result: result.as_expected):
        with pytest.raises(kao.UnknownError):
            ask(result)
    with pytest.raises(TypeError):
        bool(a <= b)


def test_operators_build_the_parsed_terms():
    assert a * b**2 + (p & ~q | p) * a.star().parallel(b) == Term("a; b^2 + (p & !q | p); (a* || b)")
    assert Term.while_loop(p, a) == Term("while p { a }") and Term.if_else(p, a) == Term("if p { a }")
    assert a != b and a != "a" and len({a, Term("a")}) == 1
    assert kao.check(p * q >= p & q) and not kao.check((p * q).equals(p & q))
    assert kao.check(Claim.triple(p, a.star(), p).given(Claim.triple(p, a, p)), "kat")
    with pytest.raises(TypeError, match="not a proposition"):
        a & b


def test_mistakes_raise_with_their_position():
    with pytest.raises(kao.InputError) as caught:
        kao.check("a =\n é && b")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (2, 4) and "write `&`" in str(error)
    for options in ({"theory": "cat"}, {"timeout": 0}, {"algorithm": "guess"}, {"theory": "ka"}, {"memory": -1}):
        with pytest.raises(kao.InputError):
            kao.check(p <= q, **options)
    with pytest.raises(kao.InputError, match="check_all"):
        kao.check("check a = a check b = b")
    with pytest.raises(kao.InputError, match="both"):
        kao.compare(p, "p")
    with pytest.raises(kao.LimitError):
        kao.automaton("(a + b)*; a; (a + b)^30", form="minimal", memory=4)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: kao.check(a + b == b + a), "e.equals"),
        (lambda: kao.check(a), "e <= f"),
        (lambda: kao.nfa(a, b), "an Automaton or a path"),
        (lambda: kao.closure(2), "text or a Term"),
        (lambda: a.equals("a"), r"Term\(text\)"),
        (lambda: bool(kao.compare(a, b)["kao"]), "order"),
    ],
)
def test_a_wrong_type_is_told_what_to_write(call, advice):
    with pytest.raises(TypeError, match=advice):
        call()


def test_results_say_what_was_expected_and_how_names_were_read():
    first, second = kao.check_all("obs p\nrefute two: a = a\nrefute !q = p and a")
    assert (first.name, first.line, first.expected, first.holds, first.as_expected) == ("two", 2, "fails", True, False)
    assert second.as_expected and (second.undeclared.observables, second.undeclared.actions) == (("q",), ("a", "and"))
    assert "write `&`" in repr(second)
    assert kao.compare("p; p", "p", "kao")["kao"].undeclared.actions == ("p",)
    assert [repr(kao.closure("p; q", obs=obs)) for obs in ((), "p q")] == [
        "Term('p; q')",
        "Term('p; q + p & q', obs=['p', 'q'])",
    ]
    with pytest.raises(kao.InputError, match="no theory"):
        Claim("theory kat check p; q = p & q")


def test_arguments_take_the_usual_python_forms():
    assert all(Term("p; q", obs=obs) == p * q for obs in ("p, q", {"p", "q"}, [p, q], iter("pq")))
    assert (sum([a, b]), math.prod([a, b]), 1 + a * 0) == (a + b, a * b, Term("1 + a; 0"))
    assert kao.check((a * 0).equals(0), timeout=None)
    assert len({p <= q, Claim("p <= q", obs="p q"), Claim("p <= q")}) == 2
    assert kao.automaton(p * a).observables == ["p"]
    assert kao.__version__ == importlib.metadata.version("kao")


def test_constructions():
    orders = {theory: found.order for theory, found in kao.compare("p & q", "p; q").items()}
    assert orders == {"wkao": "incomparable", "kao": "less", "kat": "equal", "ckao": "less", "ckat": "equal"}
    assert kao.closure(p * q) == p * q + (p & q)
    assert kao.derive(a.star()).action_continuations == {a: [a.star()]}
    assert [str(trace) for trace in kao.traces("while p { a }", count=2)] == ["!p", "p; a; !p"]
    assert len(kao.automaton("(a + b)*; a", form="minimal").states) == 2


def test_things_draw_themselves_with_names_as_text():
    odd = Term.action("<b>&$")
    assert (odd * p)._repr_latex_() == r"$\texttt{<b>\&\$} \cdot p$"
    found = kao.check(odd.parallel(a) <= a).counterexample
    for thing in (found, found.trace, kao.automaton(odd)):
        assert '"<b>&$"' in [node.text for node in xml.fromstring(thing._repr_svg_()).iter()]


def test_everything_pickles():
    term = p * Term.action('say "hi"\n') + a
    for thing in (term, kao.check(term <= a), kao.compare(term, a), kao.derive(term), kao.automaton(term)):
        assert pickle.loads(pickle.dumps(thing)) == thing
    assert kao.check(pickle.loads(pickle.dumps((p <= p * p).given(a.equals(b))))).holds


def test_deciding_releases_the_lock_and_stops_on_ctrl_c():
    # The timer's thread can only run, and send the signal, while the check has let go of the lock.
    threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        kao.check(HARD, timeout=float("inf"))


def test_the_batch_example_runs():
    run = subprocess.run([sys.executable, HERE / "../examples/batch.py"], capture_output=True, text=True, check=True)
    assert "{'holds': 216, 'fails': 216}" in run.stdout


def test_the_documentation_shows_what_happens():
    for found in (doctest.testmod(kao), doctest.testfile(str(HERE / "../../../docs/python.md"), module_relative=False)):
        assert found.attempted > 0 and found.failed == 0


def test_hypotheses_are_named_and_a_model_is_drawn() -> None:
    proved = kao.check("a; b; b = b; b; a given c <= a, a; b = b; a", "ka")
    assert proved.used_hypotheses == ("a; b = b; a",)
    found = kao.check("a; a <= a given a; b = b; a", "ka").counterexample
    assert found is not None and found.model is not None
    assert (found.model.states, found.model.json["letters"]) == (2, [{"action": "a", "pairs": [[0, 1], [1, 0]]}])
    assert found.model.svg() == found._repr_svg_() != found.trace.svg()
    assert "<svg" in (found.model.svg() or "")
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_panic_would_not_end_the_interpreter():
    assert kao._kao.UNWINDS


def test_comparisons_and_bisimulations_warn_as_checks_do():
    order = kao.compare("(0+1)*1", "1(0+1)*", "ka")["ka"]
    (warning,) = order.warnings
    assert "binary strings" in warning
    assert warning in order.explanation
    found = kao.bisimulation("while true { a } = while true { b }")
    assert "a loop never exits" in found.warnings[0]
    assert "the claim holds" in found._repr_html_()
    assert "a loop never exits" in found._repr_html_()
