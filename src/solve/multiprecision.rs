//! The tasks on long integers: their arguments and their answers.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use systole_programs::Polynomial;
use systole_programs::multiprecision::{
    self as long, AddMethod, ExactDivMethod, GcdMethod, ModivMethod, MulMethod, Radix, ScanMethod,
};
use systole_simulator::{Array, Domain, IBig, Number, RBig};

use super::Context;
use crate::failure::Failure;
use crate::output::Answer;

#[derive(Subcommand)]
pub(super) enum Task {
    /// A + B, for long integers
    #[command(after_help = "Example:\n  systole solve add 995 7 --radix 10 --method log")]
    Add(Sum),
    /// A - B, for long integers
    #[command(after_help = "Example:\n  systole solve sub 25 70 --radix 10")]
    Sub(Sum),
    /// A * B, for long integers
    #[command(after_help = "Example:\n  systole solve mul 47 86 --radix 10 --method tree")]
    Mul {
        #[command(flatten)]
        operands: Pair,
        /// The algorithm
        #[arg(long, default_value = "stream", value_parser = one_of(MulMethod::ALL, MulMethod::name))]
        method: MulMethod,
    },
    /// The quotient of A by B, rounded down, and the remainder
    #[command(after_help = "Example:\n  systole solve div 999 19 --radix 10")]
    Div {
        #[command(flatten)]
        operands: Pair,
        /// The algorithm
        #[arg(long, default_value = "newton", value_parser = ["newton"])]
        method: String,
    },
    /// A / B, where B divides A
    #[command(after_help = "Example:\n  systole solve exact-div 56088 123 --radix 10")]
    ExactDiv {
        #[command(flatten)]
        operands: Pair,
        /// The algorithm
        #[arg(long, default_value = "jebelean")]
        #[arg(value_parser = one_of(ExactDivMethod::ALL, ExactDivMethod::name))]
        method: ExactDivMethod,
    },
    /// The greatest common divisor of A and B, in an even radix
    #[command(after_help = "Example:\n  systole solve gcd 231 105 --radix 16")]
    Gcd {
        #[command(flatten)]
        operands: Pair,
        /// The algorithm
        #[arg(long, default_value = "word", value_parser = one_of(GcdMethod::ALL, GcdMethod::name))]
        method: GcdMethod,
    },
    /// -1, 0 or 1, as A is less than, equal to or greater than B
    #[command(after_help = "Example:\n  systole solve compare 352 349 --radix 10")]
    Compare {
        #[command(flatten)]
        operands: Pair,
        #[command(flatten)]
        scan: Scan,
    },
    /// The number of significant digits of A
    #[command(after_help = "Example:\n  systole solve digits 307 --radix 10")]
    Digits {
        /// An integer: a file, `-` or a literal
        a: String,
        #[command(flatten)]
        digit: Digit,
        #[command(flatten)]
        scan: Scan,
    },
    /// U / V modulo a power of the radix: the Hensel code of that fraction
    #[command(after_help = "Example:\n  systole solve modiv 2 3 --digits 4 --radix 5")]
    Modiv {
        #[command(flatten)]
        operands: Ratio,
        /// How many digits to find
        #[arg(long, value_name = "S")]
        digits: usize,
        /// The algorithm
        #[arg(long, default_value = "modiv")]
        #[arg(value_parser = one_of(ModivMethod::ALL, ModivMethod::name))]
        method: ModivMethod,
    },
    /// The digit modulus |xV - U| / R^r, where x = U / V modulo R^r and r = len(U) - len(V) + 1
    #[command(after_help = "Example:\n  systole solve dmod 37229 1543 --radix 10")]
    Dmod(Ratio),
    /// The block of digits that repeats in the fraction U / V, for 0 < U < V
    #[command(after_help = "Example:\n  systole solve period 1 7 --radix 10")]
    Period {
        #[command(flatten)]
        operands: Ratio,
        /// Give up after this many digits [default: 2^20, and fewer if V has over 16]
        #[arg(long, value_name = "N")]
        max_length: Option<usize>,
    },
    /// The product of two polynomials with long integer coefficients
    #[command(after_help = "Example:\n  systole solve polymul 12,34 56,78 --radix 10")]
    Polymul {
        /// Coefficients from the constant term up: a file, `-` or a literal such as 12,34
        p: String,
        /// Likewise
        q: String,
        #[command(flatten)]
        digit: Digit,
    },
    /// A/B - (X/Y)(C/D) in lowest terms, in an even radix
    #[command(after_help = "Example:\n  systole solve reduce 5/6 2/9 3/4")]
    Reduce {
        /// A fraction or an integer: a file, `-` or a literal
        #[arg(value_name = "A/B")]
        minuend: String,
        /// Likewise
        #[arg(value_name = "X/Y")]
        factor: String,
        /// Likewise
        #[arg(value_name = "C/D")]
        other: String,
        #[command(flatten)]
        digit: Digit,
    },
}

#[derive(Args)]
pub(super) struct Digit {
    /// How many values the digit in one cell can take, such as 10 or 2^16
    #[arg(long, value_name = "R", default_value_t)]
    radix: Radix,
}

#[derive(Args)]
pub(super) struct Pair {
    /// An integer: a file, `-` or a literal
    a: String,
    /// Likewise
    b: String,
    #[command(flatten)]
    digit: Digit,
}

#[derive(Args)]
pub(super) struct Ratio {
    /// The dividend, an integer: a file, `-` or a literal
    u: String,
    /// The divisor, which must be coprime to the radix
    v: String,
    #[command(flatten)]
    digit: Digit,
}

#[derive(Args)]
pub(super) struct Sum {
    #[command(flatten)]
    operands: Pair,
    /// The algorithm; the signed and redundant ones need a radix of 3 or more
    #[arg(long, default_value = "sweep", value_parser = one_of(AddMethod::ALL, AddMethod::name))]
    method: AddMethod,
}

#[derive(Args)]
pub(super) struct Scan {
    /// The algorithm
    #[arg(long, default_value = "sweep", value_parser = one_of(ScanMethod::ALL, ScanMethod::name))]
    method: ScanMethod,
}

/// Parses a method by its name, and lists the names in help and in completions.
fn one_of<M: Copy + Send + Sync>(
    all: &'static [M],
    name: fn(M) -> &'static str,
) -> impl TypedValueParser<Value = M> {
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(move |chosen| {
        all.iter().copied().find(|&method| name(method) == chosen).ok_or("no such method")
    })
}

impl Pair {
    fn read(&self, context: &Context) -> Result<(IBig, IBig, &Radix), Failure> {
        Ok((context.reader.integer(&self.a)?, context.reader.integer(&self.b)?, &self.digit.radix))
    }
}

impl Ratio {
    fn read(&self, context: &Context) -> Result<(IBig, IBig, &Radix), Failure> {
        Ok((context.reader.integer(&self.u)?, context.reader.integer(&self.v)?, &self.digit.radix))
    }
}

impl Task {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        if context.domain != Some(Domain::Int) {
            context.no_domain()?;
        }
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
