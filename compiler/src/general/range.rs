//! The sizes for which a general program holds.

use systole_simulator::program::{Binary, Expr};

use crate::front::header::{self, Header};
use crate::front::syntax::ast::{self, Form, Item, Statement};
use crate::polyhedra::symbols::{self, Symbol};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron, Size};

/// All that has been assumed and that the rest does not imply, as comparisons.
pub(super) fn conditions() -> Vec<Expr> {
    irredundant(symbols::assumed())
}

/// The conditions that some sizes are not negative, but for what the range settles.
pub(super) fn beyond_the_range(mut sizes: Vec<Size>) -> Vec<Expr> {
    sizes.retain(|size| !size.is_at_least(0));
    irredundant(sizes)
}

fn irredundant(all: Vec<Size>) -> Vec<Expr> {
    let mut all = Vec::from_iter(all.into_iter().map(without_quotient));
    all.sort_by_key(|size| (size.terms().len(), size.terms()));
    let form = |size: &Size| {
        size.terms().into_iter().try_fold(Affine::constant(size.constant()), |sum, (at, by)| {
            (at < MAX_VARIABLES - 1).then(|| sum + Affine::variable(at) * by)
        })
    };
    for at in (0..all.len()).rev() {
        let own = all.remove(at);
        let others = Polyhedron::from_iter(all.iter().filter_map(form));
        if !form(&own).is_some_and(|own| others.implies(own)) {
            all.insert(at, own);
        }
    }
    all.into_iter().map(comparison).collect()
}

/// A size with the same sign: `n // 4 >= 2` is `n >= 8`.
fn without_quotient(size: Size) -> Size {
    let [(symbol, sign @ (1 | -1))] = size.terms()[..] else { return size };
    let Symbol::Quotient(inner, divisor) = symbols::definition(symbol) else { return size };
    without_quotient(
        inner * sign + size.constant() * divisor + if sign < 0 { divisor - 1 } else { 0 },
    )
}

/// Two sizes with no negative term, of which the first exceeds the second by `size`.
pub(super) fn sides(size: Size) -> [Size; 2] {
    let terms = size.terms().into_iter().map(|(at, by)| Size::symbol(at) * by.max(0));
    let plus = terms.fold(Size::from(size.constant().max(0)), |sum, term| sum + term);
    [plus, plus - size]
}

/// That a size is not negative, as in `n >= 2`.
pub(super) fn comparison(size: Size) -> Expr {
    match sides(without_quotient(size)) {
        [plus, minus] if plus.number().is_some() => {
            (minus - minus.constant()).expr().binary(Binary::Le, plus - minus.constant())
        }
        [plus, minus] if minus.number().is_some() => {
            (plus - plus.constant()).expr().binary(Binary::Ge, minus - plus.constant())
        }
        [plus, minus] => plus.expr().binary(Binary::Ge, minus),
    }
}

/// For each parameter, whether an extent or the bound of an index depends on it. Any other is just
/// a value, and may be anything.
pub(super) fn are_sizes(statements: &[Statement], symbolic: &Header) -> Vec<bool> {
    fn clauses<'e>(expr: &'e ast::Expr, found: &mut Vec<&'e ast::Expr>) {
        if let Form::Reduction(_, _, conditions) = &expr.form {
            found.extend(conditions);
        }
        expr.parts().for_each(|part| clauses(part, found));
    }
    let mut bounds = Vec::new();
    for statement in statements {
        if let Item::Equation(equation) = &statement.item {
            bounds.extend(&equation.conditions);
            clauses(&equation.value, &mut bounds);
        }
    }
    let names = bounds.into_iter().flat_map(ast::Expr::names);
    let extents = symbolic.arrays.iter().flat_map(|array| &array.extents).map(|(extent, _)| extent);
    let all =
        Vec::from_iter(names.filter_map(|name| symbolic.statics.get(&name.text)).chain(extents));
    let is_used = |at| all.iter().any(|expr| crate::polyhedra::statics::uses(expr, at));
    (0..header::parameters(statements).len()).map(is_used).collect()
}
