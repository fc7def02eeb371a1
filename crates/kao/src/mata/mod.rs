//! Automata in the `.mata` format, and their comparison.

mod meaning;
mod read;
mod tokens;

use std::sync::Arc;

use kao_syntax::{Relation, TermId, Terms, Theory};

use crate::graph::{self, Graph, Mark};
use crate::{Checker, Error, Outcome, Reader, Reason};

/// A nondeterministic automaton from a `.mata` file.
///
/// ```
/// use kao::{Checker, Reader};
///
/// let one = Reader::new().mata("@NFA-explicit\n%Initial s\n%Final t\ns a t")?;
/// let many = Reader::new().mata("@NFA-explicit\n%Initial s\n%Final s\ns a s")?;
/// assert!(Checker::new().nfa_at_most(&one, &many)?.holds());
/// assert!(!Checker::new().nfa_equal(&one, &many)?.holds());
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nfa {
    terms: Terms,
    graph: Arc<Graph>,
    /// Whether letters are vectors of bits, and whether some of those stand for actions.
    has_bits: bool,
    has_actions: bool,
}

impl Reader {
    /// Parses an `@NFA-explicit` or `@NFA-bits` automaton.
    pub fn mata(&self, content: impl Into<Vec<u8>>) -> Result<Nfa, Error> {
        let text = kao_syntax::decode(content.into()).map_err(|(text, error)| Error::at(&text, *error))?;
        let file = read::read(&text, self.options.memory).map_err(|error| Error::at(&text, *error))?;
        let (has_bits, has_actions) = (file.is_bits, !file.is_bits || file.actions.is_some());
        let budget = Checker::new().memory(self.options.memory).budget();
        let graph = file.into_graph(&budget).map_err(|error| Error::at(&text, *error))?;
        let (terms, graph) = graph.map_err(|stop| Reason::of(stop, &budget))?;
        Ok(Nfa { terms, graph: Arc::new(graph), has_bits, has_actions })
    }
}

impl Checker {
    /// Decides whether two automata accept the same words. It is an error if one reads symbols
    /// and the other vectors of bits.
    pub fn nfa_equal(&self, left: &Nfa, right: &Nfa) -> Result<Outcome, Error> {
        self.relate(left, Relation::Equal, right)
    }

    /// Decides whether `right` accepts every word that `left` does.
    pub fn nfa_at_most(&self, left: &Nfa, right: &Nfa) -> Result<Outcome, Error> {
        self.relate(left, Relation::AtMost, right)
    }

    fn relate(&self, left: &Nfa, relation: Relation, right: &Nfa) -> Result<Outcome, Error> {
        let has_named_letters = |nfa: &Nfa| nfa.graph.marks.iter().any(|mark| matches!(mark, Mark::Action(_)));
        let is_mismatch =
            |named: &Nfa, bits: &Nfa| has_named_letters(named) && !bits.has_actions && !bits.graph.edges.is_empty();
        if is_mismatch(left, right) || is_mismatch(right, left) {
            return Err(Error::new(
                "one automaton reads named symbols, and the other vectors of bits",
                "write both in the same kind of section",
            ));
        }
        let theory = if left.has_bits || right.has_bits { Theory::Wkao } else { Theory::Ka };
        Ok(self.timed(theory, |budget| {
            let mut terms = left.terms.clone();
            let tests: Vec<TermId> = right
                .graph
                .marks
                .iter()
                .filter_map(|&mark| if let Mark::Test(test) = mark { Some(test) } else { None })
                .collect();
            let mut tests = terms.import(&right.terms, &tests).into_iter();
            let mut import = |&mark: &Mark| match mark {
                Mark::Silent => mark,
                Mark::Action(name) => Mark::Action(terms.names.intern(right.terms.names.text(name))),
                Mark::Test(_) => tests.next().map_or(mark, Mark::Test),
            };
            let marks: Vec<Mark> = right.graph.marks.iter().map(&mut import).collect();
            let graphs = [left.graph.view(), graph::View { graph: &right.graph, marks: &marks }];
            Ok(Outcome::new(graph::compare(self, &terms, graphs, relation, theory, budget)?, theory))
        }))
    }
}
