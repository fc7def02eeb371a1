//! Whether a term is closed: whether contraction adds nothing to its weak language.
//!
//! It is enough that *one* contraction adds nothing. The words with one contraction are those of
//! two copies of the weak automaton, joined by an edge `p & q` for every two edges `p`, `q` in a row.

use kao_engine::base::{self, Stop, Work};
use kao_engine::decide::{Algorithm, Effort, Evidence, GraphClaim, Settings, Wanted};
use kao_engine::guards::Guard;
use kao_engine::machine::{Graph, Mark};
use kao_engine::search::Reading;
use kao_engine::witness::Replay;
use kao_syntax::{Operator, Relation, Theory};

use super::workbench::{Workbench, construct};
use crate::model::{Error, Lowered, Term, Trace};

/// Why a term is not closed.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct MissingContraction {
    /// A trace of the term in WKAO, with one atom twice in a row.
    pub has: Trace,
    /// The same with that atom once, which the term lacks in WKAO.
    pub lacks: Trace,
    /// The observables of the term, for [`Trace::display`].
    #[serde(skip)]
    pub observables: Vec<std::sync::Arc<str>>,
}

impl Workbench<'_> {
    /// The weak automaton of the first root.
    fn weak_graph(&mut self) -> Work<Graph> {
        let (states, numbers) = self.explore(&[self.roots[0]])?;
        let mut graph = Graph { states: states.len() as u32, initial: vec![0], ..Graph::default() };
        for (state, source) in states.into_iter().zip(0..) {
            graph.accepting.extend((self.termination(state)? == Guard::TRUE).then_some(source));
            for step in self.steps(state)? {
                graph.edges.push([source, graph.marks.len() as u32, numbers[&step.rest] as u32]);
                graph.marks.push(
                    step.action
                        .map_or_else(|| self.formula(step.guard).map(Mark::Test), |name| Ok(Mark::Action(name)))?,
                );
            }
        }
        Ok(graph)
    }

    fn contracted_once(&mut self, weak: &Graph) -> Work<Graph> {
        let (mut graph, copy) = (weak.clone(), weak.states);
        graph.states *= 2;
        graph.accepting.iter_mut().for_each(|state| *state += copy);
        graph.edges.extend(weak.edges.iter().map(|&[source, mark, target]| [source + copy, mark, target + copy]));
        for &[source, first, middle] in &weak.edges {
            let Mark::Test(first) = weak.marks[first as usize] else { continue };
            let onward = &weak.edges[weak.edges.partition_point(|edge| edge[0] < middle)..];
            for &[_, second, target] in onward.iter().take_while(|edge| edge[0] == middle) {
                self.keep(1)?;
                if let Mark::Test(second) = weak.marks[second as usize] {
                    graph.edges.push([source, graph.marks.len() as u32, target + copy]);
                    graph.marks.push(Mark::Test(self.terms.apply(Operator::And, &[first, second])));
                }
            }
        }
        Ok(graph)
    }

    pub(super) fn missing_contraction(&mut self, algorithm: Algorithm) -> Work<Option<MissingContraction>> {
        let own = (std::mem::replace(&mut self.reading, Reading::Weak), std::mem::take(&mut self.tables));
        let weak = self.weak_graph();
        (self.reading, self.tables) = own;
        let weak = weak?;
        let (once, budget) = (self.contracted_once(&weak)?, self.guards.budget);
        let claim = GraphClaim::new(&self.terms, [&once, &weak], Relation::AtMost);
        let Evidence::Refuted(found) =
            claim.decide(Theory::Wkao, Effort { algorithm, wanted: Wanted::Verdict, budget })?
        else {
            return Ok(None);
        };
        let letters: Vec<base::Trace> = found.trace.letters().unwrap_or_default().into_iter().cloned().collect();
        for doubled in (0..letters.len()).filter(|&place| matches!(letters[place], base::Trace::Atom(_))) {
            let has = base::Trace::Seq([&letters[..=doubled], &letters[doubled..]].concat());
            if Replay::accepts(&self.terms, self.written[0], &has, Theory::Wkao, budget)? {
                let [has, lacks] = [has, found.trace].map(Trace::from_engine);
                return Ok(Some(MissingContraction { has, lacks, observables: self.observables() }));
            }
        }
        Err(Stop::Fault)
    }
}

pub(crate) fn missing_contraction(settings: &Settings, term: &Term) -> Result<Option<MissingContraction>, Error> {
    construct(settings, &Lowered::new(&[term]), Theory::Kao, |mut bench| bench.missing_contraction(settings.algorithm))
}
