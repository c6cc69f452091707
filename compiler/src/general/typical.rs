//! The sizes at which the search runs.

use systole_simulator::Limits;

use super::{Family, version};
use crate::diagnostic::Result;
use crate::front::sizing;
use crate::polyhedra::Affine;
use crate::synthesis::codegen::TOO_MANY_CASES;
use crate::{CompileOptions, Instance};

/// No cell could hold a line of so many points, and no `select` could choose among them.
const LARGE: i64 = 360;
/// The same for the tiles along a side of a fixed mesh.
const MANY_TILES: i64 = 64;
/// The search counts in 64 bits, so typical sizes shrink until there are no more points than this.
const MOST_POINTS: u64 = 1 << 52;
/// They shrink no further.
const SMALLEST: i64 = 16;

/// Runs `work` with equal sizes, which favour no index. If it fails, the source may need one size to
/// exceed another, or the design may rest on a coincidence; then it gets unequal ones.
pub(super) fn at_typical_sizes<T>(
    family: &Family,
    options: &CompileOptions,
    work: impl Fn(&Instance, &[i64], &CompileOptions) -> Result<T>,
) -> Result<T> {
    let mut options = options.clone();
    let Limits { cells, diagonals, elements, .. } = &mut options.limits;
    (*diagonals, *elements) = (u64::MAX, u64::MAX);
    *cells = if options.mesh.is_some() { *cells } else { u64::MAX };
    // What suits a buffer depends on the sizes. Only the rule of the edges holds for all.
    if let Some(memory) = &mut options.memory {
        (memory.buffer_bytes, memory.bytes_per_clock) = (None, None);
    }
    let shares = shares(family)?;
    let attempt = |slope: i64| {
        let typical = sizes(family, &options, &shares, slope)?;
        // What cannot stay symbolic mostly shows in the equations, before any search.
        family.with_symbols(&typical, |header| {
            version::system(family, &header, &options, SMALLEST / 2)
        })?;
        work(&family.at(&typical)?, &typical, &options)
    };
    attempt(0).or_else(|problem| {
        let slopes =
            [-1, 1].into_iter().filter(|_| shares.len() > 1 && problem.message != TOO_MANY_CASES);
        slopes.map(attempt).find(Result::is_ok).unwrap_or(Err(problem))
    })
}

/// Whether the equations make a system with symbols.
pub(super) fn can_read(family: &Family, options: &CompileOptions) -> bool {
    at_typical_sizes(family, options, |_, _, _| Ok(())).is_ok()
}

/// Sizes that fill whole tiles, and that rise or fall from parameter to parameter by a `slope`.
fn sizes(
    family: &Family,
    options: &CompileOptions,
    shares: &[i64],
    slope: i64,
) -> Result<Vec<i64>> {
    let side = options.mesh.map_or(1, |(rows, cols)| rows.max(cols).clamp(1, 1 << 16) as i64);
    let mut unit = (MANY_TILES * side).max((LARGE + side - 1) / side * side);
    loop {
        let step = |at: usize| if slope > 0 { at } else { shares.len() - 1 - at } as i64;
        let size = |(at, share): (usize, &i64)| unit * share + unit / 8 * step(at) * slope.abs();
        let typical = Vec::from_iter(shares.iter().enumerate().map(size));
        if unit < 2 * SMALLEST || family.at(&typical)?.system(options)?.volume() <= MOST_POINTS {
            return Ok(typical);
        }
        unit /= 2;
    }
}

/// How large each open parameter is beside the others. The `n` of an extent `n - k + 1` is larger.
fn shares(family: &Family) -> Result<Vec<i64>> {
    let header = sizing::symbolic(&family.source.0.statements)?;
    let extents = header.arrays.iter().flat_map(|array| &array.extents);
    let is_open = |at: &usize| family.values[*at].is_none();
    let mut differences = Vec::from_iter(extents.filter_map(|(extent, _)| Affine::of(extent)));
    differences.retain(|form| form.terms().any(|(at, slope)| slope < 0 && is_open(&at)));
    let is_larger = |at: usize| {
        differences.iter().flat_map(Affine::terms).any(|term| term.0 == at && term.1 > 0)
    };
    Ok((0..family.values.len())
        .filter(is_open)
        .map(|at| if is_larger(at) { 4 } else { 1 })
        .collect())
}
