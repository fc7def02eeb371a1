//! From a guard back to a short proposition.
//!
//! There are three candidates: a sum of prime implicants, the same for the negation turned inside
//! out, and the guard's own structure. The one with the fewest literals wins.

use kao_engine::base::Work;
use kao_engine::guards::Guard;
use kao_engine::search::Reading;
use kao_syntax::{Arrange, NameId, Operator, TermId};
use rustc_hash::FxHashMap;

use super::workbench::Workbench;

/// The work of each, in the budget's units.
const GATE_WORK: usize = 10;
const INPUT_WORK: usize = 4;

const MAX_CUBES: usize = 24;

/// The work for one cover. Beyond it the guard is shown as it was built.
const COVER_WORK: u64 = 300_000;

type Cube = Vec<Guard>;

impl Workbench<'_> {
    /// The factors that spell a class of letters: its proposition, its action, or in KAT both.
    pub(super) fn spell(&mut self, action: Option<NameId>, guard: Guard) -> Work<Vec<TermId>> {
        let proposition = (action.is_none() || guard != Guard::TRUE).then(|| self.formula(guard)).transpose()?;
        Ok(proposition.into_iter().chain(action.map(|name| self.terms.action(name))).collect())
    }

    pub(super) fn spell_termination(&mut self, ends: Guard) -> Work<TermId> {
        match ends {
            Guard::TRUE => Ok(TermId::ONE),
            _ if self.reading == Reading::Guarded && self.is_satisfiable(ends)? => self.formula(ends),
            _ => Ok(TermId::ZERO),
        }
    }

    pub fn formula(&mut self, guard: Guard) -> Work<TermId> {
        if let Some(&formula) = self.formulas.get(&guard) {
            return Ok(formula);
        }
        let (mut best, mut literals) = self.structure(guard)?;
        for negated in [true, false] {
            let budget = self.guards.budget;
            if let Some(Some(cubes)) = budget.within(COVER_WORK, || self.cover(guard.negate_if(negated)))? {
                let (candidate, count) = self.factored(&cubes, negated);
                if count <= literals {
                    (best, literals) = (candidate, count);
                }
            }
        }
        self.formulas.insert(guard, best);
        self.keep(1).map(|()| best)
    }

    /// A variable or its negation, as a proposition.
    pub(super) fn literal(&mut self, literal: Guard) -> TermId {
        let Some(variable) = self.guards.gates.as_variable(literal.gate()) else {
            return if literal.is_negated() { TermId::FALSE } else { TermId::TRUE };
        };
        let observable = self.terms.observable(self.translator.observables[variable as usize]);
        if literal.is_negated() { self.terms.not(observable) } else { observable }
    }

    /// The guard as it was built, with negation pushed inward, and its number of literals.
    fn structure(&mut self, root: Guard) -> Work<(TermId, usize)> {
        let (mut known, mut pending) = (FxHashMap::<Guard, (TermId, usize)>::default(), vec![root]);
        while let Some(&guard) = pending.last() {
            let inputs: Vec<_> = self
                .guards
                .gates
                .inputs(guard.gate())
                .iter()
                .map(|input| input.negate_if(guard.is_negated()))
                .collect();
            self.guards.budget.spend(GATE_WORK + INPUT_WORK * inputs.len())?;
            let height = pending.len();
            pending.extend(inputs.iter().filter(|input| !known.contains_key(input)));
            if pending.len() > height {
                continue;
            }
            let operator = if guard.is_negated() { Operator::Or } else { Operator::And };
            let mut parts = Vec::new();
            for &(part, _) in inputs.iter().map(|input| &known[input]) {
                let joins = self.terms.operator(part) == Some(operator) && self.terms.parts(part).len() < 64;
                if joins { parts.extend(self.terms.parts(part)) } else { parts.push(part) }
            }
            let literals = inputs.iter().fold(0, |sum: usize, input| sum.saturating_add(known[input].1));
            known.insert(
                guard,
                if inputs.is_empty() {
                    (self.literal(guard), 1)
                } else {
                    (self.terms.apply(operator, &parts), literals)
                },
            );
            pending.pop();
        }
        Ok(known[&root])
    }

    /// Prime implicants whose sum is `guard`, none of them needless, unless that takes too many.
    fn cover(&mut self, guard: Guard) -> Work<Option<Vec<Cube>>> {
        let variables = self.guards.support([guard])?;
        let (mut cubes, mut rest) = (Vec::<Cube>::new(), guard);
        while let Some(atom) = self.guards.atom(rest)? {
            if cubes.len() == MAX_CUBES {
                return Ok(None);
            }
            let literals = variables.iter().map(|&variable| self.guards.gates.variable(variable)).collect::<Vec<_>>();
            let mut cube: Cube =
                literals.into_iter().map(|literal| literal.negate_if(!self.guards.holds(literal, atom))).collect();
            for index in (0..cube.len()).rev() {
                let literal = std::mem::replace(&mut cube[index], !guard);
                if self.guards.solve(&cube)?.is_none() { _ = cube.remove(index) } else { cube[index] = literal }
            }
            let covered = self.guards.all(&cube);
            rest = self.guards.and(rest, !covered);
            cubes.push(cube);
        }
        for index in (0..cubes.len()).rev() {
            let others = (0..cubes.len()).filter(|&other| other != index).map(|other| !self.guards.all(&cubes[other]));
            let alone: Vec<Guard> = others.chain(cubes[index].iter().copied()).collect();
            if self.guards.solve(&alone)?.is_none() {
                cubes.remove(index);
            }
        }
        cubes.arrange();
        Ok(Some(cubes))
    }

    /// The sum of `cubes`, or if `negated` its negation, with their common literals taken out.
    fn factored(&mut self, cubes: &[Cube], negated: bool) -> (TermId, usize) {
        let (and, or) = if negated { (Operator::Or, Operator::And) } else { (Operator::And, Operator::Or) };
        let is_common = |literal: &Guard| cubes.iter().all(|cube| cube.contains(literal));
        let mut count = 0;
        let mut literals = |bench: &mut Self, cube: &[Guard], common: bool| -> Vec<TermId> {
            let chosen = cube.iter().filter(|literal| is_common(literal) == common);
            chosen.inspect(|_| count += 1).map(|literal| bench.literal(literal.negate_if(negated))).collect()
        };
        let mut factors = literals(self, cubes.first().map_or(&[], |first| first), true);
        if cubes.len() != 1 {
            let mut summands = Vec::new();
            for cube in cubes {
                let own = literals(self, cube, false);
                summands.push(self.terms.apply(and, &own));
            }
            factors.push(self.terms.apply(or, &summands));
        }
        (self.terms.apply(and, &factors), count)
    }
}
