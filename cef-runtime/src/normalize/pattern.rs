//! The patterns of `product` and `when`.

use std::ops::Range;

use cef_simd::CHUNK;

/// Stands for any byte. UTF-8 never has it.
pub(super) const ANY: u8 = u8::MAX;

/// A text that is matched against many patterns.
pub(super) struct Subject<'a> {
    pub(super) text: &'a [u8],
    /// The chunks that begin and end where it does. Their bytes outside it mean nothing.
    pub(super) ends: [&'a [u8; CHUNK]; 2],
}

impl<'a> Subject<'a> {
    /// The text is a span of `texts`, which needs room for those chunks.
    #[inline(always)]
    pub(super) fn new(texts: &'a [u8], span: Range<usize>) -> Option<Self> {
        let ends = [texts.get(span.start..)?.first_chunk()?, texts.get(..span.end)?.last_chunk()?];
        Some(Self { ends, text: texts.get(span)? })
    }
}

/// Matches in any ASCII letter case. `*` stands for any text, and `?` for any one byte.
///
/// What settles most matches is in one cache line.
#[derive(Clone, Debug, PartialEq)]
#[repr(align(64))]
pub(super) struct Pattern {
    shortest: u32,
    longest: u32,
    /// What one of a subject's `ends` must have: the longer of the first part and the last.
    stencil: [u8; CHUNK],
    is_at_end: bool,
    /// Whether the lengths and the stencil tell all.
    is_simple: bool,
    pub(super) parts: Box<Parts>,
}

/// The text before the first `*`, between each two, and after the last. It is in lower case, and
/// has [`ANY`] for `?`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Parts {
    pub(super) start: Box<[u8]>,
    middle: Vec<Box<[u8]>>,
    pub(super) end: Box<[u8]>,
}

impl Pattern {
    pub(super) fn new(text: &str) -> Self {
        let wanted = |byte: u8| if byte == b'?' { ANY } else { byte.to_ascii_lowercase() };
        let mut parts = text.split('*').map(|part| part.bytes().map(wanted).collect::<Box<[u8]>>());
        let shortest = text.len() - text.matches('*').count();
        let (start, end) =
            (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default());
        let middle = parts.filter(|part| !part.is_empty()).collect();

        let (is_at_end, mut stencil) = (end.len() > start.len(), [ANY; CHUNK]);
        let len = start.len().max(end.len()).min(CHUNK);
        if is_at_end {
            stencil[CHUNK - len..].copy_from_slice(&end[end.len() - len..]);
        } else {
            stencil[..len].copy_from_slice(&start[..len]);
        }
        Self {
            shortest: shortest as u32,
            longest: if text.contains('*') { u32::MAX } else { shortest as u32 },
            stencil,
            is_at_end,
            is_simple: len == shortest,
            parts: Box::new(Parts { start, middle, end }),
        }
    }

    /// Whether it has no `*`.
    pub(super) fn has_one_len(&self) -> bool {
        self.shortest == self.longest
    }

    #[inline(always)]
    pub(super) fn matches_text(&self, text: &[u8]) -> bool {
        self.allows_len(text.len()) && self.parts.are_in(text)
    }

    #[inline(always)]
    pub(super) fn matches(&self, subject: &Subject<'_>) -> bool {
        let chunk = subject.ends[usize::from(self.is_at_end)];
        let folded: [u8; CHUNK] = std::array::from_fn(|at| {
            chunk[at].to_ascii_lowercase() | if self.stencil[at] == ANY { ANY } else { 0 }
        });
        let fits = self.allows_len(subject.text.len()) & (folded == self.stencil);
        if self.is_simple { fits } else { fits && self.parts.are_in(subject.text) }
    }

    #[inline(always)]
    fn allows_len(&self, len: usize) -> bool {
        (self.shortest as usize <= len) & (len <= self.longest as usize)
    }
}

impl Parts {
    /// `text` has a length that the pattern allows.
    #[inline(never)]
    fn are_in(&self, text: &[u8]) -> bool {
        let (mut rest, end) =
            text[self.start.len()..].split_at(text.len() - self.start.len() - self.end.len());
        begins_with(text, &self.start)
            && begins_with(end, &self.end)
            && self.middle.iter().all(|part| {
                position(rest, part).inspect(|at| rest = &rest[at + part.len()..]).is_some()
            })
    }
}

/// Where a part, which is not empty, first is in a text.
fn position(text: &[u8], part: &[u8]) -> Option<usize> {
    let starts = &text[..=text.len().checked_sub(part.len())?];
    let is_at = |at: &usize| begins_with(&text[*at..], part);
    match part[0] {
        ANY => (0..starts.len()).find(is_at),
        first => memchr::memchr2_iter(first, first.to_ascii_uppercase(), starts).find(is_at),
    }
}

/// `text` is at least as long as `part`.
#[inline(always)]
fn begins_with(text: &[u8], part: &[u8]) -> bool {
    part.iter()
        .zip(text)
        .all(|(&wanted, byte)| (wanted == byte.to_ascii_lowercase()) | (wanted == ANY))
}
