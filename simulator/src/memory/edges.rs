//! How long the words between two diagonals take to cross the edges.

use crate::program::{Program, Side};
use crate::sequencer::Strip;

pub(super) struct Edges {
    rows: usize,
    cols: usize,
    words: u64,
    /// By side.
    fed: [Strips; 4],
    read: Strips,
    loaded: Strips,
}

impl Edges {
    pub(super) fn new(program: &Program, words: u64) -> Self {
        let (fed, read, loaded) = Default::default();
        Self { rows: program.rows, cols: program.cols, words, fed, read, loaded }
    }

    pub(super) fn load(&mut self, strip: Strip) {
        self.loaded.0.push(strip);
    }

    pub(super) fn feed(&mut self, side: Side, strip: Strip) {
        self.fed[side as usize].0.push(strip);
    }

    pub(super) fn read(&mut self, strip: Strip) {
        self.read.0.push(strip);
    }

    /// The clocks for all that has come since the last call, or 1 if it keeps the rule.
    pub(super) fn settle(&mut self) -> u64 {
        let &mut Self { rows, cols, words, .. } = self;
        // The total time has one shift through the columns for the loads, and one for the interior.
        let shifts = |count: u64| 1 + (count.div_ceil(words) - 1) * cols as u64;
        let fed =
            self.fed.iter_mut().map(|side| side.slowest(words, |_, count| count.div_ceil(words)));
        let read = self.read.slowest(words, |(row, col), count| {
            let outer = [row == 0, col == 0, row + 1 == rows, col + 1 == cols];
            match outer.map(u64::from).iter().sum() {
                0 => shifts(count),
                sides => count.div_ceil(words).div_ceil(sides),
            }
        });
        fed.fold(read, u64::max).max(self.loaded.slowest(words, |_, count| shifts(count)))
    }
}

#[derive(Default)]
struct Strips(Vec<Strip>);

impl Strips {
    /// The most clocks of any cell, given its place and its words. It empties the list.
    #[inline]
    fn slowest(&mut self, words: u64, clocks: impl Fn((usize, usize), u64) -> u64) -> u64 {
        let follows =
            |a: &Strip, b: &Strip| a.line == b.line && a.positions.end <= b.positions.start;
        // No cell is twice in a run of strips that follow one another.
        if self.0.chunk_by(follows).count() as u64 <= words {
            self.0.clear();
            return 1;
        }
        let mut cells = Vec::from_iter(self.0.drain(..).flat_map(|strip| strip.cells()));
        cells.sort();
        cells
            .chunk_by(PartialEq::eq)
            .map(|same| clocks(same[0], same.len() as u64))
            .fold(1, u64::max)
    }
}
