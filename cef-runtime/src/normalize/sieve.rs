//! Finds, among several patterns, the few that a text may match.
//!
//! It compares a few traits of the text with what all patterns want of them, one vector for each.

use cef_simd::{CHUNK, Simd};

use super::pattern::{ANY, Parts, Pattern, Subject};

/// The length, the last byte, the first byte, and the byte at [`LATER`].
const TRAITS: usize = 4;

/// A place that is past most beginnings that patterns share.
const LATER: usize = 7;

/// Set in a byte, it makes the two cases of a letter equal.
const FOLD: u8 = 0x20;

#[derive(Clone, Debug, Default)]
pub(super) struct Sieve {
    /// For each trait, what each pattern wants.
    wanted: [[u8; CHUNK]; TRAITS],
    /// For each trait, a bit for each pattern that takes any.
    indifferent: [u32; TRAITS],
    /// A bit for each pattern.
    all: u32,
}

impl Sieve {
    pub(super) const CAPACITY: usize = CHUNK;

    pub(super) fn add(&mut self, position: usize, pattern: &Pattern) {
        let Parts { start, end, .. } = &*pattern.parts;
        let (len, ending) =
            if pattern.has_one_len() { (start.len() as u8, start) } else { (ANY, end) };
        let traits = [Some(&len), ending.last(), start.first(), start.get(LATER)];
        for (row, wanted) in traits.map(|it| *it.unwrap_or(&ANY)).into_iter().enumerate() {
            self.wanted[row][position] = wanted | FOLD;
            self.indifferent[row] |= u32::from(wanted == ANY) << position;
        }
        self.all |= 1 << position;
    }

    /// A bit for the position of each pattern that may match.
    #[inline(always)]
    pub(super) fn sift(&self, simd: impl Simd, subject: &Subject<'_>) -> u32 {
        let [start, end] = subject.ends;
        let traits = [subject.text.len() as u8, end[CHUNK - 1], start[0], start[LATER]];
        let mut bits = self.all;
        for (row, found) in traits.into_iter().enumerate() {
            let (wanted, found) = (simd.load(&self.wanted[row]), simd.load(&[found | FOLD; _]));
            bits &= simd.equal(wanted, found) | self.indifferent[row];
        }
        bits
    }
}
