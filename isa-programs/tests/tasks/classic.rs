//! The classic programs: their results against plain arithmetic, and their periods.

use proptest::prelude::*;
use systole_programs::{Host, Job};
use systole_simulator::Array;

use crate::config;

/// The one output of a bundled program, and its period.
fn run(job: Job) -> (Array, usize) {
    let run = Host::default().run_with_report(job).unwrap();
    (run.outputs.iter().next().unwrap().1.clone(), run.report.period as usize)
}

fn entries(array: &Array) -> impl Fn(usize, usize) -> i64 {
    move |row, col| array.at(row * array.shape()[1] + col).to_i64().unwrap()
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn broadcasts_are_quick_only_with_the_stream(m in 1..7usize, n in 1..7usize) {
        let [by_row, by_col] = [m, n].map(|length| Array::vector(1..=length));
        let along_rows = |name| run(Job::new(name).parameter("n", n).input("x", by_row.clone()));
        let along_cols = |name| run(Job::new(name).parameter("m", m).input("x", by_col.clone()));
        let rows = Array::matrix(m, n, |row, _| row + 1);
        let cols = Array::matrix(m, n, |_, col| col + 1);
        prop_assert_eq!(along_rows("broadcast-east"), (rows.clone(), 1));
        prop_assert_eq!(along_rows("broadcast-west"), (rows, 2 * n - 1));
        prop_assert_eq!(along_cols("broadcast-south"), (cols.clone(), 1));
        prop_assert_eq!(along_cols("broadcast-north"), (cols, 2 * m - 1));
    }

    #[test]
    fn sums_take_one_diagonal_and_a_ring_shift_four(m in 2..7usize, n in 2..7usize, seed: u64) {
        let a = Array::random(vec![m, n], seed);
        let (at, of) = (entries(&a), |name| run(Job::new(name).input("a", a.clone())));
        let rows = Array::vector((0..m).map(|row| (0..n).map(|col| at(row, col)).sum::<i64>()));
        let cols = Array::vector((0..n).map(|col| (0..m).map(|row| at(row, col)).sum::<i64>()));
        let shifted = Array::matrix(m, n, |row, col| at((row + 1) % m, (col + 1) % n));
        prop_assert_eq!(of("row-sums"), (rows, 1));
        prop_assert_eq!(of("column-sums"), (cols, 1));
        prop_assert_eq!(of("ringshift"), (shifted, 4));
    }

    #[test]
    fn a_product_takes_five_diagonals_a_term(m in 1..5usize, n in 1..5usize, k in 1..5usize) {
        let (a, b) = (Array::random(vec![m, n], 1), Array::random(vec![n, k], 2));
        let term = |row, col, t| entries(&a)(row, t) * entries(&b)(t, col);
        let c = Array::matrix(m, k, |row, col| (0..n).map(|t| term(row, col, t)).sum::<i64>());
        prop_assert_eq!(run(Job::new("matmul").input("A", a).input("B", b)), (c, 5 * n));
    }

    #[test]
    fn sorting_takes_two_diagonals_a_value(mut values in prop::collection::vec(-9..9i64, 1..14)) {
        let found = run(Job::new("sort").input("a", Array::vector(values.clone())));
        values.sort_unstable();
        // One or two values leave a round without a pair.
        let period = 2 * (values.len() - usize::from(values.len() <= 2));
        prop_assert_eq!(found, (Array::vector(values), period));
    }

    #[test]
    fn closure_takes_eight_diagonals_a_vertex(n in 2..9usize, seed: u64) {
        let draws = Array::random(vec![n, n], seed);
        let weight = |from, to| (entries(&draws)(from, to) - 80).max(0);
        let reaches = |from: usize, to: usize| {
            let mut seen: Vec<usize> = (0..n).filter(|&next| weight(from, next) > 0).collect();
            for _ in 0..n {
                seen = (0..n).filter(|next| seen.iter().any(|at| at == next || weight(*at, *next) > 0)).collect();
            }
            i64::from(seen.contains(&to))
        };
        let found = run(Job::new("closure").input("A", Array::matrix(n, n, weight)));
        prop_assert_eq!(found, (Array::matrix(n, n, reaches), 8 * n));
    }
}
