//! The classic cell on the command line: `--cell classic`, the chip, `assemble` and `disassemble`.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::scratch::{Scratch, command, root};
use crate::verilog::{ICARUS, assert_passes, export, shell};
use crate::{failure, finish, stdout};

const CHIP: &str = "--cell classic --mesh 2x2 --domain mod:65521";
const PRODUCT: &str = "examples/matmul.rec -p m=3,n=4,p=5 --random 1";
const NEWTON: &str = "examples/newton.rec -i x=1,2,4,8 -i r=3,1,4,1";

fn answer(line: &str) -> Value {
    serde_json::from_str(&finish(command(line).arg("--json"), 0).0).unwrap()
}

fn sources(folder: &TempDir) -> Vec<String> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "v"));
    paths.sort();
    paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn every_machine_sees_one_communication_register() {
    let run = "run examples/thiele.isa --data examples/thiele.json";
    for machine in ["isa", "sisa", "lisa", "iwa"] {
        let classic = answer(&format!("{run} --cell classic --machine {machine}"));
        assert_eq!(classic["outputs"], answer(run)["outputs"]);
        assert_eq!(classic["report"]["communication_registers"], 1);
        assert_eq!(classic["report"]["alu"], 1);
    }
}

#[test]
fn every_task_solves_its_examples_on_the_classic_cell() {
    let (scratch, help) = (Scratch::new(), stdout(&["solve", "--help"]));
    let listed = help.lines().skip_while(|line| *line != "Tasks:").skip(1);
    let tasks =
        listed.take_while(|line| !line.is_empty()).filter_map(|line| line[2..].split(' ').next());
    let mut runs = 0;
    for task in tasks.filter(|task| !matches!(*task, "" | "help")) {
        let help = stdout(&["solve", task, "--help"]);
        for example in help.lines().filter_map(|line| line.strip_prefix("  systole ")) {
            let [rich, classic] = ["rich", "classic"].map(|cell| {
                let printed =
                    finish(scratch.systole(example).args(["--json", "--cell", cell]), 0).0;
                serde_json::from_str::<Value>(&printed).unwrap()
            });
            assert_eq!(rich["outputs"], classic["outputs"], "{example}");
            for run in classic["report"]["runs"].as_array().unwrap() {
                assert!(run["communication_registers"] == 1 && run["preloaded"] == 0, "{example}");
                runs += 1;
            }
        }
    }
    assert!(runs > 20, "{runs}");
}

#[test]
fn two_programs_have_the_same_chip() {
    let smaller = "examples/matmul.isa -p m=1,n=3,k=2 --random 1";
    let [product, newton, smaller] =
        [PRODUCT, NEWTON, smaller].map(|program| export(&format!("{program} {CHIP}")));
    assert_eq!(sources(&product).len(), 11);
    assert!(sources(&product) == sources(&newton) && sources(&product) == sources(&smaller));
    let image = |folder: &TempDir| fs::read_to_string(folder.path().join("program.mem")).unwrap();
    assert_ne!(image(&product), image(&newton));
}

#[test]
fn an_image_does_not_grow_with_the_rounds() {
    let lines = [4, 40_000].map(|n| {
        let line = format!("assemble examples/matmul.isa -p m=2,n={n},k=2 --domain i32");
        finish(&mut command(&line), 0).0.lines().count()
    });
    assert_eq!(lines[0], lines[1]);
}

#[test]
fn the_example_image_multiplies_and_assembles_to_itself() {
    let scratch = Scratch::new();
    let run = |line: &str| finish(&mut scratch.systole(line), 0).0;
    run("disassemble examples/matmul.mem -o back.isa");
    assert!(
        run("run back.isa -i 'A=1,2,3;4,5,6' -i 'B=1,0;0,1;1,1'")
            .starts_with("C =\n   4   5\n  10  11\n")
    );
    assert_eq!(run("assemble back.isa"), scratch.read("examples/matmul.mem"));
}

#[test]
fn a_broken_image_is_refused_with_its_line() {
    let scratch = Scratch::new();
    let image = scratch.read("examples/matmul.mem");
    let lines: Vec<_> = image.lines().collect();
    for (text, message) in [
        (String::new(), "line 1: this is no image"),
        (image.replace("i32", "f64"), "line 1: the header is damaged"),
        (format!("{}\nf\n", lines[0]), "line 2: this is no word"),
        (format!("{}\n// {{\n", lines[0]), "line 2: this note for the host is damaged"),
        (image.replacen("80051\n", "80091\n", 1), "line 9: this does not fit"),
        (image.replace("80005\n", "c0005\n"), "line 15: this does not fit"),
        (lines[..lines.len() - 1].join("\n"), "cut short"),
    ] {
        scratch.write("broken.mem", text);
        let said = finish(&mut scratch.systole("disassemble broken.mem"), 2).1;
        assert!(said.contains(message), "{said}");
    }
    scratch.write("windows.mem", format!("\u{feff}{}", image.replace('\n', "\r\n")));
    let again = finish(&mut scratch.systole("disassemble windows.mem"), 0).0;
    assert_eq!(again, stdout(&["disassemble", "examples/matmul.mem"]));
}

#[test]
fn an_image_of_format_1_disassembles_and_assembles_again() {
    let scratch = Scratch::new();
    let run = |line: &str| finish(&mut scratch.systole(line), 0).0;
    scratch.write("steered.isa", fs::read(root().join("tests/chip/steered.isa")).unwrap());
    for (name, source) in [
        ("matmul", "examples/matmul.rec -p m=2,n=3,p=2 --domain i32"),
        ("steered", "steered.isa"),
        ("lu", "examples/lu.rec -p n=4 --domain mod:65521"),
        ("edit-distance", "examples/edit-distance.rec -p m=3,n=4 --domain i16"),
    ] {
        let image = fs::read_to_string(root().join(format!("tests/chip/format1/{name}.mem")));
        scratch.write("old.mem", image.unwrap());
        run("disassemble old.mem -o old.isa");
        run("assemble old.isa -o new.mem");
        run("disassemble new.mem -o new.isa");
        assert!(
            scratch.read("old.mem").contains("image 1")
                && scratch.read("new.mem").contains("image 2")
        );
        let [old, new, source] = ["old.isa", "new.isa", source].map(|program| {
            serde_json::from_str::<Value>(&run(&format!("run {program} --random 1 --json")))
                .unwrap()
        });
        assert_eq!((&old["outputs"], &new["outputs"]), (&source["outputs"], &source["outputs"]));
        assert_eq!(old["report"]["period"], new["report"]["period"], "{name}");
    }
    let image = fs::read_to_string(root().join("tests/chip/format1/matmul.mem")).unwrap();
    scratch.write("broken.mem", image.replace("00040005", "00050005"));
    assert!(finish(&mut scratch.systole("disassemble broken.mem"), 2).1.contains("line 12:"));
}

/// The export of a program for 4 x 4 cells, and what `--json` says of it.
fn predicted(program: &str) -> (TempDir, Value) {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--cell classic --mesh 4x4 --random 1";
    let said = answer(&format!("verilog {program} {flags} -o {}", folder.path().display()));
    (folder, said)
}

#[test]
fn the_chip_keeps_the_clocks_of_the_report() {
    let is_steered = |program: &str| {
        let said = predicted(program).1;
        let [clocks, time] = [&said["chip_clocks"], &said["report"]["time"]].map(Value::as_f64);
        assert!(time < clocks && clocks <= time.map(|time| 1.1 * time + 30.0), "{program}: {said}");
        said["control_words"] != 0
    };
    for program in [
        "examples/matmul.rec -p m=16,n=16,p=16 --domain i32",
        "examples/matmul.rec -p m=16,n=16,p=16 --domain i32 --place i,j",
        "examples/matmul.rec -p m=4,n=64,p=4 --domain i32",
        "examples/layers/convolution.rec -p h=4,w=4,c=4,k=8 --domain i32",
        "examples/edit-distance.rec -p m=8,n=8 --domain i32 --place j",
    ] {
        assert!(!is_steered(program), "{program}");
    }
    assert!(is_steered(
        "examples/edit-distance.rec -p m=24,n=24 --domain i32 --place j --image-words 256"
    ));
    assert!(is_steered("examples/lu.rec -p n=24 --domain mod:65521 --image-words 256"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_bench_counts_the_clocks_that_were_predicted() {
    for program in [
        "examples/matmul.rec -p m=5,n=6,p=9 --domain i32",
        "examples/edit-distance.rec -p m=5,n=6 --domain i32 --place j --image-words 128",
        "tests/chip/steered.isa",
    ] {
        let (folder, answer) = predicted(program);
        let said = shell(&folder, &format!("{ICARUS} +steady"), 0);
        let clocks = format!(" outputs in {} clocks,", answer["chip_clocks"]);
        assert!(said.starts_with("PASS") && said.contains(&clocks), "{program}: {said}");
    }
}

#[test]
fn an_image_that_cannot_fit_is_refused() {
    for (words, message) in [(4, "more than the chip's 4 words"), (5000, "at most 4096 words")] {
        let line = format!("assemble tests/chip/steered.isa --image-words {words}");
        assert!(finish(&mut command(&line), 2).1.contains(message));
    }
}

#[test]
fn a_program_larger_than_the_mesh_is_refused() {
    let arguments = ["compile", "@sort", "-p", "n=5", "--cell", "classic", "--mesh", "2x2"];
    assert!(failure(&arguments, 2).contains("needs a mesh of 1 x 5"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_chip_divides_for_newton_thiele_crt_and_lu() {
    for program in [
        NEWTON,
        "examples/thiele.rec --data examples/thiele.json",
        "examples/lu.rec --data examples/lu.json",
    ] {
        assert_passes(&format!("{program} {CHIP}"));
    }
    assert_passes("examples/crt.rec --data examples/crt.json --cell classic --domain i32");
    assert_passes("examples/lu.rec --data examples/lu.json --domain mod:65521");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn every_operator_of_the_chip_agrees_with_the_simulator() {
    let scratch = Scratch::new();
    let text = fs::read_to_string(root().join("tests/cli/programs/operators.isa")).unwrap();
    scratch.write("operators.isa", text.replace("2^40", "2^9"));
    let path = scratch.path("operators.isa");
    for (domain, ends) in [("i8", "7,8,127"), ("i32", "31,32,0x7fffffff")] {
        assert_passes(&format!(
            "{} -i v=0,-1,-128,{ends} --domain {domain} --cell classic",
            path.display()
        ));
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn two_programs_run_in_turn_with_no_reset() {
    let [product, newton] = [PRODUCT, NEWTON].map(|program| export(&format!("{program} {CHIP}")));
    let said = shell(&product, &format!("{ICARUS} +seed=7 +then={}", newton.path().display()), 0);
    assert!(said.starts_with("PASS: 15 outputs") && said.contains("\nPASS: 4 outputs"), "{said}");

    let other = export(&format!("{PRODUCT} {CHIP} --without div"));
    let said = shell(&other, &format!("{ICARUS} +then={}", newton.path().display()), 1);
    assert!(said.starts_with("PASS") && said.contains("is for another chip"), "{said}");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_corrupted_chip_fails() {
    for (file, sound, corrupt) in [
        ("expected.mem", "0", "1"),
        ("isa_alu.v", "subtracts = op != ADD", "subtracts = 1"),
        ("isa_cell.v", "wipe || step && active", "step && active"),
        ("isa_chip.v", "offered && (taking & ~has_word) == 0", "offered"),
        ("isa_outlet.v", "number == words", "number != words"),
        ("isa_outlet.v", "valid = giving", "valid = ready && giving"),
    ] {
        let folder =
            export("examples/matmul.isa -p m=2,n=40,k=2 --random 1 --cell classic --domain i32");
        let path = folder.path().join(file);
        fs::write(&path, fs::read_to_string(&path).unwrap().replacen(sound, corrupt, 1)).unwrap();
        let said = shell(&folder, ICARUS, 1);
        assert!(said.contains("FAIL") && !said.contains("PASS"), "{file}: {said}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_chip_synthesizes_to_gates_without_latches() {
    let script = "yosys -q -p 'synth_ice40 -dsp -top isa_chip; check -assert; \
                  select -assert-count 4 t:SB_MAC16; select -assert-min 1 t:SB_RAM40_4K*' *.v";
    let folder = export(&format!(
        "{PRODUCT} --cell classic --mesh 2x2 --domain i16 --registers 8 --without div,sqrt,shift"
    ));
    assert_eq!(shell(&folder, script, 0), "");
}
