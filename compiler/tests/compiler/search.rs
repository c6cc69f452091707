//! The search does not miss what it can build.

use systole_compiler::{Cell, CompileOptions, Instance};
use systole_simulator::{Report, RunOptions};

use crate::example;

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
