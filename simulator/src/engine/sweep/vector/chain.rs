//! Chains: a value that passes east or south through the selected cells within one diagonal.
//!
//! The other operands are whole planes by now, so only the passing value is left to compute.
//! The cells outside the region already hold their values, and a chain starts from one of
//! them or from the edge.

use std::ops::Range;

use super::kernels::{TUNED, apply, certain, specialise, vectorised};
use super::{Link, Machine, Region, moves};
use crate::domain::Arithmetic;
use crate::program::{Binary, Side};

/// Eastward chains advance this many rows in step, so that their latencies overlap.
const ABREAST: usize = 4;

impl<A: Arithmetic> Machine<'_, A> {
    pub(super) fn chain(
        &self,
        side: Side,
        links: &[Link],
        out: &mut [A::Value],
        edge: &[A::Value],
    ) {
        let (arithmetic, region) = (&self.arithmetic.clone(), &self.region);
        match *links {
            [] => vectorised(
                #[inline(always)]
                || broadcast(region, side, out, edge),
            ),
            [Link { op, operand, flipped: false }] => {
                let operand = self.cells(operand);
                specialise!(
                    op as OP in Binary[Add, Sub, Mul, Min, Max] => {
                        self.scan(side, out, edge, [operand], #[inline(always)] |a, [b]| {
                            certain::<A>(arithmetic.binary(OP, a, b), a)
                        })
                    },
                    _ => self.follow(side, links, out, edge)
                );
            }
            [
                Link { op: Binary::Mul, operand: factor, .. },
                Link { op: Binary::Add, operand: term, .. },
            ] => {
                // The first-order linear recurrence: Horner's rule, filters, substitution.
                self.scan(
                    side,
                    out,
                    edge,
                    [self.cells(factor), self.cells(term)],
                    #[inline(always)]
                    |a, [factor, term]| {
                        let product = certain::<A>(arithmetic.mul(a, factor), a);
                        certain::<A>(arithmetic.add(&product, term), a)
                    },
                );
            }
            _ => self.follow(side, links, out, edge),
        }
    }

    /// Sets each selected cell to `apply` of its neighbour's new value and its own operands.
    #[inline(always)]
    fn scan<const N: usize>(
        &self,
        side: Side,
        out: &mut [A::Value],
        edge: &[A::Value],
        operands: [&[A::Value]; N],
        apply: impl Fn(&A::Value, [&A::Value; N]) -> A::Value + Copy,
    ) {
        let region = &self.region;
        if side == Side::West {
            return scan_east(region, out, edge, operands, apply);
        }
        vectorised(
            #[inline(always)]
            || {
                each_line(
                    region,
                    out,
                    edge,
                    #[inline(always)]
                    |line, above, start| {
                        let above = &above[..line.len()];
                        let operands = operands.map(|cells| &cells[start..][..above.len()]);
                        for (at, (out, above)) in line.iter_mut().zip(above).enumerate() {
                            *out = apply(above, std::array::from_fn(|n| &operands[n][at]));
                        }
                    },
                );
            },
        );
    }

    /// Any chain, one link of one cell at a time.
    fn follow(&self, side: Side, links: &[Link], out: &mut [A::Value], edge: &[A::Value]) {
        let Region { width, rows, runs, .. } = self.region;
        for row in rows.iter().cloned().flatten() {
            for col in runs.iter().cloned().flatten() {
                let at = row * width + col;
                let mut value = match side {
                    Side::West if col == 0 => edge[row].clone(),
                    Side::West => out[at - 1].clone(),
                    _ if row == 0 => edge[col].clone(),
                    _ => out[at - width].clone(),
                };
                for link in links {
                    let other = &self.cells(link.operand)[at];
                    let (a, b) = if link.flipped { (other, &value) } else { (&value, other) };
                    value = apply(self.arithmetic, link.op, a, b);
                }
                out[at] = value;
            }
        }
    }
}

/// Calls `visit` on each run of each selected row, with the cells above it and its place.
#[inline(always)]
fn each_line<V>(
    region: &Region<'_>,
    out: &mut [V],
    edge: &[V],
    mut visit: impl FnMut(&mut [V], &[V], usize),
) {
    let Region { width, rows, runs, .. } = *region;
    for run in runs {
        for span in rows {
            for row in span.clone() {
                let (done, rest) = out.split_at_mut(row * width);
                let above = if row == 0 { edge } else { &done[(row - 1) * width..] };
                visit(&mut rest[run.clone()], &above[run.clone()], row * width + run.start);
            }
        }
    }
}

#[inline(always)]
fn broadcast<V: Clone>(region: &Region<'_>, side: Side, out: &mut [V], edge: &[V]) {
    let Region { width, rows, runs, .. } = *region;
    for &Range { start, end } in runs {
        for span in rows {
            let (done, block) = out[..span.end * width].split_at_mut(span.start * width);
            if side == Side::West {
                let mut rest = block;
                for shown in &edge[span.clone()] {
                    let (line, after) = rest.split_at_mut(width);
                    let value = if start == 0 { shown } else { &line[start - 1] }.clone();
                    moves::fill(&mut line[start..end], value);
                    rest = after;
                }
                continue;
            }
            let above = if span.start == 0 { edge } else { &done[done.len() - width..] };
            if end - start == width {
                repeat(block, above);
            } else {
                for line in block.chunks_mut(width) {
                    moves::copy(&mut line[start..end], &above[start..end]);
                }
            }
        }
    }
}

/// Fills `block` with copies of `row`. Short rows are doubled first, to need fewer calls.
fn repeat<V: Clone>(block: &mut [V], row: &[V]) {
    const LONG: usize = 1024;
    block[..row.len()].clone_from_slice(row);
    let (mut filled, mut step) = (row.len(), row.len());
    while filled < block.len() {
        let (done, rest) = block.split_at_mut(filled);
        let length = step.min(rest.len());
        rest[..length].clone_from_slice(&done[..length]);
        filled += length;
        step = if step < LONG { filled } else { step };
    }
}

fn scan_east<V: Clone, const N: usize>(
    region: &Region<'_>,
    out: &mut [V],
    edge: &[V],
    operands: [&[V]; N],
    apply: impl Fn(&V, [&V; N]) -> V + Copy,
) {
    let width = region.width;
    for run in region.runs {
        for span in region.rows {
            let mut row = span.start;
            while row < span.end {
                let (out, edge) = (&mut out[row * width..], &edge[row..]);
                let operands = operands.map(|cells| &cells[row * width..]);
                row += if span.end - row >= ABREAST {
                    abreast::<V, N, ABREAST>(width, run, out, edge, operands, apply)
                } else {
                    abreast::<V, N, 1>(width, run, out, edge, operands, apply)
                };
            }
        }
    }
}

/// Scans one run of the first `ROWS` rows, and gives their number.
#[inline(always)]
fn abreast<V: Clone, const N: usize, const ROWS: usize>(
    width: usize,
    run: &Range<usize>,
    out: &mut [V],
    edge: &[V],
    operands: [&[V]; N],
    apply: impl Fn(&V, [&V; N]) -> V,
) -> usize {
    use std::array::from_fn;
    let (start, length) = (run.start, run.len());
    let mut passing: [V; ROWS] =
        from_fn(|row| if start == 0 { &edge[row] } else { &out[row * width + start - 1] }.clone());
    let mut rows = out.chunks_mut(width);
    let lines: [_; ROWS] = from_fn(|_| &mut rows.next().unwrap_or_default()[start..][..length]);
    let operands: [[_; N]; ROWS] =
        from_fn(|row| from_fn(|n| &operands[n][row * width + start..][..length]));
    for at in 0..length {
        for (row, passing) in passing.iter_mut().enumerate() {
            *passing = apply(passing, from_fn(|n| &operands[row][n][at]));
            lines[row][at] = passing.clone();
        }
    }
    ROWS
}
