//! Steps that move words and compute nothing.

use std::ops::Range;

use super::super::tile::Region;
use super::kernels::vectorised;

/// Parts of rows are written this many cells at a time.
const CHUNK: usize = 16;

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
    let from = &from[..out.len()];
    let (Some(end), Some(last)) = (out.last_chunk_mut::<CHUNK>(), from.last_chunk()) else {
        return out.clone_from_slice(from);
    };
    *end = last.clone();
    let mut at = 0;
    while at + CHUNK < out.len() {
        out[at..at + CHUNK].clone_from_slice(&from[at..at + CHUNK]);
        at += CHUNK;
    }
}

/// `fill` for part of a row. The last chunk may overlap the one before, so no cells are left over.
#[inline(always)]
pub(super) fn fill<V: Clone>(out: &mut [V], value: V) {
    let Some(end) = out.last_chunk_mut::<CHUNK>() else { return out.fill(value) };
    end.fill(value.clone());
    let mut rest = out;
    while rest.len() > CHUNK {
        let (chunk, after) = rest.split_at_mut(CHUNK);
        chunk.fill(value.clone());
        rest = after;
    }
}
