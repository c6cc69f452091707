//! `--trace`, `--cells` and `--clocks`.

use insta_cmd::assert_cmd_snapshot;
use serde_json::Value;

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

/// The page's diagonals are those of `show`, and its rule for when each reaches a cell is the run's.
#[test]
fn the_player_has_the_program_of_its_window_whatever_ran() {
    let scratch = Scratch::new();
    let problem = "examples/ringshift.isa -p m=3,n=4";
    let shown = crate::json(&Vec::from_iter(["show"].into_iter().chain(problem.split(' '))));
    for (flags, block) in [("--clocks 5..5", 1), ("--machine lisa --block 2 --clocks 6..9", 2)] {
        let line = format!("run {problem} --random 1 --cells 1..2,2..3 {flags} --trace run.html");
        finish(&mut scratch.systole(&line), 0);
        let page = scratch.read("run.html");
        let data = page.split_once(r#"application/json">"#).unwrap().1.split("</").next().unwrap();
        let data: Value = serde_json::from_str(data).unwrap();
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let (program, instructions) = (&data["program"], &data["run"]["instructions"]);

        let order = program["order"].as_array().unwrap();
        assert_eq!((number(&program["first"]), order.len()), (1, 4), "{flags}");
        for (at, pattern) in order.iter().map(|it| &program["patterns"][number(it)]).enumerate() {
            for line in 0..2 {
                let label = pattern[0][line].as_u64();
                let text = label.map_or(&Value::Null, |it| &instructions[it as usize]["text"]);
                assert_eq!(text, &shown["top"][at][2 + line], "{flags}");
                assert_eq!(pattern[1][line], shown["left"][at][1 + line], "{flags}");
            }
        }
        for step in data["steps"].as_array().unwrap() {
            let [cell, clock, diagonal] = [0, 1, 3].map(|at| number(&step[at]));
            assert_eq!(clock, (diagonal - 1) * block + (1 + cell / 2) + (2 + cell % 2) + 1);
        }
    }
}
