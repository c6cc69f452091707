//! The host's rules: what may be loaded, fed and read, and when.

use std::collections::BTreeMap;
use std::ops::Range;

use super::diagonal::Diagonal;
use super::lifetimes::{Block, Lifetimes};
use super::{Beat, Elements, Offsets, Payload, Plan, Steady, Stream, Strip};
use crate::array::element_name;
use crate::error::ProgramError;
use crate::program::{Action, ArrayId, Declaration, Origin, Register, Role, Side, Transfer};

pub(crate) struct Scoreboard<'a, 'p> {
    plan: &'a Plan<'p>,
    /// Whether the program is known to keep the rules, so that only the live words are wanted.
    trusts: bool,
    /// For each output, a bit for each element that has been read.
    taken: Vec<Vec<u64>>,
    pub(super) lifetimes: Lifetimes,
    /// Fed-back values that are still in the mesh, by register, side and cell.
    in_flight: BTreeMap<(Register, Side, (usize, usize)), InFlight>,
    /// A read from an interior cell, which no diagonal may follow.
    interior_read: Option<(Origin, (usize, usize))>,
}

struct InFlight {
    array: ArrayId,
    offset: usize,
    /// The first diagonal that may use it.
    usable: u64,
    origin: Origin,
}

impl<'a, 'p> Scoreboard<'a, 'p> {
    pub(crate) fn new(plan: &'a Plan<'p>, trusts: bool) -> Self {
        let bits = |array: &Declaration| match array.role {
            Role::Output if !trusts => vec![0; array.shape.iter().product::<usize>().div_ceil(64)],
            _ => Vec::new(),
        };
        Self {
            plan,
            trusts,
            taken: plan.program.arrays.iter().map(bits).collect(),
            lifetimes: Lifetimes::new(plan.program),
            in_flight: BTreeMap::new(),
            interior_read: None,
        }
    }

    fn is_taken(&self, array: ArrayId, offset: usize) -> bool {
        self.taken[array.0][offset / 64] >> (offset % 64) & 1 == 1
    }

    fn name(&self, array: ArrayId, offset: usize) -> String {
        let array = &self.plan.program.arrays[array.0];
        element_name(&array.name, &array.shape, offset)
    }

    /// Whether the peak of the live words may be yet to come.
    #[inline]
    pub(super) fn is_counting(&self) -> bool {
        self.lifetimes.is_counting()
    }

    /// Whether a further diagonal would be a mistake.
    pub(super) fn has_ended(&self) -> bool {
        self.interior_read.is_some()
    }

    /// Books some steady rounds. Those before them have shown what holds for all.
    pub(super) fn repeat(
        &mut self,
        steady: &Steady<'_, '_>,
        rounds: Range<usize>,
    ) -> Result<(), ProgramError> {
        // An input's elements need no booking, but a feed of them ends a wait at that port.
        let booked = |stream: &Stream<'_>| {
            stream.elements().filter(|it| stream.is_read() || self.lifetimes.follows(it.array))
        };
        if self.in_flight.is_empty() && steady.streams().all(|stream| booked(stream).is_none()) {
            return Ok(());
        }
        let elements =
            |beat: &Beat<'_, '_>| if let Beat::Host(stream) = beat { booked(stream) } else { None };
        let mut elements = Vec::from_iter(steady.beats.iter().map(elements));
        if self.in_flight.is_empty()
            && self.book_blocks(steady, &rounds, &mut elements).is_some()
            && elements.iter().all(Option::is_none)
        {
            return Ok(());
        }
        let mut issued = steady.first_number(rounds.start) - 1;
        for round in rounds {
            for (beat, elements) in steady.beats.iter().zip(&elements) {
                match beat {
                    Beat::Diagonal(diagonal) => {
                        issued += 1;
                        self.admit(issued, diagonal)?;
                    }
                    Beat::Host(stream @ Stream { transfer, strip, .. }) => {
                        let elements = elements.map(|it| it.shifted(stream.shift(round)));
                        match (&transfer.action, &elements) {
                            (Action::Feed(side, _), _) => {
                                self.feed(transfer, *side, issued, strip, elements.as_ref())?
                            }
                            (_, Some(elements)) => {
                                self.take(transfer.origin, issued, strip, elements)?
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Books the streams of buffers all at once, if each is a block that is in good time, and takes their
    /// elements from among those of the beats.
    fn book_blocks(
        &mut self,
        steady: &Steady<'_, '_>,
        rounds: &Range<usize>,
        booked: &mut [Option<Elements>],
    ) -> Option<()> {
        let (start, mut before) = (steady.first_number(rounds.start) - 1, 0);
        let is_followed = |elements: &Elements| self.lifetimes.follows(elements.array);
        let (mut fed, mut read) = (Vec::new(), Vec::<Block>::new());
        for (beat, elements) in steady.beats.iter().zip(&*booked) {
            let Beat::Host(stream) = beat else {
                before += 1;
                continue;
            };
            let Some(elements) = elements.filter(is_followed) else { continue };
            let Offsets::Even { first, step, count } = stream.shifts(rounds.clone()) else {
                return None;
            };
            let (cells, clock) =
                (stream.strip.positions.len(), start + before + stream.strip.delay());
            let is_buffer = self.plan.program.arrays[elements.array.0].role == Role::Buffer;
            (is_buffer && step == cells as isize && self.lifetimes.takes_blocks(&elements))
                .then_some(())?;
            let block = Block {
                elements: elements.shifted(first),
                cells,
                rounds: count,
                clock,
                pace: steady.length,
            };
            // No round may meet what another has read, but it may replace what it has just been fed.
            let meets = |other: &Block| {
                let (own, theirs) = (block.offsets(), other.offsets());
                other.elements.array == elements.array
                    && own.start < theirs.end
                    && theirs.start < own.end
            };
            let is_replaced = |other: &Block| other.offsets() == block.offsets();
            if read.iter().any(meets)
                || stream.is_read() && fed.iter().any(|it| meets(it) && !is_replaced(it))
            {
                return None;
            }
            if stream.is_read() { read.push(block) } else { fed.push(block) }
        }
        fed.iter().all(|block| self.lifetimes.is_ready(block)).then_some(())?;
        booked.iter_mut().for_each(|elements| *elements = elements.filter(|it| !is_followed(it)));
        read.iter().for_each(|block| self.lifetimes.read_block(start, block));
        Some(())
    }

    /// Books a strip that the host handles after `issued` diagonals.
    #[inline]
    pub(crate) fn book(
        &mut self,
        transfer: &Transfer,
        issued: u64,
        strip: &Strip,
        payload: &Payload,
    ) -> Result<(), ProgramError> {
        match (&transfer.action, payload) {
            _ if self.trusts && !self.is_counting() => Ok(()),
            (Action::Load(_), _) if issued > 0 => Err(ProgramError::new(
                transfer.origin,
                "`load` must come before the first diagonal",
            )
            .hint("once the program runs, values enter at the edges, by `feed`")),
            (Action::Feed(side, _), Payload::Elements(it)) if self.lifetimes.follows(it.array) => {
                self.feed(transfer, *side, issued, strip, Some(it))
            }
            (Action::Feed(side, _), _) => self.feed(transfer, *side, issued, strip, None),
            (Action::Read(_), Payload::Elements(elements)) => {
                self.read(transfer.origin, issued, strip, elements)
            }
            _ => Ok(()),
        }
    }

    /// `fed_back` are the elements, unless they are an input's.
    #[inline(always)]
    fn feed(
        &mut self,
        transfer: &Transfer,
        side: Side,
        issued: u64,
        strip: &Strip,
        fed_back: Option<&Elements>,
    ) -> Result<(), ProgramError> {
        if !self.in_flight.is_empty() {
            self.land(transfer.register, side, strip);
        }
        match fed_back {
            Some(elements) if !self.lifetimes.is_plain(issued, strip, elements) => {
                self.feed_back(transfer, side, issued, strip, elements)
            }
            _ => Ok(()),
        }
    }

    /// The cells of a strip no longer wait for what they were fed before.
    #[inline(never)]
    fn land(&mut self, register: Register, side: Side, strip: &Strip) {
        for cell in strip.cells() {
            self.in_flight.remove(&(register, side, cell));
        }
    }

    #[inline(never)]
    fn feed_back(
        &mut self,
        &Transfer { register, origin, .. }: &Transfer,
        side: Side,
        issued: u64,
        strip: &Strip,
        elements: &Elements,
    ) -> Result<(), ProgramError> {
        let array = elements.array;
        let fed = self.lifetimes.feed(issued, strip, elements, |place, usable| {
            let cell = strip.line.cell(strip.positions.start + place);
            let value = InFlight { array, offset: elements.offset(place), usable, origin };
            self.in_flight.insert((register, side, cell), value);
        });
        fed.map_err(|offset| {
            let message = format!("`{}` is fed before it has been read", self.name(array, offset));
            ProgramError::new(origin, message)
        })
    }

    fn read(
        &mut self,
        origin: Origin,
        issued: u64,
        strip: &Strip,
        elements: &Elements,
    ) -> Result<(), ProgramError> {
        let interior = strip.interior(self.plan.program.rows, self.plan.program.cols);
        if !interior.is_empty() {
            self.interior_read.get_or_insert((origin, strip.line.cell(interior.start)));
        }
        self.take(origin, issued, strip, elements)
    }

    /// Gives some elements their values.
    #[inline(always)]
    fn take(
        &mut self,
        origin: Origin,
        issued: u64,
        strip: &Strip,
        elements: &Elements,
    ) -> Result<(), ProgramError> {
        let taken = &mut self.taken[elements.array.0];
        if !taken.is_empty()
            && let Some(offset) = mark(taken, elements, strip.positions.len())
        {
            return Err(self.read_twice(origin, elements.array, offset));
        }
        if self.lifetimes.follows(elements.array) {
            self.lifetimes.read(issued, strip, elements);
        }
        Ok(())
    }

    #[cold]
    fn read_twice(&self, origin: Origin, array: ArrayId, offset: usize) -> ProgramError {
        ProgramError::new(origin, format!("`{}` is read twice", self.name(array, offset)))
            .hint("each element of an output takes one value; choose the cell with `where`")
    }

    /// Checks that diagonal `number` may follow what the host has done.
    #[inline(always)]
    pub(crate) fn admit(
        &mut self,
        number: u64,
        diagonal: &Diagonal<'_>,
    ) -> Result<(), ProgramError> {
        if self.interior_read.is_none() && self.in_flight.is_empty() {
            Ok(())
        } else {
            self.check(number, diagonal)
        }
    }

    #[inline(never)]
    fn check(&mut self, number: u64, diagonal: &Diagonal<'_>) -> Result<(), ProgramError> {
        if let Some((origin, cell)) = self.interior_read {
            return Err(ProgramError::new(
                origin,
                format!("the interior cell {cell:?} is read before the last diagonal"),
            )
            .hint(
                "while the program runs, the host reaches only the boundary; move the value there",
            ));
        }
        if self.trusts { Ok(()) } else { self.check_in_flight(number, diagonal) }
    }

    fn check_in_flight(
        &mut self,
        number: u64,
        diagonal: &Diagonal<'_>,
    ) -> Result<(), ProgramError> {
        self.in_flight.retain(|_, value| value.usable > number);
        for (&(register, side, (row, col)), value) in &self.in_flight {
            let Some(issue) = diagonal.issue_at(row, col) else { continue };
            if self.plan.instructions[diagonal.issues[issue].instruction]
                .links
                .contains(&(register, side))
            {
                let name = self.name(value.array, value.offset);
                let message = format!(
                    "diagonal {number} uses `{name}` in cell ({row}, {col}) before it has left the mesh"
                );
                let hint =
                    format!("diagonal {} is the first that can; wait with `nop`", value.usable);
                return Err(ProgramError::new(value.origin, message).hint(hint));
            }
        }
        Ok(())
    }

    /// Checks that every output is complete.
    pub(crate) fn close(&self) -> Result<(), ProgramError> {
        for (at, array) in self.plan.program.arrays.iter().enumerate() {
            let length = if array.role == Role::Output { array.shape.iter().product() } else { 0 };
            let full = self.taken[at].iter().take_while(|word| **word == u64::MAX).count();
            let mut rest = 64 * full..length;
            if let Some(offset) = rest.find(|&offset| !self.is_taken(ArrayId(at), offset)) {
                return Err(ProgramError::new(
                    array.origin,
                    format!("`{}` is never read", self.name(ArrayId(at), offset)),
                )
                .hint("each element of an output needs exactly one `read`"));
            }
        }
        Ok(())
    }
}

/// Sets the bits of `count` elements, and gives the first that was set already.
fn mark(bits: &mut [u64], elements: &Elements, count: usize) -> Option<usize> {
    let mut place = 0;
    while place < count {
        let offset = elements.offset(place);
        let run = if elements.stride == 1 { (count - place).min(64 - offset % 64) } else { 1 };
        let (word, mask) = (&mut bits[offset / 64], u64::MAX >> (64 - run) << (offset % 64));
        if *word & mask != 0 {
            return Some(offset / 64 * 64 + (*word & mask).trailing_zeros() as usize);
        }
        *word |= mask;
        place += run;
    }
    None
}
