//! Sums that stay, and only take the products of two edges, as in `S := S + X.w * Y.n`.
//!
//! No cell needs another there, so a vector of sums can take several rounds while it is in the
//! processor's registers. Each sum still takes its terms in order.

use std::array::from_fn;
use std::borrow::Cow;

use super::super::super::layout::{LANES, Layout, Vectors};
use super::super::draft::Draft;
use super::super::loops::{certain, load, vectorised};
use super::super::machine::Machine;
use super::super::{Base, Link, Op, Source, Target};
use crate::domain::Arithmetic;

/// So many rounds are taken at a time.
const ABREAST: usize = 4;

/// The factors of one round: a value for each row, and one for each column.
pub(in super::super) type Factors<'a, V> = [Cow<'a, [V]>; 2];

pub(in super::super) struct OuterProducts {
    sums: Base,
    /// From the side, and from above or below.
    factors: [Link; 2],
}

impl OuterProducts {
    pub(super) fn take(target: &Target, body: &mut Draft) -> Option<Self> {
        let (found, at) =
            body.results.iter().filter(|_| target.by_rows).find_map(|&(sums, value)| {
                let Source::Cells(result @ Base::Node(at)) = value else { return None };
                let (Op::MulAdd, &[Source::Edge(across), Source::Edge(down), old]) =
                    body.node(at)?
                else {
                    return None;
                };
                let fits = !across.side.is_vertical()
                    && down.side.is_vertical()
                    && old == Source::Cells(sums)
                    && body.uses(sums) == 1
                    && body.uses(result) == 1;
                fits.then_some((Self { sums, factors: [across, down] }, at))
            })?;
        body.nodes[at] = None;
        body.remove_result(found.sums);
        Some(found)
    }

    fn rounds<'a, V: Clone>(
        &self,
        machine: &Machine<'a, '_, V>,
    ) -> impl Iterator<Item = Factors<'a, V>> + use<'a, V> {
        let [rows, cols] = self.factors.map(|link| machine.stream(link));
        let Layout { height, width, .. } = machine.layout;
        (0..machine.job.rounds)
            .map(move |round| [rows(round).first(height), cols(round).first(width)])
    }

    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> u64 {
        let size = |values: &[V]| machine.kernels.magnitude(values);
        let terms =
            self.rounds(machine).map(|[rows, cols]| size(&rows).saturating_mul(size(&cols)));
        terms.fold(machine.measure(Source::Cells(self.sums), &machine.active), u64::saturating_add)
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let (kernels, vectors) = (machine.kernels, machine.layout.vectors(&machine.active));
        let rounds: Vec<_> = self.rounds(machine).collect();
        kernels.outer_products(&vectors, machine.plane_mut(self.sums), &rounds);
    }
}

pub(in super::super) fn kernel<A: Arithmetic>(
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
                    let cols: [_; N] = from_fn(|n| load(&rounds[n][1], col));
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
