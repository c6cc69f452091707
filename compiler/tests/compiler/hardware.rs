//! Holds the exported Verilog, run by Icarus, against the simulator on random programs.

use std::process::Command;

use proptest::prelude::*;
use systole_compiler::Verilog;
use systole_simulator::program::{Binary, Expr, Statement};

use crate::generate::{Case, Shape, config};

/// Moduli at the ends of their widths, where a reduction is most likely to go wrong.
const DOMAINS: [&str; 12] = [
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

fn without_division(expr: &Expr) -> Expr {
    expr.rewrite(&mut |part| match part {
        Expr::Binary(Binary::Div | Binary::FloorDiv | Binary::Rem, operands) => {
            Some(without_division(&operands[0]) * without_division(&operands[1]))
        }
        _ => None,
    })
}

fn remove_divisions(block: &mut [Statement]) {
    for statement in block {
        match statement {
            Statement::Diagonal(arms) => (arms.iter_mut().flat_map(|arm| &mut arm.assignments))
                .for_each(|assignment| assignment.value = without_division(&assignment.value)),
            Statement::For { body, .. } => remove_divisions(body),
            Statement::If { then, otherwise, .. } => {
                remove_divisions(then);
                remove_divisions(otherwise);
            }
            _ => {}
        }
    }
}

fn export(seed: u64, domain: &str) -> Verilog {
    let shape = Shape { domain: domain.parse().ok(), faults: false, ..Shape::default() };
    let Case { mut program, inputs, .. } = Case::random(seed, &shape);
    remove_divisions(&mut program.body);
    program.subs.iter_mut().for_each(|sub| remove_divisions(&mut sub.body));
    Verilog::export(&program, &inputs, &Case::options()).unwrap()
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    #[ignore = "needs Icarus Verilog"]
    fn the_bench_of_a_random_program_passes(seed: u64, domain in prop::sample::select(&DOMAINS)) {
        let (verilog, folder) = (export(seed, domain), tempfile::tempdir().unwrap());
        for (name, text) in &verilog.files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let script = "iverilog -g2012 -o sim *.v && vvp sim";
        let output = Command::new("sh").args(["-c", script]).current_dir(&folder).output().unwrap();
        let [said, warned] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        let clocks = format!(" in {} clocks\n", verilog.report.time);
        prop_assert!(said.starts_with("PASS") && said.ends_with(&clocks), "{said}{warned}");
        prop_assert_eq!(warned, "");
    }
}
