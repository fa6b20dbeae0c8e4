//! The types that the generated dictionaries are written in.

use cef_simd::key_hash::WINDOW;

use crate::output::Fragment;

/// A key of the CEF dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(pub(crate) u8);

/// The type that the dictionary gives a key's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// Any text.
    String,
    /// An integer, which the specification limits to 32 bits.
    Integer,
    /// A 64-bit integer.
    Long,
    /// A 32-bit floating-point number.
    Float,
    /// A 64-bit floating-point number.
    Double,
    /// An IPv4 or IPv6 address.
    Ip,
    /// A hardware address.
    Mac,
    /// A point in time.
    Timestamp,
}

pub(crate) struct Definition {
    pub(super) short_name: &'static str,
    pub(crate) full_name: Fragment,
    pub(super) value_type: Type,
    /// The index of the ECS field that it feeds, or [`Self::NO_ECS_FIELD`].
    pub(crate) ecs_field: u8,
    pub(crate) since_1_2: bool,
    /// Whether it names a user, a host, a file or the like, and so holds no line break.
    pub(crate) is_name: bool,
}

impl Definition {
    /// A valid bit of a set of fields, so that adding a key's field needs no branch.
    pub(crate) const NO_ECS_FIELD: u8 = 127;

    pub(crate) const fn new(
        short_name: &'static str,
        full: &'static str,
        value_type: Type,
    ) -> Self {
        let full_name = Fragment::new(full);
        Self {
            short_name,
            full_name,
            value_type,
            ecs_field: Self::NO_ECS_FIELD,
            since_1_2: false,
            is_name: false,
        }
    }

    pub(crate) const fn ecs(self, ecs_field: u8) -> Self {
        Self { ecs_field, ..self }
    }

    pub(crate) const fn name(self) -> Self {
        Self { is_name: true, ..self }
    }

    pub(crate) const fn since_1_2(self) -> Self {
        Self { since_1_2: true, ..self }
    }
}

/// One way to write a key.
#[repr(C, align(64))]
pub(crate) struct Spelling {
    /// The end of `text`. With it, a spelling is one cache line.
    pub(super) window: [u8; WINDOW],
    pub(super) text: &'static str,
    pub(crate) known: Known,
    pub(crate) is_full_name: bool,
}

/// What decoding needs of a key's definition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub(crate) key: Key,
    pub(crate) ecs_field: u8,
    pub(crate) value_type: Type,
}

/// A predefined key of LEEF.
#[derive(Debug)]
pub struct LeefKey {
    /// As IBM spells it.
    pub name: &'static str,
    /// What its values should be.
    pub value_type: LeefType,
    /// CEF's key of the same meaning, or one past the end of CEF's. It gives the ECS field.
    pub(crate) key: Key,
}

/// What LEEF asks of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeefType {
    /// An IPv4 or IPv6 address.
    Ip,
    /// An integer from 0 to 65535.
    Port,
    /// Any integer.
    Integer,
    /// An integer from 1 to 10.
    Severity,
    /// A hardware address.
    Mac,
    /// An epoch, or a time as `devTimeFormat` describes it.
    Time,
    /// At most 255 characters.
    Name,
    /// Any text.
    Text,
    /// `true` or `false`.
    Boolean,
    /// The two letters of a language or a country.
    Letters,
}

impl LeefKey {
    pub(crate) const fn new(name: &'static str, value_type: LeefType, key: Key) -> Self {
        Self { name, value_type, key }
    }
}
