//! The file: a header line, one line of evidence for each claim, and a closing line.
//!
//! Reading it only finds the entries. The evidence in one is read when its claim is checked, within
//! that claim's limits.

use std::ops::{Range, RangeInclusive};

use kao_syntax::{Claim, Relation, Statement, TermId};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::doubt::{Doubt, Result, require};
use crate::limits::Limits;
use crate::moves::Reading;

const FORMAT: &str = "kao-certificate";

/// Each version has the kinds of evidence of those before it, and more.
const VERSIONS: RangeInclusive<u64> = 1..=2;

/// The memory of a line's place in the tables, beside the text of its key.
const ENTRY_BYTES: usize = 320;

/// The most characters of the JSON reader's complaint that are shown.
const SHOWN_DETAIL: usize = 120;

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
pub(crate) struct Entry<'a> {
    line: usize,
    claim: String,
    theory: String,
    pub verdict: Verdict,
    reading: Option<Reading>,
    #[serde(borrow)]
    pairs: Option<&'a RawValue>,
    #[serde(borrow)]
    invariant: Option<&'a RawValue>,
    #[serde(borrow)]
    pub counterexample: Option<Counterexample<'a>>,
    #[serde(borrow)]
    pub schedule: Option<&'a RawValue>,
    #[serde(borrow)]
    pub language: Option<&'a RawValue>,
    #[serde(borrow)]
    restated: Option<&'a RawValue>,
    #[serde(borrow)]
    derivations: Option<&'a RawValue>,
    #[serde(borrow)]
    pub calculation: Option<&'a RawValue>,
}

/// The fields of an entry that a lemma can have too.
#[derive(Deserialize)]
pub(crate) struct Grounds<'a> {
    pub reading: Option<Reading>,
    #[serde(borrow)]
    pub pairs: Option<&'a RawValue>,
    #[serde(borrow)]
    pub invariant: Option<&'a RawValue>,
    #[serde(borrow)]
    pub restated: Option<&'a RawValue>,
    #[serde(borrow)]
    pub derivations: Option<&'a RawValue>,
}

impl<'a> Entry<'a> {
    pub fn grounds(&self) -> Grounds<'a> {
        let Entry { reading, pairs, invariant, restated, derivations, .. } = *self;
        Grounds { reading, pairs, invariant, restated, derivations }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Holds,
    Fails,
    Unknown,
}

#[derive(Deserialize)]
pub(crate) struct Counterexample<'a> {
    pub side: Side,
    #[serde(borrow)]
    pub trace: &'a RawValue,
    #[serde(borrow)]
    pub model: Option<&'a RawValue>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    /// The term on this side and the other one, if `claim` says that the first is the smaller.
    pub fn smaller_and_larger(self, claim: Claim) -> Result<(TermId, TermId)> {
        match (self, claim.relation) {
            (Side::Left, Relation::AtMost | Relation::Equal) => Ok((claim.left, claim.right)),
            (Side::Right, Relation::AtLeast | Relation::Equal) => Ok((claim.right, claim.left)),
            (Side::Left, Relation::AtLeast) | (Side::Right, Relation::AtMost) => {
                Err(Doubt::wrong("the claim allows that side to have more traces"))
            }
        }
    }
}

/// A claim's fingerprint and theory.
type Key = (String, String);

/// A line of the certificate: its number, and its bytes.
type Line = (usize, Range<usize>);

/// The evidence of one file, well formed but not yet believed.
#[derive(Debug)]
pub(crate) struct Certificate {
    text: String,
    /// For each fingerprint and theory, its first entry.
    by_claim: FxHashMap<Key, Line>,
    /// For each line of the claims, its entries with their fingerprints and theories.
    by_line: FxHashMap<usize, Vec<(Key, Line)>>,
}

impl Certificate {
    /// Reads a certificate, and holds its memory. One that is damaged or cut short is wrong as a whole.
    pub fn parse(text: String, limits: &Limits) -> Result<Certificate> {
        limits.hold(text.len())?;
        let lines = lines(&text, limits)?;
        let [first, body @ .., last] = &lines[..] else {
            return Err(Doubt::wrong("the certificate is cut short, or is none"));
        };
        let header: Header = read(&text, first, "the header of a certificate")?;
        require(header.format == FORMAT, || "the header names another format".into())?;
        require(VERSIONS.contains(&header.version), || {
            format!("this kao reads versions up to {}, not version {}", VERSIONS.end(), header.version)
        })?;
        let closing: Closing = read(&text, last, "the closing line, so the certificate is cut short")?;
        require(closing.entries == body.len(), || {
            format!("the certificate has {} of its {} entries", body.len(), closing.entries)
        })?;
        let (mut by_claim, mut by_line) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for line in body {
            limits.allow(0)?;
            let entry: Entry = read(&text, line, "evidence")?;
            let key = (entry.claim, entry.theory);
            limits.hold(2 * (key.0.len() + key.1.len()))?;
            by_claim.entry(key.clone()).or_insert_with(|| line.clone());
            by_line.entry(entry.line).or_default().push((key, line.clone()));
        }
        Ok(Certificate { text, by_claim, by_line })
    }

    /// The evidence for a claim, which may have moved to another line since.
    pub fn entry(&self, fingerprint: &str, statement: &Statement) -> Result<Entry<'_>> {
        let key = (fingerprint.to_owned(), statement.theory.name().to_owned());
        let on_its_line = self.by_line.get(&statement.line).map_or(&[][..], Vec::as_slice);
        let unmoved = on_its_line.iter().find(|(other, _)| *other == key).map(|(_, line)| line);
        if let Some(line) = unmoved.or_else(|| self.by_claim.get(&key)) {
            return read(&self.text, line, "evidence");
        }
        Err(match on_its_line.iter().find(|((claim, _), _)| claim == fingerprint) {
            Some(((_, theory), _)) => Doubt::Wrong(format!("the evidence is for theory {theory}")),
            None if on_its_line.is_empty() => Doubt::not_covered("the certificate has no evidence for this claim"),
            None => Doubt::wrong("the evidence for this line is for another claim"),
        })
    }
}

/// The lines of `text` that are not blank.
fn lines(text: &str, limits: &Limits) -> Result<Vec<Line>> {
    let mut found = Vec::new();
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
        limits.step(0)?;
        if !line.trim().is_empty() {
            limits.hold(ENTRY_BYTES)?;
            let start = line.as_ptr().addr() - text.as_ptr().addr();
            found.push((number, start..start + line.len()));
        }
    }
    Ok(found)
}

fn read<'a, T: Deserialize<'a>>(text: &'a str, (number, bytes): &Line, what: &str) -> Result<T> {
    serde_json::from_str(&text[bytes.clone()]).map_err(|error| {
        let complaint = error.to_string();
        let detail: String = complaint.split(" at line ").next().unwrap_or("").chars().take(SHOWN_DETAIL).collect();
        Doubt::Wrong(format!("line {number} of the certificate is not {what}: {detail}"))
    })
}
