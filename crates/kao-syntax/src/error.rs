//! Mistakes in input, with their place.

use crate::Theory;

/// A range of bytes in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes `start..end`.
    pub fn new(start: usize, end: usize) -> Span {
        Span { start, end }
    }
}

/// An edit that does what a message suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// The text that goes.
    pub span: Span,
    /// The text that takes its place.
    pub text: String,
}

impl Fix {
    /// Puts `text` in the place of `span`.
    pub fn new(span: Span, text: impl Into<String>) -> Fix {
        Fix { span, text: text.into() }
    }

    /// Adds `statement` as the first line.
    pub fn declaring(statement: String) -> Fix {
        Fix::new(Span::default(), statement + "\n")
    }
}

/// What is wrong with an input, where, and what to write instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The text at fault.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// What to write instead.
    pub help: String,
    /// The edit that the help suggests, if it is just one.
    pub fix: Option<Fix>,
}

impl SyntaxError {
    /// A mistake at `span`. It is boxed to keep the parsers' results small.
    #[cold]
    pub fn new(span: Span, message: impl Into<String>, help: impl Into<String>) -> Box<Self> {
        Box::new(SyntaxError { span, message: message.into(), help: help.into(), fix: None })
    }

    /// This mistake, which `fix` mends.
    pub(crate) fn fixed_by(mut self: Box<Self>, fix: impl Into<Option<Fix>>) -> Box<Self> {
        self.fix = fix.into();
        self
    }

    /// This mistake, which is mended by `text` in its place.
    pub(crate) fn replaced_by(self: Box<Self>, text: impl Into<String>) -> Box<Self> {
        let fix = Fix::new(self.span, text);
        self.fixed_by(fix)
    }

    /// Ends a statement that uses a name whose own statement has a mistake. It is not reported.
    pub(crate) fn follows_from_another(span: Span) -> Box<Self> {
        Self::new(span, "", "")
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.message.is_empty()
    }

    /// `||` in a sequential theory.
    pub fn no_parallel(span: Span, theory: Theory) -> Box<Self> {
        let other = if theory.has_propositions() { "" } else { ", or ckao if there are propositions" };
        let help = format!("`||` belongs to cka, ckao and ckat: use theory {}{other}", theory.concurrent());
        Self::new(span, format!("theory {theory} has no parallel composition"), help)
    }

    /// A proposition in a theory of actions alone.
    pub fn no_propositions(span: Span, theory: Theory, proposition: &str) -> Box<Self> {
        let others = if theory.is_concurrent() { "ckao or ckat" } else { "kao, wkao or kat" };
        Self::new(
            span,
            format!("theory {theory} has no propositions, and `{proposition}` is one"),
            format!("use theory {others}; a choice between actions is written `a + b`"),
        )
    }

    /// A sequence or `1` as a proposition, in a theory without tests.
    pub fn no_tests(span: Span, theory: Theory) -> Box<Self> {
        let help = if theory.has_propositions() {
            "write `p & q` for one look at both, and `true` for `1`. Only in kat and ckat are \
             they the same: elsewhere `p; q` looks twice, and the state may change in between"
        } else {
            "a choice is written `a + b`, and the letters of binary strings `\"0\"` and `\"1\"`"
        };
        Self::new(span, format!("a sequence or `1` is not a proposition in theory {theory}"), help)
    }

    /// A variable or one of their statements, in a theory without them.
    pub fn no_variables(span: Span, theory: Theory) -> Box<Self> {
        let help = "use theory sc, the default for a claim with variables; kat has `var` too";
        Self::new(span, format!("theory {theory} has no variables"), help)
    }

    /// `what` belongs to threads, and stands in `kat`.
    pub fn no_threads(span: Span, what: &str) -> Box<Self> {
        let help = "use theory sc for threads; in kat, variables are declared with `var`, and nothing else runs";
        Self::new(span, format!("theory kat has no {what}"), help)
    }

    /// `assert` outside a triple.
    pub fn no_assertions(span: Span) -> Box<Self> {
        let help = "write the claim as `{true} e {true}`, or write `[COND]` for a step that waits";
        Self::new(span, "`assert` belongs in the program of a triple", help)
    }

    /// `@top` in a claim that has `||` or a variable.
    pub fn no_greatest(span: Span) -> Box<Self> {
        let help = "it is the greatest of the sequential programs of actions and observables; \
                    list the steps that you mean, as in `(a + b)*`";
        Self::new(span, "`@top` cannot stand in a claim with `||` or variables", help)
    }

    /// A hypothesis with a variable.
    pub fn variable_in_hypothesis(span: Span) -> Box<Self> {
        let help = "say what is known at the start with `[COND]; e`, or in the precondition of a triple";
        Self::new(span, "a hypothesis cannot have variables", help)
    }

    /// A hypothesis in `sc`.
    pub fn no_hypotheses(span: Span) -> Box<Self> {
        let help = "say with variables what each step does, or use theory kat, which has `var` and hypotheses";
        Self::new(span, "theory sc takes no hypotheses", help)
    }

    /// Brackets beyond the limit.
    pub fn too_deep(span: Span) -> Box<Self> {
        let message = format!("nesting is deeper than the limit of {}", crate::MAX_NESTING);
        Self::new(span, message, "a long sequence or choice needs no brackets")
    }

    /// Input that does not fit in `limit` bytes.
    pub fn out_of_memory(span: Span, limit: usize) -> Box<Self> {
        let message = format!("the input does not fit in the memory limit of {} MiB", limit >> 20);
        Self::new(span, message, "raise the limit, or split the input")
    }
}

pub(crate) type Result<T> = std::result::Result<T, Box<SyntaxError>>;
