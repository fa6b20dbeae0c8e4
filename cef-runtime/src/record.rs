//! A line that has been decoded.

use crate::decode::{Entry, Settings, Table};
use crate::normalize::Normalizer;
use crate::split::Line;
use crate::{Diagnostic, Envelope, Fault, Key, Message, Mode, NotCef, Pair, Repairs, Text, Value};

/// A decoded line: its typed extensions, what had no place among them, and its ECS fields.
///
/// It borrows the line and the [`Decoder`](crate::Decoder)'s buffers.
#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub(crate) line: Line<'a>,
    pub(crate) message: Result<Message<'a>, NotCef>,
    pub(crate) table: &'a Table,
    /// Holds the ECS fields, if they are normalised.
    pub(crate) normalizer: Option<&'a Normalizer>,
    pub(crate) settings: Settings,
    pub(crate) truncated: bool,
}

/// A field of `cef.extensions`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Extension<'a> {
    /// Its key, if the dictionary has it and the message is CEF.
    pub key: Option<Key>,
    /// Its value.
    pub value: Value<'a>,
    /// The pair that it was read from.
    pub pair: Pair<'a>,
}

impl<'a> Extension<'a> {
    /// The full name of a key in the dictionary, and any other key as it was sent.
    pub fn name(&self) -> &'a str {
        self.key.map_or_else(|| self.pair.key(), |key| key.full_name())
    }
}

/// Text that has no place in a field.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Leftover<'a> {
    /// Its key as it was sent, if it had one.
    pub key: Option<&'a str>,
    /// The text.
    pub value: Text<'a>,
    /// Why it has no place.
    pub reason: Fault,
}

impl<'a> Record<'a> {
    /// The line as it was given, as UTF-8.
    pub fn line(&self) -> &'a str {
        self.line.original
    }

    /// Whether the line is a CEF message. If it is neither that nor LEEF, the record has no fields.
    #[inline]
    pub fn is_cef(&self) -> bool {
        self.message.as_ref().is_ok_and(|message| !message.is_leef())
    }

    /// Whether the line is a LEEF message. Its attributes are then the [`Record::extensions`], each
    /// under its key as it was sent.
    #[inline]
    pub fn is_leef(&self) -> bool {
        self.message.as_ref().is_ok_and(Message::is_leef)
    }

    /// The header and the pairs as they were sent, or why there are none.
    #[inline]
    pub fn message(&self) -> Result<&Message<'a>, NotCef> {
        self.message.as_ref().map_err(|cause| *cause)
    }

    /// The prefix, read as a syslog header. `None` without a prefix, and in Filebeat mode.
    #[inline]
    pub fn envelope(&self) -> Option<Envelope<'a>> {
        self.table
            .has_envelope
            .then_some(Envelope { line: self.line.text, parts: &self.table.envelope })
    }

    /// Whether `@timestamp` is the time of the envelope, `end` or `start`, since there is no `rt`.
    /// Such a time should replace only a time of arrival.
    #[inline]
    pub fn has_fallback_time(&self) -> bool {
        self.table.fallback_time.is_some()
    }

    /// The extensions, in the order of the line. No name comes twice.
    #[inline]
    pub fn extensions(&self) -> impl Iterator<Item = Extension<'a>> {
        let entries = self.table.entries.iter().filter(|entry| !entry.is_gone());
        entries.filter_map(|entry| self.extension(entry))
    }

    #[inline(always)]
    fn extension(&self, entry: &Entry) -> Option<Extension<'a>> {
        let message = self.message().ok()?;
        Some(Extension {
            key: entry.key(),
            value: entry.value(message),
            pair: message.pair(entry.field()),
        })
    }

    /// The value of an extension, by its key or its full name.
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        let message = self.message().ok()?;
        let index = self.table.index_of(message, name.as_bytes())?;
        Some(self.table.entries[usize::from(index)].value(message))
    }

    /// Each label and the value that it names. Empty without the option `labels`.
    #[inline]
    pub fn labels(&self) -> impl Iterator<Item = (Text<'a>, Value<'a>)> {
        let labels = self.table.labels.iter();
        labels.filter_map(|&pair| Some(self.table.label(self.message().ok()?, pair)))
    }

    /// The text that is in no field, in the order of the line. Filebeat mode keeps none.
    pub fn leftovers(&self) -> impl Iterator<Item = Leftover<'a>> {
        let notes = self.table.notes.iter().filter(|note| note.fault.makes_leftover());
        notes.filter_map(|note| {
            let message = self.message().ok().filter(|message| message.mode == Mode::Salvage)?;
            let diagnostic = message.diagnostic(*note);
            let value = match note.field {
                Some(field) => message.pair(field.into()).value(),
                None if note.fault == Fault::Wrapper => message.ledger.wrapper.as_str().into(),
                None => Text::plain(message.text, diagnostic.span()),
            };
            let key = diagnostic.key();
            let value = if key.is_some() { value } else { value.trimmed() };
            Some(Leftover { key, value, reason: note.fault })
        })
    }

    /// What was mended.
    #[inline]
    pub fn repairs(&self) -> Repairs {
        Repairs::among(&self.table.notes)
    }

    /// Every fault of the message, in the order of the line.
    pub fn diagnostics(&self) -> impl Iterator<Item = Diagnostic<'a>> + Clone {
        self.table.notes.iter().filter_map(|&note| Some(self.message().ok()?.diagnostic(note)))
    }

    /// The faults that `error.message` reports.
    pub fn errors(&self) -> impl Iterator<Item = Diagnostic<'a>> + Clone {
        let notes = self.table.notes.iter().filter(|note| note.is_error());
        notes.filter_map(|&note| Some(self.message().ok()?.diagnostic(note)))
    }

    /// Marks the line as cut short by its reader, which adds `log.flags: ["truncated"]`.
    #[must_use]
    pub fn truncated(self) -> Self {
        Self { truncated: true, ..self }
    }
}
