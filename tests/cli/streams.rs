//! The chip's streams: the host's script, the C driver, and bus models that others wrote.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::finish;
use crate::oracles::python;
use crate::scratch::{Scratch, command, root};

const STRICT: &str = "cc -std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Werror -O2";

/// Exports a program to a folder, and gives the chip's clocks.
fn export(scratch: &Scratch, folder: &str, program: &str) -> Value {
    let mut command = command(&format!("verilog {program} --cell classic --random 1 --json -o"));
    let said = finish(command.arg(scratch.path(folder)), 0).0;
    serde_json::from_str::<Value>(&said).unwrap()["chip_clocks"].take()
}

fn shell(scratch: &Scratch, script: &str) -> String {
    finish(Command::new("sh").args(["-c", script]).current_dir(scratch.path(".")), 0).0
}

#[test]
fn the_script_of_the_host_does_not_grow_with_the_data() {
    let scratch = Scratch::new();
    let lengths = [8, 32].map(|side| {
        let layer = format!("examples/layers/convolution.rec -p h={side},w={side},c=8,k=8");
        export(&scratch, "layer", &format!("{layer} --mesh 4x4 --domain i32"));
        fs::metadata(scratch.path("layer/host.mem")).unwrap().len()
    });
    assert!(lengths.iter().all(|bytes| *bytes < 10_000), "{lengths:?}");
}

#[test]
#[ignore = "needs Verilator"]
fn the_driver_runs_the_chip_under_verilator() {
    let scratch = Scratch::new();
    let programs = [
        "tests/chip/steered.isa",
        "tests/chip/ring.isa",
        "tests/chip/shifted.isa",
        "examples/matmul.rec -p m=5,n=30,p=7",
        "examples/edit-distance.rec -p m=9,n=8 --image-words 128",
        "examples/layers/convolution.rec -p h=4,w=5,c=3,k=3",
    ];
    let mut expected = String::new();
    for (at, program) in programs.iter().enumerate() {
        let clocks =
            export(&scratch, &at.to_string(), &format!("{program} --mesh 2x2 --domain i32"));
        expected += &format!("PASS in {clocks} clocks\n");
    }
    scratch.write("0/host.cpp", fs::read(root().join("tests/chip/host.cpp")).unwrap());
    let script = format!(
        "cd 0 && rm isa_testbench.v && {STRICT} -c isa_driver.c && \
         verilator --cc --exe --build -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' --top-module isa_chip \
           *.v host.cpp \"$PWD/isa_driver.o\" >log && obj_dir/Visa_chip ../[0-9]"
    );
    assert_eq!(shell(&scratch, &script), expected);
}

#[test]
#[ignore = "needs Icarus Verilog, cocotb and cocotbext-axi"]
fn the_models_of_cocotbext_axi_drive_the_chip() {
    let scratch = Scratch::new();
    for (name, flags) in [("shifted", ""), ("ring", "--domain mod:3329"), ("deep", "")] {
        export(&scratch, name, &format!("tests/chip/{name}.isa {flags}"));
    }
    shell(&scratch, &format!("{STRICT} -shared -fPIC -o driver.so ring/isa_driver.c"));
    let mut python = python();
    python.arg(root().join("tests/chip/axi_stream.py")).env("PYTHONDONTWRITEBYTECODE", "1");
    let said = finish(python.current_dir(scratch.path(".")), 0).0;
    assert!(said.contains("TESTS=3 PASS=3"), "{said}");
}
