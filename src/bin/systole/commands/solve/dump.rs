//! `--dump`: each array run of a task, as files that `systole run` replays.

use std::path::Path;

use serde_json::json;
use systole::text::reason;
use systole_compiler::print;
use systole_programs::Recording;

use crate::failure::Failure;
use crate::output::{Answer, Batch, report};

const ENDINGS: [&str; 3] = ["isa", "data.json", "out.json"];

/// Refuses a folder that cannot be one, before the work and not after it.
pub(super) fn check(folder: &Path) -> Result<(), Failure> {
    match folder.ancestors().find(|path| path.exists()) {
        Some(path) if !path.is_dir() => {
            Err(cannot_dump(folder, &format!("{} is not a directory", path.display())))
        }
        _ => Ok(()),
    }
}

pub(super) fn write(
    folder: &Path,
    recordings: &[Recording],
    batch: &mut Batch,
) -> Result<(), Failure> {
    batch.folder(folder).map_err(|error| cannot_dump(folder, &reason(&error)))?;
    // All numbers have one width, so that the names sort in the order of the runs.
    let width = recordings.len().saturating_sub(1).to_string().len().max(3);
    let paths = |run: usize| ENDINGS.map(|ending| folder.join(format!("{run:0width$}.{ending}")));
    for (run, recording) in recordings.iter().enumerate() {
        for (path, contents) in paths(run).iter().zip(files(recording)) {
            batch.write(path, contents)?;
        }
    }
    // The tail of an earlier and longer dump would pass for runs of this one.
    let stale = (recordings.len()..).map(paths);
    for path in stale.take_while(|paths| paths.iter().all(|path| path.is_file())).flatten() {
        batch.remove(&path);
    }
    Ok(())
}

/// The contents that go with [`ENDINGS`].
fn files(Recording { program, inputs, stuck, run, .. }: &Recording) -> [String; 3] {
    let outputs = Answer::from(&run.outputs).outputs_json();
    let result = json!({ "outputs": outputs, "report": report::fields(&run.report) });
    let flags: Vec<_> = stuck.iter().map(|(row, col)| format!("--stuck {row},{col}")).collect();
    let note = if stuck.is_empty() {
        String::new()
    } else {
        format!("# Replay with {}\n", flags.join(" "))
    };
    [
        note + &print(program),
        format!("{}\n", Answer::from(inputs).outputs_json()),
        format!("{result}\n"),
    ]
}

fn cannot_dump(folder: &Path, cause: &str) -> Failure {
    Failure::usage(format!("cannot dump into {}: {cause}", folder.display()))
}
