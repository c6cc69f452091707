//! Help, completions and wrong calls.

use serde_json::Value;

use crate::scratch::{Scratch, command};
use crate::{failure, finish, json, stdout};

/// Runs the examples in the help of a command, and of every command below it.
fn run_examples(scratch: &Scratch, path: &str) {
    let help = finish(&mut command(&format!("{path} --help")), 0).0;
    let examples: Vec<&str> =
        help.lines().filter_map(|line| line.strip_prefix("  systole ")).collect();
    assert!(
        examples.iter().any(|example| example.starts_with(path.trim())),
        "`{path}` has no example"
    );
    for example in examples {
        finish(&mut scratch.systole(example), 0);
    }
    let listed = help.lines().skip_while(|line| !matches!(*line, "Commands:" | "Tasks:")).skip(1);
    let names =
        listed.take_while(|line| !line.is_empty()).filter_map(|line| line[2..].split(' ').next());
    for name in names.filter(|name| !matches!(*name, "" | "help")) {
        run_examples(scratch, &format!("{path} {name}"));
    }
}

#[test]
fn every_command_has_an_example_that_works() {
    run_examples(&Scratch::new(), "");
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(stdout(&["completions", shell]).contains("max-cells"), "{shell}");
    }
    assert!(json(&["completions", "bash"])["script"].is_string());
    assert!(failure(&["completions", "dos"], 2).contains("possible values"));
}

#[test]
fn wrong_calls_exit_with_2_and_say_why_in_json_too() {
    let calls = [
        "run",
        "run nowhere.isa",
        "run examples",
        "run @newtonn",
        "run examples/matmul.isa --engines clock",
        "run examples/matmul.isa",
        "run examples/matmul.isa -p m",
        "run examples/matmul.isa -p m=1/2",
        "run examples/matmul.isa -p m=1,m=2",
        "run examples/matmul.isa -p z=1",
        "run examples/matmul.isa -p m=1,n=1,k=1 -i A=1",
        "run examples/matmul.isa -i 1,2",
        "run examples/matmul.isa -i Z=1",
        "run examples/matmul.isa -i A=1 -i A=2",
        "run examples/matmul.isa -i A=1,2 -i B=1,2",
        "run examples/matmul.isa -i 'A=1,2;3'",
        "run examples/matmul.isa -i A=1,,2",
        "run examples/matmul.isa -i A=1,x",
        "run examples/matmul.isa -i A=1/0",
        "run examples/matmul.isa -i A=a.csv",
        "run examples/matmul.isa -i A=1/2 -i B=1 --domain int",
        "run examples/matmul.isa --domain mod:1",
        "run examples/matmul.isa --data examples/crt.json",
        "run examples/matmul.isa --data examples/matmul.json --verify",
        "run examples/matmul.isa --threads 0",
        "run examples/thiele.isa -i 'x=1,2;3,4'",
        "run examples/matmul.rec --mesh 0x2",
        "run examples/matmul.rec --alu 0",
        "eval examples/matmul.isa --data examples/matmul.json",
    ];
    let entry = |call: &&str| {
        let (stdout, stderr) = finish(command(call).arg("--json"), 2);
        let error: Value = serde_json::from_str(&stdout).unwrap();
        assert!(stderr.starts_with("error: "), "{stderr}");
        format!("{call}\n    {}\n", error["error"]["message"].as_str().unwrap())
    };
    insta::assert_snapshot!(calls.iter().map(entry).collect::<String>());
}

#[test]
fn negative_numbers_are_not_flags() {
    let crt = |residues| json(&["solve", "crt", "--residues", residues, "--moduli", "5,7"]);
    assert_eq!(crt("-1,-1")["outputs"]["value"], "34");
    let line = json(&["solve", "interpolate", "-1,-3;1,1", "--at", "-1/2"]);
    assert_eq!(line["outputs"]["values"][0], "-2");
}
