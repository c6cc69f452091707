//! `invariants`.

use systole_programs::Host;
use systole_programs::applications::nets::{DEFAULT_INVARIANT_LIMIT, Invariants, token_sums};
use systole_simulator::{IBig, Number, Setting};

use super::parameter::{flag, operand, option};
use super::{Call, Task};
use crate::data::Net;
use crate::text::lines;
use crate::{Answer, Error, Value};

pub(super) fn task() -> Task {
    let marking = "Say whether the invariants rule this marking out: 1,0,2 or NAME=COUNT,...";
    let initial = "The initial marking, for a matrix or in place of the file's own";
    let most = "The most invariants that the search may hold at once";
    Task {
        name: "invariants",
        summary: "The place and transition invariants of a Petri net",
        examples: &["'-1,1;2,-2' --initial 1,0 --marking 0,1"],
        parameters: vec![
            operand(
                "source",
                "NET",
                "A PNML file, or an incidence matrix with a row for each place",
            ),
            option("marking", "MARKING", marking),
            option("initial", "MARKING", initial),
            option("net", "ID", "The id or name of the net, in a PNML file that has several"),
            flag("bases-only", "Skip the search for the minimal non-negative invariants"),
            option("max-invariants", "N", most).or(DEFAULT_INVARIANT_LIMIT),
        ],
        run: solve,
    }
}

fn solve(call: &Call) -> Result<Answer, Error> {
    call.only_fractions()?;
    let (host, reader, most) = (call.host, call.reader, call.setting("max-invariants")?);
    let (source, id) = (call.text("source").unwrap_or_default(), call.text("net"));
    let mut net = reader.net(&source, id.as_deref(), &host.options().limits)?;
    if let Some(initial) = call.text("initial") {
        net.initial = Some(net.marking(reader, &initial)?);
    }
    let marking = call.text("marking").map(|text| net.marking(reader, &text)).transpose()?;
    if marking.is_some() && net.initial.is_none() {
        return Err(Error::usage(format!(
            "a matrix has no initial marking; give one with {}",
            Setting::new("initial")
        )));
    }
    let places = Invariants::of_places(host, &net.incidence)?;
    let transitions = Invariants::of_transitions(host, &net.incidence)?;

    let basis = Laws::new(host, &net, places.basis().to_vec())?;
    let mut answer = Answer::new()
        .value("places", net.places.iter().cloned().collect::<Value>())
        .value("transitions", net.transitions.iter().cloned().collect::<Value>())
        .value("rank", Value::number(net.places.len() - places.basis().len()))
        .value("place_basis", Value::vectors(places.basis()))
        .shown_as(basis.text())
        .value("transition_basis", Value::vectors(transitions.basis()))
        .shown_as(firings(&net, transitions.basis()));
    let mut laws = vec![basis];
    if !call.flag("bases-only")? {
        let minimal = Laws::new(host, &net, search(&places, "place", most)?)?;
        let cycles = search(&transitions, "transition", most)?;
        answer = answer
            .value("place_invariants", Value::vectors(&minimal.weights))
            .shown_as(minimal.text())
            .value("transition_invariants", Value::vectors(&cycles))
            .shown_as(firings(&net, &cycles));
        if let Some(sums) = &minimal.sums {
            answer = answer.value("token_sums", Value::numbers(sums)).shown_as("");
        }
        laws.insert(0, minimal);
    }
    match marking {
        Some(marking) => judge(host, &laws, &marking, answer),
        None => Ok(answer),
    }
}

fn search(invariants: &Invariants, kind: &str, most: usize) -> Result<Vec<Vec<IBig>>, Error> {
    invariants.minimal(most).ok_or_else(|| {
        Error::usage(format!(
            "the search for minimal {kind} invariants is past the limit on invariants \
                 ({most}; {} raises it, and {} skips the search)",
            Setting::new("max-invariants"),
            Setting::new("bases-only")
        ))
    })
}

/// Place invariants, with their token sums if the net has an initial marking.
struct Laws<'a> {
    places: &'a [String],
    weights: Vec<Vec<IBig>>,
    sums: Option<Vec<Number>>,
}

impl<'a> Laws<'a> {
    fn new(host: &Host, net: &'a Net, weights: Vec<Vec<IBig>>) -> Result<Self, Error> {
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
    fn broken_by(&self, host: &Host, marking: &[IBig]) -> Result<Option<String>, Error> {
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
) -> Result<Answer, Error> {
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
