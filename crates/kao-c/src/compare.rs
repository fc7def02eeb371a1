//! Two versions of a function, as automata for the engine.
//!
//! Every state accepts, so a trace is any start of a run, and runs that never end count. Both
//! functions are deterministic, so if all starts agree then the whole runs do.

use std::collections::{BTreeMap, BTreeSet};

use kao::internal::{Graph, Mark, check_graphs};
use kao::{Checker, Counterexample, Reason, Theory, Trace, Verdict};
use kao_syntax::{Operator, Relation, TermId, Terms};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::flow::{Edge, Flow, Kind};
use crate::path::{self, Difference};
use crate::{File, Refusal, text};

/// The verdict where nothing else runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Alone {
    /// The same statements in the same order, whatever the conditions say.
    Same,
    /// Not for some values of the conditions.
    Differs,
    /// Not decided.
    Unknown,
}

/// The verdict where a condition may change between two reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Shared {
    /// The same behaviours.
    Same,
    /// The same alone, and the new version has no behaviour that the old one lacks.
    Refines,
    /// The new version has a behaviour that the old one lacks.
    Differs,
    /// Not decided.
    Unknown,
}

/// What became of one function.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// The verdict in KAT.
    pub alone: Alone,
    /// The verdict in KAO.
    pub shared: Shared,
    /// Why a verdict is unknown, or how the signature changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run on which the versions part.
    pub difference: Option<Difference>,
    /// What `same` does not vouch for here.
    pub notes: Vec<String>,
    /// Whether more memory could settle an unknown.
    #[serde(skip)]
    pub lacked_memory: bool,
}

impl Comparison {
    fn new(alone: Alone, shared: Shared, reason: Option<String>) -> Comparison {
        Comparison { alone, shared, reason, difference: None, notes: Vec::new(), lacked_memory: false }
    }

    fn unknown(alone: Alone, reason: &Reason) -> Comparison {
        Comparison {
            lacked_memory: matches!(reason, Reason::Memory(_)),
            ..Comparison::new(alone, Shared::Unknown, Some(reason.to_string()))
        }
    }
}

/// The macros, types and variables that the two files define differently.
pub fn changed_definitions<'a>(old: &'a File, new: &'a File) -> BTreeSet<&'a str> {
    old.definitions.changed(&new.definitions)
}

/// Compares the two versions of `function`, of which `changed` are the changed definitions.
/// `None` if just one file has it.
pub fn compare(checker: &Checker, files: [&File; 2], function: &str, changed: &BTreeSet<&str>) -> Option<Comparison> {
    let mut flows = Vec::new();
    let hidden = files.map(|file| file.hides(function));
    if (0..2).any(|side| !files[side].functions.contains_key(function) && hidden[side].is_none()) {
        return None;
    }
    for ((file, hidden), version) in files.into_iter().zip(&hidden).zip(["old", "new"]) {
        match file.functions.get(function).map(|found| found.flow.as_ref()).or(hidden.as_ref().map(Err))? {
            Ok(flow) => flows.push(flow),
            Err(Refusal { line, reason }) => {
                return Some(Comparison::new(
                    Alone::Unknown,
                    Shared::Unknown,
                    Some(format!("line {line} of the {version} file: {reason}")),
                ));
            }
        }
    }
    if flows[0].signature != flows[1].signature {
        let [old, new] = [0, 1].map(|side| text::shown(&files[side].source[flows[side].heading.clone()]));
        return Some(Comparison::new(
            Alone::Differs,
            Shared::Differs,
            Some(format!("the signature changed from `{old}` to `{new}`")),
        ));
    }
    let mut comparison = Pair::new(files, [flows[0], flows[1]]).compare(checker);
    if !changed.is_empty() {
        let reached = [0, 1].map(|side| files[side].definitions.reach(flows[side].outside.iter()));
        let used: Vec<_> = changed
            .iter()
            .filter(|&name| *name == crate::definitions::DIRECTIVES || reached.iter().any(|names| names.contains(name)))
            .map(|name| format!("`{name}`"))
            .collect();
        comparison.notes.extend((!used.is_empty()).then(|| {
            format!("it may depend on {}, which changed; the verdict takes no account of that", used.join(", "))
        }));
    }
    Some(comparison)
}

/// What a graph has beside the statements and reads.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    Nothing,
    /// An action in each loop that neither reads nor acts. In KAT such a loop shows in that nothing
    /// follows; among the traces of KAO it would pass for a refinement of anything.
    Hanging,
    /// An action that can be taken just where a condition that may fault is read.
    Faults,
}

pub(crate) struct Pair<'a> {
    pub files: [&'a File; 2],
    pub flows: [&'a Flow; 2],
    terms: Terms,
    /// Each observable's proposition. Those that exclude each other are made so.
    propositions: FxHashMap<&'a str, TermId>,
}

pub(crate) const HANG: &str = "loop for ever";

impl<'a> Pair<'a> {
    fn new(files: [&'a File; 2], flows: [&'a Flow; 2]) -> Self {
        let mut groups: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for (group, observable) in flows.iter().flat_map(|flow| &flow.exclusive) {
            groups.entry(observable).or_default().insert(group);
        }
        // An observable is true if its own variable is, and none before it in any of its groups.
        let (mut terms, mut propositions, mut none_yet) =
            (Terms::default(), FxHashMap::default(), FxHashMap::default());
        for (observable, groups) in groups {
            let name = terms.names.intern(observable);
            let parts: Vec<TermId> = [terms.observable(name)]
                .into_iter()
                .chain(groups.iter().filter_map(|group| none_yet.get(group).copied()))
                .collect();
            let proposition = terms.apply(Operator::And, &parts);
            for group in groups {
                let parts: Vec<TermId> =
                    none_yet.get(group).copied().into_iter().chain([terms.not(proposition)]).collect();
                none_yet.insert(group, terms.apply(Operator::And, &parts));
            }
            propositions.insert(observable, proposition);
        }
        Pair { files, flows, terms, propositions }
    }

    fn guard(&mut self, truth: &Option<String>, falses: &[String]) -> TermId {
        let mut parts = Vec::new();
        for (observable, holds) in truth.iter().map(|key| (key, true)).chain(falses.iter().map(|key| (key, false))) {
            let proposition = self.propositions.get(observable.as_str()).copied().unwrap_or_else(|| {
                let name = self.terms.names.intern(observable);
                self.terms.observable(name)
            });
            parts.push(if holds { proposition } else { self.terms.not(proposition) });
        }
        self.terms.apply(Operator::And, &parts)
    }

    /// Whether a read can be taken in the atom whose variables `trues` are true.
    pub fn passes(&mut self, truth: &Option<String>, falses: &[String], trues: &[std::sync::Arc<str>]) -> bool {
        let guard = self.guard(truth, falses);
        let mut values: FxHashMap<TermId, bool> = FxHashMap::default();
        for term in self.terms.subterms(&[guard]) {
            let value = match self.terms.node(term) {
                kao_syntax::Node::Observable(name) => trues.iter().any(|text| **text == *self.terms.names.text(name)),
                kao_syntax::Node::Not(inner) => !values[&inner],
                _ => self.terms.parts(term).iter().all(|part| values[part]),
            };
            values.insert(term, value);
        }
        values[&guard]
    }

    fn graph(&mut self, side: usize, extra: Extra) -> Graph {
        let flow = self.flows[side];
        let mut graph = Graph {
            states: flow.states + 1,
            initial: vec![0],
            accepting: (0..=flow.states).collect(),
            ..Graph::default()
        };
        let mut add = |from, mark, to| {
            graph.edges.push([from, graph.marks.len() as u32, to]);
            graph.marks.push(mark);
        };
        for Edge { from, kind, to } in &flow.edges {
            match kind {
                Kind::Silent => add(*from, Mark::Silent, *to),
                Kind::Action(key, _) => add(*from, Mark::Action(self.terms.names.intern(key)), *to),
                Kind::Read { truth, falses, may_fault, .. } => {
                    add(*from, Mark::Test(self.guard(truth, falses)), *to);
                    if let (Extra::Faults, true, Some(observable)) = (extra, may_fault, truth) {
                        add(*from, Mark::Action(self.terms.names.intern(&fault_key(observable))), flow.states);
                    }
                }
            }
        }
        if extra == Extra::Hanging {
            hanging(flow)
                .into_iter()
                .for_each(|state| add(state, Mark::Action(self.terms.names.intern(HANG)), flow.states));
        }
        graph
    }

    fn check(&mut self, checker: &Checker, extra: Extra, relation: Relation, theory: Theory) -> Verdict {
        let graphs = [0, 1].map(|side| self.graph(side, extra));
        check_graphs(checker, &self.terms, graphs.each_ref(), relation, theory).verdict().clone()
    }

    fn compare(&mut self, checker: &Checker) -> Comparison {
        let with = |pair: &mut Self, alone, shared, found: &Counterexample, theory| Comparison {
            difference: Some(path::difference(pair, found, theory)),
            ..Comparison::new(alone, shared, None)
        };
        match self.check(checker, Extra::Nothing, Relation::Equal, Theory::Kat) {
            Verdict::Holds => {}
            Verdict::Fails(found) => return with(self, Alone::Differs, Shared::Differs, &found, Theory::Kat),
            Verdict::Unknown(reason) => return Comparison::unknown(Alone::Unknown, &reason),
        }
        let mut comparison = match self.check(checker, Extra::Hanging, Relation::AtLeast, Theory::Kao) {
            Verdict::Fails(found) => with(self, Alone::Same, Shared::Differs, &found, Theory::Kao),
            Verdict::Unknown(reason) => Comparison::unknown(Alone::Same, &reason),
            Verdict::Holds => match self.check(checker, Extra::Hanging, Relation::AtMost, Theory::Kao) {
                Verdict::Holds => Comparison::new(Alone::Same, Shared::Same, None),
                Verdict::Fails(found) => with(self, Alone::Same, Shared::Refines, &found, Theory::Kao),
                Verdict::Unknown(_) => Comparison::new(Alone::Same, Shared::Refines, None),
            },
        };
        comparison.notes.extend(self.new_fault(checker));
        comparison
    }

    /// A note on a condition that may fault, if the new version reads it where the old one does not.
    fn new_fault(&mut self, checker: &Checker) -> Option<String> {
        let reads = self.flows[1].edges.iter().filter_map(|edge| match &edge.kind {
            Kind::Read { truth: Some(observable), may_fault: true, place, .. } => Some((fault_key(observable), place)),
            _ => None,
        });
        let reads: Vec<_> = reads.collect();
        reads.first()?;
        let found = match self.check(checker, Extra::Faults, Relation::AtLeast, Theory::Kat) {
            Verdict::Holds => return None,
            Verdict::Fails(found) => found,
            Verdict::Unknown(reason) => {
                return Some(format!("it is not known whether a condition could now fault: {reason}"));
            }
        };
        let last = found
            .trace()
            .letters()?
            .into_iter()
            .rev()
            .find_map(|letter| if let Trace::Action(key) = letter { Some(key) } else { None })?;
        let place = reads.into_iter().find(|read| read.0 == **last)?.1;
        let condition = text::shown(&self.files[1].source[place.bytes.clone()]);
        Some(format!(
            "`{condition}` (line {} of the new file) is now evaluated where it was not before, and could fault",
            place.line
        ))
    }
}

/// All comparisons of one expression with numbers fault alike.
fn fault_key(observable: &str) -> String {
    let subject = observable.rsplit_once("⟩ == ").filter(|(_, constant)| constant.parse::<i64>().is_ok());
    format!("evaluate {}", subject.map_or(observable, |(subject, _)| subject))
}

/// A state in each loop of silent edges. A state with a silent edge has no other.
fn hanging(flow: &Flow) -> Vec<u32> {
    let (mut walked_from, mut found) = (vec![u32::MAX; flow.states as usize], Vec::new());
    for start in 0..flow.states {
        let mut state = start;
        while walked_from[state as usize] == u32::MAX
            && let [Edge { kind: Kind::Silent, to, .. }] = flow.edges_from(state)
        {
            walked_from[state as usize] = start;
            state = *to;
        }
        found.extend((walked_from[state as usize] == start).then_some(state));
    }
    found
}
