//! The values that a static integer takes in the rounds of a loop nest.
//!
//! In `d // 9 + 32 * tile`, the term that depends only on the nest's own counter `d` is the same in
//! every tile. Such terms are tabulated once, so that a round costs no division.

use std::ops::Range;

use super::formula::{Sum, terms};
use crate::program::Expr;

/// The most values in a table.
const LONGEST: u64 = 1 << 16;

/// Numbers the rounds of loops that hold nothing but one another. The counters are the last
/// variables, and the digits of a round's *position*.
pub(super) struct Counters {
    /// The slot of the outermost, which is the leading digit.
    pub(super) slot: usize,
    /// The values of the others, from the outside in.
    pub(super) inner: Vec<Range<i64>>,
}

impl Counters {
    #[inline]
    pub(super) fn position(&self, variables: &[i64]) -> i64 {
        let digits = self.inner.iter().zip(&variables[self.slot + 1..]);
        digits.fold(variables[self.slot], |position, (values, counter)| {
            position * (values.end - values.start) + counter - values.start
        })
    }

    /// The position of the first round in which the outermost counter has that value.
    pub(super) fn start_of(&self, outermost: i64) -> i64 {
        self.inner.iter().fold(outermost, |position, values| position * (values.end - values.start))
    }

    /// Gives the counters the values that they have at a position.
    #[inline]
    pub(super) fn set(&self, mut position: i64, variables: &mut [i64]) {
        for (values, counter) in self.inner.iter().zip(&mut variables[self.slot + 1..]).rev() {
            let length = values.end - values.start;
            *counter = values.start + position.rem_euclid(length);
            position = position.div_euclid(length);
        }
        variables[self.slot] = position;
    }
}

pub(super) struct Series {
    /// The terms without the nest's counters, those with nothing else, and those with both.
    outer: Sum,
    inner: Sum,
    mixed: Option<Sum>,
    /// The values of `inner`, from the position `first` on.
    table: Vec<i64>,
    first: i64,
}

impl Series {
    /// `None` if the counters have no say in the value.
    pub(super) fn of(expr: &Expr, counters: &Counters) -> Option<Self> {
        let has = |term: &Expr, own: bool| {
            term.any(&mut |it| matches!(it, Expr::Variable(at) if (*at >= counters.slot) == own))
        };
        has(expr, true).then_some(())?;
        let (moving, outer): (Vec<_>, _) = terms(expr).into_iter().partition(|it| has(it.1, true));
        let (mixed, inner): (Vec<_>, _) = moving.into_iter().partition(|it| has(it.1, false));
        let mixed = (!mixed.is_empty()).then(|| Sum::of_terms(mixed));
        let [outer, inner] = [outer, inner].map(Sum::of_terms);
        Some(Self { outer, inner, mixed, table: Vec::new(), first: 0 })
    }

    /// Whether the terms that move do so alike each time that the nest runs.
    pub(super) fn repeats(&self) -> bool {
        self.mixed.is_none()
    }

    /// Whether it takes even steps from one position to the next.
    pub(super) fn is_linear(&self, counters: &Counters) -> bool {
        counters.inner.is_empty() && self.repeats() && self.inner.is_linear()
    }

    /// The sum of the terms that stay.
    pub(super) fn outer(&self, variables: &[i64]) -> Option<i64> {
        self.outer.at(variables)
    }

    /// The sum of the others at a position, to which it sets the counters.
    pub(super) fn moving(
        &self,
        counters: &Counters,
        variables: &mut [i64],
        position: i64,
    ) -> Option<i64> {
        counters.set(position, variables);
        let mixed = self.mixed.as_ref().map_or(Some(0), |mixed| mixed.at(variables))?;
        self.inner.at(variables)?.checked_add(mixed)
    }

    /// Hands `accept` the values at some positions in turn, and gives how many it has accepted. It
    /// stops short at a value that is no word. The counters among the `variables` are overwritten.
    #[inline]
    pub(super) fn scan(
        &mut self,
        counters: &Counters,
        variables: &mut [i64],
        positions: Range<i64>,
        mut accept: impl FnMut(i64) -> bool,
    ) -> usize {
        let Some(outer) = self.outer.at(variables) else { return 0 };
        let places = self.tabulate(counters, variables, &positions);
        let values = self.table.get(places).unwrap_or_default().iter();
        let Some(mixed) = &self.mixed else {
            return values.take_while(|it| it.checked_add(outer).is_some_and(&mut accept)).count();
        };
        let is_accepted = |(inner, position): &(&i64, i64)| {
            counters.set(*position, variables);
            let value = || mixed.at(variables)?.checked_add(outer)?.checked_add(**inner);
            value().is_some_and(&mut accept)
        };
        values.zip(positions).take_while(is_accepted).count()
    }

    /// Gives the places in the table of as many of these positions as have values.
    fn tabulate(
        &mut self,
        counters: &Counters,
        variables: &mut [i64],
        &Range { start, end }: &Range<i64>,
    ) -> Range<usize> {
        if self.table.is_empty() || start < self.first || end.abs_diff(self.first) > LONGEST {
            self.table.clear();
            self.first = start;
        }
        let missing = self.first + self.table.len() as i64..end;
        self.table.extend(missing.map_while(|position| {
            counters.set(position, variables);
            self.inner.at(variables)
        }));
        (start - self.first) as usize..self.table.len().min((end - self.first) as usize)
    }
}
