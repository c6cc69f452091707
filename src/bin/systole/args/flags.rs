//! The library's options as flags.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};
use systole::options::{Definition, Group, definitions};
use systole_simulator::Setting;

pub(crate) type LimitArgs = Flags<{ Group::Limits as u8 }>;
pub(crate) type DomainArgs = Flags<{ Group::Domain as u8 }>;
pub(crate) type InputArgs = Flags<{ Group::Inputs as u8 }>;
pub(crate) type DesignArgs = Flags<{ Group::Compiler as u8 }>;
pub(crate) type EngineArgs = Flags<{ Group::Engine as u8 }>;
pub(crate) type MachineArgs = Flags<{ Group::Machine as u8 }>;
pub(crate) type FaultArgs = Flags<{ Group::Faults as u8 }>;

/// The names and values of the flags that were given.
pub(crate) type Given = [(&'static str, String)];

/// A flag for each option of a [`Group`].
pub(crate) struct Flags<const GROUP: u8>(Vec<(&'static str, String)>);

impl<const GROUP: u8> Flags<GROUP> {
    fn definitions() -> impl Iterator<Item = &'static Definition> {
        definitions().iter().filter(|definition| definition.group as u8 == GROUP)
    }
}

impl<const GROUP: u8> std::ops::Deref for Flags<GROUP> {
    type Target = Given;

    fn deref(&self) -> &Given {
        &self.0
    }
}

impl<const GROUP: u8> Args for Flags<GROUP> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::definitions().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const GROUP: u8> FromArgMatches for Flags<GROUP> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let values = |definition: &'static Definition| {
            let values = matches.get_many::<String>(definition.name).into_iter().flatten();
            values.map(move |value| (definition.name, value.clone()))
        };
        Ok(Self(Self::definitions().flat_map(values).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn flag(definition: &'static Definition) -> Arg {
    let Definition { name, group, placeholder, .. } = *definition;
    let heading = match group {
        Group::Limits => Some("Limits"),
        Group::Inputs => Some("Inputs"),
        Group::Compiler => Some("Compiler"),
        Group::Engine => Some("Simulation"),
        Group::Machine | Group::Faults => Some("Machine"),
        _ => None,
    };
    let flag = Arg::new(name)
        .long(name)
        .value_name(placeholder)
        .help(definition.help.as_str())
        .help_heading(heading)
        .hide_short_help(group == Group::Limits)
        .action(if definition.repeats { ArgAction::Append } else { ArgAction::Set })
        .value_hint(if placeholder == "FILE" { ValueHint::FilePath } else { ValueHint::Unknown })
        // These may follow the name of a task.
        .global(matches!(group, Group::Limits | Group::Engine | Group::Machine))
        // As in `-i, j`, or an alphabet that starts with the sign for a gap.
        .allow_hyphen_values(matches!(name, "place" | "alphabet"));
    match &definition.choices[..] {
        _ if definition.is_switch() => {
            flag.num_args(0).value_name(None).default_missing_value("true")
        }
        [] => flag.value_parser(|text: &str| definition.check(text).map(|()| text.to_owned())),
        choices => flag.value_parser(PossibleValuesParser::new(choices)).ignore_case(true),
    }
}

/// A setting that a message of the library mentions, as the flag that sets it.
pub(crate) fn as_flag(setting: &Setting) -> String {
    match (setting.name(), setting.value()) {
        (name @ ("param" | "input" | "output"), None) => format!("-{}", &name[..1]),
        (name @ ("param" | "input" | "output"), Some(value)) => {
            format!("`-{} {value}`", &name[..1])
        }
        (name, None) => format!("--{name}"),
        (name, Some(value)) => format!("--{name} {value}"),
    }
}
