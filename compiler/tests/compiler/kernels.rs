//! The textbook kernels: their values, their periods, and how they fare on other machines.

use std::path::Path;

use systole_compiler::{CompileOptions, Design, Instance, print};
use systole_simulator::program::Kind;
use systole_simulator::{Array, Data, Report, RunOptions};

use crate::verify::{SEED, verified_on};
use crate::{example_text, parse, random_inputs};

fn names() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/kernels");
    let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut names: Vec<_> =
        files.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

/// A kernel with all its sizes equal, and options with a domain in which random data has an answer.
fn kernel(name: &str, size: i64) -> (Instance, CompileOptions) {
    let text = example_text(&format!("kernels/{name}.rec"));
    let source = parse(name, &text).unwrap();
    let sizes: Vec<_> = source.parameter_names().into_iter().map(|name| (name, size)).collect();
    let mut options = CompileOptions::default();
    options.domain =
        ["sqrt(", "exp("].iter().any(|call| text.contains(call)).then(|| "f64".parse().unwrap());
    (source.sized(&sizes, &Data::new()).unwrap(), options)
}

fn compiled(instance: &Instance, options: &CompileOptions) -> (Design, Report) {
    let design = instance.compile(options).unwrap_or_else(|error| panic!("{error}"));
    let report = design.program.dry_run(&RunOptions::default()).unwrap();
    (design, report)
}

fn efficiency((design, report): &(Design, Report)) -> f64 {
    let room = report.cells as u64 * report.period * report.alu as u64;
    (design.operations.unwrap() as f64 / room as f64).min(1.0)
}

#[test]
fn they_reach_the_periods_of_the_manual_and_their_designs_give_them_again() {
    let manual = example_text("../docs/periods.md");
    for name in names() {
        let row = manual.lines().find(|line| line.starts_with(&format!("| `{name}` |")));
        let stated = row.and_then(|row| row.split('|').nth(4)?.trim().parse::<u64>().ok());
        let (instance, mut options) = kernel(&name, 32);
        let (design, report) = compiled(&instance, &options);
        assert!(Some(report.period) <= stated, "{name}: {} against {stated:?}", report.period);
        assert!(design.notes.iter().all(|note| !note.contains("checker")), "{name}");
        options.design = design.choices;
        assert_eq!(print(&instance.compile(&options).unwrap().program), print(&design.program));
    }
}

#[test]
fn they_have_their_own_values_and_no_cliffs() {
    for name in names() {
        let (instance, usual) = kernel(&name, 6);
        let mut inputs = random_inputs(&instance, SEED);
        if name == "cholesky" {
            let dominant = |i: usize, j: usize| (i + j) as i64 + if i == j { 100 } else { 0 };
            inputs = Data::new().with("A", Array::matrix(6, 6, dominant));
        }
        let period = |change: fn(&mut CompileOptions)| {
            let mut options = usual.clone();
            change(&mut options);
            let report =
                verified_on(inputs.clone(), &instance, &compiled(&instance, &options).0, &options);
            report.unwrap_or_else(|error| panic!("{name} {options:?}: {error}")).period
        };
        let most = 3 * period(|_| ()) + 16;
        // Two operators lie on the chain of each of these, so one ALU needs a steeper skew.
        let slack = if ["lcs", "seidel-2d"].contains(&name.as_str()) { 2 } else { 1 };
        assert!(period(|options| options.alu = 1) <= slack * most, "{name}");
        assert!(period(|options| options.target = Some(Kind::Sisa)) <= most, "{name}");
        period(|options| options.mesh = Some((2, 3)));
    }
}

#[test]
fn they_use_a_small_mesh_well() {
    let logarithm = |name: &String| {
        let (instance, mut options) = kernel(name, 32);
        let [alone, together] = [1, 4].map(|side| {
            options.mesh = Some((side, side));
            compiled(&instance, &options)
        });
        assert!(together.1.time <= alone.1.time, "{name}");
        efficiency(&together).ln()
    };
    let mean = (names().iter().map(logarithm).sum::<f64>() / names().len() as f64).exp();
    assert!(mean >= 0.4, "{mean}");
}
