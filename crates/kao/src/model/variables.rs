//! What an outcome says of a claim with variables.

use std::borrow::Cow;
use std::sync::Arc;

use kao_engine::base::{Budget, Scope, Work};
use kao_engine::decide::StateAnswer;
use kao_engine::decide::state::{Finding, Hangs, Witness};
use kao_syntax::Theory;

use super::counterexample::Counterexample;
use super::outcome::{Hang, Outcome, Verdict};
use super::trace::Trace;
use super::values::Values;

impl Counterexample {
    fn of_witness(witness: Witness, theory: Theory) -> Counterexample {
        let observables = witness.slots.all().iter().filter(|slot| slot.scope == Scope::Observable);
        Counterexample {
            model: None,
            language: None,
            side: witness.side,
            trace: Trace::of_behaviour(&witness.run.behaviour, &witness.slots, theory.has_tests()),
            observables: observables.map(|slot| slot.name.clone()).collect(),
            parting: None,
            context: witness.context.clone(),
            witness: Some(Arc::new(witness)),
        }
    }

    /// The same without a start and an end, if its claim has no variables to give them.
    pub(crate) fn unframed(&self) -> Cow<'_, Counterexample> {
        match &self.trace {
            Trace::Seq(parts) if self.witness.is_none() && parts.first().is_some_and(Trace::is_blank) => {
                Cow::Owned(Counterexample { trace: Trace::Seq(parts[1..parts.len() - 1].to_vec()), ..self.clone() })
            }
            _ => Cow::Borrowed(self),
        }
    }

    /// The thread of each step of its run, if it has threads.
    pub(crate) fn schedule(&self) -> Option<Vec<Vec<u32>>> {
        let steps = || self.witness.iter().flat_map(|witness| witness.run.steps.iter().flatten());
        let threads = steps().map(|step| step.thread.iter().map(|branch| branch.index).collect());
        steps().any(|step| !step.thread.is_empty()).then(|| threads.collect())
    }

    /// In `sc`, the text of a thread that shows the difference: run beside each side, it makes the
    /// claim fail even alone. There is none where an observable would have to be written.
    pub fn context(&self) -> Option<&str> {
        self.context.as_deref()
    }
}

impl Outcome {
    /// As [`Outcome::new`], for a claim with variables.
    pub(crate) fn with_variables(found: Work<StateAnswer>, theory: Theory, budget: &Budget) -> Outcome {
        let fits = |answer: StateAnswer| match &answer.finding {
            Finding::Fails(witness) | Finding::Holds { hangs: Hangs::Found(witness), .. } => {
                budget.reserve(witness.run.behaviour.bytes()).map(|()| answer)
            }
            Finding::Holds { .. } | Finding::Open(_) => Ok(answer),
        };
        let StateAnswer { finding, usage, remark } = match found.and_then(fits) {
            Ok(answer) => answer,
            Err(stop) => return Outcome::bare(Verdict::Unknown(budget.reason(stop)), theory, budget),
        };
        let (verdict, hang) = match finding {
            Finding::Holds { hangs: Hangs::None, .. } => (Verdict::Holds, None),
            Finding::Holds { hangs: Hangs::Unsettled(reason), .. } => (Verdict::Holds, Some(Hang::Unsettled(reason))),
            Finding::Holds { hangs: Hangs::Found(witness), has_run } => {
                let hang = Box::new(Counterexample::of_witness(*witness, theory));
                (Verdict::Holds, Some(Hang::Found(hang, has_run != Some(false))))
            }
            Finding::Fails(witness) => (Verdict::Fails(Counterexample::of_witness(*witness, theory)), None),
            Finding::Open(reason) => (Verdict::Unknown(reason), None),
        };
        Outcome { hang, usage, remark, ..Outcome::bare(verdict, theory, budget) }
    }

    /// Gives the trace of a claim in KAT its `start` and `end`, as every such trace has in a file with a declaration.
    pub(crate) fn frame_trace(&mut self) {
        if let Verdict::Fails(found) = &mut self.verdict {
            let letters = found.trace.letters().unwrap_or_default().into_iter().cloned();
            let framed =
                [Trace::Start(Values::default())].into_iter().chain(letters).chain([Trace::End(Values::default())]);
            (found.trace, found.parting) = (Trace::Seq(framed.collect()), found.parting.map(|index| index + 1));
        }
    }

    /// Whether a limit was reached after the verdict: in the search for hangs, or on the way to
    /// [`holds_alone`](Outcome::holds_alone).
    pub fn is_partial(&self) -> bool {
        let witness = self.counterexample().and_then(|found| found.witness.as_ref());
        matches!(self.hang, Some(Hang::Unsettled(_)))
            || witness.is_some_and(|own| !own.has_tests && own.holds_alone.is_none())
    }

    /// For a claim that fails in `sc`, whether it holds when nothing else runs. It is `None` for any
    /// other, and if a limit was reached on the way to this.
    pub fn holds_alone(&self) -> Option<bool> {
        self.counterexample()?.witness.as_ref()?.holds_alone
    }

    /// For a claim that holds in `sc`, a run after which the smaller side can never end though the
    /// larger always could, or after which the program of a triple cannot. The last turn of its
    /// trace is empty, and gives the shared values.
    ///
    /// ```
    /// let claim = "shared up: bool  var seen: bool
    ///     check seen := up; while !seen { skip } <= while !up { skip }; seen := true".parse()?;
    /// let outcome = kao::Checker::new().check(&claim, kao::Theory::Sc)?;
    /// assert!(outcome.holds() && outcome.hang().is_some());
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn hang(&self) -> Option<&Counterexample> {
        match self.hang.as_ref()? {
            Hang::Found(hang, _) => Some(hang),
            Hang::Unsettled(_) => None,
        }
    }
}
