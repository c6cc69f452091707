//! Counts the points of a polyhedron as polynomials in the sizes, by summing out its coordinates.

use systole_simulator::program::Statement;

use super::polynomial::{Factor, Polynomial};
use super::rounds::{Place, Walker};
use crate::polyhedra::{Affine, Members, Polyhedron, gcd};
use crate::synthesis::dependence::{binding, ends};

/// The sums that one program may take.
const MOST_STEPS: usize = 4000;
/// A coordinate is taken residue by residue for no larger a modulus.
const MOST_RESIDUES: i64 = 8;

/// A number of diagonals.
#[derive(Default)]
pub(super) struct Count {
    /// It is the sum of those whose conditions on the sizes hold.
    pub(super) pieces: Vec<(Polyhedron, Polynomial)>,
    steps: usize,
}

impl Count {
    /// Adds `sign` for each diagonal that a block issues.
    pub(super) fn add_diagonals(
        &mut self,
        walker: &Walker<'_>,
        block: &[Statement],
        at: &Place,
        sign: i64,
    ) -> Option<()> {
        walker.walk(block, at, &mut |diagonals, at| {
            self.add(&at.points, Polynomial::number(sign * diagonals.len() as i64))
        })
    }

    /// Adds the value of `term` at each point.
    pub(super) fn add(&mut self, points: &Polyhedron, term: Polynomial) -> Option<()> {
        self.steps = Some(self.steps + 1).filter(|steps| *steps <= MOST_STEPS)?;
        let points = Polyhedron::from_iter(points.constraints().map(in_lowest_terms));
        if points.is_empty() {
            return Some(());
        }
        let points = points.simplified(&Polyhedron::default());
        if points.mask() == 0 {
            match self.pieces.iter_mut().find(|(known, _)| *known == points) {
                Some((_, known)) => *known = known.plus(&term),
                None => self.pieces.push((points, term)),
            }
            return Some(());
        }
        let coordinates = || Members(points.mask()).rev();
        if let Some((at, value)) = coordinates().find_map(|at| Some((at, points.value_of(at)?))) {
            return self.add(&points.at(at, value), term.with(&Factor::Counter(at), &value.into()));
        }
        let is_plain = |at: &usize| points.constraints().all(|form| form[*at].abs() <= 1);
        let pairs = |at: &usize| ends(&points, *at, 1).len() * ends(&points, *at, -1).len();
        match coordinates().filter(is_plain).min_by_key(pairs) {
            Some(at) => self.add_along(&points, at, &term),
            None => self.add_by_residues(&points, &term),
        }
    }

    /// One sum for each choice of the greatest lower bound and the least upper bound.
    fn add_along(&mut self, points: &Polyhedron, at: usize, term: &Polynomial) -> Option<()> {
        let (lows, highs) = (ends(points, at, 1), ends(points, at, -1));
        let others = points.keeping(|form| !form.uses(at));
        for (low, part) in binding(&lows, 1, &others) {
            for (high, part) in binding(&highs, -1, &part) {
                // Where the ends just cross, the formula gives 0 by itself.
                let part = if part.implies(high - low + 1) { part } else { part.with(high - low) };
                self.add(
                    &part,
                    term.summed(&Factor::Counter(at), &low.into(), &(high + 1).into()),
                )?;
            }
        }
        (!lows.is_empty() && !highs.is_empty()).then_some(())
    }

    /// Splits a coordinate so that a bound such as `2*k <= i` comes out even.
    fn add_by_residues(&mut self, points: &Polyhedron, term: &Polynomial) -> Option<()> {
        let modulus = |form: Affine| {
            let steepest = form.terms().map(|(_, slope)| slope.abs()).max()?;
            let (at, slope) = form.terms().find(|(_, slope)| slope % steepest != 0)?;
            Some((steepest / gcd(steepest, slope), at))
        };
        let least = points.constraints().filter_map(modulus).min();
        let (modulus, at) = least.filter(|(modulus, _)| *modulus <= MOST_RESIDUES)?;
        (0..modulus).try_for_each(|residue| {
            let value = Affine::variable(at) * modulus + residue;
            self.add(&points.at(at, value), term.with(&Factor::Counter(at), &value.into()))
        })
    }
}

/// Divides by what the coordinates have in common. The sizes are rounded down.
fn in_lowest_terms(form: Affine) -> Affine {
    match form.terms().fold(0, |common, (_, slope)| gcd(slope, common)) {
        0 | 1 => form,
        common => form.linear().divided(common) + form.offset().quotient(common),
    }
}
