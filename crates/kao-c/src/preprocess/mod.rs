//! The preprocessor, for all configurations at once.
//!
//! Its output is one list of tokens, each with the condition under which it is there. Leaving out
//! the tokens whose conditions fail in a configuration gives what `cc -E` would give in it.

mod directives;
mod expand;
mod headers;
mod lexer;
mod literal;
mod macros;
mod test;

pub(crate) use directives::{Preprocessed, Unread, preprocess};
pub(crate) use headers::{Header, Headers, NoHeaders, PRELUDE, is_system_header};
pub(crate) use lexer::{Kind, Token};
pub(crate) use literal::{character, integer, string};
pub(crate) use test::precedence;
