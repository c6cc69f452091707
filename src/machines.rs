//! The machines that can run one program, side by side.

use std::num::NonZeroUsize;

use serde_json::{Value, json};
use systole_simulator::{Latencies, Machine, Program, ProgramError, Report, RunOptions};

use crate::report;

/// Up to this width every block size is tried, and beyond it the powers of two.
const NARROW: usize = 16;

/// The reports of an ISA, a SISA, a LISA for each block size and an IWA. No data is needed.
///
/// `for_sisa` is the program as compiled with [`for_machine`] for a SISA. With no `blocks`, a range
/// of sizes up to the whole row is tried.
///
/// [`for_machine`]: systole_compiler::CompileOptions::for_machine
pub fn compare(
    program: &Program,
    for_sisa: &Program,
    blocks: &[NonZeroUsize],
    latencies: Latencies,
    options: &RunOptions,
) -> Result<Vec<Report>, ProgramError> {
    let (cols, mut blocks, mut options) = (program.cols, blocks.to_vec(), options.clone());
    if blocks.is_empty() {
        let usual = (2..cols).filter(|block| cols <= NARROW || block.is_power_of_two());
        blocks.extend(usual.chain([cols]).filter_map(NonZeroUsize::new));
    }
    let linear = blocks.into_iter().map(|block| Machine::Lisa { block: Some(block) });
    let machines = [Machine::Isa, Machine::Sisa].into_iter().chain(linear);
    let reports = machines.chain([Machine::Iwa(latencies)]).map(|machine| {
        let program = if machine == Machine::Sisa { for_sisa } else { program };
        options.machine = Some(machine);
        program.dry_run(&options)
    });
    let mut reports = reports.collect::<Result<Vec<_>, _>>()?;
    reports.dedup();
    Ok(reports)
}

/// Cells times time, by which machines of different sizes compare.
pub fn cell_time(report: &Report) -> u128 {
    report.cells as u128 * u128::from(report.time)
}

/// A comparison as `explore --json` prints it.
pub fn to_json(reports: &[Report]) -> Value {
    let designs = reports.iter().map(|report| {
        let mut fields = report::fields(report);
        fields.insert("cell_time".to_owned(), json!(cell_time(report)));
        fields
    });
    json!({ "designs": Value::from_iter(designs) })
}
