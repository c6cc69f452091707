//! The tasks of `systole solve`, by name.
//!
//! ```
//! use systole::programs::Host;
//! use systole::tasks::{self, Arguments};
//!
//! let arguments = Arguments::default().operand("1,2;2,4").option("method", "decell");
//! let answer = tasks::find("pinv")?.solve(&arguments, &Host::default(), &Default::default())?;
//! assert_eq!(answer.outputs_json()["inverse"][1][1], "4/25");
//! # Ok::<(), systole::Error>(())
//! ```

mod balance;
mod call;
mod dimensions;
mod hardware;
mod interpolation;
mod invariants;
mod inverses;
mod multiprecision;
mod parameter;
mod residue;

use std::sync::LazyLock;

use systole_programs::Host;

use crate::data::Reader;
use crate::{Answer, Error, report};
pub use call::Arguments;
use call::Call;
pub use parameter::{Form, Parameter};

/// A kind of problem that bundled programs answer.
#[derive(Debug)]
pub struct Task {
    /// Such as `pinv` or `exact-div`.
    pub name: &'static str,
    /// What it finds, in a line.
    pub summary: &'static str,
    /// Arguments that may follow its name on a command line.
    pub examples: &'static [&'static str],
    /// What it takes, its operands in their order. Every task also takes the options `domain`,
    /// `mesh`, `cell`, `word` and `arrays`.
    pub parameters: Vec<Parameter>,
    run: fn(&Call) -> Result<Answer, Error>,
}

/// Every task, family by family.
pub fn all() -> &'static [Task] {
    static TASKS: LazyLock<Vec<Task>> = LazyLock::new(|| {
        let applications = vec![invariants::task(), balance::task(), dimensions::task()];
        let families = [
            interpolation::tasks(),
            inverses::tasks(),
            applications,
            multiprecision::tasks(),
            vec![residue::task()],
        ];
        families.into_iter().flatten().collect()
    });
    &TASKS
}

/// The task of this name, in which a `_` counts as a `-`.
pub fn find(name: &str) -> Result<&'static Task, Error> {
    all().iter().find(|task| task.name == name.replace('_', "-")).ok_or_else(|| {
        let names: Vec<_> = all().iter().map(|task| task.name).collect();
        Error::usage(format!("no task is called `{name}`; there are {}", names.join(", ")))
    })
}

impl Task {
    /// Solves one problem. The report sums all runs that the host has made, and the reader reads
    /// the arguments that are text.
    pub fn solve(
        &self,
        arguments: &Arguments,
        host: &Host,
        reader: &Reader,
    ) -> Result<Answer, Error> {
        let call = Call::new(self.name, &self.parameters, arguments, host, reader)?;
        let host = hardware::host(&call)?;
        let answer = hardware::fitted(&host, |host| (self.run)(&call.on(host)))?;
        Ok(answer.report(report::of_task(&host.report())))
    }
}
