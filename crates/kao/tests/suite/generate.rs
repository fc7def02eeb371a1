//! Random terms over the actions `a`, `b` and the observables `p`, `q`.

use fastrand::Rng;
use kao::{Proposition, Term, Theory};

/// An atom is a number: bit 0 says whether `p` is true, and bit 1 whether `q` is.
pub const ATOMS: u8 = 4;
pub const ACTIONS: [&str; 2] = ["a", "b"];

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Zero,
    One,
    Action(u8),
    /// A proposition, as the set of the atoms that satisfy it.
    Test(u8),
    Sum(Box<Expr>, Box<Expr>),
    Seq(Box<Expr>, Box<Expr>),
    Par(Box<Expr>, Box<Expr>),
    Star(Box<Expr>),
}

pub fn sum(left: &Expr, right: &Expr) -> Expr {
    Expr::Sum(left.clone().into(), right.clone().into())
}

pub fn seq(left: &Expr, right: &Expr) -> Expr {
    Expr::Seq(left.clone().into(), right.clone().into())
}

pub fn par(left: &Expr, right: &Expr) -> Expr {
    Expr::Par(left.clone().into(), right.clone().into())
}

pub fn star(body: &Expr) -> Expr {
    Expr::Star(body.clone().into())
}

impl Expr {
    pub fn random(random: &mut Rng, leaves: usize, theory: Theory) -> Expr {
        if leaves <= 1 {
            return match random.u8(..20) {
                0 => Expr::Zero,
                1 | 2 => Expr::One,
                3..12 if theory.has_propositions() => Expr::Test(random.u8(..16)),
                _ => Expr::Action(random.u8(..2)),
            };
        }
        let split = random.usize(1..leaves);
        let (left, right) = (Expr::random(random, split, theory), Expr::random(random, leaves - split, theory));
        let joined = match random.u8(..if theory.is_concurrent() { 8 } else { 5 }) {
            0 | 1 => sum(&left, &right),
            5.. => par(&left, &right),
            _ => seq(&left, &right),
        };
        if random.u8(..5) == 0 { star(&joined) } else { joined }
    }

    pub fn parts(&mut self) -> Vec<&mut Expr> {
        match self {
            Expr::Sum(left, right) | Expr::Seq(left, right) | Expr::Par(left, right) => vec![left, right],
            Expr::Star(body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// A subterm, the deeper ones being likelier in a deep term.
    pub fn somewhere(&mut self, random: &mut Rng) -> &mut Expr {
        let count = self.parts().len();
        if count == 0 || random.u8(..5) == 0 {
            self
        } else {
            self.parts().swap_remove(random.usize(..count)).somewhere(random)
        }
    }

    /// Two terms that are often related: the second is the first, rewritten and perhaps damaged.
    pub fn pair(random: &mut Rng, leaves: usize, theory: Theory) -> (Expr, Expr) {
        let size = random.usize(1..=leaves);
        let left = Expr::random(random, size, theory);
        let mut right = left.clone();
        // Laws of a theory with more of them make the near misses that matter most.
        let richer = if theory.is_concurrent() { Theory::Ckat } else { Theory::Kat };
        let laws = if theory.has_propositions() && random.bool() { richer } else { theory };
        (0..random.u8(..4)).for_each(|_| crate::axioms::rewrite(right.somewhere(random), random, laws));
        if random.u8(..3) > 0 {
            let size = random.usize(1..4);
            *right.somewhere(random) = Expr::random(random, size, theory);
        }
        if random.bool() { (left, right) } else { (right, left) }
    }

    pub fn term(&self) -> Term {
        self.term_with(&mut |index| Proposition::observable(["p", "q"][index]))
    }

    /// The term, with `observable(0)` for each use of `p` and `observable(1)` for each of `q`.
    pub fn term_with(&self, observable: &mut dyn FnMut(usize) -> Proposition) -> Term {
        match self {
            Expr::Zero => Term::zero(),
            Expr::One => Term::one(),
            Expr::Action(action) => Term::action(ACTIONS[*action as usize]),
            Expr::Test(atoms) => {
                let mut literal = |atom: u8, index| {
                    if atom >> index & 1 == 1 { observable(index) } else { !observable(index) }
                };
                let cubes =
                    (0..ATOMS).filter(|atom| atoms >> atom & 1 == 1).map(|atom| literal(atom, 0) & literal(atom, 1));
                cubes.reduce(|all, cube| all | cube).unwrap_or(Proposition::constant(false)).into()
            }
            Expr::Sum(left, right) => left.term_with(observable) + right.term_with(observable),
            Expr::Seq(left, right) => left.term_with(observable) * right.term_with(observable),
            Expr::Par(left, right) => left.term_with(observable).parallel(right.term_with(observable)),
            Expr::Star(body) => body.term_with(observable).star(),
        }
    }
}
