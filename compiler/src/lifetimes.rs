//! The linear scan by which values take turns in registers, for the rich cell and the classic one.

use std::collections::HashMap;

use systole_simulator::program::Register;

/// Which value each shared register holds, as a straight block of code is walked.
pub(crate) struct Lifetimes {
    last_uses: HashMap<Register, usize>,
    /// For a real register, the value that it was last given.
    held: HashMap<Register, Register>,
}

impl Lifetimes {
    /// Each use of a value comes with its time, in order.
    pub(crate) fn new(uses: impl Iterator<Item = (Register, usize)>) -> Self {
        Self { last_uses: uses.collect(), held: HashMap::new() }
    }

    /// Whether a value has a use at this time or later.
    pub(crate) fn is_live(&self, value: Register, time: usize) -> bool {
        self.last_uses.get(&value).is_some_and(|last| *last >= time)
    }

    pub(crate) fn is_free(&self, real: Register, time: usize) -> bool {
        self.held.get(&real).is_none_or(|value| !self.is_live(*value, time))
    }

    pub(crate) fn holds(&self, real: Register, value: Register) -> bool {
        self.held.get(&real) == Some(&value)
    }

    pub(crate) fn put(&mut self, real: Register, value: Register) {
        self.held.insert(real, value);
    }
}
