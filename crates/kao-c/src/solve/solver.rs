//! Terms to guards, bit by bit.
//!
//! A load, a product, a division or an unknown function starts as bits that may be anything. When a
//! model gives two of them different values on equal operands, or gets a product wrong, the law
//! that it breaks is added and the search goes on. Most questions never need one.

use std::rc::Rc;

use kao_engine::base::{Account, Budget, Work};
use kao_engine::guards::{Atom, Gates, Guard, Guards};
use kao_syntax::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuits::{self, Word};
use crate::values::{Operator, Sort, Term, Terms, evaluate};

/// The work of each, in the budget's units.
const VISIT_WORK: usize = 10;
const OPERAND_WORK: usize = 100;
const WORD_WORK: usize = 20;

/// The memory of a word beside its bits, in slots of a table.
const SLOTS_A_WORD: usize = 8;

/// The work after which one question is given up.
const QUESTION_WORK: u64 = 40_000_000;

/// The same once one was given up. The proof has then most likely failed, and the next questions are as hard.
const LATER_QUESTION_WORK: u64 = 4_000_000;

/// How far apart the addresses are that a model has where nothing constrains them.
const ADDRESS_SPACING: u64 = 1 << 16;

pub(crate) enum Answer {
    Impossible,
    Possible(Model),
    /// The question was too hard. The last model, if there was any, still breaks a law.
    Open(Option<Model>),
}

pub(crate) struct Model {
    atom: Atom,
    /// The loads and unknown functions of the question.
    pub applications: Vec<Term>,
}

pub(crate) struct Solver<'b> {
    guards: Guards<'b>,
    budget: &'b Budget,
    account: Account<'b>,
    words: FxHashMap<Term, Rc<[Guard]>>,
    /// The terms that are translated as other terms.
    aliases: FxHashMap<Term, Term>,
    unknowns: u64,
    has_given_up: bool,
}

fn is_application(operator: Operator) -> bool {
    use Operator::{Apply, Load, Overlay, Product, Quotient, Remainder, ShiftLeft, ShiftRight, Store};
    matches!(
        operator,
        Apply(_)
            | Load(_)
            | Store(_)
            | Overlay
            | Product
            | Quotient { .. }
            | Remainder { .. }
            | ShiftLeft
            | ShiftRight { .. }
    )
}

impl<'b> Solver<'b> {
    pub fn new(budget: &'b Budget) -> Self {
        let (guards, account) = (Guards::new(Gates::new(), budget).without_diagrams(), budget.account());
        Solver {
            guards,
            budget,
            account,
            words: FxHashMap::default(),
            aliases: FxHashMap::default(),
            unknowns: 0,
            has_given_up: false,
        }
    }

    /// Whether all of `facts` can hold at once.
    pub fn solve(&mut self, terms: &mut Terms, facts: &[Term]) -> Work<Answer> {
        if facts.contains(&Term::FALSE) {
            return Ok(Answer::Impossible);
        }
        let work = if self.has_given_up { LATER_QUESTION_WORK } else { QUESTION_WORK };
        let mut last = None;
        let answer = self.budget.at_most(work, || self.refine(terms, facts, &mut last))?;
        self.has_given_up |= answer.is_none();
        Ok(answer.unwrap_or(Answer::Open(last.map(|atom| Model { atom, applications: Vec::new() }))))
    }

    fn refine(&mut self, terms: &mut Terms, facts: &[Term], last: &mut Option<Atom>) -> Work<Answer> {
        let mut assumptions = facts.iter().map(|&fact| Ok(self.word(terms, fact)?[0])).collect::<Work<Vec<_>>>()?;
        let (mut pending, mut seen, mut applications) = (facts.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            self.budget.spend(VISIT_WORK)?;
            if !seen.insert(term) {
                continue;
            } else if let Some(&alias) = self.aliases.get(&term) {
                pending.push(alias);
                continue;
            } else if terms.as_object(term).is_some() && terms.is_never_null(term) {
                let is_null = circuits::inverted(&self.words[&term]);
                assumptions.push(!self.guards.all(&is_null));
            }
            applications.extend(is_application(terms.operator(term)).then_some(term));
            pending.extend(terms.operands(term).iter());
        }
        loop {
            let Some(atom) = self.guards.solve(&assumptions)? else { return Ok(Answer::Impossible) };
            *last = Some(atom);
            let mut laws = self.broken_congruences(terms, &applications, atom)?;
            if laws.is_empty() {
                laws = self.broken_arithmetic(terms, &applications, atom)?;
            }
            if laws.is_empty() {
                return Ok(Answer::Possible(Model { atom, applications }));
            }
            assumptions.append(&mut laws);
        }
    }

    fn read(&mut self, term: Term, atom: Atom) -> u64 {
        self.words[&term].iter().rev().fold(0, |value, &bit| value << 1 | u64::from(self.guards.holds(bit, atom)))
    }

    /// The value of `term` in `model`. What the question left open has some value too.
    pub fn value(&mut self, terms: &mut Terms, model: &Model, term: Term) -> Work<u64> {
        self.word(terms, term)?;
        Ok(self.read(term, model.atom))
    }

    fn broken_congruences(&mut self, terms: &Terms, applications: &[Term], atom: Atom) -> Work<Vec<Guard>> {
        let (mut first_with, mut laws) = (FxHashMap::default(), Vec::new());
        for &term in applications {
            let operands = terms.operands(term);
            self.budget.spend(OPERAND_WORK * operands.len())?;
            let mut values: Vec<_> =
                operands.iter().map(|&operand| (terms.sort(operand), self.read(operand, atom), operand)).collect();
            if terms.operator(term) == Operator::Product {
                values.arrange();
            }
            let key = (
                terms.operator(term),
                terms.sort(term),
                values.iter().map(|value| (value.0, value.1)).collect::<Vec<_>>(),
            );
            let (other, its_values) = first_with.entry(key).or_insert_with(|| (term, values.clone()));
            if self.read(*other, atom) != self.read(term, atom) {
                let mut same =
                    |one: Term, other: Term| circuits::equal(&mut self.guards, &self.words[&one], &self.words[&other]);
                let mut breach: Word = values.iter().zip(its_values).map(|(one, other)| same(one.2, other.2)).collect();
                breach.push(!same(term, *other));
                laws.push(!self.guards.all(&breach));
            }
        }
        Ok(laws)
    }

    fn broken_arithmetic(&mut self, terms: &Terms, applications: &[Term], atom: Atom) -> Work<Vec<Guard>> {
        let mut laws = Vec::new();
        for &term in applications {
            let (operator, &[left, right]) = (terms.operator(term), &*terms.operands(term)) else { continue };
            let right_value =
                evaluate(operator, [left, right].map(|operand| self.read(operand, atom)), terms.sort(term));
            if right_value.is_none_or(|value| value == self.read(term, atom)) {
                continue;
            }
            let (guards, left, right) = (&mut self.guards, &self.words[&left], &self.words[&right]);
            let (excuse, result) = match operator {
                Operator::Quotient { signed } | Operator::Remainder { signed } => {
                    let [quotient, remainder] = circuits::divide(guards, signed, left, right);
                    let is_quotient = matches!(operator, Operator::Quotient { .. });
                    (guards.all(&circuits::inverted(right)), if is_quotient { quotient } else { remainder })
                }
                _ => (Guard::FALSE, circuits::multiply(guards, left, right)),
            };
            let is_right = circuits::equal(guards, &self.words[&term], &result);
            laws.push(guards.or(excuse, is_right));
            self.budget.spend(0)?;
        }
        Ok(laws)
    }

    fn word(&mut self, terms: &mut Terms, root: Term) -> Work<Rc<[Guard]>> {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            self.budget.spend(WORD_WORK)?;
            if self.words.contains_key(&term) {
                pending.pop();
                continue;
            }
            let alias = self.aliases.get(&term).copied().or_else(|| plainer(terms, term));
            self.aliases.extend(alias.map(|alias| (term, alias)));
            let operands = alias.map_or_else(|| terms.operands(term), |alias| Rc::from([alias]));
            let height = pending.len();
            pending.extend(operands.iter().filter(|operand| !self.words.contains_key(operand)));
            if pending.len() == height {
                let word =
                    alias.map(|alias| self.words[&alias].clone()).unwrap_or_else(|| self.translate(terms, term).into());
                self.account.add(size_of_val(&*word) + SLOTS_A_WORD * size_of::<(Term, Rc<[Guard]>)>());
                self.words.insert(term, word);
            }
        }
        Ok(self.words[&root].clone())
    }

    /// Bits that may be anything. Left alone they differ from all others, unless they are narrow,
    /// which spares the laws for equal addresses.
    fn unknown(&mut self, sort: Sort) -> Word {
        self.unknowns += 1;
        let default = match sort {
            Sort::ADDRESS => self.unknowns * ADDRESS_SPACING,
            Sort::Opaque | Sort::Memory => self.unknowns,
            Sort::Truth | Sort::Bits(_) => 0,
        };
        (0..sort.width()).map(|bit| self.guards.gates.new_variable().negate_if(default >> bit & 1 == 1)).collect()
    }

    fn translate(&mut self, terms: &Terms, term: Term) -> Word {
        let (sort, operator) = (terms.sort(term), terms.operator(term));
        let parts: Vec<Rc<[Guard]>> = terms.operands(term).iter().map(|operand| self.words[operand].clone()).collect();
        let (guards, width) = (&mut self.guards, sort.width() as usize);
        let mut bitwise = |gate: fn(&mut Guards, Guard, Guard) -> Guard| {
            parts[0].iter().zip(parts[1].iter()).map(|(&left, &right)| gate(guards, left, right)).collect()
        };
        match operator {
            Operator::BitAnd => bitwise(|guards, left, right| guards.and(left, right)),
            Operator::BitOr => bitwise(|guards, left, right| guards.or(left, right)),
            Operator::BitXor => bitwise(circuits::xor),
            Operator::Constant(value) => circuits::number(value, width),
            Operator::Not => circuits::inverted(&parts[0]),
            Operator::And => vec![guards.all(&parts.iter().map(|part| part[0]).collect::<Word>())],
            Operator::Choice => circuits::choose(guards, parts[0][0], &parts[1], &parts[2]),
            Operator::Equal => vec![circuits::equal(guards, &parts[0], &parts[1])],
            Operator::Less { signed } => vec![circuits::less(guards, signed, &parts[0], &parts[1])],
            Operator::Sum => {
                let add = |total, (index, &(_, factor)): (usize, &(Term, u64))| {
                    circuits::add_multiple(guards, total, &parts[2 + 2 * index], factor)
                };
                let total = terms.linear(term).addends.iter().enumerate().fold(circuits::number(0, width), add);
                circuits::add(guards, &total, &parts[0])
            }
            Operator::Extend { signed } => {
                let fill = if signed { parts[0][parts[0].len() - 1] } else { Guard::FALSE };
                (0..width).map(|bit| parts[0].get(bit).copied().unwrap_or(fill)).collect()
            }
            Operator::Truncate => parts[0][..width].to_vec(),
            Operator::ShiftLeft | Operator::ShiftRight { .. } => {
                let turned = |word: &[Guard]| -> Word {
                    if operator == Operator::ShiftLeft { word.iter().rev().copied().collect() } else { word.to_vec() }
                };
                let fill = if operator == (Operator::ShiftRight { signed: true }) {
                    parts[0][width - 1]
                } else {
                    Guard::FALSE
                };
                let shifted = turned(&circuits::shift_right(guards, &turned(&parts[0]), &parts[1], fill));
                let is_defined = circuits::less(guards, false, &parts[1], &circuits::number(width as u64, width));
                let anything = self.unknown(sort);
                circuits::choose(&mut self.guards, is_defined, &shifted, &anything)
            }
            Operator::Variable(_)
            | Operator::Symbol(_)
            | Operator::Product
            | Operator::Quotient { .. }
            | Operator::Remainder { .. }
            | Operator::Member(_)
            | Operator::Apply(_)
            | Operator::Load(_)
            | Operator::Store(_)
            | Operator::Overlay => self.unknown(sort),
        }
    }
}

/// An equal term that is nearer to bits, if there is one.
fn plainer(terms: &mut Terms, term: Term) -> Option<Term> {
    let plainer = match terms.operator(term) {
        Operator::Load(_) => terms.unfold(term)?,
        Operator::Member(_) | Operator::Sum => terms.flat(term),
        Operator::Equal if terms.sort(terms.operand(term, 0)) == Sort::ADDRESS => {
            let sides = [terms.operand(term, 0), terms.operand(term, 1)];
            let flat = sides.map(|side| terms.flat(side));
            if flat == sides { term } else { terms.equal(flat[0], flat[1]) }
        }
        _ => term,
    };
    (plainer != term).then_some(plainer)
}
