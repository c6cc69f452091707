//! Files and pipes, in and out.

use std::fs::{self, File};
use std::process::Stdio;

use crate::finish;
use crate::scratch::{Scratch, command};

const SHIFT: &str = "run examples/ringshift.isa";

#[test]
fn sources_are_read_as_windows_editors_save_them() {
    let scratch = Scratch::new();
    let run =
        || finish(&mut scratch.systole(&format!("{SHIFT} --data examples/ringshift.json")), 0);
    let expected = run();
    let sources = ["examples/ringshift.isa", "examples/rotate.isa"]
        .map(|file| (file, format!("# Größe\n{}", scratch.read(file)).replace('\n', "\r\n")));
    let encodings: [fn(&str) -> Vec<u8>; _] = [
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for encode in encodings {
        sources.iter().for_each(|(file, text)| scratch.write(file, encode(text)));
        assert_eq!(run(), expected);
    }
}

#[test]
fn the_columns_of_a_table_are_inputs() {
    let scratch = Scratch::new();
    scratch.write("points.csv", ";r;x\n0;0,5;1\n1;2,5;2\n2;6,5;3\n3;0,25;0,5\n");
    let run = |file: &str| {
        finish(&mut scratch.systole(&format!("run examples/newton.isa -p q=0 --data {file}")), 0)
    };
    assert_eq!(run("points.csv"), run("examples/newton.json"));
}

#[test]
fn standard_input_serves_one_argument() {
    let scratch = Scratch::new();
    let piped = |line: &str, file: &str, status| {
        finish(scratch.systole(line).stdin(File::open(scratch.path(file)).unwrap()), status)
    };
    let expected = finish(&mut command(&format!("{SHIFT} -i a=examples/beams.csv")), 0);
    assert_eq!(piped(&format!("{SHIFT} -i a=-"), "examples/beams.csv", 0), expected);
    assert!(piped("run - -i A=2 -i B=3", "examples/matmul.isa", 0).0.starts_with("C =\n  6\n"));
    let twice = piped("run examples/matmul.isa -i A=- -i B=-", "examples/beams.csv", 2);
    assert!(twice.1.contains("only one argument"));
}

#[test]
fn saved_outputs_are_inputs_again() {
    let scratch = Scratch::new();
    let shift = |rest: &str| finish(&mut scratch.systole(&format!("{SHIFT} {rest}")), 0).0;
    let expected = shift("-i 'a=4,-0.3;2,1'");
    shift("-i 'a=1,2;-0.3,4' -o b.csv -o b=b.mtx -o b.json -o b.tsv");
    for file in ["b.csv", "b.mtx", "b.json", "b.tsv"] {
        assert_eq!(shift(&format!("-i a={file}")), expected, "{file}");
    }
    assert_eq!(scratch.read("b.csv"), "4,-3/10\n2,1\n");
    assert_eq!(
        scratch.read("b.mtx"),
        "%%MatrixMarket matrix array real general\n2 2\n4\n2\n-0.3\n1\n"
    );
}

#[test]
fn a_failed_command_leaves_files_whole() {
    let scratch = Scratch::new();
    let names = ["old.csv", "old.mtx", "old.isa", "old.html", "000.isa"];
    // Only the last step, the renaming, finds that this name cannot be.
    let too_long = format!("{SHIFT} -i a=1 -o old.csv -o new.csv -o {}.csv", "x".repeat(300));
    names.iter().for_each(|name| scratch.write(name, "old"));
    let entries = || fs::read_dir(scratch.path(".")).unwrap().count();
    let before = entries();
    for (line, status, cause) in [
        ("run examples/thiele.isa -i x=1,2 -i r=1,1 -o old.csv", 1, "division by zero"),
        ("solve balance H2=H -o old.csv -o species=old.mtx", 2, "`H2` is no number"),
        ("run examples/ringshift.isa -i a=1 -o old.csv -o nowhere/new.csv", 2, "cannot write"),
        ("run examples/newton.isa -i x=1 -i r=1 -i y=1 -o old.csv", 2, "-o d=old.csv"),
        ("run examples/ringshift.isa -i a=1 --trace old.html -o no/x.csv", 2, "cannot write"),
        ("solve mul 12 34 --dump new/dump -o no/x.csv", 2, "cannot write"),
        ("solve mul 12 34 --dump . -o no/x.csv", 2, "cannot write"),
        (&too_long, 2, "cannot write"),
        ("compile examples/matmul.rec --emit dg -o old.isa", 2, "has no value"),
    ] {
        let message = finish(&mut scratch.systole(line), status).1;
        assert!(message.contains(cause), "{message}");
        assert!(names.iter().all(|name| scratch.read(name) == "old"), "{line}");
        assert_eq!(entries(), before, "{line}");
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::new();
    scratch.write("real.csv", "old");
    fs::set_permissions(scratch.path("real.csv"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.csv", scratch.path("link.csv")).unwrap();
    finish(&mut scratch.systole(&format!("{SHIFT} -i a=7 -o link.csv")), 0);
    assert_eq!(scratch.read("real.csv"), "7\n");
    assert_eq!(fs::metadata(scratch.path("real.csv")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let large = format!("{SHIFT} -p m=200,n=200 --random 1");
    for line in [&large, &format!("{large} --json"), "completions bash", "list", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(finish(command(line).stdout(Stdio::from(writer)), 0).1, "", "{line}");
    }
}

/// A trace that takes far longer than any test waits.
const ENDLESS: &str = "run examples/matmul.isa -p m=200,n=100000,k=200 --random 1 --engine clock \
                       --cells 1x1 --trace old.vcd";

fn temporary_files(scratch: &Scratch) -> usize {
    let names = fs::read_dir(scratch.path(".")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with(".systole-")).count()
}

#[test]
fn a_command_that_runs_out_of_time_leaves_no_partial_file() {
    let scratch = Scratch::new();
    scratch.write("old.vcd", "old");
    let message = finish(&mut scratch.systole(&format!("{ENDLESS} --max-seconds 1.5")), 2).1;
    assert!(message.contains("limit on time (1.5 s"), "{message}");
    assert_eq!((scratch.read("old.vcd").as_str(), temporary_files(&scratch)), ("old", 0));
}

#[cfg(unix)]
#[test]
fn an_interrupted_command_leaves_no_partial_file() {
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    scratch.write("old.vcd", "old");
    let mut child = scratch.systole(ENDLESS).spawn().unwrap();
    while temporary_files(&scratch) == 0 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    finish(std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]), 0);
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!((scratch.read("old.vcd").as_str(), temporary_files(&scratch)), ("old", 0));
}

#[test]
fn a_float_overflows_in_a_run_but_not_on_the_way_in() {
    let scratch = Scratch::new();
    let sums = |rest: &str, status| {
        finish(&mut scratch.systole(&format!("{rest} examples/prefix-sum.rec")), status)
    };
    for command in ["run", "eval"] {
        assert!(sums(&format!("{command} -i x=1,1e400 --domain f64"), 2).1.contains("too large"));
        assert!(sums(&format!("{command} -i x=1e39 --domain f32"), 2).1.contains("too large"));
    }
    sums("eval -i x=1e308,1e308,-inf --domain f64 -o s.csv", 0);
    assert_eq!(scratch.read("s.csv"), "1e308\ninf\nNaN\n");
    assert!(sums("eval -i x=s.csv --domain f64", 0).0.contains("1e308, inf, NaN"));
}
