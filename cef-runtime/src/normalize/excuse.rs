//! Values that fail their key's type, but that `normalize` understands. They stay leftovers, since
//! `cef.extensions` has no place for them, and are no error.

use super::field::{Field, field};
use super::sources::bare_span;
use super::span::Span;
use super::values::Draft;
use super::words;
use crate::diagnostic::Note;
use crate::value::check_ip;
use crate::{Fault, Key, Message};

#[inline(never)]
pub(super) fn excuse_invalid_values(
    message: &Message<'_>,
    notes: &mut [Note],
    draft: &mut Draft<'_>,
) {
    for note in notes {
        let (Fault::InvalidValue(_), Some(field)) = (note.fault, note.field) else { continue };
        let pair = message.pair(field.into());
        let text = draft.in_line(bare_span(pair.value()));
        note.is_excused = words::is_placeholder(draft.bytes(text))
            || match Key::find(pair.key()).map(Key::short_name) {
                Some("src") => host(draft, field!("source.domain"), text),
                Some("dst") => host(draft, field!("destination.domain"), text),
                Some("dvc") => {
                    host(draft, field!("observer.hostname"), text) || addresses(draft, text)
                }
                _ => false,
            };
    }
}

fn host(draft: &mut Draft<'_>, field: Field, text: Span) -> bool {
    let is_host = words::is_host_name(draft.bytes(text));
    if is_host {
        draft.fill(field, text);
    }
    is_host
}

fn addresses(draft: &mut Draft<'_>, list: Span) -> bool {
    let is_separator = |byte: &u8| b", ;[]".contains(byte);
    let mut items = draft.bytes(list).split(is_separator).filter(|it| !it.is_empty()).peekable();
    if items.peek().is_none() || !items.all(|item| check_ip(item).is_ok()) {
        return false;
    }
    let (mut start, len) = (0, draft.bytes(list).len());
    while start < len {
        let end =
            draft.bytes(list)[start..].iter().position(is_separator).map_or(len, |at| start + at);
        if start < end {
            draft.add(field!("observer.ip"), list.part(start..end));
        }
        start = end + 1;
    }
    true
}
