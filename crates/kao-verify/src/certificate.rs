//! The file: a header line, one line of evidence for each claim, and a closing line.

use kao_syntax::Statement;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::relation::{Pair, Reading};
use crate::{Doubt, Result, require};

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Deserialize)]
struct Closing {
    entries: usize,
}

#[derive(Deserialize)]
pub(crate) struct Entry {
    line: usize,
    claim: String,
    theory: String,
    pub verdict: Verdict,
    pub reading: Option<Reading>,
    pub pairs: Option<Vec<Pair>>,
    pub counterexample: Option<Counterexample>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Holds,
    Fails,
    Unknown,
}

#[derive(Deserialize)]
pub(crate) struct Counterexample {
    pub side: Side,
    /// Read only when it is checked, since it may be nested too deeply for that.
    pub trace: Box<serde_json::value::RawValue>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    Left,
    Right,
}

/// The evidence of one file, well formed but not yet believed.
pub struct Certificate {
    entries: Vec<Entry>,
    /// The places of the entries for each fingerprint and theory.
    by_claim: FxHashMap<(String, String), Vec<usize>>,
}

impl Certificate {
    /// Reads a certificate. One that is damaged or cut short is wrong as a whole.
    pub fn parse(text: &str) -> Result<Certificate> {
        let lines: Vec<_> = (1..)
            .zip(text.lines().flat_map(|line| line.split('\r')))
            .filter(|(_, line)| !line.trim().is_empty())
            .collect();
        let [first, body @ .., last] = &lines[..] else {
            return Err(Doubt::Wrong("the certificate is cut short, or is none".into()));
        };
        let header: Header = read(first, "the header of a certificate")?;
        require(header.format == "kao-certificate", || "the header names another format".into())?;
        require(header.version == 1, || format!("this kao reads version 1, not version {}", header.version))?;
        let closing: Closing = read(last, "the closing line, so the certificate is cut short")?;
        require(closing.entries == body.len(), || {
            format!("the certificate has {} of its {} entries", body.len(), closing.entries)
        })?;
        let entries = body.iter().map(|line| read(line, "evidence")).collect::<Result<Vec<Entry>>>()?;
        let mut by_claim: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (place, entry) in entries.iter().enumerate() {
            by_claim.entry((entry.claim.clone(), entry.theory.clone())).or_default().push(place);
        }
        Ok(Certificate { entries, by_claim })
    }

    /// The evidence for a claim, which may have moved to another line since.
    pub(crate) fn entry(&self, fingerprint: &str, statement: &Statement) -> Result<&Entry> {
        if let Some(places) = self.by_claim.get(&(fingerprint.into(), statement.theory.name().into())) {
            let on_its_line = places.iter().find(|&&place| self.entries[place].line == statement.line);
            return Ok(&self.entries[*on_its_line.unwrap_or(&places[0])]);
        }
        let on_its_line = || self.entries.iter().filter(|entry| entry.line == statement.line);
        Err(match on_its_line().find(|entry| entry.claim == fingerprint) {
            Some(entry) => Doubt::Wrong(format!("the evidence is for theory {}", entry.theory)),
            None if on_its_line().next().is_some() => {
                Doubt::Wrong("the evidence for this line is for another claim".into())
            }
            None => Doubt::NotCovered("the certificate has no evidence for this claim".into()),
        })
    }
}

fn read<'a, T: Deserialize<'a>>(&(number, line): &(usize, &'a str), what: &str) -> Result<T> {
    serde_json::from_str(line).map_err(|error| {
        let detail: String = error.to_string().split(" at line ").next().unwrap_or("").chars().take(120).collect();
        Doubt::Wrong(format!("line {number} of the certificate is not {what}: {detail}"))
    })
}
