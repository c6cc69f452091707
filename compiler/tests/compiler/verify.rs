//! What every compiled program is held to.

use std::ops::Range;

use systole_compiler::{CompileOptions, Design, Instance, print};
use systole_simulator::{Data, Report, RunOptions};

use crate::{parse, random_inputs};

pub const SEED: u64 = 7;

/// The seeds of a random test. `SYSTOLE_SEEDS=a..b` runs others.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(seeds) = std::env::var("SYSTOLE_SEEDS") else { return usual };
    let (first, end) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs the printed program by itself, and holds it against `evaluate` and the options.
pub fn verified(
    instance: &Instance,
    design: &Design,
    options: &CompileOptions,
) -> Result<Report, String> {
    verified_on(random_inputs(instance, SEED), instance, design, options)
}

pub fn verified_on(
    inputs: Data,
    instance: &Instance,
    design: &Design,
    options: &CompileOptions,
) -> Result<Report, String> {
    let text = print(&design.program);
    let expected = instance.evaluate(&inputs, options).map_err(|error| error.to_string())?;
    let reread = parse("emitted.isa", &text)
        .and_then(|source| source.sized(&[], &inputs)?.compile(&CompileOptions::default()));
    let program = reread.map_err(|error| format!("{error}\n{text}"))?.program;
    let run =
        program.run(&inputs, &RunOptions::default()).map_err(|error| format!("{error}\n{text}"))?;
    let report = run.report;
    let rules = [
        // As text, since a NaN equals nothing.
        ("outputs", format!("{:?}", run.outputs) == format!("{expected:?}")),
        ("first design", design.notes.iter().all(|note| !note.contains("checker"))),
        ("alu", report.alu <= options.alu),
        ("bound", design.lower_bound <= Some(report.period)),
        ("io", !options.edge_io || report.preloaded + report.unloaded == 0),
        ("mesh", options.mesh.is_none_or(|mesh| mesh == (report.rows, report.cols))),
        ("target", options.target.is_none_or(|kind| kind == program.kind)),
    ];
    match rules.iter().find(|(_, holds)| !holds) {
        Some((rule, _)) => {
            Err(format!("wrong {rule}: {:?}, expected {expected:?}\n{text}", run.outputs))
        }
        None => Ok(report),
    }
}
