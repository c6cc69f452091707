//! `ginv` and `pinv`.

use clap::{Args, ValueEnum};
use serde_json::Value;
use systole_programs::Polynomial;
use systole_programs::inverses::{Inverse, Method, ginv, pinv, pinv_each};
use systole_programs::residue::{Options, System};
use systole_simulator::{Array, Domain, Number};

use crate::failure::Failure;
use crate::output::text::count;
use crate::output::{Answer, json};
use crate::solve::Context;
use crate::solve::residue::{ChannelArgs, with_channels};

#[derive(Args)]
pub(in crate::solve) struct GinvArgs {
    /// A file, `-` or a literal such as 1,2;3,4
    matrix: String,
}

impl GinvArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        Ok(answer(&ginv(&context.host, &context.reader.matrix(&self.matrix)?)?))
    }
}

#[derive(Args)]
pub(in crate::solve) struct PinvArgs {
    /// A file, `-` or a literal such as 1,2;3,4
    matrix: String,
    /// How to compute it [default: the fastest exact method for the matrix]
    #[arg(long)]
    method: Option<MethodName>,
    /// Also give the inverse after every column
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    channels: ChannelArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Greville's recurrence on exact fractions
    Greville,
    /// Decell and Leverrier on exact fractions, with the characteristic polynomial of A A'
    Decell,
    /// The iteration of Ben-Israel and Greville on doubles
    BenIsrael,
    /// Greville's recurrence modulo many primes
    Phc,
    /// The same in Gauss-Hensel codes, for complex matrices; the primes are 1 mod 4
    Ghc,
    /// Hensel lifting to a high power of one such prime
    Gpc,
}

impl PinvArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let (matrix, method) = (context.reader.matrix(&self.matrix)?, self.method(context)?);
        if !self.each {
            return Ok(answer(&pinv(&context.host, &matrix, &method)?));
        }
        let each = pinv_each(&context.host, &matrix, &method)?;
        Ok(answer(each.last().expect("a matrix has a column"))
            .value("each", each.iter().map(entries).collect::<Value>())
            .value("ranks", json::numbers(each.iter().map(|inverse| inverse.rank))))
    }

    /// Whether `--domain f64` is given, and no exact method against it.
    pub(super) fn wants_doubles(&self, context: &Context) -> bool {
        matches!(context.domain, Some(Domain::F64))
            && matches!(self.method, None | Some(MethodName::BenIsrael))
    }

    fn method(&self, context: &Context) -> Result<Method, Failure> {
        let options = self.channels.options(context)?;
        let is_plain = options == Options::default();
        let name =
            if self.wants_doubles(context) { Some(MethodName::BenIsrael) } else { self.method };
        Ok(match name {
            None if is_plain => Method::Fastest,
            None | Some(MethodName::Phc) => Method::Residues(System::Phc, options),
            Some(MethodName::Ghc) => Method::Residues(System::Ghc, options),
            Some(MethodName::Gpc) => Method::Residues(System::Gpc, options),
            Some(_) if !is_plain => {
                return Err(Failure::usage(
                    "--primes, --power, --range and --lift need the method phc, ghc or gpc",
                ));
            }
            Some(MethodName::Greville) => Method::Greville,
            Some(MethodName::Decell) => Method::Decell,
            Some(MethodName::BenIsrael) => Method::BenIsrael,
        })
    }
}

fn answer(inverse: &Inverse) -> Answer {
    let mut answer =
        Answer::new().value("inverse", entries(inverse)).value("rank", json::number(inverse.rank));
    if let Some(coefficients) = &inverse.characteristic_polynomial {
        answer = answer
            .value("characteristic_polynomial", json::numbers(coefficients))
            .shown_as(Polynomial::new(Array::vector(coefficients.clone())).written_in("t"));
    }
    if let Some(moduli) = &inverse.moduli {
        answer = with_channels(answer, moduli);
    }
    if let Some(steps) = inverse.iterations {
        answer = answer
            .value("iterations", json::number(steps))
            .shown_as("")
            .remark(format!("These are doubles, after {}.", count(steps, "iteration")));
    }
    answer
}

fn entries(inverse: &Inverse) -> Value {
    if inverse.iterations.is_none() {
        return json::array(&inverse.matrix);
    }
    let entries: Vec<String> = inverse.matrix.iter().map(|entry| as_doubles(&entry)).collect();
    entries.chunks(inverse.matrix.shape()[1]).map(json::numbers).collect()
}

/// A complex number holds its parts as fractions, which would pass for exact.
fn as_doubles(number: &Number) -> String {
    let Some((re, im)) = number.to_complex() else { return number.to_string() };
    let [re, im] = [re, im].map(|part| Number::from(part.to_f64().value()).to_string());
    match (re.as_str(), im.as_str()) {
        (_, "0") => re,
        ("0", _) => format!("{im}i"),
        _ if im.starts_with('-') => format!("{re}{im}i"),
        _ => format!("{re}+{im}i"),
    }
}
