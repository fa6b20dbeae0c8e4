//! Finds which profiles apply to a message, and where it has the sources that they name.
//!
//! Only a message of a new shape, or one that needs a new plan, is surveyed.

use super::link::{KEY_SLOTS, Linked, Profile};
use super::rule::Source;
use super::sources::{Origin, bare_span};
use crate::decode::Table;
use crate::{HeaderField, Message};

const ABSENT: u16 = u16::MAX;

#[derive(Clone, Debug)]
pub(super) struct Survey {
    profiles: Vec<usize>,
    /// The index of the entry in each slot.
    entries: Vec<u16>,
    /// The slots past the dictionary's that are filled.
    filled: Vec<usize>,
}

impl Survey {
    pub(super) fn new(linked: &Linked) -> Self {
        Self {
            profiles: Vec::new(),
            entries: vec![ABSENT; linked.slot_count()],
            filled: Vec::new(),
        }
    }

    #[inline(never)]
    pub(super) fn take(&mut self, linked: &Linked, message: &Message<'_>, table: &Table) {
        self.profiles.clear();
        self.profiles.extend(profiles_for(linked, message));
        self.entries[..KEY_SLOTS].copy_from_slice(table.indices_by_key());
        self.filled.drain(..).for_each(|slot| self.entries[slot] = ABSENT);
        let line = message.text.as_bytes();
        let others =
            table.entries.iter().zip(0..).filter(|(it, _)| it.key().is_none() && !it.is_gone());
        let keys =
            others.map(|(entry, index)| (linked.keys.find(line, entry.key_span(message)), index));
        let labels = table.labels.iter().map(|&pair| {
            (linked.labels.find(line, bare_span(table.label(message, pair).0)), pair.1)
        });
        for (slot, index) in keys.chain(labels) {
            if let Some(slot) = slot {
                self.entries[slot] = index;
                self.filled.push(slot);
            }
        }
    }

    /// Later ones win.
    pub(super) fn profiles<'a>(
        &self,
        linked: &'a Linked,
    ) -> impl DoubleEndedIterator<Item = &'a Profile> + Clone {
        self.profiles.iter().map(|&index| &linked.profiles[index])
    }

    /// Where the message has a source, if it has.
    #[inline(always)]
    pub(super) fn origin(&self, source: Source) -> Option<Origin> {
        match source {
            Source::Slot(slot) => Some(self.entries[slot as usize])
                .filter(|&index| index != ABSENT)
                .map(Origin::entry),
            Source::Header(field) => Some(Origin::header(field)),
            Source::Constant(index) => Some(Origin::constant(index)),
        }
    }
}

/// The profiles that apply to a message, by its header.
pub(super) fn profiles_for(linked: &Linked, message: &Message<'_>) -> impl Iterator<Item = usize> {
    let [vendor, product] = [HeaderField::Vendor, HeaderField::Product]
        .map(|field| message.header(field).map_or(0..0, bare_span));
    let profiles = linked.choose(message.text.as_bytes(), vendor, product);
    profiles.filter(move |&index| !(message.is_leef() && linked.is_only_for_cef(index)))
}
