//! Follows each value that is fed back, from its read to its last feed, in four bytes an element.
//!
//! Every read or feed of a strip is a *touch*, with a serial number, and an element remembers
//! only its latest. That tells when its value left the mesh, if that can still matter. And a feed
//! shows that the value has been live at every read since that touch.

mod blocks;

use std::collections::VecDeque;
use std::ops::Range;

use super::peaks::Peaks;
use super::{Elements, Strip};
use crate::program::{Action, ArrayId, Program, Role, Source, Statement};

pub(super) use blocks::Block;

/// The number of a touch. An element that has never been read has 0.
pub(super) type Serial = u32;

#[derive(Default)]
pub(super) struct Lifetimes {
    /// For each array that is fed back, the latest touch of each element.
    touched: Vec<Vec<Serial>>,
    /// Whether an array's values count towards the peak: a buffer's do, until all have been full.
    counts: Vec<bool>,
    /// How many elements the buffers that are fed back have.
    capacity: u64,
    latest: Serial,
    /// For the latest touches, when their values leave the mesh, unless they have left.
    departures: VecDeque<Option<Departure>>,
    peaks: Peaks,
}

/// When some values leave the mesh.
#[derive(Clone, Copy)]
enum Departure {
    /// Those of one read leave a clock apart.
    Strip {
        elements: Elements,
        first: u64,
        last: u64,
    },
    Block(Block),
}

impl Departure {
    /// The clock for one of the elements.
    #[inline]
    fn of(&self, offset: usize) -> u64 {
        match *self {
            Self::Strip { elements, first, last } => {
                match (elements.stride.unsigned_abs(), offset.abs_diff(elements.first)) {
                    (0, _) => last,
                    (1, distance) => first + distance as u64,
                    (stride, distance) => first + (distance / stride) as u64,
                }
            }
            Self::Block(block) => block.clock_of(offset),
        }
    }

    #[inline]
    fn last(&self) -> u64 {
        match self {
            Self::Strip { last, .. } => *last,
            Self::Block(block) => {
                block.clock + (block.rounds as u64 - 1) * block.pace + block.cells as u64 - 1
            }
        }
    }

    /// Whether the clocks change evenly from one element to another.
    #[inline]
    fn is_even(&self, ends: [usize; 2]) -> bool {
        let Self::Block(Block { elements, cells, .. }) = self else { return true };
        (ends[0] - elements.first) / cells == (ends[1] - elements.first) / cells
    }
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
        let counts: Vec<_> = program.arrays.iter().map(|it| it.role == Role::Buffer).collect();
        let buffers = touched.iter().zip(&counts).filter(|(_, counts)| **counts);
        let capacity = buffers.map(|(touched, _)| touched.len() as u64).sum();
        Self { touched, counts, capacity, ..Self::default() }
    }

    #[inline]
    pub(super) fn follows(&self, array: ArrayId) -> bool {
        !self.touched[array.0].is_empty()
    }

    /// The most buffer elements that have been live at once.
    pub(super) fn most_live(&self) -> u64 {
        self.peaks.highest
    }

    /// Whether that may still rise.
    pub(super) fn is_counting(&self) -> bool {
        self.peaks.highest < self.capacity
    }

    /// The host reads a strip after `issued` diagonals.
    #[inline]
    pub(super) fn read(&mut self, issued: u64, strip: &Strip, elements: &Elements) {
        self.make_room(issued, 1);
        let (count, first) = (strip.positions.len(), issued + strip.delay());
        self.begin_touch(Some(Departure::Strip {
            elements: *elements,
            first,
            last: first + count as u64 - 1,
        }));
        self.touch(elements, 0..count);
        if self.counts[elements.array.0] {
            self.peaks.open(self.latest);
        }
    }

    /// Whether [`Self::feed`] would find nothing to count or to tell, as it mostly does: the strip comes
    /// back as it was read, and in good time.
    #[inline]
    pub(super) fn is_plain(&self, issued: u64, strip: &Strip, elements: &Elements) -> bool {
        let (cells, clock) = (strip.positions.len(), issued + strip.delay());
        self.takes_blocks(elements)
            && self.is_ready(&Block { elements: *elements, cells, rounds: 1, clock, pace: 0 })
    }

    /// That of a touch's values, unless they have left.
    #[inline]
    fn departure(&self, touch: Serial) -> Option<Departure> {
        let forgotten = self.latest - self.departures.len() as Serial;
        self.departures[touch.checked_sub(forgotten + 1)? as usize]
    }

    /// The host feeds a strip. Tells `hear` the place of each value that will still be in the mesh
    /// when the next diagonal comes for it, with the first diagonal that may use it. Fails with the
    /// offset of an element that holds no value.
    pub(super) fn feed(
        &mut self,
        issued: u64,
        strip: &Strip,
        elements: &Elements,
        mut hear: impl FnMut(usize, u64),
    ) -> Result<(), usize> {
        let (count, delay) = (strip.positions.len(), strip.delay());
        self.make_room(issued, count);
        let last_read = if self.counts[elements.array.0] { self.peaks.last() } else { 0 };
        // Neighbouring elements are mostly live over the same reads, and are counted together.
        let (mut alike, mut values, mut places) = (0..=0, 0, 0..0);
        while places.end < count {
            let touch;
            (touch, places) = self.run_of(elements, places.end..count);
            if touch == 0 {
                return Err(elements.offset(places.start));
            }
            let departure = self.departure(touch);
            if let Some(departure) = departure {
                let usable = |place: usize| {
                    (departure.of(elements.offset(place)) + 1).saturating_sub(delay + place as u64)
                };
                let is_late = |place: &usize| usable(*place) > issued + 1;
                // Where that changes evenly along a run, its ends tell whether any value is late.
                let ends = [places.start, places.end - 1];
                if !departure.is_even(ends.map(|at| elements.offset(at)))
                    || ends.iter().any(is_late)
                {
                    places.clone().filter(is_late).for_each(|place| hear(place, usable(place)));
                }
            }
            if touch <= last_read {
                if !alike.contains(&touch) {
                    self.peaks.raise(*alike.end(), std::mem::take(&mut values));
                    alike = self.peaks.between(touch);
                }
                values += if elements.stride == 0 { 1 } else { places.len() as u64 };
                self.begin_touch(departure);
                self.touch(elements, places.clone());
            }
        }
        if values > 0 {
            self.peaks.raise(*alike.end(), values);
            if self.peaks.highest == self.capacity {
                self.counts.fill(false);
            }
        }
        Ok(())
    }

    /// The touch of the element at the first of some places, and those from there on that share it.
    #[inline]
    fn run_of(&self, elements: &Elements, places: Range<usize>) -> (Serial, Range<usize>) {
        let (touched, Range { start, end }) = (&self.touched[elements.array.0], places);
        let touch = touched[elements.offset(start)];
        let shares = |place: usize| touched[elements.offset(place)] == touch;
        // A strip mostly comes back as it was read.
        let is_whole =
            start == 0 && elements.stride.abs() == 1 && are_alike(&touched[elements.hull(end)]);
        let other = if is_whole { None } else { (start + 1..end).find(|place| !shares(*place)) };
        (touch, start..other.unwrap_or(end))
    }

    /// Values that have left the mesh, and that no read has come between, can share a touch.
    #[inline]
    fn begin_touch(&mut self, departure: Option<Departure>) {
        if departure.is_some() || !matches!(self.departures.back(), Some(None)) {
            self.latest += 1;
            self.departures.push_back(departure);
        }
    }

    /// Gives the elements at some places the latest touch.
    #[inline]
    fn touch(&mut self, elements: &Elements, places: Range<usize>) {
        let (touched, latest) = (&mut self.touched[elements.array.0], self.latest);
        if elements.stride.abs() <= 1 {
            touched[elements.after(places.start).hull(places.len())].fill(latest);
        } else {
            places.for_each(|place| touched[elements.offset(place)] = latest);
        }
    }

    /// Forgets the departures that no later diagonal can precede, and frees `count` numbers.
    #[inline]
    fn make_room(&mut self, issued: u64, count: usize) {
        let is_past = |it: &Option<Departure>| it.is_none_or(|it| it.last() <= issued);
        while self.departures.front().is_some_and(is_past) {
            self.departures.pop_front();
        }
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

/// A loop that cannot stop early is a vector loop.
#[inline(always)]
fn are_alike(touches: &[Serial]) -> bool {
    touches.iter().fold(0, |bits, it| bits | (it ^ touches[0])) == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sequencer::linear::Line;

    #[test]
    fn they_agree_with_a_record_of_every_value() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut filled = 0;
        for _ in 0..600 {
            let length = rng.usize(4..24);
            let touched = vec![vec![0; length]];
            let (counts, capacity) = (vec![true], length as u64);
            let mut lifetimes = Lifetimes { touched, counts, capacity, ..Default::default() };
            // For each element its value's departure and place in `spans`: the reads that it outlives.
            let (mut held, mut spans, mut reads) = (vec![None; length], Vec::new(), 0);
            for issued in 0..60 {
                let stride = rng.isize(-2..3);
                let count = rng.usize(1..=length.div_ceil(stride.unsigned_abs().max(1)).min(6));
                let span = (count - 1) * stride.unsigned_abs();
                let first = rng.usize(..length - span) + if stride < 0 { span } else { 0 };
                let elements = Elements { array: ArrayId(0), first, stride };
                let offsets = (0..count).map(|place| (place, elements.offset(place)));
                if rng.u8(..8) == 0 {
                    lifetimes.renumber();
                }
                if rng.bool() || offsets.clone().any(|(_, offset)| held[offset].is_none()) {
                    let strip = Strip { line: Line::Row(5), positions: 0..count };
                    lifetimes.read(issued, &strip, &elements);
                    for (place, offset) in offsets {
                        held[offset] = Some((issued + 5 + place as u64, spans.len()));
                        spans.push(reads..reads);
                    }
                    reads += 1;
                    continue;
                }
                let (mut heard, mut expected) = (Vec::new(), Vec::new());
                let strip = Strip { line: Line::Col(0), positions: 1..1 + count };
                lifetimes.feed(issued, &strip, &elements, |at, it| heard.push((at, it))).unwrap();
                for (place, offset) in offsets {
                    let (departure, value) = held[offset].unwrap();
                    spans[value].end = reads;
                    let usable = departure.saturating_sub(place as u64);
                    expected.extend((usable > issued + 1).then_some((place, usable)));
                }
                assert_eq!(heard, expected);
            }
            let live = |read| spans.iter().filter(|span| span.contains(&read)).count() as u64;
            assert_eq!(Some(lifetimes.most_live()), (0..reads).map(live).max());
            filled += usize::from(lifetimes.most_live() == capacity);
        }
        assert!((10..590).contains(&filled), "{filled} buffers were full");
    }
}
