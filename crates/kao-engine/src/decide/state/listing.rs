//! The smallest behaviours of a program.

use std::collections::VecDeque;

use kao_syntax::{Places, Spot, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Results, analyse};
use super::compile::compile;
use super::graph::{Graph, Regime};
use super::layout::{Cubes, Layout, Publics};
use super::planner::Planner;
use super::stepper::Label;
use super::tables::{ConfigId, EMPTY};
use crate::base::{Behaviour, Budget, Slots, Stop, Work};
use crate::witness::state::{Aim, Interpreter};

/// The work of each, in the budget's units.
const PATH_WORK: usize = 20;
const CONFIG_WORK: usize = 4;

/// The memory of a path that is kept.
const PATH_BYTES: usize = 128;

/// A path, as its last configuration and how that was reached.
#[derive(Clone, Copy)]
struct Path {
    config: ConfigId,
    /// What has been seen on the way, as a number.
    history: usize,
    /// The path that it extends, and by which transition.
    before: Option<(usize, usize)>,
}

/// The first `count` behaviours of `term`, by their number of visible steps. Each such step has a
/// turn of its own. A value that nothing reads is left as it was, or is the least.
pub fn smallest_behaviours(
    terms: &Terms,
    term: TermId,
    slots: &Slots,
    theory: Theory,
    count: usize,
    budget: &Budget,
) -> Work<Vec<Behaviour>> {
    let places = Places::default();
    let (layout, mut cubes) = (Layout::new(slots, Publics::InCube), Cubes::default());
    let mut program = compile(terms, &[term], None, &layout, budget)?;
    analyse(&mut program, &layout, Results::All, budget)?;
    let mut graph = Graph::new(&program, &layout, Regime::of(theory), budget);
    let mut interpreter = Interpreter::new(terms, &places, slots, theory.has_tests(), budget);
    let leads_to_an_end = leading_to_an_end(&mut graph, &mut cubes)?;
    let (mut paths, mut pending) =
        (Vec::new(), VecDeque::from([Path { config: Graph::START, history: 0, before: None }]));
    let (mut histories, mut seen, mut found) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
    let (mut distinct, mut account) = (FxHashSet::default(), budget.account());
    while let Some(path) = pending.pop_front().filter(|_| found.len() < count) {
        let (Path { config, history, .. }, index) = (path, paths.len());
        if !leads_to_an_end[config as usize] || !seen.insert((config, history)) {
            continue;
        }
        paths.push(path);
        if graph.can_end(config) {
            let plan = plan_of(&paths, &mut graph, Planner::new(terms, &layout), &mut cubes)?.finish(Aim::End);
            let behaviour = interpreter.follow(&[Spot::unplaced(term)], &plan)?.ok_or(Stop::Fault)?.behaviour;
            account.add(behaviour.bytes());
            found.extend(distinct.insert(behaviour.clone()).then_some(behaviour));
        }
        for (way, at) in graph.transitions_from(config, &mut cubes)?.enumerate() {
            budget.spend(PATH_WORK)?;
            account.add(PATH_BYTES);
            let (own, fresh) = (graph.transitions[at], histories.len() + 1);
            let is_visible = own.closes || own.label != Label::Silent;
            let history = match is_visible || own.decisions != EMPTY {
                true => *histories.entry((history, own.decisions, own.label, own.store)).or_insert(fresh),
                false => history,
            };
            let next = Path { config: own.target, history, before: Some((index, way)) };
            if is_visible { pending.push_back(next) } else { pending.push_front(next) }
        }
    }
    Ok(found)
}

fn leading_to_an_end(graph: &mut Graph, cubes: &mut Cubes) -> Work<Vec<bool>> {
    let order = graph.reachable([Graph::START].into_iter(), cubes)?;
    let (mut leads, mut has_grown) = (vec![false; graph.configs.count()], true);
    while std::mem::take(&mut has_grown) {
        for &config in &order {
            let ways = graph.transitions_from(config, cubes)?;
            graph.stepper.budget.spend(CONFIG_WORK + ways.len())?;
            let now = graph.can_end(config) || graph.transitions[ways].iter().any(|way| leads[way.target as usize]);
            has_grown |= std::mem::replace(&mut leads[config as usize], now) != now;
        }
    }
    Ok(leads)
}

/// Writes down the last of `paths`.
fn plan_of<'a>(paths: &[Path], graph: &mut Graph, mut planner: Planner<'a>, cubes: &mut Cubes) -> Work<Planner<'a>> {
    let links: Vec<_> = std::iter::successors(paths[paths.len() - 1].before, |link| paths[link.0].before).collect();
    let mut has_closed = false;
    planner.begin_turn();
    for &(before, way) in links.iter().rev() {
        let own = graph.transition(paths[before].config, way, cubes)?;
        if (own.closes || own.label != Label::Silent) && std::mem::take(&mut has_closed) {
            planner.begin_turn();
        }
        graph.retrace(paths[before].config, way, &mut planner, cubes)?;
        match graph.regime {
            Regime::Tests if own.closes => planner.begin_turn(),
            Regime::Turns => has_closed |= own.closes,
            Regime::Tests | Regime::Alone => {}
        }
    }
    Ok(planner)
}
