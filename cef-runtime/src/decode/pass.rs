//! The state of the work on one message. Each step adds its methods in a file of its own.

use super::dtz::Dtz;
use super::table::Table;
use crate::diagnostic::Note;
use crate::value::TimeReader;
use crate::{Backend, Fault, Message};

/// The options that still matter once a line is split.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) backend: Backend,
    pub(crate) labels: bool,
    pub(super) ignore_empty_last_pair: bool,
    pub(crate) ecs: bool,
    pub(crate) original: bool,
}

/// The work on one message.
pub(crate) struct Pass<'a> {
    pub(crate) message: &'a Message<'a>,
    pub(crate) settings: Settings,
    pub(crate) times: &'a mut TimeReader,
    pub(crate) table: &'a mut Table,
    /// The pair `dtz`, once a time has asked for it.
    pub(super) dtz: Option<Option<Dtz<'a>>>,
    pub(super) has_noted_dtz: bool,
    /// Whether the keys outside the dictionary must be found by name.
    pub(super) needs_index: bool,
}

impl Pass<'_> {
    #[cold]
    pub(super) fn note_value(&mut self, fault: Fault, field: usize) {
        let span = self.message.pair(field).value().span();
        self.table.notes.push(Note::new(fault, span).about(field));
    }

    #[cold]
    pub(super) fn note_key(&mut self, fault: Fault, field: usize) {
        let span = self.message.pair(field).key_span();
        self.table.notes.push(Note::new(fault, span).about(field));
    }
}
