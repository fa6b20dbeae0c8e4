//! The ECS fields that `normalize` can give, and sets of them.

use cef_profile::FieldSpec;

use crate::generated::schema::SPECS;

pub(super) const COUNT: usize = SPECS.len();
/// Above any field's index. A remainder by it shows the compiler that no index is out of bounds.
pub(super) const LIMIT: usize = COUNT.next_power_of_two();
const WORDS: usize = LIMIT / 64;

/// A position in the schema, which is sorted by path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field(pub(crate) u16);

/// The field with this path. An unknown one does not compile.
macro_rules! field {
    ($($part:expr),+) => {
        const { $crate::normalize::field::Field::named(concat!($($part),+)) }
    };
}
pub(crate) use field;

/// The set of the fields whose [`FieldSpec`] meets a condition, at compile time.
macro_rules! fields_where {
    (|$spec:ident| $condition:expr) => {{
        let (mut set, mut index) = ($crate::normalize::field::FieldSet::EMPTY, 0);
        while index < $crate::normalize::field::COUNT {
            let field = $crate::normalize::field::Field(index as u16);
            let $spec = field.spec();
            if $condition {
                set.insert(field);
            }
            index += 1;
        }
        set
    }};
}
pub(super) use fields_where;

pub(super) const LISTS: FieldSet = fields_where!(|spec| spec.is_list);

impl Field {
    pub(crate) const fn named(path: &str) -> Self {
        let mut index = 0;
        while !SPECS[index].path.eq_ignore_ascii_case(path) {
            index += 1;
        }
        Self(index as u16)
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize % LIMIT
    }

    #[inline(always)]
    pub(crate) const fn spec(self) -> &'static FieldSpec<'static> {
        &SPECS[self.index()]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct FieldSet([u64; WORDS]);

impl FieldSet {
    pub(super) const EMPTY: Self = Self([0; WORDS]);

    pub(super) const fn of(fields: &[Field]) -> Self {
        let (mut set, mut index) = (Self::EMPTY, 0);
        while index < fields.len() {
            set.insert(fields[index]);
            index += 1;
        }
        set
    }

    #[inline(always)]
    pub(super) const fn insert(&mut self, field: Field) {
        self.0[field.index() / 64] |= 1 << (field.0 % 64);
    }

    #[inline(always)]
    pub(super) fn insert_if(&mut self, field: Field, condition: bool) {
        self.0[field.index() / 64] |= u64::from(condition) << (field.0 % 64);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, field: Field) {
        self.0[field.index() / 64] &= !(1 << (field.0 % 64));
    }

    #[inline(always)]
    pub(super) fn words(&self) -> [u64; WORDS] {
        self.0
    }

    #[inline(always)]
    pub(super) const fn contains(&self, field: Field) -> bool {
        self.0[field.index() / 64] >> (field.0 % 64) & 1 == 1
    }

    #[inline(always)]
    pub(super) fn intersection(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    /// The fields in the order of their paths.
    #[inline(always)]
    pub(super) fn iter(self) -> Fields {
        let occupied = (0..WORDS).fold(0, |bits, word| bits | u32::from(self.0[word] != 0) << word);
        Fields { words: self.0, occupied }
    }
}

/// Steps through a set with one branch for each field, and none for each word.
#[derive(Clone, Debug)]
pub(crate) struct Fields {
    words: [u64; WORDS],
    /// A bit for each word that is not zero.
    occupied: u32,
}

impl Iterator for Fields {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        let index = self.occupied.trailing_zeros();
        let word = self.words.get_mut(index as usize)?;
        let field = Field((index * 64 + word.trailing_zeros()) as u16);
        *word &= *word - 1;
        self.occupied ^= u32::from(*word == 0) << index;
        Some(field)
    }
}
