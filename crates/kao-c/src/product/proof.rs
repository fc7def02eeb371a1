//! The search for invariants at all pairs of places.
//!
//! Pairs are taken in the order of the text. What comes from earlier pairs is joined exactly, and what
//! comes round a loop weakens. The proof is complete when each pair has been stepped from its
//! invariant, and the latest arrivals from every pair fit the invariants of their targets.

use std::collections::{BTreeMap, BTreeSet};

use kao_engine::base::Work;

use super::invariant::{Invariant, prune};
use super::mismatch::Mismatch;
use super::step::{Knowledge, Product};

/// How often the invariant at the head of a loop is made anew, as outer loops change. After that it only weakens.
const MAX_RESTARTS: usize = 3;

type Nodes = [usize; 2];

#[derive(Default)]
struct Pair {
    invariant: Option<Invariant>,
    /// The latest arrivals from each pair, and whether the invariant has taken them in.
    arrivals: BTreeMap<Nodes, (Vec<Knowledge>, bool)>,
    restarts: usize,
}

/// The first mismatch, or `None` if the versions behave the same.
pub(crate) fn prove(product: &mut Product) -> Work<Option<Mismatch>> {
    let (mut pairs, mut pending) = (BTreeMap::<Nodes, Pair>::new(), BTreeSet::new());
    let (mut nodes, mut known) = (Product::START, product.start().known);
    let mut account = product.reasoner.budget.account();
    loop {
        let (meetings, mut mismatches) = product.step(nodes, &known)?;
        if !mismatches.is_empty() {
            return Ok(Some(mismatches.swap_remove(0)));
        }
        let mut sent = BTreeMap::<Nodes, Vec<Knowledge>>::new();
        for mut meeting in meetings {
            prune(&mut meeting.known, &product.reasoner);
            sent.entry(meeting.nodes).or_default().push(meeting.known);
        }
        let bytes = |arrivals: &[Knowledge]| {
            arrivals.iter().map(|known| 200 + 8 * (known.values.len() + known.facts.len())).sum::<usize>()
        };
        for (target, arrivals) in sent {
            account.add(bytes(&arrivals));
            let earlier = pairs.entry(target).or_default().arrivals.insert(nodes, (arrivals, false));
            account.release(earlier.map_or(0, |earlier| bytes(&earlier.0)));
            pending.insert((target, false));
        }
        (nodes, known) = loop {
            let Some((target, is_last)) = pending.pop_first() else {
                // Arrivals from before a restart that have not been sent again.
                let is_open = |pair: &Pair| pair.arrivals.values().any(|arrivals| !arrivals.1);
                let Some((&target, _)) = pairs.iter().find(|(_, pair)| is_open(pair)) else { return Ok(None) };
                pending.insert((target, true));
                continue;
            };
            let pair = pairs.get_mut(&target).expect("only pairs with arrivals are pending");
            if update(pair, target, is_last, product)? {
                break (target, pair.invariant.as_ref().expect("it was just updated").known.clone());
            }
        };
    }
}

/// Brings the invariant of a pair up to date, and says whether it changed.
fn update(pair: &mut Pair, nodes: Nodes, only_weakens: bool, product: &mut Product) -> Work<bool> {
    let is_earlier = |source: &Nodes| *source == Product::START || *source < nodes;
    let is_loop = !pair.arrivals.keys().all(is_earlier);
    let has_news = pair.arrivals.iter().any(|(source, arrivals)| is_earlier(source) && !arrivals.1);
    if pair.invariant.is_none() || (has_news && !only_weakens && !(is_loop && pair.restarts >= MAX_RESTARTS)) {
        pair.restarts += usize::from(is_loop);
        pair.arrivals.iter_mut().for_each(|(source, arrivals)| arrivals.1 = is_earlier(source) || !has_news);
        let taken: Vec<_> =
            pair.arrivals.values().filter(|arrivals| arrivals.1).flat_map(|arrivals| &arrivals.0).collect();
        pair.invariant = Some(Invariant::of(&taken, &mut product.reasoner));
        return Ok(true);
    }
    let (invariant, mut has_changed) = (pair.invariant.as_mut().expect("it was checked above"), false);
    for (arrivals, is_taken) in pair.arrivals.values_mut().filter(|arrivals| !arrivals.1) {
        for arrival in arrivals {
            has_changed |=
                invariant.absorb(arrival, product.old_count(nodes), product.is_thorough, &mut product.reasoner)?;
        }
        *is_taken = true;
    }
    Ok(has_changed)
}
