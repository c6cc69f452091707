//! A Petri net and its markings, as the command line gives them.

use std::path::Path;

use systole_simulator::{Array, IBig, Number};

use super::pnml;
use crate::data::{Labels, Reader};
use crate::failure::Failure;
use crate::solve::Context;

pub(super) struct Net {
    pub(super) places: Vec<String>,
    pub(super) transitions: Vec<String>,
    /// What each transition (a column) adds to each place (a row).
    pub(super) incidence: Array,
    /// PNML has one; a matrix does not.
    pub(super) initial: Option<Vec<IBig>>,
}

impl Net {
    /// Reads PNML or an incidence matrix. `wanted` picks one of the nets of a PNML file.
    pub(super) fn read(
        context: &Context,
        argument: &str,
        wanted: Option<&str>,
    ) -> Result<Self, Failure> {
        let reader = &context.reader;
        let (incidence, labels) = if argument == "-" || Path::new(argument).exists() {
            let text = reader.file(argument)?;
            if text.trim_start().starts_with('<') {
                let file = if argument == "-" { "standard input" } else { argument };
                return pnml::parse(&text, wanted, context.host.options().limits.cells)
                    .map_err(|cause| Failure::usage(format!("{file}: {cause}")));
            }
            reader.labelled(argument, &text)?
        } else {
            (reader.matrix(argument)?, Labels::default())
        };
        if wanted.is_some() || incidence.is_empty() {
            let cause =
                if wanted.is_some() { "--net is for PNML files" } else { "the matrix is empty" };
            return Err(Failure::usage(cause));
        }
        let numbered = |letter, axis: usize| {
            (1..=incidence.shape()[axis]).map(move |n| format!("{letter}{n}"))
        };
        Ok(Self {
            places: labels.rows.unwrap_or_else(|| numbered('p', 0).collect()),
            transitions: labels.cols.unwrap_or_else(|| numbered('t', 1).collect()),
            incidence,
            initial: None,
        })
    }

    /// Reads a count for each place, or `NAME=COUNT` for the places that are not empty.
    pub(super) fn marking(&self, reader: &Reader, argument: &str) -> Result<Vec<IBig>, Failure> {
        let marking = if argument.contains('=') && !Path::new(argument).exists() {
            self.named_marking(argument)
        } else {
            let counts = reader.list(argument)?.into_iter();
            counts.map(|count| tokens(&count.to_string())).collect()
        };
        let complete = |marking: Vec<IBig>| match (marking.len(), self.places.len()) {
            (found, needed) if found == needed => Ok(marking),
            (found, needed) => {
                Err(format!("it needs a count for each place: {needed}, not {found}"))
            }
        };
        (marking.and_then(complete))
            .map_err(|cause| Failure::usage(format!("the marking `{argument}`: {cause}")))
    }

    fn named_marking(&self, text: &str) -> Result<Vec<IBig>, String> {
        let mut marking = vec![None; self.places.len()];
        for item in text.split(',') {
            let (name, count) =
                item.rsplit_once('=').ok_or(format!("`{item}` is not NAME=COUNT"))?;
            let name = name.trim();
            let place = (self.places.iter().position(|place| place == name)).ok_or_else(|| {
                format!("there is no place `{name}`; the net has {}", self.places.join(", "))
            })?;
            if marking[place].replace(tokens(count)?).is_some() {
                return Err(format!("the place `{name}` is given twice"));
            }
        }
        Ok(marking.into_iter().map(Option::unwrap_or_default).collect())
    }
}

pub(super) fn tokens(text: &str) -> Result<IBig, String> {
    (text.parse::<Number>().ok())
        .and_then(|number| number.to_integer())
        .filter(|count| *count >= IBig::ZERO)
        .ok_or_else(|| format!("`{text}` is not a whole number of tokens"))
}
