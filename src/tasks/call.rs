//! The arguments of a task, matched with its parameters and read as what they should be.

use std::cell::RefCell;
use std::collections::hash_map::{Entry, HashMap};
use std::fmt::Display;
use std::rc::Rc;
use std::str::FromStr;

use systole_programs::Host;
use systole_simulator::{Array, Domain, IBig, Number, Setting};

use super::hardware;
use super::parameter::Parameter;
use crate::data::{Reader, Wanted, excerpt, fit};
use crate::{Error, Value};

/// The operands and options of one problem.
///
/// Each is an [`Array`], or the text that the command would take in its place.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Arguments {
    operands: Vec<Value>,
    options: Vec<(String, Value)>,
}

impl Arguments {
    /// Adds the next operand.
    pub fn operand(mut self, value: impl Into<Value>) -> Self {
        self.operands.push(value.into());
        self
    }

    /// Adds an option, a flag or an operand by its name, in which a `_` counts as a `-`.
    /// One that repeats takes a [`Value::List`].
    pub fn option(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.options.push((name.replace('_', "-"), value.into()));
        self
    }
}

/// What a task works with.
#[derive(Clone)]
pub(super) struct Call<'a> {
    pub(super) host: &'a Host,
    pub(super) reader: &'a Reader,
    pub(super) domain: Option<Domain>,
    /// A parameter that repeats is here once for each value.
    values: Vec<(&'a str, Value)>,
    /// The arrays that have been read, by name and rank. A task may be tried on several meshes,
    /// and standard input comes only once.
    read: Rc<RefCell<HashMap<(String, usize), Array>>>,
}

impl<'a> Call<'a> {
    pub(super) fn new(
        task: &str,
        parameters: &'a [Parameter],
        arguments: &'a Arguments,
        host: &'a Host,
        reader: &'a Reader,
    ) -> Result<Self, Error> {
        let mut call = Self { host, reader, domain: None, values: Vec::new(), read: Rc::default() };
        let positional: Vec<_> = parameters.iter().filter(|it| it.is_positional()).collect();
        for (at, value) in arguments.operands.iter().enumerate() {
            let parameter = positional.get(at).or(positional.last().filter(|last| last.repeats));
            let surplus = || Error::usage(format!("`{task}` takes no operand number {}", at + 1));
            call.bind(parameter.ok_or_else(surplus)?, value)?;
        }
        for (name, value) in &arguments.options {
            match parameters.iter().find(|parameter| parameter.name == name) {
                Some(parameter) => call.bind(parameter, value)?,
                None if name == "domain" || hardware::OPTIONS.contains(&name.as_str()) => {
                    call.values.push((name, value.clone()));
                }
                None => {
                    let known: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
                    let known = known.join(", ");
                    return Err(Error::usage(format!("`{task}` takes {known}, but no `{name}`")));
                }
            }
        }
        for parameter in parameters {
            match &parameter.default {
                _ if call.has(parameter.name) => {}
                Some(default) => call.bind(parameter, &default.as_str().into())?,
                None if parameter.required => {
                    return Err(Error::usage(format!("`{task}` needs `{}`", parameter.name)));
                }
                None => {}
            }
        }
        call.domain = call.parsed("domain")?;
        Ok(call)
    }

    /// The same problem, for another host.
    pub(super) fn on<'b>(&'b self, host: &'b Host) -> Call<'b> {
        Call { host, ..self.clone() }
    }

    fn bind(&mut self, parameter: &Parameter, value: &Value) -> Result<(), Error> {
        let Parameter { name, repeats, ref choices, .. } = *parameter;
        match value {
            Value::List(items) if repeats => {
                self.values.extend(items.iter().map(|item| (name, item.clone())));
            }
            _ if self.has(name) && !repeats => {
                return Err(Error::usage(format!("`{name}` is given twice")));
            }
            _ => self.values.push((name, value.clone())),
        }
        let words: Vec<&str> = choices.iter().map(|&(word, _)| word).collect();
        if !words.is_empty() && !words.contains(&written(value).as_str()) {
            return Err(invalid(
                name,
                &written(value),
                format!("write one of {}", words.join(", ")),
            ));
        }
        Ok(())
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.values.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub(super) fn flag(&self, name: &str) -> Result<bool, Error> {
        match self.get(name) {
            None => Ok(false),
            Some(Value::Flag(flag)) => Ok(*flag),
            Some(other) => Err(invalid(name, &written(other), "it is either true or false")),
        }
    }

    /// Every value of a parameter, as the command line would have it.
    pub(super) fn texts(&self, name: &str) -> impl Iterator<Item = String> {
        self.values.iter().filter(move |(known, _)| *known == name).map(|(_, value)| written(value))
    }

    pub(super) fn text(&self, name: &str) -> Option<String> {
        self.texts(name).next()
    }

    pub(super) fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Error> {
        let parse = |text: String| text.parse().map_err(|cause| invalid(name, &text, cause));
        self.text(name).map(parse).transpose()
    }

    /// [`Self::parsed`], for a parameter that is required or has a default.
    pub(super) fn setting<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T, Error> {
        self.parsed(name)?.ok_or_else(|| missing(name))
    }

    fn array(&self, name: &str, rank: usize) -> Result<Array, Error> {
        match self.get(name).ok_or_else(|| missing(name))? {
            Value::Array(array) => fit(array.clone(), Wanted::rank(rank), &self.origin(name)),
            other => match self.read.borrow_mut().entry((name.to_owned(), rank)) {
                Entry::Occupied(known) => Ok(known.get().clone()),
                Entry::Vacant(place) => {
                    Ok(place.insert(self.reader.read(&written(other), Wanted::rank(rank))?).clone())
                }
            },
        }
    }

    pub(super) fn matrix(&self, name: &str) -> Result<Array, Error> {
        self.array(name, 2)
    }

    /// One row or one column.
    pub(super) fn list(&self, name: &str) -> Result<Vec<Number>, Error> {
        Ok(self.array(name, 1)?.iter().collect())
    }

    pub(super) fn number(&self, name: &str) -> Result<Number, Error> {
        Ok(self.array(name, 0)?.at(0))
    }

    pub(super) fn integer(&self, name: &str) -> Result<IBig, Error> {
        self.to_integer(&self.number(name)?, name)
    }

    pub(super) fn integers(&self, name: &str) -> Result<Vec<IBig>, Error> {
        self.list(name)?.iter().map(|number| self.to_integer(number, name)).collect()
    }

    fn to_integer(&self, number: &Number, name: &str) -> Result<IBig, Error> {
        number.to_integer().ok_or_else(|| {
            let (origin, number) = (self.origin(name), excerpt(&number.to_string()));
            Error::usage(format!("{origin}: {number} is not an integer"))
        })
    }

    fn origin(&self, name: &str) -> String {
        match self.get(name) {
            Some(Value::Text(argument)) => self.reader.origin(argument),
            _ => format!("`{name}`"),
        }
    }

    /// Refuses a domain, for a task that has no choice.
    pub(super) fn no_domain(&self) -> Result<(), Error> {
        match self.domain {
            Some(_) => Err(Error::usage(format!(
                "this task chooses its own numbers: leave out {}",
                Setting::new("domain")
            ))),
            None => Ok(()),
        }
    }

    /// Refuses every domain but `int`.
    pub(super) fn only_integers(&self) -> Result<(), Error> {
        if self.domain == Some(Domain::Int) { Ok(()) } else { self.no_domain() }
    }

    /// Refuses every domain but the exact fields. Both give the same answer, and the entries show
    /// which one is needed.
    pub(super) fn only_fractions(&self) -> Result<(), Error> {
        match self.domain {
            None | Some(Domain::Rational | Domain::Complex) => Ok(()),
            Some(_) => Err(Error::usage(format!(
                "this computes with exact fractions: leave out {} \
                 (for doubles, use `pinv` with the method ben-israel)",
                Setting::new("domain")
            ))),
        }
    }
}

/// A value as the command line would have it.
fn written(value: &Value) -> String {
    let joined = |items: Vec<String>| {
        items.join(if items.iter().any(|item| item.contains(',')) { ";" } else { "," })
    };
    match value {
        Value::Text(text) => text.clone(),
        Value::Array(array) if array.shape().len() < 2 => {
            joined(array.iter().map(|number| number.to_string()).collect())
        }
        Value::List(items) => joined(items.iter().map(written).collect()),
        Value::Record(fields) => joined(
            fields.iter().map(|(name, value)| format!("{name}={}", written(value))).collect(),
        ),
        other => match other.to_json() {
            serde_json::Value::String(text) => text,
            json => json.to_string(),
        },
    }
}

pub(super) fn invalid(name: &str, text: &str, cause: impl Display) -> Error {
    Error::usage(format!("invalid value '{}' for '--{name}': {cause}", excerpt(text)))
}

fn missing(name: &str) -> Error {
    Error::usage(format!("`{name}` is missing"))
}
