//! The way in: how claims are read, and the limits on checking each.

use std::time::Duration;

use kao_syntax::{Document, Options, Theory};

use crate::certificate::Certificate;
use crate::doubt::{Doubt, Result};
use crate::error::Error;
use crate::finding::Finding;
use crate::limits::Limits;
use crate::verdict::confirm;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
const DEFAULT_MEMORY: u64 = 4 << 30;

/// The language of the claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// That of `.kao` files.
    Kao,
    /// A pair of while-programs as s-expressions.
    Gkat,
}

/// Confirms certificates. Give it the theory and observables that the claims were checked with.
#[derive(Clone, Debug)]
pub struct Verifier {
    options: Options,
    format: Option<Format>,
    timeout: Duration,
}

impl Default for Verifier {
    fn default() -> Verifier {
        let memory = usize::try_from(DEFAULT_MEMORY).unwrap_or(usize::MAX);
        Verifier { options: Options { memory, ..Options::default() }, format: None, timeout: DEFAULT_TIMEOUT }
    }
}

impl Verifier {
    /// A verifier that gives each claim 60 seconds and 4 GiB.
    pub fn new() -> Verifier {
        Verifier::default()
    }

    /// Sets the theory of claims that name none.
    pub fn theory(mut self, theory: Theory) -> Verifier {
        self.options.theory = Some(theory);
        self
    }

    /// Adds names that are observables, as if declared with `obs`.
    pub fn observables(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Verifier {
        self.options.observables.extend(names.into_iter().map(Into::into));
        self
    }

    /// Sets the language of the claims, which is otherwise whichever they are in.
    pub fn format(mut self, format: Format) -> Verifier {
        self.format = Some(format);
        self
    }

    /// Sets the time for reading the certificate, and for each claim.
    pub fn timeout(mut self, timeout: Duration) -> Verifier {
        self.timeout = timeout;
        self
    }

    /// Sets the memory in bytes, that of the claims and the certificate included.
    pub fn memory(mut self, bytes: usize) -> Verifier {
        self.options.memory = bytes;
        self
    }

    /// A finding for each of `claims`, in order. It is an error only if they cannot be read: a
    /// damaged certificate is wrong evidence for each. Both texts may be UTF-8 or UTF-16.
    pub fn verify(
        &self,
        claims: impl Into<Vec<u8>>,
        certificate: impl Into<Vec<u8>>,
    ) -> std::result::Result<Vec<Finding>, Error> {
        let dossier = self.open(claims, certificate)?;
        Ok((0..dossier.claim_count())
            .map(|index| dossier.finding(index, self.timeout, dossier.spare_memory()))
            .collect())
    }

    /// Reads `claims` and `certificate`, so that each claim can be checked in its own time, or on
    /// its own thread.
    pub fn open(
        &self,
        claims: impl Into<Vec<u8>>,
        certificate: impl Into<Vec<u8>>,
    ) -> std::result::Result<Dossier, Error> {
        let certificate = certificate.into();
        let document = self.document(claims.into(), self.options.memory.saturating_sub(certificate.len()))?;
        let limits = Limits::new(self.timeout, self.options.memory.saturating_sub(document.terms.bytes()));
        let certificate = kao_syntax::decode_any_size(certificate)
            .map_err(|(_, error)| Doubt::Wrong(format!("the certificate is damaged: {}", error.message)))
            .and_then(|text| Certificate::parse(text, &limits));
        Ok(Dossier { document, certificate, spare_memory: limits.spare() })
    }

    fn document(&self, claims: Vec<u8>, memory: usize) -> std::result::Result<Document, Error> {
        let text = kao_syntax::decode(claims).map_err(|(text, error)| Error::new(&text, [*error]))?;
        let options = Options { memory, ..self.options.clone() };
        let pair = || kao_syntax::parse_gkat(&text, &options).map_err(|error| Error::new(&text, [*error]));
        if self.format == Some(Format::Gkat) {
            return pair();
        }
        let document = kao_syntax::read_document(&text, &options);
        match self.format {
            _ if document.mistakes.is_empty() => Ok(document),
            None if text.contains("(equiv") => pair(),
            Some(_) | None => Err(Error::new(&text, document.mistakes)),
        }
    }
}

/// Claims and a certificate that have been read, and not yet checked.
#[derive(Debug)]
pub struct Dossier {
    document: Document,
    certificate: Result<Certificate>,
    spare_memory: usize,
}

impl Dossier {
    /// The number of claims.
    pub fn claim_count(&self) -> usize {
        self.document.statements.len()
    }

    /// What is wrong with the certificate as a whole, if anything is.
    pub fn damage(&self) -> Option<&str> {
        if let Err(Doubt::Wrong(damage)) = &self.certificate { Some(damage) } else { None }
    }

    /// The bytes of the verifier's memory that are left beside the claims and the certificate.
    pub fn spare_memory(&self) -> usize {
        self.spare_memory
    }

    /// Checks the claim at `index`, from 0, within `timeout` and `memory` more bytes.
    ///
    /// # Panics
    ///
    /// If there is no claim at `index`.
    pub fn finding(&self, index: usize, timeout: Duration, memory: usize) -> Finding {
        let (statement, limits) = (&self.document.statements[index], Limits::new(timeout, memory));
        let certificate = self.certificate.as_ref().map_err(Doubt::clone);
        Finding::new(statement, certificate.and_then(|read| confirm(read, &self.document, statement, &limits)))
    }
}
