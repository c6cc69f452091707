//! Draws the values of a large random input as they are fed.
//!
//! Fresh memory costs several times what drawing a value does. So an input that passes through the
//! mesh about once is never held whole.

use std::cell::RefCell;

use crate::random::Random;
use crate::sequencer::Offsets;

/// Starting a run costs about as much as drawing so many values.
const START: usize = 32;

pub(super) struct Draws<'a> {
    pub(super) random: &'a Random,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    /// What has been drawn so far, in values.
    spent: usize,
    /// The latest runs, and where each starts among those values.
    values: Vec<i8>,
    starts: Vec<usize>,
}

impl<'a> Draws<'a> {
    pub(super) fn new(random: &'a Random) -> Self {
        Self { random, state: RefCell::default() }
    }

    pub(super) fn has_drawn(&self) -> bool {
        !self.state.borrow().values.is_empty()
    }

    /// Calls `gather` with values among which are those at the sums of two offsets, and with the
    /// offsets that find them there.
    pub(super) fn with(
        &self,
        offsets: [Offsets<'_>; 2],
        gather: impl FnOnce(&[i8], [Offsets<'_>; 2]),
    ) {
        if let Some(all) = self.random.kept() {
            return gather(all, offsets);
        }
        // Either one run covers them all, or there is one along an axis for each place across it.
        let spans = offsets.map(|it| it.span());
        let cost = |along: usize| offsets[1 - along].count().saturating_mul(START + spans[along].1);
        let (along, whole) = (usize::from(cost(1) < cost(0)), spans[0].1 + spans[1].1 - 1);
        let State { spent, values, starts } = &mut *self.state.borrow_mut();
        *spent = spent.saturating_add(cost(along).min(START + whole));
        if *spent / 2 > self.random.length {
            return gather(self.random.all(), offsets);
        }
        let (mut placed, (least, length)) = (offsets, spans[along]);
        if whole < cost(along) {
            let first = spans[0].0.wrapping_add(spans[1].0);
            let mut start = [first];
            self.random.draw(&mut start, whole, values);
            placed[along] = offsets[along].shifted(start[0].wrapping_sub(first));
        } else {
            let across = offsets[1 - along];
            starts.clear();
            starts.extend((0..across.count()).map(|at| across.at(at).wrapping_add(least)));
            self.random.draw(starts, length, values);
            placed[1 - along] = Offsets::Listed(least.wrapping_neg(), starts);
        }
        gather(values, placed);
    }
}
