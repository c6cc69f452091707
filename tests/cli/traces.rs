//! `--trace`, `--cells` and `--clocks`.

use insta_cmd::assert_cmd_snapshot;

use crate::finish;
use crate::scratch::{Scratch, command};

#[test]
fn a_fault_ends_the_table() {
    assert_cmd_snapshot!(command("run examples/newton.isa -i x=1,1 -i r=2,3 -i y=0 --trace -"));
}

#[test]
fn each_machine_has_its_own_clocks() {
    let tables = ["isa", "lisa --block 2", "iwa --latency logic=3"].map(|machine| {
        let line = format!("run @sort -i a=3,2,1 --machine {machine} --trace -");
        format!("{machine}\n{}\n", finish(&mut command(&line), 0).0.split("\n\n").next().unwrap())
    });
    insta::assert_snapshot!(tables.join("\n"));
}

#[test]
fn a_window_opens_with_the_registers_as_they_then_are() {
    let line = "run @sort -i a=4,3,2,1 --trace - --cells 0,1..2 --clocks 5..7 --quiet";
    assert_cmd_snapshot!(command(line));
}

#[test]
fn json_stays_alone_on_standard_output() {
    let (out, err) = finish(&mut command("run @sort -i a=2,1 --trace - --json"), 0);
    assert!(serde_json::from_str::<serde_json::Value>(&out).is_ok());
    assert!(err.starts_with("clock  cell"));
}

#[test]
fn a_file_is_written_after_a_fault_and_kept_after_a_refusal() {
    let scratch = Scratch::new();
    let run = |line: &str, name: &str, status| {
        let (_, message) = finish(scratch.systole(line).args(["--trace", name]), status);
        (scratch.read(name), message)
    };
    for name in ["run.txt", "run.vcd", "run.html"] {
        let (trace, _) = run("run examples/newton.isa -i x=1,1 -i r=2,3 -i y=0", name, 1);
        assert!(trace.contains("division by zero in cell (0, 1) at clock 4"), "{name}");
        assert_eq!(run("run @sort -i a=2,1 --clocks 90..99", name, 2).0, trace);
    }
    let large = "run @matmul -p m=50,n=2,k=50 --random 1 --quiet";
    assert!(run(large, "run.html", 2).1.contains("narrow it with --cells and --clocks"));
    assert!(run(&format!("{large} --cells 4x4"), "run.html", 0).0.contains(r#""rows":[0,4]"#));
}

#[test]
fn windows_that_make_no_sense_are_refused() {
    let flags = [
        "--trace run.png",
        "--trace - --cells 3..1",
        "--trace - --cells 1,0",
        "--trace - --clocks 0",
        "--trace - --clocks 9..",
        "--trace missing/run.vcd",
    ];
    let refusals = flags.map(|flags| {
        let (_, message) = finish(&mut command(&format!("run @sort -i a=2,1 {flags}")), 2);
        format!("{flags}\n  {}\n", message.lines().next().unwrap())
    });
    insta::assert_snapshot!(refusals.concat());
}
