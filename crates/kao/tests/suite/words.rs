//! The reference semantics of the sequential theories: sets of words, from the definitions.

use std::collections::BTreeSet;

use kao::{Theory, Trace};

use crate::generate::{ACTIONS, ATOMS, Expr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Letter {
    Action(u8),
    Atom(u8),
}

pub type Word = Vec<Letter>;
pub type Language = BTreeSet<Word>;

/// The words of `expr` that `keep` lets through. It must let the factors of such a word through.
pub fn language(expr: &Expr, theory: Theory, keep: &dyn Fn(&[Letter]) -> bool) -> Language {
    let atoms = |set: u8| (0..ATOMS).filter(move |atom| set >> atom & 1 == 1).map(Letter::Atom);
    let inner = |expr| language(expr, theory, keep);
    let words: Language = match expr {
        Expr::Zero => Language::new(),
        Expr::One if theory == Theory::Kat => inner(&Expr::Test(15)),
        Expr::One => [vec![]].into(),
        Expr::Action(action) if theory == Theory::Kat => atoms(15)
            .flat_map(|before| atoms(15).map(move |after| vec![before, Letter::Action(*action), after]))
            .collect(),
        Expr::Action(action) => [vec![Letter::Action(*action)]].into(),
        Expr::Test(set) => atoms(*set).map(|atom| vec![atom]).collect(),
        Expr::Sum(left, right) => &inner(left) | &inner(right),
        Expr::Seq(left, right) => product(&inner(left), &inner(right), theory, keep),
        Expr::Par(..) => panic!("a word has no parallel part"),
        Expr::Star(body) => {
            let (body, mut all) = (inner(body), inner(&Expr::One));
            let mut latest = all.clone();
            while !latest.is_empty() {
                latest = &product(&latest, &body, theory, keep) - &all;
                all.extend(latest.clone());
            }
            all
        }
    };
    words.into_iter().filter(|word| keep(word)).collect()
}

/// Guarded strings fuse on a common atom. Other words are concatenated, and in KAO a common atom
/// may then contract; the factors are closed already, so that closes the product.
fn product(lefts: &Language, rights: &Language, theory: Theory, keep: &dyn Fn(&[Letter]) -> bool) -> Language {
    let (mut words, mut word) = (Language::new(), Word::new());
    for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
        let meet = matches!(right.first(), Some(Letter::Atom(_))) && left.last() == right.first();
        for (dropped, allowed) in [(0, theory != Theory::Kat), (1, meet && matches!(theory, Theory::Kao | Theory::Kat))]
        {
            if allowed {
                word.clear();
                word.extend(left.iter().chain(&right[dropped..]));
                if keep(&word) && !words.contains(&word) {
                    words.insert(word.clone());
                }
            }
        }
    }
    words
}

pub fn up_to(expr: &Expr, theory: Theory, length: usize) -> Language {
    language(expr, theory, &|word| word.len() <= length)
}

pub fn contains(expr: &Expr, theory: Theory, word: &[Letter]) -> bool {
    let is_factor = |factor: &[Letter]| factor.is_empty() || word.windows(factor.len()).any(|window| window == factor);
    language(expr, theory, &is_factor).contains(word)
}

pub fn letter(trace: &Trace) -> Letter {
    match trace {
        Trace::Action(name) => Letter::Action(ACTIONS.iter().position(|action| **action == **name).unwrap() as u8),
        Trace::Atom(trues) => Letter::Atom(trues.iter().map(|name| if &**name == "p" { 1 } else { 2 }).sum()),
        _ => panic!("{trace} is no letter"),
    }
}

pub fn word(trace: &Trace) -> Word {
    trace.letters().unwrap().into_iter().map(letter).collect()
}

/// The shortcut in `product` gives what the paper defines: the weak words, closed by contraction.
#[test]
fn closing_each_product_is_closing_the_language() {
    let mut random = fastrand::Rng::with_seed(4);
    let exprs = std::iter::repeat_with(|| Expr::random(&mut random, 5, Theory::Kao));
    // Without a star the languages are finite, and can be compared whole.
    for expr in exprs.filter(|expr| !format!("{expr:?}").contains("Star")).take(300) {
        let mut closed = up_to(&expr, Theory::Wkao, 5);
        let mut pending: Vec<Word> = closed.iter().cloned().collect();
        while let Some(word) = pending.pop() {
            for at in (1..word.len()).filter(|&at| word[at - 1] == word[at] && matches!(word[at], Letter::Atom(_))) {
                let contracted = [&word[..at], &word[at + 1..]].concat();
                pending.extend(closed.insert(contracted.clone()).then_some(contracted));
            }
        }
        assert_eq!(closed, up_to(&expr, Theory::Kao, 5), "{expr:?}");
    }
}
