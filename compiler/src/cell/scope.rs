//! Sets of cells, which are static conditions on `row` and `col`, and what can be proved of them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use systole_simulator::Program;
use systole_simulator::program::{Binary, Expr, Side, Unary};

use crate::polyhedra::{Size, prover, symbols};

/// A place in a program: the mesh, the variables, and what the enclosing statements say of them.
pub(super) struct Scope {
    mesh: [Size; 2],
    /// How many variables there are, which is also the place of the next.
    pub(super) variables: usize,
    facts: Vec<Expr>,
    answers: RefCell<HashMap<Expr, bool>>,
}

impl Scope {
    /// The start of the body, or of a sub with so many arguments.
    pub(super) fn new(mesh: [Size; 2], variables: usize) -> Rc<Self> {
        let on_mesh = [Expr::Row, Expr::Col]
            .into_iter()
            .zip(mesh)
            .map(|(axis, extent)| between(0.into(), axis, extent.written_out()));
        let range =
            symbols::assumed().into_iter().map(|size| size.written_out().binary(Binary::Ge, 0));
        Rc::new(Self {
            mesh,
            variables,
            facts: on_mesh.chain(range).collect(),
            answers: RefCell::default(),
        })
    }

    /// The body of a loop.
    pub(super) fn counting(&self, start: &Expr, end: &Expr) -> Rc<Self> {
        let counter = Expr::Variable(self.variables);
        self.extended(between(start.clone(), counter, end.clone()), self.variables + 1)
    }

    /// A branch of an `if`.
    pub(super) fn assuming(&self, condition: Expr) -> Rc<Self> {
        self.extended(condition, self.variables)
    }

    fn extended(&self, fact: Expr, variables: usize) -> Rc<Self> {
        let facts = self.facts.iter().cloned().chain([fact]).collect();
        Rc::new(Self { variables, facts, answers: RefCell::default(), ..*self })
    }

    /// False only if the set is empty whenever the program gets here.
    pub(super) fn may_have(&self, cells: Expr) -> bool {
        let prove = |cells: &Expr| prover::is_possible([cells].into_iter().chain(&self.facts));
        *self.answers.borrow_mut().entry(cells).or_insert_with_key(prove)
    }

    pub(super) fn may_meet(&self, a: &Expr, b: &Expr) -> bool {
        self.may_have(both(a, b))
    }

    pub(super) fn is_within(&self, part: &Expr, whole: &Expr) -> bool {
        part == whole || *whole == Expr::TRUE || !self.may_have(without(part, whole))
    }

    /// How many cells lie between the edge on this side and the opposite one.
    pub(super) fn depth(&self, side: Side) -> Size {
        self.mesh[usize::from(!side.is_vertical())]
    }

    /// The row or the column of the cells on an edge.
    pub(super) fn edge_line(&self, side: Side) -> Expr {
        if side.lags() { (self.depth(side) - 1).written_out() } else { 0.into() }
    }

    pub(super) fn edge(&self, side: Side) -> Expr {
        axis(side).binary(Binary::Eq, self.edge_line(side))
    }

    /// The cells that are not on this edge.
    pub(super) fn off_edge(&self, side: Side) -> Expr {
        axis(side).binary(if side.lags() { Binary::Lt } else { Binary::Gt }, self.edge_line(side))
    }

    pub(super) fn interior(&self) -> Expr {
        Expr::all(Side::ALL.map(|side| self.off_edge(side)))
    }

    /// The cells that `readers` see on this side.
    pub(super) fn neighbours(&self, readers: &Expr, side: Side) -> Expr {
        let reader = axis(side) + if side.lags() { -1 } else { 1 };
        let on_mesh = between(0.into(), reader.clone(), self.depth(side).written_out());
        both(&on_mesh, &substituted(readers, side, &reader))
    }

    /// The most diagonals that a value needs to leave the mesh before it can be fed back.
    pub(super) fn longest_wait(&self) -> Size {
        self.mesh[0] + self.mesh[1] - 2
    }

    /// The rows or the columns in which a set can have cells, by its comparisons with that axis.
    pub(super) fn lines(&self, cells: &Expr, side: Side) -> Lines {
        use Binary::*;
        let axis = axis(side);
        let extent = self.depth(side).written_out();
        let mut lines = Lines { start: 0.into(), end: extent, rest: Expr::TRUE, single: false };
        let is_bound = |bound: &Expr| !is_about_cells(bound) && prover::is_integer(bound);
        for conjunct in cells.conjuncts() {
            let (op, bound) = match conjunct {
                Expr::Binary(op, sides) if sides[0] == axis && is_bound(&sides[1]) => {
                    (*op, &sides[1])
                }
                Expr::Binary(op, sides) if sides[1] == axis && is_bound(&sides[0]) => {
                    (mirrored(*op), &sides[0])
                }
                _ => (And, conjunct),
            };
            let past = |is_past: bool| plus(bound, is_past.into());
            if matches!(op, Eq | Gt | Ge) {
                lines.start = self.extreme(Max, lines.start, past(op == Gt));
            }
            if matches!(op, Eq | Lt | Le) {
                lines.end = self.extreme(Min, lines.end, past(op != Lt));
            }
            if !matches!(op, Eq | Lt | Le | Gt | Ge) {
                lines.rest = both(&lines.rest, conjunct);
            }
            lines.single |= op == Eq;
        }
        lines
    }

    /// The `min` or the `max` of two bounds, written out only if either can win.
    fn extreme(&self, op: Binary, a: Expr, b: Expr) -> Expr {
        let beats = if op == Binary::Min { Binary::Lt } else { Binary::Gt };
        let may_win = |x: &Expr, y: &Expr| self.may_have(x.clone().binary(beats, y.clone()));
        match (may_win(&a, &b), may_win(&b, &a)) {
            (true, true) => a.binary(op, b),
            (_, false) => a,
            (false, true) => b,
        }
    }
}

/// A set of cells as the rows or the columns `start..end`, and the `rest` of its condition.
pub(super) struct Lines {
    pub(super) start: Expr,
    pub(super) end: Expr,
    pub(super) rest: Expr,
    single: bool,
}

impl Lines {
    /// How many there are, if that is known.
    pub(super) fn count(&self) -> Option<Size> {
        match (Size::of(&self.start), Size::of(&self.end)) {
            (Some(start), Some(end)) => Some((end - start).max(0)),
            _ => self.single.then_some(1.into()),
        }
    }
}

pub(super) fn mesh_of(program: &Program) -> [Size; 2] {
    [program.rows, program.cols].map(|lines| (lines as i64).into())
}

/// The coordinate that changes on the way to this side.
pub(super) fn axis(side: Side) -> Expr {
    if side.is_vertical() { Expr::Row } else { Expr::Col }
}

pub(super) fn mentions(expr: &Expr, leaf: &Expr) -> bool {
    expr.any(&mut |part| part == leaf)
}

pub(super) fn is_about_cells(expr: &Expr) -> bool {
    expr.any(&mut |part| matches!(part, Expr::Row | Expr::Col))
}

/// An expression with `value` for the [`axis`] of this side.
pub(super) fn substituted(expr: &Expr, side: Side, value: &Expr) -> Expr {
    let axis = axis(side);
    expr.rewrite(&mut |part| (*part == axis).then(|| value.clone()))
}

pub(super) fn plus(expr: &Expr, offset: i64) -> Expr {
    match expr.integer(&[]).ok().and_then(|value| value.checked_add(offset)) {
        Some(sum) => sum.into(),
        None if offset == 0 => expr.clone(),
        None if offset < 0 => expr.clone() - -offset,
        None => expr.clone() + offset,
    }
}

pub(super) fn both(a: &Expr, b: &Expr) -> Expr {
    Expr::all([a.clone(), b.clone()])
}

pub(super) fn without(a: &Expr, b: &Expr) -> Expr {
    Expr::all([a.clone(), negated(b)])
}

pub(super) fn union(sets: impl IntoIterator<Item = Expr>) -> Expr {
    sets.into_iter().reduce(|a, b| a.binary(Binary::Or, b)).unwrap_or(0.into())
}

pub(super) fn negated(condition: &Expr) -> Expr {
    use Binary::*;
    const OPPOSITES: [(Binary, Binary); 6] =
        [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Le, Gt), (Gt, Le)];
    match condition {
        Expr::Binary(op, sides)
            if let Some((_, opposite)) = OPPOSITES.iter().find(|(known, _)| known == op) =>
        {
            Expr::Binary(*opposite, sides.clone())
        }
        _ => condition.clone().unary(Unary::Not),
    }
}

/// The comparison that says the same with its sides exchanged.
fn mirrored(op: Binary) -> Binary {
    use Binary::*;
    match op {
        Lt => Gt,
        Le => Ge,
        Gt => Lt,
        Ge => Le,
        other => other,
    }
}

fn between(start: Expr, value: Expr, end: Expr) -> Expr {
    Expr::all([start.binary(Binary::Le, value.clone()), value.binary(Binary::Lt, end)])
}
