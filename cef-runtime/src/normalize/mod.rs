//! The option `normalize`: valid ECS, with what an analyst searches for.
//!
//! ```text
//! profiles/*.profile --xtask--> instructions --link--> steps --planner--> plan --apply--> values
//! a user's text -----cef_profile-------^
//! ```
//!
//! The usual mapping is itself a profile for every sender, so a vendor's profile overrides it in
//! the same way as a user's overrides the vendor's. Only the fields that follow from other fields,
//! such as `related.ip`, are code.
//!
//! A device sends few kinds of message, so all that does not depend on a message's values is worked
//! out once for each kind, and kept in bounded caches:
//!
//! | Cache    | Its key                                     | What it spares                    |
//! |----------|---------------------------------------------|-----------------------------------|
//! | sequence | the keys                                    | the dictionary's lookups          |
//! | number   | the keys that a profile could read          | new shapes for other keys         |
//! | shape    | a number, vendor, product and labels        | pairing labels, choosing profiles |
//! | plan     | a shape, and which of its conditions hold   | running the profiles' steps       |
//! | layout   | which fields have how many values           | the JSON between the values       |

mod apply;
mod cache;
mod condition;
mod derive;
mod excuse;
mod field;
mod item;
mod layout;
mod link;
mod names;
mod pattern;
mod plan;
mod planner;
mod profiles;
mod rule;
mod sequence;
mod shape;
mod sieve;
mod signature;
mod sources;
mod span;
mod survey;
mod url;
mod values;
mod view;
mod words;

use std::sync::Arc;

pub use cef_profile::ProfileError;
use cef_simd::{Kernel, Simd};

use self::field::field;
use self::layout::Layouts;
use self::link::Linked;
use self::plan::{Answers, Plans};
use self::planner::Planner;
pub use self::profiles::Profiles;
use self::sequence::Sequences;
use self::shape::Shapes;
use self::sources::{Sources, Spans};
use self::survey::{Survey, profiles_for};
use self::values::{Draft, Values};
pub(crate) use self::view::Normalized;
use crate::decode::{Pass, Table};
use crate::split::Line;
use crate::{HeaderField, Message, Timestamp};

/// The profiles of a decoder, and the normalised fields of its latest message.
#[derive(Clone, Debug)]
pub(crate) struct Normalizer {
    linked: Arc<Linked>,
    sequences: Sequences,
    shapes: Shapes,
    plans: Plans,
    layouts: Layouts,
    survey: Survey,
    planner: Planner,
    answers: Vec<u8>,
    spans: Spans,
    values: Values,
}

impl Normalizer {
    pub(crate) fn new(profiles: &Profiles) -> Self {
        let linked = profiles.linked();
        let (sequences, shapes, plans, layouts, planner, answers) = Default::default();
        let (survey, constants) = (Survey::new(&linked), &linked.constants);
        let (spans, values) = (Spans::new(&constants.spans), Values::new(&constants.text));
        Self { linked, sequences, shapes, plans, layouts, survey, planner, answers, spans, values }
    }

    /// Whether a profile for a message, of which only the header is needed, has `quoted_values`.
    #[inline(always)]
    pub(crate) fn sender_quotes(&self, message: &Message<'_>) -> bool {
        let vendor = message.plain_header().map(|header| header.span(HeaderField::Vendor));
        let vendor = vendor.filter(|span| words::is_bare(message.text.as_bytes(), span.clone()));
        vendor.is_none_or(|span| self.linked.may_quote(span.len()))
            && self.has_quoting_profile(message)
    }

    #[inline(never)]
    fn has_quoting_profile(&self, message: &Message<'_>) -> bool {
        profiles_for(&self.linked, message).any(|index| self.linked.profiles[index].quoted_values)
    }

    /// The fields that [`Normalize`] gave last.
    #[inline(always)]
    pub(crate) fn fields(&self) -> Normalized<'_> {
        Normalized::new(&self.values, &self.layouts)
    }
}

/// Does the work of a pass, and then works out the fields.
pub(crate) struct Normalize<'a, 'p> {
    pub(crate) normalizer: &'a mut Normalizer,
    pub(crate) line: Line<'a>,
    pub(crate) pass: &'a mut Pass<'p>,
}

impl Kernel for Normalize<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { normalizer: this, line, pass } = self;
        let (linked, message) = (&*this.linked, pass.message);

        let mut sequence = this.sequences.of(simd, message, &linked.keys);
        this.shapes.prefetch(simd, &sequence);
        let mut draft = Draft::new(&mut this.values, line.text);
        pass.place_in_salvage_mode(sequence.lookup());
        pass.finish();

        let is_new = !this.shapes.find(&mut sequence, message, pass.table, draft.padded_line());
        if is_new {
            pass.collect_labels();
            this.survey.take(linked, message, pass.table);
            this.shapes.add(&mut sequence, pass.table, linked, &this.survey);
        }
        let (shape, table) = (this.shapes.get(&sequence), &mut *pass.table);
        this.plans.prefetch(simd, shape.head.plan);
        this.layouts.prefetch(simd, shape.head.layout);
        if !is_new {
            table.labels.extend(shape.labels());
        }

        let sources = &Sources::new(message, &table.entries, &mut this.spans, &draft);
        let mut answers = Answers::new(shape.head.number, &mut this.answers);
        for (test, origin) in shape.questions() {
            let text = sources.text(origin, &mut draft);
            answers.push(linked.tests[test].answer(simd, draft.texts(), text.range()));
        }
        if !this.plans.find_from(&mut shape.head.plan, &answers) {
            if !is_new {
                this.survey.take(linked, message, table);
            }
            let tasks = this.planner.tasks(linked, &this.survey, sources, &mut draft);
            shape.head.plan = this.plans.add(&answers, tasks);
        }
        let plan = this.plans.get(shape.head.plan);
        let (mut draft, has_zone) = apply::apply(plan, &linked.filters, sources, draft, pass.times);

        if pass.settings.original {
            let whole = draft.keep(line.original);
            draft.set(field!("event.original"), whole);
        }
        table.fallback_time = fallback_time(&draft, table, has_zone);
        if let Some(time) = table.fallback_time {
            draft.set(field!("@timestamp"), time);
        }
        if !table.notes.is_empty() {
            excuse::excuse_invalid_values(message, &mut table.notes, &mut draft);
        }
        derive::derive_fields(simd, &mut draft);
        draft.finish();
        this.layouts.choose(&mut shape.head.layout, &this.values);
    }
}

/// The time of an event to which no profile has given one.
#[inline(always)]
fn fallback_time(draft: &Draft<'_>, table: &Table, has_zone: bool) -> Option<Timestamp> {
    let usual = table.fallback_time.filter(|_| !draft.has(field!("@timestamp")))?;
    let is_from_envelope = table.has_envelope && table.envelope.time.is_some();
    // `end` and `start` have been read again, in the profile's zone.
    match draft.get(field!("event.end")).or_else(|| draft.get(field!("event.start"))) {
        Some(time) if has_zone && !is_from_envelope => Some(time.time()),
        _ => Some(usual),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::{Profiles, profiles_for};
    use crate::{Options, Parser};

    #[test]
    fn each_built_in_profile_has_a_sample() {
        let linked = Profiles::default().linked();
        let mut unused: BTreeSet<_> = (0..linked.profiles.len()).collect();
        let mut parser = Parser::new(&Options::default());
        for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/profiles/samples")).unwrap()
        {
            let text = fs::read_to_string(entry.unwrap().path()).unwrap();
            for line in text.lines().filter(|line| line.starts_with("CEF:")) {
                profiles_for(&linked, &parser.parse(line).unwrap())
                    .for_each(|it| _ = unused.remove(&it));
            }
        }
        assert_eq!(unused, BTreeSet::new());
    }
}
