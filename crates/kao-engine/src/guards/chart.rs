//! Guards as decision diagrams, under one order of their variables.

use rustc_hash::FxHashMap;

use super::diagrams::{Diagram, Diagrams, Level};
use super::gates::{Gates, Guard};
use super::order::Ordering;
use crate::base::{Account, Budget, Table, Work};

/// The work and the memory of noting the diagram of a gate.
const GATE_WORK: usize = 8;
const GATE_BYTES: usize = 24;

pub(crate) struct Chart<'b> {
    pub diagrams: Diagrams<'b>,
    /// The diagram of each gate that has been drawn, and of every variable.
    drawn: Table<Diagram>,
    variables: FxHashMap<Level, u32>,
    budget: &'b Budget,
    account: Account<'b>,
}

impl<'b> Chart<'b> {
    /// A chart for guards over just the variables that `levels` places.
    pub fn new(gates: &Gates, levels: impl IntoIterator<Item = (u32, Level)>, budget: &'b Budget) -> Self {
        let (drawn, variables) = Default::default();
        let mut chart = Chart { diagrams: Diagrams::new(budget), drawn, variables, budget, account: budget.account() };
        chart.drawn.insert(Guard::TRUE.gate(), Diagram::TRUE);
        levels.into_iter().for_each(|(variable, level)| chart.place(gates, variable, level));
        chart
    }

    fn place(&mut self, gates: &Gates, variable: u32, level: Level) {
        self.budget.count(GATE_WORK);
        self.account.add(2 * GATE_BYTES);
        self.variables.insert(level, variable);
        self.drawn.insert(gates.variable(variable).gate(), self.diagrams.variable(level));
    }

    /// The variable at `level`, if the guards have one there.
    pub fn variable_at(&self, level: Level) -> Option<u32> {
        self.variables.get(&level).copied()
    }

    fn known(&self, guard: Guard) -> Option<Diagram> {
        self.drawn.get(guard.gate()).map(|diagram| diagram.negate_if(guard.is_negated()))
    }

    /// The diagram of `guard`, whose variables must all have been placed.
    pub fn draw(&mut self, gates: &Gates, guard: Guard) -> Work<Diagram> {
        let mut pending = Vec::new();
        loop {
            if let Some(diagram) = self.known(guard) {
                return Ok(diagram);
            }
            let gate = pending.pop().unwrap_or(guard.gate());
            let inputs = gates.inputs(gate);
            self.budget.spend(GATE_WORK + inputs.len())?;
            if self.drawn.get(gate).is_some() {
                continue;
            }
            assert!(!inputs.is_empty(), "every variable has been placed");
            if let Some(parts) = inputs.iter().map(|&input| self.known(input)).collect() {
                self.drawn.insert(gate, self.diagrams.all(parts)?);
                self.account.add(GATE_BYTES);
            } else {
                pending.push(gate);
                pending.extend(inputs.iter().filter(|&&input| self.known(input).is_none()).map(|input| input.gate()));
            }
        }
    }

    /// The true variables of an atom in which all of `assumptions` hold. Variables that are new to
    /// the chart are placed after the others.
    pub fn solve(&mut self, gates: &Gates, assumptions: &[Guard]) -> Work<Option<Vec<u32>>> {
        let mut ordering = Ordering::default();
        for &guard in assumptions.iter().filter(|&&guard| self.known(guard).is_none()) {
            ordering.add(gates, guard, self.budget)?;
        }
        for variable in ordering.finish() {
            if self.known(gates.variable(variable)).is_none() {
                self.place(gates, variable, self.variables.len() as Level);
            }
        }
        let parts = assumptions.iter().map(|&guard| self.draw(gates, guard)).collect::<Work<_>>()?;
        let all = self.diagrams.all(parts)?;
        Ok(self.diagrams.model(all).map(|trues| trues.iter().map(|level| self.variables[level]).collect()))
    }
}
