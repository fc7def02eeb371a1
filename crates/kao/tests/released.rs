//! What a program written against the first release may use. If this does not compile, such a program does not.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use kao::*;

#[allow(dead_code, reason = "only the types of its uses matter")]
fn is<T>(_: T) {}

const _FUNCTIONS: fn() = || {
    is::<fn(&Automaton) -> String>(Automaton::to_dot);
    is::<fn(&Automaton) -> Result<String, Error>>(Automaton::to_svg);
    is::<fn(&Automaton) -> String>(Automaton::to_mata);
    is::<fn(&Automaton) -> usize>(Automaton::state_count);
    is::<fn(Automaton, Notation) -> Automaton>(Automaton::notation);
    is::<fn(&Checker, &Term, Theory, Form) -> Result<Automaton, Error>>(Checker::automaton);
    is::<fn() -> Checker>(Checker::new);
    is::<fn(Checker, Duration) -> Checker>(Checker::timeout);
    is::<fn(Checker, usize) -> Checker>(Checker::memory);
    is::<fn(Checker, Algorithm) -> Checker>(Checker::algorithm);
    is::<fn(Checker, usize) -> Checker>(Checker::threads);
    is::<fn(Checker, fn() -> bool) -> Checker>(Checker::interrupt);
    is::<fn(&Checker, &Claim, Theory) -> Result<Outcome, Error>>(Checker::check);
    is::<fn(&Checker, &Claim, Theory) -> Result<Outcome, Error>>(Checker::certify);
    is::<fn(&Checker, &Term, &Term, Theory) -> Result<Comparison, Error>>(Checker::compare);
    is::<fn(&Checker, &Claim, Theory) -> Result<Bisimulation, Error>>(Checker::bisimulation);
    is::<fn(&Checker, &Term) -> Result<Option<MissingContraction>, Error>>(Checker::missing_contraction);
    is::<fn(&Checker, &Term, Labels) -> Result<Term, Error>>(Checker::closure);
    is::<fn(&Checker, &Term, Labels) -> Result<LinearSystem, Error>>(Checker::linear_system);
    is::<fn(&Checker, &Term, Theory) -> Result<Derivation, Error>>(Checker::derive);
    is::<fn(&Checker, &Term, Theory, usize) -> Result<Traces, Error>>(Checker::traces);
    is::<fn(&Checker, &Term, &Trace, Theory) -> Result<bool, Error>>(Checker::contains);
    is::<fn(&Checker, &Nfa, &Nfa) -> Result<Outcome, Error>>(Checker::nfa_equal);
    is::<fn(&Checker, &Nfa, &Nfa) -> Result<Outcome, Error>>(Checker::nfa_at_most);
    is::<fn(Term, Term) -> Claim>(Claim::equal);
    is::<fn(Term, Term) -> Claim>(Claim::at_most);
    is::<fn(Term, Term) -> Claim>(Claim::at_least);
    is::<fn(Proposition, Term, Proposition) -> Claim>(Claim::triple);
    is::<fn(Claim, &Claim) -> Claim>(Claim::given);
    is::<fn(&Claim) -> Term>(Claim::left);
    is::<fn(&Claim) -> Term>(Claim::right);
    is::<fn(&Claim) -> Vec<Arc<str>>>(Claim::observables);
    is::<fn(&Claim) -> Theory>(Claim::default_theory);
    is::<fn(&Comparison) -> Theory>(Comparison::theory);
    is::<fn(&Comparison) -> Order>(Comparison::order);
    is::<fn(&Comparison) -> Option<&Counterexample>>(Comparison::only_left);
    is::<fn(&Comparison) -> Option<&Counterexample>>(Comparison::only_right);
    is::<fn(&Comparison) -> Option<&Reason>>(Comparison::reason);
    is::<fn(&Counterexample) -> Side>(Counterexample::side);
    is::<fn(&Counterexample) -> &Trace>(Counterexample::trace);
    is::<fn(&Counterexample) -> &[Arc<str>]>(Counterexample::observables);
    is::<fn(&Counterexample) -> Option<usize>>(Counterexample::parting);
    let _ = |a: &Document| is::<usize>(Document::statements(a).len());
    is::<fn(&Document) -> Undeclared>(Document::undeclared);
    is::<fn(&Error) -> &str>(Error::message);
    is::<fn(&Error) -> Option<&str>>(Error::help);
    is::<fn(&Error) -> Option<&Location>>(Error::location);
    is::<fn(&Error) -> Option<&Reason>>(Error::limit);
    is::<fn(&Location) -> usize>(Location::line);
    is::<fn(&Location) -> usize>(Location::column);
    is::<fn(&Location) -> usize>(Location::width);
    is::<fn(&Location) -> (&str, Range<usize>)>(Location::excerpt);
    is::<fn(&Outcome) -> &Verdict>(Outcome::verdict);
    is::<fn(&Outcome) -> bool>(Outcome::holds);
    is::<fn(&Outcome) -> Option<&Counterexample>>(Outcome::counterexample);
    is::<fn(&Outcome) -> Theory>(Outcome::theory);
    is::<fn(&Outcome) -> Duration>(Outcome::elapsed);
    is::<fn(&Outcome) -> Option<Theory>>(Outcome::holds_in);
    is::<fn(&Outcome) -> &[String]>(Outcome::unused_hypotheses);
    is::<fn(&Outcome) -> bool>(Outcome::is_vacuous);
    is::<fn(&str) -> Proposition>(Proposition::observable);
    is::<fn(bool) -> Proposition>(Proposition::constant);
    is::<fn() -> Reader>(Reader::new);
    is::<fn(Reader, Theory) -> Reader>(Reader::theory);
    is::<fn(Reader, Vec<String>) -> Reader>(Reader::observables);
    is::<fn(Reader, usize) -> Reader>(Reader::memory);
    is::<fn(Reader, Duration) -> Reader>(Reader::timeout);
    is::<fn(&Reader, Vec<u8>) -> Result<Document, Error>>(Reader::document);
    is::<fn(&Reader, &str) -> Result<Document, Error>>(Reader::snippet);
    is::<fn(&Reader, Vec<u8>) -> Result<Document, Error>>(Reader::gkat);
    is::<fn(&Reader, &str) -> Result<Claim, Error>>(Reader::claim);
    is::<fn(&Reader, &str) -> Result<Term, Error>>(Reader::term);
    is::<fn(&Reader, [&str; 2]) -> Result<([Term; 2], Undeclared), Error>>(Reader::terms);
    is::<fn(&Reader, Vec<u8>) -> Result<Nfa, Error>>(Reader::mata);
    is::<fn(Side) -> Side>(Side::other);
    let _ = |a: &Statement| is::<Claim>(Statement::claim(a));
    let _ = |a: &Statement| is::<Theory>(Statement::theory(a));
    let _ = |a: &Statement| is::<bool>(Statement::expects_to_hold(a));
    let _ = |a: &Statement| is::<Option<&str>>(Statement::name(a));
    let _ = |a: &Statement| is::<usize>(Statement::line(a));
    let _ = |a: &Statement| is::<&str>(Statement::text(a));
    let _ = |a: &Statement| is::<Undeclared>(Statement::undeclared(a));
    is::<fn() -> Term>(Term::zero);
    is::<fn() -> Term>(Term::one);
    is::<fn(&str) -> Term>(Term::action);
    is::<fn(&Term) -> Term>(Term::star);
    is::<fn(&Term, u32) -> Term>(Term::power);
    is::<fn(&Term, Term) -> Term>(Term::parallel);
    is::<fn(Proposition, Term, Term) -> Term>(Term::if_else);
    is::<fn(Proposition, Term) -> Term>(Term::while_loop);
    is::<fn(&Term) -> Option<Proposition>>(Term::as_proposition);
    is::<fn(&Term) -> Vec<Arc<str>>>(Term::observables);
    is::<fn(&Term) -> Vec<Theory>>(Term::theories);
    is::<fn(&Term) -> Theory>(Term::default_theory);
    let _ = |a: &Term, b: Notation| is::<String>(Term::display(a, b).to_string());
    is::<fn(Theory) -> &'static str>(Theory::name);
    is::<fn(Theory) -> bool>(Theory::is_concurrent);
    is::<fn(Theory) -> bool>(Theory::has_propositions);
    is::<fn(Theory) -> bool>(Theory::has_tests);
    is::<fn(&Trace, &[Arc<str>]) -> String>(Trace::to_dot);
    is::<fn(&Trace, &[Arc<str>]) -> Result<String, Error>>(Trace::to_svg);
    is::<fn(&str) -> Trace>(Trace::action);
    let _ = |a: Vec<&str>| is::<Trace>(Trace::atom(a));
    is::<fn(&Trace) -> Option<Vec<&Trace>>>(Trace::letters);
    is::<fn(&Trace, &[Arc<str>]) -> Term>(Trace::to_term);
    let _ = |a: &Trace, b: &[Arc<str>]| is::<String>(Trace::display(a, b).to_string());
    is::<fn(&Undeclared) -> &[String]>(Undeclared::observables);
    is::<fn(&Undeclared) -> &[String]>(Undeclared::actions);
    is::<fn(&Undeclared) -> &[String]>(Undeclared::warnings);
    is::<fn(&Undeclared) -> bool>(Undeclared::is_empty);
    is::<fn(&Verdict) -> &'static str>(Verdict::name);
};

const _FIELDS: fn() = || {
    is::<fn(Bisimulation) -> Vec<Examined>>(|own| own.steps);
    is::<fn(Bisimulation) -> bool>(|own| own.holds);
    is::<fn(Continuation) -> Term>(|own| own.letter);
    is::<fn(Continuation) -> Vec<Term>>(|own| own.terms);
    is::<fn(Derivation) -> Term>(|own| own.expansion);
    is::<fn(Derivation) -> Term>(|own| own.termination);
    is::<fn(Derivation) -> Vec<Continuation>>(|own| own.action_continuations);
    is::<fn(Derivation) -> Vec<Continuation>>(|own| own.atom_continuations);
    is::<fn(Derivation) -> Vec<Term>>(|own| own.initial_factors);
    is::<fn(Derivation) -> Vec<Term>>(|own| own.reach);
    is::<fn(Examined) -> Option<(usize, Term)>>(|own| own.origin);
    is::<fn(Examined) -> Status>(|own| own.status);
    is::<fn(Examined) -> Vec<Term>>(|own| own.left);
    is::<fn(Examined) -> Vec<Term>>(|own| own.right);
    is::<fn(LinearSystem) -> Term>(|own| own.closure);
    is::<fn(LinearSystem) -> Vec<Term>>(|own| own.states);
    is::<fn(LinearSystem) -> Vec<Term>>(|own| own.vector);
    is::<fn(LinearSystem) -> Vec<Vec<Term>>>(|own| own.matrix);
    is::<fn(LinearSystem) -> Vec<Vec<Term>>>(|own| own.star);
    is::<fn(LinearSystem) -> Vec<usize>>(|own| own.initial);
    is::<fn(MissingContraction) -> Trace>(|own| own.has);
    is::<fn(MissingContraction) -> Trace>(|own| own.lacks);
    is::<fn(MissingContraction) -> Vec<std::sync::Arc<str>>>(|own| own.observables);
    is::<fn(Traces) -> Vec<Arc<str>>>(|own| own.observables);
    is::<fn(Traces) -> Vec<Trace>>(|own| own.traces);
};

/// These enums are closed, so a program may match on them without a wildcard.
const _VARIANTS: fn(Verdict, Side, Order) = |verdict, side, order| {
    let (Verdict::Holds | Verdict::Fails(_) | Verdict::Unknown(_)) = verdict;
    let (Side::Left | Side::Right) = side;
    let (Order::Equal | Order::Less | Order::Greater | Order::Incomparable | Order::Unknown) = order;
    is([Reason::Time(Duration::ZERO), Reason::Memory(0), Reason::Interrupted, Reason::Fault]);
    is([Reason::Hypothesis(String::new()), Reason::Unsupported(String::new())]);
    is([Trace::Action("a".into()), Trace::Atom(Vec::new()), Trace::Seq(Vec::new()), Trace::Par(Vec::new())]);
    is(([Algorithm::Auto, Algorithm::Hkc, Algorithm::Antichain], [Labels::Atoms, Labels::Propositions]));
    is(([Form::Syntactic, Form::Deterministic, Form::Minimal], [Notation::Ascii, Notation::Unicode, Notation::Latex]));
};

#[test]
fn the_theories_of_terms_without_variables_are_those_released() {
    let names: Vec<&str> = Theory::ALL.iter().map(|theory| theory.name()).collect();
    assert_eq!(names, ["ka", "wkao", "kao", "kat", "cka", "ckao", "ckat"]);
    assert_eq!("a; b".parse::<Term>().unwrap().theories(), Theory::ALL);
}

#[test]
fn a_certificate_is_written_as_released() {
    let mut writer = CertificateWriter::new(Vec::new()).unwrap();
    writer.add(1, &Checker::new().certify(&"a <= a + b".parse().unwrap(), Theory::Ka).unwrap()).unwrap();
    assert!(writer.finish().unwrap().ends_with(b"{\"entries\":1}\n"));
}
