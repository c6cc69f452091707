//! Counts the words that pass between the host and the mesh.

use super::{Payload, Strip};
use crate::program::{Action, Program};

/// The public fields are those of a [`Report`](crate::Report).
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) preloaded: u64,
    pub(crate) unloaded: u64,
    pub(crate) words_in: u64,
    pub(crate) words_out: u64,
    pub(crate) edge_words: u64,
    /// The words that have been fed for the next diagonal.
    entering: u64,
    /// Those that have crossed the edges for the last one.
    crossed: u64,
}

impl Traffic {
    #[inline]
    pub(super) fn transfer(
        &mut self,
        program: &Program,
        action: &Action,
        strip: &Strip,
        payload: &Payload,
    ) {
        let cells = strip.positions.len() as u64;
        let words = if payload.is_constant() { 0 } else { cells };
        match action {
            Action::Load(_) => {
                self.preloaded += cells;
                self.words_in += words;
            }
            Action::Feed(..) => {
                self.entering += words;
                self.words_in += words;
            }
            Action::Read(_) => {
                let interior = strip.interior(program.rows, program.cols).len() as u64;
                self.unloaded += interior;
                self.words_out += words;
                self.crossed += words - interior;
                self.edge_words = self.edge_words.max(self.crossed);
            }
        }
    }

    /// Counts a strip of a steady loop so many more times. Its peak has been seen by then.
    pub(super) fn repeat(&mut self, action: &Action, strip: &Strip, payload: &Payload, times: u64) {
        let words = match action {
            Action::Read(_) => &mut self.words_out,
            _ => &mut self.words_in,
        };
        if !payload.is_constant() {
            *words += times * strip.positions.len() as u64;
        }
    }

    #[inline]
    pub(super) fn diagonal(&mut self) {
        self.crossed = std::mem::take(&mut self.entering);
        self.edge_words = self.edge_words.max(self.crossed);
    }
}
