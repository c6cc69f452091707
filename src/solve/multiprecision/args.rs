//! The command line of the tasks on long integers.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use systole_programs::multiprecision::{
    AddMethod, ExactDivMethod, GcdMethod, ModivMethod, MulMethod, Radix, ScanMethod,
};
use systole_simulator::IBig;

use crate::failure::Failure;
use crate::solve::Context;

#[derive(Subcommand)]
pub(in crate::solve) enum Task {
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
pub(in crate::solve) struct Digit {
    /// How many values the digit in one cell can take, such as 10 or 2^16
    #[arg(long, value_name = "R", default_value_t)]
    pub(super) radix: Radix,
}

#[derive(Args)]
pub(in crate::solve) struct Pair {
    /// An integer: a file, `-` or a literal
    a: String,
    /// Likewise
    b: String,
    #[command(flatten)]
    digit: Digit,
}

#[derive(Args)]
pub(in crate::solve) struct Ratio {
    /// The dividend, an integer: a file, `-` or a literal
    u: String,
    /// The divisor, which must be coprime to the radix
    v: String,
    #[command(flatten)]
    digit: Digit,
}

#[derive(Args)]
pub(in crate::solve) struct Sum {
    #[command(flatten)]
    pub(super) operands: Pair,
    /// The algorithm; the signed and redundant ones need a radix of 3 or more
    #[arg(long, default_value = "sweep", value_parser = one_of(AddMethod::ALL, AddMethod::name))]
    pub(super) method: AddMethod,
}

#[derive(Args)]
pub(in crate::solve) struct Scan {
    /// The algorithm
    #[arg(long, default_value = "sweep", value_parser = one_of(ScanMethod::ALL, ScanMethod::name))]
    pub(super) method: ScanMethod,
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
    pub(super) fn read(&self, context: &Context) -> Result<(IBig, IBig, &Radix), Failure> {
        Ok((context.reader.integer(&self.a)?, context.reader.integer(&self.b)?, &self.digit.radix))
    }
}

impl Ratio {
    pub(super) fn read(&self, context: &Context) -> Result<(IBig, IBig, &Radix), Failure> {
        Ok((context.reader.integer(&self.u)?, context.reader.integer(&self.v)?, &self.digit.radix))
    }
}
