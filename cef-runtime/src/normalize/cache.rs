//! Remembers what was worked out for one kind of message, for the next one of that kind.
//!
//! A key is compared whole, so a hit is never wrong. A cache that is full starts again.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use cef_simd::Simd;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Room for a thousand rows or more, unless they are unusually large.
const MOST_BYTES: usize = 1 << 20;

const CACHE_LINE: usize = 64;

/// `N` words, and a tail of any length.
pub(super) type Key<'a, const N: usize> = ([u128; N], &'a [u8]);

/// For each key, a head and a run of items. They share buffers, so a warm cache allocates nothing.
#[derive(Clone, Debug)]
pub(super) struct Cache<const N: usize, Head, Item> {
    by_hash: HashTable<Place>,
    rows: Vec<Row<N, Head>>,
    tails: Vec<u8>,
    items: Vec<Item>,
    /// Seeded, since a sender chooses the keys.
    hasher: RandomState,
}

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Row<const N: usize, Head> {
    words: [u128; N],
    tail: Range<usize>,
    items: Range<usize>,
    head: Head,
}

/// Where a row is. After a later insertion it is only a guess.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    row: u32,
    /// With these two, all of a row can be fetched at once.
    tail: u32,
    items: u32,
}

impl<const N: usize, Head, Item> Default for Cache<N, Head, Item> {
    fn default() -> Self {
        let (by_hash, rows, tails, items, hasher) = Default::default();
        Self { by_hash, rows, tails, items, hasher }
    }
}

impl<const N: usize, Head, Item> Cache<N, Head, Item> {
    /// `on_the_way` sees each place that is worth a look, before the look.
    #[inline(always)]
    pub(super) fn find(&self, key: Key<'_, N>, on_the_way: impl Fn(Place)) -> Option<Place> {
        let is_it = |&place: &Place| {
            on_the_way(place);
            self.is_at(place.row, key)
        };
        self.by_hash.find(hash(&self.hasher, key), is_it).copied()
    }

    /// Tells whether a key is there, and then leaves `guess` at its place. A good guess spares the
    /// hashing.
    #[inline(always)]
    pub(super) fn find_from(&self, guess: &mut Place, key: Key<'_, N>) -> bool {
        self.is_at(guess.row, key) || self.find_aside(key).map(|place| *guess = place).is_some()
    }

    #[inline(never)]
    fn find_aside(&self, key: Key<'_, N>) -> Option<Place> {
        self.find(key, drop)
    }

    #[inline(always)]
    fn is_at(&self, row: u32, (words, tail): Key<'_, N>) -> bool {
        let Some(row) = self.rows.get(row as usize) else { return false };
        let has_tail = !tail.is_empty() | (row.tail.start != row.tail.end);
        // Not `==`, whose wide loads would wait for the stores of the words.
        row.words.iter().zip(words).fold(0, |bits, (one, other)| bits | one ^ other) == 0
            && (!has_tail || self.tails[row.tail.clone()] == *tail)
    }

    #[inline(always)]
    pub(super) fn get(&self, place: Place) -> (&Head, &[Item]) {
        let row = &self.rows[place.row as usize];
        (&row.head, &self.items[row.items.clone()])
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, place: Place) -> (&mut Head, &[Item]) {
        let row = &mut self.rows[place.row as usize];
        (&mut row.head, &self.items[row.items.clone()])
    }

    /// Asks the processor for a row that may be wanted soon, with this much of its tail and items.
    #[inline(always)]
    pub(super) fn prefetch(&self, simd: impl Simd, guess: Place, tail: usize, items: usize) {
        #[inline(always)]
        fn fetch<T>(simd: impl Simd, all: &[T], first: u32, count: usize) {
            let start = all.as_ptr().wrapping_add(first as usize).cast::<u8>();
            for line in 0..(count * size_of::<T>()).div_ceil(CACHE_LINE) {
                simd.prefetch(start.wrapping_add(line * CACHE_LINE));
            }
        }
        fetch(simd, &self.rows, guess.row, 1);
        fetch(simd, &self.tails, guess.tail, tail);
        fetch(simd, &self.items, guess.items, items);
    }

    /// For a key that is not there. `build` appends the items and returns the head.
    #[cold]
    #[inline(never)]
    pub(super) fn insert(
        &mut self,
        key @ (words, tail): Key<'_, N>,
        build: impl FnOnce(&mut Vec<Item>) -> Head,
    ) -> Place {
        if self.bytes() > MOST_BYTES {
            self.by_hash.clear();
            self.rows.clear();
            self.tails.clear();
            self.items.clear();
        }
        let Self { by_hash, rows, tails, items, hasher } = self;
        let (first_byte, first_item) = (tails.len(), items.len());
        let place =
            Place { row: rows.len() as u32, tail: first_byte as u32, items: first_item as u32 };
        tails.extend_from_slice(tail);
        let head = build(items);
        rows.push(Row {
            words,
            tail: first_byte..tails.len(),
            items: first_item..items.len(),
            head,
        });
        by_hash.insert_unique(hash(hasher, key), place, |place| {
            let Row { words, tail, .. } = &rows[place.row as usize];
            hash(hasher, (*words, &tails[tail.clone()]))
        });
        place
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.rows[..]) + self.tails.len() + size_of_val(&self.items[..])
    }
}

#[inline(always)]
fn hash<const N: usize>(hasher: &RandomState, (words, tail): Key<'_, N>) -> u64 {
    let mut hasher = hasher.build_hasher();
    words.into_iter().for_each(|word| hasher.write_u128(word));
    hasher.write(tail);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::{Cache, MOST_BYTES, Place};

    #[test]
    fn it_finds_only_what_it_was_given_and_stays_within_its_bound() {
        let (mut cache, mut guess) = (Cache::<1, u32, u32>::default(), Place::default());
        for number in 0..40_000 {
            // Neighbours differ in their words alone, or in their tails alone.
            let key = ([(number / 2).into()], &b"x"[..(number as usize).div_ceil(2) % 2]);
            assert!(!cache.find_from(&mut guess, key));
            cache.insert(key, |items| {
                items.extend([number; 3]);
                number
            });
            assert!(cache.find_from(&mut guess, key));
            assert_eq!(cache.get(guess), (&number, &[number; 3][..]));
            assert!(cache.bytes() < MOST_BYTES + 1000);
        }
    }
}
