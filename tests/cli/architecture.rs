//! `--arch`: the file, and the flags that fill the same value.

use systole::compiler::Architecture;
use systole::options::{Group, definitions};

use crate::scratch::{Scratch, command};
use crate::{finish, stdout};

const FILE: &str = "--arch examples/small-mesh.toml";
const FLAGS: &str = "--mesh 4x4 --alu 1 --registers 16 --io edge";
const PRODUCT: &str = "examples/matmul.rec -p m=5,n=2,p=3";

#[test]
fn the_file_is_its_flags_and_they_win_over_it() {
    let printed = |line: String| finish(&mut command(&line), 0).0;
    for work in [&format!("compile {PRODUCT}"), "network examples/networks/small.csv --dry --json"]
    {
        assert_eq!(printed(format!("{work} {FILE}")), printed(format!("{work} {FLAGS}")));
    }
    assert_eq!(
        printed(format!("compile {PRODUCT} --alu 2 --mesh 2x1 {FILE} --io any")),
        printed(format!("compile {PRODUCT} --mesh 2x1 --registers 16"))
    );
    let configured =
        "network examples/networks/small.csv --dry --config examples/networks/array.cfg";
    assert!(printed(format!("{configured} {FILE}")).contains("8 x 8 cells"));
    finish(&mut command(&format!("{configured} --mesh 2x2")), 2);
    finish(&mut command("network examples/networks/small.csv"), 2);
}

#[test]
fn every_command_that_compiles_has_every_option_of_the_compiler() {
    for name in ["run", "compile", "check", "explore", "network", "show", "verilog", "assemble"] {
        let help = stdout(&[name, "--help"]);
        for option in definitions().iter().filter(|option| option.group == Group::Compiler) {
            let flag = format!("--{}", option.name);
            assert!(help.split_whitespace().any(|word| word == flag), "{name} {}", option.name);
        }
    }
}

#[test]
fn an_architecture_prints_as_it_parses() {
    let full = "[mesh]\nrows = 2\ncols = 16\n\n[cell]\nkind = \"classic\"\nalu = 1\nregisters = 8\nio = \"edge\"\n";
    let short = "mesh = { cols = 0x10, rows = +2 }\ncell.kind = 'classic'\ncell.alu = 1\n\
                 cell.registers = 8 # few\ncell.io = 'edge'";
    for text in [full, short] {
        assert_eq!(Architecture::parse("a", text).unwrap().to_string(), full);
    }
    let memory = "edge.words = 2\nbuffer = { bytes = 4096, prefetch = 0 }\nenergy.buffer = 3\n\
              energy.hop = 1e-2\nmemory = { bytes_per_clock = 4, latency = 9, block = 8 }";
    let parsed = Architecture::parse("a", memory).unwrap();
    assert_eq!(Architecture::parse("a", &parsed.to_string()).unwrap(), parsed);
    assert_eq!(parsed.memory.map(|it| (it.room(), it.prices.hop)), Some((Some(4096), 0.01)));
    for text in ["", &Architecture::default().to_string()] {
        assert_eq!(Architecture::parse("a", text).unwrap(), Architecture::default());
    }
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (text, cause) in [
        ("[cell]\nalu = 1\nregs = 4\n", "line 3: the key `regs` is unknown"),
        ("\n[cache]\n", "line 2: the key `cache` is unknown"),
        ("[edge]\nwords = 0\n", "line 2: `words` must be a whole number from 1 to"),
        ("[memory]\nblock = 48\n", "line 2: `block` must be a power of two"),
        ("[memory]\nbandwidth = 4\n", "line 2: the key `bandwidth` is unknown"),
        ("\n[buffer]\nbytes = 16\n", "line 2: beside its `prefetch`, the buffer has no room"),
        ("[energy]\nhop = nan\n", "line 2: `hop` must be a number of picojoules"),
        ("rows = 4\n", "line 1: the key `rows` is unknown"),
        ("[mesh]\nrows = 0\ncols = 1\n", "line 2: `rows` must be a whole number of at least 1"),
        ("[mesh]\nrows = 1\ncols = \"4\"\n", "line 3: `cols` must be a whole number"),
        ("[mesh]\nrows = 4\n", "line 1: [mesh] needs both"),
        ("mesh = \"4x4\"\n", "line 1: `mesh` must be a table"),
        ("[cell]\nkind = \"poor\"\n", "line 2: `kind` must be \"rich\" or \"classic\""),
        ("[cell]\nalu = 1\nalu = 2\n", "line 3: this is not TOML"),
        ("[cell]\nio = é", "line 2: this is not TOML"),
    ] {
        scratch.write("a.toml", text);
        let message =
            finish(&mut scratch.systole(&format!("compile {PRODUCT} --arch a.toml")), 2).1;
        assert!(message.starts_with(&format!("error: a.toml, {cause}")), "{message}");
    }
}
