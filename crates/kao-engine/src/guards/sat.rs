//! The incremental SAT solver, for the questions on which the tableau gives up.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use super::gates::{Gates, Guard};
use crate::base::{Account, Budget, Stop, Work};

/// The work of a conflict, of a decision, and of encoding a gate and each of its inputs.
const CONFLICT_WORK: usize = 2000;
const DECISION_WORK: usize = 100;
const GATE_WORK: usize = 30;
const INPUT_WORK: usize = 20;

/// The memory of a clause and of each of its literals, and the same for the clauses of a gate.
const CLAUSE_BYTES: usize = 64;
const LITERAL_BYTES: usize = 12;
const GATE_BYTES: usize = 256;
const INPUT_BYTES: usize = 96;

/// A solver is replaced beyond this many gates, and this many times those of its first question.
const SPARE_GATES: usize = 1000;
const MOST_GROWTH: usize = 4;

/// Holds the solver to the budget while it runs.
struct Watch<'b> {
    budget: &'b Budget,
    account: Account<'b>,
    stopped: Cell<Option<Stop>>,
}

/// A clause's memory, with its watches and the copy that the solver's collector makes.
fn clause_bytes(clause: &[Lit]) -> usize {
    CLAUSE_BYTES + clause.len() * LITERAL_BYTES
}

impl Callbacks for Watch<'_> {
    fn on_new_clause(&mut self, clause: &[Lit], _: ClauseKind) {
        self.budget.count(CONFLICT_WORK);
        self.account.add(clause_bytes(clause));
    }

    fn on_delete_clause(&mut self, clause: &[Lit]) {
        self.account.release(clause_bytes(clause));
    }

    fn stop(&self) -> bool {
        self.stopped.set(self.stopped.get().or_else(|| self.budget.spend(DECISION_WORK).err()));
        self.stopped.get().is_some()
    }
}

pub(super) struct Sat<'b> {
    solver: batsat::Solver<Watch<'b>>,
    /// The literal of each gate that has its clauses.
    literals: FxHashMap<usize, Lit>,
    /// The size of the first question. A model must assign all that was ever encoded, so a solver
    /// that has grown far beyond this is better replaced.
    first_size: usize,
    budget: &'b Budget,
}

impl<'b> Sat<'b> {
    pub fn new(budget: &'b Budget) -> Self {
        let watch = Watch { budget, account: budget.account(), stopped: Cell::new(None) };
        let solver = batsat::Solver::new(SolverOpts::default(), watch);
        Sat { solver, literals: FxHashMap::default(), first_size: 0, budget }
    }

    pub fn is_bloated(&self) -> bool {
        self.literals.len() > SPARE_GATES + MOST_GROWTH * self.first_size
    }

    /// The true variables of an atom in which all of `assumptions` hold.
    pub fn solve(&mut self, gates: &Gates, assumptions: &[Guard]) -> Work<Option<Vec<u32>>> {
        let assumptions = assumptions.iter().map(|&guard| self.encode(gates, guard)).collect::<Work<Vec<_>>>()?;
        if self.first_size == 0 {
            self.first_size = self.literals.len();
        }
        let answer = self.solver.solve_limited(&assumptions);
        if let Some(stop) = self.solver.cb().stopped.take() {
            return Err(stop);
        }
        assert!(answer != lbool::UNDEF, "the solver has no limit but the budget");
        Ok((answer == lbool::TRUE).then(|| {
            let trues = self.literals.iter().filter(|&(_, &literal)| self.solver.value_lit(literal) == lbool::TRUE);
            trues.filter_map(|(&gate, _)| gates.as_variable(gate)).collect()
        }))
    }

    fn literal(&self, guard: Guard) -> Lit {
        let literal = self.literals[&guard.gate()];
        if guard.is_negated() { !literal } else { literal }
    }

    /// Adds the clauses that define `root` and the gates under it.
    fn encode(&mut self, gates: &Gates, root: Guard) -> Work<Lit> {
        let (mut pending, mut clause) = (vec![root.gate()], Vec::new());
        while let Some(&gate) = pending.last() {
            let (inputs, height) = (gates.inputs(gate), pending.len());
            self.budget.spend(GATE_WORK + INPUT_WORK * inputs.len())?;
            if self.literals.contains_key(&gate) {
                pending.pop();
                continue;
            }
            pending.extend(inputs.iter().map(|input| input.gate()).filter(|gate| !self.literals.contains_key(gate)));
            if pending.len() > height {
                continue;
            }
            let output = Lit::new(self.solver.new_var_default(), true);
            self.literals.insert(gate, output);
            self.solver.cb_mut().account.add(GATE_BYTES + INPUT_BYTES * inputs.len());
            if gates.as_variable(gate).is_some() {
                continue;
            }
            for &input in inputs {
                clause.clear();
                clause.extend([!output, self.literal(input)]);
                self.solver.add_clause_reuse(&mut clause);
            }
            clause.clear();
            clause.extend(inputs.iter().map(|&input| !self.literal(input)).chain([output]));
            self.solver.add_clause_reuse(&mut clause);
        }
        Ok(self.literal(root))
    }
}
