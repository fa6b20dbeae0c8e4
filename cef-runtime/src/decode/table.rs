//! The typed pairs of a message, and the indices that find them by name.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::entry::{Entry, Standing, Stored};
use crate::diagnostic::Note;
use crate::dictionary::{Definition, Known};
use crate::envelope::Parts;
use crate::{Key, Message, Text, Timestamp, Value};

/// Every index below is into `entries`, which are in the order of the line.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) entries: Vec<Entry>,
    /// For each key of the dictionary, its index or [`ABSENT`].
    by_key: [u16; 256],
    /// The other keys, where a message needs them found. The hasher is seeded, since a sender
    /// chooses them.
    pub(super) by_spelling: HashTable<u16>,
    pub(super) hasher: RandomState,
    /// The entries with dots in their keys, sorted by key so that an object's members are together.
    pub(crate) dotted: Vec<u16>,
    /// Each label, and the entry that it names.
    pub(crate) labels: Vec<(u16, u16)>,
    pub(super) seen_labels: HashTable<u16>,
    /// A bit for each ECS field that has a source among the entries.
    ecs_fields: [u64; 2],
    pub(crate) has_displaced: bool,
    pub(crate) notes: Vec<Note>,
    /// Stale unless `has_envelope`.
    pub(crate) envelope: Parts,
    pub(crate) has_envelope: bool,
    /// The time of an event that has no `rt`.
    pub(crate) fallback_time: Option<Timestamp>,
}

const ABSENT: u16 = u16::MAX;

impl Default for Table {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            by_key: [ABSENT; 256],
            by_spelling: HashTable::new(),
            hasher: RandomState::default(),
            dotted: Vec::new(),
            labels: Vec::new(),
            seen_labels: HashTable::new(),
            ecs_fields: [0; 2],
            has_displaced: false,
            notes: Vec::new(),
            envelope: Parts::default(),
            has_envelope: false,
            fallback_time: None,
        }
    }
}

impl Table {
    #[inline]
    pub(super) fn reset(&mut self, notes: &[Note]) {
        self.entries.clear();
        self.by_key = [ABSENT; 256];
        self.by_spelling.clear();
        self.dotted.clear();
        self.labels.clear();
        self.ecs_fields = [0; 2];
        (self.has_displaced, self.has_envelope, self.fallback_time) = (false, false, None);
        self.notes.clear();
        self.notes.extend(notes.iter().copied());
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: Key) -> Option<&Entry> {
        self.entries.get(usize::from(self.by_key[usize::from(key.0)]))
    }

    #[inline(always)]
    pub(super) fn index_of_key(&self, key: Key) -> Option<u16> {
        self.get(key).filter(|entry| !entry.is_gone()).map(|_| self.by_key[usize::from(key.0)])
    }

    /// The text and the value of one of the `labels`.
    #[inline(always)]
    pub(crate) fn label<'a>(
        &self,
        message: &Message<'a>,
        (label, named): (u16, u16),
    ) -> (Text<'a>, Value<'a>) {
        let entry = |index: u16| &self.entries[usize::from(index)];
        (entry(label).text(message), entry(named).value(message))
    }

    #[inline]
    pub(crate) fn ecs_fields(&self) -> u128 {
        let [low, high] = self.ecs_fields.map(u128::from);
        (high << 64 | low) & !(1 << Definition::NO_ECS_FIELD)
    }

    /// Gives `@timestamp` a source in the place of `rt`.
    #[inline]
    pub(super) fn set_fallback_time(&mut self, time: Timestamp) {
        self.fallback_time = Some(time);
        self.add_ecs_field(Key::RECEIPT_TIME.definition().ecs_field);
    }

    #[inline(always)]
    fn add_ecs_field(&mut self, bit: u8) {
        self.ecs_fields[usize::from(bit / 64 % 2)] |= 1 << (bit % 64);
    }

    /// Adds an entry with a key of the dictionary.
    #[inline(always)]
    pub(super) fn put(&mut self, known: Known, field: usize, stored: Stored) {
        let index = self.entries.len();
        self.entries.push(Entry::new(field, known.key, stored));
        self.index_key(known, index);
    }

    /// Makes an entry the one of its key, which displaces any other.
    #[inline(always)]
    pub(super) fn index_key(&mut self, known: Known, index: usize) {
        self.add_ecs_field(known.ecs_field);
        let earlier = std::mem::replace(&mut self.by_key[usize::from(known.key.0)], index as u16);
        self.displace(earlier);
    }

    /// Makes an entry the source of a key's ECS field, and displaces none.
    pub(super) fn map_entry(&mut self, key: Key, index: usize) {
        self.add_ecs_field(key.definition().ecs_field);
        self.by_key[usize::from(key.0)] = index as u16;
    }

    /// For each key of the dictionary, the index of its entry or `u16::MAX`.
    pub(crate) fn indices_by_key(&self) -> &[u16; 256] {
        &self.by_key
    }

    /// Makes an entry the one of its spelling, which displaces any other.
    pub(super) fn index_spelling(&mut self, message: &Message<'_>, index: usize) {
        let Self { entries, by_spelling, hasher, .. } = self;
        let spelling = |index: &u16| entries[usize::from(*index)].spelling(message);
        let name = entries[index].spelling(message);
        let rehash = |index: &u16| hash(hasher, spelling(index));
        let slot = by_spelling.entry(hash(hasher, name), |other| spelling(other) == name, rehash);
        let earlier = std::mem::replace(slot.or_insert(ABSENT).into_mut(), index as u16);
        self.displace(earlier);
    }

    #[inline(always)]
    fn displace(&mut self, index: u16) {
        if index != ABSENT {
            std::hint::cold_path();
            self.withdraw(index.into());
            self.has_displaced = true;
        }
    }

    pub(super) fn mark_as_dotted(&mut self, index: usize) {
        self.entries[index].standing = Standing::Dotted;
        self.dotted.push(index as u16);
    }

    pub(super) fn withdraw(&mut self, index: usize) {
        self.entries[index].standing = Standing::Gone;
    }

    /// The last entry that was indexed with exactly this spelling.
    pub(super) fn index_of_spelling(&self, message: &Message<'_>, name: &[u8]) -> Option<u16> {
        let is_it = |index: &u16| self.entries[usize::from(*index)].spelling(message) == name;
        self.by_spelling.find(hash(&self.hasher, name), is_it).copied()
    }

    /// The index of the field that a key names, in any of its spellings. In LEEF each spelling is
    /// a field of its own.
    pub(crate) fn index_of(&self, message: &Message<'_>, name: &[u8]) -> Option<u16> {
        let known = Key::from_bytes(name).filter(|_| !message.is_leef());
        let known = known.map(|key| self.by_key[usize::from(key.0)]);
        let index = known.filter(|&index| index != ABSENT);
        let index = index.or_else(|| self.index_of_spelling(message, name)).or_else(|| {
            // Most messages have no need to index their other keys.
            let entries = if self.by_spelling.is_empty() { &self.entries[..] } else { &[] };
            entries.iter().position(|entry| entry.spelling(message) == name).map(|it| it as u16)
        })?;
        (!self.entries[usize::from(index)].is_gone()).then_some(index)
    }
}

#[inline(always)]
fn hash(hasher: &RandomState, name: &[u8]) -> u64 {
    let mut hasher = hasher.build_hasher();
    std::hash::Hasher::write(&mut hasher, name);
    std::hash::Hasher::finish(&hasher)
}
