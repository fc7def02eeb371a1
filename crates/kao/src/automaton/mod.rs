//! A term's automaton, to look at or to hand to another tool.

mod build;
mod export;
mod minimal;

use kao_syntax::{NameId, Notation, TermId, Terms, Theory};

use crate::term::Lowered;
use crate::{Checker, Error, Term};

/// Which automaton of a term is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The paper's: its states are terms, and it starts in the initial factors.
    #[default]
    Syntactic,
    /// Its states are sets of terms, and a letter leads to at most one.
    Deterministic,
    /// The deterministic one with the fewest states, without a state for rejection.
    Minimal,
}

/// The result of [`Checker::automaton`]. It serialises to the JSON of `kao automaton`.
#[derive(Clone, Debug)]
pub struct Automaton {
    theory: Theory,
    form: Form,
    notation: Notation,
    terms: Terms,
    observables: Vec<NameId>,
    states: Vec<State>,
    transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
struct State {
    /// The terms whose sum has this state's traces.
    terms: Vec<TermId>,
    initial: bool,
    /// `true` or `false`; in KAT any proposition.
    accepts: TermId,
}

#[derive(Clone, Copy, Debug)]
struct Transition {
    source: usize,
    target: usize,
    guard: Option<TermId>,
    action: Option<NameId>,
}

impl Automaton {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// Has terms and guards written in `notation`, except in `.mata`.
    pub fn notation(mut self, notation: Notation) -> Automaton {
        self.notation = notation;
        self
    }
}

impl Checker {
    /// The automaton of `term` in a sequential `theory`.
    ///
    /// ```
    /// use kao::{Checker, Form, Theory};
    ///
    /// let automaton = Checker::new().automaton(&"(a + b)*; a*".parse()?, Theory::Ka, Form::Minimal)?;
    /// assert_eq!(automaton.state_count(), 1);
    /// assert!(automaton.to_svg()?.contains("a + b"));
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn automaton(&self, term: &Term, theory: Theory, form: Form) -> Result<Automaton, Error> {
        let automaton = self.construct(&Lowered::new(&[term]), theory, |mut bench| {
            let draft = match form {
                Form::Syntactic => build::syntactic(&mut bench)?,
                Form::Deterministic => build::deterministic(&mut bench)?,
                Form::Minimal => {
                    build::deterministic(&mut bench).and_then(|draft| minimal::minimise(&mut bench, draft))?
                }
            };
            build::finish(bench, draft, theory, form)
        })?;
        automaton.ok_or_else(|| Error::too_long("the guards"))
    }
}
