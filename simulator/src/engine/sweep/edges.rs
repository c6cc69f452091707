//! What cells see across the edges of a tile: values from the host, or from the next tile.

use std::ops::Range;

use super::context::Context;
use super::layout::LANES;
use super::supply::{Direct, Supply};
use crate::domain::Arithmetic;
use crate::engine::{Memory, Sheet};
use crate::program::{Action, Register, Side};
use crate::sequencer::{Beat, Payload, Steady, Strip};

/// Where the values along an edge lie. With a step of 0, all cells see the same one.
#[derive(Clone, Copy, PartialEq)]
struct Shown {
    start: usize,
    step: usize,
}

/// One register on one side of the mesh.
struct Port {
    /// Where its values lie between batches.
    home: usize,
    length: usize,
    shown: Shown,
    /// The last batch with a diagonal that is to see `shown`.
    held_in: u64,
}

/// What the host shows now, and what it showed to each link of each diagonal that has yet to run.
/// Those links are numbered in order, by their *places*.
pub(super) struct Feeds<V> {
    /// With room for a vector past the end of any edge.
    values: Vec<V>,
    homes: usize,
    end: usize,
    ports: Vec<Port>,
    /// The ports that show values away from home.
    moved: Vec<usize>,
    places: Vec<Shown>,
    batch: u64,
}

pub(super) fn port(register: Register, side: Side) -> usize {
    Side::ALL.len() * register.0 + side as usize
}

/// Whether a feed of so many cells is far less than the rest of its edge.
fn is_mostly_copied(length: usize, cells: usize) -> bool {
    length > 256 + 16 * cells
}

impl<V: Clone> Feeds<V> {
    pub(super) fn new(context: &Context<'_, '_>, zero: V) -> Self {
        let (mut ports, mut homes) = (Vec::new(), 0);
        for register in (0..context.plan.program.registers.len()).map(Register) {
            for length in Side::ALL.map(|side| context.edge_length(register, side)) {
                let shown = Shown { start: homes, step: 0 };
                ports.push(Port { home: homes, length, shown, held_in: 0 });
                homes += length;
            }
        }
        let (values, moved, places) = (vec![zero; homes + LANES], Vec::new(), Vec::new());
        Self { values, homes, end: homes, ports, moved, places, batch: 1 }
    }

    /// How many values it holds for waiting diagonals.
    #[inline]
    pub(super) fn held(&self) -> usize {
        self.end - self.homes
    }

    #[inline]
    pub(super) fn places(&self) -> usize {
        self.places.len()
    }

    /// Whether a feed of so many cells would have to copy far more.
    #[inline]
    pub(super) fn is_wasteful(&self, register: Register, side: Side, cells: usize) -> bool {
        let port = &self.ports[port(register, side)];
        is_mostly_copied(port.length, cells) && port.held_in == self.batch
    }

    #[inline]
    pub(super) fn feed<A: Arithmetic<Value = V>>(
        &mut self,
        (register, side): (Register, Side),
        strip: Strip,
        payload: &Payload,
        memory: &Memory<'_, A>,
    ) {
        let at = port(register, side);
        let Port { home, length, shown: old, held_in } = self.ports[at];
        if length == 0 {
            return;
        }
        let is_whole = strip.positions.len() == length;
        let step = usize::from(!(is_whole && payload.is_uniform()));
        let (size, mut start) = (1 + (length - 1) * step, old.start);
        if held_in == self.batch || old.start != home && old.step < step {
            if old.start == home {
                self.moved.push(at);
            }
            start = self.allocate(size);
        }
        let shown = Shown { start, step };
        if !is_whole && shown != old {
            self.copy(old, start, length);
        }
        (self.ports[at].shown, self.ports[at].held_in) = (shown, 0);
        let positions = if is_whole { 0..size } else { strip.positions };
        memory.fetch_all(payload, &mut self.values[start..][positions]);
    }

    /// Gives the start of room for so many values.
    #[inline]
    fn allocate(&mut self, size: usize) -> usize {
        self.end += size;
        if self.values.len() < self.end + LANES {
            self.values.resize(self.end + LANES, self.values[0].clone());
        }
        self.end - size
    }

    /// The feeds of a round that some instruction may see. `None` if the rounds are better fed singly.
    pub(super) fn supplies<'s, 'p>(
        &self,
        steady: &'s Steady<'_, 'p>,
    ) -> Option<Vec<Supply<'s, 'p>>> {
        let (mut supplies, mut after) = (Vec::<Supply<'_, '_>>::new(), 0);
        for beat in &steady.beats {
            match beat {
                Beat::Diagonal(diagonal) => after += usize::from(diagonal.cells() > 0),
                Beat::Host(stream) => {
                    let Action::Feed(side, _) = stream.transfer.action else { continue };
                    let port = port(stream.transfer.register, side);
                    match supplies.iter_mut().rfind(|it| (it.port, it.after) == (port, after)) {
                        Some(supply) => supply.streams.push(stream),
                        None if self.ports[port].length == 0 => {}
                        None => {
                            let (streams, size) = (vec![stream], self.ports[port].length);
                            supplies.push(Supply {
                                port,
                                streams,
                                after,
                                is_whole: false,
                                step: 1,
                                size,
                            });
                        }
                    }
                }
            }
        }
        for Supply { streams, is_whole, step, size, .. } in &mut supplies {
            let positions = || streams.iter().map(|stream| &stream.strip.positions);
            let mut covered = 0;
            while let Some(next) = positions().find(|it| it.contains(&covered)) {
                covered = next.end;
            }
            *is_whole = covered == *size;
            (!is_mostly_copied(*size, positions().map(Range::len).sum())).then_some(())?;
            if let [stream] = streams[..]
                && *is_whole
                && stream.footprint.is_uniform()
            {
                (*step, *size) = (0, 1);
            }
        }
        // The cells that a supply leaves out must keep one value through all rounds.
        let is_alone =
            |own: &Supply<'_, '_>| supplies.iter().filter(|it| it.port == own.port).count() == 1;
        supplies.iter().all(|it| it.is_whole || is_alone(it)).then_some(supplies)
    }

    /// Does the feeds of some steady rounds, and holds them for the `links` of each busy diagonal.
    pub(super) fn repeat<'l, A: Arithmetic<Value = V>>(
        &mut self,
        supplies: &[Supply<'_, '_>],
        rounds: Range<usize>,
        links: impl Iterator<Item = &'l [(Register, Side)]>,
        memory: &Memory<'_, A>,
    ) {
        // Each supply gets a block of its rounds. That starts a round early, for the diagonals that
        // come before it. A stride is how far a port moves on in its block each round.
        let mut starts = Vec::new();
        for supply @ &Supply { port, is_whole, size, .. } in supplies {
            let start = self.allocate(size * (rounds.len() + 1));
            for round in 0..=if is_whole { 0 } else { rounds.len() } {
                self.copy(self.ports[port].shown, start + round * size, size);
            }
            supply.fetch(
                memory,
                (rounds.clone(), size),
                Sheet::new(&mut self.values[start + size..], size),
            );
            starts.push(start);
        }
        let (mut places, mut strides) = (Vec::with_capacity(8), vec![0; self.ports.len()]);
        for (supply, start) in supplies.iter().zip(&starts) {
            strides[supply.port] = self.show(supply, *start);
        }
        let mut blocks = supplies.iter().zip(starts).peekable();
        for (after, links) in links.chain([&[][..]]).enumerate() {
            while let Some((supply, start)) = blocks.next_if(|(supply, _)| supply.after == after) {
                strides[supply.port] = self.show(supply, start + supply.size);
            }
            for &(register, side) in links {
                let at = port(register, side);
                self.ports[at].held_in = self.batch;
                places.push((self.ports[at].shown, strides[at]));
            }
        }
        let known = self.places.len();
        self.places.resize(known + rounds.len() * places.len(), Shown { start: 0, step: 0 });
        for (at, &(Shown { start, step }, stride)) in places.iter().enumerate() {
            for (ahead, round) in self.places[known..].chunks_exact_mut(places.len()).enumerate() {
                round[at] = Shown { start: start + ahead * stride, step };
            }
        }
        for (port, stride) in self.ports.iter_mut().zip(strides) {
            port.shown.start += (rounds.len() - 1) * stride;
        }
    }

    /// Turns a port to a round of its supply, and gives how far apart the rounds lie.
    fn show(&mut self, &Supply { port, step, size, .. }: &Supply<'_, '_>, start: usize) -> usize {
        if self.ports[port].shown.start == self.ports[port].home {
            self.moved.push(port);
        }
        self.ports[port].shown = Shown { start, step };
        size
    }

    /// Writes out so many values of an edge at another place, or at the same if it has one value.
    fn copy(&mut self, from: Shown, to: usize, length: usize) {
        if from.step == 0 {
            let value = self.values[from.start].clone();
            self.values[to..to + length].fill(value);
        } else if let Ok([to, from]) =
            self.values.get_disjoint_mut([to..to + length, from.start..from.start + length])
        {
            to.clone_from_slice(from);
        }
    }

    /// Keeps what these links see now, at the next places.
    #[inline]
    pub(super) fn hold(&mut self, links: &[(Register, Side)]) {
        for &(register, side) in links {
            let port = &mut self.ports[port(register, side)];
            port.held_in = self.batch;
            self.places.push(port.shown);
        }
    }

    /// Forgets all places.
    #[inline]
    pub(super) fn release(&mut self) {
        while let Some(at) = self.moved.pop() {
            let Port { home, length, shown, .. } = self.ports[at];
            self.copy(shown, home, 1 + (length - 1) * shown.step);
            self.ports[at].shown.start = home;
        }
        self.places.clear();
        (self.end, self.batch) = (self.homes, self.batch + 1);
    }
}

/// The values along a line of a tile. At an edge there is at least a vector more.
pub(super) struct Edge<'e, V> {
    pub(super) values: &'e [V],
    pub(super) step: usize,
}

impl<'e, V> Edge<'e, V> {
    #[inline(always)]
    pub(super) fn at(&self, position: usize) -> &'e V {
        &self.values[position * self.step]
    }
}

impl<'e, V: Clone> Edge<'e, V> {
    /// Fills `out` with the values from a position on.
    #[inline(always)]
    pub(super) fn copy(&self, start: usize, out: &mut [V]) {
        match self.step {
            0 => out.fill(self.values[0].clone()),
            1 => out.clone_from_slice(&self.values[start..][..out.len()]),
            _ => out.iter_mut().zip(start..).for_each(|(out, at)| out.clone_from(self.at(at))),
        }
    }
}

/// The cells at the seam between two tiles, for each place from `first` on.
pub(super) struct Relay<V> {
    pub(super) values: Vec<V>,
    pub(super) first: usize,
    pub(super) seam: usize,
}

impl<V> Relay<V> {
    #[inline]
    pub(super) fn start(&self, place: usize) -> usize {
        (place - self.first) * self.seam
    }

    #[inline]
    pub(super) fn slot(&mut self, place: usize) -> &mut [V] {
        let start = self.start(place);
        &mut self.values[start..][..self.seam]
    }
}

/// All that one tile sees across its edges.
pub(super) struct Edges<'e, V> {
    feeds: &'e Feeds<V>,
    relay: &'e Relay<V>,
    /// Whether another tile lies on each side.
    is_inner: [bool; 4],
    /// The tile's first row and column.
    corner: [usize; 2],
    /// With it, the places show only what the loop does not feed.
    pub(super) direct: Option<&'e Direct<'e, V>>,
}

impl<'e, V> Edges<'e, V> {
    #[inline]
    pub(super) fn new(
        context: &Context<'_, '_>,
        tile: usize,
        feeds: &'e Feeds<V>,
        relay: &'e Relay<V>,
    ) -> Self {
        let (block, program) = (&context.tiles[tile], context.plan.program);
        let corner @ [row, col] = [block.rows.start, block.cols.start];
        let is_inner =
            [row > 0, col > 0, block.rows.end < program.rows, block.cols.end < program.cols];
        Self { feeds, relay, is_inner, corner, direct: None }
    }

    #[inline(always)]
    pub(super) fn at(&self, place: usize, side: Side) -> Edge<'e, V> {
        if self.is_inner[side as usize] {
            return Edge { values: &self.relay.values[self.relay.start(place)..], step: 1 };
        }
        let Shown { start, step } = self.feeds.places[place];
        let first = self.corner[usize::from(side.is_vertical())];
        Edge { values: &self.feeds.values[start + first * step..], step }
    }
}

/// The neighbours' registers that a diagonal reads, which take the places from `first` on.
#[derive(Clone, Copy)]
pub(super) struct Links<'a> {
    pub(super) all: &'a [(Register, Side)],
    pub(super) first: usize,
}

impl Links<'_> {
    #[inline(always)]
    pub(super) fn place(&self, register: Register, side: Side) -> usize {
        self.first + self.all.iter().take_while(|link| **link != (register, side)).count()
    }

    /// Each link on that side, by its place and its register.
    #[inline]
    pub(super) fn on(self, side: Side) -> impl Iterator<Item = (usize, Register)> {
        let placed = (self.first..).zip(self.all);
        placed.filter_map(move |(place, link)| (link.1 == side).then_some((place, link.0)))
    }
}
