//! Finds a message's keys in the dictionary, and watches for signs that the others need an index.

use std::ops::Range;

use cef_simd::Simd;

use crate::dictionary::{Known, Probe};

/// Says of each key of a message in turn what the dictionary knows of it.
pub(crate) trait Lookup {
    /// `key` is a span of `line`.
    fn next(&mut self, line: &[u8], key: Range<usize>) -> Option<Known>;

    /// Whether a key outside the dictionary may have come twice, or has a dot.
    fn needs_index(&self) -> bool;

    /// False if the message is known to have no `dtz`.
    fn may_have_dtz(&self) -> bool;
}

/// Looks in the dictionary itself.
pub(crate) struct Prober<S> {
    simd: S,
    /// A Bloom filter of the keys outside the dictionary.
    seen: [u64; 32],
    needs_index: bool,
}

impl<S: Simd> Prober<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, seen: [0; _], needs_index: false }
    }

    /// Tells whether the key may have been there.
    #[inline(always)]
    fn insert(&mut self, hash: u64) -> bool {
        let bits = 1 << (hash >> 53 & 63) | 1 << (hash >> 47 & 63) | 1 << (hash >> 41 & 63);
        let word = &mut self.seen[(hash >> 59) as usize];
        std::mem::replace(word, *word | bits) & bits == bits
    }
}

impl<S: Simd> Lookup for Prober<S> {
    #[inline(always)]
    fn next(&mut self, line: &[u8], key: Range<usize>) -> Option<Known> {
        let probe = Probe::new(self.simd, &line[..key.end], key.end - key.start);
        let known = probe.spelling().map(|spelling| spelling.known);
        if known.is_none() && (self.insert(probe.hash) | probe.has_dot()) {
            std::hint::cold_path();
            self.needs_index = true;
        }
        known
    }

    #[inline(always)]
    fn needs_index(&self) -> bool {
        self.needs_index
    }

    #[inline(always)]
    fn may_have_dtz(&self) -> bool {
        true
    }
}
