//! The entry points: run a program, or only check it.

use std::borrow::Cow;

use crate::program::{Gather, Program, verify};
use crate::sequencer::{Activity, Plan, count, play};
use crate::setup::Setup;
use crate::{Data, ProgramError, Report, Run, RunError, RunOptions};

impl Program {
    /// Runs the program on a fresh mesh.
    pub fn run(&self, inputs: &Data, options: &RunOptions) -> Result<Run, RunError> {
        Setup::new(self, options)?.run(inputs, None)
    }

    /// Issues every diagonal to a mesh with no data. This finds each mistake that a run could
    /// find in the program, and counts the report that a run without a fault would give.
    pub fn dry_run(&self, options: &RunOptions) -> Result<Report, ProgramError> {
        let setup = Setup::new(self, options)?;
        let (plan, mut activity) = (setup.plan()?, Activity::default());
        let census = play(&plan, &mut activity)?;
        setup.with_usage(&plan, setup.report_activity(&plan, &census, &activity)?)
    }

    /// The report of [`Self::dry_run`] for a program that is known to keep the machine's rules, as a
    /// compiled one is. Like rounds are multiplied, and only the others count towards the limit on
    /// diagonals.
    #[doc(hidden)]
    pub fn count(&self, options: &RunOptions) -> Result<Report, ProgramError> {
        let setup = Setup::new(self, options)?;
        if setup.is_timed_by_playing() {
            return self.dry_run(options);
        }
        let plan = Plan::of_any_length(&setup.program, options)?;
        let (census, activity) = count(&plan, &options.limits)?;
        setup.report_activity(&plan, &census, &activity)
    }

    /// `inputs` and the arrays that the host gathers from them, for an export that holds them all.
    #[doc(hidden)]
    pub fn gathered<'d>(
        &self,
        inputs: &'d Data,
        options: &RunOptions,
    ) -> Result<Cow<'d, Data>, RunError> {
        verify(self, &options.limits)?;
        let domain = options.domain.as_ref().unwrap_or(&self.domain);
        Gather::complete(&self.arrays, inputs, domain, &options.limits)
    }
}
