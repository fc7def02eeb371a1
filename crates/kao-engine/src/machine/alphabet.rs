//! The labels of edges, and what they stand for.

use kao_syntax::NameId;

use crate::base::Table;
use crate::guards::Guard;

/// What an edge does. Actions have even numbers and tests odd ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Label(pub u32);

impl Label {
    /// A test that always passes and reads nothing.
    pub const SILENT: Label = Label(u32::MAX);
    /// No edge has this: it is the letter of a step that reads an atom and does no action.
    pub const OBSERVE: Label = Label(u32::MAX - 2);

    #[inline]
    pub fn is_action(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// Whether it reads an atom: it is neither an action nor silent.
    #[inline]
    pub fn is_test(self) -> bool {
        !self.is_action() && self != Label::SILENT
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize / 2
    }
}

/// The letters that spell `e || f` as the sequence `⟨ e | f ⟩`. They are actions without a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Open,
    Next,
    Close,
}

/// The labels in use, numbered densely.
#[derive(Default)]
pub(crate) struct Alphabet {
    pub actions: Vec<NameId>,
    pub tests: Vec<Guard>,
    /// The name of each of the guards' variables.
    pub observables: Vec<NameId>,
    /// Whether it is known that no atom satisfies two tests, so that they are letters in WKAO.
    pub has_disjoint_tests: bool,
    action_labels: Table<Label>,
    brackets: [Option<Label>; 3],
    test_labels: Table<Label>,
}

impl Alphabet {
    #[inline]
    pub fn action(&mut self, name: NameId) -> Label {
        self.action_labels.get(name.index()).unwrap_or_else(|| {
            let label = Label(2 * self.actions.len() as u32);
            self.actions.push(name);
            self.action_labels.insert(name.index(), label);
            label
        })
    }

    pub fn bracket(&mut self, bracket: Bracket) -> Label {
        *self.brackets[bracket as usize].get_or_insert_with(|| {
            self.actions.push(NameId::from_index(u32::MAX as usize));
            Label(2 * self.actions.len() as u32 - 2)
        })
    }

    pub fn bracket_of(&self, label: Label) -> Option<Bracket> {
        [Bracket::Open, Bracket::Next, Bracket::Close]
            .into_iter()
            .find(|&bracket| self.brackets[bracket as usize] == Some(label))
    }

    #[inline]
    pub fn test(&mut self, guard: Guard) -> Label {
        let key = 2 * guard.gate() + usize::from(guard.is_negated());
        self.test_labels.get(key).unwrap_or_else(|| {
            let label = Label(2 * self.tests.len() as u32 + 1);
            self.tests.push(guard);
            self.test_labels.insert(key, label);
            label
        })
    }

    pub fn name(&self, action: Label) -> NameId {
        self.actions[action.index()]
    }

    /// The guard of a test or a silent edge.
    #[inline]
    pub fn guard(&self, label: Label) -> Guard {
        self.tests.get(label.index()).copied().unwrap_or(Guard::TRUE)
    }

    /// A number above that of every action and test.
    pub fn bound(&self) -> usize {
        2 * self.actions.len().max(self.tests.len())
    }
}
