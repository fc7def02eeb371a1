//! Proofs from any hypotheses.
//!
//! Each node of a derivation stands for an element of any model of the hypotheses, and each step
//! adds an inclusion between such elements. The steps are checked in order, so none rests on itself.

use kao_syntax::{Claim, Node, Operator, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::automaton::{ACCEPT, REJECT, State};
use crate::doubt::{Doubt, Result, require};
use crate::elimination::{inclusions, sides, substitute, with_sides};
use crate::inclusion::{Inclusions, is_theorem};
use crate::limits::Limits;
use crate::table::{self, Row, numbered};

#[derive(Deserialize)]
pub(crate) struct Derivation {
    #[serde(default)]
    implications: Vec<(usize, [usize; 2])>,
    #[serde(default)]
    substitutions: Vec<Citation>,
    #[serde(default)]
    mirrored: bool,
    terms: Vec<Row>,
    nodes: Vec<Definition>,
    steps: Vec<Step>,
}

/// A hypothesis by its index, read from left to right unless `converse` is set.
#[derive(Clone, Copy, Deserialize)]
struct Citation {
    hypothesis: usize,
    #[serde(default)]
    converse: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Definition {
    Then(usize, usize),
    After(usize, Vec<usize>),
    Meet(Vec<usize>),
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Step {
    Patch { by: Citation, guard: usize, next: usize, into: Vec<usize> },
    Within { node: usize, into: usize },
}

/// What it takes to be within a node that is not made of terms.
#[derive(Clone)]
enum Bound {
    /// After this term, to be within the sum of these.
    After(TermId, Vec<State>),
    /// To be within each of these.
    Meet(Vec<State>),
}

struct Check<'a> {
    known: Inclusions<'a>,
    hypotheses: &'a [Claim],
    table: Vec<TermId>,
    nodes: Vec<State>,
    bounds: FxHashMap<State, Bound>,
}

/// The first of `claims` follows from the others if each of its inclusions has a derivation.
pub(crate) fn check(
    derivations: &[Derivation],
    terms: &mut Terms,
    claims: &[Claim],
    theory: Theory,
    limits: &Limits,
) -> Result<()> {
    let goals = inclusions(claims[0]).len();
    require(derivations.len() == goals, || {
        format!("the claim needs {goals} derivations, and has {}", derivations.len())
    })?;
    for (goal, derivation) in derivations.iter().enumerate() {
        let (mut claims, table) = (claims.to_vec(), table::build(&derivation.terms, terms, limits)?);
        for &(index, [left, right]) in &derivation.implications {
            let (written, sides) = (
                numbered(&claims[1..], index, "hypothesis")?,
                [numbered(&table, left, "term")?, numbered(&table, right, "term")?],
            );
            claims[1 + index] = implication(terms, written, sides, theory, limits)?;
        }
        for &citation in &derivation.substitutions {
            claims = substitution(terms, &claims, citation, limits)?;
        }
        if derivation.mirrored {
            claims = mirror(terms, &claims, limits)?;
        }
        let known = Inclusions::new(terms, theory, limits)?;
        let nodes = vec![ACCEPT, REJECT, known.any];
        let mut check = Check { known, hypotheses: &claims[1..], table, nodes, bounds: FxHashMap::default() };
        derivation.nodes.iter().try_for_each(|definition| check.define(definition))?;
        for (number, step) in derivation.steps.iter().enumerate() {
            require(check.step(step)?, || {
                format!("derivation {goal}: the premise of step {number} is not given by the steps before it")
            })?;
        }
        let (small, large) = inclusions(claims[0])[goal];
        require(check.known.is_at_most(small, large)?, || {
            format!("derivation {goal}: the steps do not give the claim")
        })?;
    }
    Ok(())
}

/// The smaller and the larger side that `citation` names, if its hypothesis says that they are so.
fn cited(hypotheses: &[Claim], Citation { hypothesis, converse }: Citation) -> Result<(TermId, TermId)> {
    let claim = numbered(hypotheses, hypothesis, "hypothesis")?;
    let sides = if converse { (claim.right, claim.left) } else { (claim.left, claim.right) };
    require(inclusions(claim).contains(&sides), || format!("hypothesis {hypothesis} does not go in that direction"))?;
    Ok(sides)
}

/// A hypothesis whose sides are the propositions `p` and `q` is one of the Boolean algebra, so
/// `p <= q` says that `p & !q` is `0`.
fn implication(
    terms: &mut Terms,
    written: Claim,
    [left, right]: [TermId; 2],
    theory: Theory,
    limits: &Limits,
) -> Result<Claim> {
    for (side, proposition) in [(written.left, left), (written.right, right)] {
        let is_equal = is_theorem(terms, (side, proposition), theory, limits)?
            && is_theorem(terms, (proposition, side), theory, limits)?;
        require(terms.is_proposition(proposition) && is_equal, || {
            "a side of an implication is not the proposition that is given for it".into()
        })?;
    }
    let mut excluded = Vec::new();
    for (small, large) in inclusions(Claim { left, right, ..written }) {
        let both = [small, terms.not(large)];
        excluded.push(terms.apply(Operator::And, &both));
    }
    Ok(Claim { left: terms.apply(Operator::Or, &excluded), relation: Relation::AtMost, right: TermId::ZERO })
}

/// An equation `a = e` lets `e` stand for the action `a` everywhere.
fn substitution(terms: &mut Terms, claims: &[Claim], citation: Citation, limits: &Limits) -> Result<Vec<Claim>> {
    let (action, definition) = cited(&claims[1..], citation)?;
    let is_equation = claims[1 + citation.hypothesis].relation == Relation::Equal;
    require(is_equation && matches!(terms.node(action), Node::Action(_)), || {
        format!("hypothesis {} does not define an action", citation.hypothesis)
    })?;
    Ok(with_sides(claims, &substitute(terms, &sides(claims), (action, definition), limits)?))
}

/// The laws are the same from right to left, so all sequences may be reversed.
fn mirror(terms: &mut Terms, claims: &[Claim], limits: &Limits) -> Result<Vec<Claim>> {
    let (roots, mut images) = (sides(claims), FxHashMap::<TermId, TermId>::default());
    limits.hold(2 * terms.bytes())?;
    for term in terms.subterms(&roots) {
        let parts = terms.parts(term).iter().map(|part| images[part]);
        let image = match terms.operator(term) {
            Some(Operator::Sequence) => terms.sequence(&parts.rev().collect::<Vec<_>>()),
            Some(operator) => terms.apply(operator, &parts.collect::<Vec<_>>()),
            None => term,
        };
        images.insert(term, image);
    }
    Ok(with_sides(claims, &roots.iter().map(|root| images[root]).collect::<Vec<_>>()))
}

impl Check<'_> {
    fn term(&self, number: usize) -> Result<TermId> {
        numbered(&self.table, number, "term")
    }

    fn node(&self, number: usize) -> Result<State> {
        numbered(&self.nodes, number, "node")
    }

    fn set(&self, numbers: &[usize]) -> Result<Vec<State>> {
        numbers.iter().map(|&number| self.node(number)).collect()
    }

    fn define(&mut self, definition: &Definition) -> Result<()> {
        let state = match definition {
            Definition::Then(term, next) => self.known.then(self.term(*term)?, self.node(*next)?)?,
            Definition::After(term, whole) => self.residual(self.term(*term)?, self.set(whole)?)?,
            Definition::Meet(members) => self.meet(self.set(members)?)?,
        };
        self.nodes.push(state);
        Ok(())
    }

    /// The greatest `x` for which `term; x` is within `whole`. So it is one such.
    fn residual(&mut self, term: TermId, whole: Vec<State>) -> Result<State> {
        let state = self.known.unknown()?;
        let after_term = self.known.then(term, state)?;
        self.known.assume(after_term, &whole)?;
        self.bounds.insert(state, Bound::After(term, whole));
        Ok(state)
    }

    /// The greatest `x` that is within each of `members`.
    fn meet(&mut self, members: Vec<State>) -> Result<State> {
        let state = self.known.meet(&members)?;
        self.bounds.insert(state, Bound::Meet(members));
        Ok(state)
    }

    /// Takes in the conclusion of `step`, and says whether its premise was given.
    fn step(&mut self, step: &Step) -> Result<bool> {
        match *step {
            Step::Patch { by, guard, next, ref into } => {
                self.patch(cited(self.hypotheses, by)?, self.term(guard)?, self.node(next)?, &self.set(into)?)
            }
            Step::Within { node, into } => self.within(self.node(node)?, self.node(into)?),
        }
    }

    /// If `l <= r`, and `guard; r; next` is within a set, so is `guard; l; next`.
    fn patch(&mut self, (small, large): (TermId, TermId), guard: TermId, next: State, into: &[State]) -> Result<bool> {
        let [small, large] =
            [small, large].map(|side| self.known.then(side, next).and_then(|state| self.known.then(guard, state)));
        let is_given = self.known.is_within(large?, into)?;
        self.known.assume(small?, into).map(|()| is_given)
    }

    /// What meets the definition of a residual or a meet is within it.
    fn within(&mut self, node: State, into: State) -> Result<bool> {
        let is_given = match self.bounds.get(&into).cloned() {
            Some(Bound::After(term, whole)) => {
                self.known.then(term, node).and_then(|state| self.known.is_within(state, &whole))?
            }
            Some(Bound::Meet(members)) => {
                members.into_iter().try_fold(true, |all, member| Ok(all && self.known.is_within(node, &[member])?))?
            }
            None => return Err(Doubt::wrong("a step puts a node within one that is neither a residual nor a meet")),
        };
        self.known.assume(node, &[into]).map(|()| is_given)
    }
}
