//! Derives one given word by rewriting it, which finds long derivations among many hypotheses.
//!
//! Where the smaller side of a rule matches a stretch of the word, the larger side takes its place.
//! If the automaton has all words that this gives, one patch there derives the word. If it lacks
//! one, that is the next to rewrite. Short words that the automaton follows far go first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

use kao_syntax::Propositions;
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::Atoms;
use super::automaton::{Moves, READ};
use super::facts::{Fact, Facts};
use super::graph::{Node, Set};
use super::inclusion::{Letter, Word, prefixed};
use super::repair::Repair;
use super::rule::Rule;
use crate::base::{Account, Work};

/// The work of each, in the budget's units.
const WORD_WORK: usize = 20;
const UNFOLDING_WORK: usize = 3;

/// The memory of a word in all tables, and of a letter of one.
const WORD_BYTES: usize = 200;
const LETTER_BYTES: usize = 16;

/// What counts against a word: each rewriting that led to it, each of its letters, and each of those
/// that the automaton cannot follow.
const STEP_COST: usize = 2;
const LETTER_COST: usize = 2;
const LOST_LETTER_COST: usize = 1;

/// The smaller side of the rule with this number has the letters from `start` up to `end`.
#[derive(Clone, Copy)]
struct Match {
    rule: usize,
    start: usize,
    end: usize,
}

struct Descendant {
    word: Word,
    /// The number of the word that it came from, and the match unless an atom was doubled.
    parent: Option<(usize, Option<Match>)>,
    steps: usize,
}

/// One of the words of a rule's larger side that lead a set to `set`.
struct Sample {
    letters: Vec<Letter>,
    last: Atoms,
    set: Set,
}

pub(super) struct Descent<'a, 'b> {
    facts: &'a mut Facts<'b>,
    rules: &'a [Rule],
    active: &'a [usize],
    zeros: &'a [Fact],
    start: Set,
    words: Vec<Descendant>,
    seen: FxHashSet<Word>,
    /// The numbers of the words that have not been rewritten, by their cost.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// By the set, the rule and the first atom. They are true until the next patch.
    samples: FxHashMap<(Set, usize, Atoms), Rc<[Sample]>>,
    unfolded: FxHashMap<Node, Rc<Moves>>,
    account: Account<'b>,
}

impl<'a, 'b> Descent<'a, 'b> {
    /// A descent with the rules that are `active`, for which `zeros` are on trial.
    pub fn new(
        facts: &'a mut Facts<'b>,
        (rules, active): (&'a [Rule], &'a [usize]),
        zeros: &'a [Fact],
        start: Set,
    ) -> Self {
        let ((words, seen, queue, samples, unfolded), account) =
            (Default::default(), facts.automaton.graph.budget.account());
        Descent { facts, rules, active, zeros, start, words, seen, queue, samples, unfolded, account }
    }

    /// Whether the automaton comes to have `word`. If not, all that it rewrites to has been tried.
    pub fn reach(&mut self, word: &Word) -> Work<bool> {
        if self.accepts(self.start, &word.letters, word.last)? {
            return Ok(true);
        }
        self.push(Descendant { word: word.clone(), parent: None, steps: 0 })?;
        while let Some(Reverse((_, number))) = self.queue.pop() {
            if self.rewrite(number)? {
                self.ascend(number)?;
                if self.accepts(self.start, &word.letters, word.last)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn push(&mut self, descendant: Descendant) -> Work<()> {
        let letters = &descendant.word.letters;
        self.facts.automaton.graph.budget.spend(WORD_WORK + letters.len())?;
        if self.seen.insert(descendant.word.clone()) {
            // The empty set follows as far as the zeros go, and no further.
            let (own, idle) = (self.trail(self.start, letters)?, self.trail(Set::EMPTY, letters)?);
            let lost = own.iter().zip(idle).filter(|(own, idle)| *own == idle).count();
            let cost = STEP_COST * descendant.steps + LETTER_COST * letters.len() + LOST_LETTER_COST * lost;
            self.account.add(WORD_BYTES + LETTER_BYTES * letters.len());
            self.queue.push(Reverse((cost, self.words.len())));
            self.words.push(descendant);
        }
        Ok(())
    }

    /// The sets that `letters` lead `set` through, from itself on.
    fn trail(&mut self, set: Set, letters: &[Letter]) -> Work<Vec<Set>> {
        let mut sets = vec![set];
        for &(atoms, label) in letters {
            sets.push(self.facts.automaton.successors(sets[sets.len() - 1], label, atoms)?[0].1);
        }
        Ok(sets)
    }

    fn accepts(&mut self, mut set: Set, letters: &[Letter], last: Atoms) -> Work<bool> {
        let automaton = &mut self.facts.automaton;
        for &(atoms, label) in letters {
            let vacuous = automaton.moves(set)?.atoms(Node::ANY);
            if automaton.graph.algebra.meets(atoms, vacuous)? {
                return Ok(true);
            }
            set = automaton.successors(set, label, atoms)?[0].1;
        }
        let moves = automaton.moves(set)?;
        let ending = automaton.covered(&moves, Node::END)?;
        automaton.graph.algebra.meets(last, ending)
    }

    /// Tries each match in the word with `number`, and says whether the automaton has the word then.
    fn rewrite(&mut self, number: usize) -> Work<bool> {
        let (word, steps) = (self.words[number].word.clone(), self.words[number].steps + 1);
        if self.accepts(self.start, &word.letters, word.last)? {
            return Ok(true);
        }
        for found in self.matches(&word)? {
            if self.apply(number, found, steps)? {
                return Ok(true);
            }
        }
        if self.facts.automaton.graph.propositions == Propositions::Contracting {
            for place in (0..word.letters.len()).filter(|&place| word.letters[place].1 == READ) {
                let letters = [&word.letters[..=place], &word.letters[place..]].concat();
                self.push(Descendant { word: Word { letters, ..word }, parent: Some((number, None)), steps })?;
            }
        }
        Ok(false)
    }

    /// Goes back over the words that led to the one with `number`, which the automaton has now.
    fn ascend(&mut self, mut number: usize) -> Work<()> {
        while let Some((parent, found)) = self.words[number].parent {
            let word = self.words[parent].word.clone();
            // A rewriting that has served once is likely to serve for its other words too.
            let is_had = self.accepts(self.start, &word.letters, word.last)?;
            if !is_had && !found.map_or(Ok(false), |found| self.apply(parent, found, 0))? {
                break;
            }
            number = parent;
        }
        Ok(())
    }

    /// Rewrites the word with `number`. It patches the word in and says so, or queues one that is lacking.
    fn apply(&mut self, number: usize, found: Match, steps: usize) -> Work<bool> {
        let word = self.words[number].word.clone();
        let (before, after) = (&word.letters[..found.start], &word.letters[found.end..]);
        let [first, last] = [found.start, found.end].map(|place| self.atom_at(&word, place));
        let set = self.trail(self.start, before)?[found.start];
        for sample in self.samples(set, found.rule, first)?.iter() {
            if self.facts.automaton.graph.algebra.meets(sample.last, last)?
                && !self.accepts(sample.set, after, word.last)?
            {
                let word = Word { letters: [before, &sample.letters, after].concat(), last: word.last };
                return self.push(Descendant { word, parent: Some((number, Some(found))), steps }).map(|()| false);
            }
        }
        self.patch(&word, found)
    }

    /// Patches `word` in at `found`. Only the zeros that this needs take part, since each one doubles
    /// the classes of atoms.
    fn patch(&mut self, word: &Word, found: Match) -> Work<bool> {
        let (first, graph) = (self.atom_at(word, found.start), &mut self.facts.automaton.graph);
        let (node, end) = (word.node(graph)?, graph.guarded(word.last, Node::END)?);
        let mut rewritten = prefixed(graph, &word.letters[found.end..], end)?;
        rewritten = graph.then(self.rules[found.rule].large, rewritten)?;
        rewritten = graph.guarded(first, rewritten)?;
        rewritten = prefixed(graph, &word.letters[..found.start], rewritten)?;
        self.facts.keep_for(&[(rewritten, self.start)])?;
        let set = self.trail(self.start, &word.letters[..found.start])?[found.start];
        let mut repair = Repair::new(self.facts, self.rules, &[]);
        repair.ask(set, found.rule, first)?;
        let is_reached = repair.reach(self.start, word, node)?;
        self.facts.keep_for(&Vec::from_iter(is_reached.then_some((node, self.start))))?;
        self.facts.add_all(self.zeros)?;
        self.samples.clear();
        Ok(is_reached)
    }

    /// With tests, the atom before the letter at `place`.
    fn atom_at(&self, word: &Word, place: usize) -> Atoms {
        let letter = word.letters.get(place).filter(|_| self.facts.automaton.graph.has_tests());
        letter.map_or(word.last, |letter| letter.0)
    }

    fn unfolded(&mut self, node: Node) -> Work<Rc<Moves>> {
        self.facts.automaton.graph.budget.spend(UNFOLDING_WORK)?;
        if let Some(known) = self.unfolded.get(&node) {
            return Ok(known.clone());
        }
        let moves = Rc::new(self.facts.automaton.unfold(node, &Moves::default())?);
        self.account.add(WORD_BYTES + LETTER_BYTES * moves.steps.len());
        Ok(self.unfolded.entry(node).or_insert(moves).clone())
    }

    fn matches(&mut self, word: &Word) -> Work<Vec<Match>> {
        let (mut found, mut pending) = (Vec::new(), Vec::new());
        for (start, &rule) in
            (0..=word.letters.len()).flat_map(|start| self.active.iter().map(move |rule| (start, rule)))
        {
            pending.push(self.rules[rule].node);
            for end in start..=word.letters.len() {
                let (atom, mut is_match) = (self.atom_at(word, end), false);
                for node in std::mem::take(&mut pending) {
                    let (moves, algebra) = (self.unfolded(node)?, &mut self.facts.automaton.graph.algebra);
                    is_match |= algebra.meets(atom, moves.atoms(Node::HOLE))?;
                    let Some(&(atoms, label)) = word.letters.get(end) else { continue };
                    for &(_, next, passing) in moves.steps.iter().filter(|step| step.0 == label) {
                        pending.extend((algebra.meets(atoms, passing)? && !pending.contains(&next)).then_some(next));
                    }
                }
                found.extend(is_match.then_some(Match { rule, start, end }));
                if pending.is_empty() {
                    break;
                }
            }
        }
        Ok(found)
    }

    /// Where the words of the larger side of `rule` that start in `first` lead `set`, each with a shortest one.
    fn samples(&mut self, set: Set, rule: usize, first: Atoms) -> Work<Rc<[Sample]>> {
        if let Some(known) = self.samples.get(&(set, rule, first)) {
            return Ok(known.clone());
        }
        let automaton = &mut self.facts.automaton;
        let start = automaton.graph.then(self.rules[rule].large, Node::HOLE)?;
        let (mut pending, mut seen, mut samples) =
            (VecDeque::from([(start, set, Vec::new())]), FxHashSet::default(), Vec::new());
        while let Some((node, set, letters)) = pending.pop_front() {
            let vacuous = automaton.moves(set)?.atoms(Node::ANY);
            let excluded =
                automaton.graph.algebra.or(vacuous, if letters.is_empty() { !first } else { Atoms::NONE })?;
            let own = automaton.unfold(node, &Moves::excluding(excluded))?;
            for &(label, next, atoms) in &own.steps {
                for &(class, after) in automaton.successors(set, label, atoms)?.iter() {
                    if seen.insert((next, after)) {
                        self.account.add(WORD_BYTES + LETTER_BYTES * letters.len());
                        pending.push_back((
                            next,
                            after,
                            [&letters[..], &[automaton.graph.letter(class, label)]].concat(),
                        ));
                    }
                }
            }
            samples.extend(own.reach.first().map(|&(_, last)| Sample { letters, last, set }));
        }
        Ok(self.samples.entry((set, rule, first)).or_insert(samples.into()).clone())
    }
}
