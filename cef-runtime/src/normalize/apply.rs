//! Carries out a plan on a message.
//!
//! Invariant: a field gets only values of its ECS type. A source that has none gives nothing, and
//! the field's next source is tried.

use cef_profile::Kind;
use memchr::memmem;

use super::field::{Field, LISTS, field};
use super::item::Item;
use super::plan::{Part, Plan, Task};
use super::rule::{Edit, Filters};
use super::sources::{Among, Sources, bare_text};
use super::span::Span;
use super::values::Draft;
use super::words;
use crate::decode::dtz::time_zone;
use crate::decode::entry::{Entry, Stored};
use crate::value::{self, TimeReader};
use crate::{Mac, Mode, Timestamp};

/// Also tells whether a profile has found a zone.
#[inline(always)]
pub(super) fn apply<'d>(
    mut plan: Plan<'_>,
    filters: &[Filters],
    sources: &Sources<'_>,
    mut draft: Draft<'d>,
    times: &mut TimeReader,
) -> (Draft<'d>, bool) {
    let mut zone = None;
    for task in plan.take(Part::Zones) {
        zone = zone.or_else(|| sources.meaningful_text(task.origin, &mut draft));
    }
    let mut application = Application { filters, sources, draft, times, zone };
    application.run(plan);
    if let Some(zone) = zone {
        application.draft.set(field!("event.timezone"), zone);
    }
    (application.draft, zone.is_some())
}

struct Application<'a, 'd> {
    filters: &'a [Filters],
    sources: &'a Sources<'a>,
    draft: Draft<'d>,
    times: &'a mut TimeReader,
    /// The zone that a profile has found, which stands in for `dtz`.
    zone: Option<Span>,
}

impl Application<'_, '_> {
    #[inline(always)]
    fn run(&mut self, mut plan: Plan<'_>) {
        let (sources, mut has_failed) = (self.sources, false);
        let line = sources.message.text.as_bytes();
        self.draft.expect(plan.expected());
        for task in plan.take(Part::Fixed) {
            self.draft.put(task.field, sources.span(task.origin));
        }
        for task in plan.take(Part::Header) {
            let text = sources.span(task.origin);
            self.draft.put(task.field, text);
            if !words::is_ordinary(self.draft.texts(), text.range()) {
                has_failed |= self.copy_with_care(task);
            }
        }
        for task in plan.take(Part::Texts) {
            match sources.entry(task.origin).text_of_type(task.kind == Kind::Ip) {
                Some(span) if words::is_ordinary(line, span.clone()) => {
                    self.draft.put(task.field, self.draft.in_line(span));
                }
                _ => has_failed |= self.copy_with_care(task),
            }
        }
        for task in plan.take(Part::Severity) {
            match self.draft.bytes(sources.span(task.origin)) {
                [digit @ b'0'..=b'9'] => self.draft.put(task.field, i64::from(digit - b'0')),
                _ => has_failed |= self.copy_converted(task),
            }
        }
        for task in plan.take(Part::Numbers) {
            match typed_number(sources.entry(task.origin), task.kind) {
                Some(item) => self.draft.put(task.field, item),
                None => has_failed |= self.copy_converted(task),
            }
        }
        for task in plan.take(Part::Conversions) {
            has_failed |= self.copy_converted(task);
        }
        for task in plan.take(Part::MoreConstants) {
            self.draft.add_distinct(task.field, sources.span(task.origin));
        }
        for task in plan.take(Part::Others) {
            self.add(task);
        }
        if has_failed {
            for task in plan.take(Part::Fallbacks) {
                self.add(task);
            }
        }
    }

    /// For a first value that cannot be taken as it is. This and the next two tell whether the
    /// field is left without one.
    #[inline(never)]
    fn copy_with_care(&mut self, task: &Task) -> bool {
        if task.kind != Kind::Text {
            return self.copy_converted(task);
        }
        let text = self.sources.any_text(task.origin, &mut self.draft);
        self.settle(task, (!words::is_placeholder(self.draft.bytes(text))).then_some(text.into()))
    }

    #[inline(always)]
    fn copy_converted(&mut self, task: &Task) -> bool {
        let item = self.read(task);
        self.settle(task, item)
    }

    #[inline(always)]
    fn settle(&mut self, task: &Task, item: Option<Item>) -> bool {
        match item {
            Some(item) => self.draft.put(task.field, item),
            None => self.draft.remove(task.field),
        }
        item.is_none()
    }

    #[inline(never)]
    fn add(&mut self, task: &Task) {
        if self.draft.has(task.field) & !LISTS.contains(task.field) {
            return;
        }
        if let Some(filters) = self.filters.get(task.filters as usize) {
            self.read_filtered(task, filters);
        } else if let Some(item) = self.read(task) {
            self.draft.add(task.field, item);
        }
    }

    /// The value of a task that has no filters.
    #[inline(never)]
    fn read(&mut self, &Task { origin, field, kind, .. }: &Task) -> Option<Item> {
        let typed = match (origin.among, kind) {
            (Among::Constants, Kind::Text) => Some(self.sources.span(origin).into()),
            (Among::Entries, _) => match (self.sources.entry(origin), kind) {
                (entry, Kind::Ip) => {
                    entry.text_of_type(true).map(|span| self.draft.in_line(span).into())
                }
                (entry, Kind::Integer | Kind::Port | Kind::Time) => typed_number(entry, kind),
                (&Entry { stored: Stored::Mac(address), .. }, Kind::Mac) => self.mac(address),
                _ => None,
            },
            _ => None,
        };
        if typed.is_some() && !(kind == Kind::Time && self.zone.is_some()) {
            return typed;
        }
        let text = self.sources.text(origin, &mut self.draft);
        self.convert(field, kind, text).or(typed)
    }

    #[inline(always)]
    fn read_filtered(&mut self, task: &Task, filters: &Filters) {
        let sources = self.sources;
        if filters.every && task.origin.among == Among::Entries {
            for entry in sources.every_entry(task.origin) {
                let text = bare_text(entry.text(sources.message), &mut self.draft);
                self.filter(task, text, filters);
            }
        } else {
            let text = sources.text(task.origin, &mut self.draft);
            self.filter(task, text, filters);
        }
    }

    fn filter(&mut self, task: &Task, text: Span, filters: &Filters) {
        if words::is_placeholder(self.draft.bytes(text)) {
            return;
        }
        let Some(mut rest) =
            filters.edits.iter().try_fold(text, |text, edit| self.edit(text, edit))
        else {
            return;
        };
        if let (true, [b'[', inside @ .., b']']) = (filters.split, self.draft.bytes(rest)) {
            rest = rest.part(1..inside.len() + 1);
        }
        loop {
            let bytes = self.draft.bytes(rest);
            let separator = if filters.split { memchr::memchr2(b',', b';', bytes) } else { None };
            let (len, end) = (bytes.len(), separator.unwrap_or(bytes.len()));
            let part = rest.part(words::bare(&bytes[..end]));
            let item = match (self.convert(task.field, task.kind, part), filters.unit) {
                (Some(count), Some(unit)) => count.integer().checked_mul(unit).map(Item::from),
                (item, _) => item,
            };
            if let Some(item) = item {
                self.draft.add(task.field, item);
            }
            if end == len {
                return;
            }
            rest = rest.part(end + 1..len);
        }
    }

    fn edit(&mut self, text: Span, edit: &Edit) -> Option<Span> {
        let bytes = self.draft.bytes(text);
        Some(match edit {
            Edit::After(mark) => text.part(find(bytes, mark)? + mark.len()..bytes.len()),
            Edit::Before(mark) => text.part(0..find(bytes, mark).unwrap_or(bytes.len())),
            Edit::FileName => {
                text.part(memchr::memrchr2(b'/', b'\\', bytes).map_or(0, |at| at + 1)..bytes.len())
            }
            Edit::Lower => self.draft.lower_case(text),
        })
    }

    #[inline(always)]
    fn convert(&mut self, field: Field, kind: Kind, text: Span) -> Option<Item> {
        let bytes = self.draft.bytes(text);
        let integer = || value::parse_long(bytes, Mode::Salvage).ok();
        let float = |limit: f64| {
            let number = value::parse_double(bytes, Mode::Salvage).ok()?;
            (number.abs() <= limit).then_some(Item::from(number))
        };
        let choice = || {
            let mut allowed = field.spec().allowed_values();
            allowed.find(|value| value.as_bytes().eq_ignore_ascii_case(bytes))
        };
        let word = match kind {
            // Here `unknown` is one of the values.
            Kind::Outcome => words::outcome(bytes),
            _ if words::is_placeholder(bytes) => None,
            Kind::Choice => choice(),
            Kind::Direction => match bytes {
                [b'0'..=b'9', ..] => value::direction_name(integer()?),
                _ => choice(),
            },
            Kind::Text => return Some(Item::from(text)),
            Kind::LowerCase => return Some(Item::from(self.draft.lower_case(text))),
            Kind::Hash(len) => {
                let is_hash =
                    bytes.len() == usize::from(len) && bytes.iter().all(u8::is_ascii_hexdigit);
                return is_hash.then(|| Item::from(self.draft.lower_case(text)));
            }
            Kind::Ip => return value::check_ip(bytes).ok().map(|()| Item::from(text)),
            Kind::Mac => return self.mac(value::parse_mac(bytes).ok()?),
            Kind::Integer => return integer().map(Item::from),
            Kind::Port => {
                return integer().filter(|it| (0..=65535).contains(it)).map(Item::from);
            }
            Kind::Severity => {
                let number = value::parse_severity(self.draft.str(text));
                return number.or_else(|| words::severity(bytes)).map(Item::from);
            }
            Kind::Float => return float(f64::MAX),
            Kind::Latitude => return float(90.0),
            Kind::Longitude => return float(180.0),
            Kind::Time => return self.time(text).map(Item::from),
        };
        Some(Item::from(self.draft.keep(word?)))
    }

    fn mac(&mut self, address: Mac) -> Option<Item> {
        let mut digits = [0; 64];
        let len = address.write_ecs(&mut digits);
        Some(self.draft.keep(str::from_utf8(&digits).ok()?.get(..len)?).into())
    }

    fn time(&mut self, text: Span) -> Option<Timestamp> {
        let Self { sources, draft, times, zone, .. } = self;
        let zone = || zone.map(|zone| draft.bytes(zone)).or_else(|| time_zone(sources.message));
        times.read(draft.bytes(text), zone).ok()
    }
}

/// Most marks are one byte, for which a general search costs more to set up than to run.
fn find(text: &[u8], mark: &[u8]) -> Option<usize> {
    match mark {
        [byte] => memchr::memchr(*byte, text),
        _ => memmem::find(text, mark),
    }
}

/// The number or time that the decoder has made of a pair, if a field of this kind takes it.
#[inline(always)]
fn typed_number(entry: &Entry, kind: Kind) -> Option<Item> {
    let (item, is_time) = match entry.stored {
        Stored::Integer(number) => (Item::from(number), false),
        Stored::Time(time) => (Item::from(time), true),
        _ => return None,
    };
    let is_in_range = (kind != Kind::Port) | u16::try_from(item.integer()).is_ok();
    ((is_time == (kind == Kind::Time)) & is_in_range).then_some(item)
}
