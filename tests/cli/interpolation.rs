//! `solve crt`, `solve interpolate` and `solve thiele`: the worked examples, and what goes wrong.

use insta::assert_snapshot;
use serde_json::json;

use crate::{failure, json, stdout};

const THIELE: &str = "0,1/2;1,2/3;2,3/2;3,28/11;4,65/18;5,14/3";
const CUBE: &str = "0,0,0,0;0,0,1,1;0,1,0,2;0,1,1,3;1,0,0,3;1,0,1,4;1,1,0,5;1,1,1,6";

fn solve(line: &str) -> Vec<&str> {
    ["solve"].into_iter().chain(line.split(' ')).collect()
}

/// Each call with its outputs. The reports follow the compiler, and are tested apart.
fn transcript(lines: &[&str]) -> String {
    let entry = |line: &&str| {
        let text = stdout(&solve(line));
        format!("$ {line}\n{}\n", text.rsplit_once("\n\n").expect("a report follows").0)
    };
    lines.iter().map(entry).collect::<Vec<_>>().join("\n")
}

/// Each call with its message, given that it must end with this exit status.
fn refusals(status: i32, lines: &[&str]) -> String {
    lines.iter().map(|line| format!("$ {line}\n{}", failure(&solve(line), status))).collect()
}

#[test]
fn crt() {
    assert_snapshot!(transcript(&[
        "crt --moduli 5,7,11,13 --residues 1,5,9,11",
        "crt --moduli 5;7;11;13 --residues -4;12;-2;3001",
        "crt --moduli 7 --residues -1",
        "crt --moduli 1,1,3 --residues 5,6,7",
        "crt --moduli 30,85 --residues 11,41",
        "crt --moduli 5,7,11,13 --residues 1,5,9,11;0,0,0,0;-1,-1,-1,-1",
        "crt --moduli 30,85 --residues 11,41;-1,84",
        "crt --moduli 7 --residues 8;9",
    ]));
}

#[test]
fn interpolate() {
    assert_snapshot!(transcript(&[
        "interpolate 1,8;2,3;3,0;4,10 --domain mod:11 --at 5,-1",
        "interpolate 1,0.5;2,2.5;3,6.5;0.5,0.25 --at -1/2",
        "interpolate 1,0.5;2,2.5;3,6.5;0.5,0.25 --at 0.25 --domain f64",
        "interpolate 0,1;i,0;1,1+i",
        "interpolate 0,1;1,2;2,5 --at i",
        "interpolate -3,7 --at 1",
        &format!("interpolate {CUBE} --domain mod:11 --at 2,2,2"),
        "interpolate 2,1,7;0,0,1;1,1,3;2,0,1;0,1,1;1,0,1 --at 3,2;1/2,-4",
    ]));
}

#[test]
fn thiele() {
    assert_snapshot!(transcript(&[
        &format!("thiele {THIELE} --at 6,-1"),
        "thiele 0,1;1,3;2,5;3,7;4,9",
        "thiele -1,1/2;1,1/2;0,1;2,1/5;3,1/10 --at 2,i",
        "thiele 1,1;2,1/2;4,1/4 --at 0,8",
        "thiele 1,1;2,0.5;4,0.25 --at 0,8 --domain f64",
        "thiele 1,1;2,4;3,5 --domain mod:7",
        "thiele 1,0;2,0;3,0",
    ]));
}

#[test]
fn problems_without_an_answer() {
    assert_snapshot!(refusals(
        1,
        &[
            "crt --moduli 30,85 --residues 11,40",
            "crt --moduli 7,4,9,6 --residues 0,1,1,1;0,1,2,3",
            "interpolate 1,2;3,4;1.0,5",
            "interpolate 1,2;12,5 --domain mod:11",
            "interpolate 0,1;2,2 --domain mod:6",
            "interpolate 0,1;2,2 --domain int",
            "interpolate 0,1e300;1e-300,0 --domain f64",
            "thiele -1,1;0,1;1,3",
            "thiele 1,2;1,3",
        ]
    ));
}

#[test]
fn wrong_problems() {
    assert_snapshot!(refusals(
        2,
        &[
            "crt --moduli 5,0 --residues 1,2",
            "crt --moduli 5,7 --residues 1,2,3",
            "crt --moduli 5,7 --residues 1,2.5",
            "crt --moduli 5,7 --residues 1,2 --domain f64",
            "interpolate 1;2;3",
            "interpolate 1,2;1,2",
            "interpolate 0,0,1;0,1,2;1,0,3",
            "interpolate 0,0,1;0,1,2 --at 1,2,3",
            "interpolate 0,i;1,2 --domain rational",
            "interpolate 0,1/11;1,2 --domain mod:11",
            "interpolate 0,1;1,2 --domain i32",
            "thiele 0,0,1;0,1,2",
            "thiele 0,1;1,2 --domain int",
        ]
    ));
}

#[test]
fn json_holds_numbers_as_strings() {
    let outputs = |line: &str| json(&solve(line))["outputs"].take();
    let crt = outputs("crt --moduli 5,7,11,13 --residues 1,5,9,11");
    assert_eq!((&crt["value"], &crt["modulus"]), (&json!("3001"), &json!("5005")));
    assert_eq!(crt["digits"], json!(["1", "5", "8", "7"]));

    let thiele = outputs(&format!("thiele {THIELE}"));
    assert_eq!(thiele["differences"], json!(["1/2", "6", "1/4", "10/13", "56/3", "1"]));
    assert_eq!(thiele["numerator"], json!(["1", "0", "0", "1"]));
    assert_eq!(thiele["denominator"], json!(["2", "0", "1"]));
    assert_eq!(thiele["convergents"][0], json!({"numerator": ["1/2"], "denominator": ["1"]}));
    assert_eq!(outputs("thiele 1,1;2,1/2;4,1/4 --at 0,8")["values"], json!(["pole", "1/8"]));
}

#[test]
fn the_published_pyramid_has_14_processors() {
    let answer = json(&solve(&format!("interpolate {CUBE} --domain mod:11 --machine iwa")));
    let coefficients = json!([[["0", "1"], ["2", "0"]], [["3", "0"], ["0", "0"]]]);
    assert_eq!(answer["outputs"]["coefficients"], coefficients);
    assert_eq!(answer["report"]["levels"], json!([8, 4, 2]));
    assert_eq!(answer["report"]["processors"], 14);
}
