//! Writes the evidence for verdicts, in the format of docs/certificates.md.

use std::borrow::Cow;
use std::io::{self, Write};

use kao_engine::decide::Proof;
use kao_engine::decide::hypotheses::{Calculation, Derivation, Restatement};
use serde::Serialize;

use crate::model::{Counterexample, Language, Outcome};

#[derive(Serialize)]
struct Entry<'a> {
    line: usize,
    claim: &'a str,
    theory: &'static str,
    verdict: &'static str,
    #[serde(flatten)]
    proof: Option<&'a Proof>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Cow<'a, Counterexample>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<Vec<Vec<u32>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    language: Option<&'a Language>,
    #[serde(skip_serializing_if = "Option::is_none")]
    restated: Option<&'a Restatement>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    derivations: &'a [Derivation],
    #[serde(skip_serializing_if = "Option::is_none")]
    calculation: Option<&'a Calculation>,
}

/// Writes a certificate, which `kao verify` confirms without trusting this library.
///
/// ```
/// use kao::{CertificateWriter, Checker, Theory};
///
/// let outcome = Checker::new().certify(&"p & q <= p; q".parse()?, Theory::Kao)?;
/// let mut certificate = CertificateWriter::new(Vec::new())?;
/// certificate.add(1, &outcome)?;
/// assert_eq!(String::from_utf8(certificate.finish()?)?.lines().count(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct CertificateWriter<W> {
    writer: W,
    entries: usize,
}

impl<W: Write> CertificateWriter<W> {
    /// Writes the header. Give it a buffered writer.
    pub fn new(mut writer: W) -> io::Result<Self> {
        writeln!(writer, r#"{{"format":"kao-certificate","version":2}}"#)?;
        Ok(CertificateWriter { writer, entries: 0 })
    }

    /// Writes the evidence for the claim on `line` of its file. The outcome must come from
    /// [`Checker::certify`](crate::Checker::certify).
    pub fn add(&mut self, line: usize, outcome: &Outcome) -> io::Result<()> {
        let Outcome { fingerprint: Some(fingerprint), proof, .. } = outcome else {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "only `Checker::certify` gathers evidence"));
        };
        let entry = Entry {
            line,
            claim: fingerprint,
            theory: outcome.theory().name(),
            verdict: outcome.verdict().name(),
            proof: proof.as_ref(),
            counterexample: outcome.counterexample().map(Counterexample::unframed),
            schedule: outcome.counterexample().and_then(Counterexample::schedule),
            language: outcome.counterexample().and_then(|found| found.language.as_deref()),
            restated: outcome.usage.restatement.as_ref(),
            derivations: &outcome.usage.derivations,
            calculation: outcome.usage.calculation.as_deref(),
        };
        serde_json::to_writer(&mut self.writer, &entry)?;
        self.entries += 1;
        writeln!(self.writer)
    }

    /// Writes the closing line, without which the certificate counts as cut short.
    pub fn finish(mut self) -> io::Result<W> {
        writeln!(self.writer, r#"{{"entries":{}}}"#, self.entries)?;
        self.writer.flush().map(|()| self.writer)
    }
}
