//! A register that only moves on, as in `PASS := OUT, OUT := PASS.n`: by a cell for each lane.
//!
//! Where a value comes from follows from the number of shifts, so the plane moves once a loop.

use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source, moves};
use super::Course;
use crate::engine::Sheet;
use crate::program::{Register, Side};

pub(in super::super) struct Conveyor {
    register: Register,
    side: Side,
    /// Where values enter, for each shift of a round.
    lanes: Vec<Link>,
    /// Each with the shifts that it sees in the first round.
    taps: Vec<(usize, usize)>,
}

impl Conveyor {
    pub(super) fn take(body: &mut Draft) -> Option<Self> {
        let (found, copies) =
            body.results.iter().find_map(|&(base, value)| Self::ending_in(body, base, value))?;
        copies.into_iter().for_each(|at| body.nodes[at] = None);
        body.remove_result(Base::Register(found.register));
        found.taps.iter().for_each(|(tap, _)| body.remove_tap(*tap));
        Some(found)
    }

    /// Follows a result back to its own register. Also gives the places of the copies on the way.
    fn ending_in(body: &Draft, base: Base, mut value: Source) -> Option<(Self, Vec<usize>)> {
        let (Base::Register(register), Source::View(_, Link { side, .. })) = (base, value) else {
            return None;
        };
        let (mut views, mut copies) = (Vec::new(), Vec::new());
        loop {
            let Source::View(seen, lane) = value else { return None };
            views.push((seen, lane));
            let Base::Node(at) = seen else { break };
            let (Op::Copy, &[earlier]) = body.node(at)? else { return None };
            copies.push(at);
            value = earlier;
        }
        let (mut lanes, mut taps) = (Vec::new(), Vec::new());
        for (shifts, &(seen, lane)) in views.iter().rev().enumerate() {
            let known = taps.len();
            taps.extend(body.taps_of(Source::Cells(seen)).map(|tap| (tap, shifts)));
            taps.extend(body.taps_of(Source::View(seen, lane)).map(|tap| (tap, shifts + 1)));
            (lane.side == side && body.uses(seen) == 1 + taps.len() - known).then_some(())?;
            lanes.push(lane);
        }
        (value.base() == Some(base) && !side.lags())
            .then_some((Self { register, side, lanes, taps }, copies))
    }

    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        let course = Course::new(layout, self.side);
        self.taps.iter().all(|(tap, _)| course.crossing(&taps[*tap].line).is_some())
    }

    /// What a station holds after so many shifts.
    #[inline(always)]
    fn fetch<V: Clone>(
        &self,
        machine: &Machine<'_, '_, V>,
        course: Course,
        [station, shifts]: [usize; 2],
        line: &mut [V],
    ) {
        if let Some(origin) = station.checked_sub(shifts) {
            return course.line(&machine.planes[self.register.0].cells, origin).copy(0, line);
        }
        let (shift, lanes) = (shifts - 1 - station, self.lanes.len());
        let (round, lane) = if lanes == 1 { (shift, 0) } else { (shift / lanes, shift % lanes) };
        machine.stream(self.lanes[lane]).fetch(round..round + 1, Sheet::new(line, course.tracks));
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let course = Course::new(machine.layout, self.side);
        let (rounds, taps, lanes) = (machine.job.rounds, machine.job.taps, self.lanes.len());
        let mut line = vec![machine.kernels.integer(0); course.tracks];
        for &(tap, early) in &self.taps {
            let tap = &taps[tap];
            let Some((station, tracks)) = course.crossing(&tap.line) else { continue };
            for (round, shifts) in (0..rounds).zip((early..).step_by(lanes)) {
                self.fetch(machine, course, [station, shifts], &mut line);
                moves::copy(machine.job.sink(tap, round), &line[tracks.start..]);
            }
        }
        for station in (0..course.stations).rev() {
            self.fetch(machine, course, [station, rounds * lanes], &mut line);
            let cells = &mut machine.planes[self.register.0].cells[..];
            if course.side.is_vertical() {
                cells[course.place(station, 0)..][..line.len()].clone_from_slice(&line);
            } else {
                for (track, value) in line.iter().enumerate() {
                    cells[course.place(station, track)].clone_from(value);
                }
            }
        }
    }
}
