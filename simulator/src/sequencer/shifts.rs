//! How far like rounds shift the elements of one host statement.
//!
//! In `filter[32 * tile + row, d // 9, d // 3 % 3, d % 3]`, the rounds of `d` take the same walk in
//! every tile. It is worked out once, and here proves to be even steps of 1.

use std::ops::Range;
use std::rc::Rc;

use super::Offsets;
use super::address::Axis;
use super::series::{Counters, Series};
use super::strip::even_step;

/// The most walks that one statement keeps.
const KEPT: usize = 4;

/// By the round, how far the elements lie from those of round 0, modulo the size of a word.
#[derive(Clone)]
pub(super) enum Shifts {
    Even(isize),
    Listed(Rc<[usize]>),
}

impl Shifts {
    #[inline(always)]
    pub(super) fn of(&self, rounds: Range<usize>) -> Offsets<'_> {
        match self {
            &Self::Even(step) => {
                let first = rounds.start.wrapping_mul(step as usize);
                Offsets::Even { first, step, count: rounds.len() }
            }
            Self::Listed(list) => Offsets::Listed(0, &list[rounds]),
        }
    }
}

/// The subscripts of a statement in a loop nest.
pub(super) struct Shifter {
    /// The shift of each that moves.
    series: Vec<Option<Series>>,
    walks: Vec<Walk>,
}

struct Walk {
    rounds: Range<i64>,
    shifts: Shifts,
    /// For each subscript that moves, the least and the greatest of its terms that do.
    reaches: Vec<[i64; 2]>,
}

impl Shifter {
    pub(super) fn new(series: Vec<Option<Series>>) -> Self {
        Self { series, walks: Vec::new() }
    }

    /// `None` if a round leaves the array. The counters among the `variables` are overwritten.
    pub(super) fn shifts(
        &mut self,
        (counters, variables): (&Counters, &mut [i64]),
        rounds: &Range<i64>,
        axes: &[Axis],
    ) -> Option<Shifts> {
        let repeats = || self.series.iter().flatten().all(Series::repeats);
        let known = self.walks.iter().position(|walk| walk.rounds == *rounds).filter(|_| repeats());
        if known.is_none() {
            let walk = self.walk(counters, variables, rounds, axes)?;
            self.walks.truncate(KEPT - 1);
            self.walks.insert(0, walk);
        }
        let Walk { shifts, reaches, .. } = &self.walks[known.unwrap_or(0)];
        let moving =
            self.series.iter().zip(axes).filter_map(|(it, axis)| Some((it.as_ref()?, axis)));
        for ((series, Axis { room, .. }), reach) in moving.zip(reaches) {
            let outer = series.outer(variables)?;
            let is_inside = |end: &i64| end.checked_add(outer).is_some_and(|it| room.contains(&it));
            reach.iter().all(is_inside).then_some(())?;
        }
        Some(shifts.clone())
    }

    fn walk(
        &mut self,
        counters: &Counters,
        variables: &mut [i64],
        rounds: &Range<i64>,
        axes: &[Axis],
    ) -> Option<Walk> {
        let is_even = self.series.iter().flatten().all(|series| series.is_linear(counters));
        // Then two rounds tell the step, and the last one the reach.
        let listed = rounds.start..if is_even { rounds.start + 2 } else { rounds.end };
        let (mut shifts, mut reaches) = (vec![0usize; listed.clone().count()], Vec::new());
        for (series, Axis { pitch, .. }) in self.series.iter_mut().zip(axes) {
            let Some(series) = series else { continue };
            let first = series.moving(counters, variables, rounds.start)?;
            let mut reach = [series.moving(counters, variables, rounds.end - 1)?; 2];
            for (shift, position) in shifts.iter_mut().zip(listed.clone()) {
                let value = series.moving(counters, variables, position)?;
                *shift = shift.wrapping_add(pitch.wrapping_mul(value.wrapping_sub(first) as usize));
                reach = [reach[0].min(value), reach[1].max(value)];
            }
            reaches.push(reach);
        }
        let shifts = even_step(&shifts).map_or_else(|| Shifts::Listed(shifts.into()), Shifts::Even);
        Some(Walk { rounds: rounds.clone(), shifts, reaches })
    }
}
