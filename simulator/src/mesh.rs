//! A mesh that keeps its registers, for a host that decides from one result what to run next.

use crate::setup::Setup;
use crate::{Array, Data, Program, Run, RunError, RunOptions};

/// A mesh on which programs run one after another. They share registers by name.
///
/// ```
/// use systole_simulator::program::{Arm, Assignment, Side, Statement};
/// use systole_simulator::{Array, Data, Mesh, Program, RunOptions};
///
/// // K := K.w + K + 1
/// let mut program = Program::new("count", 1, 3);
/// let k = program.add_register("K");
/// let count = Assignment::new(k, k.of(Side::West) + k + 1);
/// program.body.push(Statement::Diagonal(vec![Arm::new(vec![count])]));
///
/// let mut mesh = Mesh::new(1, 3);
/// for _ in 0..2 {
///     mesh.run(&program, &Data::new(), &RunOptions::default())?;
/// }
/// assert_eq!(mesh.register("K"), Some(&Array::matrix(1, 3, |_, col| [2, 5, 9][col])));
/// assert_eq!(mesh.time(), 3 + 3);
/// # Ok::<(), systole_simulator::RunError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    rows: usize,
    cols: usize,
    registers: Data,
    time: u64,
}

impl Mesh {
    /// A mesh whose registers are all 0.
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { rows, cols, registers: Data::new(), time: 0 }
    }

    /// Runs a program from the registers that earlier runs left. The edges start at 0 again.
    /// A run that fails leaves the mesh as it was.
    pub fn run(
        &mut self,
        program: &Program,
        inputs: &Data,
        options: &RunOptions,
    ) -> Result<Run, RunError> {
        let Program { name, rows, cols, .. } = program;
        if (*rows, *cols) != (self.rows, self.cols) {
            return Err(RunError::Options(format!(
                "`{name}` needs a {rows} x {cols} mesh, but this one is {} x {}",
                self.rows, self.cols
            )));
        }
        let run = Setup::new(program, options)?.run(inputs, Some(&mut self.registers))?;
        self.time += run.report.time;
        Ok(run)
    }

    /// A register's value in every cell, if a program that has run declares it.
    pub fn register(&self, name: &str) -> Option<&Array> {
        self.registers.get(name)
    }

    /// The sum of the runs' times: the host waits for the mesh to drain after each.
    pub fn time(&self) -> u64 {
        self.time
    }
}
