//! How the names without a declaration were read.

use std::fmt;

use kao_syntax::{NameId, Node, Notation, TermId, spell_name};
use serde::Serialize;

use super::source::Source;

/// The names that no declaration introduces, by the role they were given.
///
/// Show this to whoever wrote the text: `(a|b)*` and `(ab)*` parse, but do not mean what they do
/// in a regular expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Undeclared {
    observables: Vec<String>,
    actions: Vec<String>,
    #[serde(skip)]
    warnings: Vec<String>,
}

impl Undeclared {
    /// The undeclared names of `source`.
    pub(crate) fn all(source: &Source) -> Undeclared {
        let mut all = Undeclared::spelled(source, source.parsed.undeclared.iter().copied());
        all.warnings.extend(source.parsed.term_warnings.iter().map(|warning| warning.message.clone()));
        all
    }

    /// Those among `roots`.
    pub(crate) fn among(source: &Source, roots: &[TermId]) -> Undeclared {
        let (terms, undeclared) = (source.terms(), &source.parsed.undeclared);
        if undeclared.is_empty() {
            return Undeclared::default();
        }
        let entry = |term| {
            let (Node::Action(name) | Node::Observable(name)) = terms.node(term) else { return None };
            undeclared.binary_search_by_key(&name, |entry| entry.0).ok().map(|index| undeclared[index])
        };
        Undeclared::spelled(source, terms.subterms(roots).into_iter().filter_map(entry))
    }

    fn spelled(source: &Source, names: impl Iterator<Item = (NameId, bool)>) -> Undeclared {
        let mut undeclared = Undeclared::default();
        for (name, observable) in names {
            let list = if observable { &mut undeclared.observables } else { &mut undeclared.actions };
            list.push(source.terms().names.text(name).to_owned());
            let warnings = source.parsed.warnings.iter().filter(|warning| warning.0 == name);
            undeclared.warnings.extend(warnings.map(|warning| warning.1.message.clone()).take(1));
        }
        undeclared
    }

    /// Those that stand somewhere where a proposition is needed.
    pub fn observables(&self) -> &[String] {
        &self.observables
    }

    /// All others.
    pub fn actions(&self) -> &[String] {
        &self.actions
    }

    /// A sentence on each that was probably meant as syntax, such as `break`, `Theory` or `and`. Terms
    /// that were read on their own also get those on `0`, `1` and `⊤` here.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether every name was declared.
    pub fn is_empty(&self) -> bool {
        self.observables.is_empty() && self.actions.is_empty()
    }
}

/// As in `observables p, q; action a`, with long lists and names cut short.
impl fmt::Display for Undeclared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 16;
        const WIDTH: usize = 60;
        let spell = |name: &String| match name.char_indices().nth(WIDTH) {
            Some((end, _)) => format!("{}…", spell_name(&name[..end], Notation::Ascii)),
            None => spell_name(name, Notation::Ascii).into_owned(),
        };
        let lists = [("observable", &self.observables), ("action", &self.actions)];
        for (index, (role, names)) in lists.into_iter().filter(|list| !list.1.is_empty()).enumerate() {
            let shown: Vec<_> = names.iter().take(SHOWN).map(spell).collect();
            let (joint, plural) = (if index > 0 { "; " } else { "" }, if names.len() > 1 { "s" } else { "" });
            write!(f, "{joint}{role}{plural} {}", shown.join(", "))?;
            if names.len() > SHOWN {
                write!(f, " and {} more", names.len() - SHOWN)?;
            }
        }
        Ok(())
    }
}
