//! Joins texts into a key for a cache, so that equal keys mean equal texts.

use std::ops::Range;

use cef_simd::{Appender, CHUNK};

use crate::Text;

/// These end a text, and the meaning of one with escapes. UTF-8 has neither.
pub(super) const END: u8 = 0xff;
const END_OF_MEANING: u8 = 0xfe;

pub(super) struct Signer<'a> {
    out: Appender<'a>,
    /// The line, and a chunk of anything after it.
    padded: &'a [u8],
}

impl<'a> Signer<'a> {
    /// Replaces what `signature` has, and begins with `first`.
    #[inline(always)]
    pub(super) fn new(signature: &'a mut Vec<u8>, first: u8, padded: &'a [u8]) -> Self {
        signature.clear();
        Self { out: Appender::new(signature, first), padded }
    }

    /// Adds a span of the line. The padding keeps each of its chunks within reach.
    #[inline(always)]
    pub(super) fn span(&mut self, Range { mut start, end }: Range<usize>) {
        while let Some(chunk) = self.padded.get(start..start + CHUNK).and_then(<[u8]>::first_chunk)
        {
            if end - start <= CHUNK {
                return self.out.room().put::<CHUNK>(chunk, end - start).put_all(&[END]).keep();
            }
            std::hint::cold_path();
            self.out.room().put_all(chunk).keep();
            start += CHUNK;
        }
    }

    /// Adds a field of the line: what it means, and how it was sent.
    #[inline(never)]
    pub(super) fn text(&mut self, text: Text<'_>) {
        if !text.escapes.is_empty() {
            text.bytes().for_each(|byte| self.bytes([byte]));
            self.bytes([END_OF_MEANING]);
        }
        self.span(text.span());
    }

    /// Adds bytes that the caller can tell apart from what follows.
    #[inline(always)]
    pub(super) fn bytes<const N: usize>(&mut self, bytes: [u8; N]) {
        self.out.room().put_all(&bytes).keep();
    }

    #[inline(always)]
    pub(super) fn finish(self) {
        self.out.finish();
    }
}
