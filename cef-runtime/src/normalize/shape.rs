//! What holds for all messages that agree in their keys, their sender, their labels, and which of
//! their pairs have become entries.
//!
//! Invariant: the messages of one shape get the same profiles, and have each source that a profile
//! can name in the same place.

use cef_simd::Simd;

use super::cache::{Cache, Place};
use super::link::Linked;
use super::sequence::Sequence;
use super::signature::Signer;
use super::sources::Origin;
use super::survey::Survey;
use crate::decode::Table;
use crate::{HeaderField, Message};

#[derive(Clone, Debug, Default)]
pub(super) struct Shapes {
    cache: Cache<1, Head, Note>,
    signature: Vec<u8>,
    count: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Head {
    /// No other shape has had it.
    pub(super) number: u64,
    labels: usize,
    /// The plan and the layout of the latest message of this shape.
    pub(super) plan: Place,
    pub(super) layout: Place,
}

/// A shape has its labels first, and then its questions.
#[derive(Clone, Copy, Debug)]
enum Note {
    /// One of [`Table::labels`].
    Label(u16, u16),
    /// The index of a test whose answer depends on a value, and where that value is.
    Question(u32, Origin),
}

pub(super) struct Shape<'a> {
    pub(super) head: &'a mut Head,
    notes: &'a [Note],
}

impl Shapes {
    #[inline(always)]
    pub(super) fn prefetch(&self, simd: impl Simd, sequence: &Sequence<'_>) {
        self.cache.prefetch(simd, sequence.head.shape, 128, 4);
    }

    /// Tells whether a message's shape is known, and then leaves it in the message's sequence.
    /// `padded` is the message's text, with a chunk of anything after it.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        sequence: &mut Sequence<'_>,
        message: &Message<'_>,
        table: &Table,
        padded: &[u8],
    ) -> bool {
        let header = message.plain_header();
        let flags = u8::from(message.is_leef()) << 1 | u8::from(header.is_some());
        let mut signer = Signer::new(&mut self.signature, flags, padded);
        for field in [HeaderField::Vendor, HeaderField::Product] {
            match header {
                Some(header) => signer.span(header.span(field)),
                None => signer.text(message.header(field).unwrap_or("".into())),
            }
        }
        for position in sequence.labels() {
            let label = message.ledger.field(message.first_pair() + position);
            if label.is_plain() {
                signer.span(label.closed_span());
            } else {
                signer.text(label.value(message.text));
            }
        }
        let has_gone = sequence.head.needs_index | table.has_displaced;
        if has_gone | (table.entries.len() != sequence.head.pairs) | message.is_leef() {
            sign_entries(&mut signer, message, table);
        }
        signer.finish();
        let key = ([sequence.head.number.into()], &self.signature[..]);
        self.cache.find_from(&mut sequence.head.shape, key)
    }

    /// Adds the shape that was not found. The table has its labels by now, and `survey` is of it.
    pub(super) fn add(
        &mut self,
        sequence: &mut Sequence<'_>,
        table: &Table,
        linked: &Linked,
        survey: &Survey,
    ) {
        self.count += 1;
        let key = ([sequence.head.number.into()], &self.signature[..]);
        sequence.head.shape = self.cache.insert(key, |notes| {
            notes.extend(table.labels.iter().map(|&(label, named)| Note::Label(label, named)));
            for test in survey.profiles(linked).flat_map(|profile| profile.tests.clone()) {
                let origin = survey.origin(linked.tests[test].source).filter(|it| !it.is_fixed());
                notes.extend(origin.map(|origin| Note::Question(test as u32, origin)));
            }
            let (plan, layout) = Default::default();
            Head { number: self.count, labels: table.labels.len(), plan, layout }
        });
    }

    /// The one that was found or added last for a sequence.
    #[inline(always)]
    pub(super) fn get(&mut self, sequence: &Sequence<'_>) -> Shape<'_> {
        let (head, notes) = self.cache.get_mut(sequence.head.shape);
        Shape { head, notes }
    }
}

/// For a message in which not each pair is simply an entry.
#[inline(never)]
fn sign_entries(signer: &mut Signer<'_>, message: &Message<'_>, table: &Table) {
    signer.bytes((table.entries.len() as u16).to_le_bytes());
    let mut next = message.first_pair();
    for entry in &table.entries {
        if (entry.field() != next) | entry.is_gone() {
            // The pairs from `next` up to its own have no entry.
            let [from, to] = [next, entry.field()].map(|it| (it - message.first_pair()) as u16);
            signer.bytes([1 + u8::from(entry.is_gone())]);
            signer.bytes((u32::from(from) << 16 | u32::from(to)).to_le_bytes());
        }
        next = entry.field() + 1;
    }
    signer.bytes([0]);
    if message.is_leef() {
        // Which pair stands for a key of the dictionary depends on their values.
        for (&index, key) in table.indices_by_key().iter().zip(0..=u8::MAX) {
            if let [low, high] = index.to_le_bytes()
                && usize::from(index) < table.entries.len()
            {
                signer.bytes([low, high, key]);
            }
        }
    }
}

impl<'a> Shape<'a> {
    #[inline(always)]
    pub(super) fn labels(&self) -> impl Iterator<Item = (u16, u16)> + use<'a> {
        self.notes[..self.head.labels].iter().map_while(|note| match *note {
            Note::Label(label, named) => Some((label, named)),
            Note::Question(..) => None,
        })
    }

    #[inline(always)]
    pub(super) fn questions(&self) -> impl Iterator<Item = (usize, Origin)> + use<'a> {
        self.notes[self.head.labels..].iter().map_while(|note| match *note {
            Note::Question(test, origin) => Some((test as usize, origin)),
            Note::Label(..) => None,
        })
    }
}
