//! `code`, and the flags that it shares with the residue methods of `pinv`.

use clap::{Args, Subcommand, ValueEnum};
use serde_json::Value;
use systole_programs::residue::{
    self, Channel, Decoded, Lift, Moduli, Options, PrimePower, System,
};
use systole_simulator::UBig;

use super::Context;
use crate::failure::Failure;
use crate::output::text::{count, table};
use crate::output::{Answer, json};

const CODE_EXAMPLES: &str = "\
Example:
  systole solve code \"5/7 - 2/7\" --system phc --primes 3,5,7,11
  systole solve code \"1/(4 + i)\" --system gpc --primes 5 --power 4
  systole solve code --decode \"(5,0)(4,8)\" --system ghc --primes 13,17";

#[derive(Subcommand)]
pub(super) enum Task {
    /// Evaluate an expression in a Para-Hensel, Gauss-Hensel or Gauss p-adic code
    #[command(after_help = CODE_EXAMPLES)]
    Code(CodeArgs),
}

#[derive(Args)]
pub(super) struct CodeArgs {
    /// Fractions and i, with + - * / ^, brackets and conj(..)
    #[arg(required_unless_present = "decode", allow_hyphen_values = true)]
    expression: Option<String>,
    /// The kind of code
    #[arg(long)]
    system: SystemName,
    /// Decode this code, such as "(1,0)(3,-1)(lost)", in place of an expression
    #[arg(long, value_name = "CODE", conflicts_with = "expression", requires = "primes")]
    decode: Option<String>,
    #[command(flatten)]
    channels: ChannelArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum SystemName {
    /// Para-Hensel: fractions, under several primes
    Phc,
    /// Gauss-Hensel: complex fractions, under several primes that are 1 mod 4
    Ghc,
    /// Gauss p-adic: complex fractions, under a power of one such prime
    Gpc,
}

#[derive(Args)]
pub(super) struct ChannelArgs {
    /// The moduli: primes, or powers such as 5^2,13 [default: as many as it takes]
    #[arg(long, value_name = "LIST")]
    primes: Option<String>,
    /// Raise the primes to this power [default: 1; for gpc, as high as it takes]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u32).range(1..))]
    power: Option<u32>,
    /// Your word that no numerator or denominator of the result exceeds N
    #[arg(long, value_name = "N")]
    range: Option<String>,
    /// How to lift the square root of -1 to a prime power [default: quadratic]
    #[arg(long)]
    lift: Option<LiftName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LiftName {
    /// One digit a step
    Linear,
    /// Twice the digits at each step
    Quadratic,
}

impl ChannelArgs {
    pub(super) fn options(&self, context: &Context) -> Result<Options, Failure> {
        let mut options = Options::default();
        options.power = self.power;
        if let Some(list) = &self.primes {
            options.primes = moduli(list, context)?;
        }
        if let Some(range) = &self.range {
            let range = UBig::try_from(context.reader.integer(range)?);
            options.range = Some(range.map_err(|_| Failure::usage("--range must be positive"))?);
        }
        if let Some(LiftName::Linear) = self.lift {
            options.lift = Lift::Linear;
        }
        Ok(options)
    }
}

/// Powers are not numbers to the data readers, so a list that has any is split here.
fn moduli(list: &str, context: &Context) -> Result<Vec<PrimePower>, Failure> {
    let words: Vec<String> = if list.contains('^') {
        list.split([',', ' ']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    } else {
        context.reader.list(list)?.iter().map(ToString::to_string).collect()
    };
    if words.is_empty() {
        return Err(Failure::usage("--primes needs at least one prime"));
    }
    let modulus =
        |word: &String| word.parse().map_err(|e| Failure::usage(format!("--primes: {e}")));
    words.iter().map(modulus).collect()
}

impl Task {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let Self::Code(arguments) = self;
        context.no_domain()?;
        let (host, options) = (&context.host, arguments.channels.options(context)?);
        let system = match arguments.system {
            SystemName::Phc => System::Phc,
            SystemName::Ghc => System::Ghc,
            SystemName::Gpc => System::Gpc,
        };
        let decoded = match (&arguments.decode, arguments.expression.as_deref()) {
            (Some(code), _) => residue::decode(host, code.parse()?, system, &options)?,
            (None, text) => {
                residue::evaluate(host, &text.unwrap_or_default().parse()?, system, &options)?
            }
        };
        Ok(answer(&decoded))
    }
}

fn answer(decoded: &Decoded) -> Answer {
    let Decoded { codec, code, range, value, .. } = decoded;
    let channel = |channel: &Channel| match channel {
        Channel::Pair(first, second) => json::numbers([first, second]),
        Channel::Zero => "zero".into(),
        Channel::Lost => "lost".into(),
    };
    let mut answer = Answer::new()
        .value("code", code.0.iter().map(channel).collect::<Value>())
        .shown_as(channel_table(decoded))
        .value("value", json::number(value))
        .value("range", json::number(range));
    if let Some(roots) = codec.roots() {
        answer = answer.value("roots", json::numbers(roots)).shown_as("");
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
        ("primes", json::numbers(moduli.iter().map(|modulus| modulus.prime()))),
        ("powers", json::numbers(moduli.iter().map(|modulus| modulus.power()))),
        ("lost", json::numbers(lost.iter().map(|modulus| modulus.prime()))),
    ];
    lists.into_iter().fold(answer, |answer, (name, list)| answer.value(name, list).shown_as(""))
}

fn listed(moduli: &[PrimePower]) -> String {
    moduli.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
