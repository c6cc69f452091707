//! Programs for all sizes, against the equations, against their formulas, and against the programs
//! that their designs give for single sizes.

use std::path::Path;

use systole_compiler::{Cell, CompileOptions, General, Language, Source};
use systole_simulator::program::Kind;
use systole_simulator::{Data, Domain, RunOptions};

use crate::systems::Generator;
use crate::{example_text, parse, random_inputs};

type Sizes = [(String, i64)];

fn source(name: &str) -> Source {
    parse(name, &example_text(name)).unwrap()
}

fn options(set: impl FnOnce(&mut CompileOptions)) -> CompileOptions {
    let mut options = CompileOptions::default();
    set(&mut options);
    options
}

/// The value of a formula, as the language has it.
fn value(formula: &str, sizes: &Sizes) -> i64 {
    let lets =
        String::from_iter(sizes.iter().map(|(name, value)| format!("let {name} = {value}\n")));
    let text = format!("system formula\n{lets}let value = {formula}");
    parse("formula.rec", &text).unwrap().constant("value").unwrap_or_else(|| panic!("{text}"))
}

struct Subject {
    source: Source,
    options: CompileOptions,
    general: General,
    open: Vec<String>,
}

impl Subject {
    /// `None` if the defaults leave nothing open.
    fn new(source: Source, options: &CompileOptions) -> Option<Self> {
        let family = source.family(&[], &Data::new())?;
        let general = family.compile(options).unwrap_or_else(|error| panic!("{error}"));
        let open = family.open().into_iter().map(str::to_owned).collect();
        Some(Self { source, options: options.clone(), general, open })
    }

    fn holds(&self, sizes: &Sizes) -> bool {
        match &self.general.formulas {
            Some(formulas) => value(&formulas.holds, sizes) != 0,
            None => self.general.at(sizes).is_ok(),
        }
    }

    fn sizes(&self, mut size: impl FnMut() -> i64) -> Vec<(String, i64)> {
        self.open.iter().map(|name| (name.clone(), size())).collect()
    }

    /// The least sizes in its range, and some at random. All from 4 up must be in the range.
    fn samples(&self, choices: &[i64], count: usize) -> Vec<Vec<(String, i64)>> {
        let mut least = self.sizes(|| 4);
        assert!(self.holds(&least), "{}", self.general.text);
        for at in 0..least.len() {
            while least[at].1 >= 0 && self.holds(&least) {
                least[at].1 -= 1;
            }
            least[at].1 += 1;
        }
        let mut generator = Generator::new(count as u64);
        let random = std::iter::repeat_with(|| {
            let own = least
                .iter()
                .map(|(name, least)| (name.clone(), generator.pick(choices).max(*least)));
            Vec::from_iter(own)
        });
        [least.clone()].into_iter().chain(random.take(count)).collect()
    }

    /// Runs it, and gives its period beside that of the program for these sizes alone.
    fn check(&self, sizes: &Sizes) -> (u64, Option<u64>) {
        let context = format!("{sizes:?}\n{}", self.general.text);
        let program = self.general.at(sizes).unwrap_or_else(|error| panic!("{error}{context}"));
        let program = program.compile(&CompileOptions::default()).unwrap().program;
        let report = program
            .dry_run(&RunOptions::default())
            .unwrap_or_else(|error| panic!("{error}{context}"));
        if let Some(formulas) = &self.general.formulas {
            let stated = [&formulas.period, &formulas.time, &formulas.cells]
                .map(|own| value(own, sizes) as u64);
            assert_eq!(stated, [report.period, report.time, report.cells as u64], "{context}");
        }
        let given = Vec::from_iter(sizes.iter().map(|(name, value)| (name.as_str(), *value)));
        let instance = self.source.sized(&given, &Data::new()).unwrap();
        let mut options = self.options.clone();
        (options.design, options.place) = (self.general.choices.clone(), None);
        let (inputs, alone) = (random_inputs(&instance, 1), instance.compile(&options).ok());
        let run = |program: &systole_simulator::Program| {
            program.run(&inputs, &RunOptions::default()).ok().map(|run| run.outputs)
        };
        let expected = match self.source.language() {
            Language::Recurrence => instance.evaluate(&inputs, &options).ok(),
            _ => run(&alone.as_ref().unwrap().program),
        };
        // As text, a NaN equals itself.
        assert_eq!(format!("{:?}", run(&program)), format!("{expected:?}"), "{context}");
        (
            report.period,
            alone.map(|alone| alone.program.dry_run(&RunOptions::default()).unwrap().period),
        )
    }

    fn check_all(&self, choices: &[i64], count: usize) {
        assert!(self.general.formulas.is_some(), "{}", self.general.text);
        for sizes in self.samples(choices, count) {
            let (period, alone) = self.check(&sizes);
            assert!(
                alone.is_none_or(|alone| period * 10 <= alone * 11 + 80),
                "{period} against {alone:?} at {sizes:?}\n{}",
                self.general.text
            );
        }
    }
}

fn recurrences(folder: &str) -> Vec<String> {
    let files =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(folder).read_dir().unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names.filter(|name| name.ends_with(".rec")));
    names.sort();
    names
}

#[test]
fn the_examples_serve_all_sizes() {
    for name in recurrences("") {
        if let Some(subject) = Subject::new(source(&name), &CompileOptions::default()) {
            subject.check_all(&[1, 2, 3, 4, 5, 7, 11], 3);
        }
    }
}

#[test]
fn the_kernels_serve_all_sizes_with_the_formulas_of_the_manual() {
    let manual = example_text("../docs/periods.md");
    for name in recurrences("kernels") {
        let is_real = ["sqrt(", "exp("]
            .iter()
            .any(|call| example_text(&format!("kernels/{name}")).contains(call));
        let options = options(|it| it.domain = is_real.then_some(Domain::F64));
        let subject = Subject::new(source(&format!("kernels/{name}")), &options).unwrap();
        subject.check_all(&[1, 2, 3, 4, 6], 2);
        let row = manual
            .lines()
            .find(|line| line.starts_with(&format!("| `{}` |", name.replace(".rec", ""))));
        let period = subject.general.formulas.unwrap().period;
        assert!(row.unwrap().contains(&format!("| `{period}` |")), "{name}: {period}");
    }
}

#[test]
fn one_program_serves_all_sizes_on_a_fixed_mesh() {
    for (name, rows, cols) in [
        ("matmul", 32, 32),
        ("matmul", 3, 5),
        ("fir", 32, 32),
        ("fir", 1, 4),
        ("edit-distance", 1, 8),
        ("edit-distance", 4, 4),
        ("layers/convolution", 4, 4),
    ] {
        let options = options(|it| (it.mesh, it.domain) = (Some((rows, cols)), Some(Domain::I32)));
        let side = cols as i64;
        Subject::new(source(&format!("{name}.rec")), &options)
            .unwrap()
            .check_all(&[1, 2, 3, side, side + 1, 2 * side + 3], 8);
    }
}

#[test]
fn the_classic_cell_and_the_sisa_serve_all_sizes() {
    for name in ["matmul.rec", "newton.rec", "lu.rec"] {
        for (cell, target) in [
            (Cell::Classic, None),
            (Cell::Rich, Some(Kind::Sisa)),
            (Cell::Classic, Some(Kind::Sisa)),
        ] {
            let subject =
                Subject::new(source(name), &options(|it| (it.cell, it.target) = (cell, target)))
                    .unwrap();
            assert_eq!(subject.general.kind, target.unwrap_or_default());
            subject.check_all(&[1, 2, 3, 5, 12], 3);
        }
    }
}

#[test]
fn programs_that_are_written_directly_have_formulas() {
    for name in ["newton.isa", "thiele.isa", "matmul.isa", "ringshift.isa"] {
        Subject::new(source(name), &CompileOptions::default())
            .unwrap()
            .check_all(&[0, 1, 2, 5, 9], 4);
    }
}

/// Some cannot stay symbolic, but none may be wrong.
#[test]
fn random_systems_serve_all_sizes() {
    let seeds = std::env::var("SYSTOLE_SEEDS").map_or(30, |count| count.parse().unwrap());
    let mut served = 0;
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let (text, options) = (generator.open_system(), generator.options());
        let source = parse("random.rec", &text).unwrap();
        let family = source.family(&[], &Data::new()).unwrap();
        println!("seed {seed}\n{text}");
        let Ok(general) = family.compile(&options) else { continue };
        let open = family.open().into_iter().map(str::to_owned).collect();
        let subject = Subject { source, options, general, open };
        let samples = Vec::from_iter(
            (0..6).map(|_| subject.sizes(|| generator.pick(&[1, 2, 3, 4, 4, 5, 6]))),
        );
        samples
            .iter()
            .filter(|sizes| subject.holds(sizes))
            .for_each(|sizes| _ = subject.check(sizes));
        served += 1;
    }
    assert!(2 * served > seeds, "{served} of {seeds}");
}

/// At large sizes the corner ends the loop over `i`, and at small ones the side does.
#[test]
fn a_loop_stops_at_whichever_bound_comes_first() {
    let text = "system corner(m, n)\ndomain i64\ninput x[2 * n]\noutput y[n, n, m]
        U[i, j, k] = max(if j >= 2 and k >= 1 then U[i, j - 2, k - 1] else x[2*j], x[2*i]) - 3 \
            for 0 <= i < n, 0 <= j < n, 0 <= k < m, i + k <= 4
        y[i, j, k] = if i + k <= 4 then U[i, j, k] else 0 for 0 <= i < n, 0 <= j < n, 0 <= k < m";
    let options = options(|own| (own.place, own.edge_io) = (Some("j".into()), true));
    let subject = Subject::new(parse("corner.rec", text).unwrap(), &options).unwrap();
    subject.samples(&[3, 4, 5, 6, 7], 6).iter().for_each(|sizes| _ = subject.check(sizes));
}

#[test]
fn what_cannot_stay_symbolic_names_its_parameter() {
    let refusal = |text: &str, design: Option<&str>| {
        let family = parse("t.rec", text).unwrap().family(&[], &Data::new()).unwrap();
        family
            .compile(&options(|it| it.design = design.map(str::to_owned)))
            .unwrap_err()
            .message()
            .to_owned()
    };
    let flat = "system flat(m, n)\ninput x[m * n]\noutput y[m, n]\ny[i, j] = x[n*i + j] for 0 <= i < m, 0 <= j < n";
    assert_eq!(
        refusal(flat, None),
        "the parameter `n` needs a value: this subscript is not affine"
    );
    assert_eq!(
        refusal(&example_text("fir.rec"), Some("rewrite unroll")),
        "the parameter `taps` needs a value: a window can be unrolled only if its length is known"
    );
    assert_eq!(refusal("system wrong(n)\ninput x[n]\noutput y\ny = z", None), "`z` is not defined");
}

#[test]
fn a_program_refuses_sizes_outside_its_range() {
    let subject = Subject::new(source("jacobi.rec"), &CompileOptions::default()).unwrap();
    let error = subject.general.at(&[("m".into(), 2), ("n".into(), 9)]).unwrap_err();
    assert_eq!(error.message(), "this program holds only where `m >= 3`");
}

#[test]
fn the_classic_arrays_of_the_manual_have_the_compilers_formulas() {
    let manual = example_text("../docs/periods.md");
    let rows = Vec::from_iter(manual.lines().filter(|line| line.contains(".rec` | `")));
    assert!(rows.len() >= 8);
    for row in rows {
        let cells = Vec::from_iter(row.split('|').map(|cell| cell.trim().trim_matches('`')));
        let options = options(|it| it.place = Some(cells[2].into()));
        let own = Subject::new(source(cells[1]), &options).unwrap().general.formulas.unwrap();
        assert_eq!([own.cells, own.period, own.time, own.holds], cells[3..7], "{row}");
    }
}
