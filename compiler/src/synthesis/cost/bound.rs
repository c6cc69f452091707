//! Lower bounds: the work that no design can do without.

use systole_simulator::program::{Binary, Expr};

use crate::front::rec::{self, Formula, System, identity};
use crate::front::value::{numbered, operands_of, without_widenings};
use crate::ids::{StageId, StatementId, TiSlice, TiVec, ti_vec};
use crate::polyhedra::statics::uses;
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::dependence::{Graph, Operand, Rewrite, Statement};
use crate::synthesis::flow::{Flow, Route};
use crate::synthesis::lower::Solution;
use crate::synthesis::mapping::{COL, ROW, Site, SpaceTimeMap, Stage, TIME};
use crate::synthesis::target::Target;

/// Sets are counted exactly up to this many values of an index that others depend on.
pub(crate) const ROUGHLY: i64 = 16;
const EXACTLY: i64 = 1 << 16;

/// The operators of the equations. A sum or a product has one for each term, since it starts from
/// 0 or 1; a `min` or a `max` has one fewer.
pub(crate) fn operations(system: &System) -> u64 {
    fn count(formula: &Formula, points: &Polyhedron, joining: Option<Binary>) -> u64 {
        let neutral = joining.and_then(identity).map(Expr::from);
        let case = |(region, value): &(Polyhedron, Expr)| {
            let (points, own) =
                (points.and(region), value.operators() + usize::from(joining.is_some()));
            let inner = operands_of(value).into_iter().map(|at| match &formula.operands[at] {
                rec::Operand::Reduction(reduction) => {
                    let firsts =
                        if identity(reduction.op).is_none() { points.estimate(EXACTLY) } else { 0 };
                    count(&reduction.body, &points.and(&reduction.range), Some(reduction.op))
                        .saturating_sub(firsts)
                }
                rec::Operand::Read(_) => 0,
            });
            inner.fold(points.estimate(EXACTLY).saturating_mul(own as u64), u64::saturating_add)
        };
        let counting = formula.cases.iter().filter(|(_, value)| Some(value) != neutral.as_ref());
        counting.map(case).fold(0, u64::saturating_add)
    }
    system
        .equations
        .iter()
        .map(|own| count(&own.formula, &own.domain, None))
        .fold(0, u64::saturating_add)
}

/// The operators that a statement needs at each point. A repeated part counts once, and one that
/// stays the same along some direction not at all, since it may be computed outside a loop.
pub(crate) fn essential(statement: &Statement) -> u64 {
    let rank = statement.rank();
    let used = |expr: &Expr| {
        Vec::from_iter((0..rank).filter(|index| uses(expr, *index)).map(Affine::variable))
    };
    let fixed = spanned(Vec::new(), statement.domain.equalities());
    let basis = |operand: &Operand| {
        let elements = operand.supplies().flat_map(|(_, host)| host.elements());
        let supplied = (elements.flat_map(|element| &element.subscripts))
            .flat_map(|expr| Affine::of(expr).map_or_else(|| used(expr), |form| vec![form]));
        let read = operand.reads().flat_map(|(_, read)| read.subscripts.iter().copied());
        spanned(fixed.clone(), read.chain(supplied))
    };
    // The directions that each operand tells apart, and then each distinct operation.
    let mut bases = Vec::from_iter(statement.operands.iter().map(basis));
    for operation in numbered(&without_widenings(&statement.value), bases.len()) {
        let inner = operands_of(&operation).into_iter().flat_map(|at| bases[at].iter().copied());
        bases.push(spanned(fixed.clone(), inner.chain(used(&operation))));
    }
    let Some((_, inner)) = bases[statement.operands.len()..].split_last() else { return 0 };
    1 + inner.iter().filter(|basis| basis.len() >= rank).count() as u64
}

/// A basis with more forms, by Gaussian elimination: each has a leading index that no later one has.
fn spanned(basis: Vec<Affine>, forms: impl Iterator<Item = Affine>) -> Vec<Affine> {
    let lead = |form: &Affine| form.mask().trailing_zeros() as usize;
    forms.fold(basis, |mut basis, form| {
        let rest = basis.iter().fold(form.linear(), |rest, known| rest.cancel(lead(known), known));
        basis.extend(Some(rest).filter(|rest| !rest.is_constant()));
        basis
    })
}

/// Sets of a statement's points, each with its operators. The first term of a sum needs no
/// addition, so its points count against the others.
fn work(statement: &Statement) -> Vec<(i64, Polyhedron)> {
    // A gap in the range of a reduction adds nothing, and a better program would leave it out.
    if let Expr::Binary(op, parts) = &statement.value
        && identity(*op).is_some_and(|neutral| parts[1] == neutral.into())
    {
        return Vec::new();
    }
    let mut work = vec![(essential(statement) as i64, statement.domain.clone())];
    if let Expr::Binary(op, parts) = &statement.value
        && let (Some(neutral), Expr::Register(total, _)) = (identity(*op), &parts[0])
    {
        let seeds = statement.operands[total.0]
            .supplies()
            .filter(|(_, host)| host.as_static() == Some(&neutral.into()));
        work.extend(seeds.map(|(points, _)| (-1, points.and(&statement.domain))));
    }
    work
}

fn total(work: impl Iterator<Item = (i64, u64)>) -> u64 {
    let sum: i128 =
        work.map(|(operators, points)| i128::from(operators) * i128::from(points)).sum();
    sum.clamp(0, u64::MAX.into()) as u64
}

/// The operators that a graph cannot do without.
pub(crate) fn least_work(graph: &Graph, samples: i64) -> u64 {
    total(
        graph
            .statements
            .iter()
            .flat_map(work)
            .map(|(operators, points)| (operators, points.estimate(samples))),
    )
}

/// The statement with the most work.
pub(crate) fn main_statement(graph: &Graph) -> Option<StatementId> {
    let work = |statement: &Statement| {
        essential(statement).saturating_mul(statement.domain.estimate(ROUGHLY))
    };
    graph.working().into_iter().rev().max_by_key(|at| work(&graph.statements[*at]))
}

/// Diagonals that a stage cannot do without: those of the statement that fills the most.
pub(crate) fn least_period(
    stage: &Stage,
    operators: &TiSlice<StatementId, u64>,
    alu: usize,
    mesh: [i64; 2],
) -> u64 {
    let site = |(at, site): (&StatementId, &Site)| {
        // A statement that reaches all tiles along an axis, whatever the step, is run in each.
        let is_repeated = |axis: &usize| {
            site.guard.constraints().all(|form| !form.uses(*axis) || form.mask() == 1 << axis)
        };
        let lines = |axis: usize| site.guard.range(Affine::variable(axis));
        let repeats = [ROW, COL]
            .into_iter()
            .filter(is_repeated)
            .map(|axis| (lines(axis).1 - lines(axis).0) / mesh[axis] + 1);
        let steps = site.guard.without(COL).without(ROW).estimate(ROUGHLY);
        repeats
            .fold(steps, |steps, tiles| steps.saturating_mul(tiles as u64))
            .saturating_mul(operators[*at].div_ceil(alu as u64))
    };
    stage
        .members
        .iter()
        .zip(&stage.sites)
        .filter(|(at, _)| operators[**at] > 0)
        .map(site)
        .max()
        .unwrap_or(0)
}

/// The idle diagonals that the values which go through the host must wait for, by stage.
pub(crate) fn least_waiting(flow: &Flow) -> TiVec<StageId, u64> {
    let mut stages = ti_vec![0u64; flow.map.stages.len()];
    for task in &flow.tasks {
        for route in &task.routes {
            let Route::Spill(spill) = route else { continue };
            let rounds = task.guard.onto(|variable| (TIME..TIME + spill.level).contains(&variable));
            let longest = &mut stages[flow.map.stage_of(task.statement)];
            *longest =
                rounds.estimate(ROUGHLY).saturating_mul(spill.wait.typical() as u64).max(*longest);
        }
    }
    stages
}

/// No program on the cells of a solution has a shorter period.
pub(crate) fn lower_bound(system: &System, solution: &Solution, target: &Target<'_>) -> u64 {
    let phases = solution.phases();
    let allocations = || phases.iter().map(|code| &code.plan.flow.map.allocation);
    let [rows, cols] = [ROW, COL].map(|axis| {
        let lines =
            allocations().map(|one| (one.used[axis] * one.stack).min(one.mesh[axis]).typical());
        lines.max().unwrap_or(1) as u64
    });
    // The equations as they are written, but for the one rewrite that saves operators.
    let plain = Graph::new(system, &[Rewrite::Factor], target);
    let works = plain.iter().chain([&*solution.graph]).map(|graph| least_work(graph, EXACTLY));
    let mut operators = works.min().unwrap_or(0).div_ceil(rows * cols);
    // These rewrites add operators that the equations do not have.
    let adds_work = |rewrite: &Rewrite| {
        matches!(rewrite, Rewrite::Pad | Rewrite::Fuse(Some(_)) | Rewrite::Fold)
    };
    if let [only] = &phases[..]
        && !only.plan.flow.map.allocation.is_tiled()
        && !solution.graph.rewrites.iter().any(adds_work)
    {
        operators = operators.max(busiest(&only.plan.flow.map));
    }
    operators.div_ceil(target.alu as u64)
}

/// The operators in the busiest of some cells: those at the corners, beside them, and at the middle.
/// Any cell's count is a valid bound.
fn busiest(map: &SpaceTimeMap) -> u64 {
    let in_frame = |at: StatementId| {
        let own = work(&map.phase.graph.statements[at])
            .into_iter()
            .filter(|(operators, _)| *operators != 0);
        own.map(move |(operators, points)| {
            (operators, points.preimage(&map[at].indices).and(&map[at].guard))
        })
    };
    let work: Vec<_> = map.phase.members().flat_map(in_frame).collect();
    let samples = |axis: usize| {
        let last = map.allocation.counts().used[axis] - 1;
        let mut places = vec![0, 1.min(last), last / 2, (last - 1).max(0), last];
        places.dedup();
        places
    };
    let load = |row: i64, col: i64| {
        let here = |guard: &Polyhedron| {
            guard.at(ROW, Affine::constant(row)).at(COL, Affine::constant(col)).estimate(EXACTLY)
        };
        total(work.iter().map(|(operators, guard)| (*operators, here(guard))))
    };
    samples(ROW)
        .into_iter()
        .flat_map(|row| samples(COL).into_iter().map(move |col| (row, col)))
        .map(|(row, col)| load(row, col))
        .max()
        .unwrap_or(0)
}
