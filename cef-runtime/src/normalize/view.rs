//! The finished fields, as the outputs read them.

use std::ops::Range;

use super::field::{Field, Fields, field};
use super::item::Form;
use super::layout::{Layouts, Piece};
use super::values::Values;
use crate::Value;

/// The normalised fields of a record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Normalized<'a> {
    values: &'a Values,
    layouts: &'a Layouts,
    /// A whole vector can be loaded at any text in it.
    pub(crate) texts: &'a str,
}

impl<'a> Normalized<'a> {
    #[inline(always)]
    pub(super) fn new(values: &'a Values, layouts: &'a Layouts) -> Self {
        Self { values, layouts, texts: values.texts() }
    }

    /// Those that have a value, in the order of their paths.
    #[inline(always)]
    pub(crate) fn fields(&self) -> Fields {
        self.values.present().iter()
    }

    #[inline(always)]
    pub(crate) fn has_message(&self) -> bool {
        self.values.present().contains(field!("message"))
    }

    #[inline(always)]
    pub(crate) fn is_list(&self, field: Field) -> bool {
        self.values.is_list(field)
    }

    /// The first value of a field that has one.
    #[inline(always)]
    pub(crate) fn first(&self, field: Field) -> Value<'a> {
        self.values.cell(field.index()).value(Form::of(field), self.texts)
    }

    /// The values after the first.
    #[inline(always)]
    pub(crate) fn rest(&self, field: Field) -> impl Iterator<Item = Value<'a>> {
        self.values
            .rest(field)
            .map(move |cell| self.values.cell(cell).value(Form::of(field), self.texts))
    }

    /// The fields as members of a JSON object, each with a comma after it.
    #[inline(always)]
    pub(crate) fn pieces(&self) -> &'a [Piece] {
        self.layouts.chosen()
    }

    /// The value of a piece as a span of the texts, if it is a text.
    #[inline(always)]
    pub(crate) fn text_of(&self, piece: &Piece) -> Option<Range<usize>> {
        piece.has_text().then(|| self.values.cell(piece.cell()).span().range())
    }

    /// The value of a piece that has no text.
    #[inline(always)]
    pub(crate) fn value_of(&self, piece: &Piece) -> Value<'a> {
        self.values.cell(piece.cell()).value(piece.form(), self.texts)
    }
}
