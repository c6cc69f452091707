//! What a host remembers of its runs.

use std::num::NonZeroUsize;
use std::sync::Arc;

use systole_simulator::{Data, Program, Report, Run};

use super::schedule::Schedule;

/// What a task cost. The host waits for the mesh to drain between runs, so their figures add.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TaskReport {
    /// The sum of the runs' periods.
    pub period: u64,
    /// The sum of their times.
    pub time: u64,
    /// The meshes that were [attached](super::Host::with_arrays), if the host was told.
    pub arrays: Option<NonZeroUsize>,
    /// The clocks until the last run ends, when each waits for a free mesh and for the runs that it
    /// needs. On one mesh that is `time`.
    pub elapsed: u64,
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
    pub(super) schedule: Schedule,
}

impl Log {
    pub(super) fn add_side_by_side(&mut self, logs: impl Iterator<Item = Self>) {
        let mut branches = Vec::new();
        for Self { runs, recordings, schedule } in logs {
            self.runs.extend(runs);
            self.recordings.extend(recordings);
            branches.push(schedule);
        }
        self.schedule.add_side_by_side(branches);
    }

    pub(super) fn report(&self, arrays: Option<NonZeroUsize>) -> TaskReport {
        let sum =
            |figure: fn(&Report) -> u64| self.runs.iter().map(|run| figure(&run.report)).sum();
        TaskReport {
            period: sum(|report| report.period),
            time: sum(|report| report.time),
            arrays,
            elapsed: self.schedule.elapsed(arrays.map_or(1, NonZeroUsize::get)),
            executed: sum(|report| report.executed),
            runs: self.runs.clone(),
        }
    }
}
