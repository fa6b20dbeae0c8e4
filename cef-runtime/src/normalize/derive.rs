//! The fields that follow from other fields, whichever profile gave those.

use std::ops::Range;

use cef_profile::Kind;
use cef_simd::{ByteClass, CHUNK, Simd};

use super::field::{Field, FieldSet, LIMIT, field, fields_where};
use super::span::Span;
use super::values::Draft;
use super::{url, words};
use crate::value::check_ip;

#[inline(always)]
pub(super) fn derive_fields(simd: impl Simd, draft: &mut Draft<'_>) {
    macro_rules! users {
        ($($user:literal),+) => {$(
            if let Some(name) = draft.text(field!($user, ".name"))
                && may_have_parts(simd, draft.texts(), name)
            {
                user(draft, field!($user, ".name"), field!($user, ".domain"), field!($user, ".email"));
            }
        )+};
    }
    macro_rules! ends {
        ($($end:literal),+) => {$(
            address(draft, field!($end, ".address"), field!($end, ".domain"), field!($end, ".ip"));
        )+};
    }
    macro_rules! totals {
        ($($unit:literal),+) => {$(
            let parts = [field!("source.", $unit), field!("destination.", $unit)];
            total(draft, field!("network.", $unit), parts);
        )+};
    }
    users!("source.user", "destination.user", "user", "user.target", "client.user", "server.user");
    ends!("source", "destination");
    totals!("bytes", "packets");
    points(draft);
    if draft.has(field!("network.transport")) | draft.has(field!("network.iana_number")) {
        transport(draft);
    }
    if draft.has(field!("url.original")) {
        url_parts(draft);
    }
    related(draft);
}

/// False for most user names that have no domain and are no address.
#[inline(always)]
fn may_have_parts(simd: impl Simd, texts: &[u8], name: Span) -> bool {
    const MARKS: &ByteClass = &ByteClass::new(&[(b'@', b'@'), (b'\\', b'\\')]);
    let Range { start, end } = name.range();
    let chunk = texts.get(start..start + CHUNK).and_then(<[u8]>::first_chunk);
    chunk.is_none_or(|it| (simd.find(simd.load(it), MARKS).trailing_zeros() as usize) < end - start)
}

#[inline(never)]
fn user(draft: &mut Draft<'_>, name_field: Field, domain_field: Field, email_field: Field) {
    let Some(mut name) = draft.text(name_field) else { return };
    let text = draft.bytes(name);
    if let Some(at) = memchr::memchr(b'\\', text).filter(|&at| at > 0) {
        // A sender that escapes twice leaves two backslashes.
        let start = at + text[at..].iter().take_while(|byte| **byte == b'\\').count();
        if start < text.len() && !text[start..].contains(&b'\\') {
            let domain = name.part(0..at);
            name = name.part(start..text.len());
            draft.set(name_field, name);
            draft.fill(domain_field, domain);
        }
    }
    if words::is_email_address(draft.bytes(name)) {
        draft.fill(email_field, name);
    }
}

#[inline(always)]
fn address(draft: &mut Draft<'_>, address: Field, domain: Field, ip: Field) {
    draft.fill(address, draft.text_or(domain, draft.text_or(ip, Span::default())));
}

/// Elasticsearch refuses half a point.
#[inline(always)]
fn points(draft: &mut Draft<'_>) {
    const LATITUDES: FieldSet = fields_where!(|spec| matches!(spec.kind, Kind::Latitude));
    const HALVES: FieldSet =
        fields_where!(|spec| matches!(spec.kind, Kind::Latitude | Kind::Longitude));
    let halves = draft.present().intersection(&HALVES);
    if halves.is_empty() {
        return;
    }
    for half in halves.iter() {
        // `lon` directly follows `lat`.
        let other = Field(if LATITUDES.contains(half) { half.0 + 1 } else { half.0 - 1 });
        if draft.get(half).is_none() || draft.get(other).is_none() {
            draft.remove(half);
            draft.remove(other);
        }
    }
}

#[inline(always)]
fn total(draft: &mut Draft<'_>, total: Field, parts: [Field; 2]) {
    if let [Some(one), Some(other)] = parts.map(|it| draft.get(it))
        && let Some(sum) = one.integer().checked_add(other.integer()).filter(|_| !draft.has(total))
    {
        draft.set(total, sum);
    }
}

#[inline(never)]
fn transport(draft: &mut Draft<'_>) {
    let (transport, number) = (field!("network.transport"), field!("network.iana_number"));
    let Some(mut given) = draft.text(transport).or_else(|| draft.text(number)) else { return };
    let len = draft.bytes(given).len();
    if let Some(at) = draft.bytes(given).iter().position(|byte| *byte == b'/').filter(|&at| at > 0)
    {
        let service = given.part(at + 1..len);
        // `tcp/8080` names a port, and `tcp/ip` nothing more.
        if !matches!(draft.bytes(service), [b'0'..=b'9', ..] | b"ip") {
            draft.fill(field!("network.protocol"), service);
        }
        given = given.part(0..at);
        draft.set(transport, given);
    }
    let text = draft.bytes(given);
    if let Some((digits, name)) = words::protocol(text) {
        let (digits, name) = (draft.keep(digits), draft.keep(name));
        draft.set(transport, name);
        draft.fill(number, digits);
    } else if text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-') {
        let is_protocol = str::from_utf8(text).is_ok_and(|text| text.parse::<u8>().is_ok());
        draft.remove(transport);
        if is_protocol {
            draft.fill(number, given);
        }
    }
}

#[inline(never)]
fn url_parts(draft: &mut Draft<'_>) {
    let Some(text) = draft.text(field!("url.original")) else { return };
    let Some(parts) = url::parts(draft.bytes(text)) else { return };
    if !parts.scheme.is_empty() {
        let scheme = draft.lower_case(text.part(parts.scheme));
        draft.fill(field!("url.scheme"), scheme);
        draft.fill(field!("url.full"), text);
    }
    draft.fill(field!("url.username"), text.part(parts.username));
    draft.fill(field!("url.domain"), text.part(parts.domain));
    draft.fill(field!("url.path"), text.part(parts.path));
    draft.fill(field!("url.extension"), text.part(parts.extension));
    draft.fill(field!("url.query"), text.part(parts.query));
    draft.fill(field!("url.fragment"), text.part(parts.fragment));
    if let Some(port) = parts.port.filter(|_| !draft.has(field!("url.port"))) {
        draft.set(field!("url.port"), i64::from(port));
    }
}

#[inline(always)]
fn related(draft: &mut Draft<'_>) {
    const IPS: FieldSet = fields_where!(|spec| matches!(spec.kind, Kind::Ip));
    const HASHES: FieldSet = fields_where!(|spec| matches!(spec.kind, Kind::Hash(_)));
    const USERS: FieldSet = FieldSet::of(&[
        field!("client.user.name"),
        field!("destination.user.name"),
        field!("server.user.name"),
        field!("source.user.name"),
        field!("user.name"),
        field!("user.target.name"),
    ]);
    const HOSTS: FieldSet = FieldSet::of(&[
        field!("client.domain"),
        field!("destination.domain"),
        field!("dns.question.name"),
        field!("host.hostname"),
        field!("host.name"),
        field!("observer.hostname"),
        field!("server.domain"),
        field!("source.domain"),
    ]);
    /// The fields that feed a list, and the list of each.
    static FEEDERS: (FieldSet, [Field; LIMIT]) = feeders(&[
        (field!("related.ip"), IPS),
        (field!("related.hash"), HASHES),
        (field!("related.user"), USERS),
        (field!("related.hosts"), HOSTS),
    ]);
    const LISTS: FieldSet = FieldSet::of(&[
        field!("related.hash"),
        field!("related.hosts"),
        field!("related.ip"),
        field!("related.user"),
    ]);
    let is_usual =
        draft.present().intersection(&LISTS).is_empty() & draft.have_one_at_most(&FEEDERS.0);
    // A Bloom filter of the lists' values, so that most need not be compared.
    let mut seen = if is_usual { 0 } else { u64::MAX };
    for field in draft.present().intersection(&FEEDERS.0).iter() {
        let (list, text) = (FEEDERS.1[field.index()], draft.first(field).span());
        let Range { start, end } = text.range();
        let last = *draft.texts().get(end.wrapping_sub(1)).unwrap_or(&0);
        let bit = 1 << (((end - start) * 11 + usize::from(last)) % 64);
        if seen & bit == 0 {
            draft.add_distinct(list, text);
        } else {
            draft.add_all(list, field);
        }
        seen |= bit;
    }
    if let Some(domain) = draft.text(field!("url.domain")) {
        let ip = match draft.bytes(domain) {
            [b'[', inside @ .., b']'] => domain.part(1..inside.len() + 1),
            _ => domain,
        };
        match check_ip(draft.bytes(ip)) {
            Ok(()) => draft.add(field!("related.ip"), ip),
            Err(_) => draft.add(field!("related.hosts"), domain),
        }
    }
}

const fn feeders(mut lists: &[(Field, FieldSet)]) -> (FieldSet, [Field; LIMIT]) {
    let (mut all, mut list_of) = (FieldSet::EMPTY, [Field(0); LIMIT]);
    while let [(list, fields), rest @ ..] = lists {
        let mut field = Field(0);
        while (field.0 as usize) < LIMIT {
            if fields.contains(field) && field.0 != list.0 {
                all.insert(field);
                list_of[field.index()] = *list;
            }
            field.0 += 1;
        }
        lists = rest;
    }
    (all, list_of)
}
