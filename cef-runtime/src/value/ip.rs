//! Checks IP addresses, which are output as written and so need no value.

use std::net::IpAddr;

use super::ValueError;

/// Succeeds exactly when `text` parses as an [`IpAddr`].
#[inline]
pub(crate) fn check_ip(text: &[u8]) -> Result<(), ValueError> {
    if is_dotted_quad(text) { Ok(()) } else { check_any(text) }
}

#[cold]
fn check_any(text: &[u8]) -> Result<(), ValueError> {
    // Mostly a host name, which is not worth a parser's time.
    if !matches!(text.last(), Some(b'0'..=b'9')) && memchr::memchr(b':', text).is_none() {
        return Err(ValueError::NotIp);
    }
    let address = str::from_utf8(text).ok().and_then(|text| text.parse::<IpAddr>().ok());
    address.map(drop).ok_or(ValueError::NotIp)
}

/// Tests all bytes at once. Each mask has the high bit of the bytes in its class, and
/// `mask >> 8` asks about the next byte.
#[inline]
pub(super) fn is_dotted_quad(text: &[u8]) -> bool {
    const ONES: u128 = u128::MAX / 255;
    const HIGH: u128 = ONES * 0x80;

    let len = text.len();
    let bytes = match (text.first_chunk(), text.last_chunk(), text) {
        (Some(&first), Some(&last), _) if len <= 15 => {
            u128::from(u64::from_le_bytes(first))
                | u128::from(u64::from_le_bytes(last)) << (8 * (len - 8))
        }
        (.., &[a, b'.', b, b'.', c, b'.', d]) => {
            return [a, b, c, d].iter().all(u8::is_ascii_digit);
        }
        _ => return false,
    };
    let at_least = |byte: u8| bytes.wrapping_add(ONES * u128::from(0x80 - byte)) & HIGH;
    let digit = at_least(b'0') & !at_least(b'9' + 1);
    let dot = at_least(b'.') & !at_least(b'.' + 1);
    let start = dot << 8 | 0x80;

    let foreign = bytes & HIGH | (digit | dot) ^ HIGH >> (8 * (16 - len));
    let empty = start & !digit;
    let leading_zero = start & !at_least(b'1') & digit >> 8;
    let three_digits = digit & digit >> 8 & digit >> 16;
    let over_55 = at_least(b'6') | at_least(b'5') & at_least(b'6') >> 8;
    let too_large = three_digits & (digit >> 24 | at_least(b'3') | at_least(b'2') & over_55 >> 8);
    (foreign | empty | leading_zero | too_large == 0) & (dot.count_ones() == 3)
}
