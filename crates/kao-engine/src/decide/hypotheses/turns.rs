//! Lets the searches for a proof and for a model take turns, with growing shares of work.

use kao_syntax::{Arrange, Node, counted};

use super::models::{Shape, Unit, chase, refutation, solve};
use super::problem::Problem;
use super::saturation::{Attempt, Derivation, Finding, Style, Tactics, defined_side};
use super::usage::Tried;
use crate::base::{Budget, Side, Stop, Trace, Work, smaller_sides};
use crate::witness::{Counterexample, Model};

/// The work of a share in the first round, and in any.
const FIRST_TURN: u64 = 15_000;
const MAX_TURN: u64 = 1 << 50;

/// The solver is asked for models with up to this many states.
const MAX_SOLVED_STATES: usize = 16;

/// A model of relations is the easier to read, so it has a start of this many states on any other,
/// and this much work once another has been found.
const HEAD_START: usize = 3;
const LAST_CHANCE: u64 = 2_000_000;

/// Among more actions than this, few have a part in a fault, and the solver is slow to find which. So it is
/// also asked for these small models, in which all others do nothing.
const MANY_ACTIONS: usize = 8;
const SPARSE: [Shape; 2] = [
    Shape { states: 2, unit: Unit::Identity, most_active: Some(2) },
    Shape { states: 3, unit: Unit::Identity, most_active: Some(3) },
];

/// The work after which progress is worth telling.
const QUIET_WORK: u64 = 3_000_000;

/// The ways to a proof, each with its shares of a round. Each proves claims on which the others go on for ever.
const STYLES: [(Style, u64); 4] = [
    (Style { substitutes: true, is_mirrored: false, tactics: Tactics { is_cut: true, descends: true } }, 4),
    (Style { substitutes: false, is_mirrored: true, tactics: Tactics { is_cut: true, descends: true } }, 1),
    (Style { substitutes: true, is_mirrored: false, tactics: Tactics { is_cut: false, descends: false } }, 1),
    (Style { substitutes: false, is_mirrored: true, tactics: Tactics { is_cut: true, descends: false } }, 1),
];

/// What the turns are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Proof,
    ProofOrModel,
}

pub(super) enum Settled {
    /// With a derivation for each inclusion of the claim.
    Proved(Vec<Derivation>),
    Refuted(Counterexample),
    /// No method can go on.
    Exhausted,
}

struct Contender<'b> {
    side: Side,
    style: Style,
    shares: u64,
    /// Not started until its first turn.
    attempt: Option<Attempt<'b>>,
}

pub(super) struct Turns<'a, 'b> {
    problem: &'a Problem,
    budget: &'b Budget,
    /// The sides that have yet to be proved within the other, and the proofs for the rest.
    open: Vec<Side>,
    proofs: Vec<(Side, Derivation)>,
    contenders: Vec<Contender<'b>>,
    /// Traces that may be counterexamples, each with the side that has it.
    suspects: Vec<(Side, Trace)>,
    /// The kinds of model that are still sought, each with the most states that have been ruled out.
    ruled_out: Vec<(Unit, usize)>,
    /// The sparse shapes that are still sought.
    sparse: &'static [Shape],
    turn: u64,
    /// Whether a method has ended for lack of memory.
    is_cramped: bool,
    pub tried: Tried,
}

impl<'a, 'b> Turns<'a, 'b> {
    pub fn new(problem: &'a Problem, aim: Aim, budget: &'b Budget) -> Self {
        let open = smaller_sides(problem.claim.relation).to_vec();
        let has_definitions = problem.hypotheses.iter().any(|&claim| defined_side(&problem.terms, claim).is_some());
        let styles = STYLES
            .map(|(style, shares)| (Style { substitutes: style.substitutes && has_definitions, ..style }, shares));
        let contenders = styles
            .into_iter()
            .flat_map(|(style, shares)| open.iter().map(move |&side| Contender { side, style, shares, attempt: None }))
            .collect();
        let ruled_out = if aim == Aim::Proof { Vec::new() } else { vec![(Unit::Identity, 0), (Unit::Preorder, 1)] };
        let subterms = problem.terms.subterms(&problem.sides());
        let actions = subterms.into_iter().filter(|&term| matches!(problem.terms.node(term), Node::Action(_))).count();
        let (proofs, suspects, tried) = Default::default();
        Turns {
            problem,
            budget,
            open,
            proofs,
            contenders,
            suspects,
            ruled_out,
            sparse: if aim == Aim::ProofOrModel && actions > MANY_ACTIONS { &SPARSE } else { &[] },
            turn: FIRST_TURN,
            is_cramped: false,
            tried,
        }
    }

    /// Has a model be sought around `trace`, which `side` has.
    pub fn suspect(&mut self, side: Side, trace: Trace) {
        if !self.ruled_out.is_empty() && !self.suspects.iter().any(|known| known.0 == side && known.1 == trace) {
            self.suspects.push((side, trace));
        }
    }

    /// About the work of all rounds so far.
    pub fn spent(&self) -> u64 {
        self.turn * STYLES.iter().map(|style| style.1).sum::<u64>()
    }

    pub fn run(&mut self) -> Work<Settled> {
        loop {
            if let Some(settled) = self.round()? {
                return Ok(settled);
            }
        }
    }

    /// Gives each method one turn.
    pub fn round(&mut self) -> Work<Option<Settled>> {
        self.seek_proofs()?;
        if self.open.is_empty() {
            self.proofs.arrange_by_key(|proof| proof.0 == Side::Right);
            return Ok(Some(Settled::Proved(self.proofs.drain(..).map(|proof| proof.1).collect())));
        }
        if let Some((side, model)) = self.seek_model()? {
            self.contenders.clear();
            return Ok(Some(Settled::Refuted(refutation(self.problem, side, model, self.budget)?)));
        }
        self.turn = MAX_TURN.min(2 * self.turn);
        let is_over = self.contenders.is_empty() && self.ruled_out.is_empty();
        if is_over && self.is_cramped { Err(Stop::Memory) } else { Ok(is_over.then_some(Settled::Exhausted)) }
    }

    fn tell(&self) {
        if self.budget.work() > QUIET_WORK {
            let Tried { traces, states } = self.tried;
            self.budget.tell(|| {
                format!(
                    "hypotheses: {} derived, no model with up to {}",
                    counted(traces, "trace"),
                    counted(states, "state")
                )
            });
        }
    }

    fn seek_proofs(&mut self) -> Work<()> {
        for mut contender in std::mem::take(&mut self.contenders) {
            let Contender { side, style, shares, ref mut attempt } = contender;
            if !self.open.contains(&side) {
                continue;
            }
            self.tell();
            let found = self.budget.at_most(shares * self.turn, || match attempt {
                Some(attempt) => attempt.run(),
                None => attempt.insert(Attempt::new(self.problem, side, style, self.budget)?).run(),
            });
            self.tried.traces = self.tried.traces.max(attempt.as_ref().map_or(0, Attempt::repaired));
            match found {
                Ok(None) => self.contenders.push(contender),
                Ok(Some(Finding::Proved(derivation))) => {
                    self.open.retain(|&other| other != side);
                    self.proofs.push((side, derivation));
                }
                Ok(Some(Finding::Stuck(trace))) => self.suspect(side, trace),
                // The others may do better with the memory that this frees.
                Err(Stop::Memory) => self.is_cramped = true,
                Err(stop) => return Err(stop),
            }
        }
        self.contenders.retain(|contender| self.open.contains(&contender.side));
        let pending = self
            .contenders
            .iter()
            .take(self.open.len())
            .filter_map(|one| Some((one.side, one.attempt.as_ref()?.pending()?)));
        pending.collect::<Vec<_>>().into_iter().for_each(|(side, trace)| self.suspect(side, trace));
        Ok(())
    }

    fn seek_model(&mut self) -> Work<Option<(Side, Model)>> {
        if let Some(found) = self.ask_solver(Unit::Identity, 2 * self.turn, MAX_SOLVED_STATES)? {
            return Ok(Some(found));
        }
        if let [shape, others @ ..] = self.sparse {
            match self.budget.within(2 * self.turn, || solve(self.problem, &self.open, *shape, self.budget))? {
                Some(Some(found)) => return Ok(Some(found)),
                Some(None) => self.sparse = others,
                None => {}
            }
        }
        if !self.is_seeking(Unit::Identity) || self.tried.states >= HEAD_START || self.turn >= LAST_CHANCE {
            if let Some(found) = self.chase()? {
                return Ok(Some(found));
            }
            if let Some(found) = self.ask_solver(Unit::Preorder, self.turn, MAX_SOLVED_STATES)? {
                return Ok(Some(
                    self.ask_solver(Unit::Identity, LAST_CHANCE, found.1.states + HEAD_START)?.unwrap_or(found),
                ));
            }
        }
        Ok(None)
    }

    fn is_seeking(&self, unit: Unit) -> bool {
        self.ruled_out.iter().any(|kind| kind.0 == unit)
    }

    /// Asks for ever larger models, up to `most` states.
    fn ask_solver(&mut self, unit: Unit, work: u64, most: usize) -> Work<Option<(Side, Model)>> {
        let (Some(place), budget) = (self.ruled_out.iter().position(|kind| kind.0 == unit), self.budget) else {
            return Ok(None);
        };
        let found = budget.at_most(work, || {
            for states in self.ruled_out[place].1 + 1..=most {
                self.tell();
                if let Some(found) = solve(self.problem, &self.open, Shape { states, unit, most_active: None }, budget)?
                {
                    return Ok(Some(found));
                }
                self.ruled_out[place].1 = states;
                self.tried.states = self.tried.states.max(states);
            }
            Ok(None)
        });
        if matches!(found, Ok(Some(None)) | Err(Stop::Memory)) {
            self.is_cramped |= found.is_err();
            self.ruled_out.remove(place);
            return Ok(None);
        }
        Ok(found?.flatten())
    }

    /// Builds on the latest suspects.
    fn chase(&mut self) -> Work<Option<(Side, Model)>> {
        self.suspects.retain(|suspect| self.open.contains(&suspect.0));
        let share = self.turn / self.suspects.len().max(1) as u64;
        for place in (0..self.suspects.len()).rev() {
            let (side, trace) = &self.suspects[place];
            match self.budget.within(share, || chase(self.problem, *side, trace, self.budget))? {
                Some(Some(model)) => return Ok(Some((*side, model))),
                Some(None) => drop(self.suspects.remove(place)),
                None => {}
            }
        }
        Ok(None)
    }
}
