//! What a task takes, described once for the command line and for every other caller.

/// An operand or an option of a task.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Such as `matrix` or `max-length`.
    pub name: &'static str,
    /// How it is given.
    pub form: Form,
    /// What stands for its value in a line of usage.
    pub placeholder: &'static str,
    /// What it means. The first paragraph is enough for a short list.
    pub help: &'static str,
    /// Whether it must be given.
    pub required: bool,
    /// Whether it takes any number of values.
    pub repeats: bool,
    /// Its value if none is given.
    pub default: Option<String>,
    /// The words that it takes, if there are only a few, each with a help that may be empty.
    pub choices: Vec<(&'static str, &'static str)>,
}

/// How a parameter is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// By its position.
    Operand,
    /// By its position, as a text that may start with anything, even a hyphen.
    Expression,
    /// By its name, with a value.
    Option,
    /// By its name alone.
    Flag,
}

impl Parameter {
    pub(super) fn new(
        form: Form,
        name: &'static str,
        placeholder: &'static str,
        help: &'static str,
    ) -> Self {
        let (required, choices) = (form == Form::Operand, Vec::new());
        Self { name, form, placeholder, help, required, repeats: false, default: None, choices }
    }

    pub(super) fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub(super) fn repeated(self) -> Self {
        Self { repeats: true, ..self }
    }

    pub(super) fn or(self, default: impl ToString) -> Self {
        Self { default: Some(default.to_string()), ..self }
    }

    pub(super) fn one_of(
        self,
        choices: impl IntoIterator<Item = (&'static str, &'static str)>,
    ) -> Self {
        Self { choices: choices.into_iter().collect(), ..self }
    }

    pub(super) fn is_positional(&self) -> bool {
        matches!(self.form, Form::Operand | Form::Expression)
    }
}

pub(super) fn operand(
    name: &'static str,
    placeholder: &'static str,
    help: &'static str,
) -> Parameter {
    Parameter::new(Form::Operand, name, placeholder, help)
}

pub(super) fn option(
    name: &'static str,
    placeholder: &'static str,
    help: &'static str,
) -> Parameter {
    Parameter::new(Form::Option, name, placeholder, help)
}

pub(super) fn flag(name: &'static str, help: &'static str) -> Parameter {
    Parameter::new(Form::Flag, name, "", help)
}
