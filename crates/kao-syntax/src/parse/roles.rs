//! What the parser knows of each name, and of the statement that it is reading.

use rustc_hash::FxHashMap;

use crate::lexer::Lexer;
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
    /// A variable or an array, with its term.
    Variable(TermId),
    /// Introduced by a statement with a mistake.
    Broken,
}

/// The first place in a statement that has each thing which some theory lacks, or reads otherwise
/// than its author may think.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    pub parallel: Option<Span>,
    pub tests: Option<Span>,
    /// A variable, a number, or a statement of variables.
    pub data: Option<Span>,
    pub shared: Option<Span>,
    pub atomic: Option<Span>,
    pub assertion: Option<Span>,
    pub greatest: Option<Span>,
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
        self.data = self.data.or(other.data);
        self.shared = self.shared.or(other.shared);
        self.atomic = self.atomic.or(other.atomic);
        self.assertion = self.assertion.or(other.assertion);
        self.greatest = self.greatest.or(other.greatest);
        self.top = self.top.or(other.top);
        self.any_digits = self.any_digits.or(other.any_digits);
        self.juxtaposed_digit = self.juxtaposed_digit.or(other.juxtaposed_digit);
        self.is_broken |= other.is_broken;
    }
}

/// What the body of a `let` has been read as: a program, or an expression.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub spot: Spot,
    pub needs: Needs,
}

pub(super) enum Definition<'a> {
    Plain(Body),
    /// The parameters, and a lexer at the start of the body, which is read anew for each call.
    Template(Vec<NameId>, Lexer<'a>),
}

/// The call whose body is being read.
#[derive(Default)]
pub(super) struct Call {
    /// The place of its `let` among the definitions.
    pub definition: Option<u32>,
    pub arguments: Vec<(NameId, TermId)>,
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    roles: Vec<Role>,
    pub definitions: Vec<Definition<'a>>,
    pub call: Call,
    /// The number of calls that are open, and of the bytes that calls have read.
    pub depth: usize,
    pub reread: usize,
    /// The bodies of calls so far, by definition and arguments.
    pub calls: FxHashMap<(u32, Vec<TermId>), Body>,
    /// The least and the greatest value of each piece of arithmetic.
    pub bounds: FxHashMap<TermId, [i64; 2]>,
    /// Terms as propositions, each with whether that reading needs tests.
    pub propositions: FxHashMap<TermId, (TermId, bool)>,
}

impl Scope<'_> {
    #[inline]
    pub fn role(&mut self, name: NameId) -> &mut Role {
        if self.roles.len() <= name.index() {
            self.roles.resize(name.index() + 1, Role::Unused);
        }
        &mut self.roles[name.index()]
    }

    pub fn known_role(&self, name: NameId) -> Role {
        self.roles.get(name.index()).copied().unwrap_or_default()
    }

    /// The argument that `name` stands for, if it is a parameter here.
    pub fn argument(&self, name: NameId) -> Option<TermId> {
        self.call.arguments.iter().find(|argument| argument.0 == name).map(|argument| argument.1)
    }

    pub fn bytes(&self) -> usize {
        self.roles.len() * size_of::<Role>()
            + self.definitions.len() * size_of::<Definition>()
            + self.calls.capacity() * 2 * size_of::<Body>()
            + self.bounds.capacity() * 2 * size_of::<(TermId, [i64; 2])>()
            + self.propositions.capacity() * 2 * size_of::<(TermId, TermId, bool)>()
    }
}
