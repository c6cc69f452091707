//! The least and the greatest value that each register takes in a run.

use std::cmp::Ordering;

use crate::engine::{Cell, Probe, Visit};
use crate::program::Register;
use crate::sequencer::{Issue, Moment};
use crate::setup::Setup;
use crate::{Data, Engine, Number, Program, RunError, RunOptions};

/// The values that a variable or a register has taken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ValueRange {
    /// Its name.
    pub name: String,
    /// The least and the greatest. Numbers that have no order, such as NaN, are left out.
    pub ends: Option<[Number; 2]>,
    are_integers: bool,
}

impl ValueRange {
    /// That of some values.
    #[doc(hidden)]
    pub fn of(name: &str, values: impl Iterator<Item = Number>) -> Self {
        let mut range = Self { name: name.to_owned(), ends: None, are_integers: true };
        values.for_each(|value| range.include(&value));
        range
    }

    fn include(&mut self, value: &Number) {
        // A double is no integer, even when it is whole.
        self.are_integers &= value.to_integer().is_some_and(|whole| Number::from(whole) == *value);
        if order(value, value).is_some() {
            let ends = self.ends.get_or_insert_with(|| [value.clone(), value.clone()]);
            for (end, beyond) in ends.iter_mut().zip([Ordering::Less, Ordering::Greater]) {
                if order(value, end) == Some(beyond) {
                    end.clone_from(value);
                }
            }
        }
    }

    /// The fewest bits that hold all values, if they are integers. One is for the sign, if any is
    /// negative.
    pub fn bits(&self) -> Option<usize> {
        use dashu_base::BitTest;
        let [least, greatest] =
            self.ends.as_ref().filter(|_| self.are_integers)?.each_ref().map(Number::to_integer);
        let (least, greatest) = (least?, greatest?);
        let is_signed = least < 0.into();
        let largest = if is_signed { greatest.max(-least - 1u8) } else { greatest };
        Some((largest.bit_len() + usize::from(is_signed)).max(1))
    }
}

fn order(a: &Number, b: &Number) -> Option<Ordering> {
    match a.to_f64()?.partial_cmp(&b.to_f64()?)? {
        // Long numbers may share their nearest double.
        Ordering::Equal if a != b => Some(a.to_rational()?.cmp(&b.to_rational()?)),
        order => Some(order),
    }
}

struct Watcher(Vec<ValueRange>);

impl<'p> Probe<'p> for Watcher {
    fn watches(&self, _: Cell) -> bool {
        true
    }

    fn allows(&mut self, _: u64) -> bool {
        true
    }

    fn load(&mut self, _: Cell, register: Register, value: Number) {
        self.0[register.0].include(&value);
    }

    fn start(&mut self, _: Moment, _: Option<&Issue<'p>>) {}

    fn finish(&mut self, visit: &Visit) {
        let fed = visit.fed.iter().map(|(register, _, value)| (register, value));
        let written = visit.written.iter().map(|(register, value)| (register, value));
        fed.chain(written).for_each(|(register, value)| self.0[register.0].include(value));
    }
}

impl Program {
    /// Runs the program on the literal engine, and gives the range of each register.
    pub fn ranges(&self, inputs: &Data, options: &RunOptions) -> Result<Vec<ValueRange>, RunError> {
        let setup = Setup::new(self, options)?;
        let names = setup.program.registers.iter();
        let mut watcher =
            Watcher(names.map(|name| ValueRange::of(name, std::iter::empty())).collect());
        setup.simulate(&setup.plan()?, Engine::Clock, inputs, None, Some(&mut watcher))?;
        watcher.0.truncate(self.registers.len());
        Ok(watcher.0)
    }
}
