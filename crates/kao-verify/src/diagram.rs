//! Reduced, ordered binary decision diagrams, which keep to the limits within a single operation.

use rustc_hash::FxHashMap;

use crate::doubt::{Doubt, Result};
use crate::limits::Limits;

/// The memory of a node or a remembered result, while its table is being moved to a larger one.
const ENTRY_BYTES: usize = 64;

/// More entries than this come of a bad order of variables, and more time would not help.
const MAX_ENTRIES: usize = 1 << 23;

/// A set of atoms. Equal sets of one [`Diagrams`] are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Atoms(u32);

impl Atoms {
    pub const NONE: Atoms = Atoms(0);
    pub const ALL: Atoms = Atoms(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    variable: u32,
    /// The atoms where the variable is false, and where it is true.
    cases: [Atoms; 2],
}

/// If the first, then the second, and else the third.
type Choice = [Atoms; 3];

enum Task {
    Split(Choice),
    /// Joins the last two results, which are the cases of the choice for this variable.
    Join(Choice, u32),
}

pub(crate) struct Diagrams<'a> {
    limits: &'a Limits,
    decisions: Vec<Decision>,
    unique: FxHashMap<Decision, Atoms>,
    chosen: FxHashMap<Choice, Atoms>,
    held: usize,
}

impl<'a> Diagrams<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        // A constant comes after every variable.
        let constant = |atoms| Decision { variable: u32::MAX, cases: [atoms; 2] };
        let decisions = vec![constant(Atoms::NONE), constant(Atoms::ALL)];
        Diagrams { limits, decisions, unique: FxHashMap::default(), chosen: FxHashMap::default(), held: 0 }
    }

    pub fn variable(&mut self, variable: u32) -> Result<Atoms> {
        self.decide(Decision { variable, cases: [Atoms::NONE, Atoms::ALL] })
    }

    pub fn not(&mut self, atoms: Atoms) -> Result<Atoms> {
        self.choose([atoms, Atoms::NONE, Atoms::ALL])
    }

    pub fn and(&mut self, left: Atoms, right: Atoms) -> Result<Atoms> {
        self.choose([left, right, Atoms::NONE])
    }

    pub fn or(&mut self, left: Atoms, right: Atoms) -> Result<Atoms> {
        self.choose([left, Atoms::ALL, right])
    }

    pub fn implies(&mut self, left: Atoms, right: Atoms) -> Result<bool> {
        Ok(left == right || self.choose([left, right, Atoms::ALL])? == Atoms::ALL)
    }

    fn known(&self, choice: Choice) -> Option<Atoms> {
        match choice {
            [Atoms::ALL, then, _] => Some(then),
            [Atoms::NONE, _, otherwise] => Some(otherwise),
            [condition, Atoms::ALL, Atoms::NONE] => Some(condition),
            [_, then, otherwise] if then == otherwise => Some(then),
            _ => self.chosen.get(&choice).copied(),
        }
    }

    fn choose(&mut self, root: Choice) -> Result<Atoms> {
        if let Some(known) = self.known(root) {
            return Ok(known);
        }
        let (mut tasks, mut results) = (vec![Task::Split(root)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Split(choice) => match self.known(choice) {
                    Some(known) => results.push(known),
                    None => {
                        let [first, second, third] = choice.map(|atoms| self.decisions[atoms.0 as usize].variable);
                        let variable = first.min(second).min(third);
                        let case = |value| Task::Split(choice.map(|atoms| self.case(atoms, variable, value)));
                        tasks.extend([Task::Join(choice, variable), case(true), case(false)]);
                    }
                },
                Task::Join(choice, variable) => {
                    let start = results.len() - 2;
                    let joined = self.decide(Decision { variable, cases: [results[start], results[start + 1]] })?;
                    self.count_entry()?;
                    self.chosen.insert(choice, joined);
                    results.truncate(start);
                    results.push(joined);
                }
            }
        }
        Ok(results[0])
    }

    /// `atoms` where `variable`, which is not after its first, has `value`.
    fn case(&self, atoms: Atoms, variable: u32, value: bool) -> Atoms {
        let decision = self.decisions[atoms.0 as usize];
        if decision.variable == variable { decision.cases[usize::from(value)] } else { atoms }
    }

    fn decide(&mut self, decision: Decision) -> Result<Atoms> {
        if decision.cases[0] == decision.cases[1] {
            return Ok(decision.cases[0]);
        }
        if let Some(&known) = self.unique.get(&decision) {
            return Ok(known);
        }
        self.count_entry()?;
        let new = Atoms(self.decisions.len() as u32);
        self.decisions.push(decision);
        self.unique.insert(decision, new);
        Ok(new)
    }

    fn count_entry(&mut self) -> Result<()> {
        if self.entries() >= MAX_ENTRIES {
            return Err(Doubt::not_covered("the conditions are too large for the checker's decision diagrams"));
        }
        self.limits.hold(ENTRY_BYTES).map(|()| self.held += ENTRY_BYTES)
    }

    pub fn entries(&self) -> usize {
        self.held / ENTRY_BYTES
    }
}

impl Drop for Diagrams<'_> {
    fn drop(&mut self) {
        self.limits.release(self.held);
    }
}
