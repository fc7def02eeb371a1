//! Binary decision diagrams, ordered and reduced, with negated edges.
//!
//! Nodes are never freed: diagrams serve one attempt, and are dropped with it. No library is used,
//! since every operation must stop when the budget says so.

use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxHashSet;

use crate::base::{Account, Budget, Stop, Work};

/// A variable, by its place in the order. The smallest is tested first.
pub(crate) type Level = u32;

/// Operations recurse once for each variable on a path. A longer path counts as too much memory.
const MAX_PATH: u32 = 4096;

/// The work of one step of an operation, and of a new node.
const STEP_WORK: usize = 4;
const NODE_WORK: usize = 6;

/// The memory of a node in the table, with the copy that is made when the table grows.
const TABLE_ENTRY_BYTES: usize = 8;

/// The cache keeps up with the nodes, in steps and within bounds.
const CACHE_GROWTH: usize = 4;
const FIRST_CACHE: usize = 1 << 8;
const LARGEST_CACHE: usize = 1 << 20;

/// A Boolean function: a node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Diagram(u32);

impl Diagram {
    pub const TRUE: Diagram = Diagram(0);
    pub const FALSE: Diagram = Diagram(1);

    fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negate_if(self, negate: bool) -> Diagram {
        Diagram(self.0 ^ u32::from(negate))
    }
}

impl Not for Diagram {
    type Output = Diagram;

    fn not(self) -> Diagram {
        self.negate_if(true)
    }
}

/// A test of one variable. In a stored one, `high` is never negated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Branch {
    pub level: Level,
    pub low: Diagram,
    pub high: Diagram,
}

impl Branch {
    fn hash(self) -> u64 {
        mix(u64::from(self.low.0) << 32 | u64::from(self.high.0), self.level)
    }
}

fn mix(word: u64, salt: u32) -> u64 {
    let product = u128::from(word ^ u64::from(salt).wrapping_mul(0x243f_6a88_85a3_08d3)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// An operation's operands and its result. A conjunction has the smaller operand first, and an
/// image the larger, so one cache serves both.
type Remembered = ([Diagram; 2], Diagram);

/// True as a conjunction and as an image.
const NOTHING: Remembered = ([Diagram::TRUE; 2], Diagram::TRUE);

pub(crate) struct Diagrams<'b> {
    nodes: Vec<Branch>,
    table: HashTable<u32>,
    /// Each slot keeps the latest result that hashed to it.
    cache: Vec<Remembered>,
    budget: &'b Budget,
    account: Account<'b>,
}

impl<'b> Diagrams<'b> {
    pub fn new(budget: &'b Budget) -> Self {
        let leaf = Branch { level: Level::MAX, low: Diagram::TRUE, high: Diagram::TRUE };
        let cache = vec![NOTHING; FIRST_CACHE];
        Diagrams { nodes: vec![leaf], table: HashTable::new(), cache, budget, account: budget.account() }
    }

    /// The first test of `diagram`; for a constant, one of no variable.
    #[inline]
    pub fn branch(&self, diagram: Diagram) -> Branch {
        let Branch { level, low, high } = self.nodes[diagram.node()];
        Branch { level, low: low.negate_if(diagram.is_negated()), high: high.negate_if(diagram.is_negated()) }
    }

    pub fn variable(&mut self, level: Level) -> Diagram {
        self.make(level, Diagram::FALSE, Diagram::TRUE)
    }

    fn make(&mut self, level: Level, low: Diagram, high: Diagram) -> Diagram {
        if low == high {
            return low;
        }
        let negate = high.is_negated();
        let branch = Branch { level, low: low.negate_if(negate), high: high.negate_if(negate) };
        let (nodes, hash) = (&mut self.nodes, branch.hash());
        if let Some(&known) = self.table.find(hash, |&node| nodes[node as usize] == branch) {
            return Diagram(known << 1).negate_if(negate);
        }
        let node = nodes.len() as u32;
        nodes.push(branch);
        self.table.insert_unique(hash, node, |&node| nodes[node as usize].hash());
        if nodes.len() > self.cache.len() && self.cache.len() < LARGEST_CACHE {
            self.cache = vec![NOTHING; CACHE_GROWTH * self.cache.len()];
        }
        let tables = self.table.capacity() * TABLE_ENTRY_BYTES + self.cache.len() * size_of::<Remembered>();
        self.account.set(nodes.len() * size_of::<Branch>() + tables);
        self.budget.count(NODE_WORK);
        Diagram(node << 1).negate_if(negate)
    }

    #[inline]
    fn slot(&mut self, [first, second]: [Diagram; 2]) -> &mut Remembered {
        let slot = mix(u64::from(first.0) << 32 | u64::from(second.0), 1) as usize & (self.cache.len() - 1);
        &mut self.cache[slot]
    }

    /// The first variable of either operand, and both of them where it is false and where it is true.
    #[inline]
    fn cases(&self, operands: [Diagram; 2], depth: u32) -> Work<(Level, [Diagram; 2], [Diagram; 2])> {
        self.budget.spend(STEP_WORK)?;
        if depth > MAX_PATH {
            return Err(Stop::Memory);
        }
        let branches = operands.map(|operand| self.branch(operand));
        let level = branches[0].level.min(branches[1].level);
        let [first, second] = [0, 1].map(|side| match branches[side] {
            Branch { level: own, low, high } if own == level => (low, high),
            _ => (operands[side], operands[side]),
        });
        Ok((level, [first.0, second.0], [first.1, second.1]))
    }

    pub fn and(&mut self, first: Diagram, second: Diagram) -> Work<Diagram> {
        self.conjoin([first, second], 0)
    }

    pub fn or(&mut self, first: Diagram, second: Diagram) -> Work<Diagram> {
        self.conjoin([!first, !second], 0).map(Not::not)
    }

    fn conjoin(&mut self, [first, second]: [Diagram; 2], depth: u32) -> Work<Diagram> {
        let key @ [first, second] = [first.min(second), first.max(second)];
        if first == Diagram::TRUE || first == second {
            return Ok(second);
        } else if first == Diagram::FALSE || first == !second {
            return Ok(Diagram::FALSE);
        } else if let &mut (known, result) = self.slot(key)
            && known == key
        {
            return Ok(result);
        }
        let (level, lows, highs) = self.cases(key, depth)?;
        let (low, high) = (self.conjoin(lows, depth + 1)?, self.conjoin(highs, depth + 1)?);
        let result = self.make(level, low, high);
        *self.slot(key) = (key, result);
        Ok(result)
    }

    /// The conjunction of `parts`. It is built from the last variable up, so that parts over
    /// variables of their own cost no more than their size.
    pub fn all(&mut self, mut parts: Vec<Diagram>) -> Work<Diagram> {
        self.budget.spend(STEP_WORK * parts.len())?;
        parts.sort_unstable_by_key(|&part| (self.nodes[part.node()].level, part));
        parts.into_iter().rev().try_fold(Diagram::TRUE, |all, part| self.and(all, part))
    }

    /// Where `relation` leads from `set`. Even levels are the present, and each odd one is the next
    /// value of the level before it.
    pub fn image(&mut self, set: Diagram, relation: Diagram) -> Work<Diagram> {
        self.advance([set, relation], 0)
    }

    fn advance(&mut self, [first, second]: [Diagram; 2], depth: u32) -> Work<Diagram> {
        let key @ [first, second] =
            if first == second { [first, Diagram::TRUE] } else { [first.max(second), first.min(second)] };
        if second == Diagram::FALSE || first == !second {
            return Ok(Diagram::FALSE);
        } else if first == Diagram::TRUE {
            return Ok(Diagram::TRUE);
        } else if let &mut (known, result) = self.slot(key)
            && known == key
        {
            return Ok(result);
        }
        let (level, lows, highs) = self.cases(key, depth)?;
        let (low, is_present) = (self.advance(lows, depth + 1)?, level.is_multiple_of(2));
        let result = if is_present && low == Diagram::TRUE {
            low
        } else {
            let high = self.advance(highs, depth + 1)?;
            if is_present { !self.conjoin([!low, !high], depth + 1)? } else { self.make(level - 1, low, high) }
        };
        *self.slot(key) = (key, result);
        Ok(result)
    }

    /// The true variables, in order, of a model of `diagram` from which none of them can go.
    pub fn model(&self, mut diagram: Diagram) -> Option<Vec<Level>> {
        let mut trues = Vec::new();
        while diagram.node() != 0 {
            self.budget.count(STEP_WORK);
            let Branch { level, low, high } = self.branch(diagram);
            trues.extend((low == Diagram::FALSE).then_some(level));
            diagram = if low == Diagram::FALSE { high } else { low };
        }
        (diagram == Diagram::TRUE).then_some(trues)
    }

    /// Whether `diagram` holds where just the variables `trues`, which are in order, are true.
    pub fn holds(&self, mut diagram: Diagram, trues: &[Level]) -> bool {
        while diagram.node() != 0 {
            self.budget.count(STEP_WORK);
            let Branch { level, low, high } = self.branch(diagram);
            diagram = if trues.binary_search(&level).is_ok() { high } else { low };
        }
        diagram == Diagram::TRUE
    }

    /// The variables on which `diagram` depends, in order.
    pub fn support(&self, diagram: Diagram) -> Work<Vec<Level>> {
        let (mut pending, mut seen, mut levels) = (vec![diagram.node()], FxHashSet::default(), Vec::new());
        while let Some(node) = pending.pop() {
            self.budget.spend(STEP_WORK)?;
            if node != 0 && seen.insert(node) {
                let Branch { level, low, high } = self.nodes[node];
                levels.push(level);
                pending.extend([low.node(), high.node()]);
            }
        }
        levels.sort_unstable();
        levels.dedup();
        Ok(levels)
    }
}
