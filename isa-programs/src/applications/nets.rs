//! The invariants of a Petri net, from its incidence matrix.

use systole_simulator::{Array, IBig, Number};

use super::cone::extreme_rays;
use crate::algebra::exact_job;
use crate::algebra::integer_basis;
use crate::arrays::{is_real, transposed};
use crate::{Host, TaskError};

/// A limit for [`Invariants::minimal`] that it reaches within seconds.
pub const DEFAULT_INVARIANT_LIMIT: usize = 10_000;

/// The place invariants or the transition invariants of a net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariants {
    basis: Vec<Vec<IBig>>,
}

impl Invariants {
    /// The weights of places whose sum no transition changes. `incidence` has a row for each
    /// place and a column for each transition.
    pub fn of_places(host: &Host, incidence: &Array) -> Result<Self, TaskError> {
        Ok(Self { basis: integer_basis(host, &transposed(checked(incidence)?))? })
    }

    /// The numbers of firings that together leave every marking as it was.
    pub fn of_transitions(host: &Host, incidence: &Array) -> Result<Self, TaskError> {
        Ok(Self { basis: integer_basis(host, checked(incidence)?)? })
    }

    /// Independent vectors with no common factor that span the invariants.
    pub fn basis(&self) -> &[Vec<IBig>] {
        &self.basis
    }

    /// The non-negative invariants of minimal support, found by the host. There can be
    /// exponentially many, so this gives nothing if the search needs more than `limit` at once.
    pub fn minimal(&self, limit: usize) -> Option<Vec<Vec<IBig>>> {
        extreme_rays(&self.basis, limit).ok()
    }
}

fn checked(incidence: &Array) -> Result<&Array, TaskError> {
    if incidence.shape().len() == 2 && is_real(incidence) {
        Ok(incidence)
    } else {
        Err(TaskError::input("an incidence matrix has real entries, and a row for each place"))
    }
}

/// The tokens of a marking as each place invariant weighs them.
///
/// Firing keeps every such sum, so a marking cannot reach one whose sums differ. Equal sums do
/// not prove that it can.
pub fn token_sums(
    host: &Host,
    invariants: &[Vec<IBig>],
    marking: &[IBig],
) -> Result<Vec<Number>, TaskError> {
    if let Some(invariant) = invariants.iter().find(|invariant| invariant.len() != marking.len()) {
        return Err(TaskError::input(format!(
            "a marking needs a count for each place: {}, not {}",
            invariant.len(),
            marking.len()
        )));
    }
    let weights = Array::matrix(invariants.len(), marking.len(), |i, j| invariants[i][j].clone());
    if weights.is_empty() {
        return Ok(vec![Number::ZERO; invariants.len()]);
    }
    let tokens = Array::matrix(marking.len(), 1, |place, _| marking[place].clone());
    Ok(host.run(exact_job("matmul", &[("A", &weights), ("B", &tokens)]))?["C"].iter().collect())
}
