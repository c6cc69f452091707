//! Loops that only add products of two edges to a register, as in `S := S + X.w * Y.n`.
//!
//! No cell needs another there, so a vector of sums can take several rounds while it is in the
//! processor's registers. Each sum still takes its terms in order.

use std::array::from_fn;

use super::super::layout::{LANES, Vectors};
use super::bounds::LARGEST;
use super::loops::{certain, load, vectorised};
use super::machine::Machine;
use super::{Base, Code, Node, Op, Source};
use crate::domain::Arithmetic;

/// So many rounds are taken at a time.
const ABREAST: usize = 4;

/// The factors of one round: a value for each row, and one for each column.
pub(super) type Factors<'a, V> = [&'a [V]; 2];

impl<V: Clone> Machine<'_, '_, V> {
    /// Runs all rounds if the code has that form, and otherwise changes nothing.
    pub(super) fn accumulate(&mut self, code: &Code) -> bool {
        let passes_an_edge_on = |node: &&Node| {
            matches!((&node.op, &node.operands[..]), (Op::Tap(_), [Source::Edge(_)]))
        };
        let (taps, others): (Vec<_>, Vec<_>) = code.nodes.iter().partition(passes_an_edge_on);
        let ([Node { op: Op::MulAdd, operands, .. }], &[(target, _)]) =
            (&others[..], &code.results[..])
        else {
            return false;
        };
        let [Source::Edge(across), Source::Edge(down), Source::Cells(sums)] = operands[..] else {
            return false;
        };
        let is_outer_product = !across.side.is_vertical() && down.side.is_vertical();
        if !(is_outer_product && self.layout.by_rows && sums == target) {
            return false;
        }

        let (mut factors, links) = (Vec::with_capacity(self.job.rounds), [across, down]);
        let places = links.map(|it| self.job.parts[it.part].links.place(it.register, it.side));
        for first in (0..self.job.rounds).map(|round| round * self.job.places) {
            let rows = self.edges.at(first + places[0], across.side);
            let cols = self.edges.at(first + places[1], down.side);
            if rows.step == 0 || cols.step == 0 {
                return false;
            }
            factors.push([&rows.values[..self.layout.height], &cols.values[..self.layout.width]]);
        }
        if code.is_bounded && self.largest_sum(sums, &factors) > LARGEST {
            return false;
        }

        let (kernels, vectors) = (self.kernels, self.layout.vectors(&self.active));
        kernels.accumulate(&vectors, self.plane_mut(sums), &factors);
        for node in taps {
            for round in 0..self.job.rounds {
                self.step = round;
                self.run_tap(node);
            }
        }
        true
    }

    fn largest_sum(&self, sums: Base, factors: &[Factors<'_, V>]) -> u64 {
        let size = |values| self.kernels.magnitude(values);
        let terms = factors.iter().map(|[rows, cols]| size(rows).saturating_mul(size(cols)));
        terms.fold(self.measure(Source::Cells(sums), &self.active), u64::saturating_add)
    }
}

pub(super) fn run<A: Arithmetic>(
    arithmetic: &A,
    vectors: &Vectors,
    sums: &mut [A::Value],
    factors: &[Factors<'_, A::Value>],
) {
    let (most, rest) = factors.as_chunks::<ABREAST>();
    abreast(arithmetic, vectors, sums, most);
    abreast(arithmetic, vectors, sums, rest.as_chunks::<1>().0);
}

fn abreast<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    vectors: &Vectors,
    sums: &mut [A::Value],
    groups: &[[Factors<'_, A::Value>; N]],
) {
    vectorised(
        #[inline(always)]
        || {
            let (own, height) = (arithmetic.clone(), vectors.rows.end);
            for rounds in groups {
                let rows: [_; N] = from_fn(|n| &rounds[n][0][..height]);
                for col in (0..vectors.across).map(|at| at * LANES) {
                    let cols: [_; N] = from_fn(|n| load(rounds[n][1], col));
                    for row in 0..height {
                        let at = row * vectors.pitch + col;
                        let mut vector = load(sums, at);
                        for (rows, cols) in rows.iter().zip(&cols) {
                            let a = rows[row].clone();
                            for (sum, b) in vector.iter_mut().zip(cols) {
                                *sum = certain(own.add(&certain(own.mul(&a, b), b), sum), b);
                            }
                        }
                        sums[at..at + LANES].clone_from_slice(&vector);
                    }
                }
            }
        },
    );
}
