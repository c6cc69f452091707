//! Sums that cross the tile and gather the products of a register that stays and an edge, as in
//! `S := S.w + W * X.n`, where nothing looks at them on the way.
//!
//! Neither the rounds nor the tracks need one another, so a block of both stays in the processor's
//! registers from the first station to the last. Each sum still takes its terms in order.

use std::array::from_fn;

use super::super::super::layout::{Layout, overlap};
use super::super::draft::Draft;
use super::super::loops::{certain, vectorised};
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source, moves};
use super::Course;
use crate::domain::Arithmetic;
use crate::program::{Binary, Register};

/// A block has so many tracks and rounds.
const TRACKS: usize = 16;
const ROUNDS: usize = 8;

/// A value for each track of a block.
pub(in super::super) type Abreast<V> = [V; TRACKS];
pub(in super::super) type Sums<V> = [Abreast<V>; ROUNDS];
/// For each round of a block, the edge's value at each station.
pub(in super::super) type Factors<'a, V> = [&'a [V]; ROUNDS];

pub(in super::super) struct InnerProducts {
    entry: Link,
    weights: Register,
    factors: Link,
    taps: Vec<usize>,
}

impl InnerProducts {
    pub(super) fn take(body: &mut Draft) -> Option<Self> {
        let (found, nodes) = (0..body.nodes.len()).find_map(|at| Self::ending_in(body, at))?;
        nodes.into_iter().for_each(|at| body.nodes[at] = None);
        found.taps.iter().for_each(|tap| body.remove_tap(*tap));
        Some(found)
    }

    /// Also gives the places of the product and the chain.
    fn ending_in(body: &Draft, chain: usize) -> Option<(Self, [usize; 2])> {
        let (Op::Chain(entry, steps), &[Source::Cells(Base::Node(product))]) = body.node(chain)?
        else {
            return None;
        };
        let (
            Op::Binary(Binary::Mul),
            &[Source::Edge(factors), Source::Cells(Base::Register(weights))]
            | &[Source::Cells(Base::Register(weights)), Source::Edge(factors)],
        ) = body.node(product)?
        else {
            return None;
        };
        let taps: Vec<_> = body.taps_of(Source::Cells(Base::Node(chain))).collect();
        let fits = matches!(steps[..], [(Binary::Add, _)])
            && factors.side.is_vertical() != entry.side.is_vertical()
            && body.results.iter().all(|(base, _)| *base != Base::Register(weights))
            && body.uses(Base::Node(product)) == 1
            && body.uses(Base::Node(chain)) == taps.len();
        fits.then_some((Self { entry: *entry, weights, factors, taps }, [product, chain]))
    }

    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        let course = Course::new(layout, self.entry.side);
        let is_at_the_end = |tap: &usize| {
            course.crossing(&taps[*tap].line).is_some_and(|(at, _)| at + 1 == course.stations)
        };
        2 * course.tracks >= TRACKS && self.taps.iter().all(is_at_the_end)
    }

    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> u64 {
        let course = Course::new(machine.layout, self.entry.side);
        let [entering, factors] = [(self.entry, course.tracks), (self.factors, course.stations)]
            .map(|(link, length)| {
                let lines = (0..machine.job.rounds).map(machine.stream(link));
                lines.fold(0, |bits, line| bits | machine.kernels.magnitude(&line.first(length)))
            });
        let weights = machine.measure(Source::Cells(Base::Register(self.weights)), &machine.active);
        let terms = weights.saturating_mul(factors).saturating_mul(course.stations as u64);
        terms.saturating_add(entering)
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let course @ Course { tracks, stations, .. } = Course::new(machine.layout, self.entry.side);
        let (entering, factors) = (machine.stream(self.entry), machine.stream(self.factors));
        let (job, cells) = (&mut machine.job, &machine.planes[self.weights.0].cells[..]);
        // The last block is filled up with its last track and round.
        let mut weights = Vec::with_capacity(tracks.div_ceil(TRACKS) * stations);
        for first in (0..tracks).step_by(TRACKS) {
            let places: Abreast<_> = from_fn(|n| course.place(0, (first + n).min(tracks - 1)));
            let lines = (0..stations).map(|station| &cells[course.place(station, 0)..]);
            weights.extend(lines.map(|line| from_fn(|n| line[places[n]].clone())));
        }
        let taps = self.taps.iter().map(|tap| &job.taps[*tap]);
        let taps: Vec<_> =
            taps.filter_map(|tap| Some((tap, course.crossing(&tap.line)?.1))).collect();

        let mut sums: Sums<V> = from_fn(|_| weights[0].clone());
        for start in (0..job.rounds).step_by(ROUNDS) {
            let rounds = start..job.rounds.min(start + ROUNDS);
            let lines: [_; ROUNDS] =
                from_fn(|n| factors((start + n).min(rounds.end - 1)).first(stations));
            for (first, weights) in (0..).step_by(TRACKS).zip(weights.chunks(stations)) {
                for (sums, round) in sums.iter_mut().zip(rounds.clone()) {
                    entering(round).copy(first, sums);
                }
                machine.kernels.inner_products(&mut sums, weights, from_fn(|n| &*lines[n]));
                for (tap, wanted) in &taps {
                    let own = overlap(wanted, &(first..first + TRACKS));
                    for (sums, round) in sums.iter().zip(rounds.clone()).filter(|_| !own.is_empty())
                    {
                        let out = &mut job.sink(tap, round)[own.start - wanted.start..];
                        moves::copy(&mut out[..own.len()], &sums[own.start - first..]);
                    }
                }
            }
        }
    }
}

/// Takes a block of sums past all stations.
pub(in super::super) fn kernel<A: Arithmetic>(
    arithmetic: &A,
    sums: &mut Sums<A::Value>,
    weights: &[Abreast<A::Value>],
    factors: Factors<'_, A::Value>,
) {
    vectorised(
        #[inline(always)]
        || {
            let (own, mut block) = (arithmetic.clone(), sums.clone());
            let factors: Factors<'_, _> = from_fn(|n| &factors[n][..weights.len()]);
            for (station, weights) in weights.iter().enumerate() {
                // Or the compiler makes vectors of the stations, which takes five times as long.
                std::hint::black_box(());
                for (sums, factors) in block.iter_mut().zip(factors) {
                    let a = factors[station].clone();
                    for (sum, b) in sums.iter_mut().zip(weights) {
                        *sum = certain(own.add(sum, &certain(own.mul(&a, b), b)), b);
                    }
                }
            }
            *sums = block;
        },
    );
}
