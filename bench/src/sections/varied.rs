//! An input on which nothing that is learnt from one line's keys could help with another.

use std::path::PathBuf;
use std::{fs, io};

use super::Section;
use super::run::USUAL_PROCESSORS;
use crate::{Bench, jobs, yardstick};

pub(super) const SECTION: Section =
    Section { name: "varied", title: "an input where no two lines have the same keys", run };

fn run(bench: &Bench) -> anyhow::Result<()> {
    let input = &write_input(bench)?;
    yardstick::compare(
        bench,
        input,
        &[
            ("decode --threads 1", &|it| jobs::decode(it, input)),
            ("Plain", &|it| jobs::file_to_console(it, input, "")),
            ("Usual", &|it| jobs::file_to_console(it, input, USUAL_PROCESSORS)),
        ],
    )
}

pub(super) fn write_input(bench: &Bench) -> io::Result<PathBuf> {
    let input = bench.workload.scratch.path().join("varied.log");
    let lines = bench.workload.lines().into_iter().enumerate();
    fs::write(&input, String::from_iter(lines.map(|(number, line)| with_own_key(line, number))))?;
    Ok(input)
}

/// The new key comes first among the pairs, so that no two lines even begin with the same keys.
fn with_own_key(line: &str, number: usize) -> String {
    match line.match_indices('|').nth(6) {
        Some((pipe, _)) => format!("{}key{number}=1 {}\n", &line[..=pipe], &line[pipe + 1..]),
        None => format!("{line} key{number}=1\n"),
    }
}
