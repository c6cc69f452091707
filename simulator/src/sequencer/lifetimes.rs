//! Follows each value that is fed back, from its read to its last feed, in four bytes an element.
//!
//! Every read or feed of an element is a *touch*, with a serial number, and an element remembers
//! only its latest. That tells when its value left the mesh, if that can still matter. And a feed
//! shows that the value has been live at every read since that touch.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Bound::{Excluded, Included, Unbounded};

use super::{Elements, Strip};
use crate::program::{Action, ArrayId, Program, Role, Source, Statement};

/// The number of a touch. An element that has never been read has 0.
type Serial = u32;

#[derive(Default)]
pub(super) struct Lifetimes {
    /// For each array that is fed back, the latest touch of each element.
    touched: Vec<Vec<Serial>>,
    is_buffer: Vec<bool>,
    latest: Serial,
    /// For the latest touches, the clock at which the value left the mesh.
    departures: VecDeque<u64>,
    peaks: Peaks,
}

impl Lifetimes {
    pub(super) fn new(program: &Program) -> Self {
        let mut touched = vec![Vec::new(); program.arrays.len()];
        for statement in program.statements() {
            if let Statement::Host(transfer) = statement
                && let Action::Feed(_, Source::Element(element)) = &transfer.action
                && let array = &program.arrays[element.array.0]
                && array.role != Role::Input
                && touched[element.array.0].is_empty()
            {
                touched[element.array.0] = vec![0; array.shape.iter().product()];
            }
        }
        let is_buffer = program.arrays.iter().map(|array| array.role == Role::Buffer).collect();
        Self { touched, is_buffer, ..Self::default() }
    }

    #[inline]
    pub(super) fn follows(&self, array: ArrayId) -> bool {
        !self.touched[array.0].is_empty()
    }

    /// The most buffer elements that have been live at once.
    pub(super) fn most_live(&self) -> u64 {
        self.peaks.highest
    }

    /// The host reads a strip after `issued` diagonals.
    pub(super) fn read(&mut self, issued: u64, strip: &Strip, elements: &Elements) {
        self.make_room(issued, strip.positions.len());
        let touched = &mut self.touched[elements.array.0];
        for place in 0..strip.positions.len() {
            self.latest += 1;
            touched[elements.offset(place)] = self.latest;
        }
        self.departures.extend(strip.cells().map(|(row, col)| issued + (row + col) as u64));
        if self.is_buffer[elements.array.0] {
            self.peaks.open(self.latest);
        }
    }

    /// The host feeds `count` elements. Tells `hear` the place of each that may still be in the
    /// mesh, with the clock at which it leaves. Fails with the offset of one that holds no value.
    pub(super) fn feed(
        &mut self,
        issued: u64,
        count: usize,
        elements: &Elements,
        mut hear: impl FnMut(usize, u64),
    ) -> Result<(), usize> {
        self.make_room(issued, count);
        let touched = &mut self.touched[elements.array.0];
        let last_read = if self.is_buffer[elements.array.0] { self.peaks.last() } else { 0 };
        let forgotten = self.latest - self.departures.len() as Serial;
        // Neighbouring elements are mostly live over the same reads, and are counted together.
        let (mut alike, mut values) = (0..=0, 0);
        for place in 0..count {
            let offset = elements.offset(place);
            let touch = touched[offset];
            let departure = match touch {
                0 => return Err(offset),
                _ if touch <= forgotten => 0,
                _ => self.departures[(touch - forgotten - 1) as usize],
            };
            if departure > issued {
                hear(place, departure);
            }
            if touch <= last_read {
                if !alike.contains(&touch) {
                    self.peaks.raise(*alike.end(), std::mem::take(&mut values));
                    alike = self.peaks.between(touch);
                }
                values += 1;
                self.latest += 1;
                touched[offset] = self.latest;
                self.departures.push_back(departure);
            }
        }
        self.peaks.raise(*alike.end(), values);
        Ok(())
    }

    /// Forgets the departures that no later diagonal can precede, and frees `count` numbers.
    fn make_room(&mut self, issued: u64, count: usize) {
        let past = self.departures.iter().take_while(|clock| **clock <= issued).count();
        self.departures.drain(..past);
        if self.latest as usize + count >= Serial::MAX as usize {
            self.renumber();
        }
    }

    /// Gives one number to all old touches that lie between the same two peaks.
    #[cold]
    fn renumber(&mut self) {
        let forgotten = self.latest - self.departures.len() as Serial;
        let old: Vec<_> = self.peaks.drops.range(..=forgotten).map(|(read, _)| *read).collect();
        let new = |touch: Serial| match touch {
            0 => 0,
            _ if touch <= forgotten => 1 + old.partition_point(|read| *read < touch) as Serial,
            _ => 1 + old.len() as Serial + (touch - forgotten),
        };
        self.touched.iter_mut().flatten().for_each(|touch| *touch = new(*touch));
        self.peaks.drops = self.peaks.drops.iter().map(|(read, by)| (new(*read), *by)).collect();
        self.latest = 1 + old.len() as Serial + self.departures.len() as Serial;
    }
}

/// The reads after which the most values may yet prove to have been live.
///
/// A feed raises the count of all reads from some time on. So a read that a later one has caught
/// up with is out of the running, and the counts of the others fall.
#[derive(Default)]
struct Peaks {
    /// By a read's last touch, how far its count is above the next one's, or above 0.
    drops: BTreeMap<Serial, u64>,
    highest: u64,
}

impl Peaks {
    fn last(&self) -> Serial {
        self.drops.last_key_value().map_or(0, |(read, _)| *read)
    }

    fn open(&mut self, read: Serial) {
        if let Some(last) = self.drops.last_entry().filter(|last| *last.get() == 0) {
            last.remove();
        }
        self.drops.insert(read, 0);
    }

    /// The touches that the same reads follow as `touch`.
    fn between(&self, touch: Serial) -> std::ops::RangeInclusive<Serial> {
        let before = self.drops.range((Unbounded, Excluded(touch))).next_back();
        let after = self.drops.range((Included(touch), Unbounded)).next();
        before.map_or(1, |(read, _)| read + 1)..=after.map_or(touch, |(read, _)| *read)
    }

    /// So many more values were live after the read `first`, and after all later ones.
    fn raise(&mut self, first: Serial, mut values: u64) {
        let Some(mut last) = self.drops.last_entry().filter(|_| values > 0) else { return };
        *last.get_mut() += values;
        while let Some((&read, drop)) = self.drops.range_mut(..first).next_back() {
            if *drop > values {
                *drop -= values;
                return;
            }
            values -= *drop;
            self.drops.remove(&read);
        }
        self.highest += values;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sequencer::linear::Line;

    const LENGTH: usize = 24;

    #[test]
    fn they_agree_with_a_record_of_every_value() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let touched = vec![vec![0; LENGTH]];
            let mut lifetimes = Lifetimes { touched, is_buffer: vec![true], ..Default::default() };
            // For each element its value's departure and place in `spans`: the reads that it outlives.
            let (mut held, mut spans, mut reads) = ([None; LENGTH], Vec::new(), 0);
            for issued in 0..60 {
                let count = rng.usize(1..6);
                let stride = rng.isize(0..3);
                let first = rng.usize(..LENGTH - 2 * count);
                let elements = Elements { array: ArrayId(0), first, stride };
                let offsets = (0..count).map(|place| (place, elements.offset(place)));
                if rng.u8(..8) == 0 {
                    lifetimes.renumber();
                }
                if rng.bool() || offsets.clone().any(|(_, offset)| held[offset].is_none()) {
                    let strip = Strip { line: Line::Row(2), positions: 0..count };
                    lifetimes.read(issued, &strip, &elements);
                    for (place, offset) in offsets {
                        held[offset] = Some((issued + 2 + place as u64, spans.len()));
                        spans.push(reads..reads);
                    }
                    reads += 1;
                    continue;
                }
                let (mut heard, mut expected) = (Vec::new(), Vec::new());
                lifetimes
                    .feed(issued, count, &elements, |at, clock| heard.push((at, clock)))
                    .unwrap();
                for (place, offset) in offsets {
                    let (departure, value) = held[offset].unwrap();
                    spans[value].end = reads;
                    expected.extend((departure > issued).then_some((place, departure)));
                }
                assert_eq!(heard, expected);
            }
            let live = |read| spans.iter().filter(|span| span.contains(&read)).count() as u64;
            assert_eq!(Some(lifetimes.most_live()), (0..reads).map(live).max());
        }
    }
}
