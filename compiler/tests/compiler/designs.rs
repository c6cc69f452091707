//! Designs as text: printed, read back, edited, and left with holes.

use systole_compiler::{CompileOptions, Design, Diagnostic, Form, Instance, print};

use crate::verify::verified;
use crate::{beside_error, example};

fn with_design(
    instance: &Instance,
    text: &str,
    usual: &CompileOptions,
) -> Result<Design, Diagnostic> {
    let mut options = usual.clone();
    (options.design, options.logs_search) = (Some(text.into()), true);
    instance.compile(&options)
}

fn product(size: i64) -> Instance {
    example("matmul.rec", &[("m", size), ("n", size), ("p", size)])
}

fn on_mesh(mesh: Option<(usize, usize)>) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.mesh, options.domain) = (mesh, "mod:2147483647".parse().ok());
    options
}

#[test]
fn a_design_reads_as_a_few_lines() {
    let adi = example("kernels/adi.rec", &[("n", 8), ("m", 4)]);
    let designs = [(product(8), None), (product(40), Some((9, 10))), (adi, None)];
    let texts =
        designs.map(|(instance, mesh)| instance.emit(Form::Design, &on_mesh(mesh)).unwrap());
    insta::assert_snapshot!(texts.join("\n"));
}

#[test]
fn a_design_serves_other_sizes_with_no_search() {
    for (name, sizes, mesh) in [
        ("matmul.rec", &["m", "n", "p"][..], Some((2, 3))),
        ("newton.rec", &["n"], None),
        ("kernels/lu.rec", &["n"], None),
        ("kernels/ludcmp.rec", &["n"], None),
        ("kernels/jacobi-2d.rec", &["n", "m"], Some((3, 3))),
        ("kernels/adi.rec", &["n", "m"], None),
    ] {
        let [first, other] = [8, 11]
            .map(|size| example(name, &Vec::from_iter(sizes.iter().map(|name| (*name, size)))));
        let options = on_mesh(mesh);
        let design = with_design(&other, &first.emit(Form::Design, &options).unwrap(), &options);
        let design = design.unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(design.search.as_ref().unwrap().contains("nothing was searched"), "{name}");
        verified(&other, &design, &options).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn the_search_fills_any_line_that_is_left_out() {
    for (instance, mesh) in
        [(product(21), Some((9, 10))), (example("kernels/ludcmp.rec", &[("n", 5)]), None)]
    {
        let options = on_mesh(mesh);
        let whole = instance.compile(&options).unwrap();
        let period = verified(&instance, &whole, &options).unwrap().period;
        for word in [
            "design", "indices", "rewrite", "layout", "mesh", "place", "mirror", "tiles",
            "schedule", "route", "lanes",
        ] {
            let lines = whole
                .choices
                .as_ref()
                .unwrap()
                .lines()
                .filter(|line| !line.trim().starts_with(word));
            let design = with_design(&instance, &Vec::from_iter(lines).join("\n"), &options);
            let design = design.unwrap_or_else(|error| panic!("{word}: {error}"));
            assert!(
                verified(&instance, &design, &options).unwrap().period <= period + period / 50,
                "{word}"
            );
        }
    }
}

#[test]
fn a_placement_is_a_partial_design() {
    let (instance, mut options) = (product(4), CompileOptions::default());
    let written = with_design(&instance, "place i, k", &options).unwrap();
    options.place = Some("i, k".into());
    assert_eq!(print(&written.program), print(&instance.compile(&options).unwrap().program));
}

#[test]
fn kungs_array_is_built_from_its_schedule() {
    let (instance, options) = (product(5), CompileOptions::default());
    let design = with_design(&instance, "place i, j\nschedule i + j + k", &options).unwrap();
    verified(&instance, &design, &options).unwrap();
    assert!(design.choices.unwrap().contains("A by stream"));
    let mut options = options;
    options.design = Some("place i, j\nschedule i + j + k".into());
    assert!(
        instance.emit(Form::Map, &options).unwrap().contains("in cell (i, j) at step (i + j + k)")
    );
}

#[test]
fn the_log_says_why_each_candidate_fell() {
    let log = with_design(&product(8), "", &on_mesh(None)).unwrap().search.unwrap();
    assert!(log.contains("place i, j | schedule k: built, with a time of 22"), "{log}");
    assert!(log.contains("ruled out: its bound is above 22"), "{log}");
}

#[test]
fn an_illegal_design_is_told_why() {
    let texts = [
        "place i, j\nschedule -k",
        "place i, j\nschedule 0",
        "place i\nschedule k",
        "place i, j\nschedule k; then k",
        "place i, j\ntiles fuse i, k",
        "phase C\nphase C",
        "place i, q",
        "plaice i, j",
        "place i\nplace j",
        "rewrite polish",
        "indices i, j",
        "route A by air",
        "for k {\nphase C",
    ];
    let refusal =
        |text: &str| beside_error(text, with_design(&product(4), text, &CompileOptions::default()));
    insta::assert_snapshot!(texts.map(refusal).concat());
}
