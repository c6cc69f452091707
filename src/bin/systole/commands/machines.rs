//! `systole explore` of an array program: the machines that can run it, side by side.

use std::num::NonZeroUsize;

use clap::Args;
use serde_json::{Value, json};
use systole_simulator::{Latencies, Machine, Program, ProgramError, Report};

use crate::args::{Common, parse_count};
use crate::output::{report, text};

/// Up to this width every block size is tried, and beyond it the powers of two.
const NARROW: usize = 16;

#[derive(Args)]
pub(super) struct Comparison {
    /// For a .isa file, the LISA block sizes to compare [default: a range up to the whole row]
    #[arg(long, value_name = "K,..", value_parser = parse_count, value_delimiter = ',')]
    #[arg(help_heading = "Machine")]
    block: Vec<NonZeroUsize>,
    /// For a .isa file, the latencies of the IWA, as in mul=3,div=8 [default: 1 each]
    #[arg(long, value_name = "OP=N", help_heading = "Machine")]
    latency: Option<Latencies>,
}

impl Comparison {
    pub(super) fn is_asked_for(&self) -> bool {
        !self.block.is_empty() || self.latency.is_some()
    }

    /// The comparison, as text or as JSON. No data is needed.
    pub(super) fn of(
        &self,
        program: &Program,
        for_sisa: &Program,
        common: &Common,
    ) -> Result<String, ProgramError> {
        let mut options = common.run_options();
        let reports = self.machines(program.cols).map(|machine| {
            let program = if machine == Machine::Sisa { for_sisa } else { program };
            options.machine = Some(machine);
            program.dry_run(&options)
        });
        let mut reports = reports.collect::<Result<Vec<_>, _>>()?;
        reports.dedup();
        Ok(if common.json { to_json(&reports).to_string() } else { to_text(&reports) })
    }

    fn machines(&self, cols: usize) -> impl Iterator<Item = Machine> {
        let mut blocks = self.block.clone();
        if blocks.is_empty() {
            let usual = (2..cols).filter(|block| cols <= NARROW || block.is_power_of_two());
            blocks.extend(usual.chain([cols]).filter_map(NonZeroUsize::new));
        }
        let linear = blocks.into_iter().map(|block| Machine::Lisa { block: Some(block) });
        let wavefront = Machine::Iwa(self.latency.unwrap_or_default());
        [Machine::Isa, Machine::Sisa].into_iter().chain(linear).chain([wavefront])
    }
}

fn cell_time(report: &Report) -> u128 {
    report.cells as u128 * u128::from(report.time)
}

fn to_json(reports: &[Report]) -> Value {
    let designs = reports.iter().map(|report| {
        let mut fields = report::fields(report);
        fields.insert("cell_time".to_owned(), json!(cell_time(report)));
        fields
    });
    json!({ "designs": Value::from_iter(designs) })
}

fn to_text(reports: &[Report]) -> String {
    let heading = ["machine", "cells", "period", "time", "cells x time", "utilization"];
    let rows = reports.iter().map(|report| {
        let block = report.block.map(|block| format!(", block {block}"));
        vec![
            report.machine.to_owned() + &block.unwrap_or_default(),
            report.cells.to_string(),
            report.period.to_string(),
            report.time.to_string(),
            cell_time(report).to_string(),
            report::percent(report.utilization()),
        ]
    });
    let heading = heading.map(str::to_owned).to_vec();
    let mut text = text::table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    for report in reports {
        if let Some(clocked) = report.clocked_time.filter(|clocked| *clocked != report.time) {
            text += &format!("\nWith the latencies of the iwa, a clocked isa takes {clocked}.\n");
        }
    }
    text
}
