//! `invariants`.

use clap::Args;
use systole_programs::Host;
use systole_programs::inverses::{DEFAULT_INVARIANT_LIMIT, Invariants, token_sums};
use systole_simulator::{IBig, Number};

use super::net::Net;
use super::{lines, vectors};
use crate::failure::Failure;
use crate::output::{Answer, json};
use crate::solve::Context;

#[derive(Args)]
pub(in crate::solve) struct InvariantsArgs {
    /// A PNML file, or an incidence matrix with a row for each place
    #[arg(value_name = "NET")]
    source: String,
    /// Say whether the invariants rule this marking out: 1,0,2 or NAME=COUNT,...
    #[arg(long)]
    marking: Option<String>,
    /// The initial marking, for a matrix or in place of the file's own
    #[arg(long, value_name = "MARKING")]
    initial: Option<String>,
    /// The id or name of the net, in a PNML file that has several
    #[arg(long, value_name = "ID")]
    net: Option<String>,
    /// Skip the search for the minimal non-negative invariants
    #[arg(long)]
    bases_only: bool,
    /// The most invariants that the search may hold at once
    #[arg(long, value_name = "N", default_value_t = DEFAULT_INVARIANT_LIMIT)]
    max_invariants: usize,
}

impl InvariantsArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let (host, reader) = (&context.host, &context.reader);
        let mut net = Net::read(context, &self.source, self.net.as_deref())?;
        if let Some(initial) = &self.initial {
            net.initial = Some(net.marking(reader, initial)?);
        }
        let marking = self.marking.as_ref().map(|text| net.marking(reader, text)).transpose()?;
        if marking.is_some() && net.initial.is_none() {
            return Err(Failure::usage("a matrix has no initial marking; give one with --initial"));
        }
        let places = Invariants::of_places(host, &net.incidence)?;
        let transitions = Invariants::of_transitions(host, &net.incidence)?;

        let basis = Laws::new(host, &net, places.basis().to_vec())?;
        let mut answer = Answer::new()
            .value("places", net.places.clone())
            .value("transitions", net.transitions.clone())
            .value("rank", json::number(net.places.len() - places.basis().len()))
            .value("place_basis", vectors(places.basis()))
            .shown_as(basis.text())
            .value("transition_basis", vectors(transitions.basis()))
            .shown_as(firings(&net, transitions.basis()));
        let mut laws = vec![basis];
        if !self.bases_only {
            let minimal = Laws::new(host, &net, self.minimal(&places, "place")?)?;
            let cycles = self.minimal(&transitions, "transition")?;
            answer = answer
                .value("place_invariants", vectors(&minimal.weights))
                .shown_as(minimal.text())
                .value("transition_invariants", vectors(&cycles))
                .shown_as(firings(&net, &cycles));
            if let Some(sums) = &minimal.sums {
                answer = answer.value("token_sums", json::numbers(sums)).shown_as("");
            }
            laws.insert(0, minimal);
        }
        match marking {
            Some(marking) => judge(host, &laws, &marking, answer),
            None => Ok(answer),
        }
    }

    fn minimal(&self, invariants: &Invariants, kind: &str) -> Result<Vec<Vec<IBig>>, Failure> {
        invariants.minimal(self.max_invariants).ok_or_else(|| {
            Failure::usage(format!(
                "the search for minimal {kind} invariants is past the limit on invariants \
                 ({}; --max-invariants raises it, and --bases-only skips the search)",
                self.max_invariants
            ))
        })
    }
}

/// Place invariants, with their token sums if the net has an initial marking.
struct Laws<'a> {
    places: &'a [String],
    weights: Vec<Vec<IBig>>,
    sums: Option<Vec<Number>>,
}

impl<'a> Laws<'a> {
    fn new(host: &Host, net: &'a Net, weights: Vec<Vec<IBig>>) -> Result<Self, Failure> {
        let sums = net.initial.as_ref().map(|initial| token_sums(host, &weights, initial));
        Ok(Self { places: &net.places, sums: sums.transpose()?, weights })
    }

    fn equation(&self, at: usize) -> String {
        let sum = self.sums.as_ref().map_or("constant".to_owned(), |sums| sums[at].to_string());
        format!("{} = {sum}", weighted_sum(self.places, &self.weights[at]))
    }

    fn text(&self) -> String {
        lines((0..self.weights.len()).map(|at| self.equation(at)))
    }

    /// The first law that a marking breaks, with the sum that it has there.
    fn broken_by(&self, host: &Host, marking: &[IBig]) -> Result<Option<String>, Failure> {
        let found = token_sums(host, &self.weights, marking)?;
        let broken = self.sums.iter().flatten().zip(&found).position(|(sum, found)| sum != found);
        Ok(broken.map(|at| format!("{}, but it has {}", self.equation(at), found[at])))
    }
}

/// Adds the verdict on a marking. The basis decides; a minimal invariant is the plainer witness.
fn judge(
    host: &Host,
    laws: &[Laws<'_>],
    marking: &[IBig],
    answer: Answer,
) -> Result<Answer, Failure> {
    for laws in laws {
        if let Some(witness) = laws.broken_by(host, marking)? {
            let remark = format!("The marking is unreachable: every reachable one has {witness}.");
            return Ok(answer.value("ruled_out", true).remark(remark));
        }
    }
    let remark = "The marking agrees with every invariant, which does not prove it reachable.";
    Ok(answer.value("ruled_out", false).remark(remark))
}

fn firings(net: &Net, invariants: &[Vec<IBig>]) -> String {
    lines(invariants.iter().map(|counts| weighted_sum(&net.transitions, counts)))
}

/// Such as `-idle + 2 busy`.
fn weighted_sum(names: &[String], weights: &[IBig]) -> String {
    let mut text = String::new();
    for (name, weight) in names.iter().zip(weights).filter(|(_, weight)| !weight.is_zero()) {
        text += match (text.is_empty(), *weight < IBig::ZERO) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let size = weight * weight.signum();
        text += &if size.is_one() { name.clone() } else { format!("{size} {name}") };
    }
    text
}
