//! From a counterexample back to the source: the path that it takes through each version.

use std::collections::VecDeque;
use std::ops::Range;

use kao_engine::base::{Side, Trace};
use kao_engine::witness::Counterexample;
use kao_syntax::Theory;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::compare::{HANG, Pair};
use crate::flow::{Edge, Kind};
use crate::text;

/// A run on which two versions part.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    /// `alone`, or `shared` if it takes a condition that changes between two reads.
    pub when: &'static str,
    /// `old` or `new`: the version that can run so.
    pub side: &'static str,
    /// The path through the old version.
    pub old: Vec<Step>,
    /// The path through the new version.
    pub new: Vec<Step>,
}

/// A statement that is run, or a condition that is read.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    /// Its line.
    pub line: usize,
    /// Its source text, cut short if it is long.
    pub text: String,
    /// For a read, how it came out: `true`, `false`, the label of a case, or `default`.
    pub outcome: Option<String>,
    #[serde(skip)]
    pub(crate) bytes: Range<usize>,
}

pub(crate) fn difference(pair: &mut Pair, found: &Counterexample, theory: Theory) -> Difference {
    let letters = found.trace.letters().unwrap_or_default();
    let [old, new] = [0, 1].map(|side| follow(pair, side, &letters, theory));
    Difference {
        when: if theory == Theory::Kat { "alone" } else { "shared" },
        side: if found.side == Side::Left { "old" } else { "new" },
        old,
        new,
    }
}

/// The path through one version that follows the most of `letters`, and then what that version does next.
fn follow(pair: &mut Pair, side: usize, letters: &[&Trace], theory: Theory) -> Vec<Step> {
    let (flow, source) = (pair.flows[side], &pair.files[side].source);
    // Each visit is a state, the number of letters behind, and the visit and edge that led there.
    let mut visits = vec![(0, 0, None::<(usize, &Edge)>)];
    let (mut seen, mut queue, mut best) = (FxHashSet::default(), VecDeque::from([0]), 0);
    while let Some(visit) = queue.pop_front() {
        let (state, done, _) = visits[visit];
        // A guarded string's atom serves all reads up to the next action.
        let action_at = done + usize::from(theory == Theory::Kat);
        for edge in flow.edges_from(state) {
            let mut advances: &[usize] = &[];
            match (&edge.kind, letters.get(done)) {
                (Kind::Silent, _) => advances = &[0],
                (Kind::Action(key, _), _) if matches!(letters.get(action_at), Some(Trace::Action(done)) if **done == **key) =>
                {
                    advances = if theory == Theory::Kat { &[2] } else { &[1] };
                }
                (Kind::Read { truth, falses, .. }, Some(Trace::Atom(trues))) if pair.passes(truth, falses, trues) => {
                    advances = if theory == Theory::Kat { &[0] } else { &[1, 0] };
                }
                _ => {}
            }
            for done in advances.iter().map(|advance| done + advance).filter(|&done| seen.insert((edge.to, done))) {
                queue.push_back(visits.len());
                visits.push((edge.to, done, Some((visit, edge))));
            }
        }
        // The last guarded atom only says that the run may be cut off there.
        let is_complete = visits[best].1 + usize::from(theory == Theory::Kat) >= letters.len();
        if done > visits[best].1 || (done == visits[best].1 && !is_complete) {
            best = visit;
        }
    }
    let mut edges: Vec<&Edge> =
        std::iter::successors(visits[best].2, |origin| visits[origin.0].2).map(|origin| origin.1).collect();
    edges.reverse();
    let is_complete = visits[best].1 + usize::from(theory == Theory::Kat) >= letters.len();
    let next = flow.edges_from(visits[best].0).first().filter(|_| !is_complete);
    edges.extend(next.filter(|edge| matches!(edge.kind, Kind::Action(..))));
    // A run that ends on a read says more with the statement that the read leads to.
    if is_complete
        && edges
            .iter()
            .rfind(|edge| !matches!(edge.kind, Kind::Silent))
            .is_some_and(|edge| matches!(edge.kind, Kind::Read { .. }))
    {
        let onward =
            std::iter::successors(flow.edges_from(visits[best].0).first(), |edge| flow.edges_from(edge.to).first());
        let next = onward.take(flow.edges.len()).find(|edge| !matches!(edge.kind, Kind::Silent));
        edges.extend(next.filter(|edge| matches!(edge.kind, Kind::Action(..))));
    }
    let step = |edge: &&Edge| {
        let (place, outcome) = match &edge.kind {
            Kind::Silent => return None,
            Kind::Action(_, place) => (place, None),
            Kind::Read { place, outcome, .. } => (place, Some(outcome.clone())),
        };
        let text = text::shown(&source[place.bytes.clone()]);
        Some(Step {
            line: place.line,
            text: if text == "}" { "} (returns)".into() } else { text },
            outcome,
            bytes: place.bytes.clone(),
        })
    };
    let mut steps: Vec<Step> = edges.iter().filter_map(step).collect();
    let line = steps.last().map_or(source[..flow.heading.start].lines().count() + 1, |last| last.line);
    let hangs = next.is_some_and(|edge| {
        matches!(edge.kind, Kind::Silent) || (theory == Theory::Kat && matches!(edge.kind, Kind::Read { .. }))
    });
    steps.extend(hangs.then(|| Step { line, text: format!("({HANG})"), outcome: None, bytes: 0..0 }));
    steps
}
