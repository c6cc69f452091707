//! Exact linear algebra in words: the same run under many short primes.

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, Domain, IBig, RBig, UBig};

use super::{as_integers, decode};
use crate::arrays::{entry, extents, integer, integers, shaped};
use crate::certificate::echelon::{Relation, are_inverses, relations_hold};
use crate::certificate::gaussian::over_common_denominator;
use crate::multiprecision::Long;
use crate::residue::dixon::{Echelon, Tableau};
use crate::residue::moduli::{MARGIN_BITS, capacity, product, word_primes};
use crate::residue::reconstruct::Batch;
use crate::residue::{PrimePower, System};
use crate::{Host, Job, TaskError};

/// The echelon of a matrix of integers. Lifting would need its entries whole, so this eliminates
/// under more and more primes, until the relations pass their certificate.
pub(in crate::residue) fn echelon(host: &Host, matrix: &Array) -> Result<Echelon, TaskError> {
    let (rows, cols) = extents(matrix);
    let length = matrix.iter().map(|entry| integer(entry).bit_len()).max().unwrap_or(0);
    let minor_bits = rows.min(cols) * (length + rows.min(cols).bit_len());
    let mut primes = word_primes(host, System::Phc).map(|prime| PrimePower::new(prime, 1));
    let (mut tableaus, mut tried_bits) = (Vec::<(PrimePower, Tableau)>::new(), 0);
    // A weight is a quotient of two minors, and the unlucky primes divide a third.
    while tried_bits <= 3 * minor_bits + 2 * MARGIN_BITS + 2 {
        let batch: Vec<_> =
            primes.by_ref().take(tableaus.len() / 2 + 1).collect::<Result<_, _>>()?;
        tried_bits += product(&batch).bit_len() - 1;
        let eliminate = |host: &Host, &prime: &PrimePower| {
            Ok((prime, Tableau::new(host, matrix, 0, prime.modulus())?))
        };
        tableaus.extend(host.map(&batch, eliminate)?);
        // An unlucky prime finds fewer pivots, or later ones.
        let luck = |(_, tableau): &(_, Tableau)| {
            let columns = tableau.pivots.iter().map(|pivot| pivot.1);
            Vec::from_iter(columns.chain([usize::MAX]))
        };
        let best = tableaus.iter().map(luck).min();
        tableaus.retain(|it| Some(luck(it)) == best);
        if let Some(echelon) = certified(host, matrix, &tableaus)? {
            return Ok(echelon);
        }
    }
    Err(TaskError::no_answer("the array's result does not solve the equations"))
}

/// The echelon that tableaus with the same pivot columns stand for, if they are enough.
fn certified(
    host: &Host,
    matrix: &Array,
    tableaus: &[(PrimePower, Tableau)],
) -> Result<Option<Echelon>, TaskError> {
    let (prime, first) = &tableaus[0];
    let (pivots, free, rank) = (&first.pivots, first.free_columns(), first.pivots.len());
    let [square, inverse] = [matrix, &first.entries]
        .map(|all| Array::matrix(rank, rank, |i, j| entry(all, pivots[i].0, pivots[j].1)));
    if rank > 0 && !are_inverses(&square, &inverse, prime.prime()) {
        return Ok(None);
    }
    let residues = Array::matrix(tableaus.len(), free.len() * rank, |channel, at| {
        let Tableau { entries, pivots } = &tableaus[channel].1;
        entry(entries, pivots[at % rank].0, free[at / rank])
    });
    let moduli = Vec::from_iter(tableaus.iter().map(|(prime, _)| *prime));
    let range = (capacity(&product(&moduli)) >> MARGIN_BITS).max(UBig::ONE);
    let found = match residues.is_empty() {
        true => Some(Vec::new()),
        false => Batch::combine(host, &moduli, residues)?.fractions(host, &range, &UBig::ONE)?,
    };
    let Some(unknowns) = found else { return Ok(None) };
    let relation = |(at, &col): (usize, &usize)| Relation {
        col,
        weights: unknowns[at * rank..][..rank].iter().map(|unknown| -unknown).collect(),
    };
    let relations = Vec::from_iter(free.iter().enumerate().map(relation));
    let columns = Vec::from_iter(pivots.iter().map(|pivot| pivot.1));
    let holds = relations_hold(matrix, &columns, &relations);
    Ok(holds.then(|| Echelon { pivots: pivots.clone(), relations }))
}

/// The exact `output` of a program on real inputs, from runs under enough primes.
///
/// Each term of the output has at most `degree` factors from each input, and the program divides
/// only by the input `divisor`, as often. That bounds the output and gives it a denominator.
pub(crate) fn exact(
    long: &Long,
    program: &str,
    inputs: &[(&str, &Array)],
    (output, degree): (&str, usize),
) -> Result<Array, TaskError> {
    let (mut job, mut denominator, mut bits) = (Job::new(program), UBig::ONE, 1);
    for &(name, input) in inputs {
        let (numerators, common) = over_common_denominator(input.iter())
            .ok_or_else(|| TaskError::input("the matrix holds an infinity or a NaN"))?;
        let sum: UBig = numerators.iter().map(|z| (&z.re).unsigned_abs()).sum();
        bits += degree * (&sum + &common).bit_len();
        denominator *= if name == "divisor" { sum * common } else { common }.pow(degree);
        job = job.input(name, input.clone());
    }
    let mut primes = word_primes(long.host, System::Phc).filter(|&prime| &denominator % prime != 0);
    let mut moduli = Vec::new();
    while product(&moduli).bit_len() <= bits
        && let Some(prime) = primes.next()
    {
        moduli.push(PrimePower::new(prime, 1)?);
    }
    let images = long.host.map(&moduli, |host, prime| {
        Ok(host.run(job.clone().domain(Domain::Mod(prime.modulus())))?[output].clone())
    })?;
    let residues =
        (0..images[0].len()).flat_map(|at| images.iter().map(move |it| integer(it.at(at))));
    let (moduli, factor) = (as_integers(&moduli), IBig::from(denominator.clone()));
    let numerators = decode::multiples(long, &moduli, &Vec::from_iter(residues), &factor)?;
    let values = numerators.into_iter().map(|it| RBig::from_parts(it, denominator.clone()));
    Ok(shaped(Array::vector(values), images[0].shape()))
}

/// The residues of a matrix of integers.
pub(in crate::residue) fn reduced(
    long: &Long,
    matrix: &Array,
    modulus: PrimePower,
) -> Result<Array, TaskError> {
    let residues = long.residues(&integers(matrix), &as_integers(&[modulus]))?;
    Ok(shaped(Array::vector(residues), matrix.shape()))
}
