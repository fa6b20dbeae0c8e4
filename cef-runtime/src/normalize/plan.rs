//! What the profiles do for the messages of one shape that answer its questions alike.
//!
//! Most fields take their first source just as the decoder has typed it. A plan sorts its tasks by
//! how they copy, so that each kind is a short loop with few branches that depend on the message.

use cef_profile::Kind;
use cef_simd::Simd;

use super::cache::{Cache, Key, Place};
use super::field::{Field, FieldSet};
use super::sources::Origin;

/// The parts of a plan, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// The sources of the time zone, the winner first.
    Zones,
    /// From here to `Conversions`, each task gives a field its first value. These texts are the
    /// same in all messages, and need no check.
    Fixed,
    Header,
    Texts,
    /// From the header, where it is mostly one digit.
    Severity,
    /// Integers and times.
    Numbers,
    Conversions,
    /// Further constants of a list that has only constants so far.
    MoreConstants,
    /// Those that filter, add to a list, or follow one that does.
    Others,
    /// The later sources of the fields above. They matter only if a first one fails.
    Fallbacks,
}

const PARTS: usize = Part::Fallbacks as usize + 1;

/// A rule whose source the message has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub(super) origin: Origin,
    pub(super) field: Field,
    pub(super) kind: Kind,
    /// As in [`Rule`](super::rule::Rule).
    pub(super) filters: u32,
}

#[derive(Clone, Debug)]
struct Head {
    expected: FieldSet,
    counts: [u32; PARTS],
}

pub(super) struct Plan<'a> {
    head: &'a Head,
    rest: &'a [Task],
    next_part: usize,
}

impl<'a> Plan<'a> {
    /// The fields whose first values it gives, unless a source fails.
    #[inline(always)]
    pub(super) fn expected(&self) -> FieldSet {
        self.head.expected
    }

    /// The tasks of the next part.
    #[inline(always)]
    pub(super) fn take(&mut self, part: Part) -> &'a [Task] {
        debug_assert_eq!(part as usize, self.next_part);
        let (tasks, rest) = self.rest.split_at(self.head.counts[part as usize] as usize);
        (self.rest, self.next_part) = (rest, self.next_part + 1);
        tasks
    }
}

/// A shape and the answers to its questions, which together decide the plan.
pub(super) struct Answers<'a> {
    shape: u64,
    /// The first four. Few shapes have others.
    first: u128,
    others: &'a mut Vec<u8>,
    count: usize,
}

impl<'a> Answers<'a> {
    #[inline(always)]
    pub(super) fn new(shape: u64, others: &'a mut Vec<u8>) -> Self {
        others.clear();
        Self { shape, first: 0, others, count: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, answer: u32) {
        if self.count < 4 {
            self.first = self.first << u32::BITS | u128::from(answer);
        } else {
            self.others.extend(answer.to_le_bytes());
        }
        self.count += 1;
    }

    #[inline(always)]
    fn key(&self) -> Key<'_, 2> {
        ([self.shape.into(), self.first], self.others)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Plans(Cache<2, Head, Task>);

impl Plans {
    #[inline(always)]
    pub(super) fn prefetch(&self, simd: impl Simd, guess: Place) {
        self.0.prefetch(simd, guess, 0, 20);
    }

    /// Tells whether the plan is known, and then leaves `guess` at its place.
    #[inline(always)]
    pub(super) fn find_from(&self, guess: &mut Place, answers: &Answers<'_>) -> bool {
        self.0.find_from(guess, answers.key())
    }

    #[inline(always)]
    pub(super) fn get(&self, place: Place) -> Plan<'_> {
        let (head, rest) = self.0.get(place);
        Plan { head, rest, next_part: 0 }
    }

    /// The tasks of one part keep their order.
    #[inline(always)]
    pub(super) fn add(&mut self, answers: &Answers<'_>, tasks: &[(Part, Task)]) -> Place {
        self.0.insert(answers.key(), |all| {
            let mut head = Head { expected: FieldSet::EMPTY, counts: [0; PARTS] };
            for &(part, Task { field, .. }) in tasks {
                head.counts[part as usize] += 1;
                let is_first =
                    (Part::Fixed as u8..=Part::Conversions as u8).contains(&(part as u8));
                head.expected.insert_if(field, is_first);
            }
            let mut end = all.len();
            let mut next = head.counts.map(|count| {
                end += count as usize;
                end - count as usize
            });
            all.extend(tasks.iter().map(|(_, task)| *task));
            for &(part, task) in tasks {
                all[next[part as usize]] = task;
                next[part as usize] += 1;
            }
            head
        })
    }
}
