//! The syntax tree.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use crate::base::{Condition, Name, Span};

/// Parts in order, each there in some configurations.
pub(crate) type Conditional<T> = Vec<(Condition, T)>;

pub(crate) struct Expression {
    pub form: Form,
    pub span: Span,
}

/// Operators are named by their tokens.
pub(crate) enum Form {
    Name(Name),
    Number(Name),
    Character(Name),
    Strings(Vec<Name>),
    Prefix(Name, Box<Expression>),
    Postfix(Name, Box<Expression>),
    /// The comma, `&&` and `||` too.
    Binary(Name, Box<[Expression; 2]>),
    /// With the operator that it combines, if any.
    Assign(Option<Name>, Box<[Expression; 2]>),
    Choice(Box<[Expression; 3]>),
    Call(Box<Expression>, Vec<Expression>),
    /// `p->x` is `(*p).x`.
    Member(Box<Expression>, Name),
    Index(Box<[Expression; 2]>),
    Cast(TypeSyntax, Box<Expression>),
    Compound(TypeSyntax, Box<Initializer>),
    /// `sizeof` or `_Alignof`.
    Measure(Name, TypeSyntax),
    Block(Conditional<Statement>),
    /// The argument of a macro that was not read.
    Type(TypeSyntax),
    /// A whole test, where it is not the same in all configurations.
    Variants(Conditional<Expression>),
}

pub(crate) type TypeSyntax = Rc<TypeForm>;

pub(crate) enum TypeForm {
    Void,
    Bool,
    Integer {
        bits: u8,
        signed: bool,
    },
    Float {
        bits: u8,
    },
    /// One that is not modelled, such as a complex type, by its keywords.
    Exotic(Vec<Name>),
    /// That of the initialiser.
    Inferred,
    Named(Name),
    /// A struct, union or enum.
    Tagged {
        keyword: Name,
        tag: Option<Name>,
        body: Option<Rc<Body>>,
    },
    Of(Expression),
    Qualified {
        inner: TypeSyntax,
        is_const: bool,
        is_volatile: bool,
    },
    Pointer(TypeSyntax),
    Array(TypeSyntax, Option<Expression>),
    Function {
        result: TypeSyntax,
        parameters: Vec<Declarator>,
        is_variadic: bool,
        is_prototype: bool,
    },
}

/// The inside of a struct, union or enum.
pub(crate) struct Body {
    pub keyword: Name,
    pub tag: Option<Name>,
    /// The tag, or else the first name that is declared with it.
    pub label: Cell<Option<Name>>,
    /// An enumerator's value is its initialiser, as is a bit-field's width.
    pub members: Conditional<Declarator>,
    pub attributes: Vec<Attribute>,
    /// A digest of the `#pragma pack` in force, or 0.
    pub packing: u64,
    pub span: Span,
    /// How many bodies its declaration has before it. Those that one macro gives have one span.
    pub ordinal: usize,
}

/// An attribute, or a word that must be a macro for one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Attribute {
    pub name: Name,
    pub arguments: Vec<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Storage {
    #[default]
    Plain,
    Typedef,
    Extern,
    Static,
}

pub(crate) struct Declarator {
    pub name: Option<Name>,
    pub syntax: TypeSyntax,
    pub storage: Storage,
    pub attributes: Vec<Attribute>,
    pub initializer: Option<Initializer>,
    pub span: Span,
}

pub(crate) enum Initializer {
    Single(Expression),
    List(Conditional<(Vec<Designator>, Initializer)>),
    /// A list outside functions, by its tokens. It is parsed only if it has changed.
    Deferred(Range<usize>),
}

pub(crate) enum Designator {
    Member(Name),
    Index(Expression),
}

pub(crate) struct Declaration {
    /// The structs, unions and enums that it defines.
    pub bodies: Vec<Rc<Body>>,
    pub declarators: Vec<Rc<Declarator>>,
}

pub(crate) enum Statement {
    Expression(Expression),
    Declaration(Declaration),
    Block(Conditional<Statement>),
    /// A chain of `if` and `else if`, and what is left.
    If(Vec<(Expression, Statement)>, Box<Statement>),
    Loop {
        test: Option<Expression>,
        tests_first: bool,
        step: Option<Expression>,
        body: Box<Statement>,
    },
    /// A loop that is written with a macro that was not read.
    Each(Expression, Box<Statement>),
    Switch(Expression, Box<Statement>),
    /// With the end of its range, if it has one.
    Case(Expression, Option<Expression>),
    Default(Span),
    Label(Name, Span),
    Goto(Name, Span),
    Break(Span),
    Continue(Span),
    Return(Option<Expression>, Span),
}
