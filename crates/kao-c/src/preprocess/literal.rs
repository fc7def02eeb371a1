//! The values of literals.

/// An integer literal, with the type that it has where `int` has 32 bits and `long` 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Integer {
    pub value: u64,
    pub bits: u8,
    pub signed: bool,
    /// Whether it has the suffix `u`.
    pub marked_unsigned: bool,
}

pub(crate) fn integer(spelling: &[u8]) -> Option<Integer> {
    let text = str::from_utf8(spelling).ok()?.to_ascii_lowercase().replace('\'', "");
    let digits = text.trim_end_matches(['u', 'l']);
    let suffix = &text[digits.len()..];
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    let (value, marked_unsigned) = (u64::from_str_radix(digits, radix).ok()?, suffix.contains('u'));
    let fits = |&(bits, signed): &(u8, bool)| {
        let is_allowed = if signed { !marked_unsigned } else { marked_unsigned || radix != 10 || bits == 64 };
        is_allowed && (bits == 64 || !suffix.contains('l')) && u128::from(value) >> (bits - u8::from(signed)) == 0
    };
    let (bits, signed) = [(32, true), (32, false), (64, true), (64, false)].into_iter().find(fits)?;
    Some(Integer { value, bits, signed, marked_unsigned })
}

/// The bytes of a string or character literal, if it has no prefix and only the escapes of C89.
pub(crate) fn string(spelling: &[u8]) -> Option<Vec<u8>> {
    let [b'"' | b'\'', inside @ .., _] = spelling else { return None };
    let (mut bytes, mut rest) = (Vec::new(), inside);
    while let [first, after @ ..] = rest {
        let digits = |text: &[u8], radix: u32, most: usize| {
            let count = text.iter().take(most).take_while(|&&byte| char::from(byte).is_digit(radix)).count();
            Some((u8::from_str_radix(str::from_utf8(&text[..count]).ok()?, radix).ok()?, count))
        };
        let (byte, length) = match (first, after) {
            (b'\\', [b'x', hex @ ..]) => digits(hex, 16, usize::MAX).map(|(byte, count)| (byte, count + 1))?,
            (b'\\', [b'0'..=b'7', ..]) => digits(after, 8, 3)?,
            (b'\\', [letter, ..]) => {
                let index = b"abefnrtv\\'\"?".iter().position(|known| known == letter)?;
                (b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\"?"[index], 1)
            }
            _ => (*first, 0),
        };
        bytes.push(byte);
        rest = &after[length..];
    }
    Some(bytes)
}

/// The value of a plain character literal, where `char` is signed.
pub(crate) fn character(spelling: &[u8]) -> Option<i64> {
    match string(spelling)?[..] {
        [byte] => Some(i64::from(byte as i8)),
        _ => None,
    }
}
