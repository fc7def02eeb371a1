//! Proofs part by part: thread against thread, and factor against factor.
//!
//! Every operator is monotone in every theory, so a claim about two large terms often follows
//! from small claims about their parts. This only ever proves; where it does not, it says nothing.

use kao_syntax::{Node, Operator, TermId};

use super::prover::Prover;
use super::search::Order;
use crate::base::Work;

const MAX_DEPTH: usize = 24;

impl Prover<'_> {
    /// The operands of `term` under `operator`, however they are bracketed, or else `term` itself.
    fn operands(&self, term: TermId, operator: Operator) -> Work<Vec<TermId>> {
        let (mut operands, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            self.budget.spend(4)?;
            if self.terms.operator(term) == Some(operator) {
                pending.extend(self.terms.parts(term).iter().rev())
            } else {
                operands.push(term)
            }
        }
        Ok(operands)
    }

    /// Whether `small <= large` follows from claims about their parts, each given `effort`.
    pub(super) fn by_parts(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        if depth > MAX_DEPTH {
            return Ok(false);
        }
        let below = |prover: &mut Self, small, large| prover.below(small, large, effort, depth + 1);
        match (self.terms.node(small), self.terms.node(large)) {
            (Node::Choice(_), _) => self
                .operands(small, Operator::Choice)?
                .into_iter()
                .try_fold(true, |all, part| Ok(all && below(self, part, large)?)),
            (Node::Star(body), Node::Star(other)) => Ok(below(self, body, other)? || below(self, body, large)?),
            (_, Node::Star(body)) => below(self, small, body),
            (_, Node::Choice(_)) => {
                let parts = self.operands(large, Operator::Choice)?;
                parts.iter().try_fold(parts.contains(&small), |any, &part| Ok(any || below(self, small, part)?))
            }
            (Node::Sequence(_), Node::Sequence(_)) => {
                let (smalls, larges) =
                    (self.operands(small, Operator::Sequence)?, self.operands(large, Operator::Sequence)?);
                let (mut smalls, mut larges, whole) = (&smalls[..], &larges[..], smalls.len());
                while smalls.len().min(larges.len()) > 1 && below(self, smalls[0], larges[0])? {
                    (smalls, larges) = (&smalls[1..], &larges[1..]);
                }
                while smalls.len().min(larges.len()) > 1
                    && below(self, smalls[smalls.len() - 1], larges[larges.len() - 1])?
                {
                    (smalls, larges) = (&smalls[..smalls.len() - 1], &larges[..larges.len() - 1]);
                }
                let rests = (self.terms.sequence(smalls), self.terms.sequence(larges));
                Ok(smalls.len() < whole && below(self, rests.0, rests.1)?)
            }
            (Node::Parallel(_), Node::Parallel(_)) => {
                let (mut smalls, mut larges) =
                    (self.operands(small, Operator::Parallel)?, self.operands(large, Operator::Parallel)?);
                let whole = smalls.len();
                self.budget.spend(smalls.len() * larges.len() / 8)?;
                smalls.retain(|thread| {
                    larges.iter().position(|other| other == thread).map(|same| larges.remove(same)).is_none()
                });
                for index in (0..smalls.len()).rev() {
                    for other in (0..larges.len()).rev() {
                        if below(self, smalls[index], larges[other])? {
                            (_, _) = (smalls.remove(index), larges.remove(other));
                            break;
                        }
                    }
                }
                let rests = [&smalls, &larges].map(|threads| self.terms.apply(Operator::Parallel, threads));
                Ok(smalls.len() < whole && below(self, rests[0], rests[1])?)
            }
            _ => Ok(false),
        }
    }

    fn below(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        if small == large || self.proved.contains(&(small, large)) {
            return Ok(true);
        }
        let budget = self.budget;
        budget.spend(200)?;
        let holds = match budget.within(effort, || self.escape(small, large, Order::SmallestSets))? {
            Some(found) => found.is_none(),
            None => self.by_parts(small, large, effort, depth)?,
        };
        self.proved.extend(holds.then_some((small, large)));
        Ok(holds)
    }
}
