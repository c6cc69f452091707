//! From residues back to fractions: Chinese remaindering and rational reconstruction.

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use systole_simulator::{Array, Data, IBig, Number, RBig, UBig};

use super::moduli::{PrimePower, modulus_for, modulus_vector, product, too_few};
use super::words;
use crate::arrays::{integer, integers};
use crate::multiprecision::Long;
use crate::{Host, Job, TaskError};

/// The one fraction of height at most `range` that is congruent to `residue`, if there is one.
///
/// Fails if `modulus` is too small to tell such fractions apart.
pub fn reconstruct(
    host: &Host,
    residue: &IBig,
    modulus: &UBig,
    range: &UBig,
) -> Result<Option<RBig>, TaskError> {
    if *modulus < modulus_for(range) {
        return Err(too_few(modulus, &[], range, "lower the range"));
    }
    let search = Search { modulus, range, up: &UBig::ONE };
    Ok(search.run(host, Array::vector([residue.clone()]))?.and_then(|mut found| found.pop()))
}

/// The steps of the Euclidean algorithm that find any fraction of height at most `range`.
pub(super) fn euclid_steps(range: &UBig) -> usize {
    range.bit_len() * 3 / 2 + 3
}

/// Looks for fractions of height at most `range`, and multiplies them by `up`.
struct Search<'a> {
    modulus: &'a UBig,
    range: &'a UBig,
    up: &'a UBig,
}

impl Search<'_> {
    /// A fraction for each residue, unless one of them has none.
    fn run(&self, host: &Host, residues: Array) -> Result<Option<Vec<RBig>>, TaskError> {
        if let Some(long) = Long::of(host) {
            return words::decode::fractions(&long, &residues, [self.modulus, self.range, self.up]);
        }
        let outputs = host.run(
            Job::new("residue-reconstruct")
                .parameter("steps", euclid_steps(self.range))
                .input("residue", residues)
                .input("modulus", Array::scalar(self.modulus.clone()))
                .input("top", Array::scalar(self.range.clone()))
                .input("bottom", Array::scalar(self.range.clone()))
                .input("up", Array::scalar(self.up.clone()))
                .input("down", Array::scalar(1)),
        )?;
        let fraction = |(numerator, denominator): (IBig, IBig)| {
            (!denominator.is_zero())
                .then(|| RBig::from_parts(numerator, denominator.unsigned_abs()))
        };
        let parts = integers(&outputs["numerator"]).into_iter();
        Ok(parts.zip(integers(&outputs["denominator"])).map(fraction).collect())
    }
}

/// Many residues of one modulus.
#[derive(Clone)]
pub(super) struct Batch {
    values: Array,
    modulus: UBig,
    /// The channels that they came from, under which a host that has a word multiplies.
    moduli: Vec<PrimePower>,
}

impl Batch {
    pub(super) fn new(values: Array, modulus: UBig) -> Self {
        Self { values, modulus, moduli: Vec::new() }
    }

    fn of_channels(values: Array, moduli: &[PrimePower]) -> Self {
        Self { values, modulus: product(moduli), moduli: moduli.to_vec() }
    }

    /// Chinese remaindering of each column of `residues`, which has a row for each modulus.
    pub(super) fn combine(
        host: &Host,
        moduli: &[PrimePower],
        residues: Array,
    ) -> Result<Self, TaskError> {
        if let Some(long) = Long::of(host) {
            return Ok(Self::of_channels(
                words::decode::combine(&long, moduli, &residues)?,
                moduli,
            ));
        }
        let job = Job::new("residue-combine").input("modulus", modulus_vector(moduli));
        let values = host.run(job.input("residue", residues))?["value"].clone();
        Ok(Self::of_channels(values, moduli))
    }

    /// The residues of the same values multiplied by `factor`.
    pub(super) fn times(&self, host: &Host, factor: &UBig) -> Result<Self, TaskError> {
        let outputs = self.rescale(host, self.values.clone(), factor, &UBig::ZERO, &UBig::ONE)?;
        Ok(Self { values: outputs["numerator"].clone(), ..self.clone() })
    }

    pub(super) fn first(&self) -> UBig {
        integer(self.values.at(0)).unsigned_abs()
    }

    /// The fractions with this denominator that have these residues, multiplied by `up`, unless a
    /// numerator comes so near the modulus that it has probably passed it.
    pub(super) fn over(
        &self,
        host: &Host,
        denominator: &UBig,
        up: &UBig,
    ) -> Result<Option<Vec<RBig>>, TaskError> {
        let outputs =
            self.rescale(host, self.values.clone(), denominator, &(&self.modulus >> 3), up)?;
        let fraction = |numerator| RBig::from_parts(integer(numerator), denominator.clone());
        let all_found = outputs["found"].iter().all(|found| found == Number::ONE);
        Ok(all_found.then(|| outputs["numerator"].iter().map(fraction).collect()))
    }

    /// The fractions of height at most `range` that have these residues, multiplied by `up`.
    ///
    /// The entries of an inverse share a denominator. So the Euclidean algorithm runs on one
    /// residue, and a single multiplication settles all whose denominator divides those found.
    pub(super) fn fractions(
        &self,
        host: &Host,
        range: &UBig,
        up: &UBig,
    ) -> Result<Option<Vec<RBig>>, TaskError> {
        let search = Search { modulus: &self.modulus, range, up: &UBig::ONE };
        let mut fractions = vec![RBig::ZERO; self.values.len()];
        let mut pending: Vec<usize> = (0..fractions.len()).collect();
        let mut common = UBig::ONE;
        for round in 0.. {
            let Some(&first) = pending.first() else { return Ok(Some(fractions)) };
            let Some(found) = search.run(host, self.select(&[first]))? else { return Ok(None) };
            let denominator = found[0].denominator();
            let missing = denominator / denominator.gcd(&common);
            common *= &missing;
            if (missing.is_one() && round > 0) || common > *range {
                break;
            }
            let outputs = self.rescale(host, self.select(&pending), &common, range, up)?;
            let mut results = outputs["found"].iter().zip(outputs["numerator"].iter());
            pending.retain(|&at| match results.next() {
                Some((found, numerator)) if found == Number::ONE => {
                    fractions[at] = RBig::from_parts(integer(numerator), common.clone());
                    false
                }
                _ => true,
            });
        }
        // No denominator within the range serves the rest, so each needs its own search.
        let rest = Search { up, ..search }.run(host, self.select(&pending))?;
        Ok(rest.map(|rest| {
            pending.into_iter().zip(rest).for_each(|(at, fraction)| fractions[at] = fraction);
            fractions
        }))
    }

    fn select(&self, places: &[usize]) -> Array {
        Array::vector(places.iter().map(|&at| self.values.at(at)))
    }

    fn rescale(
        &self,
        host: &Host,
        residues: Array,
        denominator: &UBig,
        range: &UBig,
        up: &UBig,
    ) -> Result<Data, TaskError> {
        if let Some(long) = Long::of(host) {
            return words::decode::rescale(
                &long,
                &self.moduli,
                &residues,
                [denominator, range, up],
            );
        }
        let job = Job::new("residue-rescale")
            .input("residue", residues)
            .input("modulus", Array::scalar(self.modulus.clone()))
            .input("denominator", Array::scalar(denominator.clone()))
            .input("range", Array::scalar(range.clone()))
            .input("up", Array::scalar(up.clone()));
        host.run(job)
    }
}
