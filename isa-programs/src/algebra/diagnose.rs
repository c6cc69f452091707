//! The self-test of a mesh: the inverse of a permutation matrix is its transpose.

use systole_simulator::{Array, Domain};

use crate::arrays::transposed;
use crate::{Host, Job, TaskError};

/// The test takes about `rows * cols * max(rows, cols)` instructions.
const LONGEST_SIDE: usize = 1024;

/// What the self-test found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Whether every permutation came back transposed.
    pub healthy: bool,
    /// The row and column of each cell that lies on both a broken row and a broken column. If
    /// one cell is stuck, this is that cell alone.
    pub suspects: Vec<(usize, usize)>,
}

/// Tests a mesh of the host's machine, from nothing but the values that come out of it.
pub fn diagnose(host: &Host, rows: usize, cols: usize) -> Result<Diagnosis, TaskError> {
    if ![rows, cols].iter().all(|side| (1..=LONGEST_SIDE).contains(side)) {
        return Err(TaskError::input(format!(
            "a {rows}x{cols} mesh is outside the self-test's limit of 1 to {LONGEST_SIDE} cells a side"
        )));
    }
    // A new row of the inverse climbs through every cell of its column, so one 1 in each column
    // tests them all. A wide mesh takes the permutation in slices.
    for first in (0..cols).step_by(rows) {
        let slice = Array::matrix(cols, rows, |i, j| i32::from(i == first + (j + 1) % rows));
        let job = Job::new("ginverse").domain(Domain::I32).input("A", slice.clone());
        if host.run(job)?["G"] != transposed(&slice) {
            return Ok(Diagnosis { healthy: false, suspects: locate(host, rows, cols)? });
        }
    }
    Ok(Diagnosis { healthy: true, suspects: Vec::new() })
}

fn locate(host: &Host, rows: usize, cols: usize) -> Result<Vec<(usize, usize)>, TaskError> {
    let arrived = host.run(Job::new("probe").parameter("m", rows).parameter("n", cols))?;
    let broken = |way: &str, line: usize| arrived[way].at(line).is_zero();
    let cells = (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col)));
    Ok(cells.filter(|&(row, col)| broken("across", row) && broken("down", col)).collect())
}
