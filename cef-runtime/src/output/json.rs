//! The direct JSON writer.
//!
//! Every member is followed by a comma, and a closing bracket takes the place of the last one. So
//! nothing has to remember whether a member is the first.

use std::fmt::{self, Write};
use std::ops::Range;

use cef_simd::{Appender, CHUNK, Kernel, Room, Simd};

use super::digits::eight_digits;
use super::writer::{LineEnd, Writer, is_plain};
use super::{Form, Format, Fragment, Name, Visitor};
use crate::normalize::Normalized;
use crate::{EcsField, Record, Value};

impl Record<'_> {
    /// Appends the event as one line of JSON, without a line break.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        self.settings.backend.run(WriteEvent { record: self, only_cef: false, out });
    }

    /// Appends the `cef` object alone, which is empty for a line that is not CEF.
    pub fn write_cef_json(&self, out: &mut Vec<u8>) {
        if self.is_cef() {
            self.settings.backend.run(WriteEvent { record: self, only_cef: true, out });
        } else {
            out.extend_from_slice(b"{}");
        }
    }
}

struct WriteEvent<'a> {
    record: &'a Record<'a>,
    only_cef: bool,
    out: &'a mut Vec<u8>,
}

impl Kernel for WriteEvent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (line, start) = (self.record.line.text, self.out.len());
        let end = &LineEnd::of(line);
        // The place of the opening brace. Closing no objects before a member writes a comma there.
        let mut writer = Writer { simd, end, out: Appender::new(self.out, b',') };
        self.record.walk(&mut writer, self.only_cef);
        writer.out.replace_last(b"}", 1).keep();
        writer.out.finish();
        self.out[start] = b'{';
    }
}

#[inline(always)]
fn put_fragment<'a>(room: Room<'a>, fragment: &Fragment) -> Room<'a> {
    room.put(&fragment.json, fragment.len.into())
}

/// Any value but text.
#[inline(always)]
fn put_scalar<'a>(room: Room<'a>, value: Value<'_>) -> Room<'a> {
    match value {
        Value::Integer(number @ 0..100_000_000) => {
            let (digits, len) = eight_digits(number as u32);
            room.put(&digits, len)
        }
        Value::Integer(number) => room.put_all(itoa::Buffer::new().format(number).as_bytes()),
        Value::Time(time) => room.put_all(b"\"").put_all(&time.to_rfc3339()).put_all(b"\""),
        Value::Mac(address) => {
            let mut digits = [0; 64];
            let len = address.write_colons(&mut digits);
            room.put_all(b"\"").put(&digits, len).put_all(b"\"")
        }
        Value::Float(number) if number.is_finite() => {
            room.put_all(zmij::Buffer::new().format_finite(number).as_bytes())
        }
        Value::Double(number) if number.is_finite() => {
            room.put_all(zmij::Buffer::new().format_finite(number).as_bytes())
        }
        _ => room.put_all(b"null"),
    }
}

/// What stands before a value.
#[derive(Clone, Copy)]
pub(super) enum Lead<'a> {
    Nothing,
    Fixed(&'a Fragment),
    Key(&'a [u8; CHUNK], usize),
    /// The objects to close, and the path to open.
    Path(usize, &'a Fragment),
}

impl Lead<'static> {
    #[inline(always)]
    fn between(previous: &EcsField, field: &'static EcsField) -> Self {
        let shared = previous.shared_depth(field);
        Self::Path(previous.depth - shared, &field.openings[shared % 4])
    }
}

impl<'a, S: Simd> Writer<'a, S> {
    /// A name that is long or needs escapes is written at once.
    #[inline(always)]
    pub(super) fn lead<'n>(&mut self, name: Name<'n>) -> Lead<'n>
    where
        'a: 'n,
    {
        match name.0 {
            Form::Item => Lead::Nothing,
            Form::Fixed(fragment) => Lead::Fixed(fragment),
            Form::Key(key)
                if let len @ ..=CHUNK = key.end - key.start
                    && let Some(bytes) = self.end.chunk(key.line, key.start) =>
            {
                Lead::Key(bytes, len)
            }
            Form::Text(label)
                if let Some(bytes) = self.end.chunk(label.line, label.start)
                    && is_plain(self.simd, bytes, label.end - label.start) =>
            {
                Lead::Key(bytes, label.end - label.start)
            }
            Form::Key(text) | Form::Text(text) => {
                self.out.room().put_all(b"\"").keep();
                self.rest_of_string(text);
                self.out.replace_last(b":", 1).keep();
                Lead::Nothing
            }
        }
    }

    #[inline(always)]
    pub(super) fn room_after(&mut self, lead: Lead<'_>) -> Room<'_> {
        match lead {
            Lead::Nothing => self.out.room(),
            Lead::Fixed(fragment) => put_fragment(self.out.room(), fragment),
            Lead::Key(bytes, len) => self.out.room().put_all(b"\"").put(bytes, len).put_all(b"\":"),
            Lead::Path(count, path) => put_fragment(self.closing_braces(count), path),
        }
    }

    #[inline(always)]
    pub(super) fn member(&mut self, lead: Lead<'_>, value: Value<'_>) {
        let (Value::Text(text) | Value::Ip(text)) = value else {
            return put_scalar(self.room_after(lead), value).put_all(b",").keep();
        };
        let (simd, end, len) = (self.simd, self.end, text.end - text.start);
        let room = self.room_after(lead).put_all(b"\"");
        // An escape has a backslash, so text with one fails this test.
        if let Some(bytes) = end.chunk(text.line, text.start)
            && is_plain(simd, bytes, len)
        {
            room.put(bytes, len).put_all(b"\",").keep();
        } else {
            room.keep();
            self.rest_of_string(text);
        }
    }

    /// Over the comma of the last member, and with a new one. `count` is at most three.
    #[inline(always)]
    fn closing_braces(&mut self, count: usize) -> Room<'_> {
        static BRACES: [[u8; 4]; 4] = [*b",   ", *b"},  ", *b"}}, ", *b"}}},"];
        self.out.replace_last(&BRACES[count % 4], count % 4 + 1)
    }

    #[inline(always)]
    fn open(&mut self, name: Name<'_>, bracket: &[u8; 1]) {
        let lead = self.lead(name);
        self.room_after(lead).put_all(bracket).keep();
    }
}

impl<S: Simd> Visitor for Writer<'_, S> {
    #[inline(always)]
    fn open_object(&mut self, name: Name<'_>) {
        self.open(name, b"{");
    }

    #[inline(always)]
    fn close_object(&mut self) {
        self.out.replace_last(b"},", 2).keep();
    }

    #[inline(always)]
    fn open_list(&mut self, name: Name<'_>) {
        self.open(name, b"[");
    }

    #[inline(always)]
    fn close_list(&mut self) {
        self.out.replace_last(b"],", 2).keep();
    }

    #[inline(always)]
    fn value(&mut self, name: Name<'_>, value: Value<'_>) {
        let lead = self.lead(name);
        self.member(lead, value);
    }
}

impl<S: Simd> Format for Writer<'_, S> {
    type Aside<'a> = Self;

    #[inline(always)]
    fn rarely(&mut self, work: impl FnOnce(&mut Self::Aside<'_>)) {
        self.aside(work);
    }

    #[inline(always)]
    fn sentence(&mut self, name: Name<'_>, sentence: &dyn fmt::Display) {
        self.open(name, b"\"");
        // The writer never fails, and neither do the sentences.
        _ = write!(self, "{sentence}");
        self.out.room().put_all(b"\",").keep();
    }

    #[inline(always)]
    fn normalized(&mut self, fields: Normalized<'_>) {
        let (simd, texts) = (self.simd, fields.texts);
        for piece in fields.pieces() {
            let (json, len) = piece.json();
            let room = self.out.room().put(json, len);
            let Some(Range { start, end }) = fields.text_of(piece) else {
                put_scalar(room, fields.value_of(piece)).keep();
                continue;
            };
            match texts.as_bytes().get(start..start + CHUNK).and_then(<[u8]>::first_chunk) {
                Some(bytes) if is_plain(simd, bytes, end - start) => {
                    room.put(bytes, end - start).keep()
                }
                _ => {
                    room.keep();
                    self.aside(
                        #[inline(always)]
                        move |writer| writer.stretch(texts, start..end).keep(),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn close_objects(&mut self, count: usize) {
        self.closing_braces(count).keep();
    }

    #[inline(always)]
    fn ecs_field(&mut self, previous: &EcsField, field: &'static EcsField, value: Value<'_>) {
        if field.is_list() {
            self.open_ecs_list(previous, field);
            self.member(Lead::Nothing, value);
            self.close_list();
        } else {
            self.member(Lead::between(previous, field), value);
        }
    }

    #[inline(always)]
    fn open_ecs_list(&mut self, previous: &EcsField, field: &'static EcsField) {
        self.room_after(Lead::between(previous, field)).put_all(b"[").keep();
    }
}
