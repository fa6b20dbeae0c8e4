//! One value of a field, as a word. The field's kind says what the word is.

use cef_profile::Kind;

use super::field::{COUNT, Field, LIMIT};
use super::span::Span;
use crate::{Text, Timestamp, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Item(u64);

/// What the items of a field are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Text,
    Ip,
    Integer,
    Float,
    Time,
}

impl Form {
    #[inline(always)]
    pub(super) fn of(field: Field) -> Self {
        static FORMS: [Form; LIMIT] = {
            let (mut forms, mut index) = ([Form::Text; LIMIT], 0);
            while index < COUNT {
                forms[index] = match Field(index as u16).spec().kind {
                    Kind::Ip => Form::Ip,
                    Kind::Integer | Kind::Port | Kind::Severity => Form::Integer,
                    Kind::Float | Kind::Latitude | Kind::Longitude => Form::Float,
                    Kind::Time => Form::Time,
                    _ => Form::Text,
                };
                index += 1;
            }
            forms
        };
        FORMS[field.index()]
    }

    #[inline(always)]
    pub(super) fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Ip)
    }
}

impl Item {
    #[inline(always)]
    pub(super) fn span(self) -> Span {
        Span(self.0)
    }

    #[inline(always)]
    pub(super) fn integer(self) -> i64 {
        self.0.cast_signed()
    }

    #[inline(always)]
    pub(super) fn time(self) -> Timestamp {
        Timestamp::clamped(self.integer())
    }

    /// `texts` is what a span is part of.
    #[inline(always)]
    pub(super) fn value(self, form: Form, texts: &str) -> Value<'_> {
        match form {
            Form::Text => Value::Text(Text::plain(texts, self.span().range())),
            Form::Ip => Value::Ip(Text::plain(texts, self.span().range())),
            Form::Integer => Value::Integer(self.integer()),
            Form::Float => Value::Double(f64::from_bits(self.0)),
            Form::Time => Value::Time(self.time()),
        }
    }
}

impl From<Span> for Item {
    #[inline(always)]
    fn from(text: Span) -> Self {
        Self(text.0)
    }
}

impl From<i64> for Item {
    #[inline(always)]
    fn from(number: i64) -> Self {
        Self(number.cast_unsigned())
    }
}

impl From<f64> for Item {
    #[inline(always)]
    fn from(number: f64) -> Self {
        Self(number.to_bits())
    }
}

impl From<Timestamp> for Item {
    #[inline(always)]
    fn from(time: Timestamp) -> Self {
        time.as_millis().into()
    }
}
