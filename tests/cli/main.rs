//! Tests of the real `systole` command, run from the root of the repository.

mod against;
mod architecture;
mod chip;
mod commands;
mod docs;
mod files;
mod forms;
mod hardware;
mod interpolation;
mod inverses;
mod layers;
mod limits;
mod links;
mod machines;
mod memory;
mod multiprecision;
mod network;
mod onnx;
mod oracles;
mod player;
mod recurrences;
mod residue;
mod samples;
mod scratch;
mod show;
mod sizes;
mod solve;
mod streams;
mod traces;
mod types;
mod usage;
mod verilog;

use std::process::{Command, Output};

use serde_json::Value;

/// The command with these arguments, ready for `assert_cmd_snapshot!`.
fn systole(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_systole"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments);
    command
}

/// What the command printed, given that it must end with this exit status.
#[track_caller]
fn finish(command: &mut Command, status: i32) -> (String, String) {
    let Output { status: found, stdout, stderr } = command.output().expect("the command starts");
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(found.code(), Some(status), "{command:?}\n{stdout}{stderr}");
    (stdout, stderr)
}

/// The standard output of a command that must succeed.
#[track_caller]
fn stdout(arguments: &[&str]) -> String {
    finish(&mut systole(arguments), 0).0
}

/// The answer of a command that must succeed, with `--json` added.
#[track_caller]
fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&finish(systole(arguments).arg("--json"), 0).0).expect("it prints JSON")
}

/// The standard error of a command that must fail with this exit status.
#[track_caller]
fn failure(arguments: &[&str], status: i32) -> String {
    finish(&mut systole(arguments), status).1
}
