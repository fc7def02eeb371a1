//! The table of names.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

/// The memory of each.
const END_BYTES: usize = 4;
const SLOT_BYTES: usize = 20;

/// A name's number in its [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub(crate) u32);

impl NameId {
    /// The position among the names, in order of first use.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The name at a position that [`NameId::index`] gave.
    pub fn from_index(index: usize) -> NameId {
        NameId(index as u32)
    }
}

/// Texts, each stored once and numbered in order of first use.
#[derive(Clone, Debug, Default)]
pub struct Names {
    texts: String,
    ends: Vec<u32>,
    table: HashTable<Slot>,
}

/// Most names fit in `key`, so a look-up seldom reads the text.
#[derive(Clone, Copy, Debug)]
struct Slot {
    key: u64,
    id: NameId,
}

const HASHED: u64 = 1 << 63;

/// A text of up to seven bytes itself, with its length; for a longer one a hash, marked `HASHED`.
#[inline]
fn key(text: &str) -> u64 {
    if text.len() < 8 {
        return text.bytes().fold(1, |key, byte| key << 8 | u64::from(byte));
    }
    let mut hasher = FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish() | HASHED
}

#[inline]
fn spread(key: u64) -> u64 {
    key.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26)
}

impl Names {
    /// The number of `text`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, text: &str) -> NameId {
        let key = key(text);
        self.find_key(key, text).unwrap_or_else(|| self.add(key, text))
    }

    fn add(&mut self, key: u64, text: &str) -> NameId {
        let id = NameId(self.ends.len() as u32);
        self.texts.push_str(text);
        self.ends.push(self.texts.len() as u32);
        self.table.insert_unique(spread(key), Slot { key, id }, |slot| spread(slot.key));
        id
    }

    /// The number of `text`, if it has one.
    pub fn find(&self, text: &str) -> Option<NameId> {
        self.find_key(key(text), text)
    }

    #[inline]
    fn find_key(&self, key: u64, text: &str) -> Option<NameId> {
        let same = |slot: &Slot| slot.key == key && (key < HASHED || self.text(slot.id) == text);
        self.table.find(spread(key), same).map(|slot| slot.id)
    }

    /// The text of a name.
    pub fn text(&self, name: NameId) -> &str {
        let start = name.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.texts[start as usize..self.ends[name.index()] as usize]
    }

    /// Every name, in order of first use.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = NameId> + use<> {
        (0..self.ends.len() as u32).map(NameId)
    }

    /// The bytes that the table holds.
    pub fn bytes(&self) -> usize {
        self.texts.len() + self.ends.len() * END_BYTES + self.table.capacity() * SLOT_BYTES
    }

    /// `text` in the form in which names are compared: Unicode NFC.
    #[inline]
    pub fn normalise(text: &str) -> std::borrow::Cow<'_, str> {
        use unicode_normalization::UnicodeNormalization;
        if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() }
    }
}
