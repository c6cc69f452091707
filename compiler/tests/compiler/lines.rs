//! Evaluation by lines of points, against evaluation by elements.

use fastrand::Rng;
use systole_compiler::{CompileOptions, Diagnostic};
use systole_simulator::Data;

use crate::{parse, random_inputs};

/// A variable that reads itself makes the whole system go by elements.
const RECURRENCE: &str = "\nunused[0] = 0\nunused[1] = unused[0]";

fn evaluate(text: &str, domain: &str) -> Result<Data, Diagnostic> {
    let instance = parse("s.rec", text)?.sized(&[], &Data::new())?;
    let mut options = CompileOptions::default();
    options.domain = domain.parse().ok();
    instance.evaluate(&random_inputs(&instance, 1), &options)
}

/// A value in some indices, all of which are from 0 to 19, or to 599 for the first.
fn value(rng: &mut Rng, indices: &[&str], depth: usize) -> String {
    let [a, b] = [(); 2].map(|()| *rng.choice(indices).unwrap());
    let mut part = || value(rng, indices, depth.saturating_sub(1));
    if depth == 0 {
        let leaves = [
            format!("x[{a} + 2*{b}]"),
            format!("x[700 - {a}]"),
            format!("w[{b}]"),
            format!("({a} - 3)"),
            "2".into(),
        ];
        return rng.choice(leaves).unwrap();
    }
    let [p, q, r] = [(); 3].map(|()| part());
    match rng.usize(..12) {
        0..3 => format!(
            "({p} {} {q})",
            rng.choice(["+", "-", "*", "*", "/", "<", "and", "or"]).unwrap()
        ),
        3 => format!("max({p}, -{q})"),
        4 => format!("(if {p} > 50 then {q} else {r})"),
        5 => format!("(if {a} + {b} < 7 then {q} else {r})"),
        6 => format!("({p})^({a} % 3)"),
        7 => format!("select(({p} > 30) * 1, {q}, {r})"),
        _ if indices.len() > 3 => p,
        _ => {
            let k = ["k", "l", "m"][indices.len() - 1];
            let bound = [
                format!("{k} <= {a}"),
                format!("{k} != {a}"),
                format!("2*{k} + {a} < 620"),
                format!("{k} > {a} - 590"),
            ];
            let (name, bound) =
                (rng.choice(["sum", "sum", "max", "min"]).unwrap(), rng.choice(bound).unwrap());
            let body = value(rng, &[indices, &[k]].concat(), depth - 1);
            format!("{name}({body} for 0 <= {k} < {}, {bound})", rng.usize(2..20))
        }
    }
}

#[test]
fn lines_give_the_same_values_and_faults() {
    let (mut rng, mut answers) = (Rng::with_seed(1), 0);
    for round in 0..200 {
        let (n, m) = *rng.choice(&[(1, 1), (2, 19), (9, 7), (600, 1)]).unwrap();
        let text = format!(
            "system s\ninput x[2000]\noutput y[{n}, {m}]
             y[i, j] = {} for 0 <= i < {n}, 0 <= j < {m}
             w[i] = x[i] - x[i + 1] for 0 <= i < 600",
            value(&mut rng, &["i", "j"], 2)
        );
        let domain = ["i32", "f64", "rational", "i8", "f32"][round % 5];
        let outcome = evaluate(&text, domain);
        assert_eq!(outcome, evaluate(&(text.clone() + RECURRENCE), domain), "{domain}: {text}");
        answers += usize::from(outcome.is_ok());
    }
    assert!((150..200).contains(&answers), "{answers} systems had an answer");
}

#[test]
fn a_padded_layer_is_the_same_by_lines() {
    for (filters, size) in [(1, 1), (2, 17), (40, 3)] {
        let text = format!(
            "system layer\ninput X[3, {size}, {size}], K[{filters}, 3, 3, 3]
             let out = ({size} + 1) // 2
             output Y[{filters}, out, out]
             Y[o, i, j] = sum(K[o, d, u, v] * X[d, 2*i + u - 1, 2*j + v - 1] / 7
                 for 0 <= d < 3, 0 <= u < 3, 0 <= v < 3, 1 <= 2*i + u <= {size}, 1 <= 2*j + v <= {size}
             ) for 0 <= o < {filters}, 0 <= i < out, 0 <= j < out"
        );
        assert_eq!(evaluate(&text, "f64").unwrap(), evaluate(&(text + RECURRENCE), "f64").unwrap());
    }
}
