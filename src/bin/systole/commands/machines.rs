//! `systole explore` of an array program: the machines that can run it, side by side.

use std::num::NonZeroUsize;

use clap::Args;
use systole::machines::cell_time;
use systole::text::parse_count;
use systole_simulator::{Latencies, Report};

use crate::output::{report, text};

#[derive(Args)]
pub(super) struct Comparison {
    /// For a .isa file, the LISA block sizes to compare [default: a range up to the whole row]
    #[arg(long, value_name = "K,..", value_parser = parse_count, value_delimiter = ',')]
    #[arg(help_heading = "Machine")]
    pub(super) block: Vec<NonZeroUsize>,
    /// For a .isa file, the latencies of the IWA, as in mul=3,div=8 [default: 1 each]
    #[arg(long, value_name = "OP=N", help_heading = "Machine")]
    pub(super) latency: Option<Latencies>,
}

pub(super) fn to_text(reports: &[Report]) -> String {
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
