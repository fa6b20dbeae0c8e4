//! What the walk asks of a format beyond [`Visitor`], so that the JSON writer can take short cuts.

use std::fmt;

use super::normalized::walk_normalized;
use super::{Name, Visitor};
use crate::normalize::Normalized;
use crate::{EcsField, Value};

pub(super) trait Format: Visitor + Sized {
    /// The format as [`Format::rarely`] lends it.
    type Aside<'a>: Format;

    /// Does work that few records need, away from the code that all of them run.
    fn rarely(&mut self, work: impl FnOnce(&mut Self::Aside<'_>));

    /// Adds the text that `sentence` displays.
    fn sentence(&mut self, name: Name<'_>, sentence: &dyn fmt::Display);

    /// Adds the ECS fields of the option `normalize`.
    #[inline(always)]
    fn normalized(&mut self, fields: Normalized<'_>) {
        walk_normalized(self, fields);
    }

    /// Ends `count` objects, at most three.
    fn close_objects(&mut self, count: usize);

    /// Leaves the objects around `previous` for those around `field`, and adds its value.
    fn ecs_field(&mut self, previous: &EcsField, field: &'static EcsField, value: Value<'_>);

    /// Leaves the objects around `previous` for those around `field`, and begins a list.
    fn open_ecs_list(&mut self, previous: &EcsField, field: &'static EcsField);
}

/// Any visitor as a format.
pub(super) struct Plain<'a, V: ?Sized>(pub(super) &'a mut V);

impl<V: Visitor + ?Sized> Visitor for Plain<'_, V> {
    #[inline(always)]
    fn open_object(&mut self, name: Name<'_>) {
        self.0.open_object(name);
    }

    #[inline(always)]
    fn close_object(&mut self) {
        self.0.close_object();
    }

    #[inline(always)]
    fn open_list(&mut self, name: Name<'_>) {
        self.0.open_list(name);
    }

    #[inline(always)]
    fn close_list(&mut self) {
        self.0.close_list();
    }

    #[inline(always)]
    fn value(&mut self, name: Name<'_>, value: Value<'_>) {
        self.0.value(name, value);
    }
}

impl<V: Visitor + ?Sized> Format for Plain<'_, V> {
    type Aside<'a> = Plain<'a, dyn Visitor + 'a>;

    #[inline(never)]
    fn rarely(&mut self, work: impl FnOnce(&mut Self::Aside<'_>)) {
        work(&mut Plain(self));
    }

    fn sentence(&mut self, name: Name<'_>, sentence: &dyn fmt::Display) {
        self.value(name, sentence.to_string().as_str().into());
    }

    fn close_objects(&mut self, count: usize) {
        (0..count).for_each(|_| self.close_object());
    }

    fn ecs_field(&mut self, previous: &EcsField, field: &'static EcsField, value: Value<'_>) {
        let last = self.go_to(previous, field);
        if field.is_list() {
            self.open_list(last);
            self.value(Name::ITEM, value);
            self.close_list();
        } else {
            self.value(last, value);
        }
    }

    fn open_ecs_list(&mut self, previous: &EcsField, field: &'static EcsField) {
        let last = self.go_to(previous, field);
        self.open_list(last);
    }
}

impl<V: Visitor + ?Sized> Plain<'_, V> {
    /// Leaves the objects around `previous` for those around `field`, and returns its own name.
    fn go_to(&mut self, previous: &EcsField, field: &'static EcsField) -> Name<'static> {
        let depth = previous.shared_depth(field);
        self.close_objects(previous.depth - depth);
        let mut names = field.path().split('.').map(Name::from);
        let last = names.next_back().unwrap_or(Name::ITEM);
        names.skip(depth).for_each(|name| self.open_object(name));
        last
    }
}
