//! An automaton that has been read, and the comparison of two.

use std::sync::Arc;

use kao_engine::base::{Budget, Limits};
use kao_engine::decide::hypotheses::Usage;
use kao_engine::decide::{Effort, GraphClaim, Settings, Wanted};
use kao_engine::machine::{Graph, Mark};
use kao_syntax::{Relation, TermId, Terms, Theory};

use super::read;
use crate::model::{Error, Outcome};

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
    /// Whether a symbol that is a number is known by its value.
    has_numbers: bool,
}

impl Nfa {
    pub(crate) fn read(content: Vec<u8>, limits: &Limits) -> Result<Nfa, Error> {
        let text = kao_syntax::decode(content).map_err(|(text, error)| Error::at(&text, *error))?;
        let file = read::read(&text, limits.memory).map_err(|error| Error::at(&text, *error))?;
        let (has_bits, has_actions) = (file.is_bits, !file.is_bits || file.actions.is_some());
        let has_numbers = file.has_numbers;
        let budget = Budget::new(limits);
        let graph = file.into_graph(&budget).map_err(|error| Error::at(&text, *error))?;
        let (terms, graph) = graph.map_err(|stop| budget.reason(stop))?;
        Ok(Nfa { terms, graph: Arc::new(graph), has_bits, has_actions, has_numbers })
    }

    pub(crate) fn relate(settings: &Settings, left: &Nfa, relation: Relation, right: &Nfa) -> Result<Outcome, Error> {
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
        let budget = Budget::new(&settings.limits);
        let mut terms = left.terms.clone();
        let tests: Vec<TermId> = right
            .graph
            .marks
            .iter()
            .filter_map(|&mark| if let Mark::Test(test) = mark { Some(test) } else { None })
            .collect();
        let mut tests = terms.import(&right.terms, &tests).into_iter();
        let mut import = |nfa: &Nfa, mark: Mark| match mark {
            Mark::Action(name) => {
                let text = nfa.terms.names.text(name);
                let number = text.parse::<u128>().ok().filter(|_| left.has_numbers || right.has_numbers);
                Mark::Action(terms.names.intern(number.map(|number| number.to_string()).as_deref().unwrap_or(text)))
            }
            other => other,
        };
        let own: Vec<Mark> = left.graph.marks.iter().map(|&mark| import(left, mark)).collect();
        let other = |&mark: &Mark| {
            if let Mark::Test(_) = mark { tests.next().map_or(mark, Mark::Test) } else { import(right, mark) }
        };
        let others: Vec<Mark> = right.graph.marks.iter().map(other).collect();
        let claim = GraphClaim { terms: &terms, graphs: [&left.graph, &right.graph], marks: [&own, &others], relation };
        let found =
            claim.decide(theory, Effort { algorithm: settings.algorithm, wanted: Wanted::Verdict, budget: &budget });
        Ok(Outcome::new(found.map(|evidence| (evidence.into(), Usage::default())), theory, &budget))
    }
}
