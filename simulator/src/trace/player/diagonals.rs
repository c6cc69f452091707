//! The top and left programs of the chosen cells, as the sequencer issues them.
//!
//! A run shows only what its cells got to: neither the diagonals that a fault kept out, nor an
//! instruction whose rows are not among those chosen.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use serde_json::json;

use crate::ProgramError;
use crate::sequencer::{Diagonal, Listener, play};
use crate::trace::labels::Labels;
use crate::trace::recorder::Recording;

/// Some consecutive diagonals. It displays as the page's `Program`.
pub(super) struct Diagonals<'a> {
    recording: &'a Recording<'a>,
    window: RangeInclusive<u64>,
    pub(super) labels: Labels<'a>,
    /// Each distinct diagonal as JSON text, with its number.
    patterns: HashMap<String, usize>,
    /// The number of each diagonal's pattern.
    order: Vec<usize>,
    is_complete: bool,
}

impl<'a> Diagonals<'a> {
    /// Those of `window` that the program has.
    pub(super) fn list(
        recording: &'a Recording<'a>,
        window: RangeInclusive<u64>,
    ) -> Result<Self, ProgramError> {
        let (labels, (patterns, order)) = (Labels::new(recording.plan), Default::default());
        let mut listed = Self { recording, window, labels, patterns, order, is_complete: false };
        match play(recording.plan, &mut listed) {
            Err(error) if !listed.is_complete => Err(error),
            _ => Ok(listed),
        }
    }

    /// About how long its text is.
    pub(super) fn bytes(&self) -> usize {
        self.patterns.keys().map(String::len).sum::<usize>() + 2 * self.order.len()
    }
}

impl<'a> Listener<'a> for Diagonals<'a> {
    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'a>) {
        self.is_complete = number >= *self.window.end();
        if !self.window.contains(&number) {
            return;
        }
        let Recording { rows, cols, .. } = self.recording;
        let mut top = vec![None; cols.len()];
        for (run, issue) in &diagonal.runs {
            for col in run.start.max(cols.start)..run.end.min(cols.end) {
                top[col - cols.start] = Some(self.labels.place_of(&diagonal.issues[*issue]));
            }
        }
        let left: Vec<_> = rows.clone().map(|row| u8::from(diagonal.rows.contains(row))).collect();
        let (pattern, next) = (json!([top, left]).to_string(), self.patterns.len());
        self.order.push(*self.patterns.entry(pattern).or_insert(next));
    }

    fn gives_up(&self) -> bool {
        self.is_complete
    }
}

impl Display for Diagonals<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut patterns = vec![""; self.patterns.len()];
        for (pattern, number) in &self.patterns {
            patterns[*number] = pattern;
        }
        let (first, patterns, order) = (self.window.start(), patterns.join(","), &self.order);
        write!(f, r#"{{"first":{first},"patterns":[{patterns}],"order":{order:?}}}"#)
    }
}
