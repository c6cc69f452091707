//! The inverse modulo a high power of one prime, by Hensel lifting.
//!
//! Newton's step lifts an ordinary inverse, but not a Moore-Penrose one. So take pivot columns
//! `C` and pivot rows `R` of `Z`: then `K = C* Z R*` is square and regular, and the
//! Moore-Penrose inverse is `R* K⁻¹ C*`. A rank that is too low modulo the prime leaves no sign
//! here, and only the certificate finds it.

use systole_simulator::{Array, Domain, Number};

use super::{Image, Problem, Survivors};
use crate::arrays::entry;
use crate::multiprecision::Long;
use crate::residue::PrimePower;
use crate::residue::words;
use crate::{Host, Job, TaskError};

/// Lifts each prime to its power, and keeps those that found the highest rank.
pub(super) fn survivors(
    host: &Host,
    problem: &Problem<'_>,
    moduli: &[PrimePower],
) -> Result<Survivors, TaskError> {
    let lifted = host.map(moduli, |host, &modulus| {
        let lifter = Lifter::start(host, problem, modulus.with_power(1))?;
        lifter.map(|mut lifter| Ok((lifter.rank(), lifter.image(modulus.power())?))).transpose()
    })?;
    let rank = lifted.iter().flatten().map(|(rank, _)| *rank).max().unwrap_or(0);
    let mut survivors = Survivors { rank, ..Survivors::default() };
    for (&modulus, lifted) in moduli.iter().zip(lifted) {
        match lifted {
            Some((found, image)) if found == rank => survivors.live.push(image),
            _ => survivors.lost.push(modulus),
        }
    }
    Ok(survivors)
}

pub(super) struct Lifter<'a> {
    host: &'a Host,
    problem: &'a Problem<'a>,
    /// The row and the column of each pivot.
    pivots: Vec<(usize, usize)>,
    /// The inverse of `K` on each side of the code, modulo `precision`.
    inverses: Vec<Array>,
    precision: PrimePower,
}

impl<'a> Lifter<'a> {
    /// Inverts `K` modulo the prime, unless it is singular there.
    pub(super) fn start(
        host: &'a Host,
        problem: &'a Problem<'a>,
        prime: PrimePower,
    ) -> Result<Option<Self>, TaskError> {
        host.stage("lifting", 0);
        let code = problem.image(host, prime)?;
        let (_, pivots) = eliminate(host, prime, code.sides[0].clone(), problem.cols)?;
        let mut lifter = Self { host, problem, pivots, inverses: Vec::new(), precision: prime };
        for core in lifter.cores(&code)? {
            let Some(inverse) = invert(host, prime, &core)? else { return Ok(None) };
            lifter.inverses.push(inverse);
        }
        Ok(Some(lifter))
    }

    /// The rank modulo the prime.
    pub(super) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The Moore-Penrose inverse modulo this power of the prime.
    pub(super) fn image(&mut self, power: u32) -> Result<Image, TaskError> {
        let code = self.problem.image(self.host, self.precision.with_power(power))?;
        if self.pivots.is_empty() {
            let zero = Array::matrix(self.problem.cols, self.problem.rows, |_, _| Number::ZERO);
            return Ok(Image { sides: vec![zero; code.sides.len()], ..code });
        }
        let cores = self.cores(&code)?;
        while self.precision.power() < power {
            self.precision = self.precision.with_power(power.min(2 * self.precision.power()));
            let pairs: Vec<_> = cores.iter().zip(&self.inverses).collect();
            self.inverses = self.host.map(&pairs, |host, &(core, inverse)| {
                if let Some(long) = Long::of(host) {
                    let inputs = [("K", core), ("W", inverse)];
                    let lifted = words::algebra::exact(
                        &long,
                        "residue-lift-inverse",
                        &inputs,
                        ("lifted", 2),
                    )?;
                    return words::algebra::reduced(&long, &lifted, self.precision);
                }
                let job = Job::new("residue-lift-inverse").input("K", core.clone());
                let job =
                    job.input("W", inverse.clone()).domain(Domain::Mod(self.precision.modulus()));
                Ok(host.run(job)?["lifted"].clone())
            })?;
        }
        let sides = self.on_each_side(&code, |side, [columns, rows]| {
            [rows, self.inverses[side].clone(), columns]
        })?;
        Ok(Image { sides, ..code })
    }

    /// `K` on each side of the code; nothing if the rank is zero.
    fn cores(&self, code: &Image) -> Result<Vec<Array>, TaskError> {
        if self.pivots.is_empty() {
            return Ok(Vec::new());
        }
        self.on_each_side(code, |side, [columns, rows]| [columns, code.sides[side].clone(), rows])
    }

    /// Multiplies the three factors that `factors` makes of a side and its `C*` and `R*`.
    fn on_each_side(
        &self,
        code: &Image,
        factors: impl Fn(usize, [Array; 2]) -> [Array; 3] + Sync,
    ) -> Result<Vec<Array>, TaskError> {
        let sides: Vec<_> = (0..code.sides.len()).collect();
        self.host.map(&sides, |host, &side| {
            // The conjugate transpose of (X, Y) is (Y', X').
            let other = &code.sides[sides.len() - 1 - side];
            let (rank, pivots) = (self.rank(), &self.pivots);
            let columns =
                Array::matrix(rank, self.problem.rows, |k, row| entry(other, row, pivots[k].1));
            let rows =
                Array::matrix(self.problem.cols, rank, |col, k| entry(other, pivots[k].0, col));
            let [a, b, c] = factors(side, [columns, rows]);
            if let Some(long) = Long::of(host) {
                let inputs = [("A", &a), ("B", &b), ("C", &c)];
                return words::algebra::exact(
                    &long,
                    "residue-triple-product",
                    &inputs,
                    ("product", 1),
                );
            }
            let job = Job::new("residue-triple-product").input("A", a).input("B", b).input("C", c);
            Ok(host.run(job)?["product"].clone())
        })
    }
}

/// Reduces the first `steps` columns, and gives the row and the column of each pivot.
fn eliminate(
    host: &Host,
    prime: PrimePower,
    matrix: Array,
    steps: usize,
) -> Result<(Array, Vec<(usize, usize)>), TaskError> {
    let rows = matrix.shape()[0];
    let job = Job::new("residue-eliminate").parameter("steps", steps).input("A", matrix);
    let outputs = host.run(job.domain(Domain::Mod(prime.modulus())))?;
    let chosen = outputs["pivot"].iter().enumerate().filter(|(_, chosen)| !chosen.is_zero());
    Ok((outputs["reduced"].clone(), chosen.map(|(at, _)| (at % rows, at / rows)).collect()))
}

/// The inverse of a square matrix modulo a prime, if it has one.
fn invert(host: &Host, prime: PrimePower, matrix: &Array) -> Result<Option<Array>, TaskError> {
    let n = matrix.shape()[0];
    let beside_identity = Array::matrix(n, 2 * n, |row, col| match col.checked_sub(n) {
        None => entry(matrix, row, col),
        Some(col) => i64::from(row == col).into(),
    });
    let (reduced, pivots) = eliminate(host, prime, beside_identity, n)?;
    let inverse = || Array::matrix(n, n, |row, col| entry(&reduced, pivots[row].0, n + col));
    Ok((pivots.len() == n).then(inverse))
}
