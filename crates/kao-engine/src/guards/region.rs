//! Choosing an atom greedily, so that it satisfies as few other guards as it can.

use super::gates::{Guard, Samples};
use super::solver::{Atom, Guards};
use crate::base::Work;

/// A set of atoms that is never empty and only shrinks.
///
/// While samples lie in it, it is just those samples. That is quick, though an atom that is no
/// sample might avoid more guards. Without samples it is the models of its assumptions.
pub(crate) struct Region {
    samples: Samples,
    assumptions: Vec<Guard>,
    model: Atom,
}

impl Region {
    pub fn new() -> Region {
        Region { samples: Samples::ALL, assumptions: Vec::new(), model: Atom::BLANK }
    }

    /// Starts again from the atoms of `guard`. False if it has none.
    #[inline]
    pub fn enter(&mut self, guards: &mut Guards, guard: Guard) -> Work<bool> {
        let Some(atom) = guards.atom(guard)? else { return Ok(false) };
        (self.samples, self.model) = (guards.gates.samples(guard), atom);
        self.assumptions.clear();
        self.assumptions.push(guard);
        Ok(true)
    }

    /// Whether `avoid` has to call a solver.
    #[inline]
    pub fn is_sampled(&self) -> bool {
        !self.samples.is_empty()
    }

    /// Shrinks to atoms that falsify `guard`. If it cannot, `guard` holds throughout.
    #[inline]
    pub fn avoid(&mut self, guards: &mut Guards, guard: Guard) -> Work<bool> {
        if self.is_sampled() {
            let rest = self.samples & !guards.gates.samples(guard);
            if !rest.is_empty() {
                self.samples = rest;
            }
            return Ok(!rest.is_empty());
        }
        self.assumptions.push(!guard);
        if guards.holds(guard, self.model) {
            let Some(model) = guards.solve(&self.assumptions)? else {
                self.assumptions.pop();
                return Ok(false);
            };
            self.model = model;
        }
        Ok(true)
    }

    /// An atom of the region.
    #[inline]
    pub fn atom(&self) -> Atom {
        self.samples.first().map_or(self.model, |sample| Atom(sample as u32))
    }
}
