//! Holds both Verilog exports, run by Icarus, against the simulator on random programs.

use std::process::Command;

use proptest::prelude::*;
use systole_compiler::{Chip, Unit, Verilog, disassemble, print};
use systole_simulator::program::{Binary, Unary};
use systole_simulator::{Array, Calculator, Data, Domain, Limits, Number, Program, RunOptions};

use crate::classic::{classic, compiled};
use crate::generate::{Case, Shape, config};

/// Moduli at the ends of their widths, where a reduction is most likely to go wrong.
const DOMAINS: [&str; 14] = [
    "i8",
    "i16",
    "i32",
    "i32",
    "i32",
    "i64",
    "i64",
    "mod:2",
    "mod:16",
    "mod:17",
    "mod:2147483647",
    "mod:4294967297",
    "mod:9223372036854775808",
    "mod:18446744073709551615",
];

fn random(seed: u64, domain: &str, shape: Shape) -> Case {
    Case::random(seed, &Shape { domain: domain.parse().ok(), faults: false, ..shape })
}

fn small() -> Shape {
    Shape { rows: 1..=3, cols: 1..=3, statements: 6, ..Shape::default() }
}

fn lowered(program: &Program) -> Program {
    compiled(&print(program), &classic()).unwrap()
}

/// For an odd seed, a chip with so little memory that the host has as much to do as it can.
fn chip_for(program: &Program, seed: u64) -> Chip {
    let (mut chip, mut smaller) = (Chip::default(), Chip::default());
    while let (1, Ok(image)) = (seed % 2, smaller.assemble(program, &Case::options())) {
        chip = smaller.clone();
        smaller.image_words = image.lines().filter(|line| !line.starts_with("//")).count() - 1;
    }
    chip
}

/// What a shell script prints in the folder of an export, and what it warns of.
fn in_folder(verilog: &Verilog, script: &str) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in &verilog.files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let output = Command::new("sh").args(["-c", script]).current_dir(&folder).output().unwrap();
    [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap())
}

const SIMULATE: &str = "iverilog -g2012 -o sim *.v && vvp sim";

fn assert_passes(verilog: &Verilog) {
    let time = verilog.report.time;
    let (script, clocks) = match verilog.chip_clocks {
        // With steady streams the bench itself holds the chip to the predicted clocks.
        Some(_) => (format!("{SIMULATE} && vvp sim +steady"), format!(" for {time} steps")),
        None => (SIMULATE.into(), format!(" in {time} clocks\n")),
    };
    let [said, warned] = in_folder(verilog, &script);
    assert!(said.starts_with("PASS") && said.contains(&clocks), "{said}{warned}");
    assert!(!said.contains("FAIL"), "{said}");
    assert_eq!(warned, "");
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    #[ignore = "needs Icarus Verilog"]
    fn the_bench_of_a_random_program_passes(seed: u64, domain in prop::sample::select(&DOMAINS)) {
        let Case { program, inputs, .. } = random(seed, domain, Shape::default());
        assert_passes(&Verilog::export(&program, &inputs, &Case::options()).unwrap());
    }

    #[test]
    fn an_image_disassembles_to_its_program(seed: u64, domain in prop::sample::select(&DOMAINS)) {
        let Case { program, inputs, .. } = random(seed, domain, small());
        let (program, options) = (lowered(&program), Case::options());
        let image = chip_for(&program, seed).assemble(&program, &options).unwrap();
        let text = print(&disassemble(&image, &options).unwrap());
        let runs = [program, compiled(&text, &classic()).unwrap()].map(|program| {
            let run = program.run(&inputs, &options).unwrap();
            (run.outputs, run.report.period, run.report.executed)
        });
        prop_assert_eq!(&runs[0], &runs[1]);
    }

    #[test]
    fn a_damaged_image_never_panics(seed: u64) {
        let options = Case::options();
        let program = lowered(&random(seed, "i32", small()).program);
        let image = chip_for(&program, seed).assemble(&program, &options).unwrap();
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut options = options;
        options.limits.diagonals = 10_000;
        for _ in 0..20 {
            let mut bytes = image.clone().into_bytes();
            bytes[rng.usize(..image.len())] = b"0123456789abcdef\n"[rng.usize(..17)];
            if let Ok(program) = disassemble(&String::from_utf8(bytes).unwrap(), &options) {
                prop_assert!(print(&program).starts_with("program"));
            }
        }
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    #[ignore = "needs Icarus Verilog"]
    fn the_chip_runs_a_random_program(seed: u64, domain in prop::sample::select(&DOMAINS)) {
        let Case { program, inputs, .. } = random(seed, domain, small());
        let program = lowered(&program);
        assert_passes(&chip_for(&program, seed).export(&program, &inputs, &Case::options()).unwrap());
    }

    #[test]
    #[ignore = "needs Verilator"]
    fn both_exports_are_free_of_lint(seed: u64, domain in prop::sample::select(&DOMAINS), is_chip: bool) {
        let Case { program, inputs, .. } = random(seed, domain, small());
        let mut chip = Chip::default();
        let units = [Unit::Mul, Unit::Div, Unit::Sqrt, Unit::Shift].into_iter().enumerate();
        chip.without.extend(units.filter(|(bit, _)| seed >> bit & 1 == 1).map(|(_, unit)| unit));
        let mut idle = Program::new("idle", program.rows, program.cols);
        idle.domain = program.domain.clone();
        let verilog = match is_chip {
            true => chip.export(&lowered(&idle), &Data::new(), &Case::options()),
            false => Verilog::export(&program, &inputs, &Case::options()),
        };
        let script = "verilator --lint-only -Wall *.v && verilator --lint-only -Wall --timing *.v && echo clean";
        let [said, warned] = in_folder(&verilog.unwrap(), script);
        prop_assert_eq!(said + &warned, "clean\n");
    }
}

/// One cell that computes `value` from `A` and `B` for each pair.
fn applying(value: &str, domain: &str, pairs: &[[Number; 2]]) -> (Program, Data) {
    let count = pairs.len();
    let text = format!(
        "program apply\ndomain {domain}\ninput x[{count}, 2]\noutput y[{count}]\nmesh isa(1, 1)
         registers A, B, Y
         for 0 <= t < {count} {{
           feed A.w = x[t, 0]
           feed B.n = x[t, 1]
           A := A.w, B := B.n
           Y := {value}
           read y[t] = Y
         }}"
    );
    let inputs = Data::new().with("x", Array::matrix(count, 2, |at, side| pairs[at][side].clone()));
    (compiled(&text, &Default::default()).unwrap(), inputs)
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn long_operators_are_right_at_the_ends_of_words() {
    // Neighbouring Fibonacci and Pell numbers take Euclid's algorithm longest.
    let values = [-128, -7, -1, 0, 1, 29, 55, 70, 89, 121, i64::MIN];
    let pairs: Vec<_> =
        values.iter().flat_map(|&a| values.map(|b| [a, b].map(Number::from))).collect();
    let cases: [(_, &[_]); 5] = [
        (
            "i8",
            &[
                "A / B",
                "A // B",
                "A % B",
                "invmod(A, B)",
                "isqrt(A)",
                "sqrt(A)",
                "A^(-3)",
                "A^(t - 2)",
            ],
        ),
        ("i64", &["A // B + A % B", "invmod(A, B)"]),
        ("mod:169", &["A / B", "A^(t - 5)"]),
        ("mod:128", &["A / B"]),
        ("mod:18446744073709551557", &["A / B"]),
    ];
    for (domain, expressions) in cases {
        for value in expressions {
            let calculator =
                Calculator::new(&domain.parse::<Domain>().unwrap(), &Limits::default());
            let has_result = |[a, b]: &&[Number; 2]| match *value {
                "A / B" => calculator.binary(Binary::Div, a, b).is_ok(),
                "invmod(A, B)" => calculator.binary(Binary::InvMod, a, b).is_ok(),
                "isqrt(A)" => *b == Number::ONE && calculator.unary(Unary::Isqrt, a).is_ok(),
                "sqrt(A)" => *b == Number::ONE && calculator.unary(Unary::Sqrt, a).is_ok(),
                _ if value.contains('^') => calculator.binary(Binary::Div, &Number::ONE, a).is_ok(),
                _ => calculator.binary(Binary::Rem, a, b).is_ok(),
            };
            let chosen: Vec<_> = pairs.iter().filter(has_result).cloned().collect();
            let ((program, inputs), options) =
                (applying(value, domain, &chosen), RunOptions::default());
            assert_passes(&Verilog::export(&program, &inputs, &options).unwrap());
            assert_passes(&Chip::default().export(&lowered(&program), &inputs, &options).unwrap());
        }
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_fault_raises_the_flag() {
    let cases = [
        ("i32", "A / B", "6 0"),
        ("i32", "A / B", "7 2"),
        ("i32", "A % B", "7 0"),
        ("i32", "invmod(A, B)", "6 4"),
        ("i8", "shl(A, B)", "1 ff"),
        ("i8", "sqrt(A)", "5 1"),
        ("i8", "isqrt(A)", "ff 1"),
        ("i8", "A^(-1)", "2 1"),
        ("i8", "select(A, B, B, 7, A)", "4 1"),
        ("mod:12", "A / B", "1 9"),
    ];
    for (domain, value, data) in cases {
        let (program, inputs) = applying(value, domain, &[[Number::ONE, Number::ONE]]);
        let verilog =
            Chip::default().export(&lowered(&program), &inputs, &RunOptions::default()).unwrap();
        let script = format!("{SIMULATE} && sed -i '1d; 2s/.*/{data}/' data.mem && vvp sim");
        let [said, _] = in_folder(&verilog, &script);
        assert!(
            said.starts_with("PASS") && said.contains("FAIL: the chip raises its fault flag"),
            "{value}: {said}"
        );
    }
}
