//! From propositions to guards.

use kao_syntax::{NameId, Node, TermId, Terms};

use super::gates::Guard;
use super::solver::Guards;
use crate::base::Table;
use crate::base::{Stop, Work};

/// The work of a proposition.
const TERM_WORK: usize = 4;

/// Remembers the guard of each proposition of one arena.
#[derive(Default)]
pub struct Translator {
    /// The name of each variable.
    pub observables: Vec<NameId>,
    known: Table<Guard>,
    /// The unfinished propositions, each with the number of its parts that have been started.
    open: Vec<(TermId, usize)>,
    finished: Vec<Guard>,
}

impl Translator {
    /// The guard of `proposition`.
    pub fn guard(&mut self, terms: &Terms, guards: &mut Guards, proposition: TermId) -> Work<Guard> {
        if let Some(guard) = self.known.get(proposition.index()) {
            return Ok(guard);
        }
        self.open.clear();
        self.finished.clear();
        self.open.push((proposition, 0));
        'open: while let Some((term, started)) = self.open.pop() {
            let parts = terms.parts(term);
            guards.budget.spend(TERM_WORK)?;
            for (index, &part) in parts.iter().enumerate().skip(started) {
                let Some(guard) = self.known.get(part.index()) else {
                    self.open.extend([(term, index + 1), (part, 0)]);
                    continue 'open;
                };
                self.finished.push(guard);
            }
            let base = self.finished.len() - parts.len();
            let operands = &mut self.finished[base..];
            let guard = match terms.node(term) {
                Node::True => Guard::TRUE,
                Node::False => Guard::FALSE,
                Node::Observable(name) => {
                    self.observables.push(name);
                    guards.gates.new_variable()
                }
                Node::Not(_) => !operands[0],
                Node::And(_) => guards.all(operands),
                Node::Or(_) => {
                    operands.iter_mut().for_each(|operand| *operand = !*operand);
                    !guards.all(operands)
                }
                Node::Zero
                | Node::One
                | Node::Action(_)
                | Node::Choice(_)
                | Node::Sequence(_)
                | Node::Parallel(_)
                | Node::Star(_)
                | Node::Power(..)
                | Node::Data(_) => return Err(Stop::Fault),
            };
            self.finished.truncate(base);
            self.finished.push(guard);
            self.known.insert(term.index(), guard);
        }
        guards.charge(0);
        Ok(self.finished[0])
    }

    /// Gives the observables of `roots` their variables, in the order of their names.
    pub fn declare(&mut self, terms: &Terms, guards: &mut Guards, roots: &[TermId]) -> Work<()> {
        let observables =
            terms.subterms(roots).into_iter().filter(|&term| matches!(terms.node(term), Node::Observable(_)));
        observables.into_iter().try_for_each(|observable| self.guard(terms, guards, observable).map(drop))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.known.bytes()
    }
}
