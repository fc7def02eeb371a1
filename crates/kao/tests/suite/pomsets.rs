//! The reference semantics of the concurrent theories: sets of series-parallel pomsets up to a
//! size, closed by rewriting with the exchange and contraction laws.

use std::collections::BTreeSet;

use kao::{Theory, Trace};

use crate::generate::{ATOMS, Expr};
use crate::words::{self, Letter};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pomset {
    Event(Letter),
    Series(Vec<Pomset>),
    Parallel(Vec<Pomset>),
}

use Pomset::*;

pub type Language = BTreeSet<Pomset>;

fn series(parts: &[Pomset]) -> Pomset {
    let flat: Vec<_> = parts
        .iter()
        .flat_map(|part| if let Series(inner) = part { inner.clone() } else { vec![part.clone()] })
        .collect();
    if let [only] = &flat[..] { only.clone() } else { Series(flat) }
}

fn parallel(parts: &[Pomset]) -> Pomset {
    let parts = parts.iter().filter(|part| part.size() > 0);
    let mut flat: Vec<_> =
        parts.flat_map(|part| if let Parallel(inner) = part { inner.clone() } else { vec![part.clone()] }).collect();
    flat.sort();
    if flat.len() < 2 { series(&flat) } else { Parallel(flat) }
}

impl Pomset {
    pub fn of(trace: &Trace) -> Pomset {
        match trace {
            Trace::Seq(parts) => series(&parts.iter().map(Pomset::of).collect::<Vec<_>>()),
            Trace::Par(parts) => parallel(&parts.iter().map(Pomset::of).collect::<Vec<_>>()),
            event => Event(words::letter(event)),
        }
    }

    pub fn trace(&self) -> Trace {
        match self {
            Event(letter) => crate::constructions::trace(*letter),
            Series(parts) => Trace::Seq(parts.iter().map(Pomset::trace).collect()),
            Parallel(parts) => Trace::Par(parts.iter().map(Pomset::trace).collect()),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Event(_) => 1,
            Series(parts) | Parallel(parts) => parts.iter().map(Pomset::size).sum(),
        }
    }

    /// The ways to write this as `first; second`.
    fn cuts(&self) -> Vec<(Pomset, Pomset)> {
        let parts = if let Series(parts) = self { parts.clone() } else { vec![self.clone()] };
        (0..=parts.len()).map(|cut| (series(&parts[..cut]), series(&parts[cut..]))).collect()
    }

    /// The results of one exchange or one contraction, anywhere.
    fn rewritings(&self) -> Vec<Pomset> {
        let (parts, join): (_, fn(&[Pomset]) -> Pomset) = match self {
            Event(_) => return Vec::new(),
            Series(parts) => (parts, series),
            Parallel(parts) => (parts, parallel),
        };
        let mut results = Vec::new();
        for (at, part) in parts.iter().enumerate() {
            results.extend(
                part.rewritings().into_iter().map(|new| join(&[&parts[..at], &[new], &parts[at + 1..]].concat())),
            );
            if matches!((self, part), (Series(_), Event(Letter::Atom(_)))) && parts.get(at + 1) == Some(part) {
                results.push(series(&[&parts[..at], &parts[at + 1..]].concat()));
            }
        }
        // (a; c) || (b; d) becomes (a || b); (c || d), with any threads left beside it.
        for choice in 0..if matches!(self, Parallel(_)) { 3usize.pow(parts.len() as u32) } else { 0 } {
            let group = |side| {
                parallel(
                    &(0..parts.len())
                        .filter(|&n| choice / 3usize.pow(n as u32) % 3 == side)
                        .map(|n| parts[n].clone())
                        .collect::<Vec<_>>(),
                )
            };
            let (first, second, beside) = (group(0), group(1), group(2));
            for (a, c) in first.cuts() {
                for (b, d) in second.cuts() {
                    results.push(parallel(&[
                        series(&[parallel(&[a.clone(), b]), parallel(&[c.clone(), d])]),
                        beside.clone(),
                    ]));
                }
            }
        }
        results
    }
}

/// The pomsets of `expr` with up to `size` events, before closing. In CKAT, under a `valuation`.
fn weak(expr: &Expr, size: usize, valuation: Option<u8>) -> Language {
    let inner = |expr| weak(expr, size, valuation);
    let product = |lefts: &Language, rights: &Language, join: fn(&[Pomset]) -> Pomset| -> Language {
        let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)));
        pairs
            .filter(|(left, right)| left.size() + right.size() <= size)
            .map(|(left, right)| join(&[left.clone(), right.clone()]))
            .collect()
    };
    match (expr, valuation) {
        (Expr::Zero, _) => Language::new(),
        (Expr::One, _) => [Series(Vec::new())].into(),
        (Expr::Action(action), _) => [Event(Letter::Action(*action))].into(),
        (Expr::Test(atoms), Some(atom)) => inner(if atoms >> atom & 1 == 1 { &Expr::One } else { &Expr::Zero }),
        (Expr::Test(atoms), None) => {
            (0..ATOMS).filter(|atom| atoms >> atom & 1 == 1).map(|atom| Event(Letter::Atom(atom))).collect()
        }
        (Expr::Sum(left, right), _) => &inner(left) | &inner(right),
        (Expr::Seq(left, right), _) => product(&inner(left), &inner(right), series),
        (Expr::Par(left, right), _) => product(&inner(left), &inner(right), parallel),
        (Expr::Star(body), _) => {
            let (body, one) = (inner(body), inner(&Expr::One));
            (0..size).fold(one.clone(), |all, _| &one | &product(&all, &body, series))
        }
    }
}

fn close(mut language: Language) -> Language {
    let mut pending: Vec<_> = language.iter().cloned().collect();
    while let Some(pomset) = pending.pop() {
        pending.extend(pomset.rewritings().into_iter().filter(|new| language.insert(new.clone())));
    }
    language
}

/// The closure of the pomsets of `expr` that have up to `size` events. Where atoms contract, that
/// is all of its small pomsets only if it has no larger ones.
pub fn language(expr: &Expr, theory: Theory, size: usize) -> Language {
    if theory != Theory::Ckat {
        return close(weak(expr, size, None));
    }
    let under = |atom| {
        close(weak(expr, size, Some(atom))).into_iter().map(move |rest| series(&[Event(Letter::Atom(atom)), rest]))
    };
    (0..ATOMS).flat_map(under).collect()
}
