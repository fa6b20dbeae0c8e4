//! Turns profiles' instructions into the form in which they run: names become numbers.

use std::collections::HashMap;
use std::ops::Range;

use cef_profile::Instruction;

use super::condition::{self, Test};
use super::field::{Field, FieldSet};
use super::names::Names;
use super::pattern::Pattern;
use super::rule::{Filters, NO_FILTERS, Rule, Source};
use super::span::Span;
use crate::{HeaderField, Key, LeefKey};

/// Each key and label that a profile names has a slot. Those of the dictionary come first.
pub(super) const KEY_SLOTS: usize = 256;

/// A set of profiles that is ready to run.
#[derive(Clone, Debug, Default)]
pub(super) struct Linked {
    pub(super) profiles: Vec<Profile>,
    /// The keys outside the dictionary and the labels, each with its slot.
    pub(super) keys: Names,
    pub(super) labels: Names,
    named_slots: usize,
    pub(super) constants: Constants,
    pub(super) tests: Vec<Test>,
    pub(super) filters: Vec<Filters>,
    vendors: Names,
    /// For each vendor, the profiles that can apply, in the order in which they do.
    by_vendor: Vec<Vec<usize>>,
    for_any_vendor: Vec<usize>,
    /// A bit for each length, modulo 64, that the name of a vendor who quotes may have.
    quoting_lens: u64,
    /// How many of the profiles are built in.
    pub(super) built_in: usize,
}

/// The constants of all profiles, as one text.
#[derive(Clone, Debug, Default)]
pub(super) struct Constants {
    pub(super) text: String,
    pub(super) spans: Vec<Span>,
    indices: HashMap<String, u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    products: Vec<Pattern>,
    pub(super) quoted_values: bool,
    pub(super) zone: Option<Source>,
    pub(super) steps: Vec<Step>,
    /// The tests that answer its `when`s.
    pub(super) tests: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Goes on at step `end` unless one of these tests of its profile gives one of its bits.
    When { any_of: Vec<(usize, u32)>, end: usize },
    /// What no `when` divides. No line sets a field that an earlier one among them has set.
    Assign { clears: FieldSet, rules: Vec<Rule> },
}

impl Linked {
    pub(super) fn slot_count(&self) -> usize {
        KEY_SLOTS + self.named_slots
    }

    /// The profiles for a vendor, given as a span of `line`, and a product. Later ones win.
    #[inline]
    pub(super) fn choose(
        &self,
        line: &[u8],
        vendor: Range<usize>,
        product: Range<usize>,
    ) -> impl Iterator<Item = usize> {
        let (vendor, product) = (self.vendors.find(line, vendor), &line[product]);
        let candidates = vendor.map_or(&self.for_any_vendor, |vendor| &self.by_vendor[vendor]);
        candidates.iter().copied().filter(move |&index| {
            let products = &self.profiles[index].products;
            products.is_empty() || products.iter().any(|pattern| pattern.matches_text(product))
        })
    }

    /// False for most vendors that have no profile with `quoted_values`, and for none that has.
    #[inline(always)]
    pub(super) fn may_quote(&self, vendor_len: usize) -> bool {
        self.quoting_lens >> (vendor_len % 64) & 1 == 1
    }

    /// Whether a profile is a built-in one for a vendor. Those describe only that vendor's CEF.
    pub(super) fn is_only_for_cef(&self, index: usize) -> bool {
        index < self.built_in && !self.for_any_vendor.contains(&index)
    }

    /// Adds the profiles of one file, which the reader has checked.
    pub(super) fn add(&mut self, instructions: &[Instruction<'_>]) {
        for one in instructions.chunk_by(|_, next| !matches!(next, Instruction::Profile(_))) {
            self.register(one);
            let profile = self.link(one);
            self.profiles.push(profile);
        }
    }

    /// Lists the next profile under its vendors, or under all if it names none.
    fn register(&mut self, instructions: &[Instruction<'_>]) {
        let (index, mut names_a_vendor) = (self.profiles.len(), false);
        let quotes = instructions.contains(&Instruction::QuotedValues);
        for instruction in instructions {
            let Instruction::Vendor(name) = instruction else { continue };
            names_a_vendor = true;
            self.quoting_lens |= u64::from(quotes) << (name.trim().len() % 64);
            let vendor = self.vendors.number(name.trim(), self.by_vendor.len());
            if vendor == self.by_vendor.len() {
                self.by_vendor.push(self.for_any_vendor.clone());
            }
            if self.by_vendor[vendor].last() != Some(&index) {
                self.by_vendor[vendor].push(index);
            }
        }
        if !names_a_vendor {
            self.by_vendor.iter_mut().for_each(|profiles| profiles.push(index));
            self.for_any_vendor.push(index);
            self.quoting_lens |= if quotes { u64::MAX } else { 0 };
        }
    }

    fn link(&mut self, instructions: &[Instruction<'_>]) -> Profile {
        let (mut profile, mut tests) = (Profile::default(), Vec::new());
        // The `When` of each open block.
        let mut open = Vec::new();
        // The steps before it are in blocks that have ended.
        let mut first_free = 0;
        for (position, &instruction) in instructions.iter().enumerate() {
            let (steps, rest) = (&mut profile.steps, instructions[position + 1..].iter());
            match instruction {
                Instruction::Profile(_)
                | Instruction::Vendor(_)
                | Instruction::Documentation(_)
                | Instruction::Is(_)
                | Instruction::Then(_) => {}
                Instruction::Product(pattern) => profile.products.push(Pattern::new(pattern)),
                Instruction::QuotedValues => profile.quoted_values = true,
                Instruction::Zone(source) => profile.zone = Some(self.source(source)),
                Instruction::When(source) => {
                    let patterns = rest.map_while(|next| match next {
                        Instruction::Is(pattern) => Some(*pattern),
                        _ => None,
                    });
                    let source = self.source(source);
                    open.push(steps.len());
                    let any_of = condition::add(&mut tests, source, patterns);
                    steps.push(Step::When { any_of, end: 0 });
                }
                Instruction::End => {
                    first_free = steps.len();
                    if let Some(Step::When { end, .. }) = open.pop().map(|index| &mut steps[index])
                    {
                        *end = first_free;
                    }
                }
                Instruction::Clear(field) => assignments(steps, first_free).0.insert(Field(field)),
                Instruction::Put(field, source) => {
                    let filters = Filters::new(rest.map_while(|next| match next {
                        Instruction::Then(filter) => Some(*filter),
                        _ => None,
                    }));
                    let filters = filters.map_or(NO_FILTERS, |filters| {
                        self.filters.push(filters);
                        self.filters.len() as u32 - 1
                    });
                    let rule = Rule::new(Field(field), self.source(source), filters);
                    assignments(steps, first_free).1.push(rule);
                }
            }
        }
        let first_test = self.tests.len();
        self.tests.extend(tests);
        Profile { tests: first_test..self.tests.len(), ..profile }
    }

    fn source(&mut self, source: cef_profile::Source<'_>) -> Source {
        use cef_profile::Source as Named;

        let next = self.slot_count();
        let slot = match source {
            Named::Key(name) if let Some(key) = dictionary_key(name) => key.0.into(),
            Named::Key(name) => self.keys.number(name, next),
            Named::Label(label) => self.labels.number(label, next),
            Named::Header(position) => {
                return Source::Header(HeaderField::ALL[usize::from(position)]);
            }
            Named::Constant(text) => return Source::Constant(self.constants.index_of(text)),
        };
        self.named_slots += usize::from(slot == next);
        Source::Slot(slot as u32)
    }
}

/// The last step's, unless that is a `when` or comes before `first_free`.
fn assignments(steps: &mut Vec<Step>, first_free: usize) -> (&mut FieldSet, &mut Vec<Rule>) {
    if !matches!(steps[first_free..], [.., Step::Assign { .. }]) {
        steps.push(Step::Assign { clears: FieldSet::EMPTY, rules: Vec::new() });
    }
    let Some(Step::Assign { clears, rules }) = steps.last_mut() else {
        unreachable!("one was just added")
    };
    (clears, rules)
}

impl Constants {
    /// Equal constants have the same index.
    fn index_of(&mut self, constant: &str) -> u32 {
        *self.indices.entry(constant.into()).or_insert_with(|| {
            self.text.push_str(constant);
            self.spans.push(Span::new(self.text.len() - constant.len()..self.text.len()));
            self.spans.len() as u32 - 1
        })
    }
}

/// A key of CEF, or a predefined one of LEEF such as `leef.sev`.
fn dictionary_key(name: &str) -> Option<Key> {
    Key::find(name).or_else(|| Some(LeefKey::find(name.strip_prefix("leef.")?)?.key))
}
