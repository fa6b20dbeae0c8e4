//! What holds for all messages with the same keys in the same order.
//!
//! Finding a message's sequence costs about as much as looking up its keys, which it replaces.

use std::ops::Range;
use std::slice;

use cef_simd::{CHUNK, Simd, outlined};

use super::cache::{Cache, Place};
use super::names::Names;
use super::signature::END;
use crate::decode::{Lookup, Prober, ends_as_label};
use crate::dictionary::Known;
use crate::{Key, Message};

#[derive(Clone, Debug, Default)]
pub(super) struct Sequences {
    cache: Cache<1, Head, Note>,
    room: Vec<u8>,
    numbers: Numbers,
}

/// Gives one number to sequences that differ only in keys that nothing reads, such as keys with a
/// counter in them. Those then share their shapes and plans.
#[derive(Clone, Debug, Default)]
struct Numbers {
    cache: Cache<1, u64, ()>,
    /// For each key, its slot among all that profiles can name.
    slots: Vec<u8>,
    count: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Head {
    /// Only sequences that profiles and labels cannot tell apart have the same.
    pub(super) number: u64,
    pub(super) pairs: usize,
    pub(super) needs_index: bool,
    has_dtz: bool,
    /// The shape of the latest message with these keys.
    pub(super) shape: Place,
}

/// A sequence has one of the first two for each pair, and then its labels.
#[derive(Clone, Copy, Debug)]
enum Note {
    Known(Known),
    Unknown,
    /// The position of a pair whose key ends as a label's does.
    Label(u16),
}

pub(super) struct Sequence<'a> {
    pub(super) head: &'a mut Head,
    notes: &'a [Note],
}

impl Sequences {
    /// `named` has the keys outside the dictionary that profiles name.
    #[inline(always)]
    pub(super) fn of(
        &mut self,
        simd: impl Simd,
        message: &Message<'_>,
        named: &Names,
    ) -> Sequence<'_> {
        let Self { cache, room, numbers } = self;
        let key = ([message.is_leef().into()], join_keys(message, room));
        let place = match cache.find(key, |place| cache.prefetch(simd, place, 256, 16)) {
            Some(place) => place,
            None => cache.insert(key, |notes| {
                outlined(
                    simd,
                    #[inline(always)]
                    || look_up(simd, message, named, numbers, notes),
                )
            }),
        };
        let (head, notes) = cache.get_mut(place);
        Sequence { head, notes }
    }
}

/// From the last key to the first: the chunk that ends with a key is nearly always within the line,
/// and the one that begins with it often is not.
#[inline(always)]
fn join_keys<'a>(message: &Message<'_>, room: &'a mut Vec<u8>) -> &'a [u8] {
    let line = message.text.as_bytes();
    if room.len() < line.len() + CHUNK {
        room.resize(line.len() + CHUNK, 0);
    }
    let mut free = &mut room[..];
    for field in message.ledger.pairs(message.first_pair()) {
        let Range { start, end } = field.key();
        let (from, len) = ((end as u32).wrapping_sub(CHUNK as u32) as usize, end - start);
        let Some(to) = free.last_chunk_mut::<CHUNK>() else { unreachable!("each key has its `=`") };
        if let Some(chunk) = line.get(from..from + CHUNK).filter(|_| len < CHUNK) {
            to.copy_from_slice(chunk);
            to[CHUNK - 1 - len] = END;
        } else {
            put_last(&line[start..end], free);
        }
        let rest = free.len() - 1 - len;
        free = &mut free[..rest];
    }
    let start = free.len();
    &room[start..]
}

#[cold]
#[inline(never)]
fn put_last(key: &[u8], free: &mut [u8]) {
    let start = free.len() - key.len();
    free[start..].copy_from_slice(key);
    free[start - 1] = END;
}

#[inline(always)]
fn look_up(
    simd: impl Simd,
    message: &Message<'_>,
    named: &Names,
    numbers: &mut Numbers,
    notes: &mut Vec<Note>,
) -> Head {
    let (line, fields) = (message.text.as_bytes(), message.ledger.pairs(message.first_pair()));
    let (mut prober, first) = (Prober::new(simd), notes.len());
    // Outside the dictionary, and so in all of LEEF, a label finds its pair by spelling.
    let (mut spelling_matters, mut has_dtz) = (message.is_leef(), false);
    numbers.slots.clear();
    for key in fields.clone().map(|field| field.key()) {
        let known = prober.next(line, key.clone());
        notes.push(known.map_or(Note::Unknown, Note::Known));
        has_dtz |= known.is_some_and(|known| known.key == Key::TIME_ZONE);
        spelling_matters |= known.is_none() & ends_as_label(&line[..key.end]);
        let slot = known.map(|known| known.key.0.into()).or_else(|| named.find(line, key));
        numbers.slots.extend(slot.map_or(u32::MAX, |slot| slot as u32).to_le_bytes());
    }
    let (pairs, needs_index) = (notes.len() - first, prober.needs_index());
    let labels = fields.zip(0..).filter(|(field, _)| ends_as_label(&line[..field.key().end]));
    notes.extend(labels.map(|(_, position)| Note::Label(position)));
    let number = if spelling_matters { numbers.unused() } else { numbers.of_slots(needs_index) };
    Head { number, pairs, needs_index, has_dtz, shape: Place::default() }
}

impl Numbers {
    fn unused(&mut self) -> u64 {
        self.count += 1;
        self.count
    }

    fn of_slots(&mut self, needs_index: bool) -> u64 {
        let (unused, key) = (self.unused(), ([needs_index.into()], &self.slots[..]));
        let place =
            self.cache.find(key, drop).unwrap_or_else(|| self.cache.insert(key, |_| unused));
        *self.cache.get(place).0
    }
}

impl Sequence<'_> {
    #[inline(always)]
    pub(super) fn lookup(&self) -> impl Lookup {
        Recalled { head: self.head, notes: self.notes.iter() }
    }

    /// The positions of the pairs that may be labels.
    #[inline(always)]
    pub(super) fn labels(&self) -> impl Iterator<Item = usize> {
        self.notes[self.head.pairs..].iter().map_while(|note| match note {
            Note::Label(position) => Some(usize::from(*position)),
            _ => None,
        })
    }
}

/// Repeats what the dictionary has said of the same keys.
struct Recalled<'a> {
    head: &'a Head,
    notes: slice::Iter<'a, Note>,
}

impl Lookup for Recalled<'_> {
    #[inline(always)]
    fn next(&mut self, _: &[u8], _: Range<usize>) -> Option<Known> {
        if let Note::Known(known) = self.notes.next()? { Some(*known) } else { None }
    }

    #[inline(always)]
    fn needs_index(&self) -> bool {
        self.head.needs_index
    }

    #[inline(always)]
    fn may_have_dtz(&self) -> bool {
        self.head.has_dtz
    }
}
