//! The recurrence language: its checks, and direct evaluation.

use systole_compiler::{CompileOptions, Diagnostic};
use systole_simulator::{Array, Data};

use crate::{errors, parse};

fn system(equations: &str) -> String {
    format!("system s(n)\ninput x[n]\noutput y[n]\n{equations}")
}

fn evaluate(equations: &str, x: &[i64]) -> Result<String, Diagnostic> {
    let inputs = Data::new().with("x", Array::vector(x.iter().copied()));
    let instance = parse("s.rec", &system(equations))?.sized(&[], &inputs)?;
    let outputs = instance.evaluate(&inputs, &CompileOptions::default())?;
    Ok(outputs["y"].iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" "))
}

#[test]
fn equations_mean_what_a_textbook_means() {
    for (equations, expected) in [
        ("y[i] = sum(x[k] for 0 <= k < i) for 0 <= i < n", "0 1 3 6"),
        ("y[i] = prod(x[i] - x[j] for 0 <= j < n, j != i) for 0 <= i < n", "-8 3 -4 24"),
        ("y[i] = max(x[j] for 0 <= j < n, abs(i - j) <= 1) for 0 <= i < n", "2 3 5 5"),
        ("y[i] = min(x[j] for 0 <= j < n, j != i) for 0 <= i < n", "2 1 1 1"),
        ("y[i] = sum(x[k] for 0 <= 2*k <= i) for 0 <= i < n", "1 1 3 3"),
        ("y[i] = if i == 0 then x[0] else y[i - 1] / x[i] for 0 <= i < n", "1 1/2 1/6 1/30"),
        ("y[i] = i > 0 and x[i - 1] > 1 for 0 <= i < n", "0 0 1 1"),
        (
            "y[2*i] = 0.1 * i for 0 <= 2*i < n\ny[2*i + 1] = y[2*i] + n for 0 <= 2*i + 1 < n",
            "0 4 1/10 41/10",
        ),
        (
            "y[i] = x[i] - mean for 0 <= i < n\nmean = sum(x[k] for 0 <= k < n) / n",
            "-7/4 -3/4 1/4 9/4",
        ),
        ("domain mod:11\ny[i] = x[i] * 2^12 + 2^i // 3 for 0 <= i < n", "4 8 2 0"),
        ("y[i] = if x[i] == 2 then 0 else 1 / (x[i] - 2) for 0 <= i < n", "-1 0 1 1/3"),
    ] {
        assert_eq!(evaluate(equations, &[1, 2, 3, 5]).as_deref(), Ok(expected), "{equations}");
    }
}

#[test]
fn a_fault_names_its_element() {
    let error = evaluate("y[i] = 1 / x[i] for 0 <= i < n", &[1, 0]).unwrap_err();
    assert!(error.is_fault());
    assert_eq!(error.message(), "division by zero in `y[1]`");
}

#[test]
fn errors_name_an_element() {
    let texts = [
        "y[i] = x[i] for 0 <= i < n\ny[2] = 0",
        "y[i] = x[k] for 0 <= i < n, 0 <= k < n",
        "y[i] = x[i] for 1 <= i < n",
        "y[2*i] = x[i] for 0 <= 2*i < n",
        "y[i] = s[i] for 0 <= i < n\ns[i] = s[i - 1] + x[i] for 0 <= i < n",
        "y[i] = x[i + 1] for 0 <= i < n",
        "y[i] = z[i] for 0 <= i < n\nz[i] = y[n - 1 - i] + 1 for 0 <= i < n",
        "y[i] = x[i] for 0 <= i",
        "y[i] = x[i] for 0 <= i < N",
        "y[i] = x[i * i + 1] for 0 <= i < n",
        "y[i] = x[i, 0] for 0 <= i < n",
        "y[i] = x[0] for 0 <= i, i * i < n * n",
        "y[i] = min(x[k] for 0 <= k < i) for 0 <= i < n",
        "y[i] = shl(x[i], 1) for 0 <= i < n",
        "y[i] = w[i] for 0 <= i < n",
        "x[0] = 1",
    ]
    .map(system);
    insta::assert_snapshot!(errors("s.rec", &texts.each_ref().map(String::as_str)));
}
