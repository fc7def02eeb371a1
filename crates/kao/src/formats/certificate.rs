//! Writes the evidence for verdicts, in the format of docs/certificates.md.

use std::borrow::Cow;
use std::io::{self, Write};

use kao_engine::decide::Inclusion;
use kao_engine::decide::hypotheses::{Derivation, Restatement};
use kao_engine::search::{Invariant, Reading};
use serde::Serialize;

use crate::model::{Counterexample, Language, Outcome};

#[derive(Serialize)]
struct Entry<'a> {
    line: usize,
    claim: &'a str,
    theory: &'static str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reading: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pairs: Option<&'a [Inclusion]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    invariant: Option<&'a Invariant>,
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
        let invariant = proof.as_ref().and_then(|proof| proof.invariant.as_deref());
        let proof = proof.as_ref().filter(|_| invariant.is_none());
        let reading = proof.as_ref().map(|proof| match proof.reading {
            // Each atom is a union of letters, so a proof over letters is a weak proof as it stands.
            Reading::Letters | Reading::Weak => "weak",
            Reading::Closed => "closed",
            Reading::Contracting => "contracting",
            Reading::Guarded => "guarded",
        });
        let entry = Entry {
            line,
            claim: fingerprint,
            theory: outcome.theory().name(),
            verdict: outcome.verdict().name(),
            reading,
            pairs: proof.as_ref().map(|proof| &proof.pairs[..]),
            invariant,
            counterexample: outcome.counterexample().map(Counterexample::unframed),
            schedule: outcome.counterexample().and_then(Counterexample::schedule),
            language: outcome.counterexample().and_then(|found| found.language.as_deref()),
            restated: outcome.usage.restatement.as_ref(),
            derivations: &outcome.usage.derivations,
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
