//! The same algorithm gets the same array, however it is written.

use std::path::Path;

use systole_compiler::{CompileOptions, Instance};
use systole_simulator::{Array, Data, RunOptions};

use crate::reword::{REWORDINGS, Wording};
use crate::systems::Generator;
use crate::verify::{seeds, verified, verified_on};
use crate::{example, example_text, parse};

const SIZE: i64 = 16;

/// The examples and the kernels.
fn names() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let files = ["", "kernels/"].into_iter().flat_map(|folder| {
        let names = root.join(folder).read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        names.map(move |name| format!("{folder}{}", name.display()))
    });
    let mut names = Vec::from_iter(files.filter(|name| name.ends_with(".rec")));
    names.sort();
    names
}

/// A system with its sizes equal, but for those that have a default or are an exponent.
fn sized(text: &str, size: i64) -> Result<Instance, String> {
    let source = parse("system.rec", text).map_err(|error| error.to_string())?;
    let size_of = |name| (name, if text.contains(&format!("2^{name}")) { 3 } else { size });
    let header = text.lines().find(|line| line.starts_with("system")).unwrap();
    let names =
        source.parameter_names().into_iter().filter(|name| !header.contains(&format!(" {name} =")));
    source
        .sized(&Vec::from_iter(names.map(size_of)), &Data::new())
        .map_err(|error| error.to_string())
}

fn period(instance: &Instance, options: &CompileOptions) -> Result<u64, String> {
    let design = instance.compile(options).map_err(|error| error.to_string())?;
    Ok(design.program.count(&RunOptions::default()).unwrap().period)
}

#[test]
fn a_line_fills_a_square() {
    let rows = [
        ("newton.rec", &[("n", 1023)][..], "mod:65521", 8300),
        ("edit-distance.rec", &[("m", 1024), ("n", 1024)], "i32", 13_500),
    ];
    for (name, sizes, domain, most) in rows {
        let mut options = CompileOptions::default();
        (options.mesh, options.domain) = (Some((16, 16)), domain.parse().ok());
        let period = period(&example(name, sizes), &options).unwrap();
        assert!(period <= most, "{name}: {period}");
    }
}

/// The second sum needs the first, and floats keep their order. So each diagonal must add two terms.
#[test]
fn sums_of_floats_run_through_blocks() {
    let systems = [
        "input X[16, 384], g[384], b[384]\noutput Y[16, 384]
         mean[i] = sum(X[i, j] for 0 <= j < 384) / 384 for 0 <= i < 16
         D[i, j] = X[i, j] - mean[i] for 0 <= i < 16, 0 <= j < 384
         s[i] = sqrt(sum(D[i, j] * D[i, j] for 0 <= j < 384) / 384 + 1e-12) for 0 <= i < 16
         Y[i, j] = D[i, j] / s[i] * g[j] + b[j] for 0 <= i < 16, 0 <= j < 384",
        "input A[384, 16]\noutput W[16, 384]
         size[q] = sum(abs(A[p - 3, q]) for 3 <= p < 387) for 0 <= q < 16
         E[p, q] = A[p, q] / size[q] for 0 <= p < 384, 0 <= q < 16
         cubes[q] = sum(E[p, q] * E[p, q] * E[p, q] for 0 <= p < 384) for 0 <= q < 16
         W[q, p] = E[p, q] * cubes[q] for 0 <= p < 384, 0 <= q < 16",
    ];
    for equations in systems {
        let instance = sized(&format!("system normalised\ndomain f32\n{equations}"), 0).unwrap();
        let mut options = CompileOptions::default();
        options.mesh = Some((16, 16));
        let report = verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap();
        assert!(report.period <= 500 && report.registers <= 64, "{equations}\n{report:?}");
    }
}

/// No two values are equal, so that no difference is a divisor of 0.
fn distinct_inputs(instance: &Instance) -> Data {
    let mut values = (1i64..).map(|at| at * at * at % 10_007);
    instance.inputs().into_iter().fold(Data::new(), |data, (name, shape)| {
        let words = Vec::from_iter(values.by_ref().take(shape.iter().product()));
        data.with(name, Array::from_words(shape.to_vec(), words).unwrap())
    })
}

/// Lines whose length leaves a row, or a band, partly empty.
#[test]
fn stacked_tiles_compute_the_equations() {
    let names = [
        "newton.rec",
        "thiele.rec",
        "edit-distance.rec",
        "smith-waterman.rec",
        "sort.rec",
        "prefix-sum.rec",
        "kernels/trisolv.rec",
        "fir.rec",
    ];
    let mut stacked = 0;
    for seed in seeds(0..24) {
        let (mut generator, mut options) = (Generator::new(seed), CompileOptions::default());
        let text = example_text(names[seed as usize % names.len()]);
        let instance = sized(&text, generator.pick(&[5, 8, 13, 18, 23])).unwrap();
        options.mesh = Some((generator.pick(&[2, 3, 5]), generator.pick(&[2, 3, 4, 9])));
        options.design = Some("tiles stacked".into());
        options.domain = (text.contains(" / ")).then(|| "f64".parse().unwrap());
        let design =
            instance.compile(&options).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(design.notes.iter().all(|note| !note.contains("checker")), "seed {seed}");
        verified_on(distinct_inputs(&instance), &instance, &design, &options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        stacked += u64::from(design.choices.unwrap().contains("stacked"));
    }
    assert!(stacked > 0);
}

/// Each seed takes one example, and rewords it in two ways that change its text.
#[test]
fn a_rewording_keeps_the_period() {
    let (names, mut cliffs) = (names(), Vec::new());
    let mut originals = vec![None; names.len()];
    for seed in seeds(13..38) {
        let (mut generator, at) = (Generator::new(seed), seed as usize % names.len());
        let (text, mut options) = (example_text(&names[at]), CompileOptions::default());
        let is_float = ["sqrt(", "exp(", "domain f"].iter().any(|sign| text.contains(sign));
        options.domain = (is_float && !text.contains("domain ")).then(|| "f64".parse().unwrap());
        let (mut wording, mut made) = (Wording::new(&text, !is_float), Vec::new());
        while made.len() < 2 {
            let ((name, reword), before) = (generator.pick(&REWORDINGS), wording.written());
            reword(&mut wording, &mut generator);
            made.extend((wording.written() != before).then_some(name));
        }
        let original = *originals[at]
            .get_or_insert_with(|| period(&sized(&text, SIZE).unwrap(), &options).unwrap());
        let reworded = wording.written();
        let outcome = sized(&reworded, SIZE).and_then(|instance| period(&instance, &options));
        let line = format!("seed {seed}, {}, {made:?}: {original} becomes {outcome:?}", names[at]);
        println!("{line}");
        if !outcome.is_ok_and(|period| 4 * period <= 5 * original) {
            cliffs.push(format!("{line}\n{reworded}"));
        }
    }
    assert!(cliffs.is_empty(), "{}", cliffs.join("\n\n"));
}
