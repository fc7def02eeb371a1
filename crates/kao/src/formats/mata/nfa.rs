//! An automaton that has been read, and the comparison of two.

use std::sync::Arc;

use kao_engine::base::{Budget, Limits};
use kao_engine::decide::hypotheses::Usage;
use kao_engine::decide::{Answer, Effort, GraphClaim, Settings, Wanted};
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
    /// Reads a file, beside `held` bytes that count against the limit too.
    pub(crate) fn read(content: Vec<u8>, limits: &Limits, held: usize) -> Result<Nfa, Error> {
        let budget = Budget::new(limits);
        let mut account = budget.account();
        account.set(held);
        let text = decode(content)?;
        let file = read::read(&text, &budget).map_err(|error| Error::at(&text, *error))?;
        let file = file.map_err(|stop| budget.reason(stop))?;
        account.add(text.len());
        let (has_bits, has_actions) = (file.is_bits, !file.is_bits || file.actions.is_some());
        let has_numbers = file.has_numbers;
        let graph = file.into_graph(&budget).map_err(|error| Error::at(&text, *error))?;
        let (terms, graph) = graph.map_err(|stop| budget.reason(stop))?;
        Ok(Nfa { terms, graph: Arc::new(graph), has_bits, has_actions, has_numbers })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.terms.bytes() + size_of_val(&self.graph.edges[..]) + size_of_val(&self.graph.marks[..])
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
        let mut account = budget.account();
        // The arenas of both automata, and the one that joins them.
        account.set(2 * (left.terms.bytes() + right.terms.bytes()));
        if let Err(stop) = budget.reserve(0) {
            return Ok(Outcome::new(Err::<Answer, _>(stop), theory, &budget));
        }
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

/// The text of a file. Its comments may be in any encoding, as Mata never looks at them.
fn decode(mut content: Vec<u8>) -> Result<String, Error> {
    let is_wide = content.first_chunk::<4>().is_some_and(|start| start.contains(&0) || start.contains(&0xFF));
    if !is_wide && memchr::memchr(b'#', &content).is_some() && str::from_utf8(&content).is_err() {
        for line in content.split_mut(|byte| matches!(byte, b'\n' | b'\r')) {
            // After a quote, a `#` may be part of a name.
            if let Some(start) = memchr::memchr2(b'#', b'"', line).filter(|&start| line[start] == b'#') {
                line[start..].iter_mut().filter(|byte| !byte.is_ascii()).for_each(|byte| *byte = b'?');
            }
        }
    }
    kao_syntax::decode(content).map_err(|(text, error)| Error::at(&text, *error))
}
