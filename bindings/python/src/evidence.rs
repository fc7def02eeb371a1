//! Confirming a certificate. `kao-verify` reads the claims itself, and the engine has no part in it.

use kao_verify::{Finding, Format, Verifier};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::arguments::{Input, is_gkat};
use crate::calls::Session;
use crate::{exception, together};

/// A line of `kao verify --json`, without its `file`.
fn record(finding: &Finding) -> Value {
    let word = |holds| if holds { "holds" } else { "fails" };
    json!({
        "line": finding.line(),
        "name": finding.name(),
        "theory": finding.theory().name(),
        "expected": word(finding.expected()),
        "evidence": finding.evidence().name(),
        "verdict": finding.holds().map_or("unknown", word),
        "reason": finding.reason(),
    })
}

/// The finding on each claim, as a JSON list. Ctrl-C stops it between two claims.
#[pyfunction]
pub fn verify(py: Python, session: &Session, claims: Input, certificate: &[u8], format: &str) -> PyResult<String> {
    let (is_gkat, reader) = (is_gkat(format)?, session.reader_of(&claims));
    let verifier = (Verifier::new().timeout(session.timeout).memory(session.memory))
        .observables(&session.observables)
        .observables(claims.observables())
        .format(if is_gkat { Format::Gkat } else { Format::Kao });
    let verifier = session.theory.into_iter().fold(verifier, Verifier::theory);
    let (file, content) = py.detach(|| claims.into_file(&reader, is_gkat));
    let dossier = py.detach(|| verifier.open(content, certificate)).map_err(|error| {
        let mistakes = error.mistakes().iter();
        let each = mistakes.map(|one| exception("InputError", one.message(), Some(one.help()), one.position()));
        together(each.collect(), file.as_deref())
    })?;
    let confirm = |index| {
        py.check_signals()?;
        Ok(record(&py.detach(|| dossier.finding(index, session.timeout, dossier.spare_memory()))))
    };
    Ok((0..dossier.claim_count()).map(confirm).collect::<PyResult<Value>>()?.to_string())
}
