//! One mesh and one word for all the runs of a task.

use std::sync::Arc;

use dashu_base::{BitTest, UnsignedAbs};
use systole_compiler::Cell;
use systole_simulator::{Array, Calculator, Data, Domain, Limits, UBig};

use super::Host;
use crate::TaskError;
use crate::arrays::shaped;

/// The instructions, summed over the cells, that one run may take in the search for a mesh.
const TRIAL_INSTRUCTIONS: u64 = 1 << 28;

/// The width of a cell's registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Word {
    /// 32 bits in two's complement.
    I32,
    /// 64 bits in two's complement.
    I64,
}

impl Word {
    /// How many bits it has, the sign among them.
    pub fn bits(self) -> usize {
        match self {
            Self::I32 => 32,
            Self::I64 => 64,
        }
    }

    pub(super) fn domain(self) -> Domain {
        match self {
            Self::I32 => Domain::I32,
            Self::I64 => Domain::I64,
        }
    }

    /// Whether it holds every magnitude below `bound`.
    pub(crate) fn holds(self, bound: &UBig) -> bool {
        *bound <= UBig::ONE << (self.bits() - 1)
    }

    /// The inputs of a program over `domain`, as words. As in any run, a number that comes into
    /// a modular domain is reduced.
    pub(super) fn inputs(self, inputs: &Data, domain: &Domain) -> Result<Data, String> {
        let calculator = Calculator::new(domain, &Limits::default());
        let mut words = Data::new();
        for (name, array) in inputs.iter() {
            let word = |number| match calculator.convert(&number) {
                None => Err(format!("{number} is not in the domain {domain}")),
                Some(value) => match value.to_integer() {
                    Some(integer) if (&integer).unsigned_abs().bit_len() < self.bits() => Ok(value),
                    _ => Err(format!("its input `{name}` does not fit {} bits", self.bits())),
                },
            };
            let values: Vec<_> = array.iter().map(word).collect::<Result<_, _>>()?;
            words.insert(name, shaped(Array::vector(values), array.shape()));
        }
        Ok(words)
    }
}

impl Host {
    /// Makes every run use one mesh. A recurrence is cut into tiles for it, and an array program
    /// runs in its north-west corner.
    #[must_use]
    pub fn with_mesh(self, rows: usize, cols: usize) -> Self {
        Self { mesh: Some((rows, cols)), ..self }
    }

    /// Makes every run compute in this word. A run in which a register could overflow is refused.
    #[must_use]
    pub fn with_word(self, word: Word) -> Self {
        Self { word: Some(word), ..self }
    }

    /// The rows and columns of the mesh, if all runs share one.
    pub fn mesh(&self) -> Option<(usize, usize)> {
        self.mesh
    }

    /// The word, if all runs share one.
    pub fn word(&self) -> Option<Word> {
        self.word
    }

    /// The least mesh for a task, one of whose runs needs `mesh`. Later runs may need more, so the
    /// task is tried aside until it fits, or a run is too long to wait for. `lack` does the task,
    /// and gives the mesh that a run lacked.
    #[doc(hidden)]
    pub fn least_mesh(
        &self,
        mut mesh: (usize, usize),
        lack: impl Fn(&Self) -> Option<(usize, usize)>,
    ) -> (usize, usize) {
        loop {
            let mut trial = self.logging_to(Arc::default()).with_mesh(mesh.0, mesh.1);
            (trial.cell, trial.records) = (Cell::Rich, false);
            let cells = (mesh.0 as u64).saturating_mul(mesh.1 as u64);
            let limit = &mut trial.options.limits.diagonals;
            *limit = (*limit).min(TRIAL_INSTRUCTIONS / cells.max(1));
            match lack(&trial).map(|(rows, cols)| (rows.max(mesh.0), cols.max(mesh.1))) {
                Some(larger) if larger != mesh => mesh = larger,
                _ => return mesh,
            }
        }
    }

    /// Refuses a program that needs more rows or columns than the mesh has.
    pub(super) fn admit(&self, rows: usize, cols: usize) -> Result<(), TaskError> {
        match self.mesh {
            Some(given) if rows > given.0 || cols > given.1 => {
                Err(TaskError::Mesh { given, least: (rows, cols) })
            }
            _ => Ok(()),
        }
    }
}
