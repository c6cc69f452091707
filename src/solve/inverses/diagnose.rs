//! `diagnose`.

use clap::Args;
use serde_json::Value;
use systole_programs::inverses::diagnose;

use super::lines;
use crate::args::{parse_cell, parse_mesh};
use crate::failure::Failure;
use crate::output::{Answer, json};
use crate::solve::Context;

#[derive(Args)]
pub(in crate::solve) struct DiagnoseArgs {
    /// The rows and columns of the mesh to test
    #[arg(long, value_name = "RxC", value_parser = parse_mesh)]
    mesh: (usize, usize),
    /// Break this cell first, so that its registers stay 0; may be repeated
    #[arg(long, value_name = "ROW,COL", value_parser = parse_cell)]
    stuck: Vec<(usize, usize)>,
}

impl DiagnoseArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let host = context.host.with_options(|options| options.stuck.extend(&self.stuck));
        let diagnosis = diagnose(&host, self.mesh.0, self.mesh.1)?;
        let cells = || diagnosis.suspects.iter();
        Ok(Answer::new()
            .value("healthy", diagnosis.healthy)
            .value(
                "suspects",
                cells().map(|&(row, col)| json::numbers([row, col])).collect::<Value>(),
            )
            .shown_as(lines(cells().map(|(row, col)| format!("row {row}, column {col}")))))
    }
}
