//! Holds an array program against the equations that it is meant to compute.
//!
//! Both run on random exact inputs, at the smallest sizes first. This is a test, and no proof.
//!
//! ```
//! use systole::{Options, against, parse_source, simulator::Data};
//!
//! let options = Options::default();
//! let parse = |text| parse_source("text", text, &options.reader);
//! let system = parse("system s\ninput x\noutput y\ny = x * x\n")?;
//! let program = parse(
//!     "program p\ninput x\noutput y\nmesh isa(1, 1)\nregisters A\n\
//!      load A = x\nA := A + A\nread y = A\n",
//! )?;
//! let verdict = against::check(&program, &system, &[], &Data::new(), &options)?;
//! assert_eq!(verdict.counterexample.unwrap().inputs["x"].at(0), 1.into());
//! # Ok::<(), systole::Error>(())
//! ```

mod pair;
mod sizes;
mod values;

use serde_json::{Value, json};
use systole_compiler::{Language, Source};
use systole_simulator::{Data, Domain};

use crate::text::count;
use crate::{Answer, Error, Options};
use pair::Pair;

/// The value of each parameter of the program.
pub type Sizes = Vec<(String, i64)>;

/// What a check found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// The sizes at which the two agreed on every input.
    pub sizes: Vec<Sizes>,
    /// On how many inputs that was, in all.
    pub agreed: usize,
    /// The sizes that the program refuses, or at which the equations gave no answer.
    pub skipped: Vec<Sizes>,
    /// The numbers that both computed with.
    pub domain: Domain,
    /// Where they differ, if they do.
    pub counterexample: Option<Counterexample>,
}

/// An input for which the equations have an answer, and the program does not give it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The first at which a difference showed.
    pub sizes: Sizes,
    /// As near to all zeros as the difference allows.
    pub inputs: Data,
    /// The first output that differs, or why the program stopped.
    pub difference: String,
}

/// Runs `program` and evaluates `system`, whose inputs and outputs the program must have by name.
///
/// The `parameters` and `inputs` that are given stay as they are, and so do parameters that have a
/// default. The seed is the options', or 1.
pub fn check(
    program: &Source,
    system: &Source,
    parameters: &[(&str, i64)],
    inputs: &Data,
    options: &Options,
) -> Result<Verdict, Error> {
    if program.language() != Language::Array || system.language() != Language::Recurrence {
        return Err(Error::usage(
            "only an array program (.isa) can be held against equations (.rec)",
        ));
    }
    let case = pair::Case::new(program, system, parameters, inputs, options)?;
    let (mut verdict, mut refusal) = (Verdict::default(), None);
    for sizes in case.sizes() {
        let outcome = case.pair(&sizes).and_then(|pair| {
            verdict.domain = pair.domain().clone();
            try_inputs(&pair, inputs, options.random.unwrap_or(1))
        });
        match outcome {
            Ok(Outcome::Agreed(sizes, inputs)) => {
                verdict.sizes.push(sizes);
                verdict.agreed += inputs;
            }
            Ok(Outcome::Differed(counterexample)) => {
                verdict.counterexample = Some(counterexample);
                return Ok(verdict);
            }
            // The largest sizes are the likeliest to be meant, so their refusal is kept.
            Err(error) => {
                verdict.skipped.push(sizes);
                refusal = Some(error);
            }
        }
    }
    refusal.filter(|_| verdict.agreed == 0).map_or(Ok(verdict), Err)
}

enum Outcome {
    /// On so many inputs.
    Agreed(Sizes, usize),
    Differed(Counterexample),
}

/// Fails if the equations have no answer for any of the inputs.
fn try_inputs(pair: &Pair, given: &Data, seed: u64) -> Result<Outcome, Error> {
    let (sizes, mut agreed, mut refusal) = (pair.sizes(), 0, None);
    for inputs in
        values::samples(&pair.shapes(), given, pair.domain(), |name| pair.type_of(name), seed)
    {
        match pair.difference(&inputs) {
            Ok(None) => agreed += 1,
            Ok(Some(difference)) => {
                let differs = |inputs: &Data| pair.difference(inputs).ok().flatten();
                let (inputs, difference) = values::shrunk(inputs, difference, given, differs);
                return Ok(Outcome::Differed(Counterexample { sizes, inputs, difference }));
            }
            Err(error) => refusal = Some(error),
        }
    }
    refusal.filter(|_| agreed == 0).map_or(Ok(Outcome::Agreed(sizes, agreed)), Err)
}

impl Verdict {
    /// A few lines for people.
    pub fn to_text(&self) -> String {
        if let Some(Counterexample { sizes, inputs, difference }) = &self.counterexample {
            let sizes = if sizes.is_empty() {
                String::new()
            } else {
                format!("\n  sizes   {}", listed(sizes))
            };
            let inputs = Answer::from(inputs).outputs_json();
            return format!(
                "the program differs from the equations: {difference}{sizes}\n  inputs  {inputs}"
            );
        }
        let sizes = match &self.sizes[..] {
            [first, .., last] => format!(
                " at {} sizes, from {} to {}",
                self.sizes.len(),
                listed(first),
                listed(last)
            ),
            [only] if !only.is_empty() => format!(" at {}", listed(only)),
            _ => String::new(),
        };
        let skipped = self.skipped.first().map_or(String::new(), |first| {
            let sizes = count(self.skipped.len(), "size");
            format!("\nskipped {sizes} that one of them refuses, such as {}", listed(first))
        });
        format!(
            "they agree on {} in `{}`{sizes}{skipped}",
            count(self.agreed, "input"),
            self.domain
        )
    }

    /// `ok`, the fields by their names, and for a counterexample an `error` as any failure has.
    pub fn to_json(&self) -> Value {
        let object = |sizes: &Sizes| Value::from_iter(sizes.iter().cloned());
        let mut fields = json!({
            "ok": self.counterexample.is_none(),
            "domain": self.domain.to_string(),
            "agreed": self.agreed,
            "sizes": Value::from_iter(self.sizes.iter().map(object)),
            "skipped": Value::from_iter(self.skipped.iter().map(object)),
        });
        if let Some(Counterexample { sizes, inputs, difference }) = &self.counterexample {
            let inputs = Answer::from(inputs).outputs_json();
            fields["counterexample"] =
                json!({ "sizes": object(sizes), "inputs": inputs, "difference": difference });
            fields["error"] = json!({ "message": self.to_text() });
        }
        fields
    }
}

fn listed(sizes: &Sizes) -> String {
    Vec::from_iter(sizes.iter().map(|(name, value)| format!("{name}={value}"))).join(",")
}
