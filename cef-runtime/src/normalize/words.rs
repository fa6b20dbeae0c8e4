//! The words that senders use for no value, an outcome, a severity and a protocol.

use std::ops::Range;

/// A short word in lower case as one number, so that it is looked up without comparing strings.
const fn packed(word: &[u8]) -> u128 {
    if word.len() > 15 {
        return 0;
    }
    let (mut number, mut index) = (word.len() as u128, 0);
    while index < word.len() {
        number = number << 8 | word[index].to_ascii_lowercase() as u128;
        index += 1;
    }
    number
}

macro_rules! table {
    ($($value:expr => $($word:literal)|+),+ $(,)?) => {
        const { &[$($((packed($word.as_bytes()), $value)),+),+] }
    };
}

#[inline]
fn look_up<T: Copy>(table: &[(u128, T)], word: &[u8]) -> Option<T> {
    let word = packed(word);
    table.iter().find(|(known, _)| *known == word).map(|(_, value)| *value)
}

/// Tells of most texts that they are [`bare`] and no placeholder, without a branch, and never wrongly.
#[inline(always)]
pub(super) fn is_ordinary(texts: &[u8], span: Range<usize>) -> bool {
    ends(texts, &span)
        .is_some_and(|(first, last)| !is_doubtful(first, span.end - span.start) && last > b' ')
}

/// True of every placeholder, and of every text that begins with white space or a quote.
#[inline(always)]
fn is_doubtful(first: u8, len: usize) -> bool {
    /// By the first byte, a bit for each length modulo 64.
    static DOUBTFUL: [u64; 256] = {
        let (mut lengths, mut byte) = ([1; 256], 0_u8);
        while byte.is_ascii() {
            lengths[byte as usize] |= match byte.to_ascii_lowercase() {
                ..b'(' => u64::MAX,
                b'-' => 1 << "-".len(),
                b'n' => 1 << "n/a".len() | 1 << "none".len(),
                b'u' => 1 << "unknown".len(),
                _ => 0,
            };
            byte += 1;
        }
        lengths
    };
    DOUBTFUL[usize::from(first)] >> (len % 64) & 1 == 1
}

/// Whether the text stands for no value.
#[inline(always)]
pub(super) fn is_placeholder(text: &[u8]) -> bool {
    text.first().is_none_or(|&first| is_doubtful(first, text.len()) && is_listed_placeholder(text))
}

#[cold]
fn is_listed_placeholder(text: &[u8]) -> bool {
    let is = |word: &str| text.eq_ignore_ascii_case(word.as_bytes());
    is("-") || is("n/a") || is("none") || is("null") || is("unknown")
}

/// The part of a text inside its white space and one pair of quotes.
#[inline(always)]
pub(super) fn bare(text: &[u8]) -> Range<usize> {
    if is_bare(text, 0..text.len()) { 0..text.len() } else { unwrap(text) }
}

/// Tells of most texts that they have no white space or quotes to take off, and never wrongly.
#[inline(always)]
pub(super) fn is_bare(texts: &[u8], span: Range<usize>) -> bool {
    // Quotes and white space are below the parenthesis.
    ends(texts, &span)
        .is_some_and(|(first, last)| (first >= b'(') & (last > b' ') & !span.is_empty())
}

/// The first and the last byte of a span, which mean nothing if it is empty.
#[inline(always)]
fn ends(texts: &[u8], span: &Range<usize>) -> Option<(u8, u8)> {
    Some((*texts.get(span.start)?, *texts.get(span.end.wrapping_sub(1))?))
}

fn unwrap(text: &[u8]) -> Range<usize> {
    let trim = |range: Range<usize>| {
        let end = range.start + text[range.clone()].trim_ascii_end().len();
        end - text[range.start..end].trim_ascii_start().len()..end
    };
    let range = trim(0..text.len());
    match &text[range.clone()] {
        [quote @ (b'"' | b'\''), inside @ .., last] if quote == last => {
            // In `"a.exe" "b"`, the first quote is closed before the end, so they are no pair.
            let next = memchr::memchr(*quote, inside);
            let closes_early = next.is_some_and(|at| inside.get(at + 1) == Some(&b' '));
            if closes_early { range } else { trim(range.start + 1..range.end - 1) }
        }
        _ => range,
    }
}

pub(super) fn outcome(word: &[u8]) -> Option<&'static str> {
    let outcomes = table![
        "success" => "success" | "successful" | "succeeded" | "succeed" | "ok" | "true" | "pass"
            | "passed" | "allow" | "allowed" | "accept" | "accepted" | "granted" | "completed",
        "failure" => "failure" | "failed" | "fail" | "unsuccessful" | "error" | "false" | "deny"
            | "denied" | "block" | "blocked" | "reject" | "rejected" | "unauthorized",
        "unknown" => "unknown" | "attempt" | "attempted",
    ];
    // ArcSight's categories are paths.
    look_up(outcomes, word.strip_prefix(b"/").unwrap_or(word))
}

/// The words beyond those of CEF's specification.
pub(super) fn severity(word: &[u8]) -> Option<i64> {
    let severities = table![
        0 => "informational" | "information" | "info",
        2 => "notice",
        5 => "warning" | "warn",
        7 => "error" | "err" | "major" | "maj",
        9 => "critical" | "crit" | "very high",
    ];
    look_up(severities, word)
}

/// IANA's number and keyword for an IP protocol that is given by either.
pub(super) fn protocol(word: &[u8]) -> Option<(&'static str, &'static str)> {
    macro_rules! protocols {
        ($($number:literal $name:literal $(| $alias:literal)*),+ $(,)?) => {
            table![$(($number, $name) => $number | $name $(| $alias)*),+]
        };
    }
    let protocols = protocols![
        "6" "tcp", "17" "udp", "1" "icmp", "58" "ipv6-icmp" | "icmpv6" | "icmp6",
        "0" "hopopt", "2" "igmp", "3" "ggp", "4" "ipv4", "8" "egp", "9" "igp",
        "33" "dccp", "41" "ipv6", "43" "ipv6-route", "44" "ipv6-frag", "46" "rsvp", "47" "gre",
        "50" "esp", "51" "ah", "59" "ipv6-nonxt", "60" "ipv6-opts", "88" "eigrp",
        "89" "ospfigp" | "ospf", "94" "ipip", "97" "etherip", "103" "pim", "108" "ipcomp",
        "112" "vrrp", "115" "l2tp", "132" "sctp", "136" "udplite", "137" "mpls-in-ip",
    ];
    look_up(protocols, word)
}

/// Whether the text could be the name of a host. A mistyped IP address could not.
pub(super) fn is_host_name(text: &[u8]) -> bool {
    let name = text.strip_suffix(b".").unwrap_or(text);
    // Of the label so far.
    let (mut is_empty, mut has_letter) = (true, false);
    for byte in name {
        match byte {
            b'a'..=b'z' | b'A'..=b'Z' => (is_empty, has_letter) = (false, true),
            b'0'..=b'9' | b'-' | b'_' => is_empty = false,
            b'.' if !is_empty => (is_empty, has_letter) = (true, false),
            _ => return false,
        }
    }
    has_letter && name.len() <= 253
}

pub(super) fn is_email_address(text: &[u8]) -> bool {
    let Some(at) = memchr::memchr(b'@', text) else { return false };
    let (mailbox, domain) = (&text[..at], &text[at + 1..]);
    !mailbox.is_empty()
        && !mailbox.iter().any(|byte| matches!(byte, 0..=b' ' | b'<' | b',' | b';' | b'\\'))
        && domain.contains(&b'.')
        && is_host_name(domain)
}
