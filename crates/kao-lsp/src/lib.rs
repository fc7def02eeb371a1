//! The language server of `kao`. It shows what the library's reports say, as the text is typed.
//!
//! This crate is internal to the project and promises no stable interface: editors run `kao lsp`.

mod diagnostics;
mod file;
mod lanes;
mod names;
mod requests;
mod server;
mod text;

pub use lanes::Settings;
pub use server::{Parting, serve, serve_on_stdio};
