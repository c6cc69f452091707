//! Counts a window from the point that it belongs to, so that it is a window in any coordinates:
//! `i - 1 <= p <= i + 1` becomes `-1 <= p <= 1`, with `i + p` in the subscripts.

use systole_simulator::program::Expr;

use super::reindex::{reduction_through, set_range};
use super::{Context, edit_reductions};
use crate::front::rec::{Reduction, System, has_plain_bounds, identity};
use crate::polyhedra::{Affine, Polyhedron, covering, length, variables};

pub(super) fn shift(system: &mut System) -> bool {
    system.equations.iter_mut().fold(false, |is_changed, equation| {
        let context = Context::of(equation);
        edit_reductions(&mut equation.formula, &context, &mut shifted) || is_changed
    })
}

fn shifted(reduction: &mut Reduction, context: &Context) -> bool {
    let (first, parts) = (context.rank, support(reduction, context));
    let mut map = variables(0..first + reduction.indices.len());
    let width = |form: Affine| {
        length(parts.iter().map(|part| part.extent(form)).reduce(covering).unwrap_or_default())
            .typical()
    };
    for at in first..map.len() {
        let index = Affine::variable(at);
        let bounds =
            parts.iter().flat_map(Polyhedron::constraints).filter(|form| form[at].abs() == 1);
        let origins = bounds
            .map(|form| form.solved_for(at).linear())
            .filter(|origin| origin.mask() >> first == 0);
        if let Some(origin) = origins.min_by_key(|origin| width(index - *origin))
            && width(index - origin) < width(index)
        {
            map[at] = index + origin;
        }
    }
    if map == variables(0..map.len()) {
        return false;
    }
    let mut moved = reduction_through(reduction, &map, first);
    let parts = support(&moved, context);
    let frame =
        (first..map.len()).map(Affine::variable).fold(Polyhedron::default(), |frame, index| {
            let (low, high) =
                parts.iter().map(|part| part.extent(index)).reduce(covering).unwrap_or_default();
            frame.with_range(index, low, high)
        });
    let range = frame.and(&moved.range.simplified(&frame.and(&context.points)));
    let inside = context.points.and(&range);
    moved.body.cases.retain(|(region, _)| region.meets(&inside));
    set_range(&mut moved, range, first);
    let is_chain = has_plain_bounds(&moved.scanner, first);
    if is_chain {
        *reduction = moved;
    }
    is_chain
}

/// The points at which a reduction has a term that counts.
fn support(reduction: &Reduction, context: &Context) -> Vec<Polyhedron> {
    let (neutral, all) = (identity(reduction.op).map(Expr::from), context.inside(reduction).points);
    let counting = reduction.body.cases.iter().filter(|(_, value)| Some(value) != neutral.as_ref());
    counting.map(|(region, _)| all.and(region)).filter(|part| !part.is_empty()).collect()
}
