//! Systems that were once compiled wrongly, or not at all, and others of their kinds.

use systole_compiler::{CompileOptions, Instance};
use systole_simulator::{Array, Data, RunOptions};

use crate::verify::{verified, verified_on};
use crate::{example, parse};

fn instance(text: &str) -> Instance {
    parse("s.rec", &format!("system s\n{text}"))
        .and_then(|source| source.sized(&[], &Data::new()))
        .unwrap()
}

/// A domain, with the search free, in one cell, and on a small mesh.
fn machines(domain: &str) -> [CompileOptions; 3] {
    [None, Some((1, 1)), Some((4, 2))].map(|mesh| {
        let mut options = CompileOptions::default();
        (options.domain, options.mesh) = (domain.parse().ok(), mesh);
        options
    })
}

#[track_caller]
fn assert_right(text: &str, domain: &str) {
    let instance = instance(text);
    for options in machines(domain) {
        let design = instance.compile(&options).unwrap_or_else(|error| panic!("{error}"));
        verified(&instance, &design, &options).unwrap_or_else(|error| panic!("{text}\n{error}"));
    }
}

#[test]
fn a_lane_keeps_its_value_until_the_edge_has_read_it() {
    assert_right(
        "input X[2, 2, 2], K[4, 2, 2, 2]\noutput Y[4]
         Y[o] = sum(K[o, d, u, v] * X[d, u, v] for 0 <= d < 2, 0 <= u < 2, 0 <= v < 2) for 0 <= o < 4",
        "rational",
    );
}

/// Some totals wait in the buffer within a round, with `o` and `j` fused, and others for the next round.
#[test]
fn a_buffer_has_the_same_subscripts_in_a_phase_and_beyond_it() {
    let instance = instance(
        "input K[4, 5, 2, 2, 4], X[4, 3, 2]\noutput Y[2, 3, 2]
         Y[o, i, j] = max(0, sum(K[2*i + u - 1, d, j, o, v] * X[v, i, u]
                                 for 0 <= d < 5, 0 <= u < 2, 0 <= v < 4, 0 <= 2*i + u - 1 < 4) - 500
                      ) for 0 <= o < 2, 0 <= i < 3, 0 <= j < 2",
    );
    let [mut options, ..] = machines("f64");
    (options.mesh, options.alu, options.registers) = (Some((5, 1)), 1, Some(12));
    for design in [None, Some("for d {\nphase\nplace o, 0\ntiles fuse o, j\n}")] {
        options.design = design.map(Into::into);
        verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap();
    }
}

#[test]
fn a_static_term_is_evaluated_only_where_its_equation_is() {
    for (value, domain) in [
        ("sum(x[k] * 2^(i - k) for 0 <= k <= i)", "int"),
        ("sum(x[k] * shl(1, j - k) for 0 <= k <= j)", "i32"),
        ("sum(x[k] * (60 / (i - k)) for 0 <= k < i)", "int"),
        ("sum(x[k] * isqrt(k - i) for i <= k < 5)", "int"),
        ("if (i + j) % 2 == 1 then 2 / (i - j) else x[i]", "rational"),
        ("if i * j % 2 == 0 then x[j] + i * j / 2 else x[i]", "int"),
        ("x[i] + ((i - j) % 3 != 0 and x[j] > 12 // (i - j))", "i32"),
        ("if x[i] != x[j] then 1 / (i - j) else x[i]", "rational"),
        ("if x[i] != x[j] then 1 / (i - j) else x[i]", "mod:101"),
        ("if x[i] == x[j] then 0 else sum(x[k] * (12 // (i - j)) for 0 <= k < 3)", "int"),
        ("if x[i] < 0 then 1 / 2 else x[j]", "int"),
    ] {
        assert_right(
            &format!("input x[5]\noutput y[5, 5]\ny[i, j] = {value} for 0 <= i < 5, 0 <= j < 5"),
            domain,
        );
    }
}

#[test]
fn a_static_term_with_no_value_faults_where_the_data_asks_for_it() {
    let instance = instance(
        "input x[3]\noutput y[3]\ny[i] = if x[i] > 0 then 6 / (i - 1) else 7 for 0 <= i < 3",
    );
    let [options, ..] = machines("int");
    let (design, x) = (instance.compile(&options).unwrap(), |x: [i64; 3]| {
        Data::new().with("x", Array::vector(x))
    });
    verified_on(x([1, 0, 1]), &instance, &design, &options).unwrap();
    assert!(instance.evaluate(&x([1, 1, 1]), &options).is_err());
    assert!(design.program.run(&x([1, 1, 1]), &RunOptions::default()).is_err());
}

#[test]
fn the_lower_bound_counts_no_operator_that_can_leave_a_loop() {
    let instance = instance(
        "input x[6], w[4], z\noutput y[6]
         y[i] = prod(-x[i + k - 1] * w[k] * z for 0 <= k < 4, 0 <= i + k - 1 < 6) for 0 <= i < 6",
    );
    for place in ["i", "k", "i + k", "i - k", "0"] {
        let mut options = CompileOptions::default();
        (options.alu, options.place) = (1, Some(place.into()));
        verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap();
    }
}

#[test]
fn the_lower_bound_counts_no_gap_in_a_window() {
    let instance = instance(
        "input x[40]\noutput y[40]
         y[i] = sum(x[k] for 0 <= k < 40, i - 1 <= k <= i + 1, k != i) for 0 <= i < 40",
    );
    let mut options = CompileOptions::default();
    options.design = Some("rewrite none\nplace 0".into());
    // Two additions for each element, at two in a diagonal.
    assert!(instance.compile(&options).unwrap().lower_bound <= Some(40));
}

#[test]
fn what_can_be_evaluated_can_be_compiled() {
    assert_right(
        "input x[5], A[5, 5]\noutput y[5], z[5]
         y[i] = x[i] + i + sum(x[k] + A[i, k] - y[k] for i < k < 5) for 0 <= i < 5
         z[i] = prod((if y[k] == A[k, i] then 1 else y[k] * y[i]) for 0 <= k < 5, (i + k) % 2 == 0) for 0 <= i < 5",
        "f64",
    );
}

#[test]
fn a_size_limit_is_named_as_the_cause() {
    let [.., mut options] = machines("f64");
    options.mesh = Some((7, 5));
    let refusal =
        example("kernels/adi.rec", &[("n", 1000), ("m", 1000)]).compile(&options).unwrap_err();
    assert!(refusal.message().contains("past the limit on"), "{refusal}");
}
