//! The claim without hypotheses that the evidence is for. docs/certificates.md defines it.

use std::collections::BTreeMap;

use kao_syntax::{Claim, Node, Operator, Relation, TermId, Terms, Theory};

use crate::{Limits, Result};

/// The first of `claims` with the others eliminated, and whether all of them could be.
pub(crate) fn eliminate(
    from: &Terms,
    claims: &[Claim],
    theory: Theory,
    limits: Limits,
) -> Result<(Terms, Claim, bool)> {
    let mut terms = Terms::default();
    let mut sides = terms.import(from, &claims.iter().flat_map(|claim| [claim.left, claim.right]).collect::<Vec<_>>());
    let is_action = |terms: &Terms, term| matches!(terms.node(term), Node::Action(_));
    for (claim, at) in claims.iter().zip((0..).step_by(2)).skip(1) {
        limits.allow(terms.bytes())?;
        if claim.relation == Relation::Equal && is_action(&terms, sides[at]) && is_action(&terms, sides[at + 1]) {
            sides = terms.substitute(&sides, sides[at + 1], sides[at]);
        }
    }
    let (mut roots, mut idle, mut is_exact) = (sides[..2].to_vec(), Vec::new(), true);
    for (claim, both) in claims.iter().zip(sides.chunks(2)).skip(1) {
        let shapes = [shape(&mut terms, both[0], theory, limits)?, shape(&mut terms, both[1], theory, limits)?];
        let is_idle = |&(long, short): &(&[Vec<TermId>; 3], &[Vec<TermId>; 3])| {
            matches!(long[1][..], [only] if is_action(&terms, only))
                && long[2].is_empty()
                && short[1].is_empty()
                && long[0] == short[0]
        };
        let found = [(&shapes[0], &shapes[1]), (&shapes[1], &shapes[0])].into_iter().find(is_idle);
        if let (Some((long, _)), Relation::Equal, true) = (found, claim.relation, theory.has_tests()) {
            idle.push((long[1][0], terms.apply(Operator::And, &long[0])));
            continue;
        }
        for (small, large, absent) in [(0, 1, Relation::AtLeast), (1, 0, Relation::AtMost)] {
            let (term, [own, own_middle, _], [before, middle, after]) = (both[small], &shapes[small], &shapes[large]);
            let mut none_of = |tests: &[TermId]| {
                (!tests.is_empty()).then(|| terms.apply(Operator::And, tests)).map(|all| terms.not(all))
            };
            let (not_before, not_after) = (none_of(before), none_of(after));
            if claim.relation == absent || term == both[large] || terms.is_plainly_zero(term) {
            } else if terms.is_plainly_zero(both[large]) {
                roots.push(term);
            } else if theory.has_tests() && own_middle == middle {
                roots.extend(not_before.map(|test| terms.sequence(&[test, term])));
                roots.extend(not_after.map(|test| terms.sequence(&[term, test])));
            } else if let (false, &[test], Some(other)) = (theory.has_tests(), &own[..], not_before) {
                roots.push(terms.apply(Operator::And, &[test, other]));
            } else {
                is_exact = false;
            }
        }
    }
    for (action, test) in idle {
        limits.allow(terms.bytes())?;
        let busy = [terms.not(test), action];
        let cases = [terms.sequence(&busy), test];
        let replacement = terms.choice(&cases);
        roots = terms.substitute(&roots, action, replacement);
    }
    let mut claim = Claim { left: roots[0], right: roots[1], ..claims[0] };
    if roots.len() > 2 {
        let mut letters: Vec<_> = terms.subterms(&roots).into_iter().filter(|&term| is_action(&terms, term)).collect();
        letters
            .sort_by_key(|&term| if let Node::Action(name) = terms.node(term) { terms.names.text(name) } else { "" });
        letters.splice(..0, theory.has_propositions().then_some(TermId::TRUE));
        let (letter, zero) = (terms.choice(&letters), terms.choice(&roots[2..]));
        let everything = terms.star(letter);
        let excluded = terms.sequence(&[everything, zero, everything]);
        claim.left =
            if claim.relation == Relation::AtMost { claim.left } else { terms.choice(&[claim.left, excluded]) };
        claim.right =
            if claim.relation == Relation::AtLeast { claim.right } else { terms.choice(&[claim.right, excluded]) };
    }
    Ok((terms, claim, is_exact))
}

/// The leading tests of `term`, its other factors, and its trailing tests from the last. Without
/// tests a term is not taken apart.
fn shape(terms: &mut Terms, term: TermId, theory: Theory, limits: Limits) -> Result<[Vec<TermId>; 3]> {
    let (mut shape, mut pending, mut trailing) = ([const { Vec::new() }; 3], vec![term], Vec::new());
    while let Some(factor) = pending.pop() {
        limits.allow((shape[0].len() + shape[1].len() + trailing.len()) * 8)?;
        match terms.node(factor) {
            Node::Sequence(_) | Node::One if theory.has_tests() => pending.extend(terms.parts(factor).iter().rev()),
            _ => match as_test(terms, factor, theory, limits)? {
                Some(test) if shape[1].is_empty() => shape[0].push(test),
                Some(test) => trailing.push((factor, test)),
                None => shape[1].extend(trailing.drain(..).map(|passed| passed.0).chain([factor])),
            },
        }
    }
    shape[2].extend(trailing.iter().rev().map(|passed| passed.1));
    Ok(shape)
}

/// `term` as a proposition, if it is a sum of them or, with tests, also a sequence.
fn as_test(terms: &mut Terms, term: TermId, theory: Theory, limits: Limits) -> Result<Option<TermId>> {
    let mut read = BTreeMap::new();
    for part in terms.subterms(&[term]) {
        limits.allow(terms.bytes())?;
        let operands: Vec<TermId> = terms.parts(part).iter().map(|operand| read[operand]).collect();
        let test = match terms.node(part) {
            _ if terms.is_proposition(part) => part,
            Node::Zero | Node::Choice(_) => terms.apply(Operator::Or, &operands),
            Node::One | Node::Sequence(_) if theory.has_tests() => terms.apply(Operator::And, &operands),
            _ => return Ok(None),
        };
        read.insert(part, test);
    }
    Ok(Some(read[&term]))
}
