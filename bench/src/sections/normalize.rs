//! What the option `normalize` adds to the cost of `decode`.

use cefship_support::table;

use super::{Section, varied};
use crate::Bench;
use crate::launcher::{Feed, Process, race};

pub(super) const SECTION: Section =
    Section { name: "normalize", title: "cefship decode with and without --normalize", run };

fn run(bench: &Bench) -> anyhow::Result<()> {
    let commands: [&[&str]; 3] = [&["decode"], &["decode", "--labels"], &["decode", "--normalize"]];
    let inputs = [("usual", &bench.workload.path), ("no two alike", &varied::write_input(bench)?)];
    let mut rows = Vec::new();
    for (name, input) in inputs {
        let processes = commands.map(|command| {
            Process::new(&bench.cefship, &[command, &["--threads", "1"]].concat(), Feed::File)
        });
        let usages = race(processes, input, bench.rounds)?;
        rows.extend(commands.into_iter().zip(usages).map(|(command, usage)| {
            [
                name.to_owned(),
                command.join(" "),
                format!("{:.3}", usage.cpu),
                format!("{:.1}", usage.peak_mib),
                format!("{:.2}", usage.cpu / usages[0].cpu),
            ]
        }));
    }
    table::print(["Keys", "Command", "CPU seconds", "Peak MiB", "Times decode"], rows);
    Ok(())
}
