//! What the dictionary says about a key.

use cef_simd::ByteWise;

use super::lookup::Probe;
use super::rows::{Definition, Key, Spelling, Type};
use crate::generated::dictionary::{CEF_KEY_COUNT, KEYS};

impl Key {
    /// Stands for any key outside the dictionary, where an `Option` would cost a branch.
    pub(crate) const NONE: Self = Self(u8::MAX);
    pub(crate) const DIRECTION: Self = Spelling::const_find("deviceDirection").unwrap();
    pub(crate) const END_TIME: Self = Spelling::const_find("end").unwrap();
    pub(crate) const RECEIPT_TIME: Self = Spelling::const_find("rt").unwrap();
    pub(crate) const START_TIME: Self = Spelling::const_find("start").unwrap();
    pub(crate) const TIME_ZONE: Self = Spelling::const_find("dtz").unwrap();

    /// The key with this short name in any letter case, or with exactly this full name.
    pub fn find(name: &str) -> Option<Self> {
        Self::from_bytes(name.as_bytes())
    }

    pub(crate) fn from_bytes(name: &[u8]) -> Option<Self> {
        Probe::new(ByteWise, name, name.len()).spelling().map(|spelling| spelling.known.key)
    }

    /// Every key.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=u8::MAX).take(CEF_KEY_COUNT).map(Self)
    }

    /// The name that messages use, such as `src`.
    pub fn short_name(self) -> &'static str {
        self.definition().short_name
    }

    /// The name in `cef.extensions`, such as `sourceAddress`.
    pub fn full_name(self) -> &'static str {
        self.definition().full_name.text
    }

    /// The type of its values.
    #[inline]
    pub fn value_type(self) -> Type {
        self.definition().value_type
    }

    /// The key `X`, if this is `XLabel`.
    #[inline(always)]
    pub(crate) fn labelled(self) -> Option<Self> {
        static LABELLED: [Option<Key>; 256] = {
            let (mut table, mut index) = ([None; 256], 0);
            while index < KEYS.len() {
                let name = KEYS[index].full_name.text;
                if let [.., b'L', b'a', b'b', b'e', b'l'] = name.as_bytes() {
                    table[index] = Spelling::const_find(name.split_at(name.len() - 5).0);
                }
                index += 1;
            }
            table
        };
        LABELLED[usize::from(self.0)]
    }

    #[inline]
    pub(crate) fn definition(self) -> &'static Definition {
        &KEYS[usize::from(self.0)]
    }
}
