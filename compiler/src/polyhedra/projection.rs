//! Fourier-Motzkin elimination, and the questions that it answers.

use super::{Affine, MAX_VARIABLES, Members, Polyhedron, boxes};

/// How many values the search for an integer point may try. Past that, a set counts as inhabited.
const SEARCH_STEPS: u32 = 200_000;
/// Past this many constraints a projection keeps no more, and so only grows.
const MAX_CONSTRAINTS: usize = 400;

impl Polyhedron {
    /// The projection along one variable. It may hold extra points unless [`Self::projects_exactly`].
    #[must_use]
    pub(crate) fn without(&self, variable: usize) -> Self {
        if let Some(value) = self.value_of(variable) {
            return self.at(variable, value);
        }
        let side = |sign: i64| self.forms().filter(move |form| form[variable].signum() == sign);
        let pairs = side(1).flat_map(|lower| side(-1).map(|upper| lower.cancel(variable, upper)));
        pairs.fold(self.keeping(|form| !form.uses(variable)), |projection, form| {
            if projection.constraints.len() < MAX_CONSTRAINTS {
                projection.with(form)
            } else {
                projection
            }
        })
    }

    /// Whether an integer point lies above each one of the projection.
    pub(crate) fn projects_exactly(&self, variable: usize) -> bool {
        let has_strides =
            |sign: i64| self.forms().any(|form| form[variable].saturating_mul(sign) > 1);
        !has_strides(1) || !has_strides(-1) || self.value_of(variable).is_some()
    }

    /// The projection on the variables that `keep` accepts.
    #[must_use]
    pub(crate) fn onto(&self, keep: impl Fn(usize) -> bool) -> Self {
        // A variable that has only bounds of its own takes them with it.
        let masks = self.forms().map(Affine::mask);
        let tied = masks.filter(|mask| !mask.is_power_of_two()).fold(0, |all, mask| all | mask);
        let is_kept =
            |mask: u32| mask & tied != 0 || mask == 0 || keep(mask.trailing_zeros() as usize);
        let mut projection = self.keeping(|form| is_kept(form.mask()));
        while let Some(variable) = projection.easiest(|variable| !keep(variable)) {
            projection = projection.without(variable);
        }
        projection
    }

    /// The projection along some variables, if an integer point lies above each of its own.
    pub(crate) fn projection_if_exact(&self, unwanted: std::ops::Range<usize>) -> Option<Self> {
        let mut projection = self.clone();
        while let Some(variable) = projection.easiest(|variable| unwanted.contains(&variable)) {
            projection =
                projection.projects_exactly(variable).then(|| projection.without(variable))?;
        }
        Some(projection)
    }

    /// The variable whose elimination loses least, and then adds the fewest constraints.
    fn easiest(&self, allowed: impl Fn(usize) -> bool) -> Option<usize> {
        let mut bounds = [[0u16; 2]; MAX_VARIABLES];
        let (mut used, mut strided) = (0, [0u32; 2]);
        for form in &self.constraints {
            used |= form.mask();
            for (at, slope) in form.terms() {
                bounds[at][usize::from(slope < 0)] += 1;
                strided[usize::from(slope < 0)] |= u32::from(slope.unsigned_abs() > 1) << at;
            }
        }
        Members(used).filter(|at| allowed(*at)).min_by_key(|at| {
            let loses = (strided[0] & strided[1]) >> at & 1 == 1 && !self.projects_exactly(*at);
            (loses, u32::from(bounds[*at][0]) * u32::from(bounds[*at][1]))
        })
    }

    /// Bounds on a form, which are the ends of `i64` where there is none. They are tight
    /// whenever the projections are exact, and crossed for a set that is evidently empty.
    pub(crate) fn range(&self, form: Affine) -> (i64, i64) {
        if form.is_constant() {
            return (form.constant, form.constant);
        }
        if self.has_sizes() || form.has_sizes() {
            return self.range_at_all_sizes(form);
        }
        let mask = form.mask();
        let is_apart = |known: &Affine| known.mask() & mask == 0 || known.mask().is_power_of_two();
        if !self.is_contradiction() && self.forms().all(is_apart) {
            return self.range_in_box(form);
        }
        if let Some(range) = boxes::range(self.forms(), &form) {
            return range;
        }
        let spare = MAX_VARIABLES - 1;
        let graph = self.component(mask).0.with_equal(&[Affine::variable(spare)], &[form]);
        graph.onto(|variable| variable == spare).interval(spare, &[])
    }

    /// [`Self::range`], where each variable of the form has bounds of its own and no others.
    fn range_in_box(&self, form: Affine) -> (i64, i64) {
        let end = |sign: i64| {
            form.terms().try_fold(form.constant, |sum, (at, slope)| {
                let facing = -sign * slope.signum();
                let bound = self.forms().find(|known| known[at] == facing)?;
                Some(sum.saturating_add(slope.saturating_mul(-facing * bound.constant)))
            })
        };
        (end(-1).unwrap_or(i64::MIN), end(1).unwrap_or(i64::MAX))
    }

    /// The value of a form, if it has only one.
    pub(crate) fn constant_value(&self, form: Affine) -> Option<i64> {
        let (low, high) = self.range(form);
        (low == high).then_some(low)
    }

    /// The same set, with an equality for a form if that has only one value.
    #[must_use]
    pub(crate) fn pinned(self, form: Affine) -> Self {
        match self.fixed_value(form) {
            Some(only) => self.with_range(form, only, only),
            None => self,
        }
    }

    /// The values that one variable may take when the others are as in `point`, where it is 0.
    pub(super) fn interval(&self, variable: usize, point: &[i64]) -> (i64, i64) {
        let (mut low, mut high) = (i64::MIN, i64::MAX);
        for form in &self.constraints {
            match (form[variable], form.at(point)) {
                (0, rest) if rest < 0 => return (0, -1),
                (0, _) => {}
                (slope, rest) if slope > 0 => {
                    low = low.max(rest.div_euclid(slope).saturating_neg())
                }
                (slope, rest) => high = high.min(rest.div_euclid(slope.saturating_neg())),
            }
        }
        (low, high)
    }

    pub(crate) fn is_empty(&self) -> bool {
        if self.has_sizes() { self.is_always_empty() } else { self.is_empty_within(SEARCH_STEPS) }
    }

    pub(super) fn is_empty_within(&self, steps: u32) -> bool {
        boxes::is_empty(self.forms()).unwrap_or_else(|| self.has_no_point(steps))
    }

    /// [`Self::is_empty`] by elimination, for a set whose plain bounds leave each variable a value.
    fn has_no_point(&self, steps: u32) -> bool {
        let slanted = self.forms().map(Affine::mask).filter(|mask| !mask.is_power_of_two());
        self.component(slanted.fold(0, |all, mask| all | mask)).0.search(steps).is_none()
    }

    /// Whether some constraints have no common point. Only if their box does not tell is `set` made of them.
    pub(super) fn are_empty<'a>(
        constraints: impl Iterator<Item = &'a Affine> + Clone,
        set: impl FnOnce() -> Self,
    ) -> bool {
        boxes::is_empty(constraints).unwrap_or_else(|| match set() {
            set if set.has_sizes() => set.is_always_empty(),
            set => set.has_no_point(SEARCH_STEPS),
        })
    }

    /// Whether elimination alone shows that it is empty. This suits sets with no bounds, and with
    /// numbers of any size: it gives up before one would overflow.
    pub(super) fn is_refuted(&self) -> bool {
        let mut set = self.clone();
        while let Some(variable) = set.easiest(|_| true) {
            let bounds = || set.constraints.iter().filter(|form| form.uses(variable));
            let steepest = bounds().map(|form| form[variable].saturating_abs()).max().unwrap_or(1);
            if !bounds().all(|form| form.can_scale(steepest)) {
                return false;
            }
            set = set.without(variable);
        }
        set.is_contradiction()
    }

    /// One of its points at the typical sizes, with small coordinates.
    pub(crate) fn point(&self) -> Option<[i64; MAX_VARIABLES]> {
        if self.has_sizes() {
            return self.at_typical_sizes().point();
        }
        self.search(SEARCH_STEPS)
    }

    fn search(&self, mut steps: u32) -> Option<[i64; MAX_VARIABLES]> {
        let (mut levels, mut projection) = (Vec::new(), self.clone());
        while let Some(variable) = projection.easiest(|_| true) {
            let smaller = projection.without(variable);
            levels.push((variable, std::mem::replace(&mut projection, smaller)));
        }
        let mut point = [0; MAX_VARIABLES];
        (!projection.is_contradiction() && lift(&levels, &mut point, &mut steps)).then_some(point)
    }
}

/// The least range that holds two others.
pub(crate) fn spanning(a: (i64, i64), b: (i64, i64)) -> (i64, i64) {
    (a.0.min(b.0), a.1.max(b.1))
}

/// Extends a point of the last projection to one of the first.
fn lift(levels: &[(usize, Polyhedron)], point: &mut [i64], steps: &mut u32) -> bool {
    let Some(((variable, set), larger)) = levels.split_last() else { return true };
    let (low, high) = set.interval(*variable, point);
    for value in if low == i64::MIN { high.min(64) - 64 } else { low }..=high {
        point[*variable] = value;
        *steps = steps.saturating_sub(1);
        if *steps == 0 || lift(larger, point, steps) {
            return true;
        }
    }
    point[*variable] = 0;
    false
}
