//! `--machine`, `--stuck`, `--target` on array programs, and `explore` of one.

use std::fs;

use serde_json::Value;

use crate::{failure, json, stdout};

const NEWTON: [&str; 5] = ["examples/newton.isa", "-p", "n=7,q=2", "--domain", "f64"];

fn run(problem: &[&str], flags: &str) -> Value {
    let flags: Vec<_> = flags.split_whitespace().collect();
    json(&[&["run"], problem, &["--random", "2"], &flags].concat())
}

#[test]
fn every_machine_gives_the_same_outputs_in_its_own_cells_and_time() {
    let expected = &run(&NEWTON, "")["outputs"];
    let figures = [
        ("isa", [8, 25, 32]),
        ("sisa", [8, 32, 39]),
        ("lisa", [1, 200, 200]),
        ("lisa --block 3", [3, 75, 80]),
        ("iwa", [8, 25, 32]),
        ("iwa --latency mul=3,div=8", [8, 25, 178]),
    ];
    for (machine, figures) in figures {
        for engine in ["sweep", "clock"] {
            let answer = run(&NEWTON, &format!("--machine {machine} --engine {engine}"));
            assert_eq!(&answer["outputs"], expected, "{machine}");
            assert_eq!(
                ["cells", "period", "time"].map(|name| answer["report"][name].clone()),
                figures
            );
        }
    }
    let wavefront = run(&NEWTON, "--machine iwa --latency mul=3,div=8");
    assert_eq!(wavefront["report"]["clocked_time"], 32 * 8);
}

/// Chains that pass through both instructions, between reads from the east and south.
const TANGLE: &str = "\
program tangle(n)
input  a[2, n]
output b[2, n]
mesh isa(2, n)
registers K
load K = a[row, col]
for 0 <= t < n {
  feed K.e = t
  K := K.w + K.e where (col + t) % 2 == 0 | K := K.w - K.s where (col + t) % 2 == 1
  K := K + 1 where col < t | K := 2 * K.e where col > t
}
read b[row, col] = K
";

#[test]
fn a_converted_program_is_a_file_that_runs_and_converts_back() {
    let folder = tempfile::tempdir().unwrap();
    let [mixed, single, back] = ["mixed.isa", "single.isa", "back.isa"]
        .map(|name| folder.path().join(name).display().to_string());
    fs::write(&mixed, TANGLE).unwrap();
    stdout(&["compile", &mixed, "-p", "n=5", "--target", "sisa", "-o", &single]);
    stdout(&["compile", &single, "--target", "isa", "-o", &back]);
    insta::assert_snapshot!(fs::read_to_string(&single).unwrap());

    let expected = &run(&[&mixed], "-p n=5")["outputs"];
    for (file, machine) in [(single, "sisa"), (back, "isa")] {
        let answer = run(&[&file], "");
        assert_eq!((&answer["outputs"], &answer["report"]["machine"]), (expected, &machine.into()));
    }
}

#[test]
fn a_stuck_cell_cuts_a_broadcast() {
    let answer = run(&["@broadcast-east"], "-p n=4 -i x=7,8 --stuck 1,2");
    assert_eq!(answer["outputs"]["b"].to_string(), r#"[["7","7","7","7"],["8","8","0","0"]]"#);
}

#[test]
fn explore_compares_the_machines() {
    let explore =
        |flags: &[&str]| json(&[&["explore"], &NEWTON[..], flags].concat())["designs"].clone();
    assert_eq!(explore(&[]).as_array().unwrap().len(), 2 + 7 + 1);
    let linear = &explore(&["--block", "3"])[2];
    assert_eq!([&linear["block"], &linear["cell_time"]], [3, 3 * 80]);
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let flags = [
        "--machine lisa --block 0",
        "--block 2",
        "--machine lisa --latency mul=2",
        "--machine iwa --latency sqrt=2",
        "--machine iwa --latency mul=0",
        "--machine iwa --latency mul",
        "--machine iwa --latency mul=2,mul=3",
        "--machine torus",
        "--stuck 1,0",
        "--stuck 1",
    ];
    let refusals = flags.map(|flags| {
        let arguments = ["run", "@sort", "-i", "a=2,1"].into_iter().chain(flags.split(' '));
        let message = failure(&arguments.collect::<Vec<_>>(), 2);
        format!("{flags}\n  {}\n", message.lines().next().unwrap())
    });
    insta::assert_snapshot!(refusals.concat());
}
