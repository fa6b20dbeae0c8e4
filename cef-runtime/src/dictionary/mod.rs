//! The keys that CEF and LEEF define, and their lookup.

mod keys;
mod leef;
mod lookup;
mod rows;

pub(crate) use self::lookup::Probe;
pub(crate) use self::rows::{Definition, Known, Spelling};
pub use self::rows::{Key, LeefKey, LeefType, Type};
