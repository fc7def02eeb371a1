//! The steps that a program may take first, each with the term that is then left.

use kao_syntax::{Node, Operator, TermId, Terms};
use rustc_hash::FxHashMap;

use super::store::deeper;
use crate::doubt::Result;
use crate::limits::Limits;

/// An arena doubles as it grows.
const ARENA_GROWTH: usize = 3;

#[derive(Clone)]
pub(super) struct First {
    /// For each `||` that the step lies in, outermost first, the place of its thread.
    pub thread: Vec<u32>,
    pub step: TermId,
    pub rest: TermId,
}

pub(super) struct Steps<'a> {
    pub terms: &'a mut Terms,
    pub limits: &'a Limits,
    pub can_end: FxHashMap<TermId, bool>,
}

impl Steps<'_> {
    /// Whether `term` has the run without a step.
    pub fn can_end(&mut self, term: TermId, depth: usize) -> Result<bool> {
        if let Some(&known) = self.can_end.get(&term) {
            return Ok(known);
        }
        let (parts, depth) = (self.terms.parts(term).to_vec(), deeper(depth)?);
        let operator = self.terms.operator(term);
        let mut each = parts.iter().map(|&part| self.can_end(part, depth));
        let can_end = match operator {
            Some(Operator::Star | Operator::Power(0)) => true,
            Some(Operator::Choice) => each.try_fold(false, |any, own| own.map(|own| any | own))?,
            Some(Operator::Sequence | Operator::Parallel | Operator::Power(_)) => {
                each.try_fold(true, |all, own| own.map(|own| all & own))?
            }
            _ => term == TermId::ONE,
        };
        self.can_end.insert(term, can_end);
        Ok(can_end)
    }

    pub fn first(&mut self, term: TermId, depth: usize) -> Result<Vec<First>> {
        self.limits.step(ARENA_GROWTH * self.terms.bytes())?;
        let (parts, depth, mut all) = (self.terms.parts(term).to_vec(), deeper(depth)?, Vec::new());
        match self.terms.node(term) {
            Node::Zero | Node::One | Node::Power(_, 0) => {}
            Node::Star(body) => all = self.first_before(body, &[term], depth)?,
            Node::Power(body, rounds) => {
                let others = self.terms.apply(Operator::Power(rounds - 1), &[body]);
                all = self.first_before(body, &[others], depth)?;
            }
            Node::Choice(_) => {
                for part in parts {
                    all.extend(self.first(part, depth)?);
                    self.limits.step(all.len() * 2 * size_of::<First>())?;
                }
            }
            Node::Sequence(_) => {
                for (index, &part) in parts.iter().enumerate() {
                    all.extend(self.first_before(part, &parts[index + 1..], depth)?);
                    if !self.can_end(part, depth)? {
                        break;
                    }
                }
            }
            Node::Parallel(_) => {
                for (index, &part) in parts.iter().enumerate() {
                    for First { thread, step, rest } in self.first(part, depth)? {
                        let rest = self
                            .terms
                            .apply(Operator::Parallel, &[&parts[..index], &[rest], &parts[index + 1..]].concat());
                        all.push(First { thread: [vec![index as u32], thread].concat(), step, rest });
                    }
                }
            }
            Node::Action(_)
            | Node::Data(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => {
                all.push(First { thread: Vec::new(), step: term, rest: TermId::ONE });
            }
        }
        Ok(all)
    }

    /// The first steps of `term`, where `later` follows it.
    fn first_before(&mut self, term: TermId, later: &[TermId], depth: usize) -> Result<Vec<First>> {
        let mut all = self.first(term, depth)?;
        for first in &mut all {
            let own = if first.rest == TermId::ONE { &[][..] } else { &[first.rest] };
            first.rest = self.terms.sequence(&[own, later].concat());
        }
        Ok(all)
    }
}
