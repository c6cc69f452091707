//! The parsers of the libraries. Those of data files and PNML are fuzzed beside their own tests.

use std::fs;
use std::path::Path;

use systole_compiler::{CompileOptions, Source};
use systole_programs::inverses::{Dimension, Equation};
use systole_programs::residue::{Code, Expression, PrimePower};
use systole_simulator::{Array, Data, RunOptions};

use super::fuzz;

/// The examples with this ending, without their comments, where a mutation would be wasted.
fn examples(ending: &str) -> Vec<String> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == ending));
    paths.sort();
    let code = |text: String| {
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
    };
    paths.iter().map(|path| code(fs::read_to_string(path).unwrap())).collect()
}

/// Takes a source as far as it goes. What compiles must print, read back, and agree with `eval`.
fn exercise(path: &str, text: &str) -> Option<()> {
    let parse = |path, text: &str| {
        Source::parse(path, text, |_| Ok(include_str!("../../examples/rotate.isa").to_owned()))
    };
    let source = parse(path, text).ok()?;
    let mut options = RunOptions::default();
    let limits = &mut options.limits;
    (limits.cells, limits.elements, limits.diagonals, limits.bits) = (1000, 1000, 10_000, 10_000);
    let mut compile_options = CompileOptions::default();
    compile_options.limits = limits.clone();

    let sizes: Vec<_> =
        source.parameter_names().into_iter().zip([3, 2, 4].into_iter().cycle()).collect();
    let instance = source.sized(&sizes, &Data::new()).ok()?;
    let mut inputs = Data::new();
    for (seed, (name, shape)) in (0..).zip(instance.inputs()) {
        shape
            .iter()
            .try_fold(1usize, |count, &extent| count.checked_mul(extent).filter(|&n| n <= 1000))?;
        inputs.insert(name, Array::random(shape.to_vec(), seed));
    }
    let evaluated = instance.evaluate(&inputs, &compile_options);
    let design = match instance.compile(&compile_options) {
        Ok(design) => design,
        Err(refusal) => {
            // Equations that have a value are refused only for a limit, or for what the manual lists.
            let is_expected = ["past the limit", "an exponent", "cannot be made a chain"]
                .iter()
                .any(|cause| refusal.message().contains(cause));
            assert!(evaluated.is_err() || is_expected, "{refusal}");
            assert!(!refusal.message().contains("checker"), "{refusal}");
            return None;
        }
    };
    assert!(design.notes.iter().all(|note| !note.contains("checker")), "{:?}", design.notes);
    let program = design.program;
    let run =
        match (program.run(&inputs, &options).map_err(|error| source.explain(&error)), evaluated) {
            (Ok(run), Ok(evaluated)) => {
                assert_eq!(run.outputs, evaluated);
                run
            }
            (Ok(run), Err(_)) => run,
            // In another order, a sum may pass the limit on length sooner.
            (Err(error), Ok(_)) if !error.message().contains("limit") => {
                panic!("only the program fails: {error}")
            }
            (Err(_), _) => return None,
        };
    let printed = parse("printed.isa", &systole_compiler::print(&program)).unwrap();
    let reread = printed.sized(&[], &inputs).unwrap().compile(&compile_options).unwrap();
    assert_eq!(reread.program.run(&inputs, &options).unwrap().outputs, run.outputs);
    Some(())
}

#[rustfmt::skip]
const COMMON_WORDS: [&str; 16] = [
    " if ", " then ", " else ", " and ", " or ", " not ", " for ", "\nlet h = n // 2\n",
    "\ndomain mod:7\n", "\ndomain i32\n", "min(", "shl(", " <= ", " != ", " // ", " - 1",
];

#[test]
fn fuzz_array_programs() {
    let own = [
        " where ",
        "row",
        "col",
        ".e",
        ".s",
        " := ",
        "\nnop\n",
        "\nrepeat 3 {\n",
        "\nbuffer z[n]\n",
    ];
    let words = [&COMMON_WORDS[..], &own].concat();
    fuzz("isa", &examples("isa"), &words, |text| _ = exercise("fuzz.isa", text));
}

#[test]
fn fuzz_recurrences() {
    let words =
        [&COMMON_WORDS[..], &["sum", "prod", "max", "2*", " + 1", " + j", ", 0", " == "]].concat();
    fuzz("rec", &examples("rec"), &words, |text| _ = exercise("fuzz.rec", text));
}

#[test]
fn fuzz_chemical_equations() {
    let seeds = [
        "K4[Fe(CN)6] + H2SO4 + H2O -> K2SO4 + FeSO4 + (NH4)2SO4 + CO",
        "MnO4^- + Fe^2+ + H+ = Mn^2+ + Fe^3+ + 2 H2O(l) + e-",
        "CuSO4·5H2O → CuSO₄ + H₂O",
    ];
    let words = ["->", "<=>", "(aq)", "^", "³⁺", "₀", "·", "Xx"];
    fuzz("chemistry", &seeds, &words, |text| drop(text.parse::<Equation>()));
}

#[test]
fn fuzz_units() {
    let seeds = ["kg/m^3", "L T^-1", "N*m/(s^2 K)", "µm^(1/2)·Pa", "W m⁻² K⁻⁴", "1/s"];
    fuzz("units", &seeds, &["**", "^-", "⁻", "k", "mol", "°"], |text| {
        drop(text.parse::<Dimension>())
    });
}

#[test]
fn fuzz_residue_codes() {
    let seeds = [
        "(1/3 + 2i)^2 * conj(0.5 - 7) / -4",
        "(3,0) (zero) (2,-1) (lost)",
        "[[3, 0], \"zero\"]",
        "5^3",
    ];
    fuzz("residue-codes", &seeds, &["i", "zero", "lost", "**"], |text| {
        let _ = (text.parse::<Expression>(), text.parse::<Code>(), text.parse::<PrimePower>());
    });
}
