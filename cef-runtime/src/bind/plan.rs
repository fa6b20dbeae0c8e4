//! Which pairs a type wants, resolved at compile time, and the one pass that finds them.

use cef_simd::{Kernel, Simd};

use crate::dictionary::{Probe, Spelling};
use crate::{HeaderField, Key, Message, Text};

/// What one field of a type is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Want {
    /// A header field.
    Header(HeaderField),
    /// The last pair with this key that has a value. A key of the dictionary matches in all its
    /// spellings.
    Key(&'static str),
    /// The `X` of the first `XLabel` that has this value.
    Label(&'static str),
}

/// What all fields of a type are read from. Make it a constant.
#[derive(Debug)]
pub struct Plan<const N: usize> {
    wants: [Want; N],
    /// For each key of the dictionary, the index of the field that wants it.
    by_key: [u8; 256],
    has_other_keys: bool,
    has_labels: bool,
    keeps_rest: bool,
}

/// What a message has for one [`Want`].
#[derive(Clone, Copy, Debug)]
pub struct Found<'a> {
    pub(super) want: &'static Want,
    pub(super) text: Option<Text<'a>>,
}

const UNWANTED: u8 = u8::MAX;

impl<const N: usize> Plan<N> {
    /// With `keeps_rest`, the pairs that nothing wants are kept for [`Binder::rest`](super::Binder::rest).
    ///
    /// # Panics
    ///
    /// If there are over 255 wants, or two name one key of the dictionary. In a constant, that
    /// fails the build.
    pub const fn new(wants: [Want; N], keeps_rest: bool) -> Self {
        assert!(N <= UNWANTED as usize, "a type has at most 255 fields");
        let by_key = [UNWANTED; 256];
        let mut plan = Self { wants, by_key, has_other_keys: false, has_labels: false, keeps_rest };
        let mut index = 0;
        while index < N {
            match wants[index] {
                Want::Header(_) => {}
                Want::Label(_) => plan.has_labels = true,
                Want::Key(name) => match Spelling::const_find(name) {
                    Some(Key(key)) => {
                        assert!(plan.by_key[key as usize] == UNWANTED, "two fields name one key");
                        plan.by_key[key as usize] = index as u8;
                    }
                    None => plan.has_other_keys = true,
                },
            }
            index += 1;
        }
        plan
    }
}

pub(super) struct Gather<'a, 'b, const N: usize> {
    pub(super) plan: &'static Plan<N>,
    pub(super) message: &'b Message<'a>,
    pub(super) unclaimed: &'b mut Vec<u16>,
}

impl<'a, const N: usize> Kernel for Gather<'a, '_, N> {
    type Output = [Found<'a>; N];

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Self::Output {
        let (plan, message, first) = (self.plan, self.message, self.message.first_pair());
        let line = message.text.as_bytes();
        // The ledger's index of each field's pair, or for a label, of the label's pair.
        let mut pairs = [None; N];
        self.unclaimed.clear();
        for (field, index) in message.ledger.pairs(first).zip(first..) {
            if field.is_malformed() {
                continue;
            }
            let key = field.key();
            let spelling = Probe::new(simd, &line[..key.end], key.end - key.start).spelling();
            let wanted = match spelling {
                Some(spelling) => Some(usize::from(plan.by_key[usize::from(spelling.known.key.0)])),
                None if plan.has_other_keys => self.field_of_other_key(&line[key.clone()]),
                None => None,
            };
            match wanted.and_then(|at| pairs.get_mut(at)) {
                Some(Some(_)) if field.is_empty(message.text) => {}
                Some(pair) => *pair = Some(index),
                None if plan.keeps_rest => self.unclaimed.push(index as u16),
                None => {}
            }
            if plan.has_labels && label_stem(&line[key], spelling).is_some() {
                let label = field.value(message.text);
                for (want, pair) in plan.wants.iter().zip(&mut pairs) {
                    if matches!(want, Want::Label(wanted) if label == *wanted) {
                        pair.get_or_insert(index);
                    }
                }
            }
        }

        std::array::from_fn(|at| {
            let text = match plan.wants[at] {
                Want::Header(field) => message.header(field),
                Want::Key(_) => pairs[at].map(|index| message.pair(index).value()),
                Want::Label(_) => pairs[at].and_then(|label| self.labelled_by(label)),
            };
            Found { want: &plan.wants[at], text }
        })
    }
}

impl<'a, const N: usize> Gather<'a, '_, N> {
    #[inline(always)]
    fn field_of_other_key(&self, key: &[u8]) -> Option<usize> {
        self.plan
            .wants
            .iter()
            .position(|want| matches!(want, Want::Key(name) if name.as_bytes() == key))
    }

    /// The value that the pair at `label` names. It may be anywhere, so this takes another look.
    fn labelled_by(&mut self, label: usize) -> Option<Text<'a>> {
        let (message, line) = (self.message, self.message.text.as_bytes());
        let name = &line[message.pair(label).key_span()];
        let stem = Key::from_bytes(name).map_or(name, |key| key.full_name().as_bytes());
        let stem = stem.strip_suffix(LABEL)?;
        let known = Key::from_bytes(stem);
        let is_it = |index: usize| {
            let key = &line[message.pair(index).key_span()];
            let is_short = |known: Key| key.eq_ignore_ascii_case(known.short_name().as_bytes());
            key == stem || known.is_some_and(|it| is_short(it) || key == it.full_name().as_bytes())
        };
        self.unclaimed.retain(|&index| usize::from(index) != label && !is_it(index.into()));
        let pairs = message.ledger.pairs(message.first_pair()).zip(message.first_pair()..);
        let values = pairs.filter(|&(field, index)| !field.is_malformed() && is_it(index));
        values
            .map(|(field, _)| field.value(message.text))
            .reduce(|old, new| if new.is_empty() { old } else { new })
    }
}

const LABEL: &[u8] = b"Label";

#[inline(always)]
fn label_stem<'a>(key: &'a [u8], spelling: Option<&Spelling>) -> Option<&'a [u8]> {
    spelling.map_or(key, |it| it.known.key.full_name().as_bytes()).strip_suffix(LABEL)
}
