//! Answers from the box around a set. Most sets are nearly boxes, and need no elimination.

use super::{Affine, MAX_VARIABLES, Members};

/// Stands for no bound.
const FAR: i64 = 1 << 41;
/// With no steeper slope, no sum of terms within [`FAR`] overflows.
const STEEPEST: u64 = 1 << 16;
/// Bounds may creep towards each other for long, so they are passed on only so often.
const ROUNDS: usize = 3;

/// The least and the greatest value of each variable.
struct Bounds {
    low: [i64; MAX_VARIABLES],
    high: [i64; MAX_VARIABLES],
}

/// Whether a constraint is a plain bound on one variable.
#[inline]
fn is_bound(form: &Affine) -> bool {
    form.mask().is_power_of_two() && form[form.mask().trailing_zeros() as usize].abs() == 1
}

impl Bounds {
    /// By the plain bounds among some constraints.
    #[inline]
    fn of<'a>(constraints: impl Iterator<Item = &'a Affine>) -> Self {
        let (mut low, mut high) = ([-FAR; MAX_VARIABLES], [FAR; MAX_VARIABLES]);
        for form in constraints.filter(|form| is_bound(form)) {
            let at = form.mask().trailing_zeros() as usize;
            match form[at] {
                1 => low[at] = low[at].max(form.constant.saturating_neg()),
                _ => high[at] = high[at].min(form.constant),
            }
        }
        Self { low, high }
    }

    /// The end of a variable at which a term with this slope is greatest, if it has that end.
    fn end(&self, at: usize, slope: i64) -> Option<i64> {
        Some(if slope > 0 { self.high[at] } else { self.low[at] }).filter(|end| end.abs() < FAR)
    }

    /// Leaves out values for which a constraint cannot hold. Gives whether there were any, or `None`
    /// if no value is left.
    fn narrow(&mut self, form: &Affine) -> Option<bool> {
        let (mut greatest, mut open) = (form.constant, 0u32);
        for (at, slope) in form.terms() {
            match self.end(at, slope) {
                Some(end) => greatest += slope * end,
                None => open |= 1 << at,
            }
        }
        let narrowed = match open.count_ones() {
            0 if greatest < 0 => return None,
            0 => form.mask(),
            1 => open,
            _ => 0,
        };
        let mut is_changed = false;
        for at in Members(narrowed) {
            let others = greatest - form[at] * self.end(at, form[at]).unwrap_or(0);
            let reach =
                if form[at].abs() == 1 { others } else { others.div_euclid(form[at].abs()) };
            let (low, high) = (&mut self.low[at], &mut self.high[at]);
            match form[at] > 0 {
                _ if reach.abs() >= FAR => continue,
                true if -reach > *low => *low = -reach,
                false if reach < *high => *high = reach,
                _ => continue,
            }
            (low <= high).then_some(())?;
            is_changed = true;
        }
        Some(is_changed)
    }

    fn settle<'a>(&mut self, all: impl Iterator<Item = &'a Affine> + Clone) -> Option<()> {
        for _ in 0..ROUNDS {
            if !all.clone().try_fold(false, |any, form| Some(self.narrow(form)? || any))? {
                break;
            }
        }
        Some(())
    }

    /// Whether no point of the box meets some constraints. They narrow it, and then each variable in
    /// turn takes an end of what is left to it.
    fn are_empty<'a>(
        mut self,
        all: impl Iterator<Item = &'a Affine> + Clone,
        used: u32,
    ) -> Option<bool> {
        let is_small = |form: &Affine| {
            form.constant.unsigned_abs() < FAR as u64
                && form.terms().all(|(_, slope)| slope.unsigned_abs() <= STEEPEST)
        };
        all.clone().all(is_small).then_some(())?;
        if self.settle(all.clone()).is_none() {
            return Some(true);
        }
        for at in Members(used) {
            if self.low[at] < self.high[at] {
                let value = self.end(at, -1).or(self.end(at, 1))?;
                (self.low[at], self.high[at]) = (value, value);
                self.settle(all.clone())?;
            }
        }
        all.into_iter().all(|form| form.at(&self.low) >= 0).then_some(false)
    }
}

/// Whether some constraints have no common point, if their box tells.
pub(super) fn is_empty<'a>(constraints: impl Iterator<Item = &'a Affine> + Clone) -> Option<bool> {
    let (mut used, mut slanted) = (0, Vec::<&Affine>::new());
    for form in constraints.clone() {
        (!form.has_sizes()).then_some(())?;
        used |= form.mask();
        slanted.extend((!is_bound(form)).then_some(form));
    }
    let (bounds, slanted) = (Bounds::of(constraints), slanted.iter().copied());
    if let Some(at) = Members(used).find(|at| bounds.low[*at] > bounds.high[*at]) {
        return (bounds.low[at] > -FAR && bounds.high[at] < FAR).then_some(true);
    }
    let tied = slanted.clone().fold(0, |all, form| all | form.mask());
    bounds.are_empty(slanted, tied)
}

/// The least and the greatest value of a form, if it takes them at corners of the box that meet all
/// constraints.
pub(super) fn range<'a>(
    constraints: impl Iterator<Item = &'a Affine> + Clone,
    form: &Affine,
) -> Option<(i64, i64)> {
    let bounds = Bounds::of(constraints.clone());
    let slanted = constraints.clone().filter(|known| !is_bound(known));
    let mut corner = bounds.low;
    for at in Members(slanted.clone().fold(0, |all, known| all | known.mask())) {
        if slanted.clone().map(|known| known[at].signum()).sum::<i64>() > 0 {
            corner[at] = bounds.high[at];
        }
    }
    let mut end = |sign: i64| {
        for (at, slope) in form.terms() {
            corner[at] = bounds.end(at, slope.signum() * sign)?;
        }
        constraints.clone().all(|known| known.at(&corner) >= 0).then(|| form.at(&corner))
    };
    Some((end(-1)?, end(1)?))
}
