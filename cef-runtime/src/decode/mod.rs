//! Gives each pair its key and type, and decides which pairs become fields.

mod convert;
pub(crate) mod dtz;
pub(crate) mod entry;
mod envelope;
mod filebeat;
mod keys;
mod labels;
mod leef;
mod nesting;
mod pass;
mod salvage;
pub(crate) mod table;
mod wrapping;

use cef_simd::{Kernel, Simd};

pub(crate) use self::dtz::time_zone;
pub(crate) use self::entry::Entry;
pub(crate) use self::keys::{Lookup, Prober};
pub(crate) use self::labels::ends_as_label;
pub(crate) use self::pass::{Pass, Settings};
pub(crate) use self::table::Table;
pub(crate) use self::wrapping::unwrapped;
use crate::normalize::{Normalize, Normalizer};
use crate::value::TimeReader;
use crate::{Fault, Input, Key, Mode, Options, Parser, Record, ecs};

/// Decodes lines into typed records.
#[derive(Clone, Debug)]
pub struct Decoder {
    pub(crate) parser: Parser,
    pub(crate) settings: Settings,
    pub(crate) times: TimeReader,
    table: Table,
    normalizer: Option<Box<Normalizer>>,
    /// The pairs that no field of a bound struct has taken.
    pub(crate) unclaimed: Vec<u16>,
}

impl Decoder {
    /// A decoder with empty buffers. They grow to fit the largest line, and are then reused.
    pub fn new(options: &Options) -> Self {
        let (mode, _) = options.rules();
        let Options { date_order, now, backend, labels, ecs, original, .. } = *options;
        let normalizes = options.normalize && mode == Mode::Salvage;
        Self {
            parser: Parser::new(options),
            settings: Settings {
                backend,
                labels: labels || normalizes,
                ignore_empty_last_pair: options.ignore_empty_last_pair,
                ecs,
                original,
            },
            times: TimeReader::new(mode, options.timezone.clone(), date_order, now),
            table: Table::default(),
            normalizer: normalizes.then(|| Box::new(Normalizer::new(&options.profiles))),
            unclaimed: Vec::new(),
        }
    }

    /// Decodes one line, given as `&str` or as bytes. A line that is not CEF gives a record too,
    /// which says so.
    #[inline]
    pub fn decode<'a>(&'a mut self, line: impl Into<Input<'a>>) -> Record<'a> {
        self.decode_input(line.into())
    }

    fn decode_input<'a>(&'a mut self, input: Input<'a>) -> Record<'a> {
        let Self { parser, settings, times, table, normalizer, .. } = self;
        let (line, notes, message) = parser.split(input, |header| {
            normalizer.as_ref().is_some_and(|normalizer| normalizer.sender_quotes(header))
        });
        table.reset(notes);
        if let Ok(message) = &message {
            let pass = &mut Pass {
                message,
                settings: *settings,
                times,
                table,
                dtz: None,
                has_noted_dtz: false,
                needs_index: false,
            };
            match normalizer {
                Some(normalizer) => settings.backend.run(Normalize { normalizer, line, pass }),
                None => settings.backend.run(pass),
            }
        }
        let normalizer = normalizer.as_deref().filter(|_| settings.ecs && message.is_ok());
        Record { line, message, table, normalizer, settings: *settings, truncated: false }
    }
}

impl Kernel for &mut Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.message.mode {
            Mode::Salvage => self.place_in_salvage_mode(Prober::new(simd)),
            Mode::Filebeat => self.place_pairs_as_filebeat(simd),
        }
        self.finish();
        if self.settings.labels {
            self.collect_labels();
        }
    }
}

impl Pass<'_> {
    #[inline(always)]
    pub(crate) fn place_in_salvage_mode(&mut self, lookup: impl Lookup) {
        if !lookup.may_have_dtz() {
            self.dtz = Some(None);
        }
        if self.message.is_leef() {
            self.place_attributes();
        } else {
            self.place_pairs(lookup);
        }
        self.read_envelope_and_time();
    }

    /// All that follows the placing of the pairs, except the labels.
    #[inline(always)]
    pub(crate) fn finish(&mut self) {
        if !self.table.dotted.is_empty() {
            self.nest_dotted_keys();
        }
        if self.settings.ecs {
            self.check_direction();
        }
        if self.table.notes.len() > 1 {
            self.table.notes.sort_unstable_by_key(|note| (note.start, note.end, note.fault.code()));
        }
    }
}

impl Pass<'_> {
    #[inline]
    fn check_direction(&mut self) {
        if let Some(entry) = self.table.get(Key::DIRECTION)
            && ecs::direction(self.message, entry).is_none()
        {
            self.note_value(Fault::InvalidDirection, entry.field());
        }
    }
}
