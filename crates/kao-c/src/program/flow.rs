//! Where a walk through a program stops, in which order it goes, and which variables matter on the way.

use kao_engine::base::{Account, Budget, Work};

use super::node::{Action, END, MEMORY, Program, Variable, WORLD};
use crate::values::Terms;

/// The work of one node.
const NODE_WORK: usize = 50;

pub(crate) struct Flow {
    /// The events, and a node of each cycle that has no event.
    pub is_stop: Vec<bool>,
    /// Each edge that neither leaves an event nor enters a stop goes to a greater rank.
    pub rank: Vec<usize>,
    /// The variables that may be read later, in order, at each stop, after each event, and where paths join.
    pub live: Vec<Option<Vec<Variable>>>,
}

impl Flow {
    pub fn new(program: &Program, terms: &Terms, budget: &Budget, account: &mut Account) -> Work<Flow> {
        let count = program.nodes.len();
        let is_stop = program.nodes.iter().map(|node| node.action.is_event()).collect();
        let mut flow = Flow { is_stop, rank: vec![0; count], live: vec![None; count] };
        let after_events = program.nodes.iter().filter(|node| node.action.is_event()).map(|node| node.next);
        let starts: Vec<usize> = [0].into_iter().chain(after_events).filter(|&next| next != END).collect();
        flow.order(program, &starts);
        let mut predecessors = vec![Vec::new(); count];
        for (index, node) in program.nodes.iter().enumerate() {
            node.successors().for_each(|next| predecessors[next].push(index));
        }
        let joins = (0..count).filter(|&index| flow.is_stop[index] || predecessors[index].len() > 1);
        for index in joins.chain(starts).collect::<Vec<_>>() {
            flow.live[index] = Some(vec![MEMORY, WORLD]);
        }
        flow.find_live(program, &predecessors, terms, budget, account)?;
        Ok(flow)
    }

    fn order(&mut self, program: &Program, starts: &[usize]) {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            New,
            Open,
            Done,
        }
        let (mut visits, mut next_rank) = (vec![Visit::New; program.nodes.len()], program.nodes.len());
        let mut pending: Vec<(usize, bool)> = starts.iter().rev().map(|&start| (start, false)).collect();
        while let Some((index, is_leaving)) = pending.pop() {
            match visits[index] {
                _ if is_leaving => {
                    next_rank -= 1;
                    (visits[index], self.rank[index]) = (Visit::Done, next_rank);
                }
                Visit::Open => self.is_stop[index] = true,
                Visit::Done => {}
                Visit::New => {
                    visits[index] = Visit::Open;
                    pending.push((index, true));
                    let node = &program.nodes[index];
                    pending.extend(node.successors().filter(|_| !node.action.is_event()).map(|next| (next, false)));
                }
            }
        }
    }

    /// Walks back from the uses of each variable to its assignments.
    fn find_live(
        &mut self,
        program: &Program,
        predecessors: &[Vec<usize>],
        terms: &Terms,
        budget: &Budget,
        account: &mut Account,
    ) -> Work<()> {
        let mut uses = vec![Vec::new(); program.sorts.len()];
        for (index, node) in program.nodes.iter().enumerate().filter(|(_, node)| node.action != Action::Skip) {
            budget.spend(NODE_WORK)?;
            node.action.reads(terms).into_iter().for_each(|variable| uses[variable as usize].push(index));
        }
        let targets: Vec<_> = program.nodes.iter().map(|node| node.action.targets()).collect();
        let mut last_seen = vec![MEMORY; program.nodes.len()];
        for (variable, mut pending) in (0..).zip(uses).filter(|&(variable, _)| variable > WORLD) {
            while let Some(index) = pending.pop() {
                budget.spend(2)?;
                if std::mem::replace(&mut last_seen[index], variable) == variable {
                    continue;
                }
                if let Some(live) = &mut self.live[index] {
                    live.push(variable);
                    account.add(2 * size_of::<Variable>());
                }
                pending.extend(predecessors[index].iter().filter(|&&before| !targets[before].contains(&variable)));
            }
        }
        Ok(())
    }

    pub fn live_at(&self, index: usize) -> &[Variable] {
        self.live[index].as_deref().unwrap_or_default()
    }
}
