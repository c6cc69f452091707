//! The compiled alignments beside the loops that one would write for them.

use std::hint::black_box;

use crate::measure::{Outcome, REPEATS, Workload, shortest, table};

const LENGTH: usize = 10_000;

pub fn both() -> Outcome<()> {
    let columns = ["system", "Systole, ns a point", "a plain loop, ns a point", "ratio"];
    table("Alignments of 10000 x 10000 letters", &columns);
    let mut rng = fastrand::Rng::with_seed(1);
    let [s, t] = [(); 2].map(|()| (0..LENGTH).map(|_| rng.i32(1..=100)).collect::<Vec<_>>());
    let plain = [edit_distance, smith_waterman];
    for (system, plain) in ["edit-distance.rec", "smith-waterman.rec"].into_iter().zip(plain) {
        let ours = Workload::new(system, &format!("m={LENGTH},n={LENGTH}")).seconds()?;
        let theirs = shortest(REPEATS, || {
            black_box(plain(black_box(&s), black_box(&t)));
            Ok(())
        })?;
        let [ours, theirs] = [ours, theirs].map(|seconds| 1e9 * seconds / (LENGTH * LENGTH) as f64);
        println!("| {system} | {ours:.2} | {theirs:.2} | {:.2} |", ours / theirs);
    }
    Ok(())
}

fn edit_distance(s: &[i32], t: &[i32]) -> i32 {
    let (mut row, mut west): (Vec<_>, _) = ((1..=t.len() as i32).collect(), 0);
    for (i, a) in (0..).zip(s) {
        let mut corner = i;
        west = i + 1;
        for (north, b) in row.iter_mut().zip(t) {
            west = (*north + 1).min(corner + i32::from(a != b)).min(west + 1);
            corner = std::mem::replace(north, west);
        }
    }
    west
}

fn smith_waterman(s: &[i32], t: &[i32]) -> i32 {
    let (mut row, mut best) = (vec![0; t.len()], 0);
    for a in s {
        let (mut corner, mut west) = (0, 0);
        for (north, b) in row.iter_mut().zip(t) {
            let score = corner + if a == b { 3 } else { -3 };
            west = (*north - 2).max(score).max(0).max(west - 2);
            corner = std::mem::replace(north, west);
            best = best.max(west);
        }
    }
    best
}
