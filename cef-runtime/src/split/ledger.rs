//! The bookkeeping of fields and their escapes.
//!
//! Invariant: each escape belongs to exactly one field, and lies within it.
//!
//! It holds by construction. A field owns no list that could be reused or left stale. The ledger
//! stores *cuts*, and one cut divides both the line and the single list of escapes. A field is
//! whatever lies between two cuts, in the one and in the other. Going back removes cuts and
//! escapes together, and nothing outside this module can touch either.

use std::ops::Range;

use crate::diagnostic::Note;
use crate::{Fault, HeaderField, Key, MAX_PAIRS, Repair, Text};

/// Where a field begins. One separator byte before it, the field before ends.
#[derive(Clone, Copy, Debug)]
struct Cut {
    start: u32,
    /// After the `=`, or at `start` in a field without a key.
    value: u32,
    first_escape: u32,
    flags: u32,
}

/// The cuts of a message with a full header and one pair too many, which gets the rest of the line.
const MAX_CUTS: usize = HeaderField::ALL.len() + 1 + MAX_PAIRS + 1;

/// The value is in quotes, which it loses.
const QUOTED: u32 = 1 << 24;
/// The value is a whole JSON object or list.
const BRACKETED: u32 = 1 << 25;
/// A space follows the key, so the cut's `value` is at the `=`.
const SPACED: u32 = 1 << 26;
/// The separator after the field is a no-break space, which has two bytes.
const WIDE_SEPARATOR: u32 = 1 << 27;
const HAS_LINE_BREAK: u32 = 1 << 28;
const MALFORMED: u32 = 1 << 29;
/// More than one byte separates the value from the next key, as in LEEF.
const ENDS_EARLY: u32 = 1 << 30;

/// With any of these, a value is less than what lies between its cuts.
const NARROWED: u32 = QUOTED | BRACKETED | SPACED | WIDE_SEPARATOR | ENDS_EARLY;

/// The low flags are the repairs that a field has had.
const fn flag(repair: Repair) -> u32 {
    1 << repair as u32
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    cuts: Vec<Cut>,
    escapes: Vec<u32>,
    /// Where each value ends that is enclosed or ends early, in order. Any amount of white space may
    /// follow one, and a value is read again for each of its duplicates, so its end is looked for
    /// only once.
    enclosed_ends: Vec<u32>,
    has_overflowed: bool,
    /// Whether a field has a flag that [`Ledger::note_mends`] looks for.
    has_mends: bool,
    /// Whether the line has the last byte of a no-break space, once that was asked.
    may_have_no_break_space: Option<bool>,
    pub(crate) notes: Vec<Note>,
    /// The JSON object around the message, less the message, if a note says that there is one.
    pub(crate) wrapper: String,
}

/// Fields that quotes or brackets make one value of.
#[derive(Clone, Copy)]
pub(super) struct Enclosure {
    /// The index of the last of them.
    pub(super) last: usize,
    /// Where the value ends: at its closing quote, or after its closing bracket.
    pub(super) end: usize,
    pub(super) is_quoted: bool,
}

/// What lies between two cuts.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    cut: &'a Cut,
    next: &'a Cut,
    ledger: &'a Ledger,
}

/// The cuts around a whole header that has no escapes.
#[derive(Clone, Copy)]
pub(crate) struct PlainHeader<'a>(&'a [Cut; HeaderField::ALL.len() + 1]);

impl PlainHeader<'_> {
    #[inline(always)]
    pub(crate) fn span(self, field: HeaderField) -> Range<usize> {
        let index = field as usize;
        self.0[index].start as usize..self.0[index + 1].start as usize - 1
    }
}

impl Ledger {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.cuts.clear();
        self.escapes.clear();
        self.notes.clear();
        (self.has_overflowed, self.has_mends, self.may_have_no_break_space) = (false, false, None);
    }

    /// Forgets the message, and keeps the first `line_notes` notes, which are about its line.
    pub(super) fn restart(&mut self, line_notes: usize) {
        let mut notes = std::mem::take(&mut self.notes);
        notes.truncate(line_notes);
        self.clear();
        self.enclosed_ends.clear();
        self.notes = notes;
    }

    /// The index of the field that is being read.
    #[inline]
    pub(super) fn current(&self) -> usize {
        self.cuts.len() - 1
    }

    /// Where the field that is being read begins.
    #[inline]
    pub(super) fn current_start(&self) -> usize {
        self.cuts[self.current()].start as usize
    }

    /// Begins a field without a key.
    #[inline(always)]
    pub(super) fn open(&mut self, start: usize) {
        self.cut(start, start);
    }

    #[inline(always)]
    pub(super) fn open_pair(&mut self, key_start: usize, equals: usize) {
        // Testing the limit only when the list must grow spares a test for each pair. It may take
        // more pairs than that, and `close` gives them back.
        if self.cuts.len() == self.cuts.capacity() {
            std::hint::cold_path();
            if self.cuts.len() < MAX_CUTS {
                self.cut(key_start, equals + 1);
            }
        } else {
            self.cut(key_start, equals + 1);
        }
    }

    /// Begins a pair whose key has a no-break space before it or a space after it. Past the limit
    /// of pairs it does nothing, and returns false.
    pub(super) fn open_loose_pair(
        &mut self,
        key_start: usize,
        equals: usize,
        follows_no_break_space: bool,
        is_spaced: bool,
    ) -> bool {
        if self.cuts.len() >= MAX_CUTS {
            return false;
        }
        self.flag_mend(if follows_no_break_space { WIDE_SEPARATOR } else { 0 });
        self.cut(key_start, equals + usize::from(!is_spaced));
        self.flag_mend(if is_spaced { SPACED } else { 0 });
        true
    }

    #[inline]
    pub(super) fn may_have_no_break_space(&mut self, line: &[u8]) -> bool {
        *self.may_have_no_break_space.get_or_insert_with(|| memchr::memchr(0xa0, line).is_some())
    }

    #[inline(always)]
    fn flag_mend(&mut self, flag: u32) {
        let field = self.current();
        self.cuts[field].flags |= flag;
        self.has_mends = true;
    }

    #[inline(always)]
    fn cut(&mut self, start: usize, value: usize) {
        let first_escape = self.escapes.len() as u32;
        self.cuts.push(Cut { start: start as u32, value: value as u32, first_escape, flags: 0 });
    }

    /// Records an escape in the current field, by the offset of its backslash.
    #[inline(always)]
    pub(super) fn escape(&mut self, backslash: usize) {
        self.escapes.push(backslash as u32);
    }

    /// The same, for `\n` and `\r`.
    #[inline(always)]
    pub(super) fn line_break(&mut self, backslash: usize) {
        self.escape(backslash);
        self.flag_mend(HAS_LINE_BREAK);
    }

    /// Notes a repair in the current field. Only the first of a kind counts, which bounds the notes.
    #[inline]
    pub(super) fn repair(&mut self, repair: Repair, at: usize) {
        self.repair_span(repair, at..at + 1);
    }

    #[inline]
    pub(super) fn repair_span(&mut self, repair: Repair, span: Range<usize>) {
        self.flag_once(flag(repair), Note::new(Fault::Repaired(repair), span));
    }

    /// Ends the current pair's value at `end`, wherever the next field begins. The message must
    /// have begun with [`Ledger::restart`].
    pub(super) fn end_value(&mut self, end: usize) {
        let field = self.current();
        self.cuts[field].flags |= ENDS_EARLY;
        self.enclosed_ends.push(end as u32);
    }

    pub(super) fn drop_as_malformed(&mut self, span: Range<usize>) {
        self.flag_once(MALFORMED, Note::new(Fault::MalformedValue, span));
    }

    #[inline]
    fn flag_once(&mut self, flag: u32, note: Note) {
        let field = self.current();
        let flags = &mut self.cuts[field].flags;
        if *flags & flag == 0 {
            *flags |= flag;
            self.notes.push(note.about(field));
        }
    }

    /// The key of the current pair, if its value would begin at `at`.
    #[inline]
    pub(super) fn key_before(&self, at: usize) -> Option<Range<usize>> {
        let Cut { start, value, .. } = *self.cuts.last()?;
        (value as usize == at && start < value).then(|| start as usize..at - 1)
    }

    /// Makes the current field a part of the one before it.
    pub(super) fn take_back_pair(&mut self) {
        self.cuts.pop();
        let field = self.current();
        self.cuts[field].flags &= !WIDE_SEPARATOR;
    }

    /// Forgets all that was read from the start of `field` on, and returns that start.
    pub(super) fn rewind_to(&mut self, field: usize) -> usize {
        let Cut { start, first_escape, .. } = self.cuts[field];
        self.cuts.truncate(field);
        self.has_overflowed = false;
        self.escapes.truncate(first_escape as usize);
        self.notes.retain(|note| note.field.is_none_or(|about| usize::from(about) < field));
        self.open(start as usize);
        start as usize
    }

    /// Ends the last field at `end`. The pairs begin after the field `header_len`.
    #[inline(always)]
    pub(super) fn close(&mut self, header_len: usize, end: usize) {
        let first_surplus = header_len + 1 + MAX_PAIRS;
        if self.cuts.len() > first_surplus {
            self.note_overflow(first_surplus, end);
        }
        self.cut(end + 1, end + 1);
    }

    #[cold]
    fn note_overflow(&mut self, field: usize, end: usize) {
        // Opened again, the field has no key and no escapes, and so is the rest as it was sent.
        let start = self.rewind_to(field);
        self.has_overflowed = true;
        self.notes.push(Note::new(Fault::TooManyPairs, start..end).about(field));
    }

    /// Joins ranges of fields into one each. `next` finds the range that begins at an index, if one
    /// does.
    pub(super) fn join_enclosed(
        &mut self,
        first: usize,
        mut next: impl FnMut(&Self, usize) -> Option<Enclosure>,
    ) {
        self.enclosed_ends.clear();
        let (mut kept, mut field, mut note) = (first, first, 0);
        while field < self.cuts.len() {
            let enclosure = if field < self.current() { next(self, field) } else { None };
            let (mut cut, mut end) = (self.cuts[field], field);
            if let Some(enclosure) = enclosure {
                end = enclosure.last;
                self.enclosed_ends.push(enclosure.end as u32);
                let inner = self.cuts[field..=end].iter().fold(0, |flags, cut| flags | cut.flags);
                cut.flags = inner & !(SPACED | WIDE_SEPARATOR)
                    | cut.flags & SPACED
                    | self.cuts[end].flags & WIDE_SEPARATOR
                    | if enclosure.is_quoted { QUOTED } else { BRACKETED };
            }
            self.cuts[kept] = cut;
            // Notes about pairs are in the order of their fields.
            while let Some(Note { field: about, .. }) = self.notes.get_mut(note) {
                match about {
                    Some(index) if usize::from(*index) > end => break,
                    Some(index) if usize::from(*index) >= field => *index = kept as u16,
                    _ => {}
                }
                note += 1;
            }
            (kept, field) = (kept + 1, end + 1);
        }
        self.cuts.truncate(kept);
    }

    /// Whether the machines have met anything that calls for a second look.
    #[inline(always)]
    pub(super) fn has_doubts(&self) -> bool {
        self.has_mends | !self.notes.is_empty()
    }

    /// Notes the mends that the flags show. This waits until no more fields will be joined, since
    /// what looked like a key may turn out to be text.
    #[inline]
    pub(super) fn note_mends(&mut self, line: &[u8], first_pair: usize) {
        if self.has_mends {
            for pair in first_pair..self.end_of_pairs() {
                let flags = self.cuts[pair - 1].flags | self.cuts[pair].flags;
                if flags & (WIDE_SEPARATOR | SPACED | HAS_LINE_BREAK) != 0 {
                    self.note_mends_of(line, pair);
                }
            }
        }
    }

    #[cold]
    fn note_mends_of(&mut self, line: &[u8], pair: usize) {
        let Cut { start, value, first_escape, flags } = self.cuts[pair];
        let (start, value) = (start as usize, value as usize);
        let mut note =
            |repair, span| self.notes.push(Note::new(Fault::Repaired(repair), span).about(pair));
        if self.cuts[pair - 1].flags & WIDE_SEPARATOR != 0 {
            note(Repair::Separator, start - '\u{a0}'.len_utf8()..start);
        }
        if flags & SPACED != 0 {
            note(Repair::SpaceBeforeEquals, value - 1..value);
        }
        let as_sent = flag(Repair::LiteralBackslash);
        if flags & (HAS_LINE_BREAK | as_sent) == HAS_LINE_BREAK
            && Key::from_bytes(&line[start..value - 1]).is_some_and(|key| key.definition().is_name)
            && let mut escapes = self.escapes[first_escape as usize..].iter().map(|&at| at as usize)
            && let Some(at) = escapes.find(|&at| line[at + 1].is_ascii_alphabetic())
        {
            note(Repair::BackslashInName, at..at + 1);
            self.cuts[pair].flags |= as_sent;
        }
    }

    /// The index after the last pair, once the ledger is closed.
    #[inline]
    pub(crate) fn end_of_pairs(&self) -> usize {
        self.len() - usize::from(self.has_overflowed)
    }

    /// The number of fields, once the ledger is closed.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.cuts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn field(&self, index: usize) -> Field<'_> {
        let pair = &self.cuts[index..index + 2];
        Field { cut: &pair[0], next: &pair[1], ledger: self }
    }

    #[inline(always)]
    pub(super) fn plain_header(&self) -> Option<PlainHeader<'_>> {
        let cuts = self.cuts.first_chunk().map(PlainHeader)?;
        (cuts.0[HeaderField::ALL.len()].first_escape == 0).then_some(cuts)
    }

    /// The fields from `first` on, less the rest of a line that has too many pairs.
    #[inline(always)]
    pub(crate) fn pairs(&self, first: usize) -> impl DoubleEndedIterator<Item = Field<'_>> + Clone {
        let end = self.cuts.len() - usize::from(self.has_overflowed);
        let pairs = self.cuts[first..end].array_windows();
        pairs.map(|[cut, next]| Field { cut, next, ledger: self })
    }
}

impl<'a> Field<'a> {
    /// The span of the key, in a field that has one.
    #[inline(always)]
    pub(crate) fn key(self) -> Range<usize> {
        self.cut.start as usize..self.cut.value as usize - 1
    }

    #[inline(always)]
    pub(crate) fn has_key(self) -> bool {
        self.cut.start < self.cut.value
    }

    #[inline(always)]
    pub(crate) fn is_malformed(self) -> bool {
        self.cut.flags & MALFORMED != 0
    }

    /// [`Field::span`], for a plain header field or pair, which a separator always follows.
    #[inline(always)]
    pub(crate) fn closed_span(self) -> Range<usize> {
        self.cut.value as usize..self.next.start as usize - 1
    }

    /// Whether its value has neither escapes nor quotes to take off.
    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        (self.cut.first_escape ^ self.next.first_escape) | self.cut.flags & NARROWED == 0
    }

    /// Whether quotes or brackets mark the ends of its value.
    pub(super) fn is_enclosed(self) -> bool {
        self.cut.flags & (QUOTED | BRACKETED) != 0
    }

    /// The value's span, with any quotes around it.
    #[inline]
    pub(super) fn span(self) -> Range<usize> {
        let (Range { start, end }, has) = (self.between_cuts(), |flag| self.cut.flags & flag != 0);
        let end = end - usize::from(has(WIDE_SEPARATOR));
        (start + usize::from(has(SPACED))).min(end)..end
    }

    #[inline(always)]
    pub(super) fn between_cuts(self) -> Range<usize> {
        let end = self.next.start as usize - 1;
        (self.cut.value as usize).min(end)..end
    }

    #[inline(always)]
    pub(crate) fn is_empty(self, line: &'a str) -> bool {
        if self.cut.flags & NARROWED == 0 {
            self.between_cuts().is_empty()
        } else {
            self.value(line).is_empty()
        }
    }

    #[inline(always)]
    pub(crate) fn value(self, line: &'a str) -> Text<'a> {
        if self.is_plain() {
            Text::plain(line, self.between_cuts())
        } else {
            self.unusual_value(line)
        }
    }

    #[inline]
    fn unusual_value(self, line: &'a str) -> Text<'a> {
        let mut text = Text::plain(line, self.span());
        let escapes = self.cut.first_escape as usize..self.next.first_escape as usize;
        if self.cut.flags & (QUOTED | BRACKETED | ENDS_EARLY) != 0 {
            let ends = &self.ledger.enclosed_ends;
            let end = ends[ends.partition_point(|&at| (at as usize) < text.start)];
            let start = text.start + usize::from(self.cut.flags & QUOTED != 0);
            text = text.narrowed(start..end as usize);
        }
        if self.cut.flags & flag(Repair::LiteralBackslash) == 0 {
            text.escapes = &self.ledger.escapes[escapes];
        }
        text
    }
}
