//! Places pairs in salvage mode: each becomes a field or a leftover, unless it says nothing new.
//!
//! The loop over the pairs assumes that keys outside the dictionary are distinct and have no dots,
//! and only watches for signs that they may not be. A second pass then settles it.

use super::entry::{Entry, Stored};
use super::keys::Lookup;
use super::pass::Pass;
use super::wrapping::{is_bare, unwrapped};
use crate::diagnostic::Note;
use crate::dictionary::Known;
use crate::{Fault, Key, Repair, Type};

impl Pass<'_> {
    #[inline(always)]
    pub(super) fn place_pairs(&mut self, mut lookup: impl Lookup) {
        let (message, first) = (self.message, self.message.first_pair());
        let line = message.text.as_bytes();
        for (field, index) in message.ledger.pairs(first).zip(first..) {
            let key = field.key();
            if line[key.start - 1] != b' ' && index != first {
                self.note_separator(key.start - 1, index);
            }
            match lookup.next(line, key) {
                Some(known) if known.value_type == Type::String && field.is_plain() => {
                    let span = field.closed_span();
                    if span.start != span.end {
                        self.table.put(known, index, Stored::Plain(span.into()));
                    }
                }
                Some(known) => self.place_typed_or_escaped(known, index),
                None => self.table.entries.push(Entry::new(index, Key::NONE, Stored::text(field))),
            }
        }
        self.needs_index = lookup.needs_index();
        if self.settings.ignore_empty_last_pair
            && let Some(last) = self.table.entries.last()
            && last.field() + 1 == message.ledger.len()
            && self.is_empty(last)
        {
            self.table.entries.pop();
        }
        if self.needs_index {
            self.index_unknown_keys();
        }
        if self.table.has_displaced {
            self.keep_differing_duplicates();
        }
    }

    /// Out of line, so that the loop keeps its variables in registers.
    #[inline(never)]
    fn place_typed_or_escaped(&mut self, known: Known, index: usize) {
        let (line, field) = (self.message.text, self.message.ledger.field(index));
        let span = match field.closed_span() {
            span if field.is_plain() && is_bare(&line.as_bytes()[span.clone()]) => span,
            _ if known.value_type == Type::String => field.value(line).span(),
            _ => unwrapped(field.value(line)).span(),
        };
        if !span.is_empty()
            && let Some(stored) = self.convert(index, known.value_type, span)
        {
            self.table.put(known, index, stored);
        }
    }

    #[inline(never)]
    pub(super) fn index_unknown_keys(&mut self) {
        for index in 0..self.table.entries.len() {
            let entry = self.table.entries[index];
            if entry.key().is_some() {
                continue;
            }
            let name = entry.spelling(self.message);
            if self.is_empty(&entry) && self.table.index_of_spelling(self.message, name).is_some() {
                self.table.withdraw(index);
            } else {
                self.table.index_spelling(self.message, index);
                if memchr::memchr(b'.', name).is_some() {
                    self.table.mark_as_dotted(index);
                }
            }
        }
    }

    /// The parser has noted a no-break space.
    #[cold]
    fn note_separator(&mut self, at: usize, field: usize) {
        if self.message.text.as_bytes()[at].is_ascii() {
            let note = Note::new(Fault::Repaired(Repair::Separator), at..at + 1);
            self.table.notes.push(note.about(field));
        }
    }

    /// Only now is it known which value wins, and so which of the displaced ones differ from it.
    #[cold]
    pub(super) fn keep_differing_duplicates(&mut self) {
        for index in 0..self.table.entries.len() {
            let entry = self.table.entries[index];
            if entry.is_gone() && !self.is_empty(&entry) && self.differs_from_winner(&entry) {
                self.note_key(Fault::DuplicateKey, entry.field());
            }
        }
    }

    fn differs_from_winner(&self, displaced: &Entry) -> bool {
        let winner = self.table.index_of(self.message, displaced.spelling(self.message));
        let winner = winner.map(|index| self.table.entries[usize::from(index)].value(self.message));
        winner != Some(displaced.value(self.message))
    }

    fn is_empty(&self, entry: &Entry) -> bool {
        self.message.ledger.field(entry.field()).is_empty(self.message.text)
    }
}
