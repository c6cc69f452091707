//! A Petri net and its markings.

mod markup;
mod pnml;
#[cfg(test)]
mod tests;

use systole_simulator::{Array, IBig, Limits, Number, Setting};

use super::reader::cannot_read;
use super::table::Labels;
use super::{Reader, Wanted, decode};
use crate::Error;

/// A place/transition net.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Net {
    /// The names of the places.
    pub places: Vec<String>,
    /// The names of the transitions.
    pub transitions: Vec<String>,
    /// What each transition (a column) adds to each place (a row).
    pub incidence: Array,
    /// The initial marking. PNML has one; a matrix does not.
    pub initial: Option<Vec<IBig>>,
}

impl Reader {
    /// The net in some bytes of PNML or of an incidence matrix, which messages call `origin`.
    ///
    /// `id` picks one of the nets of a PNML file.
    pub fn parse_net(
        &self,
        origin: &str,
        bytes: &[u8],
        id: Option<&str>,
        limits: &Limits,
    ) -> Result<Net, Error> {
        let text = decode::text(bytes).map_err(|cause| cannot_read(origin, &cause))?;
        if text.trim().is_empty() {
            return Err(Error::usage(format!("{origin}: it is empty, so it holds no net")));
        }
        if text.trim_start().starts_with('<') {
            return pnml::parse(&text, id, limits.cells)
                .map_err(|cause| Error::usage(format!("{origin}: {cause}")));
        }
        let (incidence, labels) = self.labelled(origin, &text)?;
        Net::labelled(incidence, labels, id)
    }

    pub(crate) fn net(
        &self,
        argument: &str,
        id: Option<&str>,
        limits: &Limits,
    ) -> Result<Net, Error> {
        if argument.trim_start().starts_with('<') && !self.is_file(argument) {
            self.parse_net("the net", argument.as_bytes(), id, limits)
        } else if self.is_file(argument) {
            self.parse_net(&self.origin(argument), &self.bytes(argument)?, id, limits)
        } else {
            Net::labelled(self.read(argument, Wanted::rank(2))?, Labels::default(), id)
        }
    }
}

impl Net {
    fn labelled(incidence: Array, labels: Labels, id: Option<&str>) -> Result<Self, Error> {
        if id.is_some() || incidence.is_empty() {
            return Err(match id {
                Some(_) => Error::usage(format!("{} is for PNML files", Setting::new("net"))),
                None => Error::usage("the matrix is empty"),
            });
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
    pub(crate) fn marking(&self, reader: &Reader, argument: &str) -> Result<Vec<IBig>, Error> {
        let marking = if argument.contains('=') && !reader.is_file(argument) {
            self.named_marking(argument)
        } else {
            let counts = reader.read(argument, Wanted::rank(1))?;
            counts.iter().map(|count| tokens(&count.to_string())).collect()
        };
        let complete = |marking: Vec<IBig>| match (marking.len(), self.places.len()) {
            (found, needed) if found == needed => Ok(marking),
            (found, needed) => {
                Err(format!("it needs a count for each place: {needed}, not {found}"))
            }
        };
        (marking.and_then(complete))
            .map_err(|cause| Error::usage(format!("the marking `{argument}`: {cause}")))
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

fn tokens(text: &str) -> Result<IBig, String> {
    (text.parse::<Number>().ok())
        .and_then(|number| number.to_integer())
        .filter(|count| *count >= IBig::ZERO)
        .ok_or_else(|| format!("`{text}` is not a whole number of tokens"))
}
