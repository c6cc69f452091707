//! Picks one small vector from a cone: the coefficients for a mixture of reactions.

use dashu_base::Gcd;
use systole_simulator::IBig;

use crate::applications::cone::{free_coordinate, without_common_factor};

/// How many entries the search for a small positive vector may try, over all its candidates.
const MOST_ENTRIES: usize = 2_000_000;

/// A positive integer vector with a small sum, given extreme rays that cover every coordinate.
/// It has the least sum of all unless the search for that runs out of candidates.
pub(super) fn small_positive(basis: &[Vec<IBig>], rays: &[Vec<IBig>]) -> Vec<IBig> {
    let mut best = covering_sum(rays);
    let free: Vec<&IBig> = basis.iter().map(|vector| &vector[free_coordinate(vector)]).collect();
    let scale = free.iter().fold(IBig::ONE, |scale, &entry| entry / (&scale).gcd(entry) * scale);
    // Adding step `j` raises free coordinate `j` by one, in units of `1 / scale`.
    let steps: Vec<Vec<IBig>> = (basis.iter().zip(free))
        .map(|(vector, free)| vector.iter().map(|entry| entry * &scale / free).collect())
        .collect();
    // Each candidate is kept with its last step, so that no set of steps is taken in two orders.
    let mut level =
        vec![(steps[1..].iter().fold(steps[0].clone(), |sum, step| plus(&sum, step)), 0)];
    let (mut free_sum, mut tried) = (steps.len(), 0);
    while IBig::from(free_sum) < total(&best) && !level.is_empty() {
        for (candidate, _) in &level {
            if candidate.iter().all(|entry| *entry > IBig::ZERO) {
                let reduced = without_common_factor(candidate.clone());
                best = std::cmp::min_by_key(best, reduced, |vector| total(vector));
            }
        }
        (free_sum, tried) = (free_sum + 1, tried + level.len());
        let steps = &steps;
        level = (level.iter())
            .flat_map(|(sum, last)| (*last..steps.len()).map(move |j| (plus(sum, &steps[j]), j)))
            .take((MOST_ENTRIES / best.len()).saturating_sub(tried))
            .collect();
    }
    best
}

/// A sum of small rays that is positive wherever one of them is.
fn covering_sum(rays: &[Vec<IBig>]) -> Vec<IBig> {
    let mut by_size: Vec<&Vec<IBig>> = rays.iter().collect();
    by_size.sort_by_cached_key(|ray| total(ray));
    let mut sum = by_size[0].clone();
    for ray in by_size {
        if sum.iter().zip(ray).any(|(have, entry)| have.is_zero() && !entry.is_zero()) {
            sum = plus(&sum, ray);
        }
    }
    without_common_factor(sum)
}

fn plus(a: &[IBig], b: &[IBig]) -> Vec<IBig> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

fn total(vector: &[IBig]) -> IBig {
    vector.iter().sum()
}
