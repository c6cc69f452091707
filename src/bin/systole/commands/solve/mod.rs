//! `systole solve`: the library's tasks as subcommands.

mod dump;

use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand};
use systole::Value;
use systole::tasks::{self, Arguments, Form, Parameter, Task};
use systole_programs::Host;
use systole_simulator::Domain;

use crate::args::{Common, EngineArgs, MachineArgs, SaveArgs};
use crate::failure::Failure;

const AFTER_HELP: &str = "\
Example:
  systole solve crt --moduli 5,7,11,13 --residues 1,5,9,11";

/// Answer a problem by running bundled programs
#[derive(Args)]
#[command(after_help = AFTER_HELP, subcommand_value_name = "TASK")]
#[command(subcommand_help_heading = "Tasks")]
pub(crate) struct Solve {
    #[command(subcommand)]
    call: Call,
    /// The numbers to compute with, for tasks that have a choice: rational, mod:P, complex or f64
    #[arg(long, global = true, value_name = "D", help_heading = "Simulation")]
    domain: Option<Domain>,
    /// The cell; `classic` has one register that neighbours see, and one operator an instruction
    #[arg(long, global = true, value_name = "KIND", help_heading = "Machine")]
    #[arg(value_parser = ["rich", "classic"])]
    cell: Option<String>,
    /// One mesh for every run
    #[arg(long, global = true, value_name = "RxC", help_heading = "Machine")]
    mesh: Option<String>,
    /// The bits of a register in every run; the task picks a radix and primes that fit
    #[arg(long, global = true, value_name = "BITS", help_heading = "Machine")]
    #[arg(value_parser = ["32", "64"])]
    word: Option<String>,
    /// Attach N meshes, so that independent runs overlap; the report's `elapsed` shows the gain
    #[arg(long, global = true, value_name = "N", help_heading = "Machine")]
    arrays: Option<String>,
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

impl Solve {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let cell = Vec::from_iter(self.cell.map(|kind| ("cell", kind)));
        let options = common.options(&[&self.engine, &self.machine, &cell])?;
        let mut host = Host::new(options.run).with_cell(options.compile.cell);
        if let Some(folder) = &self.dump {
            dump::check(folder)?;
            host = host.recording();
        }
        let Call { task, mut arguments } = self.call;
        let domain = self.domain.map(|domain| domain.to_string());
        let hardware = [("mesh", self.mesh), ("word", self.word), ("arrays", self.arrays)];
        for (name, value) in hardware.into_iter().chain([("domain", domain)]) {
            // A task that has a parameter of that name has been given its value.
            let is_common = task.parameters.iter().all(|parameter| parameter.name != name);
            if let Some(value) = value.filter(|_| is_common) {
                arguments = arguments.option(name, value);
            }
        }
        let bar = crate::progress::Bar::new("run");
        let host = bar.watch(host);
        let answer = task.solve(&arguments, &host, &options.reader);
        drop(bar);

        let answer = answer?;
        let mut files = crate::output::Batch::default();
        if let Some(folder) = &self.dump {
            dump::write(folder, &host.recordings(), &mut files)?;
        }
        self.save.write(&answer, answer.outputs().next().map(|(name, _)| name), files)?;
        common.print(&answer)
    }
}

/// The task that was named, and what followed its name.
struct Call {
    task: &'static Task,
    arguments: Arguments,
}

impl Subcommand for Call {
    fn augment_subcommands(solve: Command) -> Command {
        solve.subcommands(tasks::all().iter().map(subcommand))
    }

    fn augment_subcommands_for_update(solve: Command) -> Command {
        Self::augment_subcommands(solve)
    }

    fn has_subcommand(name: &str) -> bool {
        tasks::find(name).is_ok()
    }
}

impl FromArgMatches for Call {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let missing = || clap::Error::new(clap::error::ErrorKind::MissingSubcommand);
        let (name, matches) = matches.subcommand().ok_or_else(missing)?;
        let task = tasks::find(name).map_err(|_| missing())?;
        let mut arguments = Arguments::default();
        for parameter in &task.parameters {
            if let Some(value) = value_of(parameter, matches) {
                arguments = arguments.option(parameter.name, value);
            }
        }
        Ok(Self { task, arguments })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|call| *self = call)
    }
}

fn value_of(parameter: &Parameter, matches: &ArgMatches) -> Option<Value> {
    if parameter.form == Form::Flag {
        return Some(matches.get_flag(parameter.name).into());
    }
    let mut texts = matches.get_many::<String>(parameter.name)?.cloned();
    if parameter.repeats { Some(texts.collect()) } else { texts.next().map(Value::from) }
}

fn subcommand(task: &'static Task) -> Command {
    let heading = if task.examples.len() > 1 { "Examples:" } else { "Example:" };
    let examples =
        task.examples.iter().map(|rest| format!("\n  systole solve {} {rest}", task.name));
    Command::new(task.name)
        .about(task.summary)
        .after_help(heading.to_owned() + &examples.collect::<String>())
        .args(task.parameters.iter().map(argument))
}

fn argument(parameter: &'static Parameter) -> Arg {
    let Parameter { name, help, .. } = *parameter;
    let mut arg = match help.split_once("\n\n") {
        Some((short, _)) => Arg::new(name).help(short).long_help(help),
        None => Arg::new(name).help(help),
    };
    arg = match parameter.form {
        Form::Flag => return arg.long(name).action(ArgAction::SetTrue),
        Form::Operand if parameter.repeats => arg.num_args(1..),
        Form::Operand => arg,
        Form::Expression => arg.allow_hyphen_values(true),
        _ => arg.long(name),
    };
    if !parameter.choices.is_empty() {
        let choice = |&(name, help): &(&'static str, &'static str)| match help {
            "" => PossibleValue::new(name),
            help => PossibleValue::new(name).help(help),
        };
        arg = arg.value_parser(parameter.choices.iter().map(choice).collect::<Vec<_>>());
    }
    arg.action(if parameter.repeats { ArgAction::Append } else { ArgAction::Set })
        .value_name(parameter.placeholder)
        .required(parameter.required)
        .default_values(parameter.default.as_deref())
}
