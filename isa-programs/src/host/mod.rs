//! The computer beside the mesh: it runs bundled programs and adds up what they cost.

mod cache;
mod fit;
mod job;
mod log;
mod progress;
mod schedule;

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use systole_compiler::{Cell, CompileOptions, Language};
use systole_simulator::{Data, Domain, Program, Run, RunOptions};

use crate::TaskError;
use cache::Cache;
use log::Log;
use progress::Observer;

pub use fit::Word;
pub use job::Job;
pub use log::{Recording, RunSummary, TaskReport};
pub use progress::Progress;

/// Runs programs for tasks, and keeps their reports. Threads may share one.
///
/// ```
/// use systole_programs::{Host, Job};
/// use systole_simulator::Array;
///
/// let host = Host::default();
/// let job = Job::new("newton").input("x", Array::vector([0, 1, 2]));
/// let outputs = host.run(job.input("r", Array::vector([0, 1, 4])))?;
/// assert_eq!(outputs["d"], Array::vector([0, 1, 1]));
/// assert_eq!(host.report().runs.len(), 1);
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
#[derive(Default)]
pub struct Host {
    options: RunOptions,
    cell: Cell,
    mesh: Option<(usize, usize)>,
    word: Option<Word>,
    arrays: Option<NonZeroUsize>,
    records: bool,
    observer: Option<Arc<Observer>>,
    cache: Arc<Cache>,
    log: Arc<Mutex<Log>>,
}

impl Host {
    /// A host that runs everything on this machine and engine, within these limits.
    ///
    /// The options' domain is not used: each task knows the domains of its programs.
    pub fn new(mut options: RunOptions) -> Self {
        options.domain = None;
        Self { options, ..Self::default() }
    }

    /// Makes the host compile every program for this cell.
    #[must_use]
    pub fn with_cell(self, cell: Cell) -> Self {
        Self { cell, ..self }
    }

    /// Attaches this many meshes, which shortens [`TaskReport::elapsed`] and changes nothing else.
    #[must_use]
    pub fn with_arrays(self, arrays: NonZeroUsize) -> Self {
        Self { arrays: Some(arrays), ..self }
    }

    /// Makes the host keep each run's program and data, for [`Self::recordings`].
    #[must_use]
    pub fn recording(self) -> Self {
        Self { records: true, ..self }
    }

    /// Calls `notify` whenever a stage starts or a run ends.
    #[must_use]
    pub fn on_progress(self, notify: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(Observer::new(notify))), ..self }
    }

    /// How this host runs programs.
    pub fn options(&self) -> &RunOptions {
        &self.options
    }

    /// A host with other options, whose runs count as this one's.
    #[must_use]
    pub fn with_options(&self, change: impl FnOnce(&mut RunOptions)) -> Self {
        let mut host = self.logging_to(Arc::clone(&self.log));
        change(&mut host.options);
        host
    }

    /// Runs a bundled program on a fresh mesh, and gives its outputs.
    pub fn run(&self, job: Job) -> Result<Data, TaskError> {
        Ok(self.run_with_report(job)?.outputs)
    }

    /// [`Self::run`], for a caller that wants this run's own report too.
    pub fn run_with_report(&self, job: Job) -> Result<Run, TaskError> {
        let Some(word) = self.word else { return self.execute(self.compile(&job)?, job.inputs) };
        let refusal = |cause: &str| TaskError::refusal(&job.recipe.name, cause, None);
        let domain = self.cache.domain(&job)?;
        if domain == Domain::Int && !job.bound.as_ref().is_some_and(|bound| word.holds(bound)) {
            return Err(refusal(&format!("its integers could overflow {} bits", word.bits())));
        }
        let program = self.compile(&job)?;
        self.execute(program, word.inputs(&job.inputs, &domain).map_err(|cause| refusal(&cause))?)
    }

    /// The program that a job would run.
    pub fn compile(&self, job: &Job) -> Result<Arc<Program>, TaskError> {
        let mut options = CompileOptions::default();
        options.limits = self.options.limits.clone();
        if self.mesh.is_some() && self.cache.source(job)?.language() == Language::Array {
            let own = self.cache.program(job, options.clone())?;
            self.admit(own.rows, own.cols)?;
        }
        (options.cell, options.mesh) = (self.cell, self.mesh);
        options.word = self.word.map(Word::domain);
        self.cache.program(job, options.for_machine(self.options.machine.as_ref()))
    }

    /// Does independent pieces of work on all cores. Their runs may share the attached meshes.
    ///
    /// Results and runs are in the order of `items`, and the error is the first in that order,
    /// so nothing depends on how the threads were scheduled.
    pub fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        work: impl Fn(&Self, &T) -> Result<U, TaskError> + Sync,
    ) -> Result<Vec<U>, TaskError> {
        let apart = |item| {
            let host = self.logging_to(Arc::default());
            (work(&host, item), host.log)
        };
        // One stretch of items for each thread bounds the threads without a pool of our own.
        let stretch = self.options.threads.map_or(1, |threads| items.len() / threads.max(1));
        let finished: Vec<_> = items.par_iter().with_min_len(stretch.max(1)).map(apart).collect();
        let (results, logs): (Vec<_>, Vec<_>) = finished.into_iter().unzip();
        let logs = logs.iter().map(|log| std::mem::take(&mut *locked(log)));
        locked(&self.log).add_side_by_side(logs);
        results.into_iter().collect()
    }

    /// Says what the next `expected` runs are for; 0 stands for an unknown number.
    pub fn stage(&self, label: &str, expected: usize) {
        self.advance(|progress| *progress = Progress { stage: label.into(), done: 0, expected });
    }

    /// What the runs so far have cost. A run that ended in a fault has no report.
    pub fn report(&self) -> TaskReport {
        locked(&self.log).report(self.arrays)
    }

    /// Hands over the runs so far, if the host is [recording](Self::recording).
    pub fn recordings(&self) -> Vec<Recording> {
        std::mem::take(&mut locked(&self.log).recordings)
    }

    fn execute(&self, program: Arc<Program>, inputs: Data) -> Result<Run, TaskError> {
        let run = (program.run(&inputs, &self.options))
            .map_err(|error| TaskError::of_running(&program.name, error))?;
        self.advance(|progress| progress.done += 1);
        let mut log = locked(&self.log);
        log.runs.push(RunSummary { program: program.name.clone(), report: run.report.clone() });
        log.schedule.add_run(run.report.time);
        if self.records {
            let stuck = self.options.stuck.clone();
            log.recordings.push(Recording { program, inputs, stuck, run: run.clone() });
        }
        Ok(run)
    }

    fn advance(&self, change: impl FnOnce(&mut Progress)) {
        if let Some(observer) = &self.observer {
            observer.update(change);
        }
    }

    fn logging_to(&self, log: Arc<Mutex<Log>>) -> Self {
        Self {
            options: self.options.clone(),
            cell: self.cell,
            mesh: self.mesh,
            word: self.word,
            arrays: self.arrays,
            records: self.records,
            observer: self.observer.clone(),
            cache: Arc::clone(&self.cache),
            log,
        }
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host").field("options", &self.options).finish_non_exhaustive()
    }
}

/// A panic elsewhere cannot leave a log or a cache half changed, so poison means nothing here.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
