//! Chinese remaindering, over moduli that may share factors.

use dashu_base::{BitTest, Gcd};
use systole_simulator::{Array, Data, IBig, UBig};

use crate::arrays::{from_rows, integers};
use crate::multiprecision::{Long, Quotient};
use crate::{Host, Job, TaskError};

/// The solution of a system of congruences.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crt {
    /// The least solution that is not negative.
    pub value: IBig,
    /// The least common multiple of the moduli, by which solutions differ.
    pub modulus: IBig,
    /// The value is `digits[0] + digits[1] radices[0] + digits[2] radices[0] radices[1] + ...`.
    pub digits: Vec<IBig>,
    /// What each modulus adds to the least common multiple: itself, if the moduli are coprime.
    pub radices: Vec<IBig>,
}

/// The solutions of many systems over the same moduli. See [`Crt`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CrtBatch {
    /// A value for each row of residues.
    pub values: Vec<IBig>,
    /// The least common multiple of the moduli.
    pub modulus: IBig,
    /// The digits of each value.
    pub digits: Vec<Vec<IBig>>,
    /// The radices of the digits.
    pub radices: Vec<IBig>,
}

/// Finds the number with these residues, which may be negative or unreduced.
///
/// ```
/// use systole_programs::{Host, interpolation::crt};
/// use systole_simulator::IBig;
///
/// let solution = crt(&Host::default(), &[30, 85].map(IBig::from), &[11, 41].map(IBig::from))?;
/// assert_eq!((solution.value, solution.modulus), (41.into(), 510.into()));
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn crt(host: &Host, moduli: &[IBig], residues: &[IBig]) -> Result<Crt, TaskError> {
    let CrtBatch { mut values, modulus, mut digits, radices } =
        crt_batch(host, moduli, &[residues.to_vec()])?;
    Ok(Crt { value: values.remove(0), modulus, digits: digits.remove(0), radices })
}

/// Finds a number for each row of residues, on a row of the mesh each. The rows share the
/// modular inverses.
pub fn crt_batch(host: &Host, moduli: &[IBig], rows: &[Vec<IBig>]) -> Result<CrtBatch, TaskError> {
    check(moduli, rows)?;
    host.stage("remaindering", 0);
    if let Some(long) = Long::of(host) {
        return in_words(&long, moduli, rows);
    }
    if !are_coprime(moduli) {
        return merge(host, moduli, rows);
    }
    let job = match rows {
        [residues] => Job::new("crt").place("k").input("r", vector(residues)),
        _ => Job::new("crt-batch").place("i, k").input("r", from_rows(rows)),
    };
    let outputs = host.run(job.input("p", vector(moduli)))?;
    Ok(batch(&outputs, &outputs["modulus"], moduli.to_vec()))
}

fn check(moduli: &[IBig], rows: &[Vec<IBig>]) -> Result<(), TaskError> {
    if moduli.is_empty() || rows.is_empty() {
        return Err(TaskError::input("there is no congruence to solve"));
    }
    if let Some(modulus) = moduli.iter().find(|modulus| **modulus < IBig::ONE) {
        return Err(TaskError::input(format!("a modulus must be positive, and {modulus} is not")));
    }
    match rows.iter().position(|row| row.len() != moduli.len()) {
        Some(row) => Err(TaskError::input(format!(
            "{}each modulus needs one residue, but the moduli number {} and the residues {}",
            in_row(row, rows),
            moduli.len(),
            rows[row].len()
        ))),
        None => Ok(()),
    }
}

/// This only chooses the program: the cells find the common factors for themselves.
fn are_coprime(moduli: &[IBig]) -> bool {
    let product = moduli.iter().try_fold(IBig::ONE, |product, modulus| {
        ((&product % modulus).gcd(modulus) == UBig::ONE).then(|| product * modulus)
    });
    product.is_some()
}

fn merge(host: &Host, moduli: &[IBig], rows: &[Vec<IBig>]) -> Result<CrtBatch, TaskError> {
    // By Lamé's theorem, Euclid's algorithm takes fewer than 1.45 steps a bit.
    let bits = moduli.iter().map(BitTest::bit_len).max().unwrap_or(0);
    let job = Job::new("crt-radices").parameter("steps", bits * 29 / 20 + 1);
    let radices = host.run(job.input("p", vector(moduli)))?;

    let job = Job::new("crt-merge").place("i, k").input("r", from_rows(rows));
    let shared = ["w", "g", "q", "c"].into_iter();
    let outputs = host.run(shared.fold(job, |job, name| job.input(name, radices[name].clone())))?;

    match outputs["clash"].iter().position(|clash| !clash.is_zero()) {
        Some(at) => Err(conflict(moduli, rows, at / moduli.len(), at % moduli.len())),
        None => Ok(batch(&outputs, &radices["modulus"], integers(&radices["q"]))),
    }
}

/// Each modulus counts for what it adds to the least common multiple of those before it.
fn in_words(long: &Long, moduli: &[IBig], rows: &[Vec<IBig>]) -> Result<CrtBatch, TaskError> {
    if are_coprime(moduli) {
        let (found, modulus) = (long.combine(moduli, rows.concat(), false)?, long.product(moduli)?);
        let (values, digits) = (found.values, found.digits);
        return Ok(CrtBatch { values, modulus, digits, radices: moduli.to_vec() });
    }
    let (values, digits) = (vec![IBig::ZERO; rows.len()], vec![Vec::new(); rows.len()]);
    let mut merged = CrtBatch { values, modulus: IBig::ONE, digits, radices: Vec::new() };
    for (k, modulus) in moduli.iter().enumerate() {
        let shared = long.gcd(&merged.modulus, modulus)?;
        let (radix, weight) =
            (long.div_rem(modulus, &shared)?.0, long.div_rem(&merged.modulus, &shared)?.0);
        for (row, value) in merged.values.iter_mut().enumerate() {
            let (gap, clash) = long.div_rem(&long.add(&rows[row][k], &-&*value)?, &shared)?;
            if !clash.is_zero() {
                return Err(conflict(moduli, rows, row, k));
            }
            let abcd = [gap, IBig::ONE, IBig::ZERO, weight.clone()];
            let digit = long.modular(vec![Quotient { abcd, q: radix.clone() }])?.remove(0);
            *value = long.add(value, &long.mul(&digit, &merged.modulus)?)?;
            merged.digits[row].push(digit);
        }
        merged.modulus = long.mul(&merged.modulus, &radix)?;
        merged.radices.push(radix);
    }
    Ok(merged)
}

/// Congruences that agree in pairs have a solution, so the first to clash with those before it
/// clashes with one of them.
fn conflict(moduli: &[IBig], rows: &[Vec<IBig>], row: usize, late: usize) -> TaskError {
    let residues = &rows[row];
    let shared = |early: usize| IBig::from((&moduli[early]).gcd(&moduli[late]));
    let clashes =
        |&early: &usize| !((&residues[early] - &residues[late]) % shared(early)).is_zero();
    let early = (0..late).find(clashes).unwrap_or(0);
    let congruence = |k: usize| format!("{} mod {}", residues[k], moduli[k]);
    TaskError::no_answer(format!(
        "{}no number is both {} and {}: the moduli share the factor {}, and the residues \
         differ modulo it",
        in_row(row, rows),
        congruence(early),
        congruence(late),
        shared(early)
    ))
}

fn in_row(row: usize, rows: &[Vec<IBig>]) -> String {
    if rows.len() > 1 { format!("row {}: ", row + 1) } else { String::new() }
}

fn batch(outputs: &Data, modulus: &Array, radices: Vec<IBig>) -> CrtBatch {
    CrtBatch {
        values: integers(&outputs["value"]),
        modulus: integers(modulus).remove(0),
        digits: integers(&outputs["d"]).chunks(radices.len()).map(<[_]>::to_vec).collect(),
        radices,
    }
}

fn vector(values: &[IBig]) -> Array {
    Array::vector(values.iter().cloned())
}
