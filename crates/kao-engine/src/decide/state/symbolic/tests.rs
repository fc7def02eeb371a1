//! The diagrams against the breadth-first search, on programs too small to reach them otherwise.

use fastrand::Rng;
use kao_syntax::{Options, parse_document};

use super::Symbolic;
use crate::base::{Budget, Limits, Slots};
use crate::decide::state::analysis::{Results, analyse};
use crate::decide::state::compile::compile;
use crate::decide::state::graph::Regime;
use crate::decide::state::layout::{Layout, Publics};
use crate::decide::state::reach::{Breach, Explored, Reach};

fn variable(random: &mut Rng) -> &'static str {
    random.choice(["x", "x", "y", "t", "a[0]", "a[y]"]).unwrap()
}

fn condition(random: &mut Rng) -> String {
    let comparison = |random: &mut Rng| {
        format!(
            "{} {} {}",
            variable(random),
            random.choice(["==", "!=", "<="]).unwrap(),
            random.choice(["0", "1", "y"]).unwrap()
        )
    };
    format!("{} | {}", comparison(random), comparison(random))
}

fn program(random: &mut Rng, leaves: usize) -> String {
    if leaves == 1 {
        return match random.u8(..16) {
            0 => format!("[{}]", condition(random)),
            1 => format!("assert({} | {})", condition(random), condition(random)),
            2 => format!("({} := any)", variable(random)),
            3 => "skip".into(),
            _ => format!("({} := {} + {})", variable(random), variable(random), random.u8(..2)),
        };
    }
    let split = random.usize(1..leaves);
    let (left, right) = (program(random, split), program(random, leaves - split));
    match random.u8(..12) {
        0 => format!("({left} + {right})"),
        1 => format!("({left}; {right})*"),
        2 => format!("atomic {{ {left}; {right} }}"),
        3 => format!("if {} {{ {left} }} else {{ {right} }}", condition(random)),
        4 => format!("while !({}) {{ {left} }}; {right}", condition(random)),
        5..8 => format!("({left} || {right})"),
        _ => format!("({left}; {right})"),
    }
}

#[test]
fn diagrams_prove_just_what_the_search_does() {
    // How many were refuted, hang, and are proved not to.
    let mut seen = [0; 3];
    for seed in 0..1500 {
        let (random, budget) = (&mut Rng::with_seed(seed), Budget::new(&Limits::default()));
        let (before, body, after) = (
            condition(random),
            program(random, 2 + seed as usize % 7),
            [(); 2].map(|()| condition(random)).join(" | "),
        );
        let text = format!("var x, t: 0..2  var y, a[2]: 0..1  check {{{before}}} {body} {{{after}}}");
        let document = parse_document(&text, &Options::default()).unwrap();
        let (terms, whole) = (&document.terms, document.statements[0].claim.left);
        let (slots, parts) = (Slots::of(terms, &[whole], &budget).unwrap(), terms.parts(whole));
        let layout = Layout::new(&slots, Publics::InFields);
        let mut program = compile(terms, &parts[..2], None, &layout, &budget).unwrap();
        let condition = program.expressions.compile(terms, &layout, parts[2], 0).unwrap();
        analyse(&mut program, &layout, Results::ReadBy(condition), &budget).unwrap();

        let mut reach = Reach::new(terms, &program, &layout, Regime::Alone, &budget);
        let holds =
            matches!(reach.explore(Some(Breach { step: parts[2], condition }), u64::MAX).unwrap(), Explored::All);
        let mut symbolic = Symbolic::new(&program, &layout, condition, &budget).unwrap().unwrap();
        let in_turns = (6..).find_map(|power| budget.at_most(1 << power, || symbolic.run()).unwrap());
        let Some(proof) = in_turns.unwrap() else {
            assert!(!holds, "{text}");
            seen[0] += 1;
            continue;
        };
        let hangs = holds && reach.hang().unwrap().is_some();
        assert!(holds && proof.has_run == reach.has_run() && !(hangs && proof.never_hangs), "{text}");
        seen[1] += usize::from(hangs);
        seen[2] += usize::from(proof.never_hangs);
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}
