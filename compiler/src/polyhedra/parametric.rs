//! Sets whose bounds hold [`symbols`]. Such a set is empty only if it is so at all sizes in the
//! range, and so whatever it implies holds for them all.

use std::rc::Rc;

use super::symbols::{self, Symbol};
use super::{Affine, MAX_VARIABLES, Members, Polyhedron, Size};

/// Each `min` or `max` doubles the cases of a question. Past so many, only their bounds count.
const MOST_EXTREMES: usize = 4;
/// The values that the search for a point may try. The sets have no end, so it could try them all.
const SEARCH_STEPS: u32 = 500;

impl Polyhedron {
    #[inline]
    pub(crate) fn has_sizes(&self) -> bool {
        self.forms().any(Affine::has_sizes)
    }

    /// This set for some values of the parameters.
    pub(crate) fn sized(&self, values: &[i64]) -> Self {
        self.constraints().map(|form| form.sized(values)).collect()
    }

    /// [`Self::restrict`], where two parallel bounds may each be the tighter one at some sizes.
    pub(super) fn restrict_by_sizes(&mut self, form: Rc<Affine>) {
        let holds = |form: Affine| form.is_fixed() && form.offset().is_at_least(0);
        let alike = || self.constraints().filter(|known| known.mask() == form.mask());
        let all = || alike().chain([Affine::default()]);
        if self.is_contradiction() || all().any(|known| holds(*form - known)) {
            return;
        }
        if all().any(|known| holds(-known - *form - 1)) {
            return *self = Self::contradiction();
        }
        let is_looser = |known: &Affine| known.mask() == form.mask() && holds(*known - *form);
        let at = self.forms().position(is_looser).unwrap_or(self.constraints.len());
        self.constraints.retain(|known| !is_looser(known));
        self.constraints.insert(at, form);
    }

    /// This set and a form with a spare variable for each symbol, in cases that cover the range.
    pub(super) fn lifted(&self, form: Affine) -> (Vec<Self>, Affine) {
        let mut used = Vec::new();
        for (symbol, _) in self.constraints().chain([form]).flat_map(|own| own.offset().terms()) {
            used.extend((!used.contains(&symbol)).then_some(symbol));
        }
        let facts = symbols::facts_of(&mut used);
        let spare = Members(!(self.mask() | form.mask() | 1 << (MAX_VARIABLES - 1)));
        let places = Vec::from_iter(used.iter().copied().zip(spare));
        let lift = |form: Affine| {
            let mut terms = form.offset().terms().into_iter();
            terms.try_fold(form.linear() + form.constant, |sum, (symbol, factor)| {
                let (_, place) = places.iter().find(|(known, _)| *known == symbol)?;
                Some(sum + Affine::variable(*place) * factor)
            })
        };
        // A bound that finds no room is left out, which only makes the set larger.
        let Some(form) = lift(form) else { return (vec![Self::default()], Affine::variable(0)) };
        let all = self.constraints().chain(facts.into_iter().map(Affine::from));
        let mut cases = vec![all.filter_map(lift).collect::<Self>()];
        let gaps = |symbol: &usize| {
            let Symbol::Extreme(_, both) = symbols::definition(*symbol) else { return None };
            let [a, b] = both.map(|size| lift((Size::symbol(*symbol) - size).into()));
            Some([a?, b?])
        };
        for gaps in used.iter().filter_map(gaps).take(MOST_EXTREMES) {
            let either = |case: &Self| gaps.map(|gap| case.clone().with_range(gap, 0, 0));
            cases = cases.iter().flat_map(either).filter(|case| !case.is_contradiction()).collect();
        }
        symbols::spend(cases.len());
        (cases, form)
    }

    pub(super) fn at_typical_sizes(&self) -> Self {
        self.constraints().map(|form| form.linear() + form.offset().typical()).collect()
    }

    pub(super) fn is_always_empty(&self) -> bool {
        self.at_typical_sizes().is_empty_within(SEARCH_STEPS)
            && self
                .lifted(Affine::default())
                .0
                .iter()
                .all(|case| case.is_empty_within(SEARCH_STEPS))
    }

    pub(super) fn range_at_all_sizes(&self, form: Affine) -> (i64, i64) {
        let (cases, form) = self.lifted(form);
        let ranges = cases.iter().map(|case| case.range(form)).filter(|(low, high)| low <= high);
        ranges.reduce(super::spanning).unwrap_or((0, -1))
    }

    /// Like [`Self::range`], but the bounds follow the sizes. At sizes for which the set is empty,
    /// they mean nothing.
    pub(crate) fn extent(&self, form: Affine) -> (Size, Size) {
        if form.is_fixed() {
            return (form.offset(), form.offset());
        }
        if !self.has_sizes() && !form.has_sizes() {
            let (low, high) = self.range(form);
            return (low.into(), high.into());
        }
        let spare = MAX_VARIABLES - 1;
        let graph = self.component(form.mask()).0.with_equal(&[Affine::variable(spare)], &[form]);
        let mut line = graph.onto(|variable| variable == spare);
        if line.is_empty() {
            return (0.into(), (-1).into());
        }
        if line.constraints.len() > 2 {
            line = line.simplified(&Self::default());
        }
        let ends = |sign: i64| {
            let facing = line.constraints().filter(move |face| face[spare].signum() == sign);
            facing.map(move |face| face.offset().quotient(face[spare].abs()) * -sign)
        };
        (
            ends(1).reduce(Size::max).unwrap_or(i64::MIN.into()),
            ends(-1).reduce(Size::min).unwrap_or(i64::MAX.into()),
        )
    }

    /// A lower bound on a form, which is a number if that loses nothing at the typical sizes.
    pub(crate) fn least(&self, form: Affine) -> Size {
        let low = self.extent(form).0;
        if low.number().is_none() && self.range(form).0 == low.typical() {
            low.typical().into()
        } else {
            low
        }
    }

    /// The value of a form, if it has only one at each size.
    pub(crate) fn fixed_value(&self, form: Affine) -> Option<Size> {
        let (low, high) = self.extent(form);
        if low == high || !self.has_sizes() {
            return (low == high).then_some(low);
        }
        let stated = form.of_forms(&self.elimination(0..MAX_VARIABLES - 1));
        stated.is_fixed().then(|| stated.offset())
    }

    /// A point of a set that should have none. If it has none at the typical sizes, the range is
    /// narrowed to sizes like those.
    pub(crate) fn counterexample(&self) -> Option<[i64; MAX_VARIABLES]> {
        if !self.has_sizes() {
            return self.point();
        }
        let conditions = || self.onto(|_| false).simplified(&Self::default());
        let is_ruled_out = |form: Affine| symbols::assume(-form.offset() - 1);
        (!self.is_empty() && !conditions().constraints().any(is_ruled_out))
            .then(|| self.point().unwrap_or_default())
    }
}
