//! `systole explore` of an array program: the machines that can run it, side by side.

use std::num::NonZeroUsize;

use clap::Args;
use systole::machines::{self, cell_time};
use systole_simulator::{Latencies, Program, ProgramError, Report};

use crate::args::{Common, parse_count};
use crate::output::{report, text};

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
        let (latencies, options) = (self.latency.unwrap_or_default(), common.run_options());
        let reports = machines::compare(program, for_sisa, &self.block, latencies, &options)?;
        Ok(if common.json { machines::to_json(&reports).to_string() } else { to_text(&reports) })
    }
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
