//! One pair of a record, without a borrow of its line, so that the table of them can be reused.

use std::ops::Range;

use crate::dictionary::Definition;
use crate::generated::dictionary::KEYS;
use crate::split::Field;
use crate::{Key, Mac, Message, Text, Timestamp, Value};

/// The variants that `normalize` copies alike are neighbours, so that one comparison finds both.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stored {
    /// Text that is a span of the line and no more.
    Plain(Span),
    Ip(Span),
    Integer(i64),
    Time(Timestamp),
    /// Text with escapes or quotes, which the ledger has.
    Unusual,
    Float(f32),
    Double(f64),
    Mac(Mac),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Span(u32, u32);

impl From<Range<usize>> for Span {
    #[inline(always)]
    fn from(span: Range<usize>) -> Self {
        Self(span.start as u32, span.end as u32)
    }
}

impl Span {
    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) stored: Stored,
    field: u16,
    key: Key,
    pub(super) standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// A member of `cef.extensions` itself.
    TopLevel,
    /// A member of an object within that.
    Dotted,
    /// Displaced or unusable.
    Gone,
}

impl Stored {
    #[inline(always)]
    pub(super) fn text(field: Field<'_>) -> Self {
        if field.is_plain() { Self::Plain(field.closed_span().into()) } else { Self::Unusual }
    }
}

impl Entry {
    /// `field` is the ledger's index. `key` is [`Key::NONE`] outside the dictionary.
    #[inline(always)]
    pub(super) fn new(field: usize, key: Key, stored: Stored) -> Self {
        Self { stored, field: field as u16, key, standing: Standing::TopLevel }
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> Option<Key> {
        (self.key != Key::NONE).then_some(self.key)
    }

    #[inline(always)]
    pub(crate) fn definition(&self) -> Option<&'static Definition> {
        KEYS.get(usize::from(self.key.0))
    }

    #[inline(always)]
    pub(crate) fn key_span(&self, message: &Message<'_>) -> Range<usize> {
        message.pair(self.field()).key_span()
    }

    /// Its key as it was sent.
    #[inline(always)]
    pub(super) fn spelling<'a>(&self, message: &Message<'a>) -> &'a [u8] {
        &message.text.as_bytes()[self.key_span(message)]
    }

    /// The ledger's index of its pair.
    #[inline(always)]
    pub(crate) fn field(&self) -> usize {
        self.field.into()
    }

    #[inline(always)]
    pub(crate) fn is_top_level(&self) -> bool {
        self.standing == Standing::TopLevel
    }

    #[inline(always)]
    pub(crate) fn is_gone(&self) -> bool {
        self.standing == Standing::Gone
    }

    /// The span of its value, in the commonest case that this is all there is to it.
    #[inline(always)]
    pub(crate) fn plain_text(&self) -> Option<Range<usize>> {
        if let Stored::Plain(span) = self.stored { Some(span.range()) } else { None }
    }

    /// The span of its value, if that is an IP address or, without `is_ip`, plain text.
    #[inline(always)]
    pub(crate) fn text_of_type(&self, is_ip: bool) -> Option<Range<usize>> {
        let (Stored::Plain(span) | Stored::Ip(span)) = self.stored else { return None };
        (matches!(self.stored, Stored::Ip(_)) == is_ip).then_some(span.range())
    }

    /// Its value as it was sent, whatever its type.
    #[inline(always)]
    pub(crate) fn text<'a>(&self, message: &Message<'a>) -> Text<'a> {
        match self.plain_text() {
            Some(span) => Text::plain(message.text, span),
            None => message.pair(self.field()).value(),
        }
    }

    #[inline(always)]
    pub(crate) fn value<'a>(&self, message: &Message<'a>) -> Value<'a> {
        match self.plain_text() {
            Some(span) => Value::Text(Text::plain(message.text, span)),
            None => self.with_value(message, |value| value),
        }
    }

    /// Calls `take` with the value. Inlined, it is compiled for each type, and tests for none again.
    #[inline(always)]
    pub(crate) fn with_value<'a, R>(
        &self,
        message: &Message<'a>,
        take: impl FnOnce(Value<'a>) -> R,
    ) -> R {
        match self.stored {
            Stored::Plain(_) | Stored::Unusual => {
                take(Value::Text(message.pair(self.field()).value()))
            }
            Stored::Integer(number) => take(Value::Integer(number)),
            Stored::Float(number) => take(Value::Float(number)),
            Stored::Double(number) => take(Value::Double(number)),
            Stored::Ip(span) => take(Value::Ip(Text::plain(message.text, span.range()))),
            Stored::Mac(address) => take(Value::Mac(address)),
            Stored::Time(time) => take(Value::Time(time)),
        }
    }
}
