//! A trace with variables, read against the declarations of its claim.

use std::collections::BTreeMap;

use kao_syntax::{Data, Domain, Node, TermId, Terms, inserted};
use serde::Deserialize;
use serde_json::Value;

use super::store::{Cell, Store, domain};
use crate::doubt::{Doubt, Result, require};

type Named = BTreeMap<String, Value>;

#[derive(Deserialize)]
pub(super) struct Trace {
    seq: Vec<Event>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Event {
    Start(Named),
    Turn { from: Named, actions: Vec<String>, to: Named },
    Atom(Vec<String>),
    Action(String),
    End(Named),
    Failed(u32),
}

/// A stretch in which nothing else runs. In KAT it is an atom, with the action after it if there is one.
pub(super) struct Turn {
    pub from: Store,
    pub actions: Vec<String>,
    pub to: Store,
}

#[derive(PartialEq, Eq)]
pub(super) enum Ending {
    Ends(Store),
    Fails(u32),
}

pub(super) struct Behaviour {
    pub start: Store,
    pub turns: Vec<Turn>,
    pub ending: Ending,
}

/// The cells of a claim by their names in a trace.
struct Cells<'a> {
    terms: &'a Terms,
    private: BTreeMap<String, Cell>,
    public: BTreeMap<String, Cell>,
}

impl Trace {
    /// The behaviour of a claim with the terms `roots`.
    pub fn read(self, terms: &Terms, roots: &[TermId], has_tests: bool) -> Result<Behaviour> {
        let cells = Cells::new(terms, roots);
        let [Event::Start(start), middle @ .., last] = &self.seq[..] else {
            return Err(Doubt::wrong("the trace does not begin with `start`"));
        };
        let ending = match last {
            Event::End(values) => Ending::Ends(cells.store(&cells.private, values)?),
            Event::Failed(line) => Ending::Fails(*line),
            _ => return Err(Doubt::wrong("the trace ends in neither `end` nor `failed`")),
        };
        let turns = if has_tests { cells.guarded_string(middle)? } else { cells.turns(middle)? };
        Ok(Behaviour { start: cells.store(&cells.private, start)?, turns, ending })
    }
}

impl<'a> Cells<'a> {
    fn new(terms: &'a Terms, roots: &[TermId]) -> Self {
        let (mut private, mut public) = (BTreeMap::new(), BTreeMap::new());
        for term in terms.subterms(roots) {
            let (Node::Observable(name) | Node::Data(Data::Variable(name))) = terms.node(term) else { continue };
            let (text, declared) = (terms.names.text(name), terms.declaration(name));
            let own = if declared.is_some_and(|variable| !variable.is_shared) { &mut private } else { &mut public };
            match declared.and_then(|variable| variable.length) {
                Some(length) => own.extend((0..length).map(|at| (format!("{text}[{at}]"), (name, Some(at))))),
                None => own.extend([(text.to_owned(), (name, None))]),
            }
        }
        Cells { terms, private, public }
    }

    /// Values name exactly the cells that they are to give, each within its range.
    fn store(&self, cells: &BTreeMap<String, Cell>, values: &Named) -> Result<Store> {
        require(cells.keys().eq(values.keys()), || "the trace does not give just the variables of the claim".into())?;
        let value = |((name, &cell), value): ((&String, &Cell), &Value)| {
            let value = match domain(self.terms, cell) {
                Domain::Bool => value.as_bool().map(i64::from),
                Domain::Range(least, most) => {
                    value.as_i64().filter(|value| (least.into()..=most.into()).contains(value))
                }
            };
            Ok((
                cell,
                value.ok_or_else(|| Doubt::Wrong(format!("the trace gives `{name}` a value that it cannot have")))?,
            ))
        };
        cells.iter().zip(values.values()).map(value).collect()
    }

    /// In `sc` there is one turn or more.
    fn turns(&self, events: &[Event]) -> Result<Vec<Turn>> {
        require(!events.is_empty(), || "the trace has no turn".into())?;
        let turn = |event: &Event| match event {
            Event::Turn { from, actions, to } => Ok(Turn {
                from: self.store(&self.public, from)?,
                actions: actions.clone(),
                to: self.store(&self.public, to)?,
            }),
            _ => Err(Doubt::wrong("in sc, only turns stand between `start` and `end`")),
        };
        events.iter().map(turn).collect()
    }

    /// In KAT there is an atom, an action, an atom, and so on up to a last atom.
    fn guarded_string(&self, events: &[Event]) -> Result<Vec<Turn>> {
        let is_wrong = || Doubt::wrong("the trace is not a guarded string: atom, action, atom, …, atom");
        let turn = |pair: &[Event]| {
            let (trues, actions) = match pair {
                [Event::Atom(trues), Event::Action(name)] => (trues, vec![name.clone()]),
                [Event::Atom(trues)] => (trues, Vec::new()),
                _ => return Err(is_wrong()),
            };
            let atom: Store = inserted(self.public.iter().map(|(name, &cell)| (cell, trues.contains(name).into())));
            Ok(Turn { from: atom.clone(), actions, to: atom })
        };
        if events.len().is_multiple_of(2) { Err(is_wrong()) } else { events.chunks(2).map(turn).collect() }
    }
}
