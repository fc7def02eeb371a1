//! Proofs part by part: thread against thread, and factor against factor.
//!
//! Every operator is monotone in every theory, so a claim about two large terms often follows
//! from small claims about their parts. This only ever proves; where it does not, it says nothing.

use kao_syntax::{Node, Operator, TermId};

use super::projection::{Projection, Sharing};
use super::prover::{Part, Prover};
use crate::base::Work;

/// The most levels that are taken apart, by recursion.
const MAX_DEPTH: usize = 400;

/// The work of an operand, and of setting up a claim about parts.
const OPERAND_WORK: usize = 4;
const CLAIM_WORK: usize = 200;

impl Prover<'_> {
    /// The operands of `term` under `operator`, however they are bracketed, or else `term` itself.
    fn operands(&self, term: TermId, operator: Operator) -> Work<Vec<TermId>> {
        let (mut operands, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            self.budget.spend(OPERAND_WORK)?;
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
            (own, Node::Sequence(_)) => {
                let is_sequence = matches!(own, Node::Sequence(_));
                Ok((is_sequence && self.by_factors(small, large, effort, depth + 1)?)
                    || self.by_skipping(small, large, effort, depth + 1)?)
            }
            (own, Node::Parallel(_)) => {
                let is_parallel = matches!(own, Node::Parallel(_));
                let by_projection =
                    |prover: &mut Self, sharings| prover.by_projection([small, large], sharings, effort, depth + 1);
                Ok(by_projection(self, [Sharing::Around, Sharing::Nearest])?
                    || (is_parallel && self.by_threads(small, large, effort, depth + 1)?)
                    || by_projection(self, [Sharing::InTurn, Sharing::All])?)
            }
            _ => Ok(false),
        }
    }

    /// Takes factors that refine each other off both ends of two sequences.
    fn by_factors(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        let (smalls, larges) = (self.operands(small, Operator::Sequence)?, self.operands(large, Operator::Sequence)?);
        let (mut smalls, mut larges, whole) = (&smalls[..], &larges[..], smalls.len());
        while smalls.len().min(larges.len()) > 1 && self.below(smalls[0], larges[0], effort, depth)? {
            (smalls, larges) = (&smalls[1..], &larges[1..]);
        }
        while smalls.len().min(larges.len()) > 1
            && self.below(smalls[smalls.len() - 1], larges[larges.len() - 1], effort, depth)?
        {
            (smalls, larges) = (&smalls[..smalls.len() - 1], &larges[..larges.len() - 1]);
        }
        let rests = (self.terms.sequence(smalls), self.terms.sequence(larges));
        Ok(smalls.len() < whole && self.below(rests.0, rests.1, effort, depth)?)
    }

    /// Leaves out the first or the last factor of `large`, if that may do nothing.
    fn by_skipping(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        let factors = self.operands(large, Operator::Sequence)?;
        let is_spare = |factor: TermId| !self.terms.has_parallel(factor) && self.terms.has_parallel(large);
        let ends = [factors.split_first(), factors.split_last()].map(|end| end.filter(|end| is_spare(*end.0)));
        for (&skipped, kept) in ends.into_iter().flatten() {
            let kept = self.terms.sequence(kept);
            if self.below(TermId::ONE, skipped, effort, depth)? && self.below(small, kept, effort, depth)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives each letter of `small` to a thread of `large`, and compares thread by thread.
    fn by_projection(
        &mut self,
        [small, large]: [TermId; 2],
        sharings: [Sharing; 2],
        effort: u64,
        depth: usize,
    ) -> Work<bool> {
        let threads = self.operands(large, Operator::Parallel)?;
        let mut projection = Projection::new(&self.terms, small, &threads, sharings[0], self.budget)?;
        'sharings: for sharing in sharings {
            if !projection.turn_to(sharing) {
                projection = Projection::new(&self.terms, small, &threads, sharing, self.budget)?;
            }
            let Some(shares) = projection.project(&mut self.terms, small)? else { break };
            for (index, &thread) in threads.iter().enumerate() {
                if !self.below(shares.get(&index).copied().unwrap_or(TermId::ONE), thread, effort, depth)? {
                    continue 'sharings;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Pairs off threads that refine each other.
    fn by_threads(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        let (mut smalls, mut larges) =
            (self.operands(small, Operator::Parallel)?, self.operands(large, Operator::Parallel)?);
        let whole = smalls.len();
        self.budget.spend(smalls.len() * larges.len() / OPERAND_WORK)?;
        smalls
            .retain(|thread| larges.iter().position(|other| other == thread).map(|same| larges.remove(same)).is_none());
        for index in (0..smalls.len()).rev() {
            for other in (0..larges.len()).rev() {
                if self.below(smalls[index], larges[other], effort, depth)? {
                    (_, _) = (smalls.remove(index), larges.remove(other));
                    break;
                }
            }
        }
        let rests = [&smalls, &larges].map(|threads| self.terms.apply(Operator::Parallel, threads));
        Ok(smalls.len() < whole && self.below(rests[0], rests[1], effort, depth)?)
    }

    fn below(&mut self, small: TermId, large: TermId, effort: u64, depth: usize) -> Work<bool> {
        self.budget.spend(OPERAND_WORK)?;
        match self.parts.get(&(small, large)) {
            _ if small == large => return Ok(true),
            Some(Part::Holds) => return Ok(true),
            Some(Part::Fails) => return Ok(false),
            Some(&Part::Open(tried)) if tried >= effort => return Ok(false),
            Some(Part::Open(_)) | None => self.budget.spend(CLAIM_WORK)?,
        }
        // Threads are taken apart before they are searched, and other terms only if their search is long.
        let has_threads = self.terms.has_parallel(large);
        let found = if has_threads && self.by_parts(small, large, effort, depth)? {
            Part::Holds
        } else {
            match self.settle(small, large, effort)? {
                Part::Open(_) if !has_threads && self.by_parts(small, large, effort, depth)? => Part::Holds,
                found => found,
            }
        };
        self.parts.insert((small, large), found);
        Ok(matches!(found, Part::Holds))
    }
}
