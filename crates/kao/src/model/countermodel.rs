//! The finite models that refute a claim under hypotheses.

use kao_engine::witness::{self, Goal};
use kao_syntax::Arrange;
use serde::{Deserialize, Serialize};

use super::trace::Trace;

/// States, with a relation on them for each action and atom, in which every hypothesis is true.
/// The counterexample's trace leads from [`start`](Model::start) to [`end`](Model::end), and no
/// trace of the other side does. It has been checked by evaluating all terms in it.
///
/// ```
/// use kao::{Checker, Theory};
///
/// let outcome = Checker::new().check(&"a; a <= a given a; b = b; a".parse()?, Theory::Ka)?;
/// let model = outcome.counterexample().and_then(|found| found.model()).unwrap();
/// assert_eq!(model.state_count(), 2);
/// assert_eq!(model.letters().next().unwrap().1, [(0, 1), (1, 0)]);
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Model(Structure<usize>);

/// Relations on some states, and where a counterexample starts and ends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Structure<End> {
    states: usize,
    from: usize,
    to: End,
    letters: Vec<Relation>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Relation {
    #[serde(flatten)]
    letter: Trace,
    pairs: Vec<(usize, usize)>,
}

/// An automaton that accepts the counterexample, and whose other words are closed under the hypotheses.
pub(crate) type Language = Structure<Vec<usize>>;

impl Model {
    /// The model that `found` is, or else its language.
    pub(crate) fn new(found: witness::Model) -> Result<Model, Language> {
        let witness::Model { states, from, goal, letters } = found;
        let letters =
            letters.into_iter().map(|(letter, pairs)| Relation { letter: Trace::from_engine(letter), pairs }).collect();
        match goal {
            Goal::State(to) => Ok(Model(Structure { states, from, to, letters })),
            Goal::Among(to) => Err(Structure { states, from, to, letters }),
        }
    }

    /// The number of states, which are numbered from 0.
    pub fn state_count(&self) -> usize {
        self.0.states
    }

    /// The state in which the counterexample starts.
    pub fn start(&self) -> usize {
        self.0.from
    }

    /// The state in which it ends.
    pub fn end(&self) -> usize {
        self.0.to
    }

    /// Each action and atom that leads anywhere, with its pairs of states. A proposition is the
    /// union of its atoms.
    pub fn letters(&self) -> impl Iterator<Item = (&Trace, &[(usize, usize)])> {
        self.0.letters.iter().map(|relation| (&relation.letter, &relation.pairs[..]))
    }

    /// The atom of each state, if the atoms divide the identity among them, as tests do.
    pub(crate) fn atoms_of_states(&self) -> Option<Vec<&Trace>> {
        let atoms = self.letters().filter(|letter| matches!(letter.0, Trace::Atom(_)));
        let mut pairs: Vec<_> = atoms.flat_map(|(atom, pairs)| pairs.iter().map(move |&pair| (pair, atom))).collect();
        pairs.arrange();
        let is_identity = pairs.iter().map(|entry| entry.0).eq((0..self.state_count()).map(|state| (state, state)));
        is_identity.then(|| pairs.into_iter().map(|entry| entry.1).collect())
    }
}
