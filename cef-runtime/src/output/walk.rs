//! The shape of an event.
//!
//! All of this is inlined into the JSON writer's kernel, where it gets the vector instructions.
//! That is why it has loops where closures would read as well.

use super::format::Plain;
use super::log::{name, walk_log};
use super::{Form, Format, Fragment, Name, Visitor};
use crate::{EcsField, HeaderField, Message, Mode, Record, Text, Value, ecs};

macro_rules! rarely {
    ($format:ident, $work:expr) => {
        $format.rarely(
            #[inline(always)]
            |$format| $work,
        )
    };
}

impl Record<'_> {
    /// Passes on the members of the whole event, as `cefship decode` prints it.
    pub fn visit(&self, visitor: &mut impl Visitor) {
        self.walk(&mut Plain(visitor), false);
    }

    /// Passes on the members of the `cef` object alone.
    #[inline]
    pub fn visit_cef(&self, visitor: &mut impl Visitor) {
        if let Ok(message) = &self.message
            && !message.is_leef()
        {
            self.walk_cef(message, &mut Plain(visitor));
        }
    }

    /// One function serves both scopes, so that the walk of `cef` is inlined only once.
    #[inline(always)]
    pub(super) fn walk(&self, format: &mut impl Format, only_cef: bool) {
        if !only_cef && !self.walk_ecs(format) {
            format.value(name!("message"), self.line.original.into());
        }
        if let Ok(message) = &self.message {
            if !only_cef {
                format.open_object(object_name(message));
            }
            self.walk_cef(message, format);
            format.close_objects((!only_cef).into());
        }
        if only_cef {
            return;
        }
        if self.message.is_err() || self.table.notes.iter().any(|note| note.is_error()) {
            rarely!(format, self.walk_errors(format));
        }
        let envelope = self.envelope().filter(|it| self.settings.ecs && it.has_fields());
        if self.truncated || envelope.is_some() {
            rarely!(format, walk_log(format, self.truncated, envelope));
        }
    }

    #[inline(always)]
    pub(super) fn walk_cef_object(&self, format: &mut impl Format) {
        if let Ok(message) = &self.message {
            format.open_object(object_name(message));
            self.walk_cef(message, format);
            format.close_object();
        }
    }

    /// Tells whether `message` was among the fields.
    #[inline(always)]
    pub(super) fn walk_ecs(&self, format: &mut impl Format) -> bool {
        if let Some(normalizer) = self.normalizer {
            rarely!(format, format.normalized(normalizer.fields()));
            return normalizer.fields().has_message();
        }
        let mut has_message = false;
        let mut previous = &EcsField::ROOT;
        ecs::for_each(
            self,
            #[inline(always)]
            |field, value| {
                format.ecs_field(previous, field, value);
                has_message |= field.is_message();
                previous = field;
            },
        );
        format.close_objects(previous.depth);
        has_message
    }

    #[inline(always)]
    fn walk_cef(&self, message: &Message<'_>, format: &mut impl Format) {
        let prefix = message.prefix_text();
        if !prefix.is_empty() && message.mode == Mode::Salvage {
            format.value(name!("prefix"), Value::Text(prefix));
        }
        format.value(name!("version"), Value::Text(message.version_text()));
        if let Some(header) = message.plain_header() {
            walk_header(
                format,
                #[inline(always)]
                |field| Text::plain(message.text, header.span(field)),
            );
        } else if message.is_leef() {
            rarely!(format, self.walk_leef(message, format));
        } else {
            rarely!(format, walk_header(format, |it| message.header(it).unwrap_or("".into())));
        }
        if !message.is_leef() && self.table.entries.iter().any(|entry| !entry.is_gone()) {
            format.open_object(name!("extensions"));
            self.walk_extensions(message, format);
            format.close_object();
        }
        if !self.table.labels.is_empty() {
            rarely!(format, self.walk_labels(message, format));
        }
        if !self.table.notes.is_empty() {
            rarely!(format, self.walk_salvage(format));
        }
    }

    /// What LEEF has in the place of CEF's header and extensions.
    #[inline(always)]
    fn walk_leef(&self, message: &Message<'_>, format: &mut impl Format) {
        let header = |field| message.header(field).filter(|it| !it.is_empty()).map(Value::Text);
        let device = [name!("vendor"), name!("product"), name!("version")];
        if HeaderField::ALL[..device.len()].iter().any(|&field| header(field).is_some()) {
            format.open_object(name!("device"));
            for (name, field) in device.into_iter().zip(HeaderField::ALL) {
                if let Some(value) = header(field) {
                    format.value(name, value);
                }
            }
            format.close_object();
        }
        if let Some(value) = header(HeaderField::EventClassId) {
            format.value(name!("event_id"), value);
        }
        if self.table.entries.iter().any(|entry| !entry.is_gone()) {
            format.open_object(name!("attributes"));
            for entry in self.table.entries.iter().filter(|entry| entry.is_top_level()) {
                // Unlike a key of CEF, it may need escapes.
                let key = Text::plain(message.text, entry.key_span(message));
                format.value(Name(Form::Text(key)), entry.value(message));
            }
            self.walk_dotted(message, format);
            format.close_object();
        }
    }

    #[inline(always)]
    fn walk_extensions(&self, message: &Message<'_>, format: &mut impl Format) {
        let line = message.text;
        for entry in &self.table.entries {
            if !entry.is_top_level() {
                continue;
            }
            let plain = entry.plain_text().map(|span| Value::Text(Text::plain(line, span)));
            if let Some(definition) = entry.definition() {
                let name = Name(Form::Fixed(&definition.full_name));
                match plain {
                    Some(value) => format.value(name, value),
                    None => entry.with_value(
                        message,
                        #[inline(always)]
                        |value| format.value(name, value),
                    ),
                }
            } else {
                let name = Name(Form::Key(Text::plain(line, entry.key_span(message))));
                match plain {
                    Some(value) => format.value(name, value),
                    None => format.value(name, Value::Text(message.pair(entry.field()).value())),
                }
            }
        }
        if !self.table.dotted.is_empty() {
            rarely!(format, self.walk_dotted(message, format));
        }
    }

    #[inline(always)]
    fn walk_dotted(&self, message: &Message<'_>, format: &mut impl Format) {
        // Each with its final dot, so that the root has no segments.
        let mut open = "";
        for entry in self.table.dotted.iter().map(|&index| &self.table.entries[usize::from(index)])
        {
            let key = &message.text[entry.key_span(message)];
            let (parents, name) = key.split_at(key.rfind('.').map_or(0, |dot| dot + 1));
            let (old, new) = (open.split_terminator('.'), parents.split_terminator('.'));
            let shared = old.clone().zip(new.clone()).take_while(|(old, new)| old == new).count();
            old.skip(shared).for_each(|_| format.close_object());
            for name in new.skip(shared) {
                format.open_object(name.into());
            }
            format.value(name.into(), entry.value(message));
            open = parents;
        }
        open.split_terminator('.').for_each(|_| format.close_object());
    }

    #[inline(always)]
    fn walk_labels(&self, message: &Message<'_>, format: &mut impl Format) {
        format.open_object(name!("labels"));
        for &(label, named) in &self.table.labels {
            let [label, named] =
                [label, named].map(|index| &self.table.entries[usize::from(index)]);
            if let (Some(label), Some(text)) = (label.plain_text(), named.plain_text()) {
                let name = Name(Form::Text(Text::plain(message.text, label)));
                format.value(name, Value::Text(Text::plain(message.text, text)));
            } else {
                format.value(Name(Form::Text(label.text(message))), named.value(message));
            }
        }
        format.close_object();
    }

    #[inline(always)]
    fn walk_salvage(&self, format: &mut impl Format) {
        let repairs = self.repairs();
        if !repairs.is_empty() {
            format.open_list(name!("repairs"));
            for repair in repairs.iter() {
                format.value(Name::ITEM, repair.code().into());
            }
            format.close_list();
        }
        let mut leftovers = self.leftovers().peekable();
        if leftovers.peek().is_some() {
            format.open_list(name!("leftovers"));
            for leftover in leftovers {
                format.open_object(Name::ITEM);
                if let Some(key) = leftover.key {
                    format.value(name!("key"), key.into());
                }
                format.value(name!("value"), Value::Text(leftover.value));
                format.value(name!("reason"), leftover.reason.code().into());
                format.close_object();
            }
            format.close_list();
        }
    }

    /// One error is a string and several are a list, as in Filebeat.
    #[inline(always)]
    fn walk_errors(&self, format: &mut impl Format) {
        let mut errors = self.errors();
        format.open_object(name!("error"));
        match (&self.message, errors.next(), errors.next()) {
            (Err(cause), ..) => format.sentence(name!("message"), cause),
            (_, Some(only), None) => format.sentence(name!("message"), &only),
            _ => {
                format.open_list(name!("message"));
                self.errors().for_each(|error| format.sentence(Name::ITEM, &error));
                format.close_list();
            }
        }
        format.close_object();
    }
}

#[inline(always)]
fn object_name(message: &Message<'_>) -> Name<'static> {
    if message.is_leef() { name!("leef") } else { name!("cef") }
}

/// `header` gives a field, which is empty if the header ends before it.
#[inline(always)]
fn walk_header<'a>(format: &mut impl Format, header: impl Fn(HeaderField) -> Text<'a>) {
    // Written out, so that the names are constants.
    macro_rules! fields {
        ($($name:literal: $field:ident),*) => {$(
            if let text = header(HeaderField::$field) && !text.is_empty() {
                format.value(name!($name), Value::Text(text));
            }
        )*};
    }
    if !HeaderField::ALL[..4].iter().all(|&field| header(field).is_empty()) {
        format.open_object(name!("device"));
        fields!("vendor": Vendor, "product": Product);
        fields!("version": DeviceVersion, "event_class_id": EventClassId);
        format.close_object();
    }
    fields!("name": Name, "severity": Severity);
}
