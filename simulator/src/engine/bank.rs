//! The registers of one cell of the mesh, in two generations.

use crate::program::Register;

/// A cell may be one diagonal past the generation that a neighbour needs: to the east and south
/// on a LISA, on any side on an IWA. It is never further ahead, and never behind.
pub(super) struct Bank<V> {
    pub(super) registers: Vec<V>,
    /// The last diagonal that the cell has finished.
    generation: u64,
    /// The previous generation of the registers which that diagonal wrote.
    previous: Vec<(Register, V)>,
    /// The results of the diagonal that the cell is running.
    pub(super) results: Vec<(Register, V)>,
}

impl<V> Bank<V> {
    pub(super) fn new(registers: Vec<V>) -> Self {
        Self { registers, generation: 0, previous: Vec::new(), results: Vec::new() }
    }

    /// A register as a diagonal left it.
    pub(super) fn as_left_by(&self, diagonal: u64, register: Register) -> &V {
        debug_assert!((diagonal..=diagonal + 1).contains(&self.generation));
        let replaced = if self.generation > diagonal { &self.previous[..] } else { &[] };
        (replaced.iter().find(|(written, _)| *written == register))
            .map_or(&self.registers[register.0], |(_, value)| value)
    }

    /// Makes the results the next generation.
    pub(super) fn commit(&mut self) {
        for (register, value) in &mut self.results {
            std::mem::swap(value, &mut self.registers[register.0]);
        }
        std::mem::swap(&mut self.results, &mut self.previous);
        self.results.clear();
        self.generation += 1;
    }

    /// What the last diagonal wrote.
    pub(super) fn written(&self) -> impl Iterator<Item = (Register, &V)> {
        self.previous.iter().map(|(register, _)| (*register, &self.registers[register.0]))
    }
}
