//! The non-negative vectors of a null space, by the double description method. This is a search
//! whose size depends on the data, so it is the host's.

use dashu_base::Gcd;
use systole_simulator::{IBig, UBig};

/// How many comparisons of supports one vector of the limit pays for.
const COMPARISONS_PER_RAY: usize = 200_000;

/// The search needed more vectors, or more comparisons, than its limit allows.
#[derive(Debug)]
pub(super) struct TooManyRays;

/// A set of coordinates.
#[derive(Clone)]
struct Support(Vec<u64>);

impl Support {
    fn insert(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn union(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a | b).collect())
    }

    fn union_len(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).map(|(a, b)| (a | b).count_ones() as usize).sum()
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }
}

struct Ray {
    entries: Vec<IBig>,
    /// Where it is positive, among the coordinates that are known to be non-negative.
    support: Support,
}

/// The coordinate at which this vector of a basis is positive and all the others are zero.
pub(super) fn free_coordinate(vector: &[IBig]) -> usize {
    vector.iter().rposition(|entry| !entry.is_zero()).expect("a basis has no zero vector")
}

/// The non-negative vectors of minimal support in the span of a basis from `integer_basis`, each
/// with no common factor, in descending order.
pub(super) fn extreme_rays(
    basis: &[Vec<IBig>],
    limit: usize,
) -> Result<Vec<Vec<IBig>>, TooManyRays> {
    let length = basis.first().map_or(0, Vec::len);
    let mut open: Vec<usize> = (0..length).collect();
    let mut rays = Vec::new();
    for vector in basis {
        let (free, mut support) = (free_coordinate(vector), Support(vec![0; length.div_ceil(64)]));
        support.insert(free);
        open.retain(|&at| at != free);
        rays.push(Ray { entries: vector.clone(), support });
    }
    let mut search =
        Search { limit, comparisons: limit.saturating_mul(COMPARISONS_PER_RAY), cuts: 0 };
    // Taking the cheapest coordinate first keeps the intermediate cones small.
    while let Some(next) = (0..open.len()).min_by_key(|&i| growth(&rays, open[i])) {
        rays = search.cut(rays, open.swap_remove(next))?;
    }
    if rays.len() > limit {
        return Err(TooManyRays);
    }
    let mut vectors: Vec<_> = rays.into_iter().map(|ray| ray.entries).collect();
    vectors.sort_by_cached_key(|vector| vector.iter().map(IBig::is_zero).collect::<Vec<_>>());
    Ok(vectors)
}

/// The most rays that a cut at this coordinate can add.
fn growth(rays: &[Ray], at: usize) -> i64 {
    let positive = rays.iter().filter(|ray| ray.entries[at] > IBig::ZERO).count() as i64;
    let negative = rays.iter().filter(|ray| ray.entries[at] < IBig::ZERO).count() as i64;
    (positive - 1) * negative
}

struct Search {
    limit: usize,
    /// How many are left.
    comparisons: usize,
    /// How many have been made.
    cuts: usize,
}

impl Search {
    /// The extreme rays of the part of the cone where one more coordinate is non-negative.
    fn cut(&mut self, mut rays: Vec<Ray>, at: usize) -> Result<Vec<Ray>, TooManyRays> {
        let negative: Vec<&Ray> = rays.iter().filter(|ray| ray.entries[at] < IBig::ZERO).collect();
        let mut crossings = Vec::new();
        for above in rays.iter().filter(|ray| ray.entries[at] > IBig::ZERO) {
            for below in &negative {
                if self.are_adjacent(above, below, &rays)? {
                    crossings.push(crossing(above, below, at));
                }
                if rays.len() - negative.len() + crossings.len() > self.limit {
                    return Err(TooManyRays);
                }
            }
        }
        rays.retain(|ray| ray.entries[at] >= IBig::ZERO);
        for ray in rays.iter_mut().filter(|ray| !ray.entries[at].is_zero()) {
            ray.support.insert(at);
        }
        rays.append(&mut crossings);
        self.cuts += 1;
        Ok(rays)
    }

    /// Two rays span a face of the cone unless a third lies within their supports.
    fn are_adjacent(&mut self, a: &Ray, b: &Ray, rays: &[Ray]) -> Result<bool, TooManyRays> {
        self.spend(1)?;
        // A face of two dimensions has at most two positive coordinates, and one more for each cut.
        if a.support.union_len(&b.support) > self.cuts + 2 {
            return Ok(false);
        }
        let union = a.support.union(&b.support);
        let within = rays.iter().enumerate().filter(|(_, ray)| ray.support.is_within(&union));
        let third = within.map(|(at, _)| at).nth(2);
        self.spend(third.unwrap_or(rays.len()))?;
        Ok(third.is_none())
    }

    fn spend(&mut self, comparisons: usize) -> Result<(), TooManyRays> {
        self.comparisons = self.comparisons.checked_sub(comparisons).ok_or(TooManyRays)?;
        Ok(())
    }
}

/// The ray between two others that is zero at a coordinate where they differ in sign.
fn crossing(above: &Ray, below: &Ray, at: usize) -> Ray {
    let mix = |(a, b): (&IBig, &IBig)| &above.entries[at] * b - &below.entries[at] * a;
    Ray {
        entries: without_common_factor(above.entries.iter().zip(&below.entries).map(mix).collect()),
        support: above.support.union(&below.support),
    }
}

pub(super) fn without_common_factor(mut vector: Vec<IBig>) -> Vec<IBig> {
    let non_zero = vector.iter().filter(|entry| !entry.is_zero());
    let factor = non_zero.fold(UBig::ZERO, |factor, entry| factor.gcd(entry));
    vector.iter_mut().for_each(|entry| *entry /= &factor);
    vector
}
