//! The host's check of an inverse in floating point.

use systole_simulator::Array;

use crate::arrays::extents;

/// Whether real matrices meet the Penrose equations, and `GA` has this rank for its trace. Each may
/// be off by `tolerance` times its largest entry.
pub(crate) fn holds(a: &Array, g: &Array, rank: usize, tolerance: f64) -> bool {
    let (a, g) = (Doubles::new(a), Doubles::new(g));
    let (ag, ga) = (a.times(&g), g.times(&a));
    let trace: f64 = ga.entries.iter().step_by(ga.cols + 1).sum();
    let pairs =
        [(ag.times(&a), &a), (ga.times(&g), &g), (ag.transposed(), &ag), (ga.transposed(), &ga)];
    trace.round() == rank as f64 && pairs.iter().all(|(own, wanted)| own.is_near(wanted, tolerance))
}

struct Doubles {
    cols: usize,
    entries: Vec<f64>,
}

impl Doubles {
    fn new(matrix: &Array) -> Self {
        let entries = matrix.iter().map(|entry| entry.to_f64().unwrap_or(f64::NAN)).collect();
        Self { cols: extents(matrix).1, entries }
    }

    fn column(&self, col: usize) -> impl Iterator<Item = f64> {
        self.entries[col..].iter().step_by(self.cols).copied()
    }

    fn times(&self, other: &Self) -> Self {
        let dot = |row: &[f64], col| row.iter().zip(other.column(col)).map(|(x, y)| x * y).sum();
        let rows = self.entries.chunks(self.cols);
        let entries = rows.flat_map(|row| (0..other.cols).map(move |col| dot(row, col))).collect();
        Self { cols: other.cols, entries }
    }

    fn transposed(&self) -> Self {
        let entries = (0..self.cols).flat_map(|col| self.column(col)).collect();
        Self { cols: self.entries.len() / self.cols, entries }
    }

    fn is_near(&self, wanted: &Self, tolerance: f64) -> bool {
        let size = wanted.entries.iter().fold(0.0, |size, entry| entry.abs().max(size));
        let mut pairs = self.entries.iter().zip(&wanted.entries);
        size.is_finite() && pairs.all(|(own, wanted)| (own - wanted).abs() <= tolerance * size)
    }
}
