//! The engine against the reference, and the laws that `sc` must have.

use fastrand::Rng;
use kao::{Algorithm, Checker, Claim, Outcome, Reader, Theory};

use super::programs::{Condition, Generator, Program, declarations};
use super::reference::{Reference, World};
use crate::decide;
use crate::generate::Expr;

/// More seeds are tried if `KAO_SEEDS` gives a factor.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KAO_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn outcome(is_open: bool, claim: &str, theory: Theory) -> (Claim, Outcome) {
    let claim = Reader::new().theory(theory).claim(&format!("{}  check {claim}", declarations(is_open))).unwrap();
    let outcome = decide(&claim, theory, Algorithm::Auto);
    (claim, outcome)
}

fn pair(generator: &mut Generator) -> [Program; 2] {
    let leaves = generator.random.usize(1..6);
    let one = generator.program(leaves);
    let other = generator.variant(&one);
    if generator.random.bool() { [one, other] } else { [other, one] }
}

/// How often each of some things was seen, so that no test passes for want of cases.
fn assert_all_seen<const N: usize>(seen: [usize; N]) {
    assert!(seen.iter().all(|&count| count >= 10), "{seen:?}");
}

#[test]
fn refinement_in_sc_agrees_with_the_definition() {
    let mut seen = [0; 5];
    for seed in seeds(1500) {
        let (mut generator, is_open) = (Generator::new(seed, true), seed % 5 > 0);
        let [left, right] = pair(&mut generator);
        let text = format!("{left} <= {right}");
        let (claim, found) = outcome(is_open, &text, Theory::Sc);
        let excess =
            |world, left: &Program, right: &Program| Reference::new(world, &generator.slots).excess(left, Some(right));
        let expected = excess(World::Turns(is_open), &left, &right);
        assert_eq!((found.holds(), found.hang().is_some()), (!expected.behaviour, expected.hang), "{seed}: {text}");
        seen[usize::from(expected.hang)] += usize::from(found.holds());
        let Some(counterexample) = found.counterexample() else { continue };
        let holds_alone = !excess(World::Alone(is_open), &left, &right).behaviour;
        assert_eq!(found.holds_alone(), Some(holds_alone), "{seed}: {text}");
        seen[2 + usize::from(holds_alone)] += 1;
        let has = |term| Checker::new().contains(&term, counterexample.trace(), Theory::Sc).unwrap();
        assert!(has(claim.left()) && !has(claim.right()), "{seed}: {text}");
        if let Some(context) = counterexample.context() {
            let beside = outcome(is_open, &format!("{left} || ({context}) <= {right} || ({context})"), Theory::Sc).1;
            assert_eq!(beside.holds_alone(), Some(false), "{seed}: {text} beside {context}");
            seen[4] += usize::from(holds_alone);
        } else {
            assert!(!counterexample.observables().is_empty(), "{seed}: {text} has no context");
        }
    }
    assert_all_seen(seen);
}

#[test]
fn equality_in_kat_agrees_with_the_definition() {
    let mut seen = [0; 2];
    for seed in seeds(1000) {
        let mut generator = Generator::new(seed, false);
        let [left, right] = pair(&mut generator);
        let exceeds = |one, other| Reference::new(World::Kat, &generator.slots).excess(one, Some(other)).behaviour;
        let found = outcome(false, &format!("{left} = {right}"), Theory::Kat).1;
        assert_eq!(found.holds(), !exceeds(&left, &right) && !exceeds(&right, &left), "{seed}: {left} = {right}");
        seen[usize::from(found.holds())] += 1;
    }
    assert_all_seen(seen);
}

#[test]
fn triples_agree_with_the_definition() {
    let mut seen = [0; 4];
    for seed in seeds(1500) {
        let (is_kat, is_open) = (seed % 7 == 0, seed % 7 > 3);
        let mut generator = Generator { has_assertions: seed % 4 == 0, ..Generator::new(seed, !is_kat) };
        let (before, leaves) = (generator.condition(), generator.random.usize(1..9));
        let (program, after) =
            (generator.program(leaves), Condition::Or(generator.condition().into(), generator.condition().into()));
        let text = format!("{{{before}}} {program} {{{after}}}");
        let (theory, world) = if is_kat { (Theory::Kat, World::Kat) } else { (Theory::Sc, World::Turns(is_open)) };
        let found = outcome(is_open, &text, theory).1;
        let started = Program::Seq(Program::Test(before).into(), program.into());
        let broken = Program::Seq(started.clone().into(), Program::Test(Condition::Not(after.into())).into());
        let fails = |world| Reference::new(world, &generator.slots).excess(&broken, None).behaviour;
        assert_eq!(found.holds(), !fails(world), "{seed}: {text}");
        if !is_kat && found.holds() {
            let hangs = Reference::new(world, &generator.slots).hangs_in_triple(&started);
            assert_eq!(found.hang().is_some(), hangs, "{seed}: {text}");
            seen[usize::from(hangs)] += 1;
        } else if !is_kat {
            assert_eq!(found.holds_alone(), Some(!fails(World::Alone(is_open))), "{seed}: {text}");
            seen[2 + usize::from(found.holds_alone() == Some(true))] += 1;
        }
    }
    assert_all_seen(seen);
}

#[test]
fn passing_waits_at_once_loses_no_fault_and_no_hang() {
    let mut seen = [0; 3];
    for seed in seeds(900) {
        let mut generator = Generator { slots: vec![3, 4], ..Generator::new(seed, true) };
        let (before, program, after) =
            (generator.condition(), generator.protocol(2 + seed as usize % 2), generator.condition());
        let after = if seed % 3 == 0 {
            after
        } else {
            Condition::Or(after.clone().into(), Condition::Not(after.into()).into())
        };
        let text = format!("{{{before}}} {program} {{{after}}}");
        let (found, mut reference) =
            (outcome(false, &text, Theory::Sc).1, Reference::new(World::Turns(false), &generator.slots));
        let started = Program::Seq(Program::Test(before).into(), program.into());
        let broken = Program::Seq(started.clone().into(), Program::Test(Condition::Not(after.into())).into());
        let holds = !reference.excess(&broken, None).behaviour;
        let hangs = holds && reference.hangs_in_triple(&started);
        assert_eq!((found.holds(), found.hang().is_some()), (holds, hangs), "{seed}: {text}");
        seen[usize::from(holds) + usize::from(hangs)] += 1;
    }
    assert_all_seen(seen);
}

#[test]
fn what_holds_holds_alone_beside_any_thread() {
    let mut seen = 0;
    for seed in seeds(500) {
        let mut generator = Generator::new(seed, true);
        let [left, right] = pair(&mut generator);
        if outcome(true, &format!("{left} <= {right}"), Theory::Sc).1.holds() {
            let slots = generator.slots.clone();
            generator.slots.retain(|&slot| slot > 2);
            let thread = generator.program(3);
            let [left, right] = [left, right].map(|side| Program::Par(side.into(), thread.clone().into()));
            assert!(
                !Reference::new(World::Alone(true), &slots).excess(&left, Some(&right)).behaviour,
                "{left} <= {right}"
            );
            seen += 1;
        }
    }
    assert_all_seen([seen]);
}

#[test]
fn what_holds_in_ckao_holds_in_sc() {
    let mut seen = 0;
    for seed in seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        let [left, right] = [3, 5].map(|leaves| Expr::random(random, leaves, Theory::Ckao).term());
        let claim = Claim::at_most(left, right);
        if Checker::new().check(&claim, Theory::Ckao).unwrap().holds() {
            assert!(decide(&claim, Theory::Sc, Algorithm::Auto).holds(), "{claim}");
            seen += 1;
        }
    }
    assert_all_seen([seen]);
}

#[test]
fn listed_traces_are_traces() {
    let mut seen = 0;
    for seed in seeds(300) {
        let theory = if seed % 3 == 0 { Theory::Kat } else { Theory::Sc };
        let program = Generator::new(seed, theory == Theory::Sc).program(4);
        let term = outcome(theory == Theory::Sc, &format!("{program}; [r == r] <= 0"), theory).0.left();
        let traces = Checker::new().traces(&term, theory, 5).unwrap().traces;
        assert_eq!(traces.is_empty(), decide(&Claim::equal(&term, kao::Term::zero()), theory, Algorithm::Auto).holds());
        for trace in traces {
            assert!(Checker::new().contains(&term, &trace, theory).unwrap(), "{term} lacks {trace}");
            seen += 1;
        }
    }
    assert_all_seen([seen]);
}
