//! Resolves a right side once, so that a line needs no more than its operators.

use std::ops::Range;

use systole_simulator::program::{Binary, Conversion, Expr, Unary, is_fixed};
use systole_simulator::vectors::{Strided, Vectors};
use systole_simulator::{Number, Type};

use super::run::{Line, clipped};
use super::{LANES, Stores};
use crate::front::rec::{Formula, Operand, Reduction, identity};
use crate::front::value::operand_type;
use crate::polyhedra::{Affine, Polyhedron, Scanner};

/// Planning and running recurse with large frames, so deeper values are left to `eval`.
const MAX_DEPTH: usize = 128;

/// One operation. Its operands are other nodes, by number.
pub(super) enum Node {
    Constant,
    /// A value of the indices.
    Static(Expr),
    Read(Affine),
    Unary(Unary, usize),
    Convert(usize),
    Binary(Binary, [usize; 2]),
    Power(usize, Expr),
    If([usize; 3]),
    Select(Vec<usize>),
    Cases(Vec<(Polyhedron, usize)>),
    Reduction(Box<Fold>),
}

pub(super) struct Fold {
    pub(super) op: Binary,
    pub(super) identity: Option<usize>,
    pub(super) body: usize,
    pub(super) terms: Terms,
}

pub(super) enum Terms {
    /// Each point of a line has a total, and all take their next term together. With the points of
    /// the range for any of them, and the bounds that tell for which.
    Across(Scanner, Polyhedron),
    /// There is one total, and the lines are of its terms.
    Along(Sweep),
}

/// The points of a set as lines.
pub(super) struct Sweep {
    /// The point of each line at which its axis is 0.
    origins: Scanner,
    axis: Option<usize>,
    bounds: Polyhedron,
}

impl Sweep {
    pub(super) fn new(set: &Polyhedron, indices: Range<usize>, axis: Option<usize>) -> Self {
        let origins = axis.map_or_else(
            || set.clone(),
            |axis| set.without(axis).with_range(Affine::variable(axis), 0, 0),
        );
        let bounds = set.keeping(|form| axis.is_some_and(|axis| form.uses(axis)));
        Self { origins: Scanner::new(&origins, indices), axis, bounds }
    }

    /// Extends `point` to the start of each line.
    pub(super) fn lines(
        &self,
        point: &mut Vec<i64>,
        mut visit: impl FnMut(&mut Vec<i64>, Line) -> Option<()>,
    ) -> Option<()> {
        let mut lines = |point: &mut Vec<i64>| {
            let Some(axis) = self.axis else { return visit(point, Line { axis: None, length: 1 }) };
            let places = clipped(&self.bounds, point, self.axis, i64::MIN..i64::MAX);
            for first in places.clone().step_by(LANES) {
                point[axis] = first;
                let length = (places.end - first).min(LANES as i64) as usize;
                visit(point, Line { axis: self.axis, length })?;
            }
            point[axis] = 0;
            Some(())
        };
        self.origins.visit(point, &mut |point| lines(point).ok_or(())).ok()
    }
}

pub(super) struct Planner<'a> {
    stores: &'a Stores,
    vectors: &'a mut dyn Vectors,
    /// Each with the vector that holds its values, and their type.
    pub(super) nodes: Vec<(Node, usize, Option<Type>)>,
    /// That of the next node.
    ty: Option<Type>,
    depth: usize,
}

/// Where a value is evaluated.
#[derive(Clone, Copy)]
struct Place<'a> {
    operands: &'a [Operand],
    points: &'a Polyhedron,
    indices: usize,
    axis: Option<usize>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(stores: &'a Stores, vectors: &'a mut dyn Vectors, ty: Option<Type>) -> Self {
        Self { stores, vectors, ty, nodes: Vec::new(), depth: 0 }
    }

    /// The node of a formula, for lines along `axis`.
    pub(super) fn formula(
        &mut self,
        formula: &Formula,
        points: &Polyhedron,
        indices: usize,
        axis: Option<usize>,
    ) -> Option<usize> {
        let mut cases = Vec::new();
        for (region, value) in formula.cases.iter().filter(|(region, _)| region.meets(points)) {
            let place =
                Place { operands: &formula.operands, points: &points.and(region), indices, axis };
            cases.push((region.simplified(points), self.value(value, place)?));
        }
        Some(match cases[..] {
            [(_, only)] => only,
            _ => self.add(Node::Cases(cases)),
        })
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push((node, self.vectors.zeros(LANES), self.ty));
        self.nodes.len() - 1
    }

    fn constant(&mut self, number: &Number) -> Option<usize> {
        self.vectors.retype(self.ty);
        let vector = self.vectors.zeros(1);
        self.vectors.set(Strided::all(vector), number)?;
        self.nodes.push((Node::Constant, vector, self.ty));
        Some(self.nodes.len() - 1)
    }

    fn value(&mut self, value: &Expr, place: Place<'_>) -> Option<usize> {
        self.depth += 1;
        let node = match value {
            _ if self.depth > MAX_DEPTH => None,
            _ if is_fixed(value) => self.constant(&value.value(&[]).ok()?),
            _ if value.is_static() => Some(self.add(Node::Static(value.clone()))),
            Expr::Register(operand, _) => self.operand(&place.operands[operand.0], place),
            _ => self.operator(value, place).map(|node| self.add(node)),
        };
        self.depth -= 1;
        node
    }

    fn operator(&mut self, value: &Expr, place: Place<'_>) -> Option<Node> {
        if let Expr::Binary(Binary::Pow, parts) = value {
            return Some(Node::Power(self.value(&parts[0], place)?, parts[1].clone()));
        }
        let (ty, stores) = (self.ty, self.stores);
        let types = |operand: usize| match &place.operands[operand] {
            Operand::Read(access) => stores[access.variable].ty,
            Operand::Reduction(reduction) => reduction.ty.or(ty),
        };
        let parts = value.operands().iter().enumerate().map(|(at, part)| {
            self.ty = operand_type(value, at, ty, types);
            self.value(part, place)
        });
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        self.ty = ty;
        Some(match (value, &parts[..]) {
            (Expr::Unary(op, _), &[a]) => Node::Unary(*op, a),
            (Expr::Binary(op @ (Binary::And | Binary::Or), _), &[a, b]) => {
                let (no, yes) = (self.constant(&Number::ZERO)?, self.constant(&Number::ONE)?);
                let second = self.add(Node::If([b, yes, no]));
                Node::If(if *op == Binary::And { [a, second, no] } else { [a, yes, second] })
            }
            (Expr::Binary(op, _), &[a, b]) => Node::Binary(*op, [a, b]),
            (Expr::If(_), &[condition, yes, no]) => Node::If([condition, yes, no]),
            (Expr::Convert(Conversion::To(_) | Conversion::Widening(_), _), &[a]) => {
                Node::Convert(a)
            }
            (Expr::Select(_), _) => Node::Select(parts),
            _ => return None,
        })
    }

    fn operand(&mut self, operand: &Operand, place: Place<'_>) -> Option<usize> {
        match operand {
            Operand::Read(access) => {
                let store = &self.stores[access.variable];
                self.nodes.push((Node::Read(store.offset(access)), store.vector, store.ty));
                Some(self.nodes.len() - 1)
            }
            Operand::Reduction(reduction) => {
                let fold = self.fold(reduction, place)?;
                Some(self.add(Node::Reduction(Box::new(fold))))
            }
        }
    }

    fn fold(&mut self, reduction: &Reduction, place: Place<'_>) -> Option<Fold> {
        let Reduction { op, range, .. } = reduction;
        let own = place.indices..place.indices + reduction.indices.len();
        let (points, axis) = (place.points.and(range), place.axis.or(Some(own.end - 1)));
        let body = self.formula(&reduction.body, &points, own.end, axis)?;
        let terms = match place.axis {
            Some(axis) => {
                let any = points.without(axis).simplified(&Polyhedron::default());
                let bounds = range.simplified(place.points).keeping(|form| form.uses(axis));
                Terms::Across(Scanner::new(&any, own), bounds)
            }
            None => Terms::Along(Sweep::new(range, own, axis)),
        };
        let identity = match identity(*op) {
            Some(value) => Some(self.constant(&value.into())?),
            None => None,
        };
        Some(Fold { op: *op, identity, body, terms })
    }
}
