//! What a front end needs to know of an option, and how its text takes effect.

use systole_simulator::Setting;

use super::{Options, definitions};
use crate::Error;
use crate::data::excerpt;

/// Options that are offered together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Group {
    /// How large a problem may be.
    Limits,
    /// The numbers to compute with.
    Domain,
    /// Where inputs come from.
    Inputs,
    /// The architecture, and what else steers the compiler. Whatever compiles takes all of it.
    Compiler,
    /// How to simulate. No result depends on it.
    Engine,
    /// What to run on.
    Machine,
    /// Cells that are broken.
    Faults,
}

/// One option.
#[non_exhaustive]
pub struct Definition {
    /// Its words are joined by hyphens, as in a [`Setting`].
    pub name: &'static str,
    /// Where it is offered.
    pub group: Group,
    /// What stands for its value in a help text.
    pub placeholder: &'static str,
    /// One line, with the default.
    pub help: String,
    /// The words that it takes, if it takes nothing else.
    pub choices: Vec<&'static str>,
    /// Whether it may be given several times.
    pub repeats: bool,
    action: Action,
}

type SetValue = Box<dyn Fn(&mut Options, &str) -> Result<(), String> + Send + Sync>;
/// It gets the name of the file for messages, and the text.
type SetFile = fn(&mut Options, &str, &str) -> Result<(), Error>;

enum Action {
    Value(SetValue),
    File(SetFile),
}

impl Definition {
    /// The option of this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        definitions().iter().find(|definition| definition.name == name)
    }

    /// Whether its value is a file: a path, or the text itself if that has a line end.
    pub fn is_file(&self) -> bool {
        matches!(self.action, Action::File(_))
    }

    /// Whether it is `true` or `false`, so that a flag needs no value.
    pub fn is_switch(&self) -> bool {
        self.placeholder.is_empty()
    }

    /// Says why a value is wrong by itself, for a front end that checks as it parses. No file is read.
    pub fn check(&self, value: &str) -> Result<(), String> {
        match &self.action {
            Action::Value(set) => set(&mut Options::default(), value),
            Action::File(_) => Ok(()),
        }
    }

    pub(super) fn apply(&self, options: &mut Options, value: &str) -> Result<(), Error> {
        match &self.action {
            Action::Value(set) => set(options, value).map_err(|cause| {
                let (value, setting) = (excerpt(value), Setting::new(self.name));
                Error::usage(format!("invalid value '{value}' for {setting}: {cause}"))
            }),
            Action::File(set) if value.contains('\n') => {
                set(options, &format!("<{}>", self.name), value)
            }
            Action::File(set) => {
                let text = options.reader.text(value)?;
                set(options, value, &text)
            }
        }
    }

    pub(super) fn repeated(self) -> Self {
        Self { repeats: true, ..self }
    }
}

/// The kinds of option, for the table.
impl Group {
    pub(super) fn value<T: 'static>(
        self,
        [name, placeholder]: [&'static str; 2],
        help: &str,
        parse: impl Fn(&str) -> Result<T, String> + Send + Sync + 'static,
        set: fn(&mut Options, T),
    ) -> Definition {
        let set = move |options: &mut Options, text: &str| parse(text).map(|it| set(options, it));
        self.define(name, placeholder, help, Action::Value(Box::new(set)))
    }

    pub(super) fn choice<T: Copy + Send + Sync + 'static>(
        self,
        names: [&'static str; 2],
        help: &str,
        choices: &[(&'static str, T)],
        set: fn(&mut Options, T),
    ) -> Definition {
        let (choices, words) = (choices.to_vec(), Vec::from_iter(choices.iter().map(|it| it.0)));
        let refusal = format!("give one of {}", words.join(", "));
        let parse = move |text: &str| {
            let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
            chosen.map(|&(_, value)| value).ok_or_else(|| refusal.clone())
        };
        Definition { choices: words, ..self.value(names, help, parse, set) }
    }

    pub(super) fn switch(
        self,
        name: &'static str,
        help: &str,
        set: fn(&mut Options, bool),
    ) -> Definition {
        self.choice([name, ""], help, &[("true", true), ("false", false)], set)
    }

    pub(super) fn file(self, name: &'static str, help: &str, set: SetFile) -> Definition {
        self.define(name, "FILE", help, Action::File(set))
    }

    fn define(
        self,
        name: &'static str,
        placeholder: &'static str,
        help: &str,
        action: Action,
    ) -> Definition {
        let (help, choices) = (help.to_owned(), Vec::new());
        Definition { name, group: self, placeholder, help, choices, repeats: false, action }
    }
}
