//! Chinese remaindering and rational reconstruction in words.

use dashu_base::{Abs, UnsignedAbs};
use systole_simulator::{Array, Data, IBig, RBig, UBig};

use super::{as_integers, scaled};
use crate::TaskError;
use crate::arrays::{integers, transposed};
use crate::multiprecision::Long;
use crate::residue::PrimePower;

/// What `residue-combine` gives: a value for each column of `residues`.
pub(in crate::residue) fn combine(
    long: &Long,
    moduli: &[PrimePower],
    residues: &Array,
) -> Result<Array, TaskError> {
    let residues = integers(&transposed(residues));
    Ok(Array::vector(long.combine(&as_integers(moduli), residues, false)?.values))
}

/// The integers nearest to 0 that are `factor` times these residues, given value by value.
pub(super) fn multiples(
    long: &Long,
    moduli: &[IBig],
    residues: &[IBig],
    factor: &IBig,
) -> Result<Vec<IBig>, TaskError> {
    let factors = long.residues(&vec![factor.clone(); moduli.len()], moduli)?;
    let channels = factors.iter().zip(moduli).cycle();
    let products = residues.iter().zip(channels).map(|(r, (f, q))| scaled(r, f, &IBig::ONE, q));
    Ok(long.combine(moduli, long.modular(products.collect())?, true)?.values)
}

/// What `residue-rescale` gives, for values under the product of `moduli`.
pub(in crate::residue) fn rescale(
    long: &Long,
    moduli: &[PrimePower],
    values: &Array,
    [denominator, range, up]: [&UBig; 3],
) -> Result<Data, TaskError> {
    let [denominator, range, up] = [denominator, range, up].map(|it| IBig::from(it.clone()));
    let each = integers(values).into_iter().flat_map(|value| vec![value; moduli.len()]);
    let numerators = multiples(long, &as_integers(moduli), &Vec::from_iter(each), &denominator)?;
    let found = Array::vector(numerators.iter().map(|it| i32::from(it.abs() <= range)));
    let raised = numerators.iter().map(|numerator| long.mul(numerator, &up));
    let raised: Vec<_> = raised.collect::<Result<_, _>>()?;
    Ok(Data::new().with("numerator", Array::vector(raised)).with("found", found))
}

/// Looks for the `r / t` with `|r| <= top` and `t <= bottom` that is congruent to a residue, and
/// multiplies it by `up / down`.
pub(in crate::residue) fn fraction(
    long: &Long,
    [residue, modulus]: [&IBig; 2],
    [top, bottom]: [&IBig; 2],
    [up, down]: [&IBig; 2],
) -> Result<Option<RBig>, TaskError> {
    let found = long.euclid(modulus, &long.div_rem(residue, modulus)?.1, top)?;
    let (sign, denominator) = found.cofactor.into_parts();
    let denominator = IBig::from(denominator);
    // A pair with a common factor is not congruent to the residue once it is reduced.
    if denominator > *bottom || !long.gcd(&found.rest, &denominator)?.is_one() {
        return Ok(None);
    }
    let (numerator, denominator) = (long.mul(&found.rest, up)?, long.mul(&denominator, down)?);
    Ok(Some(RBig::from_parts(numerator * sign, denominator.unsigned_abs())))
}

/// What `residue-reconstruct` gives: a fraction for each residue, unless one of them has none.
pub(in crate::residue) fn fractions(
    long: &Long,
    residues: &Array,
    [modulus, range, up]: [&UBig; 3],
) -> Result<Option<Vec<RBig>>, TaskError> {
    let [modulus, range, up] = [modulus, range, up].map(|it| IBig::from(it.clone()));
    let search = |residue| fraction(long, [residue, &modulus], [&range; 2], [&up, &IBig::ONE]);
    integers(residues).iter().map(search).map(Result::transpose).collect::<Option<_>>().transpose()
}
