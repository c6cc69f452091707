//! A register that only moves on by a cell each round, as in `PASS := OUT, OUT := PASS.n`.
//!
//! Where a value comes from follows from the number of shifts, so the plane moves once a loop.

use super::super::super::edges::Edge;
use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Source};
use super::Course;
use crate::program::Register;

pub(in super::super) struct Conveyor {
    register: Register,
    entry: Link,
    /// Each with the shifts that it sees in the first round: 0 or 1.
    taps: Vec<(usize, usize)>,
}

impl Conveyor {
    pub(super) fn take(body: &mut Draft) -> Option<Self> {
        let found = body.results.iter().find_map(|&(base, value)| {
            let (Base::Register(register), Source::View(seen, entry)) = (base, value) else {
                return None;
            };
            let before = body.taps_of(Source::Cells(base)).map(|tap| (tap, 0));
            let taps: Vec<_> = before.chain(body.taps_of(value).map(|tap| (tap, 1))).collect();
            (seen == base && !entry.side.lags() && body.uses(base) == 1 + taps.len())
                .then_some(Self { register, entry, taps })
        })?;
        body.remove_result(Base::Register(found.register));
        found.taps.iter().for_each(|(tap, _)| body.remove_tap(*tap));
        Some(found)
    }

    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        let course = Course::new(layout, self.entry.side);
        self.taps.iter().all(|(tap, _)| course.crossing(&taps[*tap].line).is_some())
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let (course, entering) =
            (Course::new(machine.layout, self.entry.side), machine.stream(self.entry));
        let (job, cells) = (&mut machine.job, &mut machine.planes[self.register.0].cells[..]);
        for &(tap, early) in &self.taps {
            let tap = &job.taps[tap];
            let Some((station, tracks)) = course.crossing(&tap.line) else { continue };
            for round in 0..job.rounds {
                let line = match station.checked_sub(round + early) {
                    Some(origin) => {
                        Edge { values: &cells[course.place(origin, 0)..], step: course.place(0, 1) }
                    }
                    None => entering(round + early - 1 - station),
                };
                line.copy(tracks.start, job.sink(tap, round));
            }
        }
        for station in (0..course.stations).rev() {
            if let Some(origin) = station.checked_sub(job.rounds) {
                for track in 0..course.tracks {
                    cells[course.place(station, track)] =
                        cells[course.place(origin, track)].clone();
                }
                continue;
            }
            let line = entering(job.rounds - 1 - station);
            if course.side.is_vertical() {
                line.copy(0, &mut cells[course.place(station, 0)..][..course.tracks]);
            } else {
                for track in 0..course.tracks {
                    cells[course.place(station, track)].clone_from(line.at(track));
                }
            }
        }
    }
}
