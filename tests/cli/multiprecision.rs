//! The tasks on long integers, through the command.

use std::collections::HashSet;
use std::fs;

use serde_json::{Value, json};

use crate::failure;

fn words(call: &str) -> Vec<&str> {
    ["solve"].into_iter().chain(call.split(' ')).collect()
}

#[track_caller]
fn solve(call: &str) -> Value {
    crate::json(&words(call))
}

#[test]
fn each_task_names_its_outputs() {
    for (call, outputs) in [
        ("add 0xffffffffffffffff 1", json!({"result": "18446744073709551616"})),
        ("sub 25 70 --radix 10", json!({"result": "-45"})),
        ("mul -47 86 --radix 2^16", json!({"result": "-4042"})),
        ("div -999 19", json!({"quotient": "-53", "remainder": "8"})),
        ("exact-div 1e20 -800 --radix 10", json!({"result": "-125000000000000000"})),
        ("gcd 2^100-1 2^60-1", json!({"result": "1048575"})),
        ("gcd 231 105 --radix 7", json!({"result": "21"})),
        ("reduce 5/6 2/9 3/4 --radix 3", json!({"result": "2/3"})),
        ("gcd 0 -12", json!({"result": "12"})),
        ("compare -3 2", json!({"result": "-1"})),
        ("digits 0", json!({"result": "0"})),
        (
            "modiv 2 3 --digits 4 --radix 5",
            json!({"result": "209", "digits": ["4", "1", "3", "1"]}),
        ),
        ("dmod 37229 1543 --radix 10", json!({"result": "326", "x": "3", "sign": "-1"})),
        ("period 1 13 --radix 10", json!({"result": "76923", "length": "6"})),
        ("polymul -1,1 1,1", json!({"result": ["-1", "0", "1"], "polynomial": "x^2 - 1"})),
        ("reduce -5/6 2/9 3/4", json!({"result": "-1"})),
    ] {
        assert_eq!(solve(call)["outputs"], outputs, "{call}");
    }
}

#[test]
fn each_method_runs_a_program_of_its_own() {
    for (call, result, methods) in [
        ("add 995 7", "1002", "sweep ripple log signed signed-ripple signed-log redundant"),
        ("mul 47 86", "4042", "stream in-place alternated tree"),
        ("gcd 231 105", "21", "word plus-minus euclid"),
        ("exact-div 56088 123", "456", "jebelean ppi"),
        ("modiv 1 7 --digits 4", "7143", "modiv seq-modiv seq-ppi carry-save alternated"),
        ("compare 352 349", "1", "sweep tree"),
        ("digits 307", "3", "sweep tree"),
    ] {
        let mut programs = HashSet::new();
        for method in methods.split(' ') {
            let answer = solve(&format!("{call} --radix 10 --method {method}"));
            assert_eq!(answer["outputs"]["result"], result, "{call} by {method}");
            assert!(programs.insert(answer["report"]["runs"][0]["program"].to_string()));
        }
    }
}

#[test]
fn a_broken_precondition_has_no_answer_and_a_wrong_call_is_refused() {
    for (call, status, reason) in [
        ("div 1 0", 1, "division by zero"),
        ("exact-div 10 4", 1, "remainder"),
        ("modiv 1 6 --digits 3 --radix 10", 1, "shares the factor 2"),
        ("period 1 983 --radix 10 --max-length 50", 1, "longer than the limit"),
        ("add 1 1 --radix 1", 2, "at least 2"),
        ("add 1 1 --radix 2 --method signed", 2, "radix of 3 or more"),
        ("mul 1 1 --method sweep", 2, "possible values"),
        ("mul 1/2 1", 2, "integer"),
        ("reduce 1i 1 1", 2, "not a fraction"),
        ("gcd 4 6 --radix 7 --method plus-minus", 2, "even radix"),
    ] {
        let message = failure(&words(call), status);
        assert!(message.contains(reason), "{call}: {message}");
    }
}

#[test]
fn a_dumped_reduction_replays_in_lowest_terms() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    fs::write(path("minuend.txt"), "5/6\n").unwrap();
    let (minuend, dump) = (path("minuend.txt"), path("runs"));
    crate::json(&["solve", "reduce", &minuend, "2/9", "3/4", "--radix", "10", "--dump", &dump]);

    let replay =
        crate::json(&["run", &path("runs/000.isa"), "--data", &path("runs/000.data.json")]);
    let digits = |low: &str| json!([low, "0", "0", "0", "0"]);
    assert_eq!(replay["outputs"], json!({"e": digits("2"), "f": digits("3")}));
}
