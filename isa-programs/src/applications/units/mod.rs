//! Dimensional analysis: the dimensionless groups of a set of quantities.

mod dimension;

use systole_simulator::{Array, IBig};

use crate::algebra::integer_basis;
use crate::{Host, TaskError};
pub use dimension::{Dimension, doubtful_letters};

/// A complete set of dimensionless groups, each as an exponent for every quantity. The first
/// exponent that is not zero is positive, and there is no common factor.
///
/// ```
/// use systole_programs::{Host, inverses::dimensionless_groups};
///
/// let quantities = ["kg/m^3".parse()?, "m/s".parse()?, "m".parse()?, "Pa s".parse()?];
/// let groups = dimensionless_groups(&Host::default(), &quantities)?;
/// assert_eq!(groups, [[1, 1, 1, -1].map(Into::into)]); // The Reynolds number.
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn dimensionless_groups(
    host: &Host,
    quantities: &[Dimension],
) -> Result<Vec<Vec<IBig>>, TaskError> {
    let used = |&base: &usize| quantities.iter().any(|quantity| !quantity.0[base].is_zero());
    let bases: Vec<usize> = (0..Dimension::BASES).filter(used).collect();
    let exponents = Array::matrix(bases.len(), quantities.len(), |row, col| {
        quantities[col].0[bases[row]].clone()
    });
    let mut groups = integer_basis(host, &exponents)?;
    for group in &mut groups {
        if group.iter().find(|power| !power.is_zero()).is_some_and(|power| *power < IBig::ZERO) {
            group.iter_mut().for_each(|power| *power = -&*power);
        }
    }
    Ok(groups)
}
