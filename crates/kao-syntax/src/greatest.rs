//! `@top`, the greatest element.
//!
//! It is the star of all letters of a claim and its hypotheses, and of one action that nothing else
//! names. That is exact. In an algebra with a greatest element, take that for the extra action. In any
//! other, the elements below the star are an algebra in which it is the greatest.
//!
//! So no decision procedure knows of it. Whoever puts terms together into a claim widens it to their letters.

use crate::node::{Node, TermId};
use crate::ordering::Arrange;
use crate::term::Terms;

/// How the greatest element is written.
pub const GREATEST: &str = "@top";

/// The name of the action that stands for all those which a claim does not name.
pub const OTHER_ACTION: &str = "@other";

impl Terms {
    /// The greatest element, before it is widened.
    pub(crate) fn greatest(&mut self) -> TermId {
        let name = self.names.intern(OTHER_ACTION);
        let other = self.action(name);
        self.other_action = Some(other);
        self.star(other)
    }

    /// The letters that `term` repeats, if it is the greatest element.
    fn letters_of_greatest(&self, term: TermId) -> Option<&[TermId]> {
        let (other, Node::Star(body)) = (self.other_action?, self.node(term)) else { return None };
        let letters = if let Node::Choice(letters) = self.node(body) { letters } else { self.parts(term) };
        (letters[0] == other).then_some(letters)
    }

    /// Whether `term` is the greatest element.
    pub fn is_greatest(&self, term: TermId) -> bool {
        self.letters_of_greatest(term).is_some()
    }

    /// Whether the greatest element occurs in `roots`.
    pub fn has_greatest(&self, roots: &[TermId]) -> bool {
        self.other_action.is_some() && self.subterms(roots).into_iter().any(|term| self.is_greatest(term))
    }

    /// The letters that a greatest element in `roots` must repeat, if one of them does not yet.
    fn missing_letters(&self, roots: &[TermId]) -> Option<Vec<TermId>> {
        let (other, all) = (self.other_action?, self.subterms(roots));
        let named = |&term: &TermId| match self.node(term) {
            Node::Action(name) if term != other => Some((self.names.text(name), term)),
            _ => None,
        };
        // In the order of their names, so that a fingerprint does not depend on the rest of the file.
        let mut actions: Vec<_> = all.iter().filter_map(named).collect();
        actions.arrange();
        let any_atom = all.iter().any(|&term| self.is_proposition(term)).then_some(TermId::TRUE);
        let letters: Vec<_> =
            [other].into_iter().chain(actions.iter().map(|action| action.1)).chain(any_atom).collect();
        all.iter().filter_map(|&term| self.letters_of_greatest(term)).any(|own| own != letters).then_some(letters)
    }

    /// Whether [`widened`](Terms::widened) would leave `roots` as they are.
    pub fn is_widened(&self, roots: &[TermId]) -> bool {
        self.missing_letters(roots).is_none()
    }

    /// `roots`, with each greatest element in them above all of them.
    pub fn widened(&mut self, roots: &[TermId]) -> Vec<TermId> {
        let Some(letters) = self.missing_letters(roots) else { return roots.to_vec() };
        let any = self.choice(&letters);
        let greatest = self.star(any);
        self.replace(roots, |terms, term| terms.is_greatest(term).then_some(greatest))
    }
}
