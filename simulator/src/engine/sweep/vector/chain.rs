//! Chains: a value that passes east or south through the selected cells within one diagonal.
//!
//! The other operands are whole planes by now, so only the passing value is left to compute.
//! The cells outside the region and the halo already hold their values, and a chain starts from
//! one of them. `out` starts that much before the plane, so a cell's own place in it is where it
//! finds its neighbour.

use std::array::from_fn;
use std::ops::Range;

use super::super::layout::Region;
use super::loops::{Lanes, TUNED, certain, specialise, vectorised};
use super::moves;
use crate::domain::Arithmetic;
use crate::program::{Binary, Side};

/// Eastward chains advance this many rows in step, so that their latencies overlap.
const ABREAST: usize = 4;

pub(super) fn run<A: Arithmetic>(
    arithmetic: &A,
    region: &Region<'_>,
    side: Side,
    steps: &[(Binary, bool)],
    out: &mut [A::Value],
    operands: &[Lanes<'_, A::Value>],
) {
    let own = &arithmetic.clone();
    match (steps, operands) {
        ([], _) => broadcast(region, side, out),
        (&[(op, false)], [operand]) => specialise!(
            op as OP in Binary[Add, Sub, Mul, Min if !A::MODULAR, Max if !A::MODULAR] => {
                scan(region, side, out, [operand.plane()], #[inline(always)] |a, [b]| {
                    certain(own.binary(OP, a, b), a)
                })
            },
            _ => follow(own, region, side, steps, out, operands)
        ),
        // The first-order linear recurrence: Horner's rule, filters, substitution.
        ([(Binary::Mul, _), (Binary::Add, _)], [factor, term]) => {
            scan(
                region,
                side,
                out,
                [factor.plane(), term.plane()],
                #[inline(always)]
                |a, [factor, term]| certain(own.add(&certain(own.mul(a, factor), a), term), a),
            );
        }
        _ => follow(own, region, side, steps, out, operands),
    }
}

/// Sets each selected cell to `apply` of its neighbour's new value and its own operands.
#[inline(always)]
fn scan<V: Clone, const N: usize>(
    region: &Region<'_>,
    side: Side,
    out: &mut [V],
    operands: [&[V]; N],
    apply: impl Fn(&V, [&V; N]) -> V + Copy,
) {
    if side == Side::West {
        return scan_east(region, out, operands, apply);
    }
    vectorised(
        #[inline(always)]
        || {
            each_line(
                region,
                out,
                #[inline(always)]
                |line, above, start| {
                    let above = &above[..line.len()];
                    let operands = operands.map(|cells| &cells[start..][..above.len()]);
                    for (at, (out, above)) in line.iter_mut().zip(above).enumerate() {
                        *out = apply(above, from_fn(|n| &operands[n][at]));
                    }
                },
            );
        },
    );
}

/// Any chain, one operator of one cell at a time.
fn follow<A: Arithmetic>(
    arithmetic: &A,
    &Region { layout, rows, runs, .. }: &Region<'_>,
    side: Side,
    steps: &[(Binary, bool)],
    out: &mut [A::Value],
    operands: &[Lanes<'_, A::Value>],
) {
    let ahead = layout.offset(side).unsigned_abs();
    for row in rows.iter().cloned().flatten() {
        for at in runs.iter().cloned().flatten().map(|col| row * layout.pitch + col) {
            let mut value = out[at].clone();
            for (&(op, flipped), operand) in steps.iter().zip(operands) {
                let other = &operand.plane()[at];
                let (a, b) = if flipped { (other, &value) } else { (&value, other) };
                value = certain(arithmetic.binary(op, a, b), a);
            }
            out[at + ahead] = value;
        }
    }
}

/// Calls `visit` on each run of each selected row, with the cells above it and its place.
#[inline(always)]
fn each_line<V>(region: &Region<'_>, out: &mut [V], mut visit: impl FnMut(&mut [V], &[V], usize)) {
    let pitch = region.layout.pitch;
    for run in region.runs {
        for span in region.rows {
            for row in span.clone() {
                let (above, own) = out[row * pitch..].split_at_mut(pitch);
                visit(&mut own[run.clone()], &above[run.clone()], row * pitch + run.start);
            }
        }
    }
}

fn broadcast<V: Clone>(&Region { layout, rows, runs, .. }: &Region<'_>, side: Side, out: &mut [V]) {
    let pitch = layout.pitch;
    vectorised(
        #[inline(always)]
        || {
            for &Range { start, end } in runs {
                for span in rows {
                    if side == Side::West {
                        for row in span.clone() {
                            let line = &mut out[row * pitch + start..][..=end - start];
                            let value = line[0].clone();
                            moves::fill(&mut line[1..], value);
                        }
                    } else {
                        let (above, block) = out[span.start * pitch..].split_at_mut(pitch);
                        for row in 0..span.len() {
                            moves::copy(&mut block[row * pitch..][start..end], &above[start..end]);
                        }
                    }
                }
            }
        },
    );
}

fn scan_east<V: Clone, const N: usize>(
    &Region { layout, rows, runs, .. }: &Region<'_>,
    out: &mut [V],
    operands: [&[V]; N],
    apply: impl Fn(&V, [&V; N]) -> V + Copy,
) {
    let pitch = layout.pitch;
    for run in runs {
        for span in rows {
            let mut row = span.start;
            while row < span.end {
                let out = &mut out[row * pitch..];
                let operands = operands.map(|cells| &cells[row * pitch..]);
                row += if span.end - row >= ABREAST {
                    abreast::<V, N, ABREAST>(pitch, run, out, operands, apply)
                } else {
                    abreast::<V, N, 1>(pitch, run, out, operands, apply)
                };
            }
        }
    }
}

/// Scans one run of the first `ROWS` rows, and gives their number.
#[inline(always)]
fn abreast<V: Clone, const N: usize, const ROWS: usize>(
    pitch: usize,
    run: &Range<usize>,
    out: &mut [V],
    operands: [&[V]; N],
    apply: impl Fn(&V, [&V; N]) -> V,
) -> usize {
    let (start, length) = (run.start, run.len());
    let mut passing: [V; ROWS] = from_fn(|row| out[row * pitch + start].clone());
    let mut rows = out.chunks_mut(pitch);
    let lines: [_; ROWS] = from_fn(|_| &mut rows.next().unwrap_or_default()[start + 1..][..length]);
    let operands: [[_; N]; ROWS] =
        from_fn(|row| from_fn(|n| &operands[n][row * pitch + start..][..length]));
    for at in 0..length {
        for (row, passing) in passing.iter_mut().enumerate() {
            *passing = apply(passing, from_fn(|n| &operands[row][n][at]));
            lines[row][at] = passing.clone();
        }
    }
    ROWS
}
