//! A decoder remembers what it has worked out for earlier messages. No event may show that.

use cef_runtime::{Backend, Decoder, Formats, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use super::{HEADER, event, flatten, options};

const PROFILES: &str = r#"
profile "Acme"
vendor "Acme"
zone tz
rule.name = [Policy], own, <name>
rule.id = [Number] | after "a"
user.name = [Who], suser
host.ip = own, cs1 | split
event.category = "network"
when act is "deny*", "*op"
    event.category += "malware", "network"
when [Policy]
    observer.type = "firewall"
when own is "a"
    when <class> is "7"
        rule.name = nothing
when cs2 is "a"
    rule.ruleset = cs2 | every
when suser is "*@*"
    event.kind = "alert"

profile "Acme Quoter"
vendor "Acme"
product "Q*"
quoted_values
"#;

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "cs1", "cs1Label", "CS1LABEL", "cs2", "cs2Label", "cn1", "cn1Label", "own", "ownLabel", "Own",
    "own.part", "src", "shost", "spt", "sourcePort", "suser", "act", "rt", "dtz", "tz", "sev", "proto",
    "other", "otherLabel", "another",
    "aKeyThatIsLongerThanOneVectorOfBytes", "AKeyThatIsLongerThanOneVectorOfBytes",
];

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "", "a", "a ", "N/A", "7", "70000", "Policy", "policy", "\"Policy\"", r"Polic\y", "Number", "Who",
    "\"Who\"", "'Number'", r"\=", r"\\",
    "192.0.2.1", "192.0.2.1,192.0.2.2", "deny", "drop", "ann@example.com", r"CORP\\ann", "TCP",
    "Mar 04 11:11:12", "Asia/Tokyo", "\"open", "closed\"",
];

#[rustfmt::skip]
const HEADERS: &[&str] = &[
    HEADER, "CEF:0|Acme|Quoter|1|7|Hit|3|", "CEF:0| acme|Gate|1|8|N/A|High|", "CEF:0|N/A|Gate||7|Hit|3|",
    r"CEF:0|Acme|Gate|1|7|H\|t|3|", "CEF:0|Acm|eGate|1|7|Hit|3|", "LEEF:1.0|Acme|Gate|1|7|",
];

fn with_profiles() -> Options {
    let mut options = options();
    options.formats = Formats::Any;
    options.profiles.add("test.profile", PROFILES).unwrap();
    options
}

fn line(header: &str, keys: &[&str], values: &[&str]) -> String {
    let pairs: Vec<_> =
        keys.iter().zip(values).map(|(key, value)| format!("{key}={value}")).collect();
    format!("{header}{}", pairs.join(if header.starts_with('L') { "\t" } else { " " }))
}

/// Lines that each differ from the one before in one value, one key or the header.
fn relatives() -> impl Strategy<Value = Vec<String>> {
    let changes = vec((any::<Index>(), 0..5, select(VALUES), select(KEYS), select(HEADERS)), 30);
    (vec((select(KEYS), select(VALUES)), 1..9), changes).prop_map(|(pairs, changes)| {
        let (mut keys, mut values): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let mut header = HEADER;
        let lines = changes.into_iter().map(|(index, what, value, key, other_header)| {
            match what {
                0 => header = other_header,
                1 => *index.get_mut(&mut keys) = key,
                _ => *index.get_mut(&mut values) = value,
            }
            line(header, &keys, &values)
        });
        lines.collect()
    })
}

fn decode(decoder: &mut Decoder, line: &str) -> Value {
    serde_json::from_str(&crate::json(&decoder.decode(line))).unwrap()
}

proptest! {
    #[test]
    fn a_warm_decoder_gives_what_a_new_one_does(families in vec(relatives(), 2), backend: Index) {
        let mut options = with_profiles();
        options.backend = *backend.get(&Vec::from_iter(Backend::available()));
        let mut warm = Decoder::new(&options);
        for line in families.iter().flatten() {
            prop_assert_eq!(decode(&mut warm, line), event(&options, line), "{}", line);
        }
    }

    #[test]
    fn remembered_keys_and_labels_are_those_of_a_decoder_without_the_option(lines in relatives()) {
        let mut options = with_profiles();
        options.quoted_values = true;
        let mut warm = Decoder::new(&options);
        (options.normalize, options.labels) = (false, true);
        let mut plain = Decoder::new(&options);
        for line in &lines {
            let (ours, theirs) = (decode(&mut warm, line), decode(&mut plain, line));
            prop_assert_eq!([&ours["cef"], &ours["leef"]], [&theirs["cef"], &theirs["leef"]], "{}", line);
        }
    }
}

#[test]
fn messages_that_differ_only_in_what_names_a_value_are_told_apart() {
    let mut options = with_profiles();
    options.quoted_values = true;
    let mut warm = Decoder::new(&options);
    let pairs = [
        [r#"cs1=x cs1Label="Policy""#, r#"cs1=x cs1Label="Who""#],
        [r"cs1=x cs1Label=a\= cs2=y cs2Label=a\=", r"cs1=x cs1Label=a\= cs2=y cs2Label=b\="],
        ["other=x otherLabel=Who", "another=x otherLabel=Who"],
        ["other=x", "own=x"],
    ];
    for [one, other] in pairs.map(|pair| pair.map(|pairs| format!("{HEADER}{pairs}"))) {
        assert_eq!(decode(&mut warm, &one), event(&options, &one));
        assert_eq!(decode(&mut warm, &other), event(&options, &other));
    }
}

#[test]
fn events_stay_right_while_every_cache_overflows() {
    const FIELDS: [(&str, &str); 12] = [
        ("act", "event.action"),
        ("reason", "event.reason"),
        ("fname", "file.name"),
        ("filePath", "file.path"),
        ("fileType", "file.type"),
        ("fileId", "file.inode"),
        ("suid", "source.user.id"),
        ("duid", "destination.user.id"),
        ("aid", "agent.id"),
        ("av", "agent.version"),
        ("requestMethod", "http.request.method"),
        ("deviceInboundInterface", "observer.ingress.interface.name"),
    ];
    let mut warm = Decoder::new(&with_profiles());
    let filler = "k".repeat(300);
    // The first line comes again and again, with guesses about rows that are gone.
    for number in (1..1 << FIELDS.len()).flat_map(|number| [number, 1]) {
        let is_sent = |position: usize| number >> position & 1 == 1;
        let sent = FIELDS.iter().enumerate().filter(|(position, _)| is_sent(*position));
        let pairs = String::from_iter(sent.map(|(_, (key, _))| format!("{key}={key}{number} ")));
        let line = format!("{HEADER}{pairs}cs1=rule cs1Label=Policy {filler}=1");
        let event = decode(&mut warm, &line);
        let fields = flatten(&event);
        assert_eq!(fields["rule.name"], "rule");
        for (position, (key, path)) in FIELDS.iter().enumerate() {
            let wanted = is_sent(position).then(|| json!(format!("{key}{number}")));
            assert_eq!(fields.get(*path).copied(), wanted.as_ref(), "{line}");
        }
    }
}

#[test]
fn a_full_event_keeps_the_first_value_of_each_field() {
    let schema = include_str!("../../../../cef-grammar/grammars/ecs.tsv").lines();
    let keywords = schema.filter_map(|row| row.strip_suffix("\tkeyword"));
    let paths: Vec<_> =
        keywords.filter(|path| path.starts_with(['a', 'c', 'd'])).take(30).collect();
    assert_eq!(paths.len(), 30);
    let rules = String::from_iter(paths.iter().map(|path| format!("{path} = many | split\n")));
    let mut options = options();
    options.profiles.add("test.profile", &format!("profile \"Full\"\n{rules}")).unwrap();

    let many = String::from_iter((0..70).map(|number| format!("v{number},")));
    let event = event(&options, &format!("{HEADER}src=192.0.2.1 many={many}"));
    let fields = flatten(&event);
    assert_eq!(fields[paths[0]].as_array().unwrap().len(), 64);
    assert_eq!([fields[paths[29]], fields["related.ip"]], [&json!("v0"), &json!(["192.0.2.1"])]);
}
