//! The JSON around an event's values. It depends only on which fields have how many, so most events
//! find it ready.

use cef_simd::{CHUNK, Simd};

use super::cache::{Cache, Place};
use super::field::{COUNT, Field, LIMIT};
use super::item::Form;
use super::values::Values;
use crate::EcsField;
use crate::generated::ecs_paths::PATHS;

/// It belongs to no field, and so always holds an empty text.
const EMPTY_CELL: usize = LIMIT - 1;

/// The most JSON in a piece. Its length, the value's form and the value's cell follow it.
const ROOM: usize = CHUNK - 4;

/// Some JSON and the value after it, in one vector. A text's quotes are part of the JSON.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Piece([u8; CHUNK]);

impl Piece {
    fn new(json: &[u8; ROOM], len: usize, form: Form, cell: usize) -> Self {
        let ([low, high], mut bytes) = ((cell as u16).to_le_bytes(), [0; CHUNK]);
        bytes[..ROOM].copy_from_slice(json);
        bytes[ROOM..].copy_from_slice(&[len as u8, form as u8, low, high]);
        Self(bytes)
    }

    /// The JSON with what follows it, and its length without.
    #[inline(always)]
    pub(crate) fn json(&self) -> (&[u8; CHUNK], usize) {
        (&self.0, usize::from(self.0[ROOM]) % CHUNK)
    }

    #[inline(always)]
    pub(super) fn has_text(&self) -> bool {
        (self.0[ROOM + 1] == Form::Text as u8) | (self.0[ROOM + 1] == Form::Ip as u8)
    }

    /// For a piece that has no text.
    #[inline(always)]
    pub(super) fn form(&self) -> Form {
        let mut others = [Form::Integer, Form::Time].into_iter();
        others.find(|&form| form as u8 == self.0[ROOM + 1]).unwrap_or(Form::Float)
    }

    #[inline(always)]
    pub(super) fn cell(&self) -> usize {
        self.0.last_chunk().map_or(0, |&bytes| u16::from_le_bytes(bytes)).into()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layouts {
    cache: Cache<4, (), Piece>,
    tail: Vec<u8>,
    chosen: Place,
}

impl Layouts {
    #[inline(always)]
    pub(super) fn prefetch(&self, simd: impl Simd, guess: Place) {
        self.cache.prefetch(simd, guess, 0, 20);
    }

    /// Finds or makes the layout of these values, and leaves `guess` at its place.
    #[inline(always)]
    pub(super) fn choose(&mut self, guess: &mut Place, values: &Values) {
        const { assert!(COUNT <= LIMIT - 64, "a key's last word is for the further values") };
        const OWNERS_IN_WORD: usize = (u64::BITS / LIMIT.ilog2()) as usize;
        let (few, others) = values.owners().split_at(values.owners().len().min(OWNERS_IN_WORD));
        let mut words = values.present().words();
        words[words.len() - 1] =
            few.iter().fold(0, |word, owner| word << LIMIT.ilog2() | u64::from(owner.0 + 1));
        self.tail.clear();
        if !others.is_empty() {
            std::hint::cold_path();
            self.tail.extend(others.iter().flat_map(|Field(index)| index.to_le_bytes()));
        }
        let joined = |at: usize| u128::from(words[2 * at + 1]) << 64 | u128::from(words[2 * at]);
        let key = (std::array::from_fn(joined), &self.tail[..]);
        if !self.cache.find_from(guess, key) {
            *guess = self.cache.insert(key, |pieces| lay_out(values, pieces));
        }
        self.chosen = *guess;
    }

    /// Each member is followed by a comma.
    #[inline(always)]
    pub(super) fn chosen(&self) -> &[Piece] {
        self.cache.get(self.chosen).1
    }
}

fn lay_out(values: &Values, pieces: &mut Vec<Piece>) {
    let mut out = Cutter { pieces, json: [0; _], len: 0 };
    let mut previous = &EcsField::ROOT;
    for (position, field) in values.present().iter().enumerate() {
        let (path, form, is_list) = (&PATHS[field.index()], Form::of(field), values.is_list(field));
        let shared = previous.shared_depth(path);
        out.put(b"}}}", previous.depth - shared);
        out.put(b",", (position > 0).into());
        let (opening, len) = path.openings[shared].json();
        out.put(opening, len);
        out.put(b"[", is_list.into());
        out.value(form, field.index());
        for cell in values.rest(field) {
            out.put(b",", 1);
            out.value(form, cell);
        }
        out.put(b"]", is_list.into());
        previous = path;
    }
    out.put(b"}}}", previous.depth);
    out.put(b",", (!values.present().is_empty()).into());
    out.cut(Form::Text, EMPTY_CELL);
}

/// Cuts JSON into pieces.
struct Cutter<'a> {
    pieces: &'a mut Vec<Piece>,
    /// What has come since the last value: at most one path, and punctuation.
    json: [u8; 3 * ROOM],
    len: usize,
}

impl Cutter<'_> {
    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: &[u8; N], len: usize) {
        self.json[self.len..][..N].copy_from_slice(bytes);
        self.len += len;
    }

    #[inline(always)]
    fn value(&mut self, form: Form, cell: usize) {
        self.put(b"\"", form.is_text().into());
        self.cut(form, cell);
        self.put(b"\"", form.is_text().into());
    }

    #[inline(always)]
    fn cut(&mut self, form: Form, cell: usize) {
        let mut rest = std::mem::take(&mut self.len);
        for json in self.json.as_chunks().0 {
            if rest <= ROOM {
                return self.pieces.push(Piece::new(json, rest, form, cell));
            }
            self.pieces.push(Piece::new(json, ROOM, Form::Text, EMPTY_CELL));
            rest -= ROOM;
        }
    }
}
