//! A digest by which a certificate says which claim its evidence is for.
//!
//! It depends on a claim's terms and names, and not on layout, spelling or `let`. It guards
//! against mix-ups, not forgery: evidence is checked against the claim itself in any case.
//! Stored certificates hold these numbers, so the function must never change.

use rustc_hash::FxHashMap;

use crate::{Claim, Data, Domain, Node, TermId, Terms};

/// 64-bit FNV-1a.
fn digest(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// What a node of the language of variables is, beside its parts. An assertion's line is layout.
fn spell(terms: &Terms, data: Data) -> String {
    match data {
        Data::Assign(..) => ":=".into(),
        Data::Any(_) => "any".into(),
        Data::Atomic(_) => "atomic".into(),
        Data::Assert(..) => "assert".into(),
        Data::Number(value) => value.to_string(),
        Data::Element(..) => "[]".into(),
        Data::Negate(_) => "negate".into(),
        Data::Arithmetic(operation, ..) => operation.symbol().into(),
        Data::Compare(comparison, ..) => comparison.symbol().into(),
        Data::Variable(name) => {
            let variable = terms.declaration(name).expect("a variable has been declared");
            let domain = match variable.domain {
                Domain::Bool => "bool".into(),
                Domain::Range(least, most) => format!("{least}..{most}"),
            };
            let (keyword, length) = (if variable.is_shared { "shared" } else { "var" }, variable.length.unwrap_or(0));
            format!("{keyword} {domain} {length} {}", terms.names.text(name))
        }
    }
}

/// The fingerprint of a claim followed by its hypotheses, as 16 hexadecimal digits.
pub fn fingerprint(terms: &Terms, claims: &[Claim]) -> String {
    let roots: Vec<TermId> = claims.iter().flat_map(|claim| [claim.left, claim.right]).collect();
    let mut digests: FxHashMap<TermId, [u8; 8]> = FxHashMap::default();
    for term in terms.subterms(&roots) {
        let (exponent, spelled);
        let (tag, detail): (u8, &[u8]) = match terms.node(term) {
            Node::Zero => (b'0', &[]),
            Node::One => (b'1', &[]),
            Node::False => (b'f', &[]),
            Node::True => (b't', &[]),
            Node::Action(name) => (b'a', terms.names.text(name).as_bytes()),
            Node::Observable(name) => (b'o', terms.names.text(name).as_bytes()),
            Node::Not(_) => (b'!', &[]),
            Node::And(_) => (b'&', &[]),
            Node::Or(_) => (b'|', &[]),
            Node::Choice(_) => (b'+', &[]),
            Node::Sequence(_) => (b';', &[]),
            Node::Parallel(_) => (b'/', &[]),
            Node::Star(_) => (b'*', &[]),
            Node::Power(_, rounds) => {
                exponent = rounds.to_le_bytes();
                (b'^', &exponent)
            }
            Node::Data(data) => {
                spelled = spell(terms, data);
                (b'd', spelled.as_bytes())
            }
        };
        let parts = terms.parts(term).iter().flat_map(|part| digests[part]);
        let own = digest([tag].into_iter().chain(detail.iter().copied()).chain(parts));
        digests.insert(term, own.to_le_bytes());
    }
    let bytes = |claim: &Claim| {
        digests[&claim.left].into_iter().chain(claim.relation.symbol().bytes()).chain(digests[&claim.right])
    };
    format!("{:016x}", digest(claims.iter().flat_map(bytes)))
}
