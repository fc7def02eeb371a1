//! The shortest traces of a term, and whether it has a given one.

use std::collections::VecDeque;
use std::sync::Arc;

use kao_engine::base::{Budget, Work};
use kao_engine::decide::{Settings, smallest_pomsets};
use kao_engine::guards::{Class, Guard, Guards};
use kao_engine::search::{Reading, Words, shortest};
use kao_engine::witness::{PomsetReplay, Replay};
use kao_syntax::{NameId, Names, TermId, Terms, Theory, TraceKind};
use rustc_hash::FxHashMap;

use super::workbench::{Workbench, construct};
use crate::model::{Error, Lowered, Term, Trace};

/// The result of [`Checker::traces`](crate::Checker::traces).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traces {
    /// The traces, shortest first.
    pub traces: Vec<Trace>,
    /// The observables of the term, for [`Trace::display`].
    pub observables: Vec<Arc<str>>,
}

struct Derivatives<'b> {
    bench: Workbench<'b>,
    distances: FxHashMap<TermId, usize>,
}

impl<'b> Derivatives<'b> {
    fn new(mut bench: Workbench<'b>) -> Work<Self> {
        let (states, _) = bench.explore(&[bench.roots[0]])?;
        let (mut sources, mut queue) = (FxHashMap::<TermId, Vec<TermId>>::default(), VecDeque::new());
        for state in states {
            bench.steps(state)?.iter().for_each(|step| sources.entry(step.rest).or_default().push(state));
            queue.extend(bench.termination(state).and_then(|ends| bench.is_satisfiable(ends))?.then_some((state, 0)));
            bench.keep(3)?;
        }
        let mut distances = FxHashMap::default();
        while let Some((state, distance)) = queue.pop_front() {
            distances.entry(state).or_insert(distance);
            queue.extend(sources.remove(&state).into_iter().flatten().map(|source| (source, distance + 1)));
        }
        Ok(Derivatives { bench, distances })
    }
}

impl<'b> Words<'b> for Derivatives<'b> {
    type State = TermId;

    fn guards(&mut self) -> &mut Guards<'b> {
        &mut self.bench.guards
    }

    fn names(&self) -> (&Names, &[NameId]) {
        (&self.bench.terms.names, &self.bench.translator.observables)
    }

    fn ends(&mut self, set: &[TermId]) -> Work<Guard> {
        self.bench.any_termination(set)
    }

    fn classes(&mut self, set: &[TermId]) -> Work<Vec<Class<TermId>>> {
        self.bench.classes(set)
    }

    fn estimate(&self, state: &TermId) -> Option<usize> {
        self.distances.get(state).copied()
    }
}

pub(crate) fn traces(settings: &Settings, term: &Term, theory: Theory, count: usize) -> Result<Traces, Error> {
    let given = Lowered::new(&[term]);
    let (traces, observables) = match TraceKind::of(theory) {
        TraceKind::Words => construct(settings, &given, theory, |bench| {
            let (observables, start, guarded) =
                (bench.observables(), vec![bench.roots[0]], bench.reading == Reading::Guarded);
            Ok((shortest(&mut Derivatives::new(bench)?, start, guarded, count)?, observables))
        })?,
        TraceKind::Pomsets | TraceKind::Turns => {
            given.fit(theory)?;
            let (mut terms, budget) = (Terms::default(), Budget::new(&settings.limits));
            let root = terms.import(given.terms(), &given.roots)[0];
            let found = smallest_pomsets(&mut terms, root, theory, count, &budget);
            (found.map_err(|stop| budget.reason(stop))?, terms.observables(&[root]))
        }
    };
    Ok(Traces { traces: traces.into_iter().map(Trace::from_engine).collect(), observables })
}

pub(crate) fn contains(settings: &Settings, term: &Term, trace: &Trace, theory: Theory) -> Result<bool, Error> {
    let (given, budget) = (Lowered::new(&[term]), Budget::new(&settings.limits));
    given.fit(theory)?;
    let accepts = match TraceKind::of(theory) {
        TraceKind::Words => Replay::accepts,
        TraceKind::Pomsets | TraceKind::Turns => PomsetReplay::accepts,
    };
    let found = accepts(given.terms(), given.roots[0], &trace.to_engine(), theory, &budget);
    found.map_err(|stop| budget.reason(stop).into())
}
