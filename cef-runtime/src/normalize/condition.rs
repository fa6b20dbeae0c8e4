//! The conditions of profiles, gathered by their source, so that each source is read once.

use std::ops::Range;

use cef_simd::Simd;

use super::pattern::{Pattern, Subject};
use super::rule::Source;
use super::sieve::Sieve;
use super::words;

/// The bit of an answer that says that the text is no placeholder. Those below are the patterns'.
const HAS_VALUE: u32 = 1 << MOST_PATTERNS;
const MOST_PATTERNS: usize = Sieve::CAPACITY - 1;

/// What a profile asks of one source.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Test {
    pub(super) source: Source,
    asks_for_value: bool,
    patterns: Vec<Pattern>,
    sieve: Sieve,
}

/// Adds a `when` to a profile's tests. It holds if any test that is returned gives one of its bits.
pub(super) fn add<'a>(
    tests: &mut Vec<Test>,
    source: Source,
    patterns: impl Iterator<Item = &'a str>,
) -> Vec<(usize, u32)> {
    let mut any_of = Vec::new();
    for pattern in patterns.map(Pattern::new) {
        let index = with_room(tests, source);
        any_of.push((index, tests[index].add(pattern)));
    }
    if any_of.is_empty() {
        let index = with_room(tests, source);
        tests[index].asks_for_value = true;
        any_of.push((index, HAS_VALUE));
    }
    any_of
}

fn with_room(tests: &mut Vec<Test>, source: Source) -> usize {
    let fits = |test: &Test| test.source == source && test.patterns.len() < MOST_PATTERNS;
    tests.iter().position(fits).unwrap_or_else(|| {
        let (patterns, sieve) = Default::default();
        tests.push(Test { source, asks_for_value: false, patterns, sieve });
        tests.len() - 1
    })
}

impl Test {
    /// Returns the pattern's bit.
    fn add(&mut self, pattern: Pattern) -> u32 {
        let position = self.patterns.iter().position(|known| *known == pattern);
        1 << position.unwrap_or_else(|| {
            self.sieve.add(self.patterns.len(), &pattern);
            self.patterns.push(pattern);
            self.patterns.len() - 1
        })
    }

    /// A bit for each thing asked that is true of a span of `texts`.
    #[inline(always)]
    pub(super) fn answer(&self, simd: impl Simd, texts: &[u8], span: Range<usize>) -> u32 {
        let Some(subject) = Subject::new(texts, span.clone()) else {
            return self.answer_slowly(&texts[span]);
        };
        let mut answer = self.value_bit(subject.text);
        let mut possible = self.sieve.sift(simd, &subject);
        while possible != 0 {
            let position = possible.trailing_zeros();
            answer |= u32::from(self.patterns[position as usize].matches(&subject)) << position;
            possible &= possible - 1;
        }
        answer
    }

    #[inline(never)]
    pub(super) fn answer_slowly(&self, text: &[u8]) -> u32 {
        let matches = self.patterns.iter().map(|pattern| u32::from(pattern.matches_text(text)));
        matches.rfold(0, |bits, bit| bits << 1 | bit) | self.value_bit(text)
    }

    #[inline(always)]
    fn value_bit(&self, text: &[u8]) -> u32 {
        if self.asks_for_value && !words::is_placeholder(text) { HAS_VALUE } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use cef_simd::ByteWise;
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::{Source, add};

    fn by_backtracking(pattern: &[u8], text: &[u8]) -> bool {
        match (pattern, text) {
            ([], _) => text.is_empty(),
            ([b'*', rest @ ..], _) => (0..=text.len()).any(|at| by_backtracking(rest, &text[at..])),
            ([wanted, rest @ ..], [byte, after @ ..]) => {
                (*wanted == b'?' || wanted.eq_ignore_ascii_case(byte))
                    && by_backtracking(rest, after)
            }
            (_, []) => false,
        }
    }

    /// The runs of `x` take texts past the sieve's places and the stencil's end. `@` and the
    /// backquote differ as the cases of a letter do.
    fn stretched(alphabet: &str) -> impl Strategy<Value = String> + use<> {
        let letters = || proptest::string::string_regex(&format!("[{alphabet}]{{0,3}}")).unwrap();
        let run = prop::sample::select(&[0, 0, 6, 30][..]).prop_map(|len| "x".repeat(len));
        (letters(), run, letters()).prop_map(|(start, run, end)| start + &run + &end)
    }

    proptest! {
        #[test]
        fn answers_agree_with_backtracking(
            patterns in vec(stretched("aB@*?"), 1..70),
            text in stretched("aAb@`"),
            around in "[ab]{0,3}|[ab]{32}",
        ) {
            let mut tests = Vec::new();
            let bits = add(&mut tests, Source::Slot(0), patterns.iter().map(String::as_str));
            let texts = format!("{around}{text}{around}");
            for (pattern, (test, bit)) in patterns.iter().zip(bits) {
                let span = around.len()..around.len() + text.len();
                let answer = tests[test].answer(ByteWise, texts.as_bytes(), span);
                prop_assert_eq!(answer, tests[test].answer_slowly(text.as_bytes()));
                let wanted = by_backtracking(pattern.as_bytes(), text.as_bytes());
                prop_assert_eq!(answer & bit != 0, wanted, "{}", pattern);
            }
        }
    }
}
