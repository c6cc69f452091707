//! The pivots of an integer matrix and the relations among its columns, after Dixon: one
//! elimination modulo a prime, whose inverse then gives the relations digit by digit.

use dashu_base::{BitTest, SquareRoot};
use systole_simulator::{Array, Domain, IBig, Number, RBig, UBig};

use super::moduli::{MARGIN_BITS, PrimePower, WORD_BITS, capacity, modulus_for};
use super::reconstruct::Batch;
use crate::arrays::{entry, extents, integer, shaped};
use crate::certificate::echelon::{Relation, are_inverses, relations_hold};
use crate::prime::is_prime;
use crate::{Host, Job, TaskError};

/// Primes are no shorter than this, even if the lifting then outgrows a word.
const LEAST_PRIME_BITS: usize = 12;

/// After an attempt that fails, the solutions are lifted to this many times the digits.
const GROWTH: usize = 4;

/// The row and the column of a pivot.
pub(crate) type Pivot = (usize, usize);

/// A certified account of the columns of a matrix.
pub(crate) struct Echelon {
    /// One for each column that does not depend on earlier ones. Their submatrix is regular.
    pub(crate) pivots: Vec<Pivot>,
    /// One for each other column.
    pub(crate) relations: Vec<Relation>,
}

/// What `residue-exchange` leaves of a matrix.
pub(crate) struct Tableau {
    pub(crate) entries: Array,
    pub(crate) pivots: Vec<Pivot>,
}

impl Tableau {
    /// The last `sides` columns of the matrix are right-hand sides.
    pub(crate) fn new(
        host: &Host,
        matrix: &Array,
        sides: usize,
        prime: UBig,
    ) -> Result<Self, TaskError> {
        host.stage("elimination", 1);
        let job = Job::new("residue-exchange").parameter("sides", sides).input("A", matrix.clone());
        let (outputs, rows) = (host.run(job.domain(Domain::Mod(prime)))?, extents(matrix).0);
        let chosen = outputs["chosen"].iter().enumerate().filter(|(_, chosen)| !chosen.is_zero());
        let pivots = chosen.map(|(at, _)| (at % rows, at / rows)).collect();
        Ok(Self { entries: outputs["tableau"].clone(), pivots })
    }

    /// The columns that have no pivot.
    pub(crate) fn free_columns(&self) -> Vec<usize> {
        let is_free = |col: &usize| self.pivots.binary_search_by_key(col, |pivot| pivot.1).is_err();
        (0..extents(&self.entries).1).filter(is_free).collect()
    }
}

/// The echelon of a matrix of integers that is not empty.
pub(crate) fn echelon(host: &Host, matrix: &Array) -> Result<Echelon, TaskError> {
    if host.word().is_some() {
        return super::words::algebra::echelon(host, matrix);
    }
    let (rows, cols) = extents(matrix);
    let (order, length) = (rows.min(cols), matrix.iter().map(bits).max().unwrap_or(0));
    // An unlucky prime divides one particular minor, which is no longer than this.
    let mut unlucky_bits = order * (length + order.bit_len());
    for prime in primes(order, length) {
        let tableau = Tableau::new(host, matrix, 0, prime.into())?;
        let Some(lifting) = Lifting::new(matrix, &tableau, prime) else { break };
        if let Some(relations) = lifting.relations(host)? {
            return Ok(Echelon { pivots: tableau.pivots, relations });
        }
        let Some(left) = unlucky_bits.checked_sub(prime.ilog2() as usize) else { break };
        unlucky_bits = left;
    }
    Err(TaskError::no_answer("the array's result does not solve the equations"))
}

/// The primes under which `dixon-lift` keeps to signed words of 64 bits, largest first, for a
/// matrix of this order and entries of this length. Longer primes follow them.
fn primes(order: usize, length: usize) -> impl Iterator<Item = u64> {
    let room = 61usize.saturating_sub(order.bit_len());
    let fitting = (room / 2).min(room.saturating_sub(length));
    let bits = if fitting < LEAST_PRIME_BITS { WORD_BITS } else { fitting };
    (2..1 << bits).rev().chain(1 << bits..1 << 32).filter(|&candidate| is_prime(candidate))
}

fn bits(entry: Number) -> usize {
    integer(entry).bit_len()
}

/// The regular system of the pivots, with the free columns for right-hand sides.
struct Lifting<'a> {
    matrix: &'a Array,
    prime: u64,
    pivot_columns: Vec<usize>,
    free_columns: Vec<usize>,
    square: Array,
    inverse: Array,
    /// A row for each free column.
    sides: Array,
}

impl<'a> Lifting<'a> {
    /// Gives nothing if the tableau does not hold the inverse, as on a broken mesh.
    fn new(matrix: &'a Array, tableau: &Tableau, prime: u64) -> Option<Self> {
        let (pivots, free_columns) = (&tableau.pivots, tableau.free_columns());
        let rank = pivots.len();
        let [square, inverse] = [matrix, &tableau.entries]
            .map(|all| Array::matrix(rank, rank, |i, j| entry(all, pivots[i].0, pivots[j].1)));
        let sides = Array::matrix(free_columns.len(), rank, |j, i| {
            entry(matrix, pivots[i].0, free_columns[j])
        });
        let pivot_columns = pivots.iter().map(|&(_, col)| col).collect();
        (rank == 0 || are_inverses(&square, &inverse, prime)).then_some(Self {
            matrix,
            prime,
            pivot_columns,
            free_columns,
            square,
            inverse,
            sides,
        })
    }

    /// Lifts until the relations pass their certificate, or the prime proves unlucky. Those of a
    /// sparse matrix are often far lower than their bound, so short attempts come first.
    fn relations(&self, host: &Host) -> Result<Option<Vec<Relation>>, TaskError> {
        if self.sides.is_empty() {
            return Ok(self.certified(&[]));
        }
        let range = self.range();
        let enough = PrimePower::reaching(self.prime, &modulus_for(&range)).power() as usize;
        let prime = Array::scalar(self.prime);
        let (mut rest, mut digits, mut length) = (self.sides.clone(), Vec::new(), 0);
        while length < enough {
            let next = (GROWTH * length).max(2);
            let next = if GROWTH * next > enough { enough } else { next };
            host.stage("lifting", 0);
            let job = Job::new("dixon-lift").parameter("steps", next - length);
            let job = job.input("B", self.square.clone()).input("C", self.inverse.clone());
            let outputs = host.run(job.input("b", rest).input("prime", prime.clone()))?;
            digits.extend(outputs["digits"].iter());
            (rest, length) = (outputs["left"].clone(), next);

            host.stage("decoding", 0);
            let all = shaped(Array::vector(digits.iter().cloned()), &[length, self.sides.len()]);
            let job = Job::new("dixon-assemble").input("digits", all).input("prime", prime.clone());
            let modulus = UBig::from(self.prime).pow(length);
            let reach =
                if length == enough { range.clone() } else { capacity(&modulus) >> MARGIN_BITS };
            let batch = Batch::new(host.run(job)?["value"].clone(), modulus);
            let found = batch.fractions(host, &reach, &UBig::ONE)?;
            if let Some(relations) = found.and_then(|weights| self.certified(&weights)) {
                return Ok(Some(relations));
            }
        }
        Ok(None)
    }

    fn certified(&self, weights: &[RBig]) -> Option<Vec<Relation>> {
        let rank = self.pivot_columns.len();
        let relation = |(at, &col)| Relation { col, weights: weights[at * rank..][..rank].into() };
        let relations: Vec<_> = self.free_columns.iter().enumerate().map(relation).collect();
        relations_hold(self.matrix, &self.pivot_columns, &relations).then_some(relations)
    }

    /// A bound on the determinants in Cramer's rule: Hadamard's, by rows or by columns.
    fn range(&self) -> UBig {
        let rank = self.pivot_columns.len();
        let squares = |matrix: &Array| -> Vec<UBig> {
            matrix.iter().map(|entry| IBig::sqr(&integer(entry))).collect()
        };
        let (square, sides) = (squares(&self.square), squares(&self.sides));
        let longest_side: Option<UBig> = sides.chunks(rank).map(|side| side.iter().sum()).max();
        let column = |col| square[col..].iter().step_by(rank).sum::<UBig>();
        let row = |(row, entries): (usize, &[UBig])| {
            entries.iter().chain(sides[row..].iter().step_by(rank).max()).sum::<UBig>()
        };
        let by_columns =
            (0..rank).map(column).product::<UBig>() * (longest_side.unwrap_or_default() + 1u8);
        by_columns.min(square.chunks(rank).enumerate().map(row).product()).sqrt() + 1u8
    }
}
