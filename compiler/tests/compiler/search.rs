//! The search does not miss what it can build.

use fastrand::Rng;
use systole_compiler::{Cell, CompileOptions, Instance};
use systole_simulator::{Data, Report, RunOptions};

use crate::verify::{seeds, verified};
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

/// Each makes a square `Y` of a square `X`.
const PARTS: [&str; 8] = [
    "sum(X[i, k] * X[j, k] for 0 <= k < n)",
    "X[i, j] + (if j > 0 then Y[i, j - 1] else 0)",
    "X[i, j] - sum(Y[k, j] * X[i, k] for 0 <= k < i)",
    "if j < i then 0 else if j == i then X[i, i] else max(Y[i, k] * Y[k + 1, j] for i <= k < j)",
    "X[j, i] + X[i, j]",
    "X[i, j] + (if i > 0 and j > 0 then min(Y[i - 1, j], Y[i, j - 1]) else 0)",
    "X[i, j] - max(X[i, k] for 0 <= k < n)",
    "if 0 < i < n - 1 and 0 < j < n - 1 then X[i - 1, j] + X[i + 1, j] + X[i, j - 1] + X[i, j + 1] else 0",
];

/// Some parts, of which each takes the result of the one before.
fn in_turn(parts: &[&str], size: i64) -> Instance {
    let equation = |(at, part): (usize, &&str)| {
        let equation = format!("Y[i, j] = {part} for 0 <= i < n, 0 <= j < n\n");
        equation.replace('X', &format!("v{at}")).replace('Y', &format!("v{}", at + 1))
    };
    let equations = String::from_iter(parts.iter().enumerate().map(equation));
    let text =
        format!("system parts(n)\ninput v0[n, n]\noutput v{}[n, n]\n{equations}", parts.len());
    parse("parts.rec", &text).unwrap().sized(&[("n", size)], &Data::new()).unwrap()
}

#[test]
fn a_system_is_no_slower_than_its_parts_and_their_way_through_the_host() {
    let case = |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let parts = [(); 2].map(|()| rng.choice(PARTS).unwrap());
        let (size, side) = rng.choice([(8, 8), (12, 4)]).unwrap();
        let mut options = on_mesh(side, Cell::Rich);
        // A part among others cannot be loaded or unloaded in place.
        options.edge_io = true;
        let time = |parts: &[&str]| report(&in_turn(parts, size), &options).time;
        let (apart, together) = (time(&parts[..1]) + time(&parts[1..]), time(&parts));
        let crossing = 2 * side as u64 - 2;
        (together > apart + crossing)
            .then(|| format!("seed {seed}, {parts:?}: {together} against {apart}"))
    };
    assert_eq!(Vec::from_iter(seeds(0..6).filter_map(case)), [""; 0]);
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
