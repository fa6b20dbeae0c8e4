//! The option `labels`, which pairs each `XLabel` with its `X`.

use std::hash::{BuildHasher, Hasher};

use super::pass::Pass;
use super::table::Table;
use crate::{Mode, Text};

/// Up to this many labels or pairs, comparing each with all others is quicker than hashing.
const FEW: usize = 48;

/// Known or not, a label's key ends in `label`. One test of that spares most keys all others.
#[inline(always)]
pub(crate) fn ends_as_label(text: &[u8]) -> bool {
    text.last_chunk()
        .is_some_and(|&it| (u32::from_le_bytes(it) | 0x2020_2020).to_le_bytes() == *b"abel")
}

impl Pass<'_> {
    pub(crate) fn collect_labels(&mut self) {
        self.table.seen_labels.clear();
        // Only a key of the dictionary has several spellings, and so may have several labels. Each
        // would copy the value, which lets a line of megabytes become an event of gigabytes.
        let (mut has_label, mut next) = ([false; 256], 0);
        while let Some(label) = self.next_possible_label(next) {
            next = label + 1;
            let Some(named) = self.named_by(label) else { continue };
            let key = self.table.entries[usize::from(named)].key().map(|key| usize::from(key.0));
            if !key.is_some_and(|key| has_label[key]) && self.is_new_label(label) {
                self.table.labels.push((label, named));
                key.inspect(|&key| has_label[key] = true);
            }
        }
    }

    #[inline(always)]
    fn next_possible_label(&self, from: u16) -> Option<u16> {
        let (message, rest) = (self.message, &self.table.entries[from.into()..]);
        let line = message.text.as_bytes();
        let found = rest.iter().position(|it| ends_as_label(&line[..it.key_span(message).end]))?;
        Some(from + found as u16)
    }

    /// The entry that `label` gives a name to, if it is a label.
    #[inline(always)]
    fn named_by(&mut self, label: u16) -> Option<u16> {
        let (message, entry) = (self.message, self.table.entries[usize::from(label)]);
        let name = match entry.key() {
            _ if entry.is_gone() => return None,
            Some(key) if message.mode == Mode::Salvage => {
                return self.table.index_of_key(key.labelled()?);
            }
            Some(key) => key.full_name().as_bytes(),
            None => entry.spelling(message),
        };
        let name = name.strip_suffix(b"Label")?;
        if message.mode == Mode::Salvage && self.table.entries.len() > FEW && !self.needs_index {
            self.needs_index = true;
            self.index_unknown_keys();
        }
        self.table.index_of(message, name)
    }

    /// Whether a label has a text, and one that no earlier label has.
    #[inline(always)]
    fn is_new_label(&mut self, label: u16) -> bool {
        let (message, Table { entries, seen_labels, hasher, labels, .. }) =
            (self.message, &mut *self.table);
        let text = |index: u16| -> Text<'_> { entries[usize::from(index)].text(message) };
        let own = text(label);
        if own.is_empty() || labels.len() < FEW {
            return !own.is_empty() && labels.iter().all(|&(other, _)| text(other) != own);
        }
        // By bytes, since equal texts may be escaped differently.
        let hash = |index: &u16| {
            let mut hasher = hasher.build_hasher();
            text(*index).bytes().for_each(|byte| hasher.write_u8(byte));
            hasher.finish()
        };
        for (other, _) in &labels[seen_labels.len()..] {
            seen_labels.insert_unique(hash(other), *other, hash);
        }
        seen_labels.find(hash(&label), |&other| text(other) == own).is_none()
    }
}
