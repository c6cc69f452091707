//! The forms that the front end rewrites: divided indices, `argmin` and `argmax`, and look-ups.

use systole_compiler::{CompileOptions, Diagnostic, Instance, print};
use systole_simulator::{Array, Data, Number, RunError, RunOptions};

use crate::{errors, parse, random_inputs};

pub fn instance(text: &str, inputs: &Data) -> Instance {
    let sized = parse("s.rec", text).and_then(|source| source.sized(&[], inputs));
    sized.unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn evaluated(text: &str, inputs: &Data) -> Result<Data, Diagnostic> {
    instance(text, inputs).evaluate(inputs, &CompileOptions::default())
}

/// What the compiled program gives once it is printed and read back, or nothing if it faults.
pub fn simulated(text: &str, inputs: &Data) -> Option<Data> {
    let design = instance(text, inputs).compile(&CompileOptions::default());
    let printed = print(&design.unwrap_or_else(|error| panic!("{text}\n{error}")).program);
    let reread = instance(&printed, inputs).compile(&CompileOptions::default());
    let program = reread.unwrap_or_else(|error| panic!("{printed}\n{error}")).program;
    match program.run(inputs, &RunOptions::default()) {
        Err(RunError::Fault(_)) => None,
        outcome => Some(outcome.unwrap().outputs),
    }
}

/// Both the equations and the array must give these values of `y`.
#[track_caller]
pub fn check(text: &str, inputs: &Data, expected: impl IntoIterator<Item = i64>) {
    let outputs = evaluated(text, inputs).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let expected: Vec<_> = expected.into_iter().map(|value| value.to_string()).collect();
    assert_eq!(
        Vec::from_iter(outputs["y"].iter().map(|value| value.to_string())),
        expected,
        "{text}"
    );
    assert_eq!(simulated(text, inputs), Some(outputs), "{text}");
}

pub fn on_vectors(equations: &str) -> String {
    format!("system s(n)\ninput x[n]\noutput y[n]\n{equations}")
}

pub fn vector(values: &[i64]) -> Data {
    Data::new().with("x", Array::vector(values.iter().copied()))
}

/// `y[i]`, given `i`.
pub type Element = fn(usize) -> i64;
/// Whether `k` is in the range of `y[i]`, given `i` and `k`.
type Membership = fn(usize, usize) -> bool;

pub const X: [i64; 12] = [3, 1, 4, 1, 5, 9, 2, 6, 5, 9, 5, 8];
pub const N: usize = X.len();

#[test]
fn indices_can_be_divided() {
    let cases: [(&str, Element); _] = [
        ("y[i] = x[i // 2]", |i| X[i / 2]),
        ("y[i] = x[i % 3] - x[(i - 1) // -2 + 6]", |i| X[i % 3] - X[6 - i / 2]),
        ("y[i] = x[(i + 5) % n]", |i| X[(i + 5) % N]),
        ("y[(i + 1) % n] = x[i]", |i| X[(i + N - 1) % N]),
        ("y[i] = x[i // 2 % 2 + i // 4]", |i| X[i / 2 % 2 + i / 4]),
        ("z[i] = x[i // 2] + i for 0 <= i < n\ny[i] = z[i] * z[n - 1 - i]", |i| {
            let z = |i: usize| X[i / 2] + i as i64;
            z(i) * z(N - 1 - i)
        }),
        ("y[i] = 0 for 0 <= i < n, i % 3 == 0\ny[i] = y[i - 1] + x[i] for i % 3 != 0,", |i| {
            X[i / 3 * 3 + 1..=i].iter().sum()
        }),
        ("y[i] = if i % 2 == 0 then x[i + 1] else x[i - 1]", |i| X[i ^ 1]),
        ("y[i] = sum(x[k] for 0 <= k <= i, k % 2 == 1)", |i| {
            X[..=i].iter().skip(1).step_by(2).sum()
        }),
        ("y[i] = sum(k * x[k // 3] for 0 <= k < n) + i", |i| {
            (0..N).map(|k| k as i64 * X[k / 3]).sum::<i64>() + i as i64
        }),
        ("y[i] = sum(x[k] * x[(i - k) % n] for 0 <= k < n)", |i| {
            (0..N).map(|k| X[k] * X[(i + N - k) % N]).sum()
        }),
        ("y[i] = sum(x[(i + u) // 2] for 0 <= u < 9, (i + u) % 2 == 0)", |i| {
            (i..i + 9).filter(|k| k % 2 == 0).map(|k| X[k / 2]).sum()
        }),
        ("y[i] = max(x[k] for 0 <= 2*k <= i)", |i| *X[..=i / 2].iter().max().unwrap()),
        ("y[i] = min(x[k] for i <= 3*k, k < n)", |i| *X[i.div_ceil(3)..].iter().min().unwrap()),
        ("y[i] = max(x[k // 2] - k for 0 <= k <= i)", |i| {
            (0..=i).map(|k| X[k / 2] - k as i64).max().unwrap()
        }),
    ];
    for (equation, expected) in cases {
        let word = if equation.ends_with(',') { "" } else { "for" };
        let text = on_vectors(&format!("{equation} {word} 0 <= i < n"));
        check(&text, &vector(&X), (0..N).map(expected));
    }
}

#[test]
fn a_large_divisor_adds_an_index() {
    let text = "system flat(m, n)\ninput A[m, n]\noutput y[m * n]\n\
                y[k] = A[k // n, k % n] + k for 0 <= k < m * n";
    let inputs = Data::new().with("A", Array::matrix(5, 20, |i, j| (100 * i + j * j) as i64));
    check(text, &inputs, (0..100).map(|k| 100 * (k / 20) + (k % 20) * (k % 20) + k));
}

#[test]
fn red_points_are_ahead_of_black_ones() {
    let text = "system relax(n)\ninput A[n, n]\noutput y[n, n]
        let inner = n - 2
        U[0, i, j] = A[i, j] for 0 <= i < n, 0 <= j < n
        U[t, i, j] = (if not (1 <= i <= inner and 1 <= j <= inner) then U[t - 1, i, j]
            else if (i + j) % 2 == 0
            then U[t - 1, i - 1, j] + U[t - 1, i + 1, j] - U[t - 1, i, j - 1] + U[t - 1, i, j + 1]
            else U[t, i - 1, j] + U[t, i + 1, j] - U[t, i, j - 1] + U[t, i, j + 1]
        ) for 1 <= t <= 3, 0 <= i < n, 0 <= j < n
        y[i, j] = U[3, i, j] for 0 <= i < n, 0 <= j < n";
    let mut grid: [[i64; 8]; 8] =
        std::array::from_fn(|i| std::array::from_fn(|j| X[(5 * i + j) % N]));
    let inputs = Data::new().with("A", Array::matrix(8, 8, |i, j| grid[i][j]));
    for colour in 0..6 {
        for (i, j) in (1..7).flat_map(|i| (1..7).map(move |j| (i, j))) {
            if (i + j) % 2 == colour % 2 {
                grid[i][j] = grid[i - 1][j] + grid[i + 1][j] - grid[i][j - 1] + grid[i][j + 1];
            }
        }
    }
    check(text, &inputs, grid.concat());
}

/// An index that is used as a value is never rewritten, so it can check those that are.
#[test]
fn random_divisions_agree_with_their_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let mut division = || {
            let (a, b, c) = (rng.i64(-2..=3), rng.i64(-2..=3), rng.i64(-4..=4));
            let divisor = rng.choice([2, 2, 3, 4, -3, 20]).unwrap();
            format!("({a}*i + {b}*k + {c}) {} {divisor}", rng.choice(["//", "%"]).unwrap())
        };
        let (place, test) = (division(), division());
        let holds = format!("{test} {} 1", rng.choice(["==", "!=", "<", ">="]).unwrap());
        let (n, m) = (rng.i64(1..50), rng.i64(1..50));
        let text = format!(
            "system s\ndomain f64\noutput y[{n}], z[{n}]
             r[p] = p / 7 for -200 <= p <= 200
             y[i] = sum(r[{place}] for 0 <= k < {m}, {holds}) for 0 <= i < {n}
             z[i] = sum(if {holds} then ({place}) / 7 else 0 for 0 <= k < {m}) for 0 <= i < {n}"
        );
        let outputs =
            evaluated(&text, &Data::new()).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(outputs["y"], outputs["z"], "{text}");
    }
}

#[test]
fn clauses_and_subscripts_take_abs_min_and_max() {
    let ranges: [(&str, Membership); _] = [
        ("abs(i - k) == 1", |i, k| i.abs_diff(k) == 1),
        ("2 != abs(i - k)", |i, k| i.abs_diff(k) != 2),
        ("min(i, k) == 3", |i, k| i.min(k) == 3),
        ("abs(i - 4) < 2 * abs(k - 6)", |i, k| i.abs_diff(4) < 2 * k.abs_diff(6)),
        ("abs(abs(i - k) - 3) == min(i, 1)", |i, k| i.abs_diff(k).abs_diff(3) == i.min(1)),
    ];
    for (range, holds) in ranges {
        let terms = |i| (0..N).filter(move |k| holds(i, *k)).map(|k| X[k]);
        let text = format!("y[i] = sum(x[k] for 0 <= k < n, {range}) for 0 <= i < n");
        check(&on_vectors(&text), &vector(&X), (0..N).map(|i| terms(i).sum()));
    }
    let cases: [(&str, Element); _] = [
        ("max(x[k] for abs(i - k) == 1, 0 <= k < n)", |i| {
            (0..N).filter(|k| i.abs_diff(*k) == 1).map(|k| X[k]).max().unwrap()
        }),
        ("if abs(i - 5) != 5 then x[i - 1] else 0", |i| if i % 10 == 0 { 0 } else { X[i - 1] }),
        ("x[min(i + 1, n - 1)] - x[if i < 2 then 0 else i - 2]", |i| {
            X[(i + 1).min(N - 1)] - X[i.saturating_sub(2)]
        }),
        ("sum(k * x[abs(i - k)] for 0 <= k < n)", |i| {
            (0..N).map(|k| k as i64 * X[i.abs_diff(k)]).sum()
        }),
    ];
    for (value, expected) in cases {
        let text = on_vectors(&format!("y[i] = {value} for 0 <= i < n"));
        check(&text, &vector(&X), (0..N).map(expected));
    }
}

/// A condition that is used as a value is never taken apart, so it can check those that are.
#[test]
fn random_clauses_agree_with_their_values() {
    fn side(rng: &mut fastrand::Rng, depth: usize) -> String {
        if depth == 0 {
            return format!("{}*i + {}*k + {}", rng.i64(-1..=2), rng.i64(-1..=2), rng.i64(-6..=6));
        }
        let (a, b) = (side(rng, depth - 1), side(rng, 0));
        match rng.usize(..5) {
            0 => format!("min({a}, {b})"),
            1 => format!("max({a}, {b})"),
            2 => format!("{b} - 2 * abs({a})"),
            _ => format!("abs({a})"),
        }
    }
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..150 {
        let [a, b] = [1 + round % 2, round % 3].map(|depth| side(&mut rng, depth));
        let holds = format!("{a} {} {b}", rng.choice(["==", "!=", "<", "<=", ">", ">="]).unwrap());
        let text = format!(
            "system s\noutput y[9], z[9]
             y[i] = sum(2^k for 0 <= k < 9, {holds}) for 0 <= i < 9
             z[i] = sum(2^k * ({holds}) for 0 <= k < 9) for 0 <= i < 9"
        );
        let outputs =
            evaluated(&text, &Data::new()).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(outputs["y"], outputs["z"], "{text}");
    }
}

#[test]
fn bits_are_reduced() {
    type Join = fn(i64, i64) -> i64;
    let joins: [(&str, i64, Join); _] =
        [("band", -1, |a, b| a & b), ("bor", 0, |a, b| a | b), ("bxor", 0, |a, b| a ^ b)];
    let ranges: [(&str, Membership); _] = [
        ("x[k] - 4 for 0 <= k < i", |i, k| k < i),
        ("x[k] - 4 for 0 <= k < n, abs(i - k) == 2", |i, k| i.abs_diff(k) == 2),
        ("x[i + k] - 4 for 1 <= k <= 2, i + k < n", |i, k| i < k && k <= i + 2),
    ];
    for (name, empty, join) in joins {
        for ((terms, holds), domain) in ranges.into_iter().zip(["int", "i8", "i32"]) {
            let text = format!("domain {domain}\ny[i] = {name}({terms}) for 0 <= i < n");
            let total = |i| (0..N).filter(|k| holds(i, *k)).map(|k| X[k] - 4).fold(empty, join);
            check(&on_vectors(&text), &vector(&X), (0..N).map(total));
        }
        // A recurrence on intervals is folded at its middle, and its shortest ranges are empty.
        let text = format!(
            "domain i32\ny[j] = c[0, j + 1] for 0 <= j < n
             c[i, j] = x[i] + {name}(c[i, k] + c[k, j] for i < k < j) for 0 <= i < j <= n"
        );
        let mut c = [[0; N + 1]; N + 1];
        for (i, j) in (0..N).rev().flat_map(|i| (i + 1..=N).map(move |j| (i, j))) {
            c[i][j] = X[i] + (i + 1..j).map(|k| c[i][k] + c[k][j]).fold(empty, join);
        }
        check(&on_vectors(&text), &vector(&X), c[0][1..].to_vec());
    }
}

#[test]
fn a_tie_goes_to_the_least_index() {
    let ranges: [(&str, Membership); _] = [
        ("0 <= k < n", |_, _| true),
        ("0 <= k <= i", |i, k| k <= i),
        ("0 <= k < n, k != i", |i, k| k != i),
        ("0 <= k < n, abs(k - i) <= 2", |i, k| k.abs_diff(i) <= 2),
        ("0 <= 2*k <= i", |i, k| 2 * k <= i),
        ("0 <= k < n, k % 2 == 1", |_, k| k % 2 == 1),
        ("0 <= k < n, k % 3 != 2", |_, k| k % 3 != 2),
    ];
    for ((range, holds), (name, sign)) in
        ranges.into_iter().zip([("argmax", -1), ("argmin", 1)].into_iter().cycle())
    {
        let text = on_vectors(&format!("y[i] = {name}(x[k] for {range}) for 0 <= i < n"));
        let best = |i| (0..N).filter(|k| holds(i, *k)).min_by_key(|k| sign * X[*k]).unwrap();
        check(&text, &vector(&X), (0..N).map(|i| best(i) as i64));
    }
}

#[test]
fn positions_hold_in_narrow_words_and_among_nans() {
    let text = |domain: &str| {
        format!(
            "system s(n)\ndomain {domain}\ninput x[n]\noutput y\ny = argmax(x[k] for 0 <= k < n)"
        )
    };
    let peaks = |at: [i64; 2]| vector(&Vec::from_iter((0..200).map(|k| at.contains(&k).into())));
    check(&text("i8"), &peaks([100, 150]), [100]);
    check(&text("i8"), &peaks([130, 150]), [130 - 256]);
    // It is the place of what `max` gives, and a NaN wins there.
    for (values, place) in [
        ([1.0, f64::NAN, f64::NAN, 2.0], 1.0),
        ([1.0, 3.0, 3.0, 2.0], 1.0),
        ([f64::NAN, 1.0, 2.0, 3.0], 0.0),
    ] {
        let inputs = Data::new().with("x", Array::vector(values));
        let expected = Data::new().with("y", Array::scalar(Number::from(place)));
        assert_eq!(evaluated(&text("f64"), &inputs).as_ref(), Ok(&expected));
        assert_eq!(simulated(&text("f64"), &inputs), Some(expected));
    }
}

fn with_table(equations: &str) -> String {
    format!("system s(n)\ninput x[n], T[10, 10]\noutput y[n]\n{equations} for 0 <= i < n")
}

fn entry(a: i64, b: i64) -> i64 {
    (7 * a + 3 * b + a * b) % 10
}

fn and_table(x: &[i64]) -> Data {
    vector(x).with("T", Array::matrix(10, 10, |a, b| entry(a as i64, b as i64)))
}

#[test]
fn cells_look_values_up() {
    let cases: [(&str, Element); _] = [
        ("y[i] = T[i % 2, x[i]]", |i| entry(i as i64 % 2, X[i])),
        ("y[i] = x[x[x[i]] + 1]", |i| X[X[X[i] as usize] as usize + 1]),
        ("y[i] = sum(T[x[i], x[j]] for 0 <= j < n)", |i| X.iter().map(|b| entry(X[i], *b)).sum()),
        ("y[i] = T[x[i], max(x[k] for 0 <= k <= i)]", |i| {
            entry(X[i], *X[..=i].iter().max().unwrap())
        }),
        ("y[i] = if i == 0 then 0 else T[x[i], y[i - 1]]", |i| {
            X[1..=i].iter().fold(0, |state, letter| entry(*letter, state))
        }),
        ("y[i] = T[x[i], if i == 0 then 0 else x[i - 1]]", |i| {
            entry(X[i], X[..i].last().map_or(0, |x| *x))
        }),
        ("z[i] = x[i] for 0 <= i < n\ny[i] = T[i % 2, x[z[i]]]", |i| {
            entry(i as i64 % 2, X[X[i] as usize])
        }),
        ("y[i] = x[argmin(x[k] for i <= k < n)]", |i| *X[i..].iter().min().unwrap()),
    ];
    for (equation, expected) in cases {
        check(&with_table(equation), &and_table(&X), (0..N).map(expected));
    }
}

#[test]
fn rewritten_forms_fault_only_where_the_source_does() {
    let inputs = and_table(&[2, 10, 3]);
    for (equation, expected) in [
        ("y[i] = if x[i] < 10 then T[x[i], x[i]] else -1", [entry(2, 2), -1, entry(3, 3)]),
        ("y[i] = if i == 1 then -1 else T[x[0], x[i]]", [entry(2, 2), -1, entry(2, 3)]),
        ("y[i] = sum(T[x[0], x[k]] for 0 <= k < n, k != 1)", [entry(2, 2) + entry(2, 3); 3]),
        ("y[i] = if x[i] == 10 then -1 else argmin(x[k] / (x[i] - 10) for 0 <= k < n)", [1, -1, 1]),
    ] {
        check(&with_table(equation), &inputs, expected);
    }
    for (equation, message) in [
        ("y[i] = T[0, x[i]]", "the host gathers `T[0, x[1]] = T[0, 10]`"),
        ("z[i] = x[i] for 0 <= i < n\ny[i] = T[z[0], z[i]]", "in `y[1]`"),
        ("y[i] = argmax(x[k] / (x[i] - 10) for 0 <= k < n)", "division by zero in `y[1]`"),
    ] {
        let error = evaluated(&with_table(equation), &inputs).unwrap_err();
        assert!(error.is_fault() && error.message().ends_with(message), "{error}");
        assert_eq!(simulated(&with_table(equation), &inputs), None);
    }
}

#[test]
fn twelve_indices_are_in_scope_at_once() {
    let text = |terms: usize| {
        let bounds = |names: &str| {
            Vec::from_iter(names.chars().map(|name| format!("0 <= {name} < 2"))).join(", ")
        };
        format!(
            "system s\ninput x[12]\noutput y[2, 2, 2, 2, 2]
             y[a, b, c, d, e] = sum(x[a + b + f + 2*g + h] * x[c + 3*d + i + j] * x[5*e + k + 2*l]
                 for {}) for {}",
            bounds(&"fghijklm"[..terms]),
            bounds("abcde")
        )
    };
    let term = |point: usize| {
        let [l, k, j, i, h, g, f, e, d, c, b, a] = std::array::from_fn(|bit| point >> bit & 1);
        X[a + b + f + 2 * g + h] * X[c + 3 * d + i + j] * X[5 * e + k + 2 * l]
    };
    let expected = (0..32).map(|outer| (0..128).map(|inner| term(outer << 7 | inner)).sum::<i64>());
    let expected = Array::vector(expected).reshaped(vec![2; 5]).unwrap();
    assert_eq!(evaluated(&text(7), &vector(&X)).unwrap()["y"], expected);
    let error = evaluated(&text(8), &vector(&X)).unwrap_err();
    assert_eq!(error.message(), "this is past the limit on indices (12 at once)");
}

#[test]
fn new_words_are_still_names() {
    let text = "system argmax(argmin = 2)\ninput select[argmin]\noutput y
        y_best = 5\nargmax = argmin(select[sqrt] for 0 <= sqrt < argmin)\ny = argmax + y_best";
    check(text, &Data::new().with("select", Array::vector([4, 2])), [6]);
}

#[test]
fn cells_select_from_the_longest_table() {
    let text = "system s\ninput x[3], T[256]\noutput y[3]
        z[i] = x[i] + 155 for 0 <= i < 3\ny[i] = T[z[i]] for 0 <= i < 3";
    let inputs =
        random_inputs(&instance(text, &Data::new()), 1).with("x", Array::vector([100, -155, 0]));
    check(text, &inputs, [255, 0, 155].map(|at| inputs["T"].at(at).to_i64().unwrap()));
}

#[test]
fn errors_speak_of_what_was_written() {
    let texts = [
        "y[i] = x[i // 2 + 7] for 0 <= i < n",
        "y[i] = sum(x[k // 2 + i] for 0 <= k < n) for 0 <= i < n",
        "y[i] = x[i] for 0 <= i < n, i % 2 == 0",
        "y[i // 2] = x[0] for 0 <= i < 2 * n",
        "y[i] = x[i // 0] for 0 <= i < n",
        "y[i] = x[n // (i + 1)] for 0 <= i < n",
        "y[i] = argmin(x[k] for 0 <= k < i) for 0 <= i < n",
        "y[i] = argmin(x[k] + x[l] for 0 <= k < n, 0 <= l < n) for 0 <= i < n",
        "y[i] = argmin(y[k] for 0 <= k <= i) for 0 <= i < n",
        "y[i] = argmin(x[i], 1) for 0 <= i < n",
        "domain mod:7\ny[i] = argmin(x[k] for 0 <= k < n) for 0 <= i < n",
        "y[x[i]] = i for 0 <= i < n",
        "y[i] = tan(x[i]) for 0 <= i < n",
        "y[i] = bxor(x[k] for 0 <= k < i) for 0 <= i < n",
    ]
    .map(|equations| on_vectors(equations).replace("(n)", "(n = 12)"));
    insta::assert_snapshot!(errors("s.rec", &texts.each_ref().map(String::as_str)));
}
