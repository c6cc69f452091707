//! `code`, and the options that it shares with the residue methods of `pinv`.

use std::num::NonZeroU32;

use systole_programs::residue::{
    self, Channel, Decoded, Lift, Moduli, Options, PrimePower, System,
};
use systole_simulator::{Array, Setting, UBig};

use super::parameter::option;
use super::{Call, Form, Parameter, Task};
use crate::text::{count, table};
use crate::{Answer, Error, Value};

const SYSTEMS: [(&str, &str); 3] = [
    ("phc", "Para-Hensel: fractions, under several primes"),
    ("ghc", "Gauss-Hensel: complex fractions, under several primes that are 1 mod 4"),
    ("gpc", "Gauss p-adic: complex fractions, under a power of one such prime"),
];

pub(super) fn task() -> Task {
    let expression = "Fractions and i, with + - * / ^, brackets and conj(..)";
    let decode = "Decode this code, such as \"(1,0)(3,-1)(lost)\", in place of an expression";
    let own = [
        Parameter::new(Form::Expression, "expression", "EXPRESSION", expression),
        option("system", "SYSTEM", "The kind of code").one_of(SYSTEMS).required(),
        option("decode", "CODE", decode),
    ];
    Task {
        name: "code",
        summary: "Evaluate an expression in a Para-Hensel, Gauss-Hensel or Gauss p-adic code",
        examples: &[
            "\"5/7 - 2/7\" --system phc --primes 3,5,7,11",
            "\"1/(4 + i)\" --system gpc --primes 5 --power 4",
            "--decode \"(5,0)(4,8)\" --system ghc --primes 13,17",
        ],
        parameters: own.into_iter().chain(channel_parameters()).collect(),
        run: solve,
    }
}

pub(super) fn channel_parameters() -> [Parameter; 4] {
    let primes = "The moduli: primes, or powers such as 5^2,13 [default: as many as it takes]";
    let power = "Raise the primes to this power [default: 1; for gpc, as high as it takes]";
    let lift = "How to lift the square root of -1 to a prime power [default: quadratic]";
    let lifts = [("linear", "One digit a step"), ("quadratic", "Twice the digits at each step")];
    [
        option("primes", "LIST", primes),
        option("power", "R", power),
        option("range", "N", "Your word that no numerator or denominator of the result exceeds N"),
        option("lift", "LIFT", lift).one_of(lifts),
    ]
}

pub(super) fn channel_options(call: &Call) -> Result<Options, Error> {
    let mut options = Options::default();
    options.power = call.parsed("power")?.map(NonZeroU32::get);
    if let Some(list) = call.text("primes") {
        options.primes = moduli(&list, call)?;
    }
    if call.has("range") {
        let range = UBig::try_from(call.integer("range")?);
        options.range =
            Some(range.map_err(|_| {
                Error::usage(format!("{} must be positive", Setting::new("range")))
            })?);
    }
    if call.text("lift").as_deref() == Some("linear") {
        options.lift = Lift::Linear;
    }
    Ok(options)
}

/// A power must keep its prime, so a list that has any is split here.
fn moduli(list: &str, call: &Call) -> Result<Vec<PrimePower>, Error> {
    let words: Vec<String> = if list.contains('^') {
        list.split([',', ' ']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    } else {
        call.list("primes")?.iter().map(ToString::to_string).collect()
    };
    if words.is_empty() {
        return Err(Error::usage(format!("{} needs at least one prime", Setting::new("primes"))));
    }
    let modulus = |word: &String| {
        word.parse().map_err(|e| Error::usage(format!("{}: {e}", Setting::new("primes"))))
    };
    words.iter().map(modulus).collect()
}

fn solve(call: &Call) -> Result<Answer, Error> {
    call.no_domain()?;
    let (host, options) = (call.host, channel_options(call)?);
    let system = match call.text("system").as_deref() {
        Some("ghc") => System::Ghc,
        Some("gpc") => System::Gpc,
        _ => System::Phc,
    };
    let decoded = match (call.text("decode"), call.text("expression")) {
        (Some(_), None) if !call.has("primes") => {
            return Err(Error::usage(format!(
                "{} needs the {} of the code",
                Setting::new("decode"),
                Setting::new("primes")
            )));
        }
        (Some(code), None) => residue::decode(host, code.parse()?, system, &options)?,
        (None, Some(text)) => residue::evaluate(host, &text.parse()?, system, &options)?,
        _ => {
            return Err(Error::usage(format!(
                "give either an expression or a code with {}",
                Setting::new("decode")
            )));
        }
    };
    Ok(answer(&decoded))
}

fn answer(decoded: &Decoded) -> Answer {
    let Decoded { codec, code, range, value, .. } = decoded;
    let channel = |channel: &Channel| match channel {
        Channel::Pair(first, second) => Value::numbers(&[first.clone(), second.clone()]),
        Channel::Zero => "zero".into(),
        Channel::Lost => "lost".into(),
    };
    let mut answer = Answer::new()
        .value("code", code.0.iter().map(channel).collect::<Value>())
        .shown_as(channel_table(decoded))
        .value("value", Value::number(value.clone()))
        .value("range", Value::number(range.clone()));
    if let Some(roots) = codec.roots() {
        answer = answer.value("roots", Value::numbers(roots)).shown_as("");
    }
    with_moduli(answer, codec.moduli(), &codec.lost(code))
}

fn channel_table(Decoded { codec, code, .. }: &Decoded) -> String {
    let heading: &[&str] = match codec.roots() {
        Some(_) => &["modulus", "root", "channel"],
        None => &["prime", "channel"],
    };
    let lost = codec.lost(code);
    let mut rows = vec![heading.iter().map(ToString::to_string).collect()];
    for (at, (modulus, channel)) in codec.moduli().iter().zip(&code.0).enumerate() {
        let mut row = vec![modulus.to_string()];
        row.extend(codec.roots().map(|roots| roots[at].to_string()));
        row.push(match channel {
            Channel::Zero => "zero".to_owned(),
            Channel::Lost => "lost".to_owned(),
            pair if lost.contains(modulus) => format!("{pair}, lost by cancellation"),
            pair => pair.to_string(),
        });
        rows.push(row);
    }
    table(&rows)
}

/// Adds the channels of an inverse: all of them for JSON, and a line for people.
pub(super) fn with_channels(answer: Answer, Moduli { live, lost, .. }: &Moduli) -> Answer {
    let used = match live.len() {
        ..=4 => format!("modulo {}", listed(live)),
        many => format!("in {}", count(many, "channel")),
    };
    let losses = if lost.is_empty() { String::new() } else { format!("; lost: {}", listed(lost)) };
    with_moduli(answer, live, lost).remark(format!("Computed {used}{losses}."))
}

fn with_moduli(answer: Answer, moduli: &[PrimePower], lost: &[PrimePower]) -> Answer {
    let lists = [
        ("primes", Array::vector(moduli.iter().map(|modulus| modulus.prime()))),
        ("powers", Array::vector(moduli.iter().map(|modulus| u64::from(modulus.power())))),
        ("lost", Array::vector(lost.iter().map(|modulus| modulus.prime()))),
    ];
    lists.into_iter().fold(answer, |answer, (name, list)| answer.value(name, list).shown_as(""))
}

fn listed(moduli: &[PrimePower]) -> String {
    moduli.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
