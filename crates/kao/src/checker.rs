//! The way in: limits, a choice of algorithm, and a method for each question.

use std::sync::Arc;
use std::time::Duration;

use kao_engine::base::Budget;
use kao_engine::decide::{Algorithm, Effort, Job, Placed, Question, Settings, Wanted, answer, answer_with_variables};
use kao_syntax::{Relation, Theory, fingerprint};

use crate::formats::Nfa;
use crate::model::{Claim, Comparison, Error, Outcome, Term, Trace};
use crate::paper::{self, Automaton, Bisimulation, Derivation, Form, Labels, LinearSystem, MissingContraction, Traces};

/// The warnings on a bisimulation come from the engine, which is far quicker and gets this part of the time.
const WARNINGS_SHARE: u32 = 16;

/// Decides claims under limits. One checker can serve many threads.
///
/// ```
/// use std::time::Duration;
/// use kao::{Checker, Reason, Theory, Verdict};
///
/// let checker = Checker::new().timeout(Duration::from_secs(5)).memory(16 << 20);
/// let outcome = checker.check(&"a^1000000000 <= a*".parse()?, Theory::Ka)?;
/// assert_eq!(outcome.verdict(), &Verdict::Unknown(Reason::Memory(16 << 20)));
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Checker {
    settings: Settings,
}

impl Checker {
    /// A checker that gives each claim 60 seconds, 4 GiB and one thread.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Sets the time for each claim. WebAssembly has no clock, and there time is estimated from
    /// the work done.
    pub fn timeout(mut self, timeout: Duration) -> Checker {
        self.settings.limits.timeout = timeout;
        self
    }

    /// Counts `time` against each claim's limit before it starts, such as the time of reading it.
    pub fn spent(mut self, time: Duration) -> Checker {
        self.settings.limits.spent = time;
        self
    }

    /// Sets the memory for each claim, in bytes, its terms included. At most 16 GiB are used.
    pub fn memory(mut self, bytes: usize) -> Checker {
        self.settings.limits.memory = bytes;
        self
    }

    /// Sets the algorithm for sequential claims.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Checker {
        self.settings.algorithm = algorithm;
        self
    }

    /// Lets a hard claim use up to this many threads, of which `auto` has work for two. The
    /// verdict does not depend on it, though the counterexample to such a claim may.
    pub fn threads(mut self, threads: usize) -> Checker {
        self.settings.limits.threads = threads;
        self
    }

    /// Has long work call `interrupt` many times a second, and end as unknown once it returns true.
    pub fn interrupt(mut self, interrupt: impl Fn() -> bool + Send + Sync + 'static) -> Checker {
        self.settings.limits.interrupt = Some(Arc::new(interrupt));
        self
    }

    /// Has long work tell `listener` now and then, in a few words for a person, what it is trying.
    pub fn progress(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Checker {
        self.settings.limits.progress = Some(Arc::new(listener));
        self
    }

    /// Decides `claim` in `theory`. It is an error if the theory lacks the claim's terms;
    /// reaching a limit is not an error, but the verdict unknown.
    pub fn check(&self, claim: &Claim, theory: Theory) -> Result<Outcome, Error> {
        self.decide(claim, theory, Wanted::Remarks)
    }

    /// As [`check`](Checker::check), and keeps the evidence for a
    /// [`CertificateWriter`](crate::CertificateWriter).
    pub fn certify(&self, claim: &Claim, theory: Theory) -> Result<Outcome, Error> {
        let outcome = self.decide(claim, theory, Wanted::Proof)?;
        Ok(Outcome { fingerprint: Some(fingerprint(claim.sides.terms(), &claim.parts())), ..outcome })
    }

    fn decide(&self, claim: &Claim, theory: Theory, wanted: Wanted) -> Result<Outcome, Error> {
        claim.fit(theory)?;
        let (budget, parts) = (Budget::new(&self.settings.limits), claim.parts());
        let mut input = budget.account();
        input.set(claim.sides.source.bytes());
        let effort = Effort { algorithm: self.settings.algorithm, wanted, budget: &budget };
        let job = Job::new(claim.sides.terms(), parts[0], theory, effort);
        // Whoever expects a claim to fail needs no word on how it would hold.
        let is_refuted = claim.written().is_some_and(|statement| !statement.expected);
        let undeclared = if is_refuted { &[][..] } else { &claim.sides.source.parsed.undeclared };
        let question = Question { job, hypotheses: &parts[1..], is_triple: claim.is_triple, undeclared };
        let parsed = &claim.sides.source.parsed;
        let outcome = if job.has_variables() {
            let found = answer_with_variables(&question, Placed { places: &parsed.places, sides: claim.spots() });
            drop(input);
            Outcome::with_variables(found, theory, &budget)
        } else {
            let found = answer(&question);
            drop(input);
            let mut outcome = Outcome::new(found, theory, &budget);
            if parsed.has_declaration && theory == Theory::Kat {
                outcome.frame_trace();
            }
            outcome
        };
        Ok(Outcome { claim: Some(claim.clone()), ..outcome })
    }

    /// Decides both inclusions between `left` and `right`, each within the limits.
    ///
    /// ```
    /// use kao::{Checker, Order, Reader, Theory};
    ///
    /// let ([left, right], _) = Reader::new().terms(["p & q", "p; q"])?;
    /// let order = |theory| Checker::new().compare(&left, &right, theory).map(|found| found.order());
    /// assert_eq!(order(Theory::Wkao)?, Order::Incomparable);
    /// assert_eq!(order(Theory::Kao)?, Order::Less);
    /// assert_eq!(order(Theory::Kat)?, Order::Equal);
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn compare(&self, left: &Term, right: &Term, theory: Theory) -> Result<Comparison, Error> {
        let check = |relation| self.check(&Claim::new(left, relation, right), theory);
        Ok(Comparison { at_most: check(Relation::AtMost)?, at_least: check(Relation::AtLeast)? })
    }

    /// Decides whether two automata accept the same words. It is an error if one reads symbols
    /// and the other vectors of bits.
    pub fn nfa_equal(&self, left: &Nfa, right: &Nfa) -> Result<Outcome, Error> {
        Nfa::relate(&self.settings, left, Relation::Equal, right)
    }

    /// Decides whether `right` accepts every word that `left` does.
    pub fn nfa_at_most(&self, left: &Nfa, right: &Nfa) -> Result<Outcome, Error> {
        Nfa::relate(&self.settings, left, Relation::AtMost, right)
    }

    /// The termination, continuations, initial factors, reach and expansion of `term`.
    ///
    /// ```
    /// use kao::{Checker, Reader, Theory};
    ///
    /// let term = Reader::new().observables(["p", "q"]).term("p; q")?;
    /// let derived = Checker::new().derive(&term, Theory::Kao)?;
    /// assert_eq!(derived.expansion.to_string(), "(p & q); (1 + q) + (p & !q); q");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn derive(&self, term: &Term, theory: Theory) -> Result<Derivation, Error> {
        paper::derive(&self.settings, term, theory)
    }

    /// A term that equals `term` in KAO and is closed: it has the same traces in WKAO as in KAO.
    /// With propositions as labels, a term that is closed already is returned as it is.
    ///
    /// ```
    /// use kao::{Checker, Labels, Reader};
    ///
    /// let term = Reader::new().observables(["p", "q"]).term("p; q")?;
    /// assert_eq!(Checker::new().closure(&term, Labels::Propositions)?.to_string(), "p; q + p & q");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn closure(&self, term: &Term, labels: Labels) -> Result<Term, Error> {
        paper::closure(&self.settings, term, labels)
    }

    /// The linear system of `term` over its whole reach, with the matrix star and the closure.
    pub fn linear_system(&self, term: &Term, labels: Labels) -> Result<LinearSystem, Error> {
        paper::linear_system(&self.settings, term, labels)
    }

    /// `None` if `term` is closed, and otherwise a contraction that its weak language lacks.
    ///
    /// ```
    /// let term = kao::Reader::new().observables(["p"]).term("a; p; p")?;
    /// let missing = kao::Checker::new().missing_contraction(&term)?.unwrap();
    /// assert_eq!(missing.lacks.to_string(), "a; {p}");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn missing_contraction(&self, term: &Term) -> Result<Option<MissingContraction>, Error> {
        paper::missing_contraction(&self.settings, term)
    }

    /// The automaton of `term` in a sequential `theory`.
    ///
    /// ```
    /// use kao::{Checker, Form, Theory};
    ///
    /// let automaton = Checker::new().automaton(&"(a + b)*; a*".parse()?, Theory::Ka, Form::Minimal)?;
    /// assert_eq!(automaton.state_count(), 1);
    /// assert!(automaton.to_svg()?.contains("a + b"));
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn automaton(&self, term: &Term, theory: Theory, form: Form) -> Result<Automaton, Error> {
        paper::automaton(&self.settings, term, theory, form)
    }

    /// [`Automaton::to_mata`] within the limits.
    pub fn mata(&self, automaton: &Automaton) -> Result<String, Error> {
        let budget = Budget::new(&self.settings.limits);
        automaton.mata_within(&budget).map_err(|stop| budget.reason(stop).into())
    }

    /// Decides `claim` as the paper does by hand, and keeps every step. For `<=` and `>=` only
    /// one half of each pair's equation is asked for.
    ///
    /// ```
    /// use kao::{Checker, Side, Status, Theory};
    ///
    /// let found = Checker::new().bisimulation(&"p & q = p; q".parse()?, Theory::Kao)?;
    /// assert_eq!(found.steps.last().unwrap().status, Status::Mismatch(Side::Right));
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn bisimulation(&self, claim: &Claim, theory: Theory) -> Result<Bisimulation, Error> {
        let found = paper::bisimulation(&self.settings, claim, theory)?;
        let outcome = self.clone().timeout(self.settings.limits.timeout / WARNINGS_SHARE).check(claim, theory);
        Ok(Bisimulation { warnings: outcome.map_or(Vec::new(), |outcome| outcome.warnings()), ..found })
    }

    /// The `count` traces of `term` with the fewest events, or all if it has fewer. Atoms are over the
    /// observables of the term. With variables there is one trace for each way that the term can run,
    /// in which a value that nothing reads is left as it was, or is the least.
    ///
    /// ```
    /// use kao::{Checker, Theory};
    ///
    /// let found = Checker::new().traces(&"while p { a }".parse()?, Theory::Kao, 2)?;
    /// assert_eq!(found.traces[1].display(&found.observables).to_string(), "p; a; !p");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn traces(&self, term: &Term, theory: Theory, count: usize) -> Result<Traces, Error> {
        paper::traces(&self.settings, term, theory, count)
    }

    /// Whether `trace` is a trace of `term` in `theory`.
    ///
    /// ```
    /// use kao::{Checker, Theory, Trace};
    ///
    /// let (term, once) = ("!!p; !!q".parse()?, Trace::atom(["p", "q"]));
    /// assert!(Checker::new().contains(&term, &once, Theory::Kao)?);
    /// assert!(!Checker::new().contains(&term, &once, Theory::Wkao)?);
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn contains(&self, term: &Term, trace: &Trace, theory: Theory) -> Result<bool, Error> {
        paper::contains(&self.settings, term, trace, theory)
    }
}
