//! Gives each cell a block of points: the locally sequential, globally parallel partition.
//!
//! A statement is written out once for each place in the block, so each place gets registers of its
//! own. The positions then count blocks.

use systole_simulator::program::{Expr, Register};

use super::super::{Dependence, Graph, Operand, Statement};
use crate::front::rec::{Access, Variable};
use crate::front::value::operands_of;
use crate::polyhedra::{Affine, gcd, length, variables};
use crate::synthesis::algebra::is_associative;
use crate::synthesis::form::Form;

const MAX_STATEMENTS: usize = 320;
/// A loop that blocks would leave with fewer rounds is written out in all but name.
const MIN_ROUNDS: i64 = 4;

/// The points of a block along each axis: as many as make the work fit the mesh, and all of an axis
/// that runs in time and along which values flow both ways. `None` unless plain indices are placed.
pub(crate) fn block_factors(
    graph: &Graph,
    cell: [Affine; 2],
    mesh: Option<[i64; 2]>,
) -> Option<Vec<i64>> {
    let working = graph.working();
    let factor = |axis: usize| {
        let points = length(graph.extent(working.iter().copied(), Affine::variable(axis))).number();
        match cell.iter().position(|form| form.uses(axis)) {
            Some(side) => mesh.map_or(Some(1), |mesh| Some((points? - 1) / mesh[side] + 1)),
            None if graph.ways(axis) == [true; 2] => points,
            None => Some(1),
        }
    };
    let factors: Vec<_> = (0..graph.axes.len()).map(factor).collect::<Option<_>>()?;
    let is_small = factors.iter().all(|factor| *factor <= MAX_STATEMENTS as i64);
    (is_small && cell.iter().all(|form| form.terms().count() <= 1)).then_some(factors)
}

impl Graph {
    /// Whether any uniform dependence runs backwards along an axis, and whether any runs forwards.
    pub(crate) fn ways(&self, axis: usize) -> [bool; 2] {
        let uniform = || self.dependences.iter().filter(|edge| edge.is_uniform());
        [-1, 1]
            .map(|way| uniform().any(|edge| edge.distance[axis].offset().typical().signum() == way))
    }
}

/// The graph with so many points to a block along each axis. `None` if that is too large, or if
/// some dependence does not fit the blocks.
pub(crate) fn block(graph: &Graph, factors: &[i64]) -> Option<Graph> {
    let (asked, factors, working) = (factors, tied(graph, factors), graph.working());
    let Graph { mut statements, variables, .. } = with_terms_apart(graph, &factors);
    for (axis, factor) in factors.into_iter().enumerate().filter(|(_, factor)| *factor > 1) {
        let (low, high) = graph.extent(working.iter().copied(), Affine::variable(axis));
        if asked[axis] == 1 && (high - low + 1).typical() < MIN_ROUNDS * factor {
            return None;
        }
        let mut open = std::mem::take(&mut statements);
        open.reverse();
        while let Some(mut statement) = open.pop() {
            let place = statement.position[axis] - low;
            match place.terms().find(|(_, slope)| slope % factor != 0) {
                Some((index, _)) => open.extend(split(&statement, index, factor).rev()),
                None => {
                    statement.position[axis] =
                        place.linear().divided(factor) + place.offset().quotient(factor);
                    statements.push(statement);
                }
            }
            if statements.len() + open.len() > MAX_STATEMENTS {
                return None;
            }
        }
    }
    // Neighbouring places then follow one another, and few values are live between them.
    let place = |statement: &Statement| statement.target.at(&[]).collect::<Vec<_>>();
    statements.sort_by_cached_key(place);
    let mut blocked =
        Graph { statements, variables, dependences: Vec::new(), is_blocked: true, ..graph.clone() };
    blocked.connect();
    blocked.check();
    blocked.dependences.iter().all(|edge| !edge.is_strided).then_some(blocked)
}

/// The cells take turns at a total that runs through their blocks. Its terms get a statement of their
/// own, so that all cells can compute them at once beforehand. The dependences are left as they were.
fn with_terms_apart(graph: &Graph, factors: &[i64]) -> Graph {
    let mut apart = graph.clone();
    for (at, chain) in graph.statements.iter_enumerated() {
        let Expr::Binary(op, parts) = &chain.value else { continue };
        let [Expr::Register(total, _), term] = &**parts else { continue };
        let runs_through_blocks = |edge: &Dependence| {
            let mut steps = edge.distance.iter().zip(factors);
            (edge.producer, edge.operand) == (at, total.0)
                && edge.is_uniform()
                && steps.any(|(step, factor)| *factor > 1 && *step != Affine::default())
        };
        let is_recurrent = |operand: usize| {
            chain.operands[operand].reads().any(|(_, read)| read.variable == chain.target.variable)
        };
        if !is_associative(*op)
            || term.operators() == 0
            || !graph.needs(at).iter().any(runs_through_blocks)
            || operands_of(term).into_iter().any(is_recurrent)
        {
            continue;
        }
        let Statement { indices, domain, target, operands, position, exports, span, .. } =
            chain.clone();
        let Variable { name, ty, .. } = graph.variables[target.variable].clone();
        let variable = apart
            .variables
            .push_and_get_key(Variable { ty, ..Variable::computed(name, chain.rank(), span) });
        let named = Access { variable, subscripts: variables(0..chain.rank()), span };
        let placed = |target: Access, value: &Expr, operands: &[Operand]| Statement {
            position: position.clone(),
            ..Statement::new(&indices, domain.clone(), target, value, operands, span)
        };
        let both = [operands[total.0].clone(), Operand { ty, ..Operand::computed(named.clone()) }];
        let step = Expr::from(Register(0)).binary(*op, Register(1));
        apart.statements[at] = Statement { exports, ..placed(target, &step, &both) };
        apart.statements.push(placed(named, term, &operands));
    }
    apart
}

/// An axis that says where along another a value lies, as a pivot does, needs blocks too.
fn tied(graph: &Graph, factors: &[i64]) -> Vec<i64> {
    let mut tied = factors.to_vec();
    for edge in graph.dependences.iter().filter(|edge| !edge.is_strided) {
        let (from, to) = (&graph.statements[edge.producer], &graph.statements[edge.consumer]);
        for (source, factor) in from.position.iter().zip(factors).filter(|(_, factor)| **factor > 1)
        {
            let used = source.of_forms(&edge.map).mask();
            for (own, tied) in to.position.iter().zip(&mut tied) {
                if own.mask() & used != 0 {
                    *tied = *tied / gcd(*tied, *factor) * factor;
                }
            }
        }
    }
    tied
}

/// A statement for each remainder of one index.
fn split(
    statement: &Statement,
    index: usize,
    factor: i64,
) -> impl DoubleEndedIterator<Item = Statement> {
    (0..factor).filter_map(move |rest| {
        let mut map = variables(0..statement.rank());
        map[index] = map[index] * factor + rest;
        statement.through(&map)
    })
}
