//! What all tasks share: the summed report, machines, `--dump` and `-o`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::{failure, finish, json, systole};

const TASKS: [&[&str]; 4] = [
    &["solve", "crt", "--moduli", "30,85,7", "--residues", "11,41,-1;0,5,3"],
    &["solve", "interpolate", "1,8;2,3;3,0;4,10", "--domain", "mod:11", "--at", "5,6"],
    &["solve", "interpolate", "0,0,0.1;0,1,2;3,0,4;3,1,7", "--domain", "f64", "--at", "2,2"],
    &["solve", "thiele", "-1,1/2;1,1/2;0,1;2,1/5;3,1/10", "--at", "i"],
];

fn runs(answer: &Value) -> &[Value] {
    answer["report"]["runs"].as_array().unwrap()
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[test]
fn the_report_sums_its_runs() {
    for task in TASKS {
        let answer = json(task);
        for figure in ["period", "time", "executed"] {
            let sum: u64 = runs(&answer).iter().map(|run| run[figure].as_u64().unwrap()).sum();
            assert_eq!(answer["report"][figure], sum, "{figure} of {task:?}");
        }
    }
}

#[test]
fn every_machine_and_engine_gives_the_same_answer() {
    for task in TASKS {
        let expected = json(task)["outputs"].take();
        for (machine, engine) in
            [("isa", "clock"), ("sisa", "sweep"), ("lisa", "clock"), ("iwa", "sweep")]
        {
            let answer = json(&[task, &["--machine", machine, "--engine", engine]].concat());
            assert_eq!(answer["outputs"], expected, "{task:?} on {machine}");
            assert!(runs(&answer).iter().all(|run| run["machine"] == machine));
        }
    }
}

#[test]
fn each_dumped_run_replays() {
    // One folder serves all, so a short dump also has to clear away a long one.
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("new/runs");
    for task in TASKS.into_iter().rev() {
        let answer = json(&[task, &["--dump", text(&folder)]].concat());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3 * runs(&answer).len());
        for (number, run) in runs(&answer).iter().enumerate() {
            let path = |ending| folder.join(format!("{number:03}.{ending}"));
            let replay = json(&["run", text(&path("isa")), "--data", text(&path("data.json"))]);
            let kept: Value = serde_json::from_slice(&fs::read(path("out.json")).unwrap()).unwrap();
            assert_eq!(replay["outputs"], kept["outputs"]);
            for figure in ["domain", "cells", "period", "time", "executed"] {
                assert_eq!(replay["report"][figure], run[figure], "{figure} of {task:?}");
            }
        }
    }
}

#[test]
fn a_dump_into_a_file_is_refused_and_leaves_it_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "mine").unwrap();
    let message = failure(&[TASKS[0], &["--dump", text(file.path())]].concat(), 2);
    assert!(message.contains("is not a directory"), "{message}");
    assert_eq!(fs::read_to_string(&file).unwrap(), "mine");
}

#[test]
fn a_table_takes_the_first_output() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("coefficients.csv");
    json(&[TASKS[1], &["-o", text(&path)]].concat());
    let saved = fs::read_to_string(path).unwrap();
    assert_eq!(saved.split_terminator([',', '\n']).collect::<Vec<_>>(), ["4", "3", "1", "0"]);
}

#[test]
fn a_fault_has_its_place_and_no_bar_reaches_a_pipe() {
    let task = ["solve", "crt", "--moduli", "1e40,3e40", "--residues", "1,1", "--json"];
    assert_eq!(finish(&mut systole(&task), 0).1, "");

    let task = ["solve", "interpolate", "0,0;1e-40,1e40", "--max-bits", "200", "--json"];
    let error: Value = serde_json::from_str(&finish(&mut systole(&task), 1).0).unwrap();
    assert!(error["error"]["message"].as_str().unwrap().contains("--max-bits"));
    assert!(["clock", "row", "col", "diagonal"].iter().all(|field| error["error"][field].is_u64()));
}
