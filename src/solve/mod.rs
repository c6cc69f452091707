//! `solve`: what all tasks share, from the flags to the summed report.

mod dump;
mod interpolation;
mod inverses;
mod multiprecision;
mod progress;
mod residue;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::{Map, Value};
use systole_programs::{Host, TaskError, TaskReport};
use systole_simulator::Domain;

use crate::args::{Common, EngineArgs, MachineArgs, SaveArgs};
use crate::data::Reader;
use crate::failure::Failure;
use crate::output::{Answer, report};

const AFTER_HELP: &str = "\
Example:
  systole solve crt --moduli 5,7,11,13 --residues 1,5,9,11";

/// Answer a problem by running bundled programs
#[derive(Args)]
#[command(after_help = AFTER_HELP, subcommand_value_name = "TASK")]
#[command(subcommand_help_heading = "Tasks")]
pub(crate) struct Solve {
    #[command(subcommand)]
    family: Family,
    /// The numbers to compute with, for tasks that have a choice: rational, mod:P, complex or f64
    #[arg(long, global = true, value_name = "D", help_heading = "Simulation")]
    domain: Option<Domain>,
    /// Write each array run into DIR, as NNN.isa, NNN.data.json and NNN.out.json
    #[arg(long, global = true, value_name = "DIR", help_heading = "Output")]
    dump: Option<PathBuf>,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    machine: MachineArgs,
}

#[derive(Subcommand)]
enum Family {
    #[command(flatten)]
    Interpolation(interpolation::Task),
    #[command(flatten)]
    Inverses(inverses::Task),
    #[command(flatten)]
    Multiprecision(multiprecision::Task),
    #[command(flatten)]
    Residue(residue::Task),
}

impl Family {
    fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        match self {
            Self::Interpolation(task) => task.solve(context),
            Self::Inverses(task) => task.solve(context),
            Self::Multiprecision(task) => task.solve(context),
            Self::Residue(task) => task.solve(context),
        }
    }
}

/// What a task works with.
struct Context {
    host: Host,
    reader: Reader,
    /// What `--domain` asks for.
    domain: Option<Domain>,
}

impl Context {
    /// Refuses `--domain`, for a task that has no choice.
    fn no_domain(&self) -> Result<(), Failure> {
        match self.domain {
            Some(_) => Err(Failure::usage("this task chooses its own numbers: leave out --domain")),
            None => Ok(()),
        }
    }

    /// Refuses every `--domain` but `int`.
    fn only_integers(&self) -> Result<(), Failure> {
        if self.domain == Some(Domain::Int) { Ok(()) } else { self.no_domain() }
    }
}

impl Solve {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut options = self.engine.options(common);
        options.machine = self.machine.machine()?;
        let mut host = Host::new(options);
        if let Some(folder) = &self.dump {
            dump::check(folder)?;
            host = host.recording();
        }
        let bar = progress::Bar::new();
        let context =
            Context { host: bar.watch(host), reader: common.reader(), domain: self.domain };
        let answer = self.family.solve(&context);
        drop(bar);

        let answer = answer?.report(totals(&context.host.report()));
        if let Some(folder) = &self.dump {
            dump::write(folder, &context.host.recordings())?;
        }
        self.save.write_with_main(&answer, answer.names().first().copied())?;
        common.print(&answer)
    }
}

fn totals(total: &TaskReport) -> Map<String, Value> {
    let runs = total.runs.iter().map(|run| {
        let mut fields = Map::from_iter([("program".to_owned(), run.program.as_str().into())]);
        fields.extend(report::fields(&run.report));
        Value::Object(fields)
    });
    let fields: [(&str, Value); _] = [
        ("period", total.period.into()),
        ("time", total.time.into()),
        ("executed", total.executed.into()),
        ("runs", runs.collect()),
    ];
    let clocked: Option<u64> = total.runs.iter().map(|run| run.report.clocked_time).sum();
    let clocked = clocked.filter(|&time| time > 0).map(|time| ("clocked_time", time.into()));
    fields.into_iter().chain(clocked).map(|(name, value)| (name.to_owned(), value)).collect()
}

impl From<TaskError> for Failure {
    fn from(error: TaskError) -> Self {
        match error.fault() {
            Some(fault) => Self::no_answer(&error).with_fault(fault),
            None if error.is_wrong_input() => Self::usage(error),
            None => Self::no_answer(error),
        }
    }
}
