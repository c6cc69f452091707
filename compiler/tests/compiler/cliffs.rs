//! The same algorithm gets the same array, however it is written.

use std::path::Path;

use systole_compiler::{CompileOptions, Instance};
use systole_simulator::{Data, RunOptions};

use crate::reword::{REWORDINGS, Wording};
use crate::systems::Generator;
use crate::verify::seeds;
use crate::{example_text, parse};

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
    Ok(design.program.dry_run(&RunOptions::default()).unwrap().period)
}

/// Each seed takes one example, and rewords it in two ways that change its text.
#[test]
fn a_rewording_keeps_the_period() {
    let (names, mut cliffs) = (names(), Vec::new());
    let mut originals = vec![None; names.len()];
    for seed in seeds(0..names.len() as u64) {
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
