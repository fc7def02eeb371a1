//! The order of the fields in a diagram, by the FORCE method of Aloul, Markov and Sakallah: each
//! field moves to the middle of the events that touch it, again and again.

use kao_syntax::{Arrange, distinct};

use super::events::{Events, FieldId};

const ROUNDS: usize = 40;

/// An event with this many fields counts for the order, however few fields there are.
const ALWAYS_NARROW: usize = 6;

/// For each field its level, with 0 at the top.
pub(super) fn levels(events: &Events) -> Vec<usize> {
    let count = events.start.len();
    // What touches a good part of all fields, as a fork does, would only pull them all to the middle.
    let narrow = events.steps.iter().filter(|event| event.len() <= ALWAYS_NARROW.max(count / 4));
    let supports: Vec<Vec<FieldId>> = distinct(narrow.map(|event| event.keys().copied().collect()));
    let span = |levels: &[usize]| -> usize {
        let ends = |support: &Vec<FieldId>| {
            support.iter().map(|&field| levels[field]).fold((count, 0), |ends, own| (ends.0.min(own), ends.1.max(own)))
        };
        supports.iter().map(ends).map(|(top, bottom)| bottom - top).sum()
    };
    // Threads stand in the order of the text, which is a better start than that of the declarations.
    let last = |field: FieldId| {
        supports
            .iter()
            .filter(|support| support.contains(&field))
            .map(|support| support[support.len() - 1] as f64)
            .collect::<Vec<_>>()
    };
    let start = ranked((0..count).map(|field| mean(&last(field)).unwrap_or(0.0)).collect());
    let rounds = std::iter::successors(Some(start), |levels| {
        let mut middles = vec![Vec::new(); count];
        for support in &supports {
            let middle = mean(&support.iter().map(|&field| levels[field] as f64).collect::<Vec<_>>());
            support.iter().for_each(|&field| middles[field].extend(middle));
        }
        Some(ranked(middles.iter().zip(levels).map(|(own, &level)| mean(own).unwrap_or(level as f64)).collect()))
    });
    let best = rounds.take(ROUNDS).min_by_key(|levels| span(levels)).unwrap_or_default();
    // Saturation does best where events start low.
    let tops = |levels: &[usize]| -> usize {
        supports.iter().filter_map(|support| support.iter().map(|&field| levels[field]).min()).sum()
    };
    let reversed: Vec<usize> = best.iter().map(|level| count - 1 - level).collect();
    if tops(&reversed) > tops(&best) { reversed } else { best }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The place of each of `positions` among them.
fn ranked(positions: Vec<f64>) -> Vec<usize> {
    let mut fields: Vec<FieldId> = (0..positions.len()).collect();
    fields.arrange_by(|&one, &other| positions[one].total_cmp(&positions[other]));
    let mut levels = vec![0; fields.len()];
    fields.into_iter().enumerate().for_each(|(level, field)| levels[field] = level);
    levels
}
