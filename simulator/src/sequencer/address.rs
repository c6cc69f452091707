//! The address generator of a host statement in a loop.
//!
//! In `x[c, (p + row) // w + u]`, the counters `c` and `u` move all cells alike. So a subscript is
//! split into such a *shift* and a *pattern* over the cells. The strips of the pattern are worked
//! out once for each value of `p`, as a footprint, and a round only shifts them.

use std::collections::HashMap;

use super::formula::{Sum, terms};
use super::linear::{Condition, Line};
use super::piece::{Piece, Stretch};
use super::transfer::TransferPlan;
use super::{Elements, Payload, Plan, Spans, Strip};
use crate::ProgramError;
use crate::program::{ArrayId, Element, Expr, Origin, is_fixed};

/// The most strips that one statement keeps, over all its footprints.
const STRIPS: usize = 4096;
/// How far the footprints that a statement makes may outnumber the times that it finds one.
const CREDIT: i64 = 512;

pub(super) struct Addresses {
    /// `None` for a constant.
    array: Option<ArrayId>,
    shifts: Vec<Sum>,
    patterns: Vec<Expr>,
    /// A footprint depends on these values, and on the frame of the cells if that `moves`.
    keys: Vec<Sum>,
    moves: bool,
}

struct Footprint {
    key: Vec<i64>,
    strips: Vec<(Strip, Payload)>,
    /// The least and the greatest value of each pattern.
    spans: Vec<[i64; 2]>,
}

/// What one statement has worked out so far in a run.
#[derive(Default)]
pub(super) struct Footprints {
    all: Vec<Footprint>,
    places: HashMap<Vec<i64>, usize>,
    current: usize,
    strips: usize,
    debt: i64,
    key: Vec<i64>,
}

impl Addresses {
    pub(super) fn new(cells: &Condition, element: Option<&Element>) -> Self {
        let (mut shifts, mut patterns) = (Vec::new(), Vec::new());
        for subscript in element.iter().flat_map(|element| &element.subscripts) {
            let (pattern, shift): (Vec<_>, _) =
                terms(subscript).into_iter().partition(|(_, term)| is_local(term));
            let weighted = pattern.into_iter().map(|(weight, term)| term.clone() * weight);
            patterns.push(weighted.reduce(|sum, term| sum + term).unwrap_or(0.into()));
            shifts.push(Sum::of_terms(shift));
        }
        let (unframed, mut keys) = (cells.beyond_frame(), Vec::new());
        let mut open: Vec<_> = patterns.iter().chain(&unframed).collect();
        while let Some(expr) = open.pop() {
            if is_local(expr) {
                open.extend(expr.operands());
            } else if !is_fixed(expr) && !keys.contains(&expr) {
                keys.push(expr);
            }
        }
        let keys = keys.into_iter().map(Sum::of).collect();
        let array = element.map(|element| element.array);
        Self { array, shifts, patterns, keys, moves: cells.frame_moves() }
    }

    /// The strips of this round, and how far to shift them. `None` leaves the statement to be
    /// resolved afresh, which finds its mistake if it has one.
    #[inline]
    pub(super) fn find<'k>(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &'k mut Footprints,
    ) -> Option<(&'k [(Strip, Payload)], usize)> {
        if self.moves || !self.keys.is_empty() || known.all.is_empty() {
            self.look_up(planned, plan, variables, known)?;
        }
        let (footprint, mut offset) = (&known.all[known.current], 0usize);
        let shape = self.array.map_or(&[][..], |array| &plan.program.arrays[array.0].shape);
        for ((shift, [least, greatest]), &extent) in
            self.shifts.iter().zip(&footprint.spans).zip(shape)
        {
            let shift = shift.at(variables)?;
            (shift.checked_add(*least)? >= 0 && shift.checked_add(*greatest)? < extent as i64)
                .then_some(())?;
            offset = offset.wrapping_mul(extent).wrapping_add(shift as usize);
        }
        Some((&footprint.strips, offset))
    }

    /// Makes the footprint of this round the current one.
    fn look_up(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &mut Footprints,
    ) -> Option<()> {
        (known.debt < CREDIT).then_some(())?;
        known.key.clear();
        for key in &self.keys {
            known.key.push(key.at(variables)?);
        }
        if self.moves {
            for range in planned.cells.frame(plan.program.rows, plan.program.cols, variables) {
                known.key.extend([range.start as i64, range.end as i64]);
            }
        }
        let is_current =
            known.all.get(known.current).is_some_and(|it| it.key.iter().eq(&known.key));
        let found =
            if is_current { Some(known.current) } else { known.places.get(&known.key).copied() };
        if let Some(place) = found {
            (known.current, known.debt) = (place, known.debt - 1);
            return Some(());
        }
        known.debt += 1;
        let footprint = self.trace(planned, plan, variables, known.key.clone())?;
        if known.strips + footprint.strips.len() >= STRIPS {
            known.all.clear();
            known.places.clear();
            known.strips = 0;
        }
        known.strips += 1 + footprint.strips.len();
        known.current = known.all.len();
        known.places.insert(footprint.key.clone(), known.current);
        known.all.push(footprint);
        Some(())
    }

    fn trace(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        key: Vec<i64>,
    ) -> Option<Footprint> {
        // The span of no cells fits any array, for any shift of a sane size.
        let spans = vec![[i64::MAX / 2, i64::MIN / 2]; self.patterns.len()];
        let mut footprint = Footprint { key, strips: Vec::new(), spans };
        let mut visit = |line: Line, start: usize, stretch: &mut Stretch<'_>| {
            let payload = match self.array {
                None => planned.payload(plan, line, stretch)?,
                Some(array) => (self.elements(plan, array, stretch, &mut footprint.spans))
                    .map(Payload::Elements)
                    .ok_or_else(|| ProgramError::new(Origin::NONE, "a pattern is not a word"))?,
            };
            footprint
                .strips
                .push((Strip { line, positions: start..start + stretch.length }, payload));
            Ok(())
        };
        planned.each_stretch(plan.program, variables, &mut Spans::default(), &mut visit).ok()?;
        Some(footprint)
    }

    /// The elements of a stretch with no shift, modulo the size of a word. Widens the `spans`.
    fn elements(
        &self,
        plan: &Plan<'_>,
        array: ArrayId,
        stretch: &mut Stretch<'_>,
        spans: &mut [[i64; 2]],
    ) -> Option<Elements> {
        let pieces = self.patterns.iter().map(|pattern| stretch.piece(pattern));
        let pieces = pieces.collect::<Option<Vec<_>>>()?;
        let (shape, steps) = (&plan.program.arrays[array.0].shape, stretch.length as i64 - 1);
        let (mut first, mut stride) = (0usize, 0isize);
        for ((Piece { value, slope }, &extent), span) in pieces.into_iter().zip(shape).zip(spans) {
            let last = value.checked_add(slope.checked_mul(steps)?)?;
            *span = [span[0].min(value).min(last), span[1].max(value).max(last)];
            first = first.wrapping_mul(extent).wrapping_add(value as usize);
            stride = stride
                .wrapping_mul(extent as isize)
                .wrapping_add((slope * steps.signum()) as isize);
        }
        Some(Elements { array, first, stride })
    }
}

/// Whether the value depends on the cell.
fn is_local(expr: &Expr) -> bool {
    expr.any(&mut |part| matches!(part, Expr::Row | Expr::Col))
}
