//! The sizes that are tried.

use systole_simulator::Array;

const LARGEST: i64 = 8;
/// Every combination of values is tried, up to the value that makes so many.
const COMBINATIONS: u64 = 64;
/// Beside those, so many of larger values.
const DRAWN: usize = 12;
const LARGEST_DRAWN: i64 = 6;

/// Values for so many parameters, by their sums.
pub(super) fn ascending(parameters: usize) -> Vec<Vec<i64>> {
    let combinations = |side: i64| (side as u64).saturating_pow(parameters as u32);
    let side = (1..=LARGEST).rfind(|&side| combinations(side) <= COMBINATIONS).unwrap_or(1);
    let digits =
        |code: i64| (0..parameters as u32).map(|at| 1 + code / side.pow(at) % side).collect();
    let mut all: Vec<Vec<i64>> = (0..combinations(side) as i64).map(digits).collect();
    if side < LARGEST_DRAWN {
        all.extend((0..DRAWN as u64).map(|seed| {
            let drawn = Array::random(vec![parameters], seed);
            Vec::from_iter(drawn.iter().map(|it| 1 + it.to_i64().unwrap_or(0) % LARGEST_DRAWN))
        }));
    }
    all.sort_by_key(|sizes| (sizes.iter().sum::<i64>(), sizes.clone()));
    all.dedup();
    all
}
