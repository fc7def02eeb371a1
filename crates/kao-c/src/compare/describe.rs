//! Mismatches and witnesses in the words of the source.

use kao_engine::base::Work;

use super::attempt::Pair;
use crate::base::{Setting, Span, digest};
use crate::lower::Setup;
use crate::product::{Cause, Mismatch, Passed, Reasoner};
use crate::program::{Action, Node};
use crate::report::{
    Alone, Binding, Bytes, Comparison, Difference, DoubleFetch, Returned, Shared, Step, VERSIONS, Witness,
};
use crate::solve::Model;
use crate::values::{Object, Operator, Sort, Symbol, Term, signed_value};
use crate::witness::{Ending, Fetch, Found};

pub(super) struct Describer<'a> {
    setup: Setup<'a>,
    settings: Vec<Setting>,
}

fn number(value: u64, sort: Sort, is_signed: bool) -> i128 {
    if is_signed { signed_value(value, sort).into() } else { value.into() }
}

impl<'a> Describer<'a> {
    pub fn new(setup: Setup<'a>, settings: Vec<Setting>) -> Self {
        Describer { setup, settings }
    }

    fn text(&self, span: Span) -> String {
        self.setup.context.sources.shown(span)
    }

    fn line(&self, span: Span) -> usize {
        self.setup.context.sources.line(span)
    }

    fn step(&self, side: usize, node: &Node, arm: Option<usize>, is_last: bool) -> Option<Step> {
        let (mut text, mut outcome) = (self.text(node.span), None);
        match &node.action {
            _ if node.span == Span::default() => return None,
            Action::Branch(arms) => {
                outcome = Some(match (arm.map(|arm| arms[arm].label), arms.first().map(|arm| arm.label)) {
                    (Some(Some(label)), _) => self.text(label),
                    (Some(None), _) => "true".into(),
                    (None, Some(None)) => "false".into(),
                    (None, _) => "default".into(),
                });
            }
            Action::Return(_) if text == "}" => text = "} (returns)".into(),
            Action::Call(_) | Action::Return(_) | Action::Store(..) => {}
            _ if is_last => {}
            _ => return None,
        }
        let file =
            (!self.setup.units[side].owns(node.span)).then(|| self.setup.context.sources.path(node.span).to_owned());
        Some(Step { line: self.line(node.span), text, outcome, file })
    }

    fn difference(&self, pair: &Pair, trails: &[Vec<Passed>; 2], when: &'static str, side: usize) -> Difference {
        let [old, new] = [0, 1].map(|side| {
            let (trail, nodes) = (&trails[side], &pair.programs[side].nodes);
            let step = |(index, passed): (usize, &Passed)| {
                self.step(side, &nodes[passed.node], passed.arm, index + 1 == trail.len())
            };
            let mut steps: Vec<_> = trail.iter().enumerate().filter_map(step).collect();
            // The members of a struct are stored one by one.
            steps.dedup_by(|later, earlier| later.outcome.is_none() && later == earlier);
            steps
        });
        Difference { when, side: VERSIONS[side], old, new, double_fetch: None }
    }

    /// What `model` says of the settings that were met on the way.
    fn configuration(
        &self,
        pair: &Pair,
        trails: &[Vec<Passed>; 2],
        model: &Model,
        reasoner: &mut Reasoner,
    ) -> Work<Vec<String>> {
        let nodes = trails
            .iter()
            .zip(&pair.programs)
            .flat_map(|(trail, program)| trail.iter().map(|passed| &program.nodes[passed.node]));
        let (roots, mut met): (Vec<_>, _) = (nodes.flat_map(|node| node.action.terms()).collect(), Vec::new());
        reasoner.terms.visit(&roots, |term| {
            (met.extend(matches!(reasoner.terms.operator(term), Operator::Symbol(_)).then_some(term)), true).1
        });
        let (mut facts, mut undefined) = (Vec::new(), Vec::new());
        for setting in &self.settings {
            let term = reasoner.terms.symbol(Symbol::Unknown(digest(setting)), Sort::Truth);
            if met.contains(&term) {
                let holds = reasoner.value(model, term)? == 1;
                undefined.extend(setting.subject().filter(|_| !holds && matches!(setting, Setting::Defined(_))));
                facts.push((setting, holds));
            }
        }
        facts.retain(|(setting, _)| !matches!(setting, Setting::Below(name, _) if undefined.contains(name)));
        Ok(facts.into_iter().map(|(setting, holds)| setting.describe(holds, &self.setup.context.names)).collect())
    }

    fn with_trails(
        &self,
        mut found: Comparison,
        pair: &Pair,
        mismatch: &Mismatch,
        (when, side): (&'static str, usize),
        reasoner: &mut Reasoner,
    ) -> Work<Comparison> {
        if let Some(model) = &mismatch.model {
            found.configuration = self.configuration(pair, &mismatch.trails, model, reasoner)?;
            found.difference = Some(self.difference(pair, &mismatch.trails, when, side));
        }
        let order =
            |operands: &crate::lower::Operands| format!("{} are evaluated from right to left", operands.description());
        found.configuration.extend(pair.reversed.iter().map(order));
        Ok(found)
    }

    /// A mismatch for which there is no witness.
    pub fn unproved(&self, pair: &Pair, mismatch: &Mismatch, reasoner: &mut Reasoner) -> Work<Comparison> {
        if mismatch.model.is_none() {
            return Ok(Comparison::new(
                Alone::Unknown,
                Shared::Unknown,
                Some("a question on its arithmetic was too hard for the solver".into()),
            ));
        }
        let what = match mismatch.cause {
            Cause::Events | Cause::Callee | Cause::Order(_) => "they go on to different steps".into(),
            Cause::Argument(position) => format!("argument {position} may differ"),
            Cause::Result => "the result may differ".into(),
            Cause::Memory => "memory may differ by then".into(),
            Cause::Loop(side) => format!("the {} version may stay in a loop that the other lacks", VERSIONS[side]),
            Cause::Fault => "the new version dereferences, indexes or divides where the old one may not".into(),
        };
        let found =
            Comparison::new(Alone::Differs, Shared::Differs, Some(format!("could not prove them the same: {what}")));
        self.with_trails(found, pair, mismatch, ("alone", 1), reasoner)
    }

    /// A behaviour under interference that only the version `side` may have.
    pub fn interfered(
        &self,
        pair: &Pair,
        mismatch: &Mismatch,
        side: usize,
        shared: Shared,
        reasoner: &mut Reasoner,
    ) -> Work<Comparison> {
        let spans = |side: usize, nodes: [usize; 2]| nodes.map(|node| pair.programs[side].nodes[node].span);
        let reason = match (mismatch.cause, mismatch.double_fetch) {
            _ if shared == Shared::Refines => None,
            _ if mismatch.model.is_none() => {
                return Ok(Comparison::new(
                    Alone::Same,
                    Shared::Unknown,
                    Some("`shared` was too hard to decide".into()),
                ));
            }
            (Cause::Order(nodes), _) => {
                let [first, second] =
                    spans(1, nodes).map(|span| format!("`{}` (line {})", self.text(span), self.line(span)));
                Some(format!("{first} now comes before {second}, which another thread could tell"))
            }
            (_, None) => {
                Some("could not prove that the new version has no new behaviour if memory changes between reads".into())
            }
            (_, Some(_)) => None,
        };
        let mut found =
            self.with_trails(Comparison::new(Alone::Same, shared, reason), pair, mismatch, ("shared", side), reasoner)?;
        if let (Some(difference), Some((side, nodes)), false) =
            (&mut found.difference, mismatch.double_fetch, matches!(mismatch.cause, Cause::Order(_)))
        {
            let spans = spans(side, nodes);
            difference.double_fetch =
                Some(DoubleFetch { expression: self.text(spans[1]), lines: spans.map(|span| self.line(span)) });
        }
        Ok(found)
    }

    /// A number, or the object whose address it is.
    fn shown(&self, value: u64, sort: Sort, reasoner: &Reasoner) -> String {
        match reasoner.object_at(value).map(|(object, offset)| (reasoner.terms.label_of(object), object, offset)) {
            Some((Some(label), Object::Function(_), 0)) => label.to_owned(),
            Some((Some(label), Object::Fixed(_), 0)) if label.starts_with('"') => label.to_owned(),
            Some((label, _, 0)) => format!("&{}", label.unwrap_or("a local")),
            Some((label, _, offset)) => format!("&{} + {offset} bytes", label.unwrap_or("a local")),
            None => signed_value(value, sort).to_string(),
        }
    }

    fn ending(&self, node: &Node, ending: &Ending, reasoner: &Reasoner) -> String {
        let terms = node.action.terms();
        let shown = |(&value, &term): (&u64, &Term)| self.shown(value, reasoner.terms.sort(term), reasoner);
        match (ending, &node.action) {
            (Ending::Call(operands), Action::Call(call)) if let Some(name) = call.name => {
                let arguments: Vec<_> = operands.iter().zip(&terms).skip(1).map(shown).collect();
                format!("calls {}({})", self.setup.context.names.text(name), arguments.join(", "))
            }
            (Ending::Call(operands), _) => {
                let operands: Vec<_> = operands.iter().zip(&terms).map(shown).collect();
                format!("runs `{}` on {}", self.text(node.span), operands.join(", "))
            }
            (Ending::Return(Some(value)), _) => format!("returns {}", shown((value, &terms[0]))),
            (Ending::Return(None), _) => "returns".into(),
            (Ending::Fault, _) => format!("faults at `{}`", self.text(node.span)),
        }
    }

    fn bytes(&self, pair: &Pair, found: &Found, epoch: usize, reasoner: &Reasoner) -> Vec<Bytes> {
        let mut fetches: Vec<&Fetch> = found.fetches.iter().filter(|fetch| fetch.epoch == epoch).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        fetches.retain(|fetch| seen.insert((fetch.address, fetch.size)));
        let bytes = |fetch: &Fetch| {
            let (object, offset) = reasoner
                .object_at(fetch.address)
                .and_then(|(object, offset)| Some((reasoner.terms.label_of(object)?.to_owned(), offset)))
                .unzip();
            let (expression, value) = (
                fetch.reader.map_or_else(
                    || format!("the byte at {}", fetch.address),
                    |(side, node)| self.text(pair.programs[side].nodes[node].span),
                ),
                signed_value(fetch.value, Sort::Bits(8 * fetch.size as u8)),
            );
            Bytes { expression, address: fetch.address, size: fetch.size, value, object, offset }
        };
        fetches.into_iter().map(bytes).collect()
    }

    pub fn witnessed(&self, pair: &Pair, found: &Found, reasoner: &mut Reasoner) -> Work<Comparison> {
        let mut arguments = Vec::new();
        for (position, (name, sort, is_signed)) in (0..).zip(&pair.parameters) {
            let argument = reasoner.terms.symbol(Symbol::Argument(position), *sort);
            let value = if *sort == Sort::Opaque { 0 } else { reasoner.value(&found.model, argument)? };
            arguments.push(Binding { name: name.clone(), value: number(value, *sort, *is_signed) });
        }
        let constant = |(term, &value): (&Term, &u64)| {
            Some(Binding {
                name: reasoner.terms.labels.get(term)?.clone(),
                value: number(value, reasoner.terms.sort(*term), true),
            })
        };
        let constants = found.constants.iter().filter_map(constant).collect();
        let returned = |(index, &(node, result)): (usize, &(usize, Option<u64>))| {
            let (program, node) = (&pair.programs[0], &pair.programs[0].nodes[node]);
            let Action::Call(call) = &node.action else { unreachable!("only calls are passed") };
            let function =
                call.name.map_or_else(|| self.text(node.span), |name| self.setup.context.names.text(name).into_owned());
            let result = result
                .zip(call.results[0])
                .map(|(value, variable)| signed_value(value, program.sorts[variable as usize]));
            Returned { function, result, writes: self.bytes(pair, found, index + 1, reasoner) }
        };
        let calls = found.calls.iter().enumerate().map(returned).collect();
        let [old, new] = [0, 1].map(|side| {
            let last = found.trails[side].last().map_or(0, |passed| passed.node);
            let ending = self.ending(&pair.programs[side].nodes[last], &found.endings[side], reasoner);
            let with_byte = |(address, bytes): (u64, [u8; 2])| {
                format!(
                    "{ending}, with {} in the byte at {}",
                    bytes[side],
                    self.shown(address, Sort::ADDRESS, reasoner)
                )
            };
            found.byte.map_or(ending.clone(), with_byte)
        });
        let right_to_left = pair
            .reversed
            .iter()
            .filter(|operands| pair.races.contains(operands))
            .map(|operands| operands.description())
            .collect();
        let witness = Witness {
            arguments,
            memory: self.bytes(pair, found, 0, reasoner),
            calls,
            constants,
            right_to_left,
            old,
            new,
        };
        Ok(Comparison {
            witness: Some(witness),
            configuration: self.configuration(pair, &found.trails, &found.model, reasoner)?,
            difference: Some(self.difference(pair, &found.trails, "alone", 1)),
            ..Comparison::new(Alone::Differs, Shared::Differs, None)
        })
    }
}
