//! The search does not miss what it can build.

use systole_compiler::{Cell, CompileOptions, Instance};
use systole_simulator::{Data, Report, RunOptions};

use crate::verify::verified;
use crate::{example, parse};

fn samples() -> Vec<(&'static str, Instance)> {
    let samples: [(&str, &[&str]); 7] = [
        ("edit-distance.rec", &["m", "n"]),
        ("newton.rec", &["n"]),
        ("fir.rec", &["n", "taps"]),
        ("matmul.rec", &["m", "n", "p"]),
        ("lu.rec", &["n"]),
        ("kernels/trisolv.rec", &["n"]),
        ("kernels/jacobi-1d.rec", &["n", "m"]),
    ];
    let sized = |(name, sizes): (&'static str, &[&str])| {
        (name, example(name, &Vec::from_iter(sizes.iter().map(|size| (*size, 8)))))
    };
    samples.map(sized).into()
}

fn report(instance: &Instance, options: &CompileOptions) -> Report {
    instance.compile(options).unwrap().program.dry_run(&RunOptions::default()).unwrap()
}

fn on_mesh(side: usize, cell: Cell) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.mesh, options.cell, options.domain) = (Some((side, side)), cell, "i32".parse().ok());
    options
}

#[test]
fn a_mesh_is_never_slower_than_one_cell() {
    for (name, instance) in samples() {
        for cell in [Cell::Rich, Cell::Classic] {
            let [alone, together] =
                [1, 4].map(|side| report(&instance, &on_mesh(side, cell)).period);
            assert!(together <= alone, "{name}, {cell:?}: {together} against {alone}");
        }
    }
}

#[test]
fn a_system_is_no_slower_than_its_parts_and_their_way_through_the_host() {
    let parts = [
        (
            "c",
            "c[i, i] = a[i, i] for 0 <= i < 12
            c[i, j] = max(c[i, k] * c[k + 1, j] for i <= k < j) for 0 <= i < j < 12
            c[i, j] = 0 for 0 <= j < i < 12",
        ),
        ("d", "d[i, j] = sum(c[i, k] * c[j, k] for 0 <= k < 12) for 0 <= i < 12, 0 <= j < 12"),
        (
            "e",
            "e[i, j] = d[i, j] - sum(e[k, j] * d[i, k] for 0 <= k < i) for 0 <= i < 12, 0 <= j < 12",
        ),
    ];
    let mut options = on_mesh(12, Cell::Rich);
    // A part among others cannot be loaded or unloaded in place.
    options.edge_io = true;
    let time = |input: &str, some: &[(&str, &str)]| {
        let (output, equations) =
            (some[some.len() - 1].0, Vec::from_iter(some.iter().map(|part| part.1)).join("\n"));
        let text =
            format!("system parts\ninput {input}[12, 12]\noutput {output}[12, 12]\n{equations}");
        report(&parse("parts.rec", &text).unwrap().sized(&[], &Data::new()).unwrap(), &options).time
    };
    let apart: u64 =
        ["a", "c", "d"].iter().zip(parts).map(|(input, part)| time(input, &[part])).sum();
    let together = time("a", &parts);
    assert!(together <= apart, "{together} against {apart}");
}

#[test]
fn twelve_indices_find_a_mesh_of_their_own() {
    let clause = |indices: &str| {
        Vec::from_iter(indices.chars().map(|index| format!("0 <= {index} < 2"))).join(", ")
    };
    let (shape, inner, outer) = (["2"; 8].join(", "), clause("pqrs"), clause("abcdefgh"));
    let text = format!(
        "system wide\ndomain i32\ninput X[{shape}], K[{shape}]\noutput Y[{shape}]
        Y[a, b, c, d, e, f, g, h] = sum(X[a, b, c, d, p, q, r, s] * K[p, q, r, s, e, f, g, h] for {inner}) for {outer}"
    );
    let (instance, options) = (
        parse("wide.rec", &text).unwrap().sized(&[], &Data::new()).unwrap(),
        CompileOptions::default(),
    );
    let report = verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap();
    assert_eq!(report.cells, 4);
}

#[test]
fn no_placement_beats_the_free_search() {
    for (name, instance) in samples() {
        let mut options = on_mesh(3, Cell::Rich);
        let free = report(&instance, &options).time;
        for candidate in instance.explore(&options).unwrap().designs {
            options.place = Some(candidate.place);
            let placed = report(&instance, &options).time;
            // A design with half the traffic may be 2% slower.
            assert!(free <= placed + placed / 50, "{name}, {:?}: {placed} < {free}", options.place);
        }
    }
}
