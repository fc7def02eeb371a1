//! What the formulas of a `.mata` file mean: sets of states, sets of symbols, and vectors of bits.

use std::collections::BTreeSet;

use kao_engine::base::{Budget, Work};
use kao_engine::guards::{Evaluator, Gates, Guards, Translator};
use kao_engine::machine::{Graph, Mark};
use kao_syntax::{NameId, Node, Operator, SyntaxError, TermId, Terms, distinct};
use rustc_hash::FxHashSet;

use super::file::{File, Formula, Marking, shown};
use super::tokens::Parsed;

/// The memory of a label's list of marks, of a mark in it, and of an edge.
const MARKS_BYTES: usize = 24;
const MARK_BYTES: usize = 16;
const EDGE_BYTES: usize = size_of::<[u32; 3]>();

/// The work of finding a label's symbols, and for each of them.
const LABEL_WORK: usize = 10;
const SYMBOL_WORK: usize = 4;

/// The names in `names`, or if `complemented` all others.
#[derive(Clone, Default)]
struct Selection {
    names: BTreeSet<NameId>,
    complemented: bool,
}

/// The names of which `formula` is true when each is taken alone. `None` if it asks for two at once.
fn select(terms: &Terms, formula: TermId) -> Option<Selection> {
    // Walks the formula as it was written, and moves the smaller set into the larger, so that a
    // long chain of brackets takes no longer than a flat list.
    let (mut pending, mut values) = (vec![(formula, false)], Vec::<Selection>::new());
    while let Some((term, is_ready)) = pending.pop() {
        match terms.node(term) {
            Node::Observable(name) => values.push(Selection { names: [name].into(), complemented: false }),
            node @ (Node::True | Node::False) => {
                values.push(Selection { complemented: node == Node::True, ..Selection::default() })
            }
            _ if !is_ready => {
                pending.extend([(term, true)].into_iter().chain(terms.parts(term).iter().map(|&part| (part, false))))
            }
            Node::Not(_) => values.last_mut()?.complemented ^= true,
            node => {
                // A disjunction is the complement of the conjunction of the complements.
                let flip = matches!(node, Node::Or(_));
                let mut all = Selection { complemented: true, ..Selection::default() };
                for mut next in values.split_off(values.len() - terms.parts(term).len()) {
                    next.complemented ^= flip;
                    if (all.complemented, all.names.len()) < (next.complemented, next.names.len()) {
                        std::mem::swap(&mut all, &mut next);
                    }
                    if next.complemented {
                        all.names.extend(next.names);
                        continue;
                    }
                    if !flip && !all.complemented && !next.names.is_empty() && next.names.is_disjoint(&all.names) {
                        return None;
                    }
                    next.names.retain(|name| all.names.contains(name) != all.complemented);
                    all = next;
                }
                values.push(Selection { complemented: all.complemented ^ flip, ..all });
            }
        }
    }
    values.pop()
}

impl File {
    /// The initial or the accepting states.
    fn marked_states(&self, marking: &Marking) -> Parsed<Vec<u32>> {
        // The union of the formulas: the states that one selects, and all but those that each leaves out.
        let (mut states, mut left_out) = (marking.listed.clone(), None::<FxHashSet<u32>>);
        for formula in &marking.described {
            let selection = select(&self.state_terms, formula.term).ok_or_else(|| {
                SyntaxError::new(
                    formula.span,
                    "a conjunction of states is alternation, which is not supported",
                    "list states with spaces or `|`",
                )
            })?;
            let named = selection
                .names
                .iter()
                .filter_map(|&name| Some(self.states.find(self.state_terms.names.text(name))?.index() as u32));
            if selection.complemented {
                left_out =
                    Some(named.filter(|state| left_out.as_ref().is_none_or(|so_far| so_far.contains(state))).collect());
            } else {
                states.extend(named);
            }
        }
        states.extend(
            left_out
                .iter()
                .flat_map(|left_out| (0..self.states.ids().len() as u32).filter(|state| !left_out.contains(state))),
        );
        Ok(states)
    }

    /// The symbols of a formula in `@NFA-explicit`.
    fn symbols(&self, formula: Formula) -> Parsed<Vec<NameId>> {
        let refuse = |message, help| Err(SyntaxError::new(formula.span, message, help));
        match (select(&self.terms, formula.term), &self.alphabet) {
            (None, _) => refuse(
                "a conjunction of symbols is not supported",
                "join symbols with `|`, or put one name in double quotes",
            ),
            (Some(Selection { names, complemented: false }), _) => Ok(Vec::from_iter(names)),
            (Some(selection), Some(all)) => {
                Ok(all.iter().copied().filter(|name| !selection.names.contains(name)).collect())
            }
            _ => refuse(
                "this stands for all symbols but some, and the alphabet is not listed",
                "list it with `%Alphabet-enum`",
            ),
        }
    }

    fn explicit_marks(&self, budget: &Budget) -> Parsed<Work<Vec<Vec<Mark>>>> {
        let (mut silent, mut all, mut account) = (BTreeSet::new(), Vec::new(), budget.account());
        for (place, &formula) in self.epsilons.iter().chain(&self.labels).enumerate() {
            let symbols = self.symbols(formula)?;
            account.add(MARKS_BYTES + MARK_BYTES * symbols.len());
            if let Err(stop) = budget.spend(LABEL_WORK + SYMBOL_WORK * symbols.len()) {
                return Ok(Err(stop));
            } else if place < self.epsilons.len() {
                silent.extend(symbols);
            } else {
                all.push(
                    symbols
                        .into_iter()
                        .map(|name| if silent.contains(&name) { Mark::Silent } else { Mark::Action(name) })
                        .collect(),
                );
            }
        }
        Ok(Ok(all))
    }

    /// A formula is silent if it shares a vector with `%Epsilon`, an action if it has that action's
    /// vector, and a test for its other vectors in which no action is true.
    fn bit_marks(&mut self, budget: &Budget) -> Work<Vec<Vec<Mark>>> {
        if self.epsilons.is_empty() && self.actions.is_none() {
            return Ok(self.labels.iter().map(|label| vec![Mark::Test(label.term)]).collect());
        }
        let (terms, actions) = (&mut self.terms, BTreeSet::from_iter(self.actions.iter().flatten().copied()));
        let silent = terms.apply(Operator::Or, &self.epsilons.iter().map(|epsilon| epsilon.term).collect::<Vec<_>>());
        let (mut guards, mut translator, mut all) =
            (Guards::new(Gates::new(), budget), Translator::default(), Vec::new());
        let mut evaluator = Evaluator::default();
        for label in &self.labels {
            let mut marks = Vec::new();
            let (letters, shared) =
                ([label.term, terms.not(silent)], terms.apply(Operator::And, &[label.term, silent]));
            let letters = terms.apply(Operator::And, &letters);
            let (shared, guard) =
                (translator.guard(terms, &mut guards, shared)?, translator.guard(terms, &mut guards, letters)?);
            marks.extend(guards.atom(shared)?.map(|_| Mark::Silent));
            for &action in &actions {
                let variable = translator.observables.iter().position(|&name| name == action);
                evaluator.load(&guards.gates, &Vec::from_iter(variable.map(|variable| variable as u32)));
                marks.extend(evaluator.holds(&guards.gates, guard).then_some(Mark::Action(action)));
                budget.spend(translator.observables.len() + std::mem::take(&mut evaluator.effort))?;
            }
            marks.push(Mark::Test(without(terms, letters, &actions)));
            all.push(marks);
        }
        Ok(all)
    }

    pub fn into_graph(mut self, budget: &Budget) -> Parsed<Work<(Terms, Graph)>> {
        self.state_terms.names.ids().for_each(|name| _ = self.states.intern(self.state_terms.names.text(name)));
        let (initial, accepting) = (self.marked_states(&self.initial)?, self.marked_states(&self.accepting)?);
        self.check_states(&initial, &accepting)?;
        self.check_labels()?;
        if let (Some(alphabet), false) = (&mut self.alphabet, self.is_bits) {
            // Mata takes a symbol that the list leaves out, so it belongs to the alphabet too.
            let silent = names_in(&self.terms, &self.epsilons);
            let used = names_in(&self.terms, &self.labels);
            *alphabet = distinct(alphabet.drain(..).chain(used.into_iter().filter(|name| !silent.contains(name))));
        }
        let mut account = budget.account();
        account.set(self.bytes());
        let marks = if self.is_bits { self.bit_marks(budget) } else { self.explicit_marks(budget)? };
        Ok(marks.and_then(|marks| {
            let mut graph = Graph {
                states: self.states.ids().len() as u32,
                initial,
                accepting,
                marks: marks.concat(),
                edges: self.edges,
            };
            if marks.iter().any(|marks| marks.len() != 1) {
                let starts: Vec<u32> = marks
                    .iter()
                    .scan(0, |end, marks| Some(std::mem::replace(end, *end + marks.len() as u32)))
                    .collect();
                budget.reserve(graph.edges.iter().map(|edge| EDGE_BYTES * marks[edge[1] as usize].len()).sum())?;
                let each = |&[source, label, target]: &[u32; 3]| {
                    let start = starts[label as usize];
                    (start..start + marks[label as usize].len() as u32).map(move |mark| [source, mark, target])
                };
                graph.edges = graph.edges.iter().flat_map(each).collect();
            }
            Ok((self.terms, graph))
        }))
    }

    /// Refuses a state that an enumeration leaves out, and a target that may be a symbol.
    fn check_states(&self, initial: &[u32], accepting: &[u32]) -> Parsed<()> {
        if let Some((span, listed)) = &self.enumerated {
            let listed = FxHashSet::from_iter(listed.iter().copied());
            let other = self.states.ids().find(|state| !listed.contains(&(state.index() as u32)));
            return other.map_or(Ok(()), |other| {
                let message = format!("the state `{}` is used, and is not listed here", shown(self.states.text(other)));
                Err(SyntaxError::new(*span, message, "add it, or mend its spelling"))
            });
        }
        if self.odd_targets.is_empty() {
            return Ok(());
        }
        let sources = self.edges.iter().map(|edge| &edge[0]);
        let certain = FxHashSet::from_iter(sources.chain(initial).chain(accepting).copied());
        self.odd_targets.iter().find(|(state, _)| !certain.contains(state)).map_or(Ok(()), |&(_, span)| {
            let help = "end the line with its target, or leave out the `&` before a target";
            Err(SyntaxError::new(span, "this transition is not complete, or its target is no state elsewhere", help))
        })
    }

    /// Refuses a bit that an enumeration leaves out, and a state or a node in a label.
    fn check_labels(&self) -> Parsed<()> {
        let known =
            self.alphabet.as_ref().filter(|_| self.is_bits).map(|alphabet| {
                BTreeSet::from_iter(alphabet.iter().copied().chain(names_in(&self.terms, &self.epsilons)))
            });
        let rename = "give the variable another name";
        let problem = |name: NameId| match &known {
            _ if self.nodes.find(self.terms.names.text(name)).is_some() => {
                Some(("is a node, and nodes belong to alternation, which is not supported", rename))
            }
            Some(known) if !known.contains(&name) => Some(("is not in `%Alphabet-enum`", "add it there")),
            None if self.is_bits && self.states.find(self.terms.names.text(name)).is_some() => {
                Some(("is a state, and a state in a label is alternation, which is not supported", rename))
            }
            _ => None,
        };
        let Some((name, (message, help))) = self.terms.names.ids().find_map(|name| Some((name, problem(name)?))) else {
            return Ok(());
        };
        let label = self.labels.iter().find(|label| names_in(&self.terms, &[**label]).contains(&name));
        let message = format!("`{}` {message}", shown(self.terms.names.text(name)));
        label.map_or(Ok(()), |label| Err(SyntaxError::new(label.span, message, help)))
    }
}

/// The symbols or bits that `formulas` mention.
fn names_in(terms: &Terms, formulas: &[Formula]) -> BTreeSet<NameId> {
    let parts = terms.subterms(&formulas.iter().map(|formula| formula.term).collect::<Vec<_>>());
    let name = |term| if let Node::Observable(name) = terms.node(term) { Some(name) } else { None };
    parts.into_iter().filter_map(name).collect()
}

/// `formula` with each of `names` false.
fn without(terms: &mut Terms, formula: TermId, names: &BTreeSet<NameId>) -> TermId {
    let is_named = |node: Node| matches!(node, Node::Observable(name) if names.contains(&name));
    terms.replace(&[formula], |terms, term| is_named(terms.node(term)).then_some(TermId::FALSE))[0]
}
