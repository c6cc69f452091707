//! The entry points: run a program, or only check it.

use std::borrow::Cow;

use crate::program::{Gather, Program, verify};
use crate::sequencer::{Activity, play};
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
