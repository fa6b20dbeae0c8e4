//! The option `normalize`.

mod language;
mod rules;
mod samples;
mod validity;
mod warm;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use cef_runtime::{Decoder, Options, Timestamp};
use serde_json::Value;

const HEADER: &str = "CEF:0|Acme|Gate|1|7|Hit|3|";

fn options() -> Options {
    let mut options = Options::default();
    options.normalize = true;
    options.now = Timestamp::from_millis(1_780_000_000_000);
    options
}

fn event(options: &Options, line: &str) -> Value {
    let (mut decoder, mut json) = (Decoder::new(options), Vec::new());
    let record = decoder.decode(line);
    record.write_json(&mut json);
    let event: Value = serde_json::from_slice(&json).unwrap();
    let visited: Value = serde_json::from_str(&serde_json::to_string(&record).unwrap()).unwrap();
    assert_eq!(visited, event, "a visitor sees another event");
    event
}

/// The members by their dotted paths. A list is one member.
fn flatten(event: &Value) -> BTreeMap<String, &Value> {
    let Value::Object(members) = event else { return [(String::new(), event)].into() };
    let inner = members.iter().flat_map(|(name, member)| {
        let path = move |rest: String| {
            if rest.is_empty() { name.clone() } else { format!("{name}.{rest}") }
        };
        flatten(member).into_iter().map(move |(rest, value)| (path(rest), value))
    });
    inner.collect()
}

/// Checks the members that `wanted` names. A null stands for one that is absent.
#[track_caller]
pub(crate) fn check_with(options: &Options, line: &str, wanted: Value) {
    let event = event(options, line);
    let fields = flatten(&event);
    for (path, wanted) in wanted.as_object().unwrap() {
        assert_eq!(fields.get(path).copied().unwrap_or(&Value::Null), wanted, "{path} of {line}");
    }
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    assert!(!paths.is_empty(), "no files in {folder}");
    paths.sort();
    paths
}
