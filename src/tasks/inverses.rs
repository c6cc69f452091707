//! Generalized inverses, linear systems, and the test of a mesh.

use systole_programs::Polynomial;
use systole_programs::inverses::{self, Inverse, Method};
use systole_programs::residue::{Options, System};
use systole_simulator::{Array, Domain, Number, Setting, UBig};

use super::call::invalid;
use super::parameter::{flag, operand, option};
use super::{Call, Task, residue};
use crate::text::{count, lines, parse_cell, parse_mesh};
use crate::{Answer, Error, Value};

const METHODS: [(&str, &str); 7] = [
    ("greville", "Greville's recurrence on exact fractions"),
    (
        "decell",
        "Decell and Leverrier on exact fractions or in f64, with the characteristic polynomial of A A'",
    ),
    ("ben-israel", "The iteration of Ben-Israel and Greville on doubles"),
    ("modular", "Greville's recurrence modulo many primes"),
    ("phc", "The same in Para-Hensel codes, which keep a prime that divides a divisor"),
    ("ghc", "The same in Gauss-Hensel codes, for complex matrices; the primes are 1 mod 4"),
    ("gpc", "Hensel lifting to a high power of one such prime"),
];

pub(super) fn tasks() -> Vec<Task> {
    let matrix = || operand("matrix", "MATRIX", "A file, `-` or a literal such as 1,2;3,4");
    let method = "How to compute it [default: the fastest exact method for the matrix]";
    let choices = [
        matrix(),
        option("method", "METHOD", method).one_of(METHODS),
        option("alpha", "FACTOR", "Start ben-israel from FACTOR A' [default: 1 / trace(A A')]"),
        flag("each", "Also give the inverse after every column"),
    ];
    let rhs =
        "A value for each row of the matrix, or a matrix with a column for each right-hand side";
    let stuck = "Break this cell first, so that its registers stay 0; may be repeated";
    vec![
        Task {
            name: "ginv",
            summary: "A least-squares generalized inverse, and the rank",
            examples: &["'1,2,3;4,5,6'"],
            parameters: vec![matrix()],
            run: ginv,
        },
        Task {
            name: "pinv",
            summary: "The Moore-Penrose inverse, and the rank",
            examples: &["'1,2,3;4,5,6;7,8,9' --method decell"],
            parameters: choices.into_iter().chain(residue::channel_parameters()).collect(),
            run: pinv,
        },
        Task {
            name: "nullspace",
            summary: "An integer basis of the solutions of A x = 0",
            examples: &["'1,2,3;4,5,6'", "'1,1,0;0,1,1' --domain mod:2"],
            parameters: vec![matrix()],
            run: nullspace,
        },
        Task {
            name: "linear",
            summary: "The shortest least-squares solution of A x = b",
            examples: &["'1,0;1,1;1,2' 1,2,4"],
            parameters: vec![matrix(), operand("rhs", "RHS", rhs)],
            run: linear,
        },
        Task {
            name: "diagnose",
            summary: "Test a mesh with permutation matrices, and locate a stuck cell",
            examples: &["--mesh 4x6 --stuck 2,3"],
            parameters: vec![
                option("mesh", "RxC", "The rows and columns of the mesh to test").required(),
                option("stuck", "ROW,COL", stuck).repeated(),
            ],
            run: diagnose,
        },
    ]
}

fn ginv(call: &Call) -> Result<Answer, Error> {
    call.only_fractions()?;
    Ok(answer(&inverses::ginv(call.host, &call.matrix("matrix")?)?))
}

fn pinv(call: &Call) -> Result<Answer, Error> {
    let (method, matrix) = (method(call)?, call.matrix("matrix")?);
    if !call.flag("each")? {
        return Ok(answer(&inverses::pinv(call.host, &matrix, &method)?));
    }
    let each = inverses::pinv_each(call.host, &matrix, &method)?;
    Ok(answer(each.last().expect("a matrix has a column"))
        .value("each", each.iter().map(entries).collect::<Value>())
        .value("ranks", Array::vector(each.iter().map(|inverse| inverse.rank))))
}

fn method(call: &Call) -> Result<Method, Error> {
    let name = call.text("method");
    let (in_doubles, has_alpha) = (call.domain == Some(Domain::F64), call.has("alpha"));
    let name = name.as_deref().or((in_doubles || has_alpha).then_some("ben-israel"));
    if !(in_doubles && matches!(name, Some("ben-israel" | "decell"))) {
        call.only_fractions()?;
    }
    if has_alpha && name != Some("ben-israel") {
        return Err(Error::usage(format!("{} needs the method ben-israel", Setting::new("alpha"))));
    }
    let options = residue::channel_options(call)?;
    let is_plain = options == Options::default();
    Ok(match name {
        None if is_plain => Method::Fastest,
        None | Some("modular") => Method::Modular(options),
        Some("phc") => Method::Residues(System::Phc, options),
        Some("ghc") => Method::Residues(System::Ghc, options),
        Some("gpc") => Method::Residues(System::Gpc, options),
        Some(_) if !is_plain => {
            return Err(Error::usage(format!(
                "{}, {}, {} and {} need the method modular, phc, ghc or gpc",
                Setting::new("primes"),
                Setting::new("power"),
                Setting::new("range"),
                Setting::new("lift")
            )));
        }
        Some("greville") => Method::Greville,
        Some("decell") if in_doubles => Method::DecellInDoubles,
        Some("decell") => Method::Decell,
        Some(_) if has_alpha => Method::BenIsraelFrom(call.number("alpha")?),
        Some(_) => Method::BenIsrael,
    })
}

fn answer(inverse: &Inverse) -> Answer {
    let mut answer =
        Answer::new().value("inverse", entries(inverse)).value("rank", Value::number(inverse.rank));
    if let Some(coefficients) = &inverse.characteristic_polynomial {
        answer = answer
            .value("characteristic_polynomial", Value::numbers(coefficients))
            .shown_as(Polynomial::new(Array::vector(coefficients.clone())).written_in("t"));
    }
    if let Some(moduli) = &inverse.moduli {
        answer = residue::with_channels(answer, moduli);
    }
    if let Some(steps) = inverse.iterations {
        answer = answer
            .value("iterations", Value::number(steps))
            .shown_as("")
            .remark(format!("These are doubles, after {}.", count(steps, "iteration")));
    } else if inverse.is_approximate {
        answer = answer.remark("These are doubles.");
    }
    answer
}

fn entries(Inverse { matrix, is_approximate, .. }: &Inverse) -> Value {
    if !is_approximate {
        return matrix.clone().into();
    }
    // A complex number holds its parts as fractions, which would pass for exact.
    let doubles = |number: Number| match number.to_complex() {
        Some((re, im)) => (re.to_f64().value(), im.to_f64().value()),
        None => (number.to_f64().unwrap_or(f64::NAN), 0.0),
    };
    let (entries, cols): (Vec<_>, _) = (matrix.iter().map(doubles).collect(), matrix.shape()[1]);
    if entries.iter().all(|&(_, im)| im == 0.0) {
        return Array::matrix(matrix.shape()[0], cols, |row, col| entries[row * cols + col].0)
            .into();
    }
    let row =
        |row: &[_]| -> Value { row.iter().map(|&(re, im)| Value::ComplexDouble(re, im)).collect() };
    entries.chunks(cols).map(row).collect()
}

/// The prime of `--domain mod:P`, or nothing for exact fractions.
fn modulus<'a>(call: &'a Call) -> Result<Option<&'a UBig>, Error> {
    match &call.domain {
        Some(Domain::Mod(prime)) => Ok(Some(prime)),
        None | Some(Domain::Rational | Domain::Complex) => Ok(None),
        Some(_) => Err(Error::usage(format!(
            "this computes with exact fractions, or modulo a prime: leave out {}, or give mod:P",
            Setting::new("domain")
        ))),
    }
}

fn nullspace(call: &Call) -> Result<Answer, Error> {
    let space = match (modulus(call)?, call.matrix("matrix")?) {
        (Some(prime), matrix) => inverses::nullspace_modulo(call.host, &matrix, prime)?,
        (None, matrix) => inverses::nullspace(call.host, &matrix)?,
    };
    Ok((Answer::new().value("basis", Value::vectors(&space.basis)))
        .value("rank", Value::number(space.rank)))
}

fn linear(call: &Call) -> Result<Answer, Error> {
    let modulus = modulus(call)?;
    let (matrix, mut rhs) = (call.matrix("matrix")?, call.matrix("rhs")?);
    if rhs.shape().contains(&1) {
        rhs = Array::vector(rhs.iter());
    }
    let solution = match modulus {
        Some(prime) => inverses::linear_modulo(call.host, &matrix, &rhs, prime)?,
        None => inverses::linear(call.host, &matrix, &rhs)?,
    };
    let answer = Answer::new()
        .value("solution", solution.x)
        .value("consistent", solution.consistent)
        .value("basis", Value::vectors(&solution.null_space.basis))
        .value("rank", Value::number(solution.null_space.rank))
        .value("squared_residual", Value::numbers(&solution.residuals));
    Ok(if solution.consistent {
        answer.shown_as("")
    } else {
        answer.remark("The system is inconsistent; this is its least-squares solution.")
    })
}

fn diagnose(call: &Call) -> Result<Answer, Error> {
    call.only_fractions()?;
    let mesh: String = call.setting("mesh")?;
    let (rows, cols) =
        parse_mesh(&mesh.replace(',', "x")).map_err(|cause| invalid("mesh", &mesh, cause))?;
    let cell = |text: String| parse_cell(&text).map_err(|cause| invalid("stuck", &text, cause));
    let stuck = call.texts("stuck").map(cell).collect::<Result<Vec<_>, _>>()?;
    let host = call.host.with_options(|options| options.stuck.extend(stuck));
    let diagnosis = inverses::diagnose(&host, rows, cols)?;
    let cells = || diagnosis.suspects.iter();
    Ok(Answer::new()
        .value("healthy", diagnosis.healthy)
        .value("suspects", cells().map(|&(row, col)| Array::vector([row, col])).collect::<Value>())
        .shown_as(lines(cells().map(|(row, col)| format!("row {row}, column {col}")))))
}
