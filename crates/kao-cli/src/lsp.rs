//! `kao lsp`

use clap::Args;
use kao_lsp::{Parting, Settings};

use crate::diagnostic::Failure;
use crate::options::{Language, Limits};
use crate::status::Status;

#[derive(Args)]
pub struct Lsp {
    /// Count a claim that holds but can hang as not as expected
    #[arg(long)]
    deny_hangs: bool,

    /// Some editors pass this; there is no other way to talk
    #[arg(long, hide = true)]
    stdio: bool,

    #[command(flatten)]
    language: Language,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(Lsp { deny_hangs, language, limits, .. }: &Lsp) -> Result<Status, Failure> {
    let settings = Settings {
        reader: language.reader(limits),
        timeout: limits.timeout,
        memory: limits.memory,
        denies_hangs: *deny_hangs,
    };
    crate::memory::return_freed_blocks();
    match kao_lsp::serve_on_stdio(settings) {
        Ok(Parting::Orderly) => Ok(Status::Expected),
        Ok(Parting::Abrupt) => Ok(Status::Unexpected),
        Err(reason) => Err(Failure::new("", reason, "`kao lsp` is for an editor to start, and speaks its protocol")),
    }
}
