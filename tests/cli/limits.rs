//! Input past a limit is refused by the limit's name, within 2 GB of memory.

use std::process::Command;

use crate::finish;
use crate::scratch::Scratch;

/// Runs `systole LINE` beside a file `big.isa` or `big.rec`, and expects these words in its error.
#[track_caller]
fn refused(source: &str, line: &str, status: i32, words: &[&str]) {
    let scratch = Scratch::new();
    scratch.write(if source.starts_with("system") { "big.rec" } else { "big.isa" }, source);
    let mut command = scratch.systole(line);
    if cfg!(target_os = "linux") {
        let mut capped = Command::new("sh");
        capped.args(["-c", "ulimit -v 2097152 && exec \"$@\"", "sh"]).arg(command.get_program());
        capped.args(command.get_args()).current_dir(scratch.path("."));
        command = capped;
    }
    let message = finish(&mut command, status).1;
    assert!(message.len() < 2000, "the message has {} bytes", message.len());
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn program(body: &str) -> String {
    format!("program big\noutput y\nmesh isa(1, 1)\nregisters K\n{body}\nread y = K\n")
}

fn system(equations: &str) -> String {
    format!("system big\noutput y\n{equations}\n")
}

#[test]
fn nesting() {
    const DEEP: usize = 100_000;
    let expressions = [
        format!("{}1{}", "(".repeat(DEEP), ")".repeat(DEEP)),
        format!("{}1", "-".repeat(DEEP)),
        format!("1{}", "^1".repeat(DEEP / 10)),
        format!("{}1", "if 1 then 1 else ".repeat(DEEP / 10)),
    ];
    for expression in expressions {
        refused(&program(&format!("K := {expression}")), "run big.isa", 2, &["limit on nesting"]);
        refused(&system(&format!("y = {expression}")), "eval big.rec", 2, &["limit on nesting"]);
    }
    let blocks = format!("{}nop\n{}", "repeat 1 {\n".repeat(DEEP), "}\n".repeat(DEEP));
    refused(&program(&blocks), "run big.isa", 2, &["limit on nesting"]);
}

#[test]
fn diagonals() {
    for command in ["run", "check", "compile"] {
        let line = format!("{command} big.isa");
        refused(&program("repeat 10^18 { K := K + 1 }"), &line, 2, &["--max-diagonals"]);
    }
    refused(
        &program("repeat 11 { K := K + 1 }"),
        "run big.isa --max-diagonals 10",
        2,
        &["limit on diagonals"],
    );
}

#[test]
fn static_integers() {
    refused(&program("K := 9^9^9^9"), "run big.isa", 2, &["limit"]);
    refused(&program("repeat 9^9^9^9 { nop }"), "run big.isa", 2, &["limit"]);
    refused(&system("y = 9^9^9^9"), "eval big.rec", 2, &["limit"]);
}

#[test]
fn recursion() {
    refused(&program("sub again() { again() }\nagain()"), "run big.isa", 2, &["limit"]);
    refused(&program("sub again(n) { nop\nagain(n + 1) }\nagain(0)"), "run big.isa", 2, &["limit"]);
    refused(&program("use \"big.isa\""), "run big.isa", 2, &["itself"]);
}

#[test]
fn cells_and_elements() {
    let mesh = program("K := 1").replace("isa(1, 1)", "isa(10^6, 10^6)");
    refused(&mesh, "run big.isa", 2, &["--max-cells"]);
    refused("", "run examples/matmul.isa -p m=1e6,n=1,k=1e6 --random 1", 2, &["limit", "--max-"]);
    refused("", "run examples/matmul.isa -p m=1,n=1e12,k=1 --random 1", 2, &["--max-elements"]);
    refused("", "run examples/matmul.rec -p m=1e6,n=1,p=1e6 --random 1", 2, &["limit", "--max-"]);
    refused("", "eval examples/matmul.rec -p m=1e6,n=1,p=1e6 --random 1", 2, &["limit", "--max-"]);
    refused(
        "",
        "run examples/matmul.isa --data examples/matmul.json --max-cells 3",
        2,
        &["--max-cells"],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn memory() {
    refused(
        &program("buffer b[2^28]\nK := 1"),
        "run big.isa",
        2,
        &["limit on this process's memory"],
    );
}

#[test]
fn an_unbounded_index() {
    for command in ["run", "eval", "check"] {
        refused(
            &system("a[i] = 1 for 0 <= i\ny = a[0]"),
            &format!("{command} big.rec"),
            2,
            &["`i`", "bound"],
        );
    }
}

#[test]
fn number_length() {
    refused(&program("K := 1e999999999999"), "run big.isa", 2, &["limit on number length"]);
    refused("", "run examples/ringshift.isa -i a=1e999999999999", 2, &["limit on number length"]);
    refused(&program("K := 3\nrepeat 99 { K := K * K }"), "run big.isa", 1, &["--max-bits"]);
    let squares = system("a[0] = 3\na[i + 1] = a[i] * a[i] for 0 <= i < 99\ny = a[99]");
    refused(&squares, "eval big.rec --max-bits 1000", 1, &["--max-bits"]);
}

#[test]
fn file_size() {
    refused(&program(""), "run big.isa --max-bytes 10", 2, &["limit on file size", "--max-bytes"]);
    if cfg!(unix) {
        refused("", "run examples/ringshift.isa -i a=/dev/zero", 2, &["limit on file size"]);
    }
}

/// Found by the fuzzer: long runs of zero bits broke the fast multiplication inside a division.
#[test]
fn round_numbers_just_inside_the_limit() {
    let scratch = Scratch::new();
    let body = "domain int\nK := 3 * 2^4000000\nK := K // (3 * 2^1500000)\nK := bitlen(K)";
    scratch.write("big.isa", program(body));
    assert!(finish(&mut scratch.systole("run big.isa"), 0).0.starts_with("y = 2500001\n"));
}
