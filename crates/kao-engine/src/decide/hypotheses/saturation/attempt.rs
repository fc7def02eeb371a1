//! One way of going about a proof: what is substituted first, and from which end words are read.

use kao_syntax::{Claim, Node, Operator, Propositions, Relation, TermId, Terms};
use rustc_hash::FxHashMap;

use super::derivation::{Citation, Derivation, Preamble};
use super::prover::{Inclusion, Prover, Tactics};
use crate::base::{Budget, Side, Stop, Trace, Work, own_first, smaller_sides};
use crate::decide::hypotheses::problem::Problem;

/// The work of each, in the budget's units.
const COPY_WORK: usize = 4;
const REWRITE_WORK: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// Whether each hypothesis `a = e` first puts `e` for `a`.
    pub substitutes: bool,
    /// Whether all sequences are reversed.
    pub is_mirrored: bool,
    pub tactics: Tactics,
}

pub(crate) enum Finding {
    Proved(Derivation),
    /// Nothing more can be derived for this trace.
    Stuck(Trace),
}

pub(crate) struct Attempt<'b> {
    prover: Prover<'b>,
    preamble: Preamble,
}

impl<'b> Attempt<'b> {
    /// An attempt to prove that `side` of the claim is within the other.
    pub fn new(problem: &Problem, side: Side, style: Style, budget: &'b Budget) -> Work<Self> {
        budget.reserve(2 * problem.terms.bytes())?;
        budget.spend(COPY_WORK * problem.terms.count())?;
        let (mut terms, mut sides, mut substitutions) = (problem.terms.clone(), problem.sides(), Vec::new());
        for (hypothesis, claim) in problem.hypotheses.iter().enumerate().filter(|_| style.substitutes) {
            let both = [sides[2 * hypothesis + 2], sides[2 * hypothesis + 3]];
            if let Some(defined) = defined_side(&terms, Claim { left: both[0], right: both[1], ..*claim }) {
                let [action, definition] = own_first(defined, both);
                budget.spend(REWRITE_WORK * terms.count())?;
                sides = terms.substitute(&sides, action, definition);
                substitutions.push(Citation { hypothesis, converse: defined == Side::Right });
            }
        }
        if style.is_mirrored {
            sides = mirror(&mut terms, &sides);
        }
        let mut inclusions: Vec<Inclusion> = Vec::new();
        for (index, (claim, both)) in problem.hypotheses.iter().zip(sides[2..].chunks(2)).enumerate() {
            let inclusion = |&side| ((index, side == Side::Right), own_first(side, [both[0], both[1]]));
            inclusions.extend(smaller_sides(claim.relation).iter().map(inclusion).filter(|_| both[0] != both[1]));
        }
        let (goal, reading) =
            (own_first(side, [sides[0], sides[1]]), (Propositions::of(problem.theory), style.tactics));
        let prover = Prover::new(terms, goal, &inclusions, reading, budget)?;
        let implications = problem.implications.clone();
        Ok(Attempt { prover, preamble: Preamble { implications, substitutions, is_mirrored: style.is_mirrored } })
    }

    /// Goes on until there is a finding. If the budget stops it, it can be called again.
    pub fn run(&mut self) -> Work<Finding> {
        Ok(match self.prover.run()? {
            true => Finding::Proved(Derivation::new(&self.prover, &self.preamble)),
            false => Finding::Stuck(self.pending().ok_or(Stop::Fault)?),
        })
    }

    /// The last trace of the smaller side that the larger was found to lack.
    pub fn pending(&self) -> Option<Trace> {
        let mut letters = self.prover.pending.as_ref()?.letters_in(&self.prover.facts.automaton.graph);
        if self.preamble.is_mirrored {
            letters.reverse();
        }
        Some(Trace::Seq(letters))
    }

    /// The number of traces of the smaller side that it has derived one by one.
    pub fn repaired(&self) -> usize {
        self.prover.repaired
    }
}

/// The side of an equation that is an action which the other side lacks.
pub(crate) fn defined_side(terms: &Terms, claim: Claim) -> Option<Side> {
    let is_defined = |&side: &Side| {
        let [action, definition] = own_first(side, [claim.left, claim.right]);
        matches!(terms.node(action), Node::Action(_)) && !terms.subterms(&[definition]).contains(&action)
    };
    [Side::Left, Side::Right].into_iter().filter(|_| claim.relation == Relation::Equal).find(is_defined)
}

/// `roots` with every sequence reversed.
fn mirror(terms: &mut Terms, roots: &[TermId]) -> Vec<TermId> {
    let mut images: FxHashMap<TermId, TermId> = FxHashMap::default();
    for term in terms.subterms(roots) {
        let mut parts: Vec<TermId> = terms.parts(term).iter().map(|part| images[part]).collect();
        let operator = terms.operator(term);
        if operator == Some(Operator::Sequence) {
            parts.reverse();
        }
        images.insert(term, operator.map_or(term, |operator| terms.apply(operator, &parts)));
    }
    roots.iter().map(|root| images[root]).collect()
}
