//! The minimal invariants of a net, against a search through every set of transitions.

use proptest::prelude::*;
use systole_programs::Host;
use systole_programs::inverses::{Invariants, nullspace};
use systole_simulator::{Array, IBig};

use crate::config;

/// A set is the support of a minimal invariant if its columns have just one, positive, relation.
fn by_exhaustion(host: &Host, incidence: &Array) -> Vec<Vec<IBig>> {
    let (places, transitions) = (incidence.shape()[0], incidence.shape()[1]);
    let supported_by = |set: u32| {
        let chosen: Vec<usize> = (0..transitions).filter(|t| set >> t & 1 == 1).collect();
        let part =
            Array::matrix(places, chosen.len(), |p, t| incidence.at(p * transitions + chosen[t]));
        let [relation] = &nullspace(host, &part).unwrap().basis[..] else { return None };
        let mut invariant = vec![IBig::ZERO; transitions];
        for (&t, firings) in chosen.iter().zip(relation) {
            invariant[t] = firings.to_integer().filter(|firings| *firings > IBig::ZERO)?;
        }
        Some(invariant)
    };
    (1..1 << transitions).filter_map(supported_by).collect()
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn the_minimal_invariants_are_all_found(entries in prop::collection::vec(-2..=2, 21), places in 1..=3usize) {
        let (host, incidence) = (Host::default(), Array::matrix(places, 7, |p, t| entries[p * 7 + t]));
        let mut found = Invariants::of_transitions(&host, &incidence).unwrap().minimal(100).unwrap();
        let mut expected = by_exhaustion(&host, &incidence);
        found.sort();
        expected.sort();
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn a_ring_of_forks_has_exponentially_many() {
    let stages = 8;
    let incidence = Array::matrix(2 * stages, stages, |place, transition| {
        i32::from(transition == place / 2) - i32::from(transition == (place / 2 + 1) % stages)
    });
    let invariants = Invariants::of_places(&Host::default(), &incidence).unwrap();
    assert_eq!(invariants.basis().len(), stages + 1);
    assert_eq!(invariants.minimal(256).map(|minimal| minimal.len()), Some(256));
    assert_eq!(invariants.minimal(255), None);
}
