//! The value of guards in one atom.

use super::gates::{Gates, Guard};

/// Evaluates lazily, and remembers each gate's value until the atom changes.
#[derive(Default)]
pub struct Evaluator {
    /// For each gate, `2 * round + value` of the last round in which it was evaluated.
    values: Vec<u64>,
    round: u64,
    stack: Vec<(usize, usize)>,
    /// The gates visited so far.
    pub effort: usize,
}

impl Evaluator {
    /// Moves to the atom in which just the variables `trues` are true.
    pub fn load(&mut self, gates: &Gates, trues: &[u32]) {
        self.round += 1;
        self.values.resize(gates.count(), 0);
        self.values[0] = 2 * self.round + 1;
        for &variable in trues {
            self.values[gates.variable(variable).gate()] = 2 * self.round + 1;
        }
        self.effort += trues.len();
    }

    #[inline]
    fn known(&self, gates: &Gates, guard: Guard) -> Option<bool> {
        let value = self.values[guard.gate()];
        if value / 2 == self.round {
            return Some((value % 2 == 1) != guard.is_negated());
        }
        gates.inputs(guard.gate()).is_empty().then_some(guard.is_negated())
    }

    /// Whether the loaded atom satisfies `guard`.
    pub fn holds(&mut self, gates: &Gates, guard: Guard) -> bool {
        self.values.resize(gates.count(), 0);
        if let Some(value) = self.known(gates, guard) {
            return value;
        }
        self.stack.push((guard.gate(), 0));
        'gates: while let Some((gate, from)) = self.stack.pop() {
            let mut value = true;
            for (index, &input) in gates.inputs(gate).iter().enumerate().skip(from) {
                self.effort += 1;
                match self.known(gates, input) {
                    Some(true) => {}
                    Some(false) => {
                        value = false;
                        break;
                    }
                    None => {
                        self.stack.extend([(gate, index), (input.gate(), 0)]);
                        continue 'gates;
                    }
                }
            }
            self.values[gate] = 2 * self.round + u64::from(value);
        }
        self.known(gates, guard) == Some(true)
    }
}
