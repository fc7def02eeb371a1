//! The shortest traces of a term, and whether it has a given one.

use std::collections::VecDeque;
use std::sync::Arc;

use kao_engine::base::{Budget, Slots, Work};
use kao_engine::decide::state::smallest_behaviours;
use kao_engine::decide::{Settings, smallest_pomsets};
use kao_engine::guards::{Class, Guard, Guards};
use kao_engine::search::{Reading, Words, shortest};
use kao_engine::witness::state::{Interpreter, Recognition};
use kao_engine::witness::{PomsetReplay, Replay};
use kao_syntax::{Data, NameId, Names, Places, Span, Spot, SyntaxError, TermId, Terms, Theory, TraceKind};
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
        TraceKind::Turns => return behaviours(settings, &given, theory, count),
        TraceKind::Words if given.has_data() => return behaviours(settings, &given, theory, count),
        TraceKind::Words => construct(settings, &given, theory, |bench| {
            let (observables, start, guarded) =
                (bench.observables(), vec![bench.roots[0]], bench.reading == Reading::Guarded);
            Ok((shortest(&mut Derivatives::new(bench)?, start, guarded, count)?, observables))
        })?,
        TraceKind::Pomsets => {
            given.fit(theory)?;
            let (mut terms, budget) = (Terms::default(), Budget::new(&settings.limits));
            let root = terms.import(given.terms(), &given.roots)[0];
            let found = smallest_pomsets(&mut terms, root, theory, count, &budget);
            (found.map_err(|stop| budget.reason(stop))?, terms.observables(&[root]))
        }
    };
    Ok(Traces { traces: traces.into_iter().map(Trace::from_engine).collect(), observables })
}

fn behaviours(settings: &Settings, given: &Lowered, theory: Theory, count: usize) -> Result<Traces, Error> {
    given.fit(theory)?;
    if given.has_part(&given.roots, |data| matches!(data, Data::Assert(..))) {
        return Err(Error::unplaced(*SyntaxError::no_assertions(Span::default())));
    }
    let (terms, budget) = (given.terms(), Budget::new(&settings.limits));
    let slots = Slots::of(terms, &given.roots, &budget).map_err(|stop| budget.reason(stop))?;
    let found = smallest_behaviours(terms, given.roots[0], &slots, theory, count, &budget)
        .map_err(|stop| budget.reason(stop))?;
    let traces = found.iter().map(|behaviour| Trace::of_behaviour(behaviour, &slots, theory.has_tests())).collect();
    Ok(Traces { traces, observables: terms.observables(&given.roots) })
}

fn has_behaviour(given: &Lowered, trace: &Trace, theory: Theory, budget: &Budget) -> Result<bool, Error> {
    let (terms, places) = (given.terms(), Places::default());
    let slots = Slots::of(terms, &given.roots, budget).map_err(|stop| budget.reason(stop))?;
    let Some(behaviour) = trace.to_behaviour(&slots, theory.has_tests())? else { return Ok(false) };
    let mut interpreter = Interpreter::new(terms, &places, &slots, theory.has_tests(), budget);
    let found =
        interpreter.recognise(Spot::unplaced(given.roots[0]), &behaviour).map_err(|stop| budget.reason(stop))?;
    Ok(matches!(found, Recognition::Has { .. }))
}

pub(crate) fn contains(settings: &Settings, term: &Term, trace: &Trace, theory: Theory) -> Result<bool, Error> {
    let (given, budget) = (Lowered::new(&[term]), Budget::new(&settings.limits));
    given.fit(theory)?;
    let is_plain = |letter: &&Trace| matches!(letter, Trace::Action(_) | Trace::Atom(_));
    let has_values = !trace.letters().unwrap_or_default().iter().all(is_plain);
    let accepts = match TraceKind::of(theory) {
        TraceKind::Turns => return has_behaviour(&given, trace, theory, &budget),
        TraceKind::Words if theory.has_variables() && (given.has_data() || has_values) => {
            return has_behaviour(&given, trace, theory, &budget);
        }
        TraceKind::Words | TraceKind::Pomsets if has_values => return Ok(false),
        TraceKind::Words => Replay::accepts,
        TraceKind::Pomsets => PomsetReplay::accepts,
    };
    let found = accepts(given.terms(), given.roots[0], &trace.to_engine(), theory, &budget);
    found.map_err(|stop| budget.reason(stop).into())
}
