//! Arithmetic on words of guards, least significant bit first.

use kao_engine::guards::{Guard, Guards};

pub(super) type Word = Vec<Guard>;

pub(super) fn number(value: u64, width: usize) -> Word {
    (0..width).map(|bit| Guard::FALSE.negate_if(value >> bit & 1 == 1)).collect()
}

pub(super) fn inverted(word: &[Guard]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

pub(super) fn pick(guards: &mut Guards, test: Guard, then: Guard, otherwise: Guard) -> Guard {
    if then == otherwise {
        return then;
    }
    let (first, second) = (guards.and(test, then), guards.and(!test, otherwise));
    guards.or(first, second)
}

pub(super) fn xor(guards: &mut Guards, first: Guard, second: Guard) -> Guard {
    // One form for all four ways of negating the two, so that equal gates are shared.
    let [one, other] = [first, second].map(|bit| bit.negate_if(bit.is_negated()));
    let (one, other) = if one.gate() <= other.gate() { (one, other) } else { (other, one) };
    pick(guards, one, !other, other).negate_if(first.is_negated() != second.is_negated())
}

pub(super) fn choose(guards: &mut Guards, test: Guard, then: &[Guard], otherwise: &[Guard]) -> Word {
    then.iter().zip(otherwise).map(|(&then, &otherwise)| pick(guards, test, then, otherwise)).collect()
}

pub(super) fn equal(guards: &mut Guards, left: &[Guard], right: &[Guard]) -> Guard {
    let agreements: Word = left.iter().zip(right).map(|(&left, &right)| !xor(guards, left, right)).collect();
    guards.all(&agreements)
}

pub(super) fn less(guards: &mut Guards, signed: bool, left: &[Guard], right: &[Guard]) -> Guard {
    (0..left.len()).fold(Guard::FALSE, |below, bit| {
        let differs = xor(guards, left[bit], right[bit]);
        pick(guards, differs, right[bit].negate_if(signed && bit + 1 == left.len()), below)
    })
}

fn add_with(guards: &mut Guards, left: &[Guard], right: &[Guard], mut carry: Guard) -> Word {
    let digit = |(&left, &right)| {
        let differs = xor(guards, left, right);
        let sum = xor(guards, differs, carry);
        carry = pick(guards, differs, carry, left);
        sum
    };
    left.iter().zip(right).map(digit).collect()
}

pub(super) fn add(guards: &mut Guards, left: &[Guard], right: &[Guard]) -> Word {
    add_with(guards, left, right, Guard::FALSE)
}

fn subtract(guards: &mut Guards, left: &[Guard], right: &[Guard]) -> Word {
    add_with(guards, left, &inverted(right), Guard::TRUE)
}

fn shifted_left(word: &[Guard], count: usize) -> Word {
    (0..word.len()).map(|bit| bit.checked_sub(count).map_or(Guard::FALSE, |from| word[from])).collect()
}

/// `total + factor · word`. A run of ones in the factor costs one addition and one subtraction.
pub(super) fn add_multiple(guards: &mut Guards, mut total: Word, word: &[Guard], mut factor: u64) -> Word {
    for count in 0..word.len() {
        if factor & 3 == 3 {
            total = subtract(guards, &total, &shifted_left(word, count));
            factor = factor.wrapping_add(1);
        } else if factor & 1 == 1 {
            total = add(guards, &total, &shifted_left(word, count));
        }
        factor >>= 1;
    }
    total
}

pub(super) fn multiply(guards: &mut Guards, left: &[Guard], right: &[Guard]) -> Word {
    (0..right.len()).fold(number(0, left.len()), |total, count| {
        let row: Word = shifted_left(left, count).into_iter().map(|bit| guards.and(bit, right[count])).collect();
        add(guards, &total, &row)
    })
}

fn negated_if(guards: &mut Guards, test: Guard, word: &[Guard]) -> Word {
    let negation = subtract(guards, &number(0, word.len()), word);
    choose(guards, test, &negation, word)
}

/// The quotient and the remainder, if the divisor is not 0.
pub(super) fn divide(guards: &mut Guards, signed: bool, left: &[Guard], right: &[Guard]) -> [Word; 2] {
    let signs = [left, right].map(|word| if signed { word[word.len() - 1] } else { Guard::FALSE });
    let (dividend, mut divisor) = (negated_if(guards, signs[0], left), negated_if(guards, signs[1], right));
    divisor.push(Guard::FALSE);
    let (mut quotient, mut rest) = (number(0, left.len()), number(0, left.len()));
    for bit in (0..left.len()).rev() {
        rest.insert(0, dividend[bit]);
        quotient[bit] = !less(guards, false, &rest, &divisor);
        let reduced = subtract(guards, &rest, &divisor);
        rest = choose(guards, quotient[bit], &reduced[..left.len()], &rest);
    }
    let is_negative = xor(guards, signs[0], signs[1]);
    [negated_if(guards, is_negative, &quotient), negated_if(guards, signs[0], &rest)]
}

/// `word` shifted towards its low end, with `fill` coming in, if `count` is less than its width.
pub(super) fn shift_right(guards: &mut Guards, word: &[Guard], count: &[Guard], fill: Guard) -> Word {
    (0..word.len().next_power_of_two().ilog2() as usize).fold(word.to_vec(), |word, stage| {
        let moved: Word = (0..word.len()).map(|bit| word.get(bit + (1 << stage)).copied().unwrap_or(fill)).collect();
        choose(guards, count[stage], &moved, &word)
    })
}
