//! Walks over the terms of an arena: listing, copying and replacing them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::node::{Data, Node, TermId};
use crate::term::Terms;

impl Terms {
    /// `roots` and all terms under them, each once, every term after its parts.
    pub fn subterms(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<TermId> = roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        let (mut next, bound) = (0, roots.iter().max().map_or(0, |root| root.index() + 1));
        while let Some(&term) = found.get(next) {
            // Once a good share of the arena is among them, one sweep down it is quicker.
            if found.len() > 32 + bound / 32 {
                let mut used = vec![false; bound];
                roots.iter().for_each(|root| used[root.index()] = true);
                for term in (0..bound).rev() {
                    if used[term] {
                        self.parts(TermId(term as u32)).iter().for_each(|part| used[part.index()] = true);
                    }
                }
                return (0..bound as u32).map(TermId).filter(|term| used[term.index()]).collect();
            }
            found.extend(self.parts(term).iter().filter(|&&part| seen.insert(part)));
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// The names of the observables of `roots`.
    pub fn observables(&self, roots: &[TermId]) -> Vec<std::sync::Arc<str>> {
        let name =
            |term| if let Node::Observable(name) = self.node(term) { Some(self.names.text(name).into()) } else { None };
        self.subterms(roots).into_iter().filter_map(name).collect()
    }

    /// Copies `roots` from another arena.
    pub fn import(&mut self, from: &Terms, roots: &[TermId]) -> Vec<TermId> {
        let mut copies: FxHashMap<TermId, TermId> = FxHashMap::default();
        let mut parts = Vec::new();
        for term in from.subterms(roots) {
            let copy = match (from.node(term), from.operator(term)) {
                (node @ (Node::Action(name) | Node::Observable(name) | Node::Data(Data::Variable(name))), _) => {
                    let own = self.names.intern(from.names.text(name));
                    match (node, from.declaration(name)) {
                        (Node::Data(_), Some(variable)) => self.variable(own, variable),
                        (Node::Observable(_), _) => self.observable(own),
                        _ => self.action(own),
                    }
                }
                (Node::Data(Data::Number(value)), _) => self.number(value),
                (_, None) => term,
                (_, Some(operator)) => {
                    parts.clear();
                    parts.extend(from.parts(term).iter().map(|part| copies[part]));
                    self.apply(operator, &parts)
                }
            };
            copies.insert(term, copy);
        }
        self.other_action = self.other_action.or(from.other_action.and_then(|other| copies.get(&other).copied()));
        roots.iter().map(|root| copies[root]).collect()
    }

    /// `roots` with `new` for each occurrence of `old`.
    pub fn substitute(&mut self, roots: &[TermId], old: TermId, new: TermId) -> Vec<TermId> {
        self.replace(roots, |_, term| (term == old).then_some(new))
    }

    /// `roots` with each subterm that has an `image` replaced by it.
    pub fn replace(&mut self, roots: &[TermId], image: impl Fn(&Terms, TermId) -> Option<TermId>) -> Vec<TermId> {
        let mut images: FxHashMap<TermId, TermId> = FxHashMap::default();
        for term in self.subterms(roots) {
            if let Some(image) = image(self, term) {
                images.insert(term, image);
            } else if let Some(operator) = self.operator(term)
                && self.parts(term).iter().any(|part| images.contains_key(part))
            {
                let parts: Vec<_> = self.parts(term).iter().map(|part| *images.get(part).unwrap_or(part)).collect();
                images.insert(term, self.apply(operator, &parts));
            }
        }
        roots.iter().map(|root| *images.get(root).unwrap_or(root)).collect()
    }
}
