//! `solve code`, and `solve pinv` by residues.

use insta_cmd::assert_cmd_snapshot;
use serde_json::{Value, json};

use crate::{failure, systole};

const EXAMPLE: &str = "1,0,1,1;0,1,-1,0;2,1,0,1";

/// The arguments of a `solve` command in which no argument holds a blank.
fn solve(line: &str) -> Vec<&str> {
    ["solve"].into_iter().chain(line.split(' ')).collect()
}

fn outputs(line: &str) -> Value {
    crate::json(&solve(line))["outputs"].take()
}

#[test]
fn a_code_shows_its_lost_channels() {
    assert_cmd_snapshot!(systole(&solve("code (5/7+2/7)/(1+2) --system phc --primes 3,5,7,11,13")));
}

#[test]
fn a_gauss_code_shows_its_roots() {
    assert_cmd_snapshot!(systole(&solve("code 7/11-40i/43 --system ghc --primes 5^2,169")));
}

#[test]
fn codes_as_json() {
    assert_eq!(
        outputs("code -1/(1+2) --system phc --primes 3,5,7"),
        json!({
            "code": ["lost", ["3", "0"], ["2", "0"]], "value": "-1/3", "range": "3",
            "primes": ["3", "5", "7"], "powers": ["1", "1", "1"], "lost": ["3"],
        })
    );
    assert_eq!(outputs("code 0 --system phc --primes 3")["code"], json!(["zero"]));
    for lift in ["linear", "quadratic"] {
        let found =
            outputs(&format!("code 1/(4+i) --system gpc --primes 5 --power 4 --lift {lift}"));
        assert_eq!((&found["code"], &found["roots"]), (&json!([["541", "158"]]), &json!(["182"])));
    }
}

#[test]
fn a_printed_code_decodes() {
    let flags = "--system phc --primes 3,5,7,11";
    let code = outputs(&format!("code 1/(1+2) {flags}"))["code"].to_string();
    assert_eq!(outputs(&format!("code --decode {code} {flags}"))["value"], "1/3");
}

#[test]
fn each_prime_has_a_column() {
    let answer = crate::json(&solve("code 1/2+1/3 --system phc --primes 5,7,11,13,17"));
    let runs = answer["report"]["runs"].as_array().unwrap();
    assert_eq!((runs.len(), &runs[0]["cols"]), (1, &5.into()));
}

#[test]
fn more_arrays_shorten_only_the_elapsed_time() {
    let line = "pinv 1,2 --method modular --primes 7,11,13";
    let (mut one, mut three) =
        (crate::json(&solve(line)), crate::json(&solve(&format!("{line} --arrays 3"))));
    let clocks =
        |answer: &mut serde_json::Value| answer["report"]["elapsed"].take().as_u64().unwrap();
    let (alone, together) = (clocks(&mut one), clocks(&mut three));
    assert_eq!(one["report"]["time"], alone);
    assert_eq!(alone - together, 2 * one["report"]["runs"][0]["time"].as_u64().unwrap());
    assert_eq!(three["report"].as_object_mut().unwrap().shift_remove("arrays"), Some(3.into()));
    assert_eq!(one, three);
    assert!(crate::failure(&solve(&format!("{line} --arrays 0")), 2).contains("from 1 up"));
}

#[test]
fn an_inverse_names_its_unlucky_primes() {
    let line = format!("pinv {EXAMPLE} --method modular --primes 2,3,5,7,11,13");
    assert_cmd_snapshot!(systole(&solve(&line)));
}

#[test]
fn every_exact_method_agrees_with_the_default() {
    for matrix in [EXAMPLE, "1,i,0;2,2i,0;1/2,0,1-i"] {
        let default = outputs(&format!("pinv {matrix}"));
        for method in ["greville", "modular", "phc", "ghc", "gpc", "phc --each"] {
            let found = outputs(&format!("pinv {matrix} --method {method}"));
            assert_eq!(
                (&found["inverse"], &found["rank"]),
                (&default["inverse"], &default["rank"])
            );
        }
    }
}

#[test]
fn refusals_and_wrong_calls() {
    for (line, status, expected) in [
        ("code 5/7+2/7 --system phc --primes 3,5,7,11 --range 24", 1, "too few primes left"),
        ("code 1/8 --system gpc --primes 5 --power 2 --range 3", 1, "out of range"),
        ("code 1/(1-1) --system ghc", 1, "division by zero"),
        ("pinv 1,2;3,-1 --method modular --primes 7,11", 1, "too few primes left (lost: 7)"),
        ("code 1 --system phc --primes 3,15", 2, "15 is not a prime"),
        ("code 1 --system phc --power 2", 2, "phc takes no power"),
        ("code 1 --system ghc --primes 7", 2, "1 mod 4"),
        ("code 1 --system phc --range 0", 2, "at least 1"),
        ("code 1+ --system phc", 2, "column 3"),
        ("code --decode (1,0) --system phc", 2, "--primes"),
        ("pinv 1 --method decell --primes 7", 2, "need the method modular, phc, ghc or gpc"),
    ] {
        let message = failure(&solve(line), status);
        assert!(message.contains(expected), "{line}: {message}");
    }
}
