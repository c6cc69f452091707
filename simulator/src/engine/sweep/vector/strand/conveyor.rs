//! A register that only moves on, as in `PASS := OUT, OUT := PASS.n`: by a cell for each lane.
//!
//! Where a value comes from follows from the number of shifts, so the plane moves once a loop.

use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source};
use super::Course;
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

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let course = Course::new(machine.layout, self.side);
        let lanes: Vec<_> = self.lanes.iter().map(|lane| machine.stream(*lane)).collect();
        // What has come from the edge to a station, after more shifts than it takes to get there.
        let arrived = |station: usize, shifts: usize| {
            let shift = shifts - 1 - station;
            lanes[shift % lanes.len()](shift / lanes.len())
        };
        let (job, cells) = (&mut machine.job, &mut machine.planes[self.register.0].cells[..]);
        for &(tap, early) in &self.taps {
            let tap = &job.taps[tap];
            let Some((station, tracks)) = course.crossing(&tap.line) else { continue };
            for (round, shifts) in (0..job.rounds).zip((early..).step_by(lanes.len())) {
                let line = match station.checked_sub(shifts) {
                    Some(origin) => course.line(cells, origin),
                    None => arrived(station, shifts),
                };
                line.copy(tracks.start, job.sink(tap, round));
            }
        }
        let (shifts, mut line) = (job.rounds * lanes.len(), cells[..course.tracks].to_vec());
        for station in (0..course.stations).rev() {
            match station.checked_sub(shifts) {
                Some(origin) => course.line(cells, origin).copy(0, &mut line),
                None => arrived(station, shifts).copy(0, &mut line),
            }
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
