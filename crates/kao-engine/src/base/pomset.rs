//! Traces as series-parallel pomsets: their normal form, their order, and their neighbours.

use std::ops::Range;

use kao_syntax::Arrange;

use super::trace::Trace;

/// Of more threads than this, the further ones stay together when a fork is halved.
const MOST_SPLIT: usize = 63;

/// The deepest nesting in a pomset, and in a term against which one is replayed. Both are walked
/// by recursion.
pub(crate) const MAX_DEPTH: usize = 500;

/// `parts` in a row, with no sequence directly inside another.
pub(crate) fn series(parts: Vec<Trace>) -> Trace {
    let mut flat: Vec<Trace> =
        parts.into_iter().flat_map(|part| if let Trace::Seq(inner) = part { inner } else { vec![part] }).collect();
    if flat.len() == 1 { flat.remove(0) } else { Trace::Seq(flat) }
}

/// `parts` side by side, sorted, so that equal pomsets are equal values.
pub(crate) fn parallel(parts: Vec<Trace>) -> Trace {
    let parts = parts.into_iter().filter(|part| *part != Trace::Seq(Vec::new()));
    let mut flat: Vec<Trace> =
        parts.flat_map(|part| if let Trace::Par(inner) = part { inner } else { vec![part] }).collect();
    flat.arrange();
    if flat.len() < 2 { series(flat) } else { Trace::Par(flat) }
}

/// A pomset as results give it: a word is a sequence even if it has one letter.
pub(crate) fn presented(trace: Trace) -> Trace {
    if matches!(trace, Trace::Seq(_) | Trace::Par(_)) { trace } else { Trace::Seq(vec![trace]) }
}

/// The events from left to right, each with the stretches of later events that it does not precede.
pub(crate) fn events(trace: &Trace) -> Vec<(&Trace, Vec<Range<usize>>)> {
    fn visit<'a>(trace: &'a Trace, found: &mut Vec<(&'a Trace, Vec<Range<usize>>)>) {
        match trace {
            Trace::Seq(parts) => parts.iter().for_each(|part| visit(part, found)),
            Trace::Par(parts) => {
                let mut threads = Vec::new();
                for part in parts {
                    let start = found.len();
                    visit(part, found);
                    threads.push(start..found.len());
                }
                let end = found.len();
                for thread in threads.into_iter().filter(|thread| thread.end < end) {
                    found[thread.clone()].iter_mut().for_each(|event| event.1.push(thread.end..end));
                }
            }
            event => found.push((event, Vec::new())),
        }
    }
    let mut found = Vec::new();
    visit(trace, &mut found);
    found
}

type Edits<'a> = Box<dyn Iterator<Item = Trace> + 'a>;

/// The results of `edit` on `trace` and on each of its parts, outermost first.
fn everywhere<'a>(trace: &'a Trace, edit: fn(&'a Trace) -> Edits<'a>) -> Edits<'a> {
    let (parts, join): (&[Trace], fn(_) -> _) = match trace {
        Trace::Seq(parts) => (parts, series),
        Trace::Par(parts) => (parts, parallel),
        _ => (&[], series),
    };
    let inside = move |index: usize| {
        everywhere(&parts[index], edit).map(move |new| join([&parts[..index], &[new], &parts[index + 1..]].concat()))
    };
    Box::new(edit(trace).chain((0..parts.len()).flat_map(inside)))
}

/// The pomsets with one stretch of parts cut, or with one observable less true.
pub(crate) fn smaller(trace: &Trace) -> Edits<'_> {
    everywhere(trace, |trace| match trace {
        Trace::Seq(parts) | Trace::Par(parts) => {
            let join = if matches!(trace, Trace::Seq(_)) { series } else { parallel };
            let stretches = (1..=parts.len())
                .rev()
                .flat_map(|width| (0..=parts.len() - width).map(move |start| (start, start + width)));
            Box::new(stretches.map(move |(start, end)| join([&parts[..start], &parts[end..]].concat())))
        }
        Trace::Atom(trues) => {
            let without = |index: usize| Trace::Atom([&trues[..index], &trues[index + 1..]].concat());
            Box::new(
                (trues.len() > 1).then(|| Trace::Atom(Vec::new())).into_iter().chain((0..trues.len()).map(without)),
            )
        }
        Trace::Action(_) => Box::new(std::iter::empty()),
    })
}

/// The pomsets from which one use of the exchange law, `(a || b); (c || d) <= (a; c) || (b; d)`, leads to `trace`.
pub(crate) fn looser(trace: &Trace) -> Edits<'_> {
    /// The ways to see a stretch as `a || b`.
    fn halves(stretch: &[Trace]) -> impl Iterator<Item = [Trace; 2]> + use<> {
        let threads =
            if let [Trace::Par(threads)] = stretch { threads.clone() } else { vec![series(stretch.to_vec())] };
        (0..1u64 << threads.len().min(MOST_SPLIT)).map(move |choice| {
            [0, 1].map(|side| {
                parallel(
                    (0..threads.len())
                        .filter(|&n| choice >> n.min(MOST_SPLIT) & 1 == side)
                        .map(|n| threads[n].clone())
                        .collect(),
                )
            })
        })
    }
    everywhere(trace, |trace| {
        let parts = if let Trace::Seq(parts) = trace { &parts[..] } else { &[] };
        let cuts = (2..=parts.len()).flat_map(move |width| {
            (0..=parts.len() - width)
                .flat_map(move |start| (start + 1..start + width).map(move |middle| (start, middle, start + width)))
        });
        Box::new(cuts.flat_map(move |(start, middle, end)| {
            halves(&parts[start..middle]).flat_map(move |[a, b]| {
                halves(&parts[middle..end]).map(move |[c, d]| {
                    let threads = parallel(vec![series(vec![a.clone(), c]), series(vec![b.clone(), d])]);
                    series([&parts[..start], &[threads], &parts[end..]].concat())
                })
            })
        }))
    })
}
