//! `systole verilog`: its files, its refusals, and its benches under Icarus, Verilator and Yosys.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::scratch::Scratch;
use crate::{failure, finish, json, stdout};

pub(crate) const ICARUS: &str = "iverilog -g2012 -o sim *.v && vvp sim";
const MATMUL: &str = "examples/matmul.isa -p m=3,n=2,k=4 --domain i32 --random 1";
/// Both ends of both words, and shift counts on both sides of their widths.
const EXTREMES: &str = "v=0,1,-1,31,32,63,64,-123456789,0x7fffffff,0x80000000,0x100000001,\
                        0x7fffffffffffffff,0x8000000000000000";

fn command<'a>(arguments: &'a str, folder: &'a TempDir) -> Vec<&'a str> {
    let folder = folder.path().to_str().unwrap();
    ["verilog", "-o", folder].into_iter().chain(arguments.split(' ')).collect()
}

pub(crate) fn export(arguments: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    stdout(&command(arguments, &folder));
    folder
}

/// What a shell command in the folder prints, on either stream.
#[track_caller]
pub(crate) fn shell(folder: &TempDir, script: &str, status: i32) -> String {
    let (said, warned) =
        finish(Command::new("sh").args(["-c", script]).current_dir(folder), status);
    said + &warned
}

#[track_caller]
pub(crate) fn assert_passes(arguments: &str) {
    let run: Vec<_> = ["run"].into_iter().chain(arguments.split(' ')).collect();
    let time = &json(&run)["report"]["time"];
    let clocks = match arguments.contains("--cell classic") {
        true => format!(" clocks, for {time} steps of the mesh\n"),
        false => format!(" outputs in {time} clocks\n"),
    };
    let said = shell(&export(arguments), ICARUS, 0);
    assert!(said.starts_with("PASS") && said.ends_with(&clocks), "{arguments}: {said}");
}

#[test]
fn the_cell_has_just_the_instructions_that_run() {
    let folder = export("tests/cli/programs/residues.isa -p n=3 --domain mod:251 --random 1");
    insta::assert_snapshot!(fs::read_to_string(folder.path().join("isa_cell.v")).unwrap());
}

#[test]
fn the_memories_hold_the_program_and_the_data() {
    let folder = export("examples/ringshift.isa -i a=1,2;3,-4 --domain i32");
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("top.mem"), "0 1\n2 0\n3 3\n4 4\n");
    assert_eq!(read("left.mem"), "1 1\n1 1\n0 1\n1 0\n");
    assert_eq!(read("data.mem"), "00000001\n00000002\n00000003\nfffffffc\n00000000\n");
    assert_eq!(read("expected.mem"), "fffffffc\n00000003\n00000002\n00000001\n");
}

#[test]
fn json_names_the_files_and_gives_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let answer = json(&command(MATMUL, &folder));
    assert_eq!(answer["files"].as_array().unwrap().len(), fs::read_dir(&folder).unwrap().count());
    assert_eq!(answer["report"]["time"], 15);
}

#[test]
fn what_hardware_lacks_is_refused_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let sources = tempfile::tempdir().unwrap();
    let refusal = |instruction: &str, domain: &str, status| {
        let path = sources.path().join("p.isa");
        let text =
            format!("program p\nmesh isa(1, 1)\nregisters A\nfor 0 <= t < 3 {{ {instruction} }}\n");
        fs::write(&path, text).unwrap();
        failure(&command(&format!("{} --domain {domain}", path.display()), &folder), status)
    };
    for domain in ["rational", "int", "complex", "f64", "mod:18446744073709551616"] {
        assert!(refusal("A := A", domain, 2).contains(&format!("the domain `{domain}`")));
    }
    for (value, domain, unit) in [
        ("A * A", "i32", "mul"),
        ("A // 2", "i32", "div"),
        ("(A + 1)^(1 - t)", "i32", "div"),
        ("1 / (A + 1)", "mod:7", "mul"),
        ("isqrt(A)", "i8", "sqrt"),
        ("shr(A, 1)", "i8", "shift"),
    ] {
        let flags = format!("{domain} --cell classic --without {unit}");
        let message = refusal(&format!("A := {value}"), &flags, 2);
        assert!(message.contains(&format!("the unit `{unit}`")), "{message}");
        assert!(message.contains("p.isa:4:"), "{message}");
    }
    assert!(refusal("A := A", "i32 --without mul", 2).contains("needs --cell classic"));
    assert!(refusal("A := shl(1, A - 1)", "i32", 1).contains("negative"));
    let no_data = "examples/matmul.isa -p m=1,n=1,k=1 --domain i32";
    assert!(failure(&command(no_data, &folder), 2).contains("--random"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn words_must_give_the_outputs_of_an_exact_source() {
    let scratch = Scratch::new();
    finish(&mut scratch.systole("solve mul 2^100-1 2^90-3 --dump runs"), 0);
    let square = |domain: &str| format!("system s\n{domain}\ninput x\noutput y\ny = x * x\n");
    for (name, domain) in [("int", "domain int"), ("mod", "domain mod:101"), ("open", "")] {
        scratch.write(format!("{name}.rec"), square(domain));
    }
    let export = |rest: &str, status| {
        finish(&mut scratch.systole(&format!("verilog -o rtl {rest}")), status).1
    };
    for cell in ["rich", "classic"] {
        let digits = format!("runs/000.isa --data runs/000.data.json --domain i64 --cell {cell}");
        assert!(export(&digits, 2).contains("`i64` changes its outputs"));
        let message = export(&format!("int.rec -i x=12 --domain i8 --cell {cell}"), 2);
        assert!(message.contains("`y` is -112 in `i8`, but 144 exactly"), "{message}");
    }
    assert!(export("mod.rec -i x=11 --domain i8", 2).contains("but 20 exactly"));
    assert!(!scratch.path("rtl").exists());
    assert_eq!(export("int.rec -i x=11 --domain i8", 0), "");
    assert_eq!(export("int.rec -i x=12 --domain mod:7", 0), "");
    assert_eq!(
        export("open.rec -i x=12 --domain i8", 0),
        "note: `y` is -112 in `i8`, but 144 exactly\n"
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_benches_of_array_programs_pass() {
    for arguments in [
        MATMUL,
        "examples/matmul.isa -p m=1,n=1,k=1 --domain mod:2 --random 1",
        "examples/matmul.isa -p m=2,n=0,k=3 --domain i64 --random 1",
        "examples/ringshift.isa -p m=4,n=5 --domain i64 --random 1",
        "@sort -p n=7 --domain i32 --random 1",
        "@sort -p n=7 --domain i32 --random 1 --target sisa",
        "tests/cli/programs/feedback.isa -p n=4 --domain i32 --random 1",
        "tests/cli/programs/keywords.isa --domain i32 --random 1",
    ] {
        assert_passes(arguments);
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_benches_of_compiled_recurrences_pass() {
    for arguments in [
        "examples/matmul.rec -p m=3,n=4,p=5 --domain mod:2147483647",
        "examples/matmul.rec -p m=3,n=2,p=4 --domain i32 --place i,k --io edge",
        "examples/matmul.rec -p m=5,n=3,p=4 --domain i64 --place i,k --mesh 2x2",
        "examples/fir.rec -p n=9,taps=5 --domain i32 --place k --mesh 1x2",
        "examples/edit-distance.rec -p m=5,n=6 --domain i32",
        "examples/edit-distance.rec -p m=3,n=4 --domain i64 --alu 1 --target sisa",
    ] {
        assert_passes(&format!("{arguments} --random 1"));
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn every_operator_agrees_with_the_simulator_on_extreme_values() {
    for domain in ["i8", "i16", "i32", "i64"] {
        assert_passes(&format!("tests/cli/programs/operators.isa -i {EXTREMES} --domain {domain}"));
    }
    for modulus in [2, 256, 257, (1 << 31) - 1, u64::MAX - 58] {
        assert_passes(&format!(
            "tests/cli/programs/residues.isa -i {EXTREMES} --domain mod:{modulus}"
        ));
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_corrupted_bench_fails() {
    for (file, sound, corrupt) in [
        ("data.mem", "0", "1"),
        ("expected.mem", "0", "1"),
        ("expected.mem", "0", "x"),
        ("top.mem", "4", "2"),
        ("left.mem", "1", "0"),
        ("host.mem", "1 1 0", "1 1 1"),
        ("isa_cell.v", "reg_D2 + reg_D1", "reg_D2 - reg_D1"),
        ("isa_mesh.v", ".instruction_out;", ".instruction_in;"),
        ("isa_testbench.v", "TIME = 15", "TIME = 16"),
    ] {
        let folder = export(MATMUL);
        let path = folder.path().join(file);
        fs::write(&path, fs::read_to_string(&path).unwrap().replacen(sound, corrupt, 1)).unwrap();
        let said = shell(&folder, ICARUS, 1);
        assert!(said.contains("FAIL") && !said.contains("PASS"), "{file}: {said}");
    }
    assert!(shell(&export(MATMUL), &format!("rm *.mem && {ICARUS}"), 1).contains("FAIL"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_bench_prints_outputs_and_waves_on_request() {
    let folder = export("examples/ringshift.isa -i a=1,2;3,-4 --domain i32");
    let said = shell(&folder, &format!("{ICARUS} +outputs +vcd +runs=2"), 0);
    assert!(said.contains("b[0, 0] = -4\nb[0, 1] = 3\nb[1, 0] = 2\nb[1, 1] = 1\nPASS"), "{said}");
    assert!(fs::read_to_string(folder.path().join("waves.vcd")).unwrap().contains("reg_K"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_mesh_synthesizes_to_gates_without_latches() {
    let script = "yosys -q -p 'synth -top isa_mesh; check -assert; \
                  select -assert-none t:$_DLATCH*; select -assert-min 8 t:$_*DFF*' *.v";
    for arguments in [MATMUL, "tests/cli/programs/residues.isa -p n=2 --domain mod:5 --random 1"] {
        assert_eq!(shell(&export(arguments), script, 0), "");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn verilator_finds_nothing_to_warn_of() {
    let script = "verilator --lint-only -Wall *.v && verilator --lint-only -Wall --timing *.v";
    for arguments in [
        "tests/cli/programs/operators.isa -p n=3 --domain i64 --random 1",
        "tests/cli/programs/residues.isa -p n=3 --domain mod:257 --random 1",
        "tests/cli/programs/keywords.isa --domain i32 --random 1",
    ] {
        assert_eq!(shell(&export(arguments), script, 0), "");
    }
}
