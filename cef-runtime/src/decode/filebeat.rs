//! Places pairs as Filebeat does: duplicates of one spelling go before anything is typed, and
//! what fails is dropped.

use cef_simd::Simd;

use super::entry::{Entry, Stored};
use super::pass::Pass;
use crate::Key;
use crate::dictionary::{Probe, Spelling};

impl Pass<'_> {
    #[inline(always)]
    pub(super) fn place_pairs_as_filebeat<S: Simd>(&mut self, simd: S) {
        let (message, first) = (self.message, self.message.first_pair());
        for (field, index) in message.ledger.pairs(first).zip(first..) {
            let is_last = index + 1 == message.ledger.len();
            if !(field.is_malformed() || is_last && field.is_empty(message.text)) {
                self.table.entries.push(Entry::new(index, Key::NONE, Stored::text(field)));
                self.table.index_spelling(message, self.table.entries.len() - 1);
            }
        }

        for index in 0..self.table.entries.len() {
            let entry = self.table.entries[index];
            if entry.is_gone() {
                continue;
            }
            let key = entry.key_span(message);
            let probe = Probe::new(simd, &message.text.as_bytes()[..key.end], key.len());
            match probe.spelling().filter(|spelling| !spelling.known.key.definition().since_1_2) {
                Some(spelling) => self.retype(index, spelling),
                None if probe.has_dot() => self.table.mark_as_dotted(index),
                None => {}
            }
        }
    }

    /// Makes the entry at `index` a field of the dictionary, or drops it.
    fn retype(&mut self, index: usize, spelling: &Spelling) {
        let entry = self.table.entries[index];
        let text = self.message.pair(entry.field()).value();
        let typed = if spelling.is_full_name {
            // Filebeat does not know full names, but they land where its own do: they stay text,
            // feed ECS, and yield to the short key.
            self.table.get(spelling.known.key).is_none().then_some(entry.stored)
        } else if text.is_empty() {
            None
        } else {
            self.convert(entry.field(), spelling.known.value_type, text.span())
        };
        match typed {
            Some(stored) => {
                self.table.entries[index] = Entry::new(entry.field(), spelling.known.key, stored);
                self.table.index_key(spelling.known, index);
            }
            None => self.table.withdraw(index),
        }
    }
}
