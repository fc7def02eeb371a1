//! The samples, the tableau, the SAT solver and the diagrams, each against a truth table.

use super::sat::Sat;
use super::tableau::{Answer, Tableau};
use super::{Chart, Gates, Guard, Guards};
use crate::base::{Budget, Limits};

const VARIABLES: usize = 11;

/// A random guard with its truth table.
fn formula(guards: &mut Guards, random: &mut fastrand::Rng, depth: u32) -> (Guard, Vec<bool>) {
    let (guard, table) = if depth == 0 {
        let variable = random.usize(..VARIABLES);
        (guards.gates.variable(variable as u32), (0..1 << VARIABLES).map(|atom| atom >> variable & 1 == 1).collect())
    } else {
        let parts: Vec<_> = (0..random.usize(2..5)).map(|_| formula(guards, random, depth - 1)).collect();
        let inputs: Vec<Guard> = parts.iter().map(|part| part.0).collect();
        let guard = if random.bool() {
            guards.all(&inputs)
        } else {
            inputs.iter().fold(Guard::TRUE, |all, &input| guards.and(all, input))
        };
        (guard, (0..1 << VARIABLES).map(|atom| parts.iter().all(|part| part.1[atom])).collect::<Vec<_>>())
    };
    let negate = random.u8(..4) > u8::from(depth == 0);
    (guard.negate_if(negate), table.into_iter().map(|value| value != negate).collect())
}

#[test]
fn every_solver_agrees_with_the_truth_table() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut satisfiable = [0; 2];
    for _ in 0..300 {
        let budget = Budget::new(&Limits::default());
        let mut guards = Guards::new(Gates::new(), &budget);
        (0..VARIABLES).for_each(|_| _ = guards.gates.new_variable());
        let parts: Vec<_> = (0..8).map(|_| formula(&mut guards, &mut random, 3)).collect();
        let assumptions: Vec<Guard> = parts.iter().map(|part| guards.representative(part.0)).collect();
        let satisfies = |atom: usize| parts.iter().all(|part| part.1[atom]);
        let number = |trues: &[u32]| trues.iter().map(|variable| 1 << variable).sum::<usize>();
        let expected = (0..1 << VARIABLES).any(satisfies);
        satisfiable[usize::from(expected)] += 1;

        let mut tableau = Tableau::default();
        match tableau.solve(&guards.gates, &assumptions, 1 << 30) {
            Answer::Yes => assert!(satisfies(number(&tableau.model))),
            answer => assert!(matches!(answer, Answer::No) && !expected),
        }
        let model = Sat::new(&budget).solve(&guards.gates, &assumptions).unwrap();
        assert_eq!(model.map(|model| satisfies(number(&model))), expected.then_some(true));
        let mut chart = Chart::new(&guards.gates, [], &budget);
        assert_eq!(chart.solve(&guards.gates, &assumptions[..1]).unwrap().is_some(), parts[0].1.contains(&true));
        let model = chart.solve(&guards.gates, &assumptions).unwrap();
        assert_eq!(model.map(|model| satisfies(number(&model))), expected.then_some(true));
        let all = guards.all(&assumptions);
        let atom = guards.atom(all).unwrap();
        let holds = atom.map(|atom| assumptions.iter().all(|&guard| guards.holds(guard, atom)));
        assert_eq!(holds, expected.then_some(true));
    }
    assert!(satisfiable.iter().all(|&count| count > 30), "{satisfiable:?}");
}

/// More guesses than a set of guesses has bits, with the contradiction behind all of them.
#[test]
fn the_tableau_backs_up_from_deep_guesses() {
    for contradictory in [false, true] {
        let mut gates = Gates::new();
        let variables: Vec<Guard> = (0..300).map(|_| gates.new_variable()).collect();
        let (x, y, z) = (variables[10], variables[11], variables[12]);
        let mut assumptions: Vec<Guard> =
            (20..154).step_by(2).map(|i| !gates.and(variables[i], variables[i + 1])).collect();
        for signs in usize::from(!contradictory)..8 {
            assumptions.push(!gates.all(&[
                x.negate_if(signs & 1 == 0),
                y.negate_if(signs & 2 == 0),
                z.negate_if(signs & 4 == 0),
            ]));
        }
        let answer = Tableau::default().solve(&gates, &assumptions, 1 << 30);
        assert!(if contradictory { matches!(answer, Answer::No) } else { matches!(answer, Answer::Yes) });
    }
}
