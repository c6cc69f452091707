//! Residue codes: the worked values, the cases that the published rules get wrong, and random
//! problems under primes so small that channels are lost all the time.

mod expressions;
mod gauss;
mod inverse;
mod para_hensel;
mod reconstruction;

use systole_programs::residue::{Decoded, Options, System, decode, evaluate};
use systole_programs::{Host, TaskError};

/// Options with these moduli, which blanks separate.
fn under(moduli: &str, range: Option<u32>) -> Options {
    let mut options = Options::default();
    options.primes = moduli.split_whitespace().map(|word| word.parse().unwrap()).collect();
    options.range = range.map(Into::into);
    options
}

fn evaluated(system: System, expression: &str, options: &Options) -> Result<Decoded, TaskError> {
    evaluate(&Host::default(), &expression.parse()?, system, options)
}

fn decoded(system: System, code: &str, options: &Options) -> Result<String, TaskError> {
    Ok(decode(&Host::default(), code.parse()?, system, options)?.value.to_string())
}

/// The reason for which there is no answer.
#[track_caller]
fn refusal<T: std::fmt::Debug>(outcome: Result<T, TaskError>) -> String {
    match outcome {
        Err(TaskError::NoAnswer(reason)) => reason,
        other => panic!("expected a refusal, not {other:?}"),
    }
}

/// What is wrong with the input.
#[track_caller]
fn complaint<T: std::fmt::Debug>(outcome: Result<T, TaskError>) -> String {
    match outcome {
        Err(TaskError::Input(message)) => message,
        other => panic!("expected a complaint, not {other:?}"),
    }
}

const SHORT: &str = "too few primes left";
const RANGE: &str = "out of range";
