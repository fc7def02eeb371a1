//! The behaviours and hangs of a program, straight from their definition in docs/variables.md.
//!
//! They form a language over the letters *open(store)*, an action, *close(store)*, *end(values)* and
//! *hang(store)*. Every store is listed, both sides take any number of steps in a turn, and both are
//! determinised.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::programs::{OBSERVABLE, Program, SIZES, Store};

/// A program in the middle of a run. An atomic block that has been entered is `Held`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Rest {
    Whole(Program),
    Then(Box<Rest>, Program),
    Both(Box<Rest>, Box<Rest>),
    Held(Box<Rest>),
    Failed,
}

const DONE: Rest = Rest::Whole(Program::Skip);

impl Rest {
    fn can_end(&self) -> bool {
        let whole = |program: &Program| Rest::Whole(program.clone()).can_end();
        match self {
            Rest::Whole(Program::Skip | Program::Star(_)) => true,
            Rest::Whole(Program::Sum(left, right)) => whole(left) || whole(right),
            Rest::Whole(Program::Seq(left, right) | Program::Par(left, right)) => whole(left) && whole(right),
            Rest::Then(first, second) => first.can_end() && whole(second),
            Rest::Both(left, right) => left.can_end() && right.can_end(),
            Rest::Whole(_) | Rest::Held(_) | Rest::Failed => false,
        }
    }

    fn has(&self, is_wanted: fn(&Rest) -> bool) -> bool {
        is_wanted(self)
            || match self {
                Rest::Then(inner, _) | Rest::Held(inner) => inner.has(is_wanted),
                Rest::Both(left, right) => left.has(is_wanted) || right.has(is_wanted),
                Rest::Whole(_) | Rest::Failed => false,
            }
    }

    fn is_held(&self) -> bool {
        self.has(|rest| matches!(rest, Rest::Held(_)))
    }

    fn steps(&self, store: Store) -> Vec<(Option<char>, Rest, Store)> {
        let whole = |program: &Program| Box::new(Rest::Whole(program.clone()));
        let within = |inner: &Rest, wrap: &dyn Fn(Box<Rest>) -> Rest| -> Vec<_> {
            inner.steps(store).into_iter().map(|(action, rest, store)| (action, wrap(rest.into()), store)).collect()
        };
        match self {
            Rest::Whole(Program::Skip) | Rest::Failed => Vec::new(),
            Rest::Whole(Program::Action(name)) => vec![(Some(*name), DONE, store)],
            Rest::Whole(Program::Test(condition)) => {
                Vec::from_iter(condition.holds(&store).then_some((None, DONE, store)))
            }
            Rest::Whole(Program::Assert(condition)) => {
                vec![(None, if condition.holds(&store) { DONE } else { Rest::Failed }, store)]
            }
            Rest::Whole(Program::Assign(target, value)) => {
                let slot = target.slot(&store);
                let fits = |own: &u8| {
                    value
                        .as_ref()
                        .is_none_or(|value| value.value(&store).rem_euclid(SIZES[slot].into()) == i32::from(*own))
                };
                (0..SIZES[slot]).filter(fits).map(|own| (None, DONE, with(store, slot, own))).collect()
            }
            Rest::Whole(Program::Atomic(body)) => vec![(None, Rest::Held(whole(body)), store)],
            Rest::Whole(star @ Program::Star(body)) => within(&whole(body), &|rest| Rest::Then(rest, star.clone())),
            Rest::Whole(Program::Sum(left, right)) => [whole(left).steps(store), whole(right).steps(store)].concat(),
            Rest::Whole(Program::Seq(left, right)) => Rest::Then(whole(left), (**right).clone()).steps(store),
            Rest::Whole(Program::Par(left, right)) => Rest::Both(whole(left), whole(right)).steps(store),
            Rest::Then(first, second) => {
                let later = if first.can_end() { whole(second).steps(store) } else { Vec::new() };
                [within(first, &|rest| Rest::Then(rest, second.clone())), later].concat()
            }
            Rest::Both(left, right) => {
                let on_left = (!right.is_held()).then(|| within(left, &|rest| Rest::Both(rest, right.clone())));
                let on_right = (!left.is_held()).then(|| within(right, &|rest| Rest::Both(left.clone(), rest)));
                on_left.into_iter().chain(on_right).flatten().collect()
            }
            Rest::Held(body) => {
                [within(body, &Rest::Held), Vec::from_iter(body.can_end().then_some((None, DONE, store)))].concat()
            }
        }
    }
}

fn with(mut store: Store, slot: usize, value: u8) -> Store {
    store[slot] = value;
    store
}

/// Who may change what, and when.
#[derive(Clone, Copy, PartialEq)]
pub enum World {
    /// `sc`, with `x` and `y` shared if true.
    Turns(bool),
    /// The same with one turn.
    Alone(bool),
    Kat,
}

type State = (usize, Store);
type Set = BTreeSet<State>;

/// Whether the smaller side has a behaviour, and a hang, that the larger lacks.
#[derive(Debug, Default)]
pub struct Excess {
    pub behaviour: bool,
    pub hang: bool,
}

pub struct Reference {
    world: World,
    slots: Vec<usize>,
    rests: Vec<Rest>,
    numbers: HashMap<Rest, usize>,
    steps: HashMap<State, Vec<(Option<char>, State)>>,
    endings: HashMap<State, bool>,
}

impl Reference {
    pub fn new(world: World, slots: &[usize]) -> Reference {
        let slots = slots.iter().flat_map(|&slot| if slot == 1 { vec![1, 2] } else { vec![slot] }).collect();
        Reference {
            world,
            slots,
            rests: Vec::new(),
            numbers: HashMap::new(),
            steps: HashMap::new(),
            endings: HashMap::new(),
        }
    }

    fn is_public(&self, slot: usize) -> bool {
        slot == OBSERVABLE || (slot > 2 && matches!(self.world, World::Turns(true) | World::Alone(true)))
    }

    /// All stores that are 0 but in the public slots, or but in the private ones.
    fn stores(&self, public: bool) -> Vec<Store> {
        let own = self.slots.iter().filter(|&&slot| self.is_public(slot) == public);
        own.fold(vec![[0; 6]], |all, &slot| {
            all.iter().flat_map(|&store| (0..SIZES[slot]).map(move |value| with(store, slot, value))).collect()
        })
    }

    fn mixed(&self, private: Store, public: Store) -> Store {
        std::array::from_fn(|slot| if self.is_public(slot) { public[slot] } else { private[slot] })
    }

    fn opened(&self, set: &Set, public: Store) -> Set {
        set.iter().map(|&(rest, store)| (rest, self.mixed(store, public))).collect()
    }

    fn number(&mut self, rest: Rest) -> usize {
        *self.numbers.entry(rest.clone()).or_insert_with(|| {
            self.rests.push(rest);
            self.rests.len() - 1
        })
    }

    fn steps(&mut self, state: State) -> Vec<(Option<char>, State)> {
        if !self.steps.contains_key(&state) {
            let steps = self.rests[state.0].steps(state.1).into_iter();
            let steps = steps.map(|(action, rest, store)| (action, (self.number(rest), store))).collect();
            self.steps.insert(state, steps);
        }
        self.steps[&state].clone()
    }

    /// All that `set` leads to, by silent steps or with `actions` too.
    fn closure(&mut self, mut set: Set, actions: bool) -> Set {
        let mut pending = Vec::from_iter(set.clone());
        while let Some(state) = pending.pop() {
            let steps = self.steps(state).into_iter();
            pending.extend(steps.filter(|step| (actions || step.0.is_none()) && set.insert(step.1)).map(|step| step.1));
        }
        set
    }

    fn after(&mut self, set: &Set, action: char) -> Set {
        set.iter()
            .flat_map(|&state| self.steps(state))
            .filter(|step| step.0 == Some(action))
            .map(|step| step.1)
            .collect()
    }

    fn hangs(&mut self, set: &Set, public: Store) -> bool {
        self.opened(set, public).into_iter().any(|state| {
            if !self.endings.contains_key(&state) {
                let can_end = self.closure([state].into(), true).iter().any(|state| self.rests[state.0].can_end());
                self.endings.insert(state, can_end);
            }
            !self.endings[&state]
        })
    }

    fn ends(&self, set: &Set) -> BTreeSet<Store> {
        set.iter().filter(|state| self.rests[state.0].can_end()).map(|state| state.1).collect()
    }

    fn has_failed(&self, set: &Set) -> bool {
        set.iter().any(|state| self.rests[state.0].has(|rest| *rest == Rest::Failed))
    }

    /// Whether `started`, which is a precondition and then a program, can hang after its first step.
    pub fn hangs_in_triple(&mut self, started: &Program) -> bool {
        let (first, publics) = (self.number(Rest::Whole(started.clone())), self.stores(true));
        let mut between: Set = self.stores(false).into_iter().map(|store| (first, store)).collect();
        loop {
            let opened = publics.iter().flat_map(|&public| self.opened(&between, public)).collect();
            let closed =
                self.closure(opened, true).into_iter().filter(|state| !self.rests[state.0].is_held()).collect();
            let next = self.opened(&closed, [0; 6]);
            if std::mem::replace(&mut between, next) == between {
                between.retain(|state| state.0 != first);
                return publics.iter().any(|&public| self.hangs(&between, public));
            }
        }
    }

    /// What `smaller` has and `larger` lacks. Without a `larger` that is all it has.
    pub fn excess(&mut self, smaller: &Program, larger: Option<&Program>) -> Excess {
        let rests =
            [Some(smaller), larger].map(|program| program.map(|program| self.number(Rest::Whole(program.clone()))));
        let start = |store| (rests.map(|rest| Set::from_iter(rest.map(|rest| (rest, store)))), true);
        // A pair is between two turns, or else in one.
        let mut pending: Vec<([Set; 2], bool)> = self.stores(false).into_iter().map(start).collect();
        let (mut seen, mut excess, publics) = (HashSet::new(), Excess::default(), self.stores(true));
        while let Some((sets, is_between)) = pending.pop() {
            if sets[0].is_empty() || !seen.insert((sets.clone(), is_between)) {
                continue;
            }
            if is_between {
                for &public in &publics {
                    excess.hang |= self.hangs(&sets[0], public) && !self.hangs(&sets[1], public);
                    pending.push((sets.each_ref().map(|set| self.opened(set, public)), false));
                }
                continue;
            }
            let sets = sets.map(|set| self.closure(set, false));
            if self.has_failed(&sets[0]) || !self.ends(&sets[0]).is_subset(&self.ends(&sets[1])) {
                return Excess { behaviour: true, hang: false };
            }
            for action in ['c', 'd'] {
                pending.push((sets.each_ref().map(|set| self.after(set, action)), self.world == World::Kat));
            }
            for &public in publics.iter().filter(|_| matches!(self.world, World::Turns(_))) {
                let can_close =
                    |state: &&State| !self.rests[state.0].is_held() && self.mixed([0; 6], state.1) == public;
                pending.push((
                    sets.each_ref().map(|set| self.opened(&set.iter().filter(can_close).copied().collect(), [0; 6])),
                    true,
                ));
            }
        }
        excess
    }
}
