//! `solve --mesh` and `--word`: whole tasks on one array.

use serde_json::Value;
use systole::tasks;

use crate::finish;
use crate::scratch::{Scratch, command};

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
