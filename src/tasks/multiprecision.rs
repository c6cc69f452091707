//! The tasks on long integers.

use systole_programs::multiprecision::{
    self as long, AddMethod, DivMethod, ExactDivMethod, GcdMethod, ModivMethod, MulMethod, Radix,
    ScanMethod,
};
use systole_programs::{Host, Polynomial, TaskError};
use systole_simulator::{Array, IBig, Number, RBig};

use super::parameter::{operand, option};
use super::{Call, Parameter, Task};
use crate::{Answer, Error, Value};

const INTEGER: &str = "An integer: a file, `-` or a literal";

pub(super) fn tasks() -> Vec<Task> {
    let radix = || {
        let help = "How many values the digit in one cell can take, such as 10 or 2^16 \
                    [default: 2^32, or the most that --word allows]";
        option("radix", "R", help)
    };
    let pair =
        |method| vec![operand("a", "A", INTEGER), operand("b", "B", "Likewise"), radix(), method];
    let ratio = |more: Vec<Parameter>| {
        let u = operand("u", "U", "The dividend, an integer: a file, `-` or a literal");
        let v = operand("v", "V", "The divisor, which must be coprime to the radix");
        [u, v, radix()].into_iter().chain(more).collect()
    };
    let adder = || Parameter {
        help: "The algorithm; the signed and redundant ones need a radix of 3 or more",
        ..method(AddMethod::ALL, AddMethod::name, "sweep")
    };
    let scan = || method(ScanMethod::ALL, ScanMethod::name, "sweep");
    vec![
        Task {
            name: "add",
            summary: "A + B, for long integers",
            examples: &["995 7 --radix 10 --method log"],
            parameters: pair(adder()),
            run: |call| binary(call, long::add),
        },
        Task {
            name: "sub",
            summary: "A - B, for long integers",
            examples: &["25 70 --radix 10"],
            parameters: pair(adder()),
            run: |call| binary(call, long::sub),
        },
        Task {
            name: "mul",
            summary: "A * B, for long integers",
            examples: &["47 86 --radix 10 --method tree"],
            parameters: pair(method(MulMethod::ALL, MulMethod::name, "stream")),
            run: |call| binary(call, long::mul),
        },
        Task {
            name: "div",
            summary: "The quotient of A by B, rounded down, and the remainder",
            examples: &["999 19 --radix 10"],
            parameters: pair(method(DivMethod::ALL, DivMethod::name, "newton")),
            run: div,
        },
        Task {
            name: "exact-div",
            summary: "A / B, where B divides A",
            examples: &["56088 123 --radix 10"],
            parameters: pair(method(ExactDivMethod::ALL, ExactDivMethod::name, "jebelean")),
            run: |call| binary(call, long::exact_div),
        },
        Task {
            name: "gcd",
            summary: "The greatest common divisor of A and B",
            examples: &["231 105 --radix 16"],
            parameters: pair(method(GcdMethod::ALL, GcdMethod::name, "word")),
            run: |call| binary(call, long::gcd),
        },
        Task {
            name: "compare",
            summary: "-1, 0 or 1, as A is less than, equal to or greater than B",
            examples: &["352 349 --radix 10"],
            parameters: pair(scan()),
            run: compare,
        },
        Task {
            name: "digits",
            summary: "The number of significant digits of A",
            examples: &["307 --radix 10"],
            parameters: vec![operand("a", "A", INTEGER), radix(), scan()],
            run: digits,
        },
        Task {
            name: "modiv",
            summary: "U / V modulo a power of the radix: the Hensel code of that fraction",
            examples: &["2 3 --digits 4 --radix 5"],
            parameters: ratio(vec![
                option("digits", "S", "How many digits to find").required(),
                method(ModivMethod::ALL, ModivMethod::name, "modiv"),
            ]),
            run: modiv,
        },
        Task {
            name: "dmod",
            summary: "The digit modulus |xV - U| / R^r, where x = U / V modulo R^r and \
                      r = len(U) - len(V) + 1",
            examples: &["37229 1543 --radix 10"],
            parameters: ratio(vec![]),
            run: dmod,
        },
        Task {
            name: "period",
            summary: "The block of digits that repeats in the fraction U / V, for 0 < U < V",
            examples: &["1 7 --radix 10"],
            parameters: ratio(vec![option(
                "max-length",
                "N",
                "Give up after this many digits [default: 2^20, and fewer if V has over 16]",
            )]),
            run: period,
        },
        Task {
            name: "polymul",
            summary: "The product of two polynomials with long integer coefficients",
            examples: &["12,34 56,78 --radix 10"],
            parameters: vec![
                operand(
                    "p",
                    "P",
                    "Coefficients from the constant term up: a file, `-` or a literal such as 12,34",
                ),
                operand("q", "Q", "Likewise"),
                radix(),
            ],
            run: polymul,
        },
        Task {
            name: "reduce",
            summary: "A/B - (X/Y)(C/D) in lowest terms",
            examples: &["5/6 2/9 3/4"],
            parameters: vec![
                operand("minuend", "A/B", "A fraction or an integer: a file, `-` or a literal"),
                operand("factor", "X/Y", "Likewise"),
                operand("other", "C/D", "Likewise"),
                radix(),
            ],
            run: reduce,
        },
    ]
}

fn method<M: Copy>(all: &[M], name: fn(M) -> &'static str, default: &str) -> Parameter {
    let choices = all.iter().map(|&method| (name(method), ""));
    option("method", "METHOD", "The algorithm").one_of(choices).or(default)
}

fn radix(call: &Call) -> Result<Radix, Error> {
    call.only_integers()?;
    let given = call.parsed::<Radix>("radix")?;
    let Some(word) = call.host.word() else { return Ok(given.unwrap_or_default()) };
    let sums_columns = call.text("method").as_deref() == Some(ModivMethod::SeqPpi.name());
    let products = if sums_columns { call.setting("digits")? } else { 2 };
    let radix = given.unwrap_or_else(|| Radix::for_word(word, products));
    radix.check(word, products)?;
    Ok(radix)
}

/// Adds the radix to an answer that depends on it, if the word has chosen it.
fn in_radix(answer: Answer, call: &Call, radix: &Radix) -> Answer {
    let is_chosen = call.host.word().is_some() && !call.has("radix");
    if is_chosen { answer.value("radix", Value::number(radix.value().clone())) } else { answer }
}

fn operands(call: &Call, names: [&str; 2]) -> Result<(Radix, IBig, IBig), Error> {
    Ok((radix(call)?, call.integer(names[0])?, call.integer(names[1])?))
}

fn result(value: impl Into<Number>) -> Answer {
    Answer::new().value("result", Value::number(value))
}

fn binary<M: std::str::FromStr<Err = TaskError>, T: Into<Number>>(
    call: &Call,
    task: impl Fn(&Host, &IBig, &IBig, &Radix, M) -> Result<T, TaskError>,
) -> Result<Answer, Error> {
    let (radix, a, b) = operands(call, ["a", "b"])?;
    Ok(result(task(call.host, &a, &b, &radix, call.setting("method")?)?))
}

fn compare(call: &Call) -> Result<Answer, Error> {
    binary(call, |host, a, b, radix, method| Ok(long::compare(host, a, b, radix, method)? as i64))
}

fn digits(call: &Call) -> Result<Answer, Error> {
    let (radix, a) = (radix(call)?, call.integer("a")?);
    Ok(in_radix(
        result(long::digits(call.host, &a, &radix, call.setting("method")?)?),
        call,
        &radix,
    ))
}

fn div(call: &Call) -> Result<Answer, Error> {
    let (radix, a, b) = operands(call, ["a", "b"])?;
    let (quotient, remainder) = long::div_by(call.host, &a, &b, &radix, call.setting("method")?)?;
    Ok((Answer::new().value("quotient", Value::number(quotient)))
        .value("remainder", Value::number(remainder)))
}

fn modiv(call: &Call) -> Result<Answer, Error> {
    let (radix, u, v) = operands(call, ["u", "v"])?;
    let (digits, method) = (call.setting("digits")?, call.setting("method")?);
    let code = long::modiv(call.host, &u, &v, digits, &radix, method)?;
    Ok(in_radix(result(code.value).value("digits", Array::vector(code.digits)), call, &radix))
}

fn dmod(call: &Call) -> Result<Answer, Error> {
    let (radix, u, v) = operands(call, ["u", "v"])?;
    let found = long::dmod(call.host, &u, &v, &radix)?;
    let answer = (result(found.value).value("x", Value::number(found.x)))
        .value("sign", Value::number(if found.negative { -1 } else { 1 }));
    Ok(in_radix(answer, call, &radix))
}

fn period(call: &Call) -> Result<Answer, Error> {
    let (radix, u, v) = operands(call, ["u", "v"])?;
    let block = long::period(call.host, &u, &v, &radix, call.parsed("max-length")?)?;
    Ok(in_radix(
        result(block.value).value("length", Value::number(block.digits.len())),
        call,
        &radix,
    ))
}

fn polymul(call: &Call) -> Result<Answer, Error> {
    let (radix, p, q) = (radix(call)?, call.integers("p")?, call.integers("q")?);
    let product = Array::vector(long::polymul(call.host, &p, &q, &radix)?);
    let written = Polynomial::new(product.clone()).to_string();
    Ok(Answer::new().value("result", product).value("polynomial", written))
}

fn reduce(call: &Call) -> Result<Answer, Error> {
    let radix = radix(call)?;
    let [minuend, factor, other] = ["minuend", "factor", "other"].map(|name| {
        let number = call.number(name)?;
        number.to_rational().ok_or_else(|| Error::usage(format!("{number} is not a fraction")))
    });
    let (numerator, denominator) = long::reduce(call.host, &minuend?, &factor?, &other?, &radix)?;
    Ok(result(RBig::from_parts(numerator, denominator)))
}
