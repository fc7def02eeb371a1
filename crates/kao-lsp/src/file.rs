//! An open file: its text, what that parses to, and the verdicts so far.

use std::collections::{HashMap, HashSet};

use kao::{Draft, Outcome, Reader, Statement, Verdicts};
use kao_syntax::Survey;

use crate::lanes::{Lanes, News, Ticket};
use crate::text::{Change, Text};

pub(crate) struct File {
    pub uri: String,
    pub version: Option<i64>,
    pub text: Text,
    /// Whether the text has changed since it was parsed.
    pub is_edited: bool,
    /// Whether there is something that the editor has not been told.
    pub has_news: bool,
    pub draft: Draft,
    pub survey: Survey,
    /// For each key of a claim, the places among the statements of those that have it.
    places: HashMap<String, Vec<usize>>,
    outcomes: Vec<Option<Outcome>>,
    verdicts: Verdicts,
    pending: HashMap<String, Ticket>,
}

impl File {
    pub fn new(uri: String, version: Option<i64>, content: String) -> File {
        let (survey, places, outcomes, verdicts, pending) = Default::default();
        let (text, draft) = (Text::new(content), Reader::new().draft(""));
        File {
            uri,
            version,
            text,
            is_edited: true,
            has_news: false,
            draft,
            survey,
            places,
            outcomes,
            verdicts,
            pending,
        }
    }

    pub fn edit(&mut self, version: Option<i64>, changes: Vec<Change>) {
        changes.into_iter().for_each(|change| self.text.apply(change));
        (self.version, self.is_edited) = (version, true);
    }

    /// Parses the text if it was edited, cancels the work on claims that are gone, and starts that on new ones.
    pub fn refresh(&mut self, reader: &Reader, lanes: &Lanes) {
        if !std::mem::take(&mut self.is_edited) {
            return;
        }
        self.draft = reader.draft(self.text.content());
        let (document, undeclared) = (self.draft.document(), self.draft.document().undeclared());
        let observables: HashSet<&str> = undeclared.observables().iter().map(String::as_str).collect();
        self.survey = Survey::new(self.text.content(), |name| observables.contains(name));
        // A claim that a mistake hides is likely to be back in a moment.
        if self.draft.mistakes().is_empty() || self.verdicts.len() > 2 * self.survey.symbols.len() {
            self.verdicts.keep_only(document);
        }
        let mut running = std::mem::take(&mut self.pending);
        (self.places, self.outcomes, self.has_news) = (HashMap::new(), Vec::new(), true);
        for (index, statement) in document.statements().enumerate() {
            let (key, outcome) = (Verdicts::key(statement), self.verdicts.get(statement));
            if outcome.is_none() && !self.pending.contains_key(&key) {
                let ticket = running.remove(&key);
                let ticket =
                    ticket.unwrap_or_else(|| lanes.submit(&self.uri, &key, statement.claim(), statement.theory()));
                self.pending.insert(key.clone(), ticket);
            }
            self.places.entry(key).or_default().push(index);
            self.outcomes.push(outcome);
        }
    }

    pub fn learn(&mut self, News { key, outcome, .. }: News) {
        let Some(ticket) = self.pending.get_mut(&key) else { return };
        let Some(outcome) = outcome else { return ticket.is_slow = true };
        self.pending.remove(&key);
        self.verdicts.insert(*outcome);
        for &index in &self.places[&key] {
            self.outcomes[index] =
                self.draft.document().statement(index).and_then(|statement| self.verdicts.get(statement));
        }
        self.has_news = true;
    }

    /// Whether a verdict may come within a moment.
    pub fn awaits_quick_verdicts(&self) -> bool {
        self.pending.values().any(|ticket| !ticket.is_slow)
    }

    /// Each claim, with its outcome unless it is still being decided.
    pub fn claims(&self) -> impl Iterator<Item = (Statement<'_>, Option<&Outcome>)> {
        self.draft.document().statements().zip(self.outcomes.iter().map(Option::as_ref))
    }
}
