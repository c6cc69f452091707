//! The host's script: which word crosses which port in which step of the bench.
//!
//! The steps shift the loaded registers in, then run the clocks of the program, and then shift
//! the interior registers out. In each step the host reads, then feeds, and then the clock rises.

use std::collections::{BTreeMap, HashMap, HashSet};

use systole_simulator::ProgramError;
use systole_simulator::program::{Register, Side};

use super::survey::read_edge;
use super::wiring::{Link, starts};
use super::{Hardware, refusal};

type Cell = (usize, usize);

/// The order is that within a step, so a value can be fed back as soon as it has left the mesh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    Read,
    Feed,
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) step: usize,
    pub(super) direction: Direction,
    /// A word among all the mesh's inputs, or among all its outputs.
    pub(super) port: usize,
    /// A word of the host's memory.
    pub(super) address: usize,
}

pub(super) struct Script<'a> {
    hardware: &'a Hardware<'a>,
    feed_starts: Vec<usize>,
    read_starts: Vec<usize>,
    /// `None` for a feed that a later one has overtaken.
    moves: Vec<Option<Move>>,
    /// For each input word, the place in `moves` of its latest feed.
    latest: HashMap<usize, usize>,
    /// The step in which each address is written.
    written: HashMap<usize, usize>,
    loads: BTreeMap<(Register, Cell), usize>,
    /// What has been read before the first diagonal.
    read_early: HashSet<(Register, Cell)>,
    reloaded: Option<Register>,
}

/// The steps before the first clock.
pub(super) fn load_steps(hardware: &Hardware<'_>) -> usize {
    if hardware.survey.loaded.is_empty() { 0 } else { hardware.program.cols }
}

/// The clocks until the last diagonal, idle or not, has left the mesh.
pub(super) fn clocks(Hardware { program, survey, .. }: &Hardware<'_>) -> usize {
    survey.diagonals + program.rows + program.cols - 2
}

/// The steps after the last clock.
pub(super) fn unload_steps(hardware: &Hardware<'_>) -> usize {
    if hardware.survey.unloaded.is_empty() { 1 } else { hardware.program.cols }
}

impl<'a> Script<'a> {
    pub(super) fn new(hardware: &'a Hardware<'a>) -> Self {
        Self {
            hardware,
            feed_starts: starts(hardware.program, &hardware.wiring.feeds),
            read_starts: starts(hardware.program, &hardware.wiring.reads),
            moves: Vec::new(),
            latest: HashMap::new(),
            written: HashMap::new(),
            loads: BTreeMap::new(),
            read_early: HashSet::new(),
            reloaded: None,
        }
    }

    /// `None` if the mesh has no such port, because no instruction looks there.
    fn port(&self, direction: Direction, link: Link, (row, col): Cell) -> Option<usize> {
        let (links, starts) = match direction {
            Direction::Read => (&self.hardware.wiring.reads, &self.read_starts),
            Direction::Feed => (&self.hardware.wiring.feeds, &self.feed_starts),
        };
        Some(
            starts[links.binary_search(&link).ok()?] + if link.1.is_vertical() { col } else { row },
        )
    }

    /// The step in which the diagonal that follows `issued` others is at a cell.
    fn step(&self, issued: usize, (row, col): Cell) -> usize {
        load_steps(self.hardware) + issued + 1 + row + col
    }

    pub(super) fn load(&mut self, register: Register, cell: Cell, address: usize) {
        if self.read_early.contains(&(register, cell)) {
            self.reloaded = Some(register);
        }
        self.loads.insert((register, cell), address);
    }

    /// A value that is still in the mesh is shown once it has left; no cell uses it sooner.
    pub(super) fn feed(&mut self, issued: usize, link: Link, cell: Cell, address: usize) {
        let Some(port) = self.port(Direction::Feed, link, cell) else { return };
        let due = self.step(issued, cell);
        if let Some(earlier) = self.latest.insert(port, self.moves.len()) {
            self.moves[earlier].take_if(|earlier| earlier.step >= due);
        }
        let step = self.written.get(&address).map_or(due, |&written| written.max(due));
        self.moves.push(Some(Move { step, direction: Direction::Feed, port, address }));
    }

    pub(super) fn read(&mut self, issued: usize, register: Register, cell: Cell, address: usize) {
        let Hardware { program, survey, .. } = self.hardware;
        let unloaded = issued == survey.diagonals && survey.unloaded.contains(&register);
        let (side, step) = match read_edge(program, cell) {
            Some(side) if !unloaded => (side, self.step(issued, cell)),
            _ => {
                let drained = load_steps(self.hardware) + clocks(self.hardware);
                (Side::East, drained + program.cols - cell.1)
            }
        };
        if issued == 0 {
            self.read_early.insert((register, cell));
        }
        self.written.insert(address, step);
        let port = self.port(Direction::Read, (register, side), cell);
        self.moves.push(port.map(|port| Move { step, direction: Direction::Read, port, address }));
    }

    /// All moves in the order of their steps. `zero` is the address of a 0.
    pub(super) fn finish(self, zero: impl FnMut() -> usize) -> Result<Vec<Move>, ProgramError> {
        if let Some(register) = self.reloaded {
            let name = &self.hardware.program.registers[register.0];
            return Err(refusal(format!("Verilog export cannot load `{name}` after reading it"))
                .hint("the hardware loads all registers at once; put the loads first"));
        }
        let mut moves = self.shift_in(zero);
        moves.extend(self.moves.into_iter().flatten());
        moves.sort_by_key(|entry| (entry.step, entry.direction));
        Ok(moves)
    }

    /// Feeds each loaded register from its last column to its first, and then clears the port.
    fn shift_in(&self, mut zero: impl FnMut() -> usize) -> Vec<Move> {
        let Hardware { program, survey, .. } = self.hardware;
        let mut moves = Vec::new();
        for &register in &survey.loaded {
            for row in 0..program.rows {
                let direction = Direction::Feed;
                let Some(port) = self.port(direction, (register, Side::West), (row, 0)) else {
                    continue;
                };
                for step in 1..=program.cols + 1 {
                    let col = program.cols.checked_sub(step);
                    let loaded = col.and_then(|col| self.loads.get(&(register, (row, col))));
                    let address = loaded.copied().unwrap_or_else(&mut zero);
                    moves.push(Move { step, direction, port, address });
                }
            }
        }
        moves
    }
}
