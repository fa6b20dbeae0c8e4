//! Reads the sources of a message, once it is known where they are.

use std::ops::Range;

use super::span::Span;
use super::values::Draft;
use super::words;
use crate::decode::Entry;
use crate::{HeaderField, Message, Text};

/// Where the messages of one shape have a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Origin {
    pub(super) among: Among,
    index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Among {
    Entries,
    Header,
    Constants,
}

impl Origin {
    pub(super) fn entry(index: u16) -> Self {
        Self { among: Among::Entries, index: index.into() }
    }

    pub(super) fn header(field: HeaderField) -> Self {
        Self { among: Among::Header, index: field as u32 }
    }

    pub(super) fn constant(index: u32) -> Self {
        Self { among: Among::Constants, index: HEADER_LEN as u32 + index }
    }

    /// Whether all messages of a shape have the same text there.
    pub(super) fn is_fixed(self) -> bool {
        self.among == Among::Constants
            || [HeaderField::Vendor, HeaderField::Product].map(Self::header).contains(&self)
    }
}

const HEADER_LEN: usize = HeaderField::ALL.len();

/// The header's fields as they were sent, or empty texts if it is cut short or has escapes. Then
/// come the constants.
#[derive(Clone, Debug)]
pub(super) struct Spans(Vec<Span>);

impl Spans {
    pub(super) fn new(constants: &[Span]) -> Self {
        Self([&[Span::default(); HEADER_LEN], constants].concat())
    }
}

pub(super) struct Sources<'a> {
    pub(super) message: &'a Message<'a>,
    entries: &'a [Entry],
    spans: &'a [Span],
}

impl<'a> Sources<'a> {
    #[inline(always)]
    pub(super) fn new(
        message: &'a Message<'a>,
        entries: &'a [Entry],
        Spans(spans): &'a mut Spans,
        draft: &Draft<'_>,
    ) -> Self {
        let header = &mut spans[..HEADER_LEN];
        match message.plain_header() {
            Some(plain) => {
                header.copy_from_slice(&HeaderField::ALL.map(|it| draft.in_line(plain.span(it))))
            }
            None => header.fill(Span::default()),
        }
        Self { message, entries, spans }
    }

    /// For an origin in the header or among the constants.
    #[inline(always)]
    pub(super) fn span(&self, origin: Origin) -> Span {
        self.spans[origin.index as usize]
    }

    /// For an origin among the entries.
    #[inline(always)]
    pub(super) fn entry(&self, origin: Origin) -> &'a Entry {
        &self.entries[origin.index as usize]
    }

    /// That entry, after those of the same key that it has displaced.
    pub(super) fn every_entry(&self, origin: Origin) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let (message, last) = (self.message, self.entry(origin));
        let spelling = move |entry: &Entry| &message.text[entry.key_span(message)];
        self.entries.iter().filter(move |entry| {
            entry.key() == last.key()
                && (entry.key().is_some() || spelling(entry) == spelling(last))
        })
    }

    /// The text of a source, without its escapes, white space and quotes.
    #[inline(always)]
    pub(super) fn text(&self, origin: Origin, draft: &mut Draft<'_>) -> Span {
        let plain = match origin.among {
            Among::Entries => {
                self.entry(origin).plain_text().map_or(Span::default(), |span| draft.in_line(span))
            }
            Among::Header => self.span(origin),
            Among::Constants => return self.span(origin),
        };
        if words::is_bare(draft.texts(), plain.range()) {
            plain
        } else {
            self.unusual_text(origin, draft)
        }
    }

    /// The text of a source, unless it stands for no value.
    #[inline(never)]
    pub(super) fn meaningful_text(&self, origin: Origin, draft: &mut Draft<'_>) -> Option<Span> {
        let text = self.text(origin, draft);
        (!words::is_placeholder(draft.bytes(text))).then_some(text)
    }

    #[inline(never)]
    fn unusual_text(&self, origin: Origin, draft: &mut Draft<'_>) -> Span {
        self.any_text(origin, draft)
    }

    /// [`Self::text`] without its short cut, for an origin that is not among the constants.
    #[inline(always)]
    pub(super) fn any_text(&self, origin: Origin, draft: &mut Draft<'_>) -> Span {
        let text = match origin.among {
            Among::Entries => Some(self.entry(origin).text(self.message)),
            _ => self.message.header(HeaderField::ALL[origin.index as usize]),
        };
        text.map_or(Span::default(), |text| bare_text(text, draft))
    }
}

/// Where a field of the message is, without its white space and quotes.
#[inline(always)]
pub(super) fn bare_span(text: Text<'_>) -> Range<usize> {
    let bare = words::bare(text.raw_bytes());
    text.start + bare.start..text.start + bare.end
}

/// A field of the message, without its escapes, white space and quotes.
#[inline(always)]
pub(super) fn bare_text(text: Text<'_>, draft: &mut Draft<'_>) -> Span {
    let span = if text.escapes.is_empty() {
        draft.in_line(text.span())
    } else {
        draft.keep_unescaped(text)
    };
    span.part(words::bare(draft.bytes(span)))
}
