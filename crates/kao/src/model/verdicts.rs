//! Outcomes that outlive an edit of their text.

use std::sync::Arc;

use kao_engine::base::{Ending, Reason};
use kao_engine::witness::state::Parting;
use kao_syntax::{Arrange, Data, Node, Spot, Theory, fingerprint};
use rustc_hash::FxHashMap;

use super::claim::Claim;
use super::counterexample::Counterexample;
use super::document::{Document, Statement};
use super::outcome::{Hang, Outcome, Verdict};
use super::trace::Trace;
use super::undeclared::Undeclared;

/// Remembers outcomes, so that after an edit only the claims that it changed are decided again.
/// Layout, comments, labels and the names of `let`s do not count as changes.
///
/// ```
/// use kao::{Checker, Reader, Verdicts};
///
/// let (mut verdicts, before) = (Verdicts::new(), Reader::new().document("check a* = a*; a*")?);
/// let statement = before.statements().next().unwrap();
/// verdicts.insert(Checker::new().check(&statement.claim(), statement.theory())?);
///
/// let after = Reader::new().document("check b = c\nlet more = a*  check twice: more = more; more")?;
/// let known: Vec<bool> = after.statements().map(|statement| verdicts.get(statement).is_some()).collect();
/// assert_eq!(known, [false, true]);
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Verdicts(FxHashMap<String, Outcome>);

/// All that an outcome depends on, as text.
fn key(claim: &Claim, theory: Theory) -> String {
    let (source, expected) = (&claim.sides.source, claim.written().is_none_or(|statement| statement.expected));
    let mut undeclared = Undeclared::among(source, &claim.sides.roots).actions().to_vec();
    undeclared.arrange();
    let form = [claim.is_triple, expected, source.parsed.has_declaration];
    format!("{} {theory} {form:?} {undeclared:?}", fingerprint(source.terms(), &claim.parts()))
}

impl Verdicts {
    /// One that knows nothing.
    pub fn new() -> Verdicts {
        Verdicts::default()
    }

    /// Remembers `outcome`, unless it was interrupted.
    pub fn insert(&mut self, outcome: Outcome) {
        if let Some(claim) = outcome.claim.as_ref().filter(|_| outcome.verdict != Verdict::Unknown(Reason::Interrupted))
        {
            self.0.insert(key(claim, outcome.theory), outcome);
        }
    }

    /// The outcome of `statement` if it is known, told with the lines and the words that it has now.
    pub fn get(&self, statement: Statement) -> Option<Outcome> {
        let claim = statement.claim();
        Some(self.0.get(&key(&claim, statement.theory()))?.clone().moved_to(claim))
    }

    /// A text that two statements share just if they ask the same. Its form may change between releases.
    pub fn key(statement: Statement) -> String {
        key(&statement.claim(), statement.theory())
    }

    /// The number of outcomes that it knows.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it knows none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Forgets all but the claims of `document`, and lets go of the texts before it.
    pub fn keep_only(&mut self, document: &Document) {
        let before = std::mem::take(self);
        document.statements().filter_map(|statement| before.get(statement)).for_each(|outcome| self.insert(outcome));
    }
}

impl Outcome {
    /// This outcome as that of `claim`, which has the same terms.
    fn moved_to(mut self, claim: Claim) -> Outcome {
        let found = match (&mut self.verdict, &mut self.hang) {
            (Verdict::Fails(found), _) => Some(found),
            (_, Some(Hang::Found(hang, _))) => Some(&mut **hang),
            _ => None,
        };
        if let (Some(found), Some(before)) = (found, &self.claim) {
            found.move_steps(before, &claim);
        }
        Outcome { claim: Some(claim), ..self }
    }
}

impl Counterexample {
    fn move_steps(&mut self, before: &Claim, after: &Claim) {
        let Some(witness) = self.witness.as_mut().map(Arc::make_mut) else { return };
        let spots = corresponding_spots(before, after);
        let steps = witness.run.steps.iter_mut().flatten().chain(witness.run.next.iter_mut().map(|next| &mut next.0));
        steps.chain(witness.attempt.iter_mut().flatten()).for_each(|step| step.spot = spots[&step.spot]);
        if let Some(Parting::Stuck(Some(spot))) = &mut witness.parting {
            *spot = spots[spot];
        }
        if let (Ending::Fails(line), Trace::Seq(parts)) = (&mut witness.run.behaviour.ending, &mut self.trace) {
            let line_of = |claim: &Claim, spot: Spot| match claim.sides.terms().node(spot.term) {
                Node::Data(Data::Assert(_, line)) => Some(line),
                _ => None,
            };
            let moved = spots
                .iter()
                .filter(|pair| line_of(before, *pair.0) == Some(*line))
                .filter_map(|pair| line_of(after, *pair.1));
            let last = witness.run.steps.iter().flatten().last().and_then(|step| line_of(after, step.spot));
            *line = last.or(moved.min()).unwrap_or(*line);
            *parts.last_mut().expect("a trace has an ending") = Trace::Failed(*line as usize);
        }
    }
}

/// For each part of the sides of `before`, the same part of those of `after`.
fn corresponding_spots(before: &Claim, after: &Claim) -> FxHashMap<Spot, Spot> {
    let mut pending = Vec::from_iter(before.spots().into_iter().zip(after.spots()));
    let part = |claim: &Claim, spot, index| claim.sides.source.parsed.places.part(claim.sides.terms(), spot, index);
    let mut spots = FxHashMap::default();
    while let Some((old, new)) = pending.pop() {
        if spots.insert(old, new).is_none() {
            let parts = 0..before.sides.terms().parts(old.term).len();
            pending.extend(parts.map(|index| (part(before, old, index), part(after, new, index))));
        }
    }
    spots
}
