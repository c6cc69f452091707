//! `compile` and `explore` with parameters that have no value.

use serde_json::json;

use crate::scratch::Scratch;
use crate::{failure, finish, json};

#[test]
fn the_report_has_formulas() {
    let report = &json(&["compile", "examples/newton.rec"])["report"];
    let expected = json!({ "period": "2*n + 1", "time": "3*n + 1", "cells": "n + 1", "rows": "1", "cols": "n + 1", "holds": "n >= 1" });
    assert_eq!((&report["formulas"], &report["place"]), (&expected, &json!("k")));
    let written = json(&["compile", "examples/newton.isa", "-p", "q=0"]);
    assert_eq!(written["report"]["formulas"]["period"], "3*n + 2");
    let by_defaults = &json(&["compile", "examples/pascal.rec"])["report"];
    assert_eq!(by_defaults["formulas"]["holds"], "n == 6");
    assert_eq!(by_defaults["formulas"]["period"], by_defaults["period"].to_string());
}

#[test]
fn a_general_program_takes_its_sizes_from_the_data() {
    let scratch = Scratch::new();
    finish(&mut scratch.systole("compile examples/matmul.rec -p n=2 --mesh 2x2 -o all.isa"), 0);
    assert!(scratch.read("all.isa").contains("program matmul(m, p)\nlet n = 2\n"));
    let (outputs, _) =
        finish(&mut scratch.systole("run all.isa -i 'A=1,2;3,4;5,6' -i 'B=1;10' --json"), 0);
    assert!(outputs.contains(r#"[["21"],["43"],["65"]]"#), "{outputs}");
}

#[test]
fn explore_gives_formulas_for_each_placement() {
    let found = json(&["explore", "examples/fir.rec"]);
    let designs = found["designs"].as_array().unwrap();
    let period = |place: &str| {
        &designs.iter().find(|one| one["place"] == place).unwrap()["formulas"]["period"]
    };
    assert_eq!([period("i"), period("k")], ["taps", "n"]);
}

#[test]
fn what_needs_sizes_still_asks_for_them() {
    for line in [
        "compile examples/fir.rec --emit sfg",
        "explore examples/newton.isa",
        "run examples/fir.rec --random 1",
    ] {
        assert!(
            failure(&Vec::from_iter(line.split(' ')), 2).contains("`n` has no value"),
            "{line}"
        );
    }
}
