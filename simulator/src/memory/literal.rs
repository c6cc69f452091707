//! The same model with no shortcut: element by element, and clock by clock.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::layout::Layout;
use super::steps::{Period, STEP_CLOCKS};
use crate::program::{Program, Register, Role, Side};
use crate::sequencer::{Diagonal, Elements, Listener, Payload, Plan, Strip, play};
use crate::{MemorySystem, Report};

/// An array, and a place among its blocks.
type Block = (usize, usize);

#[derive(Default)]
struct Step {
    /// Each with whether it is fed, and whether it is written.
    blocks: Vec<(Block, [bool; 2])>,
    clocks: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Port {
    Load,
    Feed(Side),
    Read,
}

struct Recorder<'a> {
    program: &'a Program,
    system: &'a MemorySystem,
    layout: &'a Layout,
    steps: Vec<Step>,
    /// The words that are yet to cross, by cell.
    crossing: BTreeMap<(Port, (usize, usize)), u64>,
    edge_stalls: u64,
    period: Period,
}

impl Recorder<'_> {
    fn transfer(&mut self, port: Port, strip: &Strip, payload: &Payload) {
        for (place, cell) in strip.cells().enumerate() {
            let Ok((array, offset)) = payload.element(place) else { return };
            *self.crossing.entry((port, cell)).or_default() += 1;
            if self.system.resident.contains(&self.program.arrays[array.0].name) {
                continue;
            }
            let size = self.layout.arrays[array.0].element_bytes;
            for byte in offset * size..(offset + 1) * size {
                let block = (array.0, byte / self.system.block_bytes as usize);
                let known = &self.steps.last().unwrap().blocks;
                if known.iter().all(|(other, _)| *other != block) {
                    if known.len() == self.layout.step_blocks() {
                        self.steps.push(Step::default());
                    }
                    self.steps.last_mut().unwrap().blocks.push((block, [false; 2]));
                }
                let mut known = self.steps.last_mut().unwrap().blocks.iter_mut();
                known.find(|(other, _)| *other == block).unwrap().1
                    [usize::from(port == Port::Read)] = true;
            }
        }
    }

    /// Moves words in each clock until none is left.
    fn cross(&mut self, diagonals: u64) {
        let (rows, cols) = (self.program.rows, self.program.cols);
        let (words, mut stalls) = (self.system.edge_words.unwrap_or(u64::MAX / 4), 0);
        loop {
            self.crossing.retain(|&(port, (row, col)), left| {
                let outer = [row == 0, col == 0, row + 1 == rows, col + 1 == cols];
                let ways = match (port, outer.iter().filter(|is_outer| **is_outer).count()) {
                    (Port::Feed(_), _) => 1,
                    (Port::Read, sides @ 1..) => sides as u64,
                    _ => u64::from(stalls % cols as u64 == 0),
                };
                *left = left.saturating_sub(ways * words);
                *left > 0
            });
            if self.crossing.is_empty() {
                break;
            }
            stalls += 1;
        }
        self.edge_stalls += stalls;
        let step = self.steps.last_mut().unwrap();
        step.clocks += diagonals + stalls;
        if step.clocks >= STEP_CLOCKS {
            self.steps.push(Step::default());
        }
    }
}

impl Listener<'_> for Recorder<'_> {
    fn load(&mut self, _: Register, strip: Strip, payload: Payload) {
        self.transfer(Port::Load, &strip, &payload);
    }

    fn feed(&mut self, _: Register, side: Side, strip: Strip, payload: Payload) {
        self.transfer(Port::Feed(side), &strip, &payload);
    }

    fn read(&mut self, _: Register, strip: Strip, elements: Elements) {
        self.transfer(Port::Read, &strip, &Payload::Elements(elements));
    }

    fn diagonal(&mut self, _: u64, diagonal: &Diagonal<'_>) {
        let clocks = self.period.tick(diagonal);
        self.cross(clocks);
    }
}

/// A block's time in the buffer.
struct Stay {
    block: Block,
    steps: [usize; 2],
    is_fed: bool,
    is_written: bool,
}

/// In the order of their first uses.
fn stays(steps: &[Step], room: usize) -> Vec<Stay> {
    let (mut all, mut held) = (Vec::<Stay>::new(), BTreeMap::new());
    for (number, step) in steps.iter().enumerate() {
        for &(block, [is_fed, is_written]) in &step.blocks {
            if !held.contains_key(&block) && held.len() == room {
                let future = steps[number..].iter().flat_map(|step| &step.blocks);
                let distance = |block: &Block| {
                    future.clone().position(|it| it.0 == *block).unwrap_or(usize::MAX)
                };
                let farthest = held.keys().copied().max_by_key(distance).unwrap();
                held.remove(&farthest);
            }
            let at = *held.entry(block).or_insert_with(|| {
                all.push(Stay { block, steps: [number; 2], is_fed, is_written });
                all.len() - 1
            });
            all[at].steps[1] = number;
            all[at].is_fed |= is_fed;
            all[at].is_written |= is_written;
        }
    }
    all
}

/// The bytes in and out, the stalls, and those of them that are for the edges.
pub(super) fn usage(plan: &Plan<'_>, system: &MemorySystem, report: &Report) -> [u64; 4] {
    let (program, layout) =
        (plan.program, &Layout::new(plan.program, &report.domain, system).unwrap());
    let (steps, crossing) = (vec![Step::default()], BTreeMap::new());
    let period = Period::new(report);
    let mut recorder =
        Recorder { program, system, layout, steps, crossing, edge_stalls: 0, period };
    play(plan, &mut recorder).unwrap();
    recorder.cross(0);
    let Recorder { steps, edge_stalls, .. } = recorder;

    let stays = stays(&steps, layout.room);
    let role = |at: usize| program.arrays[stays[at].block.0].role;
    let any = |others: &[Stay], at: usize, test: fn(&Stay) -> bool| {
        others.iter().any(|other| other.block == stays[at].block && test(other))
    };
    let is_fetched = |at: usize| {
        stays[at].is_fed && (role(at) == Role::Input || any(&stays[..at], at, |it| it.is_written))
    };
    let is_stored = |at: usize| {
        stays[at].is_written
            && (role(at) == Role::Output || any(&stays[at + 1..], at, |it| it.is_fed))
    };

    let block = system.bytes_per_clock.map_or(0, |_| system.block_bytes);
    // Each entry has its bytes that are left, and the stay that it begins, with its latency.
    let mut queue = VecDeque::<(u64, Option<(usize, u64)>)>::new();
    let (mut arrivals, mut frames) = (vec![u64::MAX; stays.len()], BTreeSet::<usize>::new());
    let (mut asked, mut step, mut left, mut waits, mut end) = (0, 0, None, 0, 0);
    for clock in 0.. {
        loop {
            let is_stale = |at: usize, frames: &BTreeSet<usize>| {
                let is_there = frames.iter().any(|other| stays[*other].block == stays[at].block);
                is_there && role(at) != Role::Input && is_fetched(at)
            };
            while asked < stays.len() && frames.len() < layout.frames && !is_stale(asked, &frames) {
                let (bytes, latency) =
                    if is_fetched(asked) { (block, system.latency) } else { (0, 0) };
                queue.push_back((bytes, Some((asked, latency))));
                frames.insert(asked);
                asked += 1;
            }
            while let Some(&(0, begun)) = queue.front() {
                begun.into_iter().for_each(|(at, latency)| arrivals[at] = clock + latency);
                if begun.is_none_or(|(at, _)| is_fetched(at)) {
                    end = clock;
                }
                queue.pop_front();
            }
            let mut needed = (0..stays.len()).filter(|at| stays[*at].steps[0] == step);
            match left {
                None if step < steps.len() && needed.all(|at| arrivals[at] <= clock) => {
                    left = Some(steps[step].clocks)
                }
                Some(0) => {
                    let over =
                        Vec::from_iter(frames.extract_if(.., |at| stays[*at].steps[1] == step));
                    queue.extend(
                        over.into_iter().filter(|at| is_stored(*at)).map(|_| (block, None)),
                    );
                    (step, left) = (step + 1, None);
                }
                _ => break,
            }
        }
        match &mut left {
            Some(left) => *left -= 1,
            None if step < steps.len() => waits += 1,
            None if queue.is_empty() => break,
            None => {}
        }
        let mut bytes = system.bytes_per_clock.unwrap_or(0);
        for (left, _) in &mut queue {
            let moved = bytes.min(*left);
            (*left, bytes) = (*left - moved, bytes - moved);
        }
    }
    let bytes = |is_moved: &dyn Fn(usize) -> bool| {
        system.block_bytes * (0..stays.len()).filter(|at| is_moved(*at)).count() as u64
    };
    let stalls = (edge_stalls + waits).max(end.saturating_sub(report.period));
    [bytes(&is_fetched), bytes(&is_stored), stalls, edge_stalls]
}
