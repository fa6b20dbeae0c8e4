//! Finds a key without a loop: a perfect hash picks one candidate, and one comparison confirms it.

use cef_simd::key_hash::{self, SLOTS, WINDOW};
use cef_simd::{ByteClass, Simd};

use super::rows::{Key, Known, Spelling};
use crate::generated::dictionary::{KEYS, MULTIPLIER, SPELLINGS};

/// Unused slots name the first spelling, which the comparison then refuses.
static SPELLING_AT: [u16; SLOTS] = {
    let mut table = [0; SLOTS];
    let mut index = 0;
    while index < SPELLINGS.len() {
        table[slot_of(SPELLINGS[index].text)] = index as u16;
        index += 1;
    }
    table
};

const fn slot_of(name: &str) -> usize {
    key_hash::slot(key_hash::hash(&key_hash::window(name.as_bytes()), name.len(), MULTIPLIER))
}

impl Spelling {
    pub(crate) const fn short(text: &'static str, key: Key) -> Self {
        Self { is_full_name: false, ..Self::full(text, key) }
    }

    pub(crate) const fn full(text: &'static str, key: Key) -> Self {
        let (value_type, ecs_field) =
            (KEYS[key.0 as usize].value_type, KEYS[key.0 as usize].ecs_field);
        let window = key_hash::window(text.as_bytes());
        Self { window, text, known: Known { key, ecs_field, value_type }, is_full_name: true }
    }

    /// The lookup for compile time.
    pub(crate) const fn const_find(name: &str) -> Option<Key> {
        let spelling = &SPELLINGS[SPELLING_AT[slot_of(name)] as usize];
        let mut is_it = spelling.text.eq_ignore_ascii_case(name);
        let mut at = 0;
        while is_it && spelling.is_full_name && at < name.len() {
            is_it = spelling.text.as_bytes()[at] == name.as_bytes()[at];
            at += 1;
        }
        if is_it { Some(spelling.known.key) } else { None }
    }

    #[inline(never)]
    fn is(&self, name: &[u8]) -> bool {
        let own = self.text.as_bytes();
        if self.is_full_name { name == own } else { name.eq_ignore_ascii_case(own) }
    }
}

/// A key that is being looked up.
pub(crate) struct Probe<'a, S: Simd> {
    simd: S,
    text: &'a [u8],
    len: usize,
    window: S::Chunk,
    /// Equal for keys that are equal.
    pub(crate) hash: u64,
}

impl<'a, S: Simd> Probe<'a, S> {
    /// The key is the last `len` bytes of `text`.
    #[inline(always)]
    pub(crate) fn new(simd: S, text: &'a [u8], len: usize) -> Self {
        let short;
        let window = match text.last_chunk() {
            Some(window) => window,
            None => {
                std::hint::cold_path();
                short = key_hash::window(text);
                &short
            }
        };
        Self {
            simd,
            text,
            len,
            window: simd.load(window),
            hash: key_hash::hash(window, len, MULTIPLIER),
        }
    }

    #[inline(always)]
    pub(crate) fn spelling(&self) -> Option<&'static Spelling> {
        let Self { simd, text, len, window, hash } = *self;
        let spelling = SPELLINGS.get(usize::from(SPELLING_AT[key_hash::slot(hash)]))?;
        if len != spelling.text.len() {
            return None;
        }
        // Another letter case, or a key that is longer than the window, takes a closer look.
        let is_exact = S::VECTOR
            && simd.equal(window, simd.load(&spelling.window)).leading_ones() as usize >= len;
        (is_exact || spelling.is(&text[text.len() - len..])).then_some(spelling)
    }

    #[inline(always)]
    pub(crate) fn has_dot(&self) -> bool {
        const DOT: &ByteClass = &ByteClass::new(&[(b'.', b'.')]);
        if self.len > WINDOW {
            return memchr::memchr(b'.', &self.text[self.text.len() - self.len..]).is_some();
        }
        (self.simd.find(self.window, DOT).leading_zeros() as usize) < self.len
    }
}
