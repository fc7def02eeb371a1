//! Two versions of a function, as automata for the engine.
//!
//! Every state accepts, so a trace is any start of a run, and runs that never end count. Both
//! functions are deterministic, so if all starts agree then the whole runs do.

use std::collections::{BTreeMap, BTreeSet};

use kao_engine::base::{Budget, Reason, Side, Trace};
use kao_engine::decide::{Effort, Evidence, GraphClaim, Settings, Wanted};
use kao_engine::machine::{Graph, Mark};
use kao_engine::witness::Counterexample;
use kao_syntax::{Operator, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::flow::{Edge, Flow, Kind};
use crate::path::{self, Difference};
use crate::unchanged::is_unchanged;
use crate::{File, Refusal, notes, text};

const VERSIONS: [&str; 2] = ["old", "new"];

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
    /// `old` or `new`, if just that file has the function.
    pub only_in: Option<&'static str>,
    /// Why a verdict is unknown, or why it differs if no run shows that.
    pub reason: Option<String>,
    /// A run on which the versions part.
    pub difference: Option<Difference>,
    /// What `same` does not vouch for here, or what may lie behind a difference.
    pub notes: Vec<String>,
    /// Whether more memory could settle an unknown.
    #[serde(skip)]
    pub lacked_memory: bool,
}

impl Comparison {
    /// Verdicts with no run to show.
    pub fn new(alone: Alone, shared: Shared, reason: Option<String>) -> Comparison {
        Comparison { alone, shared, only_in: None, reason, difference: None, notes: Vec::new(), lacked_memory: false }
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
pub fn compare(settings: &Settings, files: [&File; 2], function: &str, changed: &BTreeSet<&str>) -> Comparison {
    let (mut flows, mut refusal) = (Vec::new(), None);
    for (side, version) in VERSIONS.into_iter().enumerate() {
        match files[side].functions.get(function).map(|found| found.flow.as_ref()) {
            Some(Ok(flow)) => flows.push(flow),
            Some(Err(Refusal { line, reason })) => {
                _ = refusal.get_or_insert(format!("line {line} of the {version} file: {reason}"))
            }
            None => {
                let Some(Refusal { line, reason }) = files[side].hides(function) else {
                    return Comparison {
                        only_in: Some(VERSIONS[1 - side]),
                        ..Comparison::new(
                            Alone::Differs,
                            Shared::Differs,
                            Some(format!("only the {} file has it", VERSIONS[1 - side])),
                        )
                    };
                };
                refusal.get_or_insert(format!("line {line} of the {version} file: {reason}"));
            }
        }
    }
    match refusal {
        Some(_) if is_unchanged(files, function, changed) => return Comparison::new(Alone::Same, Shared::Same, None),
        Some(reason) => return Comparison::new(Alone::Unknown, Shared::Unknown, Some(reason)),
        None => {}
    }
    if flows[0].signature != flows[1].signature {
        let [old, new] = [0, 1].map(|side| text::shown(&files[side].source[flows[side].heading.clone()]));
        return Comparison::new(
            Alone::Differs,
            Shared::Differs,
            Some(format!("the signature changed from `{old}` to `{new}`")),
        );
    }
    let flows = [flows[0], flows[1]];
    let mut comparison = Pair::new(files, flows).compare(settings);
    if let (Alone::Differs, Some(difference)) = (comparison.alone, &comparison.difference) {
        comparison.notes.extend(notes::different_meanings(files, flows, difference));
        comparison.notes.extend(notes::possible_nan(files, flows, difference));
    }
    comparison.notes.extend(notes::changed_definitions(files, flows, changed));
    comparison
}

/// What a graph has beside the statements and reads.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    Nothing,
    /// An action in each loop that neither reads nor acts. In KAT such a loop shows in that nothing
    /// follows; among the traces of KAO it would pass for a refinement of anything.
    Hanging,
    /// As `Hanging`, and on this side each read may be repeated with the same outcome. A run that
    /// this side still lacks is one in which a condition does change.
    Repeating(usize),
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
        let (mut graph, mut fresh) = (Graph { initial: vec![0], ..Graph::default() }, flow.states + 1);
        let mut add = |from, mark, to| {
            graph.edges.push([from, graph.marks.len() as u32, to]);
            graph.marks.push(mark);
        };
        for Edge { from, kind, to } in &flow.edges {
            match kind {
                Kind::Silent => add(*from, Mark::Silent, *to),
                Kind::Action(key, _) => add(*from, Mark::Action(self.terms.names.intern(key)), *to),
                Kind::Read { truth, falses, may_fault, .. } => {
                    let read = Mark::Test(self.guard(truth, falses));
                    add(*from, read, *to);
                    if extra == Extra::Repeating(side) {
                        [(*from, fresh), (fresh, fresh), (fresh, *to)]
                            .into_iter()
                            .for_each(|(from, to)| add(from, read, to));
                        fresh += 1;
                    }
                    if let (Extra::Faults, true, Some(observable)) = (extra, may_fault, truth) {
                        add(*from, Mark::Action(self.terms.names.intern(&fault_key(observable))), flow.states);
                    }
                }
            }
        }
        if matches!(extra, Extra::Hanging | Extra::Repeating(_)) {
            hanging(flow)
                .into_iter()
                .for_each(|state| add(state, Mark::Action(self.terms.names.intern(HANG)), flow.states));
        }
        Graph { states: fresh, accepting: (0..fresh).collect(), ..graph }
    }

    fn check(&mut self, settings: &Settings, extra: Extra, relation: Relation, theory: Theory) -> Evidence {
        let graphs = [0, 1].map(|side| self.graph(side, extra));
        let budget = Budget::new(&settings.limits);
        let effort = Effort { algorithm: settings.algorithm, wanted: Wanted::Verdict, budget: &budget };
        let found = GraphClaim::new(&self.terms, graphs.each_ref(), relation).decide(theory, effort);
        found.unwrap_or_else(|stop| Evidence::Open(budget.reason(stop)))
    }

    fn compare(&mut self, settings: &Settings) -> Comparison {
        let with = |pair: &mut Self, alone, shared, found: &Counterexample, theory| {
            let telling = (theory == Theory::Kao).then(|| pair.with_a_change(settings, found.side)).flatten();
            Comparison {
                difference: Some(path::difference(pair, telling.as_ref().unwrap_or(found), theory)),
                ..Comparison::new(alone, shared, None)
            }
        };
        match self.check(settings, Extra::Nothing, Relation::Equal, Theory::Kat) {
            Evidence::Proved(_) => {}
            Evidence::Refuted(found) => return with(self, Alone::Differs, Shared::Differs, &found, Theory::Kat),
            Evidence::Open(reason) => return Comparison::unknown(Alone::Unknown, &reason),
        }
        let mut comparison = match self.check(settings, Extra::Hanging, Relation::AtLeast, Theory::Kao) {
            Evidence::Refuted(found) => with(self, Alone::Same, Shared::Differs, &found, Theory::Kao),
            Evidence::Open(reason) => Comparison::unknown(Alone::Same, &reason),
            Evidence::Proved(_) => match self.check(settings, Extra::Hanging, Relation::AtMost, Theory::Kao) {
                Evidence::Proved(_) => Comparison::new(Alone::Same, Shared::Same, None),
                Evidence::Refuted(found) => with(self, Alone::Same, Shared::Refines, &found, Theory::Kao),
                Evidence::Open(_) => Comparison::new(Alone::Same, Shared::Refines, None),
            },
        };
        comparison.notes.extend(self.new_fault(settings));
        comparison
    }

    /// A run that only `side` has, and not merely by reading one value twice.
    fn with_a_change(&mut self, settings: &Settings, side: Side) -> Option<Counterexample> {
        let (other, relation) = if side == Side::Left { (1, Relation::AtMost) } else { (0, Relation::AtLeast) };
        if let Evidence::Refuted(found) = self.check(settings, Extra::Repeating(other), relation, Theory::Kao) {
            Some(found)
        } else {
            None
        }
    }

    /// A note on a condition that may fault, if the new version reads it where the old one does not.
    fn new_fault(&mut self, settings: &Settings) -> Option<String> {
        let reads = self.flows[1].edges.iter().filter_map(|edge| match &edge.kind {
            Kind::Read { truth: Some(observable), may_fault: true, place, .. } => Some((fault_key(observable), place)),
            _ => None,
        });
        let reads: Vec<_> = reads.collect();
        reads.first()?;
        let found = match self.check(settings, Extra::Faults, Relation::AtLeast, Theory::Kat) {
            Evidence::Proved(_) => return None,
            Evidence::Refuted(found) => found,
            Evidence::Open(reason) => {
                return Some(format!("it is not known whether a condition could now fault: {reason}"));
            }
        };
        let last = found
            .trace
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
