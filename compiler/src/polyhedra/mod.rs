//! Sets of integer points bounded by affine forms.
//!
//! The compiler reasons about these sets and never lists their points, which is why its time
//! follows the program and not the size of the problem.

mod affine;
mod boxes;
mod count;
mod parametric;
mod projection;
pub(crate) mod prover;
mod scan;
mod size;
pub(crate) mod statics;
pub(crate) mod symbols;

use std::ops::Range;
use std::rc::Rc;

pub(crate) use affine::{
    Affine, MAX_VARIABLES, Members, compose, expressions, gcd, substitute, variables,
};
pub(crate) use projection::spanning;
pub(crate) use scan::Scanner;
pub(crate) use size::{Size, covering, length};

/// The integer points at which every constraint is at least zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polyhedron {
    /// In lowest terms, and no two parallel. An evident contradiction is the single form -1.
    /// Forms are large, and most sets are made from others, so they share them.
    constraints: Vec<Rc<Affine>>,
}

impl FromIterator<Affine> for Polyhedron {
    fn from_iter<T: IntoIterator<Item = Affine>>(constraints: T) -> Self {
        constraints.into_iter().fold(Self::default(), Self::with)
    }
}

impl Polyhedron {
    pub(crate) fn constraints(&self) -> impl Iterator<Item = Affine> + Clone + '_ {
        self.forms().copied()
    }

    fn forms(&self) -> impl Iterator<Item = &Affine> + Clone {
        self.constraints.iter().map(Rc::as_ref)
    }

    fn contradiction() -> Self {
        Self { constraints: vec![Affine::constant(-1).into()] }
    }

    fn is_contradiction(&self) -> bool {
        self.forms().next().is_some_and(Affine::is_constant)
    }

    /// A bit for each variable that occurs.
    pub(crate) fn mask(&self) -> u32 {
        self.constraints.iter().fold(0, |mask, form| mask | form.mask())
    }

    /// The constraints that are tied to some variables, however indirectly, and their variables.
    fn component(&self, mut mask: u32) -> (Self, u32) {
        let masks = || self.forms().map(Affine::mask);
        while let Some(more) = masks().find(|own| own & mask != 0 && own & !mask != 0) {
            mask |= more;
        }
        (self.keeping(|form| form.mask() & mask != 0 || form.is_fixed()), mask)
    }

    /// The part where `form >= 0`.
    #[must_use]
    pub(crate) fn with(mut self, mut form: Affine) -> Self {
        let has_unit = form.terms().any(|(_, slope)| matches!(slope, 1 | -1));
        if !has_unit {
            // Rounding the constant down loses no integer point.
            let slopes = form.terms().chain(form.offset().terms());
            form = form.divided(slopes.fold(0, |common, (_, slope)| gcd(slope, common)).max(1));
        }
        self.restrict(&form, || form.into());
        self
    }

    /// Adds a constraint of another set.
    fn share(&mut self, form: &Rc<Affine>) {
        self.restrict(form, || form.clone());
    }

    /// Adds a constraint that is in lowest terms. If it says anything new, `stored` gives its copy.
    fn restrict(&mut self, form: &Affine, stored: impl FnOnce() -> Rc<Affine>) {
        let (mut is_absurd, mut parallel) = (form.is_fixed() && form.constant < 0, None);
        let mut has_sizes = form.has_sizes();
        for (at, known) in self.forms().enumerate() {
            has_sizes |= known.has_sizes();
            if known.mask() != form.mask() {
                continue;
            } else if known.is_parallel(form, 1) {
                parallel = Some(at);
            } else {
                is_absurd |=
                    known.constant.saturating_add(form.constant) < 0 && known.is_parallel(form, -1);
            }
        }
        match parallel {
            _ if has_sizes => self.restrict_by_sizes(stored()),
            _ if is_absurd => *self = Self::contradiction(),
            _ if form.is_fixed() || self.is_contradiction() => {}
            Some(at) if self.constraints[at].constant <= form.constant => {}
            Some(at) => self.constraints[at] = stored(),
            None => self.constraints.push(stored()),
        }
    }

    /// The part where `low <= form <= high`.
    #[must_use]
    pub(crate) fn with_range(
        self,
        form: Affine,
        low: impl Into<Size>,
        high: impl Into<Size>,
    ) -> Self {
        self.with(form - low.into()).with(-form + high.into())
    }

    /// The part where two lists of forms agree.
    #[must_use]
    pub(crate) fn with_equal(self, left: &[Affine], right: &[Affine]) -> Self {
        left.iter().zip(right).fold(self, |set, (a, b)| set.with_range(*a - *b, 0, 0))
    }

    #[must_use]
    pub(crate) fn and(&self, other: &Self) -> Self {
        let mut constraints = Vec::with_capacity(self.constraints.len() + other.constraints.len());
        constraints.extend_from_slice(&self.constraints);
        let mut both = Self { constraints };
        other.constraints.iter().for_each(|form| both.share(form));
        both
    }

    /// The points that `map` takes into this set.
    #[must_use]
    pub(crate) fn preimage(&self, map: &[Affine]) -> Self {
        let moved = map.iter().enumerate().filter(|(at, form)| !form.is_variable(*at));
        self.substituted(moved.fold(0, |mask, (at, _)| mask | 1 << at), |form| form.of_forms(map))
    }

    /// This set with new forms for those that have a variable of `mask`.
    fn substituted(&self, mask: u32, new: impl Fn(&Affine) -> Affine) -> Self {
        let mut set = Self { constraints: Vec::with_capacity(self.constraints.len()) };
        for form in &self.constraints {
            match form.mask() & mask {
                0 => set.share(form),
                _ => set = set.with(new(form)),
            }
        }
        set
    }

    /// This set with one variable replaced.
    #[must_use]
    pub(crate) fn at(&self, variable: usize, value: Affine) -> Self {
        self.substituted(1 << variable, |form| form.with(variable, value))
    }

    /// This set moved by `distance` along one axis.
    #[must_use]
    pub(crate) fn moved(&self, axis: usize, distance: i64) -> Self {
        self.at(axis, Affine::variable(axis) - distance)
    }

    /// The superset that keeps only some constraints.
    #[must_use]
    pub(crate) fn keeping(&self, keep: impl Fn(&Affine) -> bool) -> Self {
        Self { constraints: self.constraints.iter().filter(|form| keep(form)).cloned().collect() }
    }

    pub(crate) fn holds_at(&self, point: &[i64]) -> bool {
        self.constraints.iter().all(|form| form.at(point) >= 0)
    }

    /// Whether `form >= 0` throughout.
    pub(crate) fn implies(&self, form: Affine) -> bool {
        Self::follows(&form, self.forms(), || self.clone())
    }

    /// Whether `form >= 0` follows from some constraints, of which `set` makes a set.
    fn follows<'a>(
        form: &Affine,
        constraints: impl Iterator<Item = &'a Affine> + Clone,
        set: impl FnOnce() -> Self,
    ) -> bool {
        let is_stated =
            |known: &Affine| known.constant <= form.constant && known.is_parallel(form, 1);
        if form.constant >= 0 && form.is_constant() || constraints.clone().any(is_stated) {
            return true;
        }
        let contrary = -*form - 1;
        // The map lets them live as briefly as the new form.
        Self::are_empty(constraints.map(|known| known as &Affine).chain([&contrary]), || {
            set().with(contrary)
        })
    }

    /// Whether `form == 0` throughout.
    pub(crate) fn implies_zero(&self, form: Affine) -> bool {
        form == Affine::default() || self.implies(form) && self.implies(-form)
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        other.constraints().all(|form| self.implies(form))
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        !Self::are_empty(self.forms().chain(other.forms()), || self.and(other))
    }

    /// What lies outside `other`, as disjoint parts, none of them empty.
    pub(crate) fn minus(&self, other: &Self) -> Vec<Self> {
        if !self.meets(other) {
            return if self.is_empty() { Vec::new() } else { vec![self.clone()] };
        }
        let (mut parts, mut inside) = (Vec::new(), self.clone());
        for form in other.constraints() {
            if !inside.implies(form) {
                parts.push(inside.clone().with(-form - 1));
                inside = inside.with(form);
            }
        }
        parts
    }

    /// What lies outside all of `others`.
    pub(crate) fn minus_all<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        let whole = if self.is_empty() { Vec::new() } else { vec![self.clone()] };
        (others.into_iter())
            .fold(whole, |parts, other| parts.iter().flat_map(|part| part.minus(other)).collect())
    }

    /// Some disjoint sets as one, if their union is convex.
    pub(crate) fn joined(parts: &[Self]) -> Vec<Self> {
        let hull = Self::envelope(parts);
        if parts.len() > 1 && hull.minus_all(parts).is_empty() {
            vec![hull]
        } else {
            parts.to_vec()
        }
    }

    /// The constraints of some sets that hold for them all.
    pub(crate) fn envelope(parts: &[Self]) -> Self {
        if let [only] = parts {
            return only.clone();
        }
        let faces = parts.iter().flat_map(Self::constraints);
        faces.filter(|face| parts.iter().all(|part| part.implies(*face))).collect()
    }

    /// The constraints that say something new inside `context`.
    #[must_use]
    pub(crate) fn simplified(&self, context: &Self) -> Self {
        let mut kept = self.clone();
        // Dropping long forms first leaves the plainest description.
        let mut forms = self.constraints.clone();
        forms.sort_by_key(|form| std::cmp::Reverse(form.terms().count()));
        for form in forms {
            let is_other = |other: &Affine| !other.is_parallel(&form, 1);
            let all = || kept.forms().filter(|other| is_other(other)).chain(context.forms());
            // A bound can follow only from others that face the same way.
            let is_backed =
                |(at, slope): (usize, i64)| all().any(|other| other[at].signum() == slope.signum());
            let follows = form.terms().all(is_backed)
                && Self::follows(&form, all(), || kept.keeping(is_other).and(context));

            if follows || context.is_contradiction() {
                kept.constraints.retain(|other| is_other(other));
            }
        }
        kept
    }

    /// The forms that are stated to be zero.
    pub(crate) fn equalities(&self) -> impl Iterator<Item = Affine> + '_ {
        self.equalities_among(|_| true)
    }

    fn equalities_among(
        &self,
        is_wanted: impl Fn(&Affine) -> bool,
    ) -> impl Iterator<Item = Affine> {
        let is_opposed = |(at, form): &(usize, &Affine)| {
            let mut later = self.constraints[at + 1..].iter();
            later.any(|other| {
                other.constant == form.constant.wrapping_neg() && other.is_parallel(form, -1)
            })
        };
        self.forms()
            .enumerate()
            .filter(move |(_, form)| is_wanted(form))
            .filter(is_opposed)
            .map(|(_, form)| *form)
    }

    /// The plainest form that equals a variable throughout, if the equalities give one.
    pub(crate) fn value_of(&self, variable: usize) -> Option<Affine> {
        (self.equalities_among(move |form| form[variable].abs() == 1))
            .map(|form| form.solved_for(variable))
            .min_by_key(|value| value.terms().count())
    }

    /// A substitution that changes nothing inside this set, and frees forms of as many of
    /// `unwanted` as the equalities allow.
    pub(crate) fn elimination(&self, unwanted: Range<usize>) -> Vec<Affine> {
        let (mut set, mut map) = (self.clone(), variables(0..unwanted.end));
        for variable in unwanted {
            if let Some(value) = set.value_of(variable) {
                set = set.at(variable, value);
                map.iter_mut().for_each(|form| *form = form.with(variable, value));
            }
        }
        map
    }

    /// Expresses `unknowns` by the other variables, and gives the set of those for which there
    /// is a solution. `None` if the equalities do not make them integer affine functions.
    pub(crate) fn solve(&self, unknowns: Range<usize>) -> Option<(Self, Vec<Affine>)> {
        let (mut set, mut values) = (self.clone(), variables(unknowns.clone()));
        let mut open: Vec<usize> = unknowns.collect();
        while !open.is_empty() {
            let (unknown, value) = set.equalities().find_map(|form| {
                let unknown = *open.iter().find(|at| form[**at].abs() == 1)?;
                Some((unknown, form.solved_for(unknown)))
            })?;
            open.retain(|at| *at != unknown);
            set = set.at(unknown, value);
            values.iter_mut().for_each(|form| *form = form.with(unknown, value));
        }
        Some((set, values))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn form() -> impl Strategy<Value = Affine> {
        ([-2..=2i64, -2..=2, -2..=2], -4..=6i64).prop_map(|(coefficients, constant)| {
            (0..3).fold(Affine::constant(constant), |sum, at| {
                sum + Affine::variable(at) * coefficients[at]
            })
        })
    }

    fn set() -> impl Strategy<Value = Polyhedron> {
        prop::collection::vec(form(), 0..5).prop_map(|forms| {
            (0..3).fold(forms.into_iter().collect(), |set: Polyhedron, at| {
                set.with_range(Affine::variable(at), -3, 3)
            })
        })
    }

    fn listed(set: &Polyhedron) -> Vec<Vec<i64>> {
        let cube = (0..343).map(|code| vec![code / 49 - 3, code / 7 % 7 - 3, code % 7 - 3]);
        cube.filter(|point| set.holds_at(point)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn reasoning_agrees_with_listing(a in set(), b in set(), form in form()) {
            let points = listed(&a);
            prop_assert_eq!(a.is_empty(), points.is_empty());
            prop_assert_eq!(a.estimate(7), points.len() as u64);
            prop_assert!(a.point().is_none_or(|point| a.holds_at(&point)));
            let mut scanned = Vec::new();
            let _ = Scanner::new(&a, 0..3).visit(&mut Vec::new(), &mut |point| {
                scanned.push(point.clone());
                Ok::<_, ()>(())
            });
            prop_assert_eq!(&scanned, &points);
            let (low, high) = a.range(form);
            prop_assert!(points.iter().all(|point| (low..=high).contains(&form.at(point))));
            prop_assert_eq!(a.implies(form), points.iter().all(|point| form.at(point) >= 0));
            prop_assert_eq!(a.meets(&b), points.iter().any(|point| b.holds_at(point)));
            prop_assert_eq!(listed(&a.simplified(&b).and(&b)), listed(&a.and(&b)));
            let mut outside: Vec<_> = a.minus(&b).iter().flat_map(listed).collect();
            outside.sort();
            prop_assert_eq!(outside, points.into_iter().filter(|p| !b.holds_at(p)).collect::<Vec<_>>());
        }
    }
}
