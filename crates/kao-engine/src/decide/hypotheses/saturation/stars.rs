//! Lemmas for stars: from the patches for one word to facts that cover any number of rounds.

use kao_syntax::{Arrange, distinct};

use super::atoms::Atoms;
use super::automaton::{Automaton, Edge, Moves};
use super::facts::{Fact, Facts, Inference};
use super::graph::{Meaning, Node, Set};
use super::repair::Repair;
use super::rule::Rule;
use crate::base::Work;

/// The most nodes of a term that are looked at.
const MAX_LANDINGS: usize = 64;

/// The most earlier residuals that are tried again.
const MAX_RETRIED: usize = 8;

/// The most work for trying one lemma.
const LEMMA_WORK: u64 = 20_000;

/// Adds the lemmas that the facts from number `known` on suggest. `own` are nodes of the larger side.
pub(super) fn generalise(facts: &mut Facts, rules: &[Rule], known: usize, own: &[Node]) -> Work<()> {
    let new: Vec<Fact> = facts.kept()[known..].to_vec();
    let mut residuals = Vec::new();
    for fact in &new {
        let cuts = cuts_of(fact);
        if let Inference::Patch { rule, next, into, .. } = fact.inferences[0]
            && facts.automaton.graph.unguarded(next) != Node::ANY
        {
            let copy = facts.automaton.graph.then(rules[rule].small, next)?;
            for inner in landings(&mut facts.automaton, copy, next)?.into_iter().skip(1) {
                let source = facts.automaton.graph.set(vec![inner]);
                patch_again(facts, rules, rule, source, &[next])?;
            }
            patch_again(facts, rules, rule, into, &cuts)?;
        }
        residuals.extend(cuts);
    }
    // A lemma may rest on others, so the first residuals are tried again, the last of them first.
    let earlier = distinct(facts.kept()[..known].iter().flat_map(cuts_of));
    residuals.extend(earlier.into_iter().take(MAX_RETRIED));
    distinct(residuals)
        .into_iter()
        .rev()
        .try_for_each(|residual| own.iter().try_for_each(|&node| join(facts, residual, node)))
}

/// The first residuals of a single one of the nodes `own`, each with that node.
pub(super) fn conjectures(facts: &Facts, own: &[Node]) -> Vec<(Node, Node)> {
    let (graph, residuals) = (&facts.automaton.graph, distinct(facts.kept().iter().flat_map(cuts_of)));
    let with_node = |residual| match graph.meaning(residual) {
        Meaning::After(_, whole) => {
            <[Node; 1]>::try_from(&graph.members(whole)[..]).ok().map(|[node]| (residual, node))
        }
        Meaning::Constant | Meaning::Then(..) | Meaning::Meet(_) => None,
    };
    let mut found: Vec<_> =
        residuals.into_iter().filter_map(with_node).filter(|pair| own.contains(&pair.1)).take(MAX_RETRIED).collect();
    // A node is made after those that follow it, and its lemma may need theirs.
    found.arrange_by_key(|pair| pair.1);
    found
}

/// The residuals and meets that `fact` adds to.
fn cuts_of(fact: &Fact) -> Vec<Node> {
    let into = |inference: &Inference| if let Inference::Within { into, .. } = *inference { Some(into) } else { None };
    fact.inferences.iter().filter_map(into).collect()
}

/// Applies a patch's rule to the patch's own nodes, where that closes a loop. From `y; x <= x; z`
/// this gives `y*; x <= x; z*`, and from `x; y <= z; x` it gives `x; y* <= z*; x`.
fn patch_again(facts: &mut Facts, rules: &[Rule], rule: usize, source: Set, ends: &[Node]) -> Work<()> {
    let budget = facts.automaton.graph.budget;
    budget.at_most(LEMMA_WORK * ends.len() as u64, || {
        let reached = facts.automaton.run(rules[rule].large, source, Atoms::ALL, &mut Vec::new())?;
        for target in facts.automaton.targets(&reached, Atoms::ALL)? {
            let graph = &facts.automaton.graph;
            if ends.iter().any(|&end| graph.unguarded(end) == graph.unguarded(target.next)) {
                Repair::new(facts, rules, &[]).offer(rule, source, target)?;
            }
        }
        Ok(())
    })?;
    facts.keep_all();
    Ok(())
}

/// Once a residual has a loop it may have all traces of `node`. An edge to that node lets a lemma
/// apply to its own result, which no number of patches would.
pub(super) fn join(facts: &mut Facts, residual: Node, node: Node) -> Work<()> {
    let Meaning::After(before, whole) = facts.automaton.graph.meaning(residual) else { return Ok(()) };
    let (budget, automaton) = (facts.automaton.graph.budget, &mut facts.automaton);
    let (sources, small) = (automaton.graph.set(vec![residual]), automaton.graph.then(before, node)?);
    let is_lemma = || Ok(automaton.moves(sources)?.atoms(node) != Atoms::ALL && automaton.includes(whole, small)?);
    if budget.at_most(LEMMA_WORK, is_lemma)? == Some(true) {
        let inferences = vec![Inference::Within { node, into: residual }];
        facts.add(Fact { inferences, premises: vec![(small, whole)], edges: vec![Edge { sources, target: node }] });
        facts.keep_all();
    }
    Ok(())
}

/// `start`, and the first nodes that letters lead it to before `end`.
pub(super) fn landings(automaton: &mut Automaton, start: Node, end: Node) -> Work<Vec<Node>> {
    let (mut found, mut next) = (vec![start], 0);
    let beyond = Moves { reach: vec![(end, Atoms::ALL)], ..Moves::default() };
    while next < found.len() {
        for (_, node, _) in automaton.unfold(found[next], &beyond)?.steps {
            found.extend((found.len() < MAX_LANDINGS && node != end && !found.contains(&node)).then_some(node));
        }
        next += 1;
    }
    Ok(found)
}
