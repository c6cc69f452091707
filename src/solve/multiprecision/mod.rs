//! The tasks on long integers: which function answers each, and what it prints.

mod args;

use systole_programs::Polynomial;
use systole_programs::multiprecision::{self as long, ModivMethod, Radix};
use systole_simulator::{Array, Number, RBig};

use super::Context;
use crate::failure::Failure;
use crate::output::Answer;
pub(super) use args::Task;
use args::{Pair, Ratio, Sum};

impl Task {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        context.only_integers()?;
        let host = &context.host;
        Ok(match self {
            Self::Add(Sum { operands, method }) => {
                let (a, b, radix) = operands.read(context)?;
                result(long::add(host, &a, &b, radix, *method)?)
            }
            Self::Sub(Sum { operands, method }) => {
                let (a, b, radix) = operands.read(context)?;
                result(long::sub(host, &a, &b, radix, *method)?)
            }
            Self::Mul { operands, method } => {
                let (a, b, radix) = operands.read(context)?;
                result(long::mul(host, &a, &b, radix, *method)?)
            }
            Self::ExactDiv { operands, method } => {
                let (a, b, radix) = operands.read(context)?;
                result(long::exact_div(host, &a, &b, radix, *method)?)
            }
            Self::Gcd { operands, method } => {
                let (a, b, radix) = operands.read(context)?;
                result(long::gcd(host, &a, &b, radix, *method)?)
            }
            Self::Compare { operands, scan } => {
                let (a, b, radix) = operands.read(context)?;
                result(long::compare(host, &a, &b, radix, scan.method)? as i64)
            }
            Self::Digits { a, digit, scan } => {
                result(long::digits(host, &context.reader.integer(a)?, &digit.radix, scan.method)?)
            }
            Self::Div { operands, .. } => div(context, operands)?,
            Self::Modiv { operands, digits, method } => modiv(context, operands, *digits, *method)?,
            Self::Dmod(operands) => dmod(context, operands)?,
            Self::Period { operands, max_length } => period(context, operands, *max_length)?,
            Self::Polymul { p, q, digit } => polymul(context, p, q, &digit.radix)?,
            Self::Reduce { minuend, factor, other, digit } => {
                reduce(context, [minuend, factor, other], &digit.radix)?
            }
        })
    }
}

fn result(value: impl Into<Number>) -> Answer {
    Answer::new().array("result", Array::scalar(value))
}

fn div(context: &Context, operands: &Pair) -> Result<Answer, Failure> {
    let (a, b, radix) = operands.read(context)?;
    let (quotient, remainder) = long::div(&context.host, &a, &b, radix)?;
    Ok((Answer::new().array("quotient", Array::scalar(quotient)))
        .array("remainder", Array::scalar(remainder)))
}

fn modiv(
    context: &Context,
    operands: &Ratio,
    digits: usize,
    method: ModivMethod,
) -> Result<Answer, Failure> {
    let (u, v, radix) = operands.read(context)?;
    let code = long::modiv(&context.host, &u, &v, digits, radix, method)?;
    Ok(result(code.value).array("digits", Array::vector(code.digits)))
}

fn dmod(context: &Context, operands: &Ratio) -> Result<Answer, Failure> {
    let (u, v, radix) = operands.read(context)?;
    let found = long::dmod(&context.host, &u, &v, radix)?;
    Ok((result(found.value).array("x", Array::scalar(found.x)))
        .array("sign", Array::scalar(if found.negative { -1 } else { 1 })))
}

fn period(context: &Context, operands: &Ratio, limit: Option<usize>) -> Result<Answer, Failure> {
    let (u, v, radix) = operands.read(context)?;
    let block = long::period(&context.host, &u, &v, radix, limit)?;
    Ok(result(block.value).array("length", Array::scalar(block.digits.len())))
}

fn polymul(context: &Context, p: &str, q: &str, radix: &Radix) -> Result<Answer, Failure> {
    let (p, q) = (context.reader.integers(p)?, context.reader.integers(q)?);
    let product = Array::vector(long::polymul(&context.host, &p, &q, radix)?);
    let written = Polynomial::new(product.clone()).to_string();
    Ok(Answer::new().array("result", product).value("polynomial", written))
}

fn reduce(context: &Context, arguments: [&str; 3], radix: &Radix) -> Result<Answer, Failure> {
    let [minuend, factor, other] = arguments.map(|argument| {
        let number = context.reader.number(argument)?;
        number.to_rational().ok_or_else(|| Failure::usage(format!("{number} is not a fraction")))
    });
    let (numerator, denominator) =
        long::reduce(&context.host, &minuend?, &factor?, &other?, radix)?;
    Ok(result(RBig::from_parts(numerator, denominator)))
}
