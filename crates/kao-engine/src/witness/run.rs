//! Runs a word on a machine, a letter at a time.

use crate::base::Marks;
use crate::base::Work;
use crate::guards::{Atom, Evaluator, Guards};
use crate::machine::{Label, Machine, State};
use crate::search::Reading;

/// A letter with its atom spelled out, as the variables that are true.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub label: Label,
    pub trues: Box<[u32]>,
}

pub(super) struct Runner<'a, 'b> {
    machine: &'a Machine,
    pub guards: &'a mut Guards<'b>,
    reading: Reading,
    evaluator: Evaluator,
    seen: Marks,
    pending: Vec<State>,
    /// The tests that were looked at since this was last cleared.
    tests: Vec<Label>,
    /// Which tests those are, and which of them hold.
    looked_at: Marks,
    passed: Marks,
    arrived: Marks,
    seen_gates: Marks,
}

impl<'a, 'b> Runner<'a, 'b> {
    pub fn new(machine: &'a Machine, guards: &'a mut Guards<'b>, reading: Reading) -> Self {
        let (seen, looked_at, passed, arrived, seen_gates, evaluator) = Default::default();
        Runner {
            machine,
            guards,
            reading,
            evaluator,
            seen,
            pending: Vec::new(),
            tests: Vec::new(),
            looked_at,
            passed,
            arrived,
            seen_gates,
        }
    }

    /// Moves both sides by `symbol`.
    pub fn step(&mut self, from: [&[State]; 2], symbol: &Symbol, to: &mut [Vec<State>; 2]) -> Work<()> {
        self.evaluator.load(&self.guards.gates, &symbol.trues);
        self.step_in(from, symbol.label, None, to)
    }

    /// Moves both sides by a letter that a search found, and keeps of its atom what was looked at.
    pub fn step_and_spell(
        &mut self,
        from: [&[State]; 2],
        label: Label,
        atom: Atom,
        to: &mut [Vec<State>; 2],
    ) -> Work<Symbol> {
        self.step_in(from, label, Some(atom), to)?;
        let mut trues = Vec::new();
        if atom != Atom::BLANK {
            let mut gates: Vec<usize> =
                self.tests.iter().map(|&test| self.machine.alphabet.guard(test).gate()).collect();
            self.seen_gates.reset(self.guards.gates.count());
            while let Some(gate) = gates.pop() {
                self.guards.budget.spend(2)?;
                if self.seen_gates.insert(gate) {
                    gates.extend(self.guards.gates.inputs(gate).iter().map(|input| input.gate()));
                    trues.extend(self.guards.gates.as_variable(gate));
                }
            }
            trues.retain(|&variable| self.guards.holds(self.guards.gates.variable(variable), atom));
            trues.sort_unstable();
        }
        Ok(Symbol { label, trues: trues.into() })
    }

    fn step_in(&mut self, from: [&[State]; 2], label: Label, atom: Option<Atom>, to: &mut [Vec<State>; 2]) -> Work<()> {
        let (machine, guarded) = (self.machine, self.reading == Reading::Guarded);
        let observes = label == Label::OBSERVE && !guarded;
        let crosses = guarded || (observes && self.reading == Reading::Closed);
        self.tests.clear();
        self.looked_at.reset(machine.alphabet.bound());
        self.passed.reset(machine.alphabet.bound());
        for (from, to) in from.into_iter().zip(to) {
            to.clear();
            self.arrived.reset(machine.state_count());
            self.start(from);
            while let Some(state) = self.pending.pop() {
                self.guards.budget.spend(2 + machine.edges(state).len())?;
                // A guarded string's last atom leads to the accepting states themselves.
                if guarded && label == Label::OBSERVE && machine.is_accepting(state) {
                    to.push(state);
                }
                for edge in machine.edges(state) {
                    let passes = edge.label.is_test() && (observes || guarded) && self.holds(edge.label, atom);
                    if (edge.label == label || (passes && observes)) && self.arrived.insert(edge.target.index()) {
                        to.push(edge.target);
                    }
                    if (edge.label == Label::SILENT || (passes && crosses)) && self.seen.insert(edge.target.index()) {
                        self.pending.push(edge.target);
                    }
                }
            }
            to.sort_unstable();
        }
        self.guards.budget.spend(std::mem::take(&mut self.evaluator.effort))
    }

    #[inline]
    fn holds(&mut self, test: Label, atom: Option<Atom>) -> bool {
        if self.looked_at.insert(test.0 as usize) {
            self.tests.push(test);
            let guard = self.machine.alphabet.guard(test);
            let holds = match atom {
                Some(atom) => self.guards.holds(guard, atom),
                None => self.evaluator.holds(&self.guards.gates, guard),
            };
            return holds && self.passed.insert(test.0 as usize);
        }
        self.passed.contains(test.0 as usize)
    }

    fn start(&mut self, from: &[State]) {
        self.seen.reset(self.machine.state_count());
        self.pending.clear();
        self.pending.extend(from.iter().filter(|state| self.seen.insert(state.index())));
    }

    /// Whether the first side accepts here and the second does not.
    pub fn tells_apart(&mut self, [has, lacks]: [&[State]; 2]) -> bool {
        self.accepts(has) && !self.accepts(lacks)
    }

    fn accepts(&mut self, states: &[State]) -> bool {
        self.start(states);
        while let Some(state) = self.pending.pop() {
            if self.machine.is_accepting(state) {
                return true;
            }
            self.guards.budget.count(2);
            let silent = self.machine.edges(state).iter().filter(|edge| edge.label == Label::SILENT);
            self.pending.extend(silent.map(|edge| edge.target).filter(|target| self.seen.insert(target.index())));
        }
        false
    }
}
