//! Asks the SAT solver for a model with a given number of states.
//!
//! Each letter is a matrix of unknowns, and each term the matrix of formulas that its parts give.
//!
//! Some claims are true of all relations and still do not follow, such as `a <= a; a given a <= 1`.
//! For those, `1` may be any preorder that the letters absorb. Every finite model of the theory is
//! of that kind, and each gives a language that is closed under the hypotheses.

use kao_syntax::{NameId, Node, Propositions, TermId};
use rustc_hash::FxHashMap;

use crate::base::{Budget, Side, Stop, Trace, Work, own_first, smaller_sides};
use crate::decide::hypotheses::problem::Problem;
use crate::guards::{Atom, Gates, Guard, Guards};
use crate::witness::{Goal, Model};

/// The work of each, in the budget's units.
const CELL_WORK: usize = 4;
const CLOSURE_WORK: usize = 8;

/// Up to this many observables, each atom has a relation. Beyond, the solver chooses the atoms that do.
const LISTED_OBSERVABLES: usize = 2;

/// What `1` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Identity,
    Preorder,
}

/// Row by row.
type Matrix = Vec<Guard>;

struct Encoding<'a, 'b> {
    problem: &'a Problem,
    states: usize,
    guards: Guards<'b>,
    constraints: Vec<Guard>,
    unit: Matrix,
    /// The relations of the atoms. With tests there is one for each state.
    atoms: Vec<Matrix>,
    actions: Vec<(NameId, Matrix)>,
    observables: Vec<(NameId, TermId)>,
    /// For each proposition, its truth in each of `atoms`.
    truths: FxHashMap<TermId, Vec<Guard>>,
    relations: FxHashMap<TermId, Matrix>,
}

/// The models that are asked for.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub states: usize,
    pub unit: Unit,
    /// The most actions that may differ from `1`, if not all.
    pub most_active: Option<usize>,
}

/// A model of `shape` in which one of `sides` is not within the other, with that side.
pub(crate) fn solve(
    problem: &Problem,
    sides: &[Side],
    Shape { states, unit, most_active }: Shape,
    budget: &Budget,
) -> Work<Option<(Side, Model)>> {
    let mut encoding = Encoding::new(problem, states, unit, budget)?;
    most_active.map_or(Ok(()), |most| encoding.limit_active(most))?;
    for claim in &problem.hypotheses {
        for &side in smaller_sides(claim.relation) {
            let [small, large] = own_first(side, [claim.left, claim.right]).map(|term| encoding.relation(term));
            encoding.require_within(&small?, &large?);
        }
    }
    // The states can be renamed so that the counterexample leads from the first to the first or second.
    let mut ways = Vec::new();
    for &side in sides {
        let [small, large] =
            own_first(side, [problem.claim.left, problem.claim.right]).map(|term| encoding.relation(term));
        let (small, large) = (small?, large?);
        ways.extend((0..states.min(2)).map(|to| (side, to, encoding.guards.and(small[to], !large[to]))));
    }
    let no_way = encoding.guards.all(&ways.iter().map(|way| !way.2).collect::<Vec<_>>());
    encoding.constraints.push(!no_way);
    let all = encoding.guards.all(&encoding.constraints);
    let Some(values) = encoding.guards.atom(all)? else { return Ok(None) };
    let (side, to, _) = ways.into_iter().find(|way| encoding.guards.holds(way.2, values)).ok_or(Stop::Fault)?;
    Ok(Some((side, encoding.model(values, to, unit))))
}

impl<'a, 'b> Encoding<'a, 'b> {
    fn new(problem: &'a Problem, states: usize, kind: Unit, budget: &'b Budget) -> Work<Self> {
        let (constraints, unit, atoms, actions, observables, truths, relations) = Default::default();
        let guards = Guards::new(Gates::new(), budget);
        let mut own =
            Encoding { problem, states, guards, constraints, unit, atoms, actions, observables, truths, relations };
        let subterms = problem.terms.subterms(&problem.sides());
        let named = |&term: &TermId| {
            if let Node::Observable(name) = problem.terms.node(term) { Some((name, term)) } else { None }
        };
        own.observables = subterms.iter().filter_map(named).collect();
        own.choose_unit(kind)?;
        own.choose_atoms()?;
        for term in subterms {
            budget.reserve(own.relations.len() * size_of::<Guard>() * states * states)?;
            own.define(term)?;
        }
        Ok(own)
    }

    fn cells(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let states = self.states;
        (0..states * states).map(move |cell| (cell / states, cell % states))
    }

    fn choose_unit(&mut self, kind: Unit) -> Work<()> {
        let cell = |(from, to)| match kind {
            _ if from == to => Guard::TRUE,
            Unit::Identity => Guard::FALSE,
            Unit::Preorder => self.guards.gates.new_variable(),
        };
        let states = self.states;
        let unit: Matrix = (0..states * states).map(|cell| (cell / states, cell % states)).map(cell).collect();
        let twice = self.then(&unit, &unit)?;
        self.require_within(&twice, &unit);
        self.unit = unit;
        Ok(())
    }

    fn choose_atoms(&mut self) -> Work<()> {
        let (propositions, count) = (Propositions::of(self.problem.theory), self.observables.len());
        let is_listed = propositions != Propositions::Tests && count <= LISTED_OBSERVABLES;
        let atoms = match propositions {
            Propositions::None => 0,
            Propositions::Tests => self.states,
            Propositions::Weak | Propositions::Contracting if is_listed => 1 << count,
            Propositions::Weak | Propositions::Contracting => (1 << LISTED_OBSERVABLES) + self.states,
        };
        for (index, &(_, observable)) in self.observables.iter().enumerate() {
            let truth = |atom: usize| {
                if is_listed {
                    Guard::FALSE.negate_if(atom >> index & 1 == 1)
                } else {
                    self.guards.gates.new_variable()
                }
            };
            self.truths.insert(observable, (0..atoms).map(truth).collect());
        }
        for atom in 0..atoms {
            let relation = match propositions {
                Propositions::Tests => self
                    .cells()
                    .zip(&self.unit)
                    .map(|(cell, &unit)| if cell.0 == atom { unit } else { Guard::FALSE })
                    .collect(),
                Propositions::None | Propositions::Weak | Propositions::Contracting => self.unknown()?,
            };
            if propositions == Propositions::Contracting {
                let twice = self.then(&relation, &relation)?;
                self.require_within(&relation, &twice);
            }
            self.atoms.push(relation);
        }
        if propositions == Propositions::Tests {
            self.require_unit_keeps_tests();
        }
        Ok(())
    }

    fn require_unit_keeps_tests(&mut self) {
        for ((from, to), unit) in self.cells().zip(self.unit.clone()) {
            for (_, observable) in &self.observables {
                let truth = &self.truths[observable];
                for (one, other) in [(truth[from], truth[to]), (truth[to], truth[from])] {
                    self.constraints.push(!self.guards.all(&[unit, one, !other]));
                }
            }
        }
    }

    /// A new letter, which absorbs the unit.
    fn unknown(&mut self) -> Work<Matrix> {
        let (letter, unit): (Matrix, _) =
            (self.cells().map(|_| self.guards.gates.new_variable()).collect(), self.unit.clone());
        for absorbed in [self.then(&unit, &letter)?, self.then(&letter, &unit)?] {
            self.require_within(&absorbed, &letter);
        }
        Ok(letter)
    }

    /// Has all actions but `most` be the unit.
    fn limit_active(&mut self, most: usize) -> Work<()> {
        // Whether more than none, one and so on of the actions so far are active.
        let mut exceeds = vec![Guard::FALSE; most + 1];
        for (_, letter) in self.actions.clone() {
            self.guards.budget.spend(CELL_WORK * (letter.len() + most))?;
            let is_active = self.guards.gates.new_variable();
            for (cell, unit) in letter.into_iter().zip(self.unit.clone()) {
                self.constraints.extend(
                    [[cell, !unit], [!cell, unit]].map(|[one, other]| !self.guards.all(&[!is_active, one, other])),
                );
            }
            for count in (0..=most).rev() {
                let passes =
                    self.guards.and(is_active, count.checked_sub(1).map_or(Guard::TRUE, |fewer| exceeds[fewer]));
                exceeds[count] = self.guards.or(exceeds[count], passes);
            }
        }
        self.constraints.push(!exceeds[most]);
        Ok(())
    }

    fn require_within(&mut self, small: &Matrix, large: &Matrix) {
        self.constraints.extend(small.iter().zip(large).map(|(&small, &large)| !self.guards.and(small, !large)));
    }

    fn union(&mut self, one: &Matrix, other: &Matrix) -> Work<Matrix> {
        self.guards.budget.spend(CELL_WORK * one.len())?;
        Ok(one.iter().zip(other).map(|(&one, &other)| self.guards.or(one, other)).collect())
    }

    fn then(&mut self, first: &Matrix, second: &Matrix) -> Work<Matrix> {
        let (states, mut product, mut blocked) = (self.states, Vec::new(), Vec::new());
        for (from, to) in self.cells() {
            self.guards.budget.spend(CELL_WORK * states)?;
            blocked.clear();
            blocked
                .extend((0..states).map(|via| !self.guards.and(first[from * states + via], second[via * states + to])));
            product.push(!self.guards.all(&blocked));
        }
        Ok(product)
    }

    /// Warshall's closure.
    fn star(&mut self, body: &Matrix) -> Work<Matrix> {
        let (states, mut closure) = (self.states, self.union(body, &self.unit.clone())?);
        for via in 0..states {
            self.guards.budget.spend(CLOSURE_WORK * closure.len())?;
            for (from, to) in self.cells().filter(|&(from, to)| from != via && to != via) {
                let through = self.guards.and(closure[from * states + via], closure[via * states + to]);
                closure[from * states + to] = self.guards.or(closure[from * states + to], through);
            }
        }
        Ok(closure)
    }

    fn power(&mut self, body: &Matrix, rounds: u32) -> Work<Matrix> {
        (0..u32::BITS - rounds.leading_zeros()).rev().try_fold(self.unit.clone(), |half, bit| {
            let whole = self.then(&half, &half)?;
            if rounds >> bit & 1 == 1 { self.then(&whole, body) } else { Ok(whole) }
        })
    }

    /// The relation of a term that has been defined. A proposition is the union of its atoms.
    fn relation(&mut self, term: TermId) -> Work<Matrix> {
        if let Some(known) = self.relations.get(&term) {
            return Ok(known.clone());
        }
        let mut relation = vec![Guard::FALSE; self.unit.len()];
        for atom in 0..self.atoms.len() {
            let part: Matrix =
                self.atoms[atom].iter().map(|&cell| self.guards.and(cell, self.truths[&term][atom])).collect();
            relation = self.union(&relation, &part)?;
        }
        Ok(self.relations.entry(term).or_insert(relation).clone())
    }

    /// Defines `term`, whose parts have been defined.
    fn define(&mut self, term: TermId) -> Work<()> {
        let terms = &self.problem.terms;
        let relation = match terms.node(term) {
            Node::Zero | Node::Choice(_) => {
                terms.parts(term).iter().try_fold(vec![Guard::FALSE; self.unit.len()], |any, &part| {
                    self.relation(part).and_then(|part| self.union(&any, &part))
                })?
            }
            Node::One => self.unit.clone(),
            Node::Sequence(parts) => parts[1..].iter().try_fold(self.relation(parts[0])?, |all, &part| {
                self.relation(part).and_then(|part| self.then(&all, &part))
            })?,
            Node::Star(body) => self.relation(body).and_then(|body| self.star(&body))?,
            Node::Power(body, rounds) => self.relation(body).and_then(|body| self.power(&body, rounds))?,
            Node::Action(name) => {
                let letter = self.unknown()?;
                self.actions.push((name, letter.clone()));
                letter
            }
            Node::Observable(_) => return Ok(()),
            Node::True | Node::And(_) => return self.connect(term, [false, false]),
            Node::False | Node::Or(_) => return self.connect(term, [true, true]),
            Node::Not(_) => return self.connect(term, [false, true]),
            Node::Parallel(_) | Node::Data(_) => return Err(Stop::Fault),
        };
        self.relations.insert(term, relation);
        Ok(())
    }

    /// Defines a proposition as the conjunction of its parts, with those or the result negated.
    fn connect(&mut self, term: TermId, [negates_parts, negates_result]: [bool; 2]) -> Work<()> {
        let truth = |atom: usize| {
            let parts =
                self.problem.terms.parts(term).iter().map(|part| self.truths[part][atom].negate_if(negates_parts));
            self.guards.all(&parts.collect::<Vec<_>>()).negate_if(negates_result)
        };
        let truths = (0..self.atoms.len()).map(truth).collect();
        self.truths.insert(term, truths);
        self.guards.budget.spend(1)
    }

    fn model(mut self, values: Atom, to: usize, kind: Unit) -> Model {
        let (names, cells) = (&self.problem.terms.names, self.cells().collect::<Vec<_>>());
        let mut letters: Vec<(Trace, Matrix)> = Vec::new();
        letters.extend(self.actions.into_iter().map(|(name, letter)| (Trace::action(names.text(name)), letter)));
        for (atom, mut relation) in self.atoms.into_iter().enumerate() {
            if self.problem.theory.has_tests() {
                relation = cells.iter().map(|&cell| Guard::FALSE.negate_if(cell == (atom, atom))).collect();
            }
            let trues = self
                .observables
                .iter()
                .filter(|(_, observable)| self.guards.holds(self.truths[observable][atom], values));
            letters.push((Trace::atom(trues.map(|&(name, _)| names.text(name))), relation));
        }
        let mut pairs = |matrix: Matrix| -> Vec<(usize, usize)> {
            cells.iter().zip(matrix).filter(|cell| self.guards.holds(cell.1, values)).map(|cell| *cell.0).collect()
        };
        let goal = match kind {
            Unit::Identity => Goal::State(to),
            Unit::Preorder => {
                Goal::Among(pairs(self.unit).into_iter().filter(|pair| pair.1 == to).map(|pair| pair.0).collect())
            }
        };
        Model {
            states: self.states,
            from: 0,
            goal,
            letters: letters.into_iter().map(|(letter, matrix)| (letter, pairs(matrix))).collect(),
        }
    }
}
