//! Counts the words that pass between the host and the mesh.

use super::{Beat, Payload, Steady, Stream, Strip};
use crate::program::{Action, Program};

/// The public fields are those of a [`Report`](crate::Report).
#[derive(Clone, Default)]
pub(crate) struct Traffic {
    pub(crate) preloaded: u64,
    pub(crate) unloaded: u64,
    /// For each array, the words that have entered the mesh and those that have left it.
    pub(crate) words: Vec<[u64; 2]>,
    pub(crate) edge_words: u64,
    /// The words that have been fed for the next diagonal.
    entering: u64,
    /// Those that have crossed the edges for the last one.
    crossed: u64,
}

impl Traffic {
    pub(super) fn new(program: &Program) -> Self {
        Self { words: vec![[0; 2]; program.arrays.len()], ..Self::default() }
    }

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
        self.count(action, strip, payload, 1);
        match action {
            Action::Load(_) => self.preloaded += cells,
            Action::Feed(..) => self.entering += words,
            Action::Read(_) => {
                let interior = strip.interior(program.rows, program.cols).len() as u64;
                self.unloaded += interior;

                self.crossed += words - interior;
                self.edge_words = self.edge_words.max(self.crossed);
            }
        }
    }

    /// Counts so many steady rounds. The first is the first to follow a like one, so it shows the peak.
    pub(super) fn repeat(&mut self, program: &Program, steady: &Steady<'_, '_>, rounds: u64) {
        for beat in &steady.beats {
            match beat {
                Beat::Diagonal(_) => self.diagonal(),
                Beat::Host(Stream { transfer, strip, footprint, .. }) => {
                    self.transfer(program, &transfer.action, strip, footprint);
                    self.count(&transfer.action, strip, footprint, rounds - 1);
                }
            }
        }
    }

    /// Counts the words of a strip so many times.
    #[inline]
    fn count(&mut self, action: &Action, strip: &Strip, payload: &Payload, times: u64) {
        if let Ok((array, _)) = payload.element(0) {
            let way = usize::from(matches!(action, Action::Read(_)));
            self.words[array.0][way] += times * strip.positions.len() as u64;
        }
    }

    /// Counts so many times more what has been counted since `before`, unless that passes `most`.
    pub(super) fn leap(
        &mut self,
        before: &Self,
        times: u64,
        has_diagonals: bool,
        most: u64,
    ) -> bool {
        let totals =
            [(&mut self.preloaded, &before.preloaded), (&mut self.unloaded, &before.unloaded)];
        let words = self.words.as_flattened_mut().iter_mut().zip(before.words.as_flattened());
        let pending =
            [(&mut self.entering, &before.entering), (&mut self.crossed, &before.crossed)];
        let counts =
            totals.into_iter().chain(words).chain(pending.into_iter().filter(|_| !has_diagonals));
        let mut fits = true;
        for (count, before) in counts {
            *count = count.saturating_add((*count - before).saturating_mul(times));
            fits &= *count <= most;
        }
        self.edge_words = self.edge_words.max(self.crossed);
        fits
    }

    #[inline]
    pub(super) fn diagonal(&mut self) {
        self.crossed = std::mem::take(&mut self.entering);
        self.edge_words = self.edge_words.max(self.crossed);
    }
}
