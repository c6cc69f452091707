//! `solve --mesh` and `--word`: whole tasks on one array.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use systole::tasks;

use crate::finish;
use crate::scratch::{Scratch, command};
use crate::verilog::ICARUS;

const CHIP: &str = "--cell classic --word 32";

fn printed(line: &str, status: i32) -> Value {
    serde_json::from_str(&finish(command(line).arg("--json"), status).0).unwrap()
}

/// The rows and columns that a problem is told it needs, if it does not fit one cell.
fn least_mesh(scratch: &Scratch, line: &str) -> [u64; 2] {
    let output = scratch.systole(&format!("{line} --mesh 1x1 --json")).output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() || answer["error"]["least_mesh"].is_array(), "{answer}");
    [0, 1].map(|side| answer["error"]["least_mesh"][side].as_u64().unwrap_or(1))
}

#[test]
fn every_task_runs_on_the_least_mesh_and_on_a_larger_one() {
    let scratch = Scratch::new();
    let solve = |line: &str, status| -> Value {
        serde_json::from_str(&finish(scratch.systole(line).arg("--json"), status).0).unwrap()
    };
    for task in tasks::all().iter().filter(|task| task.name != "diagnose") {
        for example in task.examples {
            let line = format!("solve {} {example}", task.name);
            let ([rows, cols], free) = (least_mesh(&scratch, &line), solve(&line, 0));
            for (rows, cols) in [(rows, cols), (rows + 2, cols + 3)] {
                let fixed = solve(&format!("{line} --mesh {rows}x{cols}"), 0);
                assert_eq!(fixed["outputs"], free["outputs"], "{line}");
                for run in fixed["report"]["runs"].as_array().unwrap() {
                    assert!(run["rows"] == rows && run["cols"] == cols, "{line}: {run}");
                }
            }
            for (rows, cols) in [(rows - 1, cols), (rows, cols - 1)] {
                solve(&format!("{line} --mesh {rows}x{cols}"), 2);
            }
        }
    }
}

#[test]
fn a_task_in_words_gives_the_same_answer() {
    for problem in [
        "gcd 2^200-1 2^120-1",
        "div -3^60 7^11 --method tree",
        "crt --moduli 5,7,11,13 --residues '1,5,9,11;-1,10^30,0,2'",
        "crt --moduli 30,85,2^70 --residues 11,41,3",
        "crt --moduli 2^61-1,10^20 --residues -5,3^50",
        "code '5/7 - 2/7' --system phc --primes 3,5,7,11",
        "code '1/(4 + i)' --system gpc --primes 5 --power 4",
        "code --decode '(5,0)(4,8)' --system ghc --primes 13,17",
        "pinv '1,2;2,4;3,5' --primes 101,103,107",
        "linear '1,0;1,1;1,2' 1,2,4",
        "nullspace '1,2,3;4,5,6' --domain mod:7",
        "interpolate '1,8;2,3;3,0;4,10' --domain mod:46337 --at 5",
        "interpolate '0,0,1;0,1,2;1,0,4;1,1,7' --domain mod:11 --at 2,2",
        "thiele '0,1/2;1,2/3;2,3/2;3,28/11;4,65/18;5,14/3' --domain mod:10007 --at 6",
    ] {
        let free = printed(&format!("solve {problem}"), 0);
        for (flags, domain) in [(CHIP, "i32"), ("--word 64", "i64")] {
            let fixed = printed(&format!("solve {problem} --mesh 8x16 {flags}"), 0);
            assert_eq!(fixed["outputs"], free["outputs"], "{problem} {flags}");
            let runs = fixed["report"]["runs"].as_array().unwrap();
            assert!(runs.iter().all(|run| run["domain"] == domain), "{problem} {flags}");
        }
    }
}

#[test]
fn an_answer_that_depends_on_the_radix_names_the_chosen_one() {
    let outputs = &printed("solve digits 2^62 --word 64", 0)["outputs"];
    assert_eq!([&outputs["result"], &outputs["radix"]], ["3", "2147483648"]);
}

#[test]
fn what_does_not_fit_says_why() {
    for (problem, cause) in [
        ("gcd 2^200-1 3 --mesh 4x4 --word 32", "needs a mesh of at least 1 x 15"),
        ("add 1 2 --word 32 --radix 2^16", "the radix is at most 32768"),
        ("modiv 1 3 --digits 9 --method seq-ppi --word 32 --radix 2^14", "at most 15446"),
        ("ginv '1,2;3,4' --word 64", "it computes in the domain rational"),
        ("interpolate '1,8;2,3' --domain mod:65521 --word 32", "a modulus is at most 46341"),
        ("add 1 2 --mesh 0x3", "at least 1 of each"),
    ] {
        let message = finish(&mut command(&format!("solve {problem}")), 2).1;
        assert!(message.contains(cause), "{problem}: {message}");
    }
}

/// Dumps the runs of two tasks, and exports each to a folder of its own.
fn exported_runs(scratch: &Scratch) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for (name, problem, output, expected) in [
        ("gcd", "gcd 2^200-1 2^200-2^80", "result", json!("1099511627775")),
        ("pinv", "pinv '1,2;2,4'", "inverse", json!([["1/25", "2/25"], ["2/25", "4/25"]])),
    ] {
        let line = format!("solve {problem} --mesh 2x15 {CHIP} --dump {name} --json");
        let answer: Value =
            serde_json::from_str(&finish(&mut scratch.systole(&line), 0).0).unwrap();
        assert_eq!(answer["outputs"][output], expected);
        for run in 0..answer["report"]["runs"].as_array().unwrap().len() {
            let run = format!("{name}/{run:03}");
            let line = format!("verilog {run}.isa --data {run}.data.json --cell classic -o {run}");
            finish(&mut scratch.systole(&line), 0);
            folders.push(scratch.path(run));
        }
    }
    folders
}

#[test]
fn every_run_exports_to_the_same_chip() {
    let sources = |folder: &PathBuf| -> BTreeMap<_, _> {
        let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap());
        let verilog = files.filter(|file| file.path().extension().is_some_and(|it| it == "v"));
        verilog.map(|file| (file.file_name(), fs::read(file.path()).unwrap())).collect()
    };
    let scratch = Scratch::new();
    let chips: Vec<_> = exported_runs(&scratch).iter().map(sources).collect();
    assert!(chips.len() > 4 && !chips[0].is_empty());
    assert!(chips.iter().all(|chip| *chip == chips[0]));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_gcd_and_a_pseudoinverse_run_through_the_rtl_with_no_reset() {
    let scratch = Scratch::new();
    let folders = exported_runs(&scratch);
    let later: Vec<_> = folders[1..].iter().map(|folder| folder.display().to_string()).collect();
    scratch.write("gcd/000/list", later.join("\n") + "\n");
    let script = format!("{ICARUS} +steady +list=list");
    let (said, _) = finish(Command::new("sh").args(["-c", &script]).current_dir(&folders[0]), 0);
    assert_eq!(said.matches("PASS").count(), folders.len(), "{said}");
}
