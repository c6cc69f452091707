//! A register that only moves on, as in `PASS := OUT, OUT := PASS.n`: by a cell for each lane.
//!
//! Where a value comes from follows from the number of shifts, so the plane moves once a loop.

use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source, moves};
use super::{Course, together};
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

    /// Fills `lines` with what a station holds after so many shifts, and after each further round.
    fn fetch<V: Clone>(
        &self,
        machine: &Machine<'_, '_, V>,
        course: Course,
        [station, mut shifts]: [usize; 2],
        mut lines: &mut [V],
    ) {
        let (cells, lanes) = (&machine.planes[self.register.0].cells, self.lanes.len());
        while shifts <= station
            && let Some(line) = lines.split_off_mut(..course.tracks)
        {
            course.line(cells, station - shifts).copy(0, line);
            shifts += lanes;
        }
        if !lines.is_empty() {
            let (shift, count) = (shifts - 1 - station, lines.len() / course.tracks);
            let (round, lane) = (shift / lanes, self.lanes[shift % lanes]);
            machine.stream(lane).fetch(round..round + count, Sheet::new(lines, course.tracks));
        }
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>, scratch: &mut Vec<V>) {
        let course @ Course { tracks, stations, .. } = Course::new(machine.layout, self.side);
        let (end, taps, lanes) = (machine.job.rounds, machine.job.taps, self.lanes.len());
        for &(tap, early) in &self.taps {
            let Some((station, wanted)) = course.crossing(&taps[tap].line) else { continue };
            for start in (0..end).step_by(together(tracks)) {
                let rounds = start..end.min(start + together(tracks));
                let lines = machine.room(scratch, rounds.len() * tracks);
                self.fetch(machine, course, [station, early + start * lanes], lines);
                machine.job.deliver(&taps[tap], rounds, &lines[wanted.start..], tracks);
            }
        }
        // A station ends with what the one `lanes` further on would hold a round later.
        let lasts = stations.saturating_sub(lanes)..stations;
        let mut rest = machine.room(scratch, stations * tracks);
        for last in lasts.clone() {
            let lines;
            (lines, rest) = rest.split_at_mut((1 + last / lanes) * tracks);
            self.fetch(machine, course, [last, end * lanes], lines);
        }
        let lines = machine.room(scratch, stations * tracks).chunks_exact(tracks);
        let cells = &mut machine.planes[self.register.0].cells[..];
        for (station, line) in lasts.flat_map(|last| (0..last + 1).rev().step_by(lanes)).zip(lines)
        {
            if course.side.is_vertical() {
                moves::copy(&mut cells[course.place(station, 0)..][..tracks], line);
            } else {
                for (track, value) in line.iter().enumerate() {
                    cells[course.place(station, track)].clone_from(value);
                }
            }
        }
    }
}
