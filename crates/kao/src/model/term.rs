//! Terms as values that a program can build, keep and share.
//!
//! A built term is a tree of cheap handles. It is copied into an arena only when it is used, so
//! there is no arena to pass around and none that grows for ever.

use std::fmt;
use std::ops::{Add, BitAnd, BitOr, Mul, Not};
use std::sync::Arc;

use kao_syntax::{
    Data, Names, Node, Notation, Operator, Printer, Span, SyntaxError, TermId, Terms, Theory, spell_name,
};
use rustc_hash::FxHashMap;

use super::error::Error;
use super::source::Source;

/// A program. Cloning is cheap, and `==` compares spelling, not behaviour.
///
/// `e + f` is choice and `e * f` is sequence, on values or references.
///
/// ```
/// use kao::{Proposition, Term};
///
/// let (ready, load) = (Proposition::observable("ready"), Term::action("load"));
/// let wait = Term::while_loop(&ready, &load) * Term::action("x := 0");
/// assert_eq!(wait.to_string(), r#"(ready; load)*; !ready; "x := 0""#);
/// assert_eq!(load.star() + !ready, "load* + !ready".parse()?);
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone)]
pub struct Term(Arc<Shape>);

/// A Boolean combination of observables, built with `!`, `&` and `|`. It converts into a [`Term`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposition(Term);

enum Shape {
    Stored { source: Arc<Source>, term: TermId, needs_tests: bool },
    Constant(TermId),
    Name { text: Box<str>, observable: bool },
    Built { operator: Operator, parts: Vec<Term> },
}

/// Takes a long chain apart in a loop, where dropping it link by link would overflow the stack.
impl Drop for Shape {
    fn drop(&mut self) {
        let Shape::Built { parts, .. } = self else { return };
        let mut pending = std::mem::take(parts);
        while let Some(part) = pending.pop() {
            if let Some(Shape::Built { parts, .. }) = &mut Arc::into_inner(part.0) {
                pending.append(parts);
            }
        }
    }
}

impl Term {
    fn new(shape: Shape) -> Term {
        Term(Arc::new(shape))
    }

    fn built<const N: usize>(operator: Operator, parts: [Term; N]) -> Term {
        Term::new(Shape::Built { operator, parts: parts.into() })
    }

    pub(crate) fn stored(source: &Arc<Source>, term: TermId, needs_tests: bool) -> Term {
        Term::new(Shape::Stored { source: source.clone(), term, needs_tests })
    }

    /// `0`, the program with no trace.
    pub fn zero() -> Term {
        Term::new(Shape::Constant(TermId::ZERO))
    }

    /// `1`, the program that does nothing.
    pub fn one() -> Term {
        Term::new(Shape::Constant(TermId::ONE))
    }

    /// The action called `name`, which may be any text.
    pub fn action(name: &str) -> Term {
        Term::new(Shape::Name { text: Names::normalise(name).into(), observable: false })
    }

    /// `self*`: any number of rounds.
    pub fn star(&self) -> Term {
        Term::built(Operator::Star, [self.clone()])
    }

    /// `self^rounds`
    pub fn power(&self, rounds: u32) -> Term {
        Term::built(Operator::Power(rounds), [self.clone()])
    }

    /// `self || other`
    pub fn parallel(&self, other: impl Into<Term>) -> Term {
        Term::built(Operator::Parallel, [self.clone(), other.into()])
    }

    /// `if condition { then } else { otherwise }`
    pub fn if_else(condition: impl Into<Proposition>, then: impl Into<Term>, otherwise: impl Into<Term>) -> Term {
        let condition = condition.into();
        &condition * then + !condition * otherwise
    }

    /// `while condition { body }`
    pub fn while_loop(condition: impl Into<Proposition>, body: impl Into<Term>) -> Term {
        let condition = condition.into();
        (&condition * body).star() * !condition
    }

    /// This term as a proposition, if it is one.
    pub fn as_proposition(&self) -> Option<Proposition> {
        let is_proposition = match &*self.0 {
            Shape::Stored { source, term, .. } => source.terms().is_proposition(*term),
            Shape::Constant(term) => matches!(*term, TermId::TRUE | TermId::FALSE),
            Shape::Name { observable, .. } => *observable,
            Shape::Built { operator, .. } => {
                matches!(operator, Operator::Not | Operator::And | Operator::Or)
            }
        };
        is_proposition.then(|| Proposition(self.clone()))
    }

    /// The names of the observables. With these declared, the printed term reads back as itself.
    pub fn observables(&self) -> Vec<Arc<str>> {
        let lowered = Lowered::new(&[self]);
        lowered.terms().observables(&lowered.roots)
    }

    /// The theories that have this term. `sc` is among them only if it has variables.
    pub fn theories(&self) -> Vec<Theory> {
        let lowered = Lowered::new(&[self]);
        let open = lowered.has_data().then_some(Theory::Sc);
        Theory::ALL.iter().copied().chain(open).filter(|&theory| lowered.fit(theory).is_ok()).collect()
    }

    /// The theory for this term where none is named: `sc` if it has variables, or else `kao`, or
    /// `ckao` if it has `||`.
    pub fn default_theory(&self) -> Theory {
        Lowered::new(&[self]).default_theory()
    }

    /// The term in a notation. The parser reads ASCII and Unicode back.
    ///
    /// ```
    /// let term: kao::Term = "!p; a*".parse()?;
    /// assert_eq!(term.display(kao::Notation::Unicode).to_string(), "¬p · a⋆");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn display(&self, notation: Notation) -> impl fmt::Display + use<> {
        struct Shown(Lowered, Notation);
        impl fmt::Display for Shown {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Printer::new(self.0.terms(), self.0.roots[0], self.1).fmt(f)
            }
        }
        Shown(Lowered::new(&[self]), notation)
    }

    /// The operands of a built term. `(a + b) + c` built with operators is the flat `a + b + c`.
    fn operands(&self) -> Vec<&Term> {
        let Shape::Built { operator, parts } = &*self.0 else { return Vec::new() };
        let (mut operands, mut parts) = (Vec::new(), parts);
        while let [first, second] = &parts[..]
            && let Shape::Built { operator: inner, parts: inner_parts } = &*first.0
            && inner == operator
        {
            operands.push(second);
            parts = inner_parts;
        }
        operands.extend(parts.iter().rev());
        operands.reverse();
        operands
    }
}

impl Proposition {
    /// The observable called `name`, which may be any text.
    pub fn observable(name: &str) -> Proposition {
        Proposition(Term::new(Shape::Name { text: Names::normalise(name).into(), observable: true }))
    }

    /// `true` or `false`.
    pub fn constant(value: bool) -> Proposition {
        Proposition(Term::new(Shape::Constant(if value { TermId::TRUE } else { TermId::FALSE })))
    }
}

/// Terms in one arena.
#[derive(Clone)]
pub(crate) struct Lowered {
    pub source: Arc<Source>,
    pub roots: Vec<TermId>,
    /// Whether a sequence or `1` was read as a proposition, which only tests allow.
    pub needs_tests: bool,
}

impl Lowered {
    pub fn new(roots: &[&Term]) -> Lowered {
        Lowered::shared(roots).unwrap_or_else(|| Lowered::copied(roots))
    }

    /// The terms as they are, if they all lie in one arena and agree on the greatest element.
    fn shared(roots: &[&Term]) -> Option<Lowered> {
        let Shape::Stored { source, .. } = &*roots.first()?.0 else { return None };
        let mut lowered = Lowered { source: source.clone(), roots: Vec::new(), needs_tests: false };
        for root in roots {
            let Shape::Stored { source: other, term, needs_tests } = &*root.0 else { return None };
            lowered.roots.push(Arc::ptr_eq(source, other).then_some(*term)?);
            lowered.needs_tests |= needs_tests;
        }
        source.terms().is_widened(&lowered.roots).then_some(lowered)
    }

    fn copied(roots: &[&Term]) -> Lowered {
        let (mut terms, mut any_needs_tests) = (Terms::default(), false);
        let mut copies: FxHashMap<*const Shape, TermId> = FxHashMap::default();
        let key = |term: &Term| Arc::as_ptr(&term.0);
        let mut pending: Vec<&Term> = roots.iter().rev().copied().collect();
        while let Some(&term) = pending.last() {
            if copies.contains_key(&key(term)) {
                pending.pop();
                continue;
            }
            let (operands, height) = (term.operands(), pending.len());
            pending.extend(operands.iter().rev().filter(|operand| !copies.contains_key(&key(operand))));
            let copy = match &*term.0 {
                _ if pending.len() > height => continue,
                Shape::Constant(constant) => *constant,
                Shape::Stored { source, term, needs_tests } => {
                    any_needs_tests |= needs_tests;
                    terms.import(source.terms(), &[*term])[0]
                }
                Shape::Name { text, observable } => {
                    let name = terms.names.intern(text);
                    if *observable { terms.observable(name) } else { terms.action(name) }
                }
                Shape::Built { operator, .. } => {
                    terms.apply(*operator, &operands.iter().map(|operand| copies[&key(operand)]).collect::<Vec<_>>())
                }
            };
            copies.insert(key(term), copy);
        }
        let roots = terms.widened(&roots.iter().map(|root| copies[&key(root)]).collect::<Vec<_>>());
        Lowered { source: Source::of(terms), roots, needs_tests: any_needs_tests }
    }

    pub fn terms(&self) -> &Terms {
        self.source.terms()
    }

    pub fn term(&self, index: usize) -> Term {
        Term::stored(&self.source, self.roots[index], self.needs_tests)
    }

    pub fn has_parallel(&self) -> bool {
        self.roots.iter().any(|&root| self.terms().has_parallel(root))
    }

    pub fn default_theory(&self) -> Theory {
        match (self.has_data(), self.has_parallel()) {
            (true, _) => Theory::Sc,
            (false, true) => Theory::Ckao,
            (false, false) => Theory::Kao,
        }
    }

    pub fn has_data(&self) -> bool {
        self.roots.iter().any(|&root| self.terms().has_data(root))
    }

    /// Whether one of the terms at `roots` has a part of which `is_wanted` is true.
    pub fn has_part(&self, roots: &[TermId], is_wanted: impl Fn(Data) -> bool) -> bool {
        let terms = self.terms();
        self.has_data()
            && terms
                .subterms(roots)
                .into_iter()
                .any(|term| matches!(terms.node(term), Node::Data(data) if is_wanted(data)))
    }

    /// Fails unless `theory` has the variables of these terms.
    fn fit_variables(&self, theory: Theory) -> Result<(), Box<SyntaxError>> {
        let (terms, nowhere) = (self.terms(), Span::default());
        let is_shared =
            |data| matches!(data, Data::Variable(name) if terms.declaration(name).is_some_and(|own| own.is_shared));
        let is_atomic = |data| matches!(data, Data::Atomic(_));
        match theory {
            _ if !self.has_data() => Ok(()),
            _ if !theory.has_variables() => Err(SyntaxError::no_variables(nowhere, theory)),
            _ if theory.is_concurrent() => Ok(()),
            _ if self.has_parallel() => Err(SyntaxError::no_threads(nowhere, "parallel composition")),
            _ if self.has_part(&self.roots, is_shared) => Err(SyntaxError::no_threads(nowhere, "shared variables")),
            _ if self.has_part(&self.roots, is_atomic) => Err(SyntaxError::no_threads(nowhere, "atomic blocks")),
            _ => Ok(()),
        }
    }

    /// Fails unless `theory` has these terms.
    pub fn fit(&self, theory: Theory) -> Result<(), Error> {
        let (terms, nowhere) = (self.terms(), Span::default());
        let spelled = |name| spell_name(terms.names.text(name), Notation::Ascii);
        if let Some(name) = self.source.ambiguous.filter(|&name| terms.declaration(name).is_some()) {
            let message = format!("`{}` is a variable in one term, and something else in another", spelled(name));
            return Err(Error::new(message, "give it the same declaration in each"));
        }
        if (self.has_data() || self.has_parallel()) && terms.has_greatest(&self.roots) {
            return Err(Error::unplaced(*SyntaxError::no_greatest(nowhere)));
        }
        self.fit_variables(theory).map_err(|error| Error::unplaced(*error))?;
        if let Some(name) = self.source.ambiguous {
            return Err(Error::new(
                format!("`{}` is used both as an action and as an observable", spelled(name)),
                "a parsed name is an action unless it stands in a condition or is declared an observable",
            ));
        }
        if self.has_parallel() && !theory.is_concurrent() {
            return Err(Error::unplaced(*SyntaxError::no_parallel(nowhere, theory)));
        }
        if self.needs_tests && !theory.has_tests() {
            return Err(Error::unplaced(*SyntaxError::no_tests(nowhere, theory)));
        }
        if !theory.has_propositions()
            && let Some(found) = terms.subterms(&self.roots).into_iter().find(|&term| terms.is_proposition(term))
        {
            let shown = match terms.node(found) {
                Node::Observable(name) => spelled(name),
                node => (node == Node::True).to_string().into(),
            };
            return Err(Error::unplaced(*SyntaxError::no_propositions(nowhere, theory, &shown)));
        }
        Ok(())
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let roots = Lowered::new(&[self, other]).roots;
        roots[0] == roots[1]
    }
}

impl Eq for Term {}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(Notation::Ascii).fmt(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}

impl fmt::Display for Proposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

impl From<Proposition> for Term {
    fn from(proposition: Proposition) -> Term {
        proposition.0
    }
}

impl From<&Proposition> for Term {
    fn from(proposition: &Proposition) -> Term {
        proposition.0.clone()
    }
}

impl From<&Proposition> for Proposition {
    fn from(proposition: &Proposition) -> Proposition {
        proposition.clone()
    }
}

macro_rules! infix {
    ($trait:ident, $method:ident, $operator:ident, $result:ident, $wrap:expr; $($left:ty),*) => {$(
        impl<Right: Into<$result>> $trait<Right> for $left {
            type Output = $result;

            fn $method(self, right: Right) -> $result {
                let right: $result = right.into();
                $wrap(Term::built(Operator::$operator, [self.into(), right.into()]))
            }
        }
    )*};
}

infix!(Add, add, Choice, Term, std::convert::identity; Term, &Term, Proposition, &Proposition);
infix!(Mul, mul, Sequence, Term, std::convert::identity; Term, &Term, Proposition, &Proposition);
infix!(BitAnd, bitand, And, Proposition, Proposition; Proposition, &Proposition);
infix!(BitOr, bitor, Or, Proposition, Proposition; Proposition, &Proposition);

impl Not for Proposition {
    type Output = Proposition;

    fn not(self) -> Proposition {
        Proposition(Term::built(Operator::Not, [self.0]))
    }
}

impl Not for &Proposition {
    type Output = Proposition;

    fn not(self) -> Proposition {
        !self.clone()
    }
}
