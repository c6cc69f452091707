//! `systole explore`: the placements of a recurrence, side by side.

use clap::Args;
use systole::Explored;
use systole_compiler::{Candidate, Exploration, General, Ranking};

use super::machines::{self, Comparison};
use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output::{self, report, text};

const EXAMPLES: &str = "\
Examples:
  systole explore examples/newton.rec
  systole explore examples/fir.rec -p n=8,taps=3
  systole explore examples/newton.isa -p n=7,q=2 --latency mul=3,div=8";

/// Rank the placements of a recurrence, or compare the machines for an array program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Explore {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    machines: Comparison,
}

impl Explore {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let options = common.options(&[&self.problem.flags(), &self.design])?;
        let Comparison { block, latency } = self.machines;
        let posed = self.problem.posed(&options)?;
        if let Some(family) = posed.to_rank(&block, latency) {
            return print_ranking(&family.explore(&options.compile)?, common);
        }
        let explored = posed.sized()?.explore(&block, latency, &options)?;
        output::print(&match &explored {
            Explored::Placements(exploration) if exploration.designs.is_empty() => {
                return Err(none_is_legal(&exploration.illegal));
            }
            _ if common.json => explored.to_json().to_string(),
            Explored::Placements(exploration) => to_text(exploration, common.quiet),
            Explored::Machines(reports) => machines::to_text(reports),
        })
    }
}

fn none_is_legal(illegal: &[(String, String)]) -> Failure {
    Failure::usage(format!("no placement is legal\n{}", reasons(illegal)))
}

fn print_ranking(ranking: &Ranking, common: &Common) -> Result<(), Failure> {
    if ranking.designs.is_empty() {
        return Err(none_is_legal(&ranking.illegal));
    }
    if common.json {
        return output::print(&report::of_ranking(ranking).to_string());
    }
    let row = |General { place, mesh, formulas, registers, .. }: &General| {
        let figures = formulas.clone().map(|own| [own.cells, own.period, own.time, own.holds]);
        let [cells, period, time, holds] = figures.unwrap_or_else(|| ["-"; 4].map(str::to_owned));
        vec![
            place.clone().unwrap_or_default(),
            report::mesh(mesh),
            cells,
            period,
            time,
            registers.to_string(),
            holds,
        ]
    };
    let heading = ["place", "mesh", "cells", "period", "time", "registers", "holds"];
    let mut rows = vec![heading.map(str::to_owned).to_vec()];
    rows.extend(ranking.designs.iter().map(row));
    let mut text = text::table(&rows);
    if !common.quiet && !ranking.illegal.is_empty() {
        text += &format!("\nillegal:\n{}", reasons(&ranking.illegal));
    }
    output::print(&text)
}

fn to_text(exploration: &Exploration, quiet: bool) -> String {
    let heading = [
        "",
        "place",
        "mesh",
        "cells",
        "period",
        "time",
        "total",
        "utilization",
        "efficiency",
        "registers",
    ];
    let mut rows = vec![heading.map(str::to_owned).to_vec()];
    rows.extend(exploration.designs.iter().map(|design| row(design, exploration.operations)));
    let mut text = text::table(&rows);
    text += "\n* no other placement is as good in cells, period, time and registers, and better in one\n";
    if !quiet && !exploration.illegal.is_empty() {
        text += &format!("\nillegal:\n{}", reasons(&exploration.illegal));
    }
    text
}

fn row(Candidate { place, report, unbeaten, .. }: &Candidate, operations: u64) -> Vec<String> {
    vec![
        if *unbeaten { "*" } else { "" }.to_owned(),
        place.clone(),
        format!("{} x {}", report.rows, report.cols),
        report.cells.to_string(),
        report.period.to_string(),
        report.time.to_string(),
        report.total_time.to_string(),
        report::percent(report.utilization()),
        report::percent(report::efficiency(report, operations)),
        report.registers.to_string(),
    ]
}

fn reasons(illegal: &[(String, String)]) -> String {
    let rows =
        illegal.iter().map(|(place, reason)| vec![String::new(), place.clone(), reason.clone()]);
    text::table(&rows.collect::<Vec<_>>())
}
