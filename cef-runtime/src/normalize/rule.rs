//! One source of one field, as a profile's `Put` and its filters give it.

use cef_profile::{Filter, Kind};

use super::field::Field;
use crate::HeaderField;

/// What a profile reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The pair with a key or a label, if a message has one.
    Slot(u32),
    Header(HeaderField),
    /// Its index among the constants.
    Constant(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub(super) field: Field,
    pub(super) kind: Kind,
    pub(super) source: Source,
    /// The index of its filters, or [`NO_FILTERS`].
    pub(super) filters: u32,
}

pub(super) const NO_FILTERS: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Filters {
    pub(super) every: bool,
    pub(super) edits: Vec<Edit>,
    pub(super) split: bool,
    /// The nanoseconds in one unit of the value.
    pub(super) unit: Option<i64>,
}

#[derive(Clone, Debug)]
pub(super) enum Edit {
    After(Box<[u8]>),
    Before(Box<[u8]>),
    FileName,
    Lower,
}

impl Rule {
    pub(super) fn new(field: Field, source: Source, filters: u32) -> Self {
        let spec = field.spec();
        let kind = match (spec.kind, source) {
            // The reader has checked these constants.
            (
                Kind::Choice | Kind::Direction | Kind::Outcome | Kind::LowerCase,
                Source::Constant(_),
            ) => Kind::Text,
            (kind, _) => kind,
        };
        Self { field, kind, source, filters }
    }
}

impl Filters {
    /// `None` if there are none.
    pub(super) fn new<'a>(filters: impl Iterator<Item = Filter<'a>>) -> Option<Self> {
        let mut all = None::<Self>;
        filters.for_each(|filter| all.get_or_insert_default().add(filter));
        all
    }

    fn add(&mut self, filter: Filter<'_>) {
        match filter {
            Filter::After(text) => self.edits.push(Edit::After(text.as_bytes().into())),
            Filter::Before(text) => self.edits.push(Edit::Before(text.as_bytes().into())),
            Filter::FileName => self.edits.push(Edit::FileName),
            Filter::Lower => self.edits.push(Edit::Lower),
            Filter::Every => self.every = true,
            Filter::Split => self.split = true,
            Filter::Milliseconds => self.unit = Some(1_000_000),
            Filter::Seconds => self.unit = Some(1_000_000_000),
        }
    }
}
