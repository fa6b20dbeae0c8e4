//! Runs the profiles' steps on a message that needs a new plan, and notes the tasks that remain.

use cef_profile::Kind;

use super::field::{FieldSet, field};
use super::link::{Linked, Profile, Step};
use super::plan::{Part, Task};
use super::rule::{NO_FILTERS, Rule};
use super::sources::{Among, Sources};
use super::survey::Survey;
use super::values::{Draft, MOST_ITEMS};
use super::words;
use crate::decode::entry::Stored;

#[derive(Clone, Debug, Default)]
pub(super) struct Planner {
    /// The answer to each test of the profile at hand.
    answers: Vec<u32>,
    tasks: Vec<(Part, Task)>,
}

impl Planner {
    #[inline(never)]
    pub(super) fn tasks(
        &mut self,
        linked: &Linked,
        survey: &Survey,
        sources: &Sources<'_>,
        draft: &mut Draft<'_>,
    ) -> &[(Part, Task)] {
        self.tasks.clear();
        let mut filled = FieldSet::EMPTY;
        for profile in survey.profiles(linked) {
            self.answers.clear();
            self.answers.extend(linked.tests[profile.tests.clone()].iter().map(|test| {
                let text = survey.origin(test.source).map(|origin| sources.text(origin, draft));
                text.map_or(0, |text| test.answer_slowly(draft.bytes(text)))
            }));
            self.follow(profile, survey, &mut filled);
        }
        let zones = survey.profiles(linked).rev().filter_map(|it| survey.origin(it.zone?));
        self.choose_parts(zones.clone().next().is_some());
        for (part, task) in &mut self.tasks {
            *part = refined(*part, task, sources, draft);
        }
        let (field, kind, filters) = (field!("event.timezone"), Kind::Text, NO_FILTERS);
        self.tasks.extend(zones.map(|origin| (Part::Zones, Task { origin, field, kind, filters })));
        &self.tasks
    }

    /// `filled` has every field that there is a task for.
    fn follow(&mut self, profile: &Profile, survey: &Survey, filled: &mut FieldSet) {
        let holds = |&(test, bits): &(usize, u32)| self.answers[test] & bits != 0;
        let mut next = 0;
        while let Some(step) = profile.steps.get(next) {
            next += 1;
            match step {
                Step::When { any_of, .. } if any_of.iter().any(holds) => {}
                Step::When { end, .. } => next = *end,
                Step::Assign { clears, rules } => {
                    if !clears.intersection(filled).is_empty() {
                        self.tasks.retain(|(_, task)| !clears.contains(task.field));
                    }
                    for &Rule { field, kind, source, filters } in rules {
                        if let Some(origin) = survey.origin(source) {
                            filled.insert(field);
                            self.tasks.push((Part::Others, Task { origin, field, kind, filters }));
                        }
                    }
                }
            }
        }
    }

    fn choose_parts(&mut self, has_zone: bool) {
        let [mut started, mut copied, mut only_constants] = [FieldSet::EMPTY; 3];
        for index in 0..self.tasks.len() {
            let task @ Task { field, origin, .. } = self.tasks[index].1;
            let earlier = self.tasks[..index].iter().filter(|(_, it)| it.field == field);
            let part = match (started.contains(field), first_part(&task, has_zone)) {
                (false, Some(part)) => {
                    copied.insert(field);
                    only_constants.insert_if(field, part == Part::Fixed);
                    part
                }
                (true, _) if copied.contains(field) && !field.spec().is_list => Part::Fallbacks,
                (true, Some(Part::Fixed))
                    if only_constants.contains(field)
                        && earlier.clone().all(|(_, it)| it.origin != origin)
                        && earlier.count() < MOST_ITEMS =>
                {
                    Part::MoreConstants
                }
                _ => {
                    only_constants.remove(field);
                    Part::Others
                }
            };
            started.insert(field);
            self.tasks[index].0 = part;
        }
    }
}

/// The part in which a task can give a field its first value.
fn first_part(task: &Task, has_zone: bool) -> Option<Part> {
    (task.filters == NO_FILTERS).then_some(match (task.origin.among, task.kind) {
        (Among::Constants, Kind::Text) => Part::Fixed,
        (Among::Header, Kind::Text) => Part::Header,
        (Among::Header, Kind::Severity) => Part::Severity,
        (Among::Entries, Kind::Text | Kind::Ip) => Part::Texts,
        (Among::Entries, Kind::Integer | Kind::Port) => Part::Numbers,
        // A zone from a profile has times read again.
        (Among::Entries, Kind::Time) if !has_zone => Part::Numbers,
        _ => Part::Conversions,
    })
}

/// A quicker part for a task, by what the message at hand has at its origin.
fn refined(part: Part, task: &Task, sources: &Sources<'_>, draft: &Draft<'_>) -> Part {
    let is_ordinary = || words::is_ordinary(draft.texts(), sources.span(task.origin).range());
    match (part, task.kind) {
        (Part::Header, _) if task.origin.is_fixed() && is_ordinary() => Part::Fixed,
        // The type comes from the key, so the next message would fail a plain copy too.
        (Part::Texts, kind) => match (sources.entry(task.origin).stored, kind) {
            (Stored::Plain(_) | Stored::Unusual, Kind::Text) | (Stored::Ip(_), Kind::Ip) => part,
            _ => Part::Conversions,
        },
        _ => part,
    }
}
