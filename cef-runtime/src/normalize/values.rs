//! The ECS values of one event. They borrow nothing, so that their buffers can be reused.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::field::{Field, FieldSet, LIMIT, LISTS};
use super::item::{Form, Item};
use super::span::Span;
use crate::Text;

/// The most values in a field. Each new one is compared with all the others.
pub(super) const MOST_ITEMS: usize = 64;

/// The most values in an event, which is enough for two dozen full fields.
const CELLS: usize = 2048;

/// Follows the line and the last text, so that a whole vector can be loaded at any text.
const PADDING: &str = "                                ";

#[derive(Clone, Debug)]
pub(super) struct Values {
    present: FieldSet,
    has_more: FieldSet,
    /// The first value of each field, which is stale unless the field is present. From [`LIMIT`] on
    /// come all further values.
    cells: [Item; CELLS],
    /// The field of each further value, of which there are `further`.
    owners: [Field; CELLS - LIMIT],
    further: usize,
    /// The constants of the profiles, a copy of the line, and then the texts that were unescaped or
    /// respelled. The copy costs less than asking of each value where it is.
    texts: String,
    /// An empty span.
    line_start: Span,
}

impl Values {
    pub(super) fn new(constants: &str) -> Self {
        Self {
            present: FieldSet::EMPTY,
            has_more: FieldSet::EMPTY,
            cells: [Item::default(); CELLS],
            owners: [Field(0); _],
            further: 0,
            texts: constants.into(),
            line_start: Span::new(constants.len()..constants.len()),
        }
    }

    #[inline(always)]
    pub(super) fn present(&self) -> &FieldSet {
        &self.present
    }

    #[inline(always)]
    pub(super) fn texts(&self) -> &str {
        &self.texts
    }

    /// The field of each value that is not its field's first.
    #[inline(always)]
    pub(super) fn owners(&self) -> &[Field] {
        &self.owners[..self.further]
    }

    /// ECS makes some fields lists, and a profile can give several values to any other.
    #[inline(always)]
    pub(super) fn is_list(&self, field: Field) -> bool {
        LISTS.contains(field) | self.has_more.contains(field)
    }

    /// The cells of a field's values after the first.
    #[inline(always)]
    pub(super) fn rest(&self, field: Field) -> impl Iterator<Item = usize> {
        let owners = if self.has_more.contains(field) { self.owners() } else { &[] };
        owners.iter().zip(LIMIT..).filter(move |(owner, _)| **owner == field).map(|(_, cell)| cell)
    }

    #[inline(always)]
    pub(super) fn cell(&self, cell: usize) -> Item {
        self.cells[cell % CELLS]
    }
}

/// The fields of an event while they are being filled.
pub(super) struct Draft<'a> {
    values: &'a mut Values,
}

impl<'a> Draft<'a> {
    /// `line` is the text that the message was split from.
    #[inline(always)]
    pub(super) fn new(values: &'a mut Values, line: &str) -> Self {
        values.has_more = FieldSet::EMPTY;
        values.further = 0;
        values.texts.truncate(values.line_start.range().start);
        values.texts.push_str(line);
        values.texts.push_str(PADDING);
        Self { values }
    }

    pub(super) fn finish(self) {
        self.values.texts.push_str(PADDING);
    }

    /// The line, and at least a vector of anything after it.
    #[inline(always)]
    pub(super) fn padded_line(&self) -> &[u8] {
        &self.texts()[self.values.line_start.range().start..]
    }

    #[inline(always)]
    pub(super) fn in_line(&self, range: Range<usize>) -> Span {
        Span::new(range).after(self.values.line_start)
    }

    #[inline(always)]
    pub(super) fn texts(&self) -> &[u8] {
        self.values.texts.as_bytes()
    }

    #[inline(always)]
    pub(super) fn bytes(&self, span: Span) -> &[u8] {
        &self.texts()[span.range()]
    }

    #[inline(always)]
    pub(super) fn str(&self, span: Span) -> &str {
        &self.values.texts[span.range()]
    }

    /// Keeps a text that is not among the texts yet. Spans reach 4 GiB, and past that it is empty.
    #[inline]
    pub(super) fn keep(&mut self, text: &str) -> Span {
        let start = self.values.texts.len();
        self.values.texts.push_str(text);
        self.kept_since(start)
    }

    pub(super) fn keep_unescaped(&mut self, text: Text<'_>) -> Span {
        let start = self.values.texts.len();
        for (plain, escaped) in text.stretches() {
            self.values.texts.push_str(&text.line[plain]);
            self.values.texts.extend(escaped.map(char::from));
        }
        self.kept_since(start)
    }

    #[inline(always)]
    fn kept_since(&mut self, start: usize) -> Span {
        if u32::try_from(self.values.texts.len()).is_err() {
            self.values.texts.truncate(start);
        }
        Span::new(start..self.values.texts.len())
    }

    pub(super) fn lower_case(&mut self, span: Span) -> Span {
        const SHORT: usize = 16;
        let (Range { start, end }, texts) = (span.range(), &mut self.values.texts);
        let kept = texts.len();
        // A fixed size takes no loop.
        if end - start <= SHORT
            && texts.as_bytes().get(start..start + SHORT).is_some_and(|it| it.is_ascii())
            && texts.is_char_boundary(start + SHORT)
        {
            texts.extend_from_within(start..start + SHORT);
            texts[kept..kept + SHORT].make_ascii_lowercase();
            texts.truncate(kept + (end - start));
        } else if texts[start..end].is_ascii() {
            texts.extend_from_within(start..end);
            texts[kept..].make_ascii_lowercase();
        } else {
            let lower = texts[start..end].to_lowercase();
            texts.push_str(&lower);
        }
        self.kept_since(kept)
    }

    #[inline(always)]
    pub(super) fn present(&self) -> &FieldSet {
        &self.values.present
    }

    #[inline(always)]
    pub(super) fn has(&self, field: Field) -> bool {
        self.values.present.contains(field)
    }

    #[inline(always)]
    fn has_one(&self, field: Field) -> bool {
        self.has(field) & !self.has_more(field)
    }

    #[inline(always)]
    fn has_more(&self, field: Field) -> bool {
        self.values.has_more.contains(field)
    }

    #[inline(always)]
    pub(super) fn have_one_at_most(&self, fields: &FieldSet) -> bool {
        self.values.has_more.intersection(fields).is_empty()
    }

    /// The first value of a field that has one.
    #[inline(always)]
    pub(super) fn first(&self, field: Field) -> Item {
        self.values.cell(field.index())
    }

    /// The value of a field that has exactly one.
    #[inline(always)]
    pub(super) fn get(&self, field: Field) -> Option<Item> {
        self.has_one(field).then(|| self.first(field))
    }

    #[inline(always)]
    pub(super) fn text(&self, field: Field) -> Option<Span> {
        self.get(field).map(Item::span)
    }

    /// Begins with these fields present. Each must then be [`put`](Self::put) or removed.
    #[inline(always)]
    pub(super) fn expect(&mut self, fields: FieldSet) {
        self.values.present = fields;
    }

    #[inline(always)]
    pub(super) fn put(&mut self, field: Field, item: impl Into<Item>) {
        self.values.cells[field.index()] = item.into();
    }

    /// Gives a field its first value, or replaces that.
    #[inline(always)]
    pub(super) fn set(&mut self, field: Field, item: impl Into<Item>) {
        self.put(field, item);
        self.values.present.insert(field);
    }

    /// Gives a field a text, unless it has a value or the text is empty.
    #[inline(always)]
    pub(super) fn fill(&mut self, field: Field, text: Span) {
        let is_wanted = !self.has(field) & !text.is_empty();
        self.put(field, select_unpredictable(is_wanted, text.into(), self.first(field)));
        self.values.present.insert_if(field, is_wanted);
    }

    /// The text of a field that has exactly one, and otherwise `other`.
    #[inline(always)]
    pub(super) fn text_or(&self, field: Field, other: Span) -> Span {
        select_unpredictable(self.has_one(field), self.first(field).span(), other)
    }

    /// Adds a value to those of a field, unless it is among them.
    #[inline(always)]
    pub(super) fn add(&mut self, field: Field, item: impl Into<Item>) {
        if self.has(field) { self.add_another(field, item.into()) } else { self.set(field, item) }
    }

    fn add_another(&mut self, field: Field, item: Item) {
        let is_same = |cell: usize| {
            let old = self.values.cell(cell);
            old == item
                || Form::of(field).is_text() && self.bytes(old.span()) == self.bytes(item.span())
        };
        let mut count = 1;
        if !is_same(field.index())
            && !self.values.rest(field).inspect(|_| count += 1).any(is_same)
            && count < MOST_ITEMS
        {
            self.add_distinct(field, item);
        }
    }

    /// Adds a value that is not among those of a field, which has room for it.
    #[inline(always)]
    pub(super) fn add_distinct(&mut self, field: Field, item: impl Into<Item>) {
        let (is_further, values) = (self.has(field), &mut *self.values);
        let further = values.further;
        if further < CELLS - LIMIT {
            values.cells[select_unpredictable(is_further, LIMIT + further, field.index())] =
                item.into();
            values.owners[further] = field;
            values.further = further + usize::from(is_further);
            values.has_more.insert_if(field, is_further);
            values.present.insert(field);
        } else if !is_further {
            self.set(field, item);
        }
    }

    /// Adds the values of one field to those of another.
    pub(super) fn add_all(&mut self, to: Field, from: Field) {
        self.add(to, self.first(from));
        if self.has_more(from) {
            for index in 0..self.values.further {
                if self.values.owners[index] == from {
                    self.add_another(to, self.values.cell(LIMIT + index));
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, field: Field) {
        self.values.present.remove(field);
        if self.has_more(field) {
            self.remove_rest(field);
        }
    }

    #[cold]
    fn remove_rest(&mut self, field: Field) {
        let Values { has_more, cells, owners, further, .. } = &mut *self.values;
        has_more.remove(field);
        while let Some(index) = owners[..*further].iter().rposition(|owner| *owner == field) {
            cells.copy_within(LIMIT + index + 1..LIMIT + *further, LIMIT + index);
            owners.copy_within(index + 1..*further, index);
            *further -= 1;
        }
    }
}
