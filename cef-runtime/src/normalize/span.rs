//! A text as a place in the one buffer that holds all texts of an event.

use std::ops::Range;

/// Its start and its end are one word, so that a value is copied and passed in one piece.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span(pub(super) u64);

impl Span {
    /// `range` ends within 4 GiB.
    #[inline(always)]
    pub(super) fn new(range: Range<usize>) -> Self {
        Self(range.start as u64 | (range.end as u64) << 32)
    }

    #[inline(always)]
    pub(super) fn range(self) -> Range<usize> {
        self.0 as u32 as usize..(self.0 >> 32) as usize
    }

    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        self.range().start == self.range().end
    }

    /// This span, counted from where an empty one is.
    #[inline(always)]
    pub(super) fn after(self, place: Self) -> Self {
        Self(self.0 + place.0)
    }

    /// `range` counts from the start of this span.
    #[inline(always)]
    pub(super) fn part(self, range: Range<usize>) -> Self {
        let start = self.range().start;
        Self::new(start + range.start..start + range.end)
    }
}
