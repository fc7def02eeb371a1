//! Integer literals by value and type, so that `0x10` is `16` and `1u` is not `1`.

/// The value of an integer literal without a sign, and a spelling that equal literals share.
pub(crate) fn integer(text: &str) -> Option<(u64, String)> {
    let text = text.to_ascii_lowercase().replace('\'', "");
    let digits = text.trim_end_matches(['u', 'l']);
    let (unsigned, longs) = (text.contains('u'), text[digits.len()..].matches('l').count());
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    let value = u64::from_str_radix(digits, radix).ok()?;
    // The type is the first that holds the value, among those that the spelling allows. It must
    // come out the same whether `long` has 32 bits or 64.
    let type_with = |long_bits: u32| {
        let types = [32, long_bits, 64]
            .into_iter()
            .enumerate()
            .skip(longs)
            .flat_map(|(rank, bits)| [(rank, bits - 1, false), (rank, bits, true)]);
        let mut allowed =
            types.filter(|&(_, _, is_unsigned)| if is_unsigned { unsigned || radix != 10 } else { !unsigned });
        allowed.find(|&(_, bits, _)| u128::from(value) >> bits == 0).map(|(rank, _, is_unsigned)| (rank, is_unsigned))
    };
    let suffix =
        |(rank, is_unsigned): (usize, bool)| format!("{}{}", if is_unsigned { "u" } else { "" }, "l".repeat(rank));
    let (narrow, wide) = (suffix(type_with(32)?), suffix(type_with(64)?));
    Some((value, if narrow == wide { format!("{value}{wide}") } else { format!("{value}{narrow}/{wide}") }))
}

/// The value of a plain character literal.
pub(crate) fn character(text: &str) -> Option<u64> {
    match text.as_bytes() {
        [b'\'', byte @ b' '..=b'~', b'\''] | [b'\'', b'\\', byte @ (b'\\' | b'\'' | b'"'), b'\''] => {
            Some(u64::from(*byte))
        }
        [b'\'', b'\\', escape, b'\''] => {
            [(b'0', 0), (b't', 9), (b'n', 10), (b'r', 13)].iter().find(|known| known.0 == *escape).map(|known| known.1)
        }
        _ => None,
    }
}
