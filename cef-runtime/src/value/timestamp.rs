//! An instant, and its RFC 3339 text.

use std::fmt;
use std::time::SystemTime;

use super::civil;

const MILLIS_PER_DAY: u64 = 86_400_000;
const MIN: i64 = -62_167_219_200_000;
const MAX: i64 = 253_402_300_799_999;

/// An instant in the years 0 to 9999, to the millisecond. It displays as RFC 3339 in UTC.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    /// The instant `millis` after the Unix epoch, or `None` outside the years 0 to 9999.
    #[inline]
    pub fn from_millis(millis: i64) -> Option<Self> {
        (MIN..=MAX).contains(&millis).then_some(Self(millis))
    }

    /// Milliseconds since the Unix epoch.
    #[inline]
    pub fn as_millis(self) -> i64 {
        self.0
    }

    /// Reads the system clock.
    pub fn now() -> Self {
        let millis = match SystemTime::UNIX_EPOCH.elapsed() {
            Ok(after) => i64::try_from(after.as_millis()).unwrap_or(MAX),
            Err(before) => i64::try_from(before.duration().as_millis()).map_or(MIN, |ms| -ms),
        };
        Self::clamped(millis)
    }

    /// The instant nearest to `millis` after the Unix epoch.
    #[inline(always)]
    pub(crate) fn clamped(millis: i64) -> Self {
        Self(millis.clamp(MIN, MAX))
    }

    /// The ASCII text `2025-03-04T10:11:12.000Z`.
    #[inline(always)]
    pub fn to_rfc3339(self) -> [u8; 24] {
        const PAIRS: [[u8; 2]; 128] = {
            let mut pairs = [[0; 2]; 128];
            let mut n = 0;
            while n < 100 {
                pairs[n as usize] = [b'0' + n / 10, b'0' + n % 10];
                n += 1;
            }
            pairs
        };
        let ((year, month, day), millis) = self.date_and_millis();
        let (seconds, fraction) = (millis / 1000, millis % 1000);
        let mut text = *b"0000-00-00T00:00:00.000Z";
        let mut put =
            |at: usize, n: u32| text[at..at + 2].copy_from_slice(&PAIRS[n as usize % 128]);
        put(0, year / 100);
        put(2, year % 100);
        put(5, month);
        put(8, day);
        put(11, seconds / 3600);
        put(14, seconds / 60 % 60);
        put(17, seconds % 60);
        put(20, fraction / 10);
        text[22] += (fraction % 10) as u8;
        text
    }

    /// The year in UTC.
    pub(super) fn year(self) -> u32 {
        self.date_and_millis().0.0
    }

    #[inline]
    fn date_and_millis(self) -> ((u32, u32, u32), u32) {
        let since_year_0 = (self.0 - MIN).cast_unsigned();
        let days =
            (since_year_0 / MILLIS_PER_DAY).cast_signed() + MIN / MILLIS_PER_DAY.cast_signed();
        (civil::date_from_days(days), (since_year_0 % MILLIS_PER_DAY) as u32)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(&self.to_rfc3339()).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Timestamp({self})")
    }
}
