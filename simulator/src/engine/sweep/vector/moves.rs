//! Loops that move words and compute nothing.

use std::ops::Range;

use super::super::edges::Edge;
use super::super::layout::{Block, Region, overlap};
use super::loops::{Lanes, vectorised};

/// Parts of rows are written this many cells at a time.
const CHUNK: usize = 16;

/// Calls `visit` on each stretch of `within` that the ascending `ranges` leave out.
#[inline(always)]
fn gaps(ranges: &[Range<usize>], within: &Range<usize>, mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    for at in 0..=ranges.len() {
        let next = ranges.get(at).cloned().unwrap_or(within.end..within.end);
        let gap = overlap(&(start..next.start), within);
        if !gap.is_empty() {
            visit(gap);
        }
        start = next.end;
    }
}

/// Copies `old` to `out` outside the region, in some columns.
pub(super) fn keep<V: Clone>(region: &Region<'_>, cols: &Range<usize>, out: &mut [V], old: &[V]) {
    let (Region { layout, rows, runs, mask }, pitch) = (*region, region.layout.pitch);
    gaps(rows, &(0..layout.height), |gap| {
        let cells = gap.start * pitch..gap.end * pitch;
        out[cells.clone()].clone_from_slice(&old[cells]);
    });
    vectorised(
        #[inline(always)]
        || {
            for span in rows {
                if mask.is_empty() {
                    gaps(
                        runs,
                        cols,
                        #[inline(always)]
                        |cols| {
                            copy_block(&Block { rows: span.clone(), cols }, pitch, out, old);
                        },
                    );
                    continue;
                }
                for first in span.clone().map(|row| row * pitch + cols.start) {
                    blend(&mut out[first..], &old[first..], &mask[cols.clone()]);
                }
            }
        },
    );
}

/// Copies a block of cells from one plane to another.
#[inline(always)]
pub(super) fn copy_block<V: Clone>(
    Block { rows, cols }: &Block,
    pitch: usize,
    out: &mut [V],
    from: &[V],
) {
    let firsts = rows.clone().map(|row| row * pitch + cols.start);
    match cols.len() {
        0 => {}
        1 => firsts.for_each(|at| out[at] = from[at].clone()),
        length => {
            for at in firsts {
                copy(&mut out[at..at + length], &from[at..at + length]);
            }
        }
    }
}

/// Gives each cell of a block its operand, whatever form that has.
pub(super) fn spread<V: Clone>(
    Block { rows, cols }: &Block,
    pitch: usize,
    out: &mut [V],
    lanes: &Lanes<'_, V>,
) {
    vectorised(
        #[inline(always)]
        || {
            for row in rows.clone() {
                let line = &mut out[row * pitch..][cols.clone()];
                match lanes {
                    Lanes::Each(values, apart) => copy(line, &values[row * apart + cols.start..]),
                    _ => fill(line, lanes.at(row, 0).clone()),
                }
            }
        },
    );
}

/// Makes rows of so many lines of that length, and may overwrite what lies between them.
pub(super) fn stack<'e, V: Clone + 'e>(
    line: impl Fn(usize) -> Edge<'e, V>,
    [count, length]: [usize; 2],
    out: &mut [V],
    pitch: usize,
) {
    vectorised(
        #[inline(always)]
        || {
            for (at, row) in out.chunks_mut(pitch).take(count).enumerate() {
                pad(row, length, line(at));
            }
        },
    );
}

/// Fills so many cells of a line from an edge of the tile, and more if that makes whole chunks.
#[inline(always)]
fn pad<V: Clone>(line: &mut [V], cells: usize, edge: Edge<'_, V>) {
    match line.get_mut(..cells.next_multiple_of(CHUNK)) {
        Some(line) if edge.step == 0 => line.fill(edge.values[0].clone()),
        Some(line) => {
            for (out, chunk) in
                line.as_chunks_mut::<CHUNK>().0.iter_mut().zip(edge.values.as_chunks().0)
            {
                // Or the compiler makes the loop a call.
                std::hint::black_box(());
                out.clone_from(chunk);
            }
        }
        None => edge.copy(0, &mut line[..cells]),
    }
}

/// Makes columns of so many lines of that length. `pitch` must leave room for a multiple of four.
#[inline(always)]
pub(super) fn turn<'e, V: Clone + 'e>(
    line: impl Fn(usize) -> Edge<'e, V>,
    [count, length]: [usize; 2],
    out: &mut [V],
    pitch: usize,
) {
    for first in (0..count).step_by(4) {
        let line = |n: usize| line((first + n).min(count - 1));
        let [a, b, c, d] = [line(0), line(1), line(2), line(3)];
        let columns = out[first..].chunks_mut(pitch).map_while(<[V]>::first_chunk_mut::<4>);
        if [a.step, b.step, c.step, d.step] == [1; 4] {
            let (a, b, c, d) = (
                &a.values[..length],
                &b.values[..length],
                &c.values[..length],
                &d.values[..length],
            );
            for (at, column) in (0..length).zip(columns) {
                *column = [a[at].clone(), b[at].clone(), c[at].clone(), d[at].clone()];
            }
        } else {
            for (at, column) in (0..length).zip(columns) {
                *column = [&a, &b, &c, &d].map(|line| line.at(at).clone());
            }
        }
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
