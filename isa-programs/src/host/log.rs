//! What a host remembers of its runs.

use std::sync::Arc;

use systole_simulator::{Data, Program, Report, Run};

/// What a task cost. The host waits for the mesh to drain between runs, so their figures add.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TaskReport {
    /// The sum of the runs' periods.
    pub period: u64,
    /// The sum of their times.
    pub time: u64,
    /// The sum of the instructions that they executed.
    pub executed: u64,
    /// Every run that finished, in order.
    pub runs: Vec<RunSummary>,
}

/// One run of a task.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunSummary {
    /// The name of the program.
    pub program: String,
    /// What the run cost.
    pub report: Report,
}

/// All that it takes to replay a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The program, in the domain in which it ran.
    pub program: Arc<Program>,
    /// What it was given.
    pub inputs: Data,
    /// The cells that were stuck, by row and column.
    pub stuck: Vec<(usize, usize)>,
    /// What it gave.
    pub run: Run,
}

#[derive(Default)]
pub(super) struct Log {
    pub(super) runs: Vec<RunSummary>,
    pub(super) recordings: Vec<Recording>,
}

impl Log {
    pub(super) fn append(&mut self, later: &mut Self) {
        self.runs.append(&mut later.runs);
        self.recordings.append(&mut later.recordings);
    }

    pub(super) fn report(&self) -> TaskReport {
        let sum =
            |figure: fn(&Report) -> u64| self.runs.iter().map(|run| figure(&run.report)).sum();
        TaskReport {
            period: sum(|report| report.period),
            time: sum(|report| report.time),
            executed: sum(|report| report.executed),
            runs: self.runs.clone(),
        }
    }
}
