//! Steps that move words and compute nothing.

use std::ops::Range;

use super::super::plane::LANES;
use super::super::tile::Region;
use super::kernels::vectorised;
use crate::program::Side;

/// Gives each cell of `out` the value on its `side`: in `cells`, or across the `edge`.
pub(super) fn shift<V: Clone>(
    region: &Region<'_>,
    side: Side,
    out: &mut [V],
    cells: &[V],
    edge: &[V],
) {
    let Region { height, width, .. } = *region;
    let (size, step) = (height * width, if side.is_vertical() { width } else { 1 });
    let (to, from) = if side.lags() { (0, step) } else { (step, 0) };
    out[to..to + size - step].clone_from_slice(&cells[from..from + size - step]);
    match side {
        Side::North => out[..width].clone_from_slice(edge),
        Side::South => out[size - width..size].clone_from_slice(edge),
        Side::West | Side::East => {
            let col = if side == Side::West { 0 } else { width - 1 };
            for (row, value) in edge.iter().enumerate() {
                out[row * width + col] = value.clone();
            }
        }
    }
}

/// Calls `visit` on each stretch of `0..length` that the ascending `ranges` leave out.
#[inline(always)]
fn gaps(ranges: &[Range<usize>], length: usize, mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    for at in 0..=ranges.len() {
        let next = ranges.get(at).cloned().unwrap_or(length..length);
        if start < next.start {
            visit(start..next.start);
        }
        start = next.end;
    }
}

/// Copies `old` to `out` outside the region.
pub(super) fn keep<V: Clone>(region: &Region<'_>, out: &mut [V], old: &[V]) {
    let Region { height, width, rows, runs, mask } = *region;
    gaps(rows, height, |gap| {
        let cells = gap.start * width..gap.end * width;
        out[cells.clone()].clone_from_slice(&old[cells]);
    });
    vectorised(
        #[inline(always)]
        || {
            for span in rows {
                let cells = span.start * width..span.end * width;
                let (out, old) = (&mut out[cells.clone()], &old[cells]);
                if mask.is_empty() {
                    gaps(
                        runs,
                        width,
                        #[inline(always)]
                        |gap| keep_columns(out, old, width, gap),
                    );
                } else {
                    for row in 0..span.len() {
                        blend(&mut out[row * width..], &old[row * width..], mask);
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn keep_columns<V: Clone>(out: &mut [V], old: &[V], width: usize, cols: Range<usize>) {
    let mut start = cols.start;
    if cols.len() == 1 {
        while start < out.len() {
            out[start] = old[start].clone();
            start += width;
        }
    }
    while start < out.len() {
        let cells = start..start + cols.len();
        copy(&mut out[cells.clone()], &old[cells]);
        start += width;
    }
}

/// Copies `old` to `out` where `selected` is false.
#[inline(always)]
fn blend<V: Clone>(out: &mut [V], old: &[V], selected: &[bool]) {
    for ((out, old), selected) in out.iter_mut().zip(old).zip(selected) {
        let (new, old) = (out.clone(), old.clone());
        *out = if *selected { new } else { old };
    }
}

/// `clone_from_slice` for part of a row, which is too short to be worth a call.
#[inline(always)]
pub(super) fn copy<V: Clone>(out: &mut [V], from: &[V]) {
    write_chunks(out, |at| from[at].clone(), |at| from[at..].first_chunk().cloned());
}

/// `fill` for part of a row.
#[inline(always)]
pub(super) fn fill<V: Clone>(out: &mut [V], value: &V) {
    let chunk = std::array::from_fn(|_| value.clone());
    write_chunks(out, |_| value.clone(), |_| Some(chunk.clone()));
}

/// Writes whole chunks, of which the last may overlap the one before, or else single cells.
#[inline(always)]
fn write_chunks<V>(
    out: &mut [V],
    cell: impl Fn(usize) -> V,
    chunk: impl Fn(usize) -> Option<[V; LANES]>,
) {
    let Some(last) = out.len().checked_sub(LANES) else {
        return out.iter_mut().enumerate().for_each(|(at, out)| *out = cell(at));
    };
    let mut at = 0;
    while let (Some(out), Some(chunk)) = (out[at..].first_chunk_mut(), chunk(at)) {
        *out = chunk;
        if at == last {
            break;
        }
        at = last.min(at + LANES);
    }
}
