//! The address generator of a host statement in a loop.
//!
//! In `x[c, (p + row) // w + u]`, the counters `c` and `u` move all cells alike. So a subscript is
//! split into such a *shift* and a *pattern* over the cells. The strips of the pattern are worked
//! out once for each value of `p`, as a footprint, and a round only shifts them.

use std::collections::HashMap;
use std::ops::Range;

use super::controls::controls;
use super::formula::{Sum, sum_of, terms};
use super::linear::{Condition, Line};
use super::piece::{Piece, Stretch};
use super::strip::even_step;
use super::transfer::TransferPlan;
use super::watch::Watch;
use super::{Elements, Payload, Plan, Scatter, Spans, Strip};
use crate::ProgramError;
use crate::program::{Action, ArrayId, Element, Expr, Origin, Program, Role};

/// The most strips that one statement keeps, over all its footprints.
const STRIPS: usize = 4096;
/// How far the footprints that a statement makes may outnumber the times that it finds one.
const CREDIT: i64 = 512;
/// A strip of at most so many cells costs more to hand over than its elements do to look up singly.
const SHORT: usize = 16;

pub(super) struct Addresses {
    /// `None` for a constant.
    array: Option<ArrayId>,
    shifts: Vec<Sum>,
    patterns: Vec<Expr>,
    /// A footprint depends on these values, and on the frame of the cells if that `moves`.
    keys: Vec<Sum>,
    moves: bool,
    /// The variables of both.
    watched: Watch,
}

pub(super) struct Footprint {
    key: Vec<i64>,
    pub(super) strips: Vec<(Strip, Payload)>,
    /// With no strips there are none to check.
    pub(super) axes: Vec<Axis>,
}

#[derive(Clone)]
pub(super) struct Axis {
    /// The shifts that keep the pattern in range.
    pub(super) room: Range<i64>,
    /// How far apart the elements lie.
    pub(super) pitch: usize,
}

/// What one statement has worked out so far in a run.
#[derive(Default)]
pub(super) struct Footprints {
    all: Vec<Footprint>,
    places: HashMap<Vec<i64>, usize>,
    /// The place of the one for the values that were last `seen`.
    current: Option<usize>,
    seen: Vec<i64>,
    strips: usize,
    debt: i64,
    key: Vec<i64>,
}

impl Addresses {
    pub(super) fn new(program: &Program, cells: &Condition, element: Option<&Element>) -> Self {
        let (mut shifts, mut patterns) = (Vec::new(), Vec::new());
        let array = element.map(|element| element.array);
        for subscript in element.iter().flat_map(|it| &it.subscripts) {
            let (pattern, shift): (Vec<_>, _) =
                terms(subscript).into_iter().partition(|(_, term)| is_local(term));
            patterns.push(sum_of(pattern));
            shifts.push(Sum::of_terms(shift));
        }
        let keys = controls(program, patterns.iter().chain(&cells.beyond_frame()));
        let framing: Vec<_> = cells.frame_variables().map(Expr::Variable).collect();
        let watched = Watch::of(keys.iter().chain(&framing));
        let keys = keys.iter().map(Sum::of).collect();
        Self { array, shifts, patterns, keys, moves: !framing.is_empty(), watched }
    }

    /// The strips of this round, and how far to shift them. `None` leaves the statement to be
    /// resolved afresh, which finds its mistake if it has one.
    #[inline(always)]
    pub(super) fn find<'k>(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &'k mut Footprints,
    ) -> Option<(&'k Footprint, usize)> {
        if self.watched.stands(&mut known.seen, variables) && known.current.is_some() {
            known.debt -= 1;
        } else {
            known.current = self.look_up(planned, plan, variables, known);
        }
        let footprint = &known.all[known.current?];
        let mut offset = 0usize;
        for (shift, Axis { room, pitch }) in self.shifts.iter().zip(&footprint.axes) {
            let shift = shift.at(variables).filter(|shift| room.contains(shift))?;
            offset = offset.wrapping_add(pitch.wrapping_mul(shift as usize));
        }
        Some((footprint, offset))
    }

    /// The place of the footprint of this round.
    #[inline(never)]
    fn look_up(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &mut Footprints,
    ) -> Option<usize> {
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
        // Footprints mostly come again in the order in which they were made.
        let mut likely = known.current.into_iter().flat_map(|at| at..known.all.len().min(at + 2));
        let likely = likely.find(|at| known.all[*at].key.iter().eq(&known.key));
        if let Some(place) = likely.or_else(|| known.places.get(&known.key).copied()) {
            known.debt -= 1;
            return Some(place);
        }
        known.debt += 1;
        let mut footprint = self.trace(planned, plan, variables, known.key.clone())?;
        if known.strips + footprint.strips.len() >= STRIPS {
            known.all.clear();
            known.places.clear();
            known.strips = 0;
        }
        known.strips += 1 + footprint.strips.len();
        if let (Action::Feed(..), Some(array)) = (&planned.transfer.action, self.array)
            && plan.program.arrays[array.0].role == Role::Input
        {
            footprint.strips = joined(array, &footprint.strips);
        }
        known.places.insert(footprint.key.clone(), known.all.len());
        known.all.push(footprint);
        Some(known.all.len() - 1)
    }

    fn trace(
        &self,
        planned: &TransferPlan<'_>,
        plan: &Plan<'_>,
        variables: &[i64],
        key: Vec<i64>,
    ) -> Option<Footprint> {
        let mut footprint = Footprint { key, strips: Vec::new(), axes: Vec::new() };
        let mut visit = |line: Line, start: usize, stretch: &mut Stretch<'_>| {
            let payload = match self.array {
                None => planned.payload(plan, line, stretch)?,
                Some(array) => (self.elements(plan, array, stretch, &mut footprint.axes))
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

    /// The elements of a stretch with no shift, modulo the size of a word. Narrows their room.
    fn elements(
        &self,
        plan: &Plan<'_>,
        array: ArrayId,
        stretch: &mut Stretch<'_>,
        axes: &mut Vec<Axis>,
    ) -> Option<Elements> {
        let pieces = self.patterns.iter().map(|pattern| stretch.piece(pattern));
        let pieces = pieces.collect::<Option<Vec<_>>>()?;
        let (shape, steps) = (&plan.program.arrays[array.0].shape, stretch.length as i64 - 1);
        let (mut first, mut stride) = (0usize, 0isize);
        axes.extend((axes.len()..shape.len()).map(|axis| {
            let pitch = shape[axis + 1..].iter().copied().fold(1, usize::wrapping_mul);
            Axis { room: i64::MIN..i64::MAX, pitch }
        }));
        let rooms = axes.iter_mut().map(|axis| &mut axis.room);
        for ((Piece { value, slope }, &extent), room) in pieces.into_iter().zip(shape).zip(rooms) {
            let last = value.checked_add(slope.checked_mul(steps)?)?;
            room.start = room.start.max(value.min(last).checked_neg()?);
            room.end = room.end.min((extent as i64).checked_sub(value.max(last))?);
            first = first.wrapping_mul(extent).wrapping_add(value as usize);
            stride = stride
                .wrapping_mul(extent as isize)
                .wrapping_add((slope * steps.signum()) as isize);
        }
        Some(Elements { array, first, stride })
    }
}

/// Makes one strip of neighbouring ones, such as a fused index gives, if they are short or their
/// elements are evenly spaced. All lie on one edge.
fn joined(array: ArrayId, strips: &[(Strip, Payload)]) -> Vec<(Strip, Payload)> {
    let join = |run: &[(Strip, Payload)]| {
        let [(first, _), .., (last, _)] = run else { return run[0].clone() };
        let elements = run.iter().flat_map(|(strip, payload)| {
            (0..strip.positions.len()).filter_map(|place| payload.element(place).ok())
        });
        let pattern: Vec<_> = elements.map(|(_, offset)| offset).collect();
        let payload = match even_step(&pattern) {
            Some(stride) => Payload::Elements(Elements { array, first: pattern[0], stride }),
            None => Payload::Scatter(Scatter { array, shift: 0, pattern: pattern.into() }),
        };
        (Strip { line: first.line, positions: first.positions.start..last.positions.end }, payload)
    };
    let is_short = |(strip, _): &(Strip, _)| strip.positions.len() <= SHORT;
    let touching = strips.chunk_by(|(a, _), (b, _)| a.positions.end == b.positions.start);
    let parts = touching.flat_map(|run| match join(run) {
        whole @ (_, Payload::Elements(_)) => vec![whole],
        _ => run.chunk_by(|a, b| is_short(a) && is_short(b)).map(join).collect(),
    });
    parts.collect()
}

/// Whether the value depends on the cell.
pub(super) fn is_local(expr: &Expr) -> bool {
    expr.any(&mut |part| matches!(part, Expr::Row | Expr::Col))
}
