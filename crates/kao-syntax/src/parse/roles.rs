//! What the parser knows of each name, and of the statement that it is reading.

use rustc_hash::FxHashMap;

use crate::{NameId, Span, Spot, TermId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Not seen in a term or a declaration.
    #[default]
    Unused,
    /// Undeclared, and an action unless a later condition has it.
    Undeclared,
    /// Undeclared, and seen where a proposition is needed.
    Inferred,
    Action,
    Observable,
    /// Defined by the `let` with this place among the definitions.
    Defined(u32),
    /// Introduced by a statement with a mistake.
    Broken,
}

/// The first place in a statement that has each thing which some theory lacks, or reads otherwise
/// than its author may think.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    pub parallel: Option<Span>,
    pub tests: Option<Span>,
    /// `⊤` as a program.
    pub top: Option<Span>,
    /// `(0 + 1)*`
    pub any_digits: Option<Span>,
    /// A digit beside another term, with no `;` between them.
    pub juxtaposed_digit: Option<Span>,
    /// Whether it rests on a statement with a mistake, so that what it means is not known.
    pub is_broken: bool,
}

impl Needs {
    pub fn add(&mut self, other: Needs) {
        self.parallel = self.parallel.or(other.parallel);
        self.tests = self.tests.or(other.tests);
        self.top = self.top.or(other.top);
        self.any_digits = self.any_digits.or(other.any_digits);
        self.juxtaposed_digit = self.juxtaposed_digit.or(other.juxtaposed_digit);
        self.is_broken |= other.is_broken;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub body: Spot,
    pub needs: Needs,
}

#[derive(Default)]
pub(super) struct Scope {
    roles: Vec<Role>,
    pub definitions: Vec<Definition>,
    /// Terms as propositions, each with whether that reading needs tests.
    pub propositions: FxHashMap<TermId, (TermId, bool)>,
}

impl Scope {
    #[inline]
    pub fn role(&mut self, name: NameId) -> &mut Role {
        if self.roles.len() <= name.index() {
            self.roles.resize(name.index() + 1, Role::Unused);
        }
        &mut self.roles[name.index()]
    }

    pub fn bytes(&self) -> usize {
        self.roles.len() * size_of::<Role>()
            + self.definitions.len() * size_of::<Definition>()
            + self.propositions.capacity() * 2 * size_of::<(TermId, TermId, bool)>()
    }
}
