//! Evaluates planned nodes over a line of points.

use std::ops::Range;

use systole_simulator::Type;
use systole_simulator::program::Expr;
use systole_simulator::vectors::{Strided, Vectors};

use super::along;
use super::plan::{Fold, Node, Terms};
use crate::polyhedra::Polyhedron;

/// Consecutive points along an axis, or one point. The first is given beside it.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) axis: Option<usize>,
    pub(super) length: usize,
}

impl Line {
    /// Calls `work` for some of the points.
    fn part<T>(
        self,
        lanes: &Range<usize>,
        point: &mut Vec<i64>,
        work: impl FnOnce(&mut Vec<i64>, Self) -> T,
    ) -> T {
        self.axis.inspect(|axis| point[*axis] += lanes.start as i64);
        let result = work(point, Self { length: lanes.len(), ..self });
        self.axis.inspect(|axis| point[*axis] -= lanes.start as i64);
        result
    }

    /// The points that lie in a set.
    fn within(self, set: &Polyhedron, point: &[i64]) -> Option<Range<usize>> {
        let lanes = clipped(set, point, self.axis, 0..self.length as i64);
        (!lanes.is_empty()).then_some(lanes.start as usize..lanes.end as usize)
    }

    /// How many points it takes to know a static value at all of them.
    fn samples(self, value: &Expr) -> usize {
        let varies = |axis| value.any(&mut |part| *part == Expr::Variable(axis));
        if self.axis.is_some_and(varies) { self.length } else { 1 }
    }

    /// How many of some values can differ.
    fn distinct(self, operands: &[Strided]) -> usize {
        if operands.iter().all(|operand| operand.step == 0) { 1 } else { self.length }
    }
}

/// Those of some distances from `point` along an axis that end in a set.
pub(super) fn clipped(
    set: &Polyhedron,
    point: &[i64],
    axis: Option<usize>,
    Range { mut start, mut end }: Range<i64>,
) -> Range<i64> {
    for form in set.constraints() {
        match (axis.map_or(0, |axis| form[axis]), form.at(point)) {
            (0, ..0) => return 0..0,
            (0, _) => {}
            (slope @ 1.., room) => start = start.max(room.div_euclid(slope).saturating_neg()),
            (slope, room) => end = end.min(room.div_euclid(-slope).saturating_add(1)),
        }
    }
    start..end
}

/// The longest stretch from the first of `lanes` on which `test` agrees, and what it gives there.
fn stretch(lanes: Range<usize>, test: impl Fn(usize) -> bool) -> Option<(Range<usize>, bool)> {
    let truth = test(lanes.clone().next()?);
    let end = lanes.clone().skip(1).find(|lane| test(*lane) != truth).unwrap_or(lanes.end);
    Some((lanes.start..end, truth))
}

pub(super) struct Runner<'a> {
    pub(super) nodes: &'a [(Node, usize, Option<Type>)],
    pub(super) vectors: &'a mut dyn Vectors,
}

impl Runner<'_> {
    /// The vectors, ready for values of the type of a node.
    fn like(&mut self, node: usize) -> &mut dyn Vectors {
        self.vectors.retype(self.nodes[node].2);
        self.vectors
    }

    /// The values of a node. They last until it is evaluated again.
    pub(super) fn value(
        &mut self,
        node: usize,
        point: &mut Vec<i64>,
        line: Line,
    ) -> Option<Strided> {
        let (own, (node, vector, _)) = (node, &self.nodes[node]);
        let out = Strided::all(*vector);
        let written = match node {
            Node::Read(offset) => return Some(along(*vector, offset, point, line)),
            Node::Constant => 1,
            Node::Static(value) => {
                let count = line.samples(value);
                for lane in 0..count {
                    let number = line.part(&(lane..lane + 1), point, |point, _| value.value(point));
                    self.like(own).set(out.after(lane), &number.ok()?)?;
                }
                count
            }
            Node::Unary(op, a) => {
                let a = self.value(*a, point, line)?;
                let count = line.distinct(&[a]);
                self.like(own).unary(*op, *vector, a, count).map(|()| count)?
            }
            Node::Convert(a) => {
                let (from, a) = (self.nodes[*a].2?, self.value(*a, point, line)?);
                let count = line.distinct(&[a]);
                self.like(own).convert(from, *vector, a, count).map(|()| count)?
            }
            Node::Binary(op, [a, b]) => {
                let operands = [self.value(*a, point, line)?, self.value(*b, point, line)?];
                let count = line.distinct(&operands);
                self.like(own).binary(*op, *vector, operands, count).map(|()| count)?
            }
            _ => self.piece_by_piece(node, out, point, line).map(|()| line.length)?,
        };
        Some(Strided { step: (written > 1).into(), ..out })
    }

    /// The nodes that treat the points of a line differently.
    fn piece_by_piece(
        &mut self,
        node: &Node,
        out: Strided,
        point: &mut Vec<i64>,
        line: Line,
    ) -> Option<()> {
        match node {
            Node::Power(node, exponent) => {
                let base = self.value(*node, point, line)?;
                let count = line.length / line.samples(exponent);
                for lane in (0..line.length).step_by(count) {
                    let exponent =
                        line.part(&(lane..lane + 1), point, |point, _| exponent.integer(point));
                    self.like(*node).power(
                        out.after(lane),
                        base.after(lane),
                        exponent.ok()?,
                        count,
                    )?;
                }
            }
            Node::If([condition, yes, no]) => {
                let (tests, mut next) = (self.value(*condition, point, line)?, 0);
                while let Some((lanes, is_zero)) = {
                    let vectors = self.like(*condition);
                    stretch(next..line.length, |lane| vectors.is_zero(tests.after(lane)))
                } {
                    self.write(if is_zero { *no } else { *yes }, out, &lanes, point, line)?;
                    next = lanes.end;
                }
            }
            Node::Select(nodes) => {
                let parts = nodes.iter().map(|part| self.value(*part, point, line));
                let parts: Vec<_> = parts.collect::<Option<_>>()?;
                for lane in 0..line.length {
                    let choice =
                        self.like(nodes[0]).choice(parts[0].after(lane), parts.len() - 1)?;
                    self.vectors.copy(out.after(lane), parts[1 + choice].after(lane), 1);
                }
            }
            Node::Cases(cases) => {
                for (region, value) in cases {
                    if let Some(lanes) = line.within(region, point) {
                        self.write(*value, out, &lanes, point, line)?;
                    }
                }
            }
            Node::Reduction(fold) => self.fold(fold, out, point, line)?,
            _ => unreachable!("`value` takes the other nodes whole"),
        }
        Some(())
    }

    /// Puts the values of a node at some points of a line into their places in `out`.
    fn write(
        &mut self,
        node: usize,
        out: Strided,
        lanes: &Range<usize>,
        point: &mut Vec<i64>,
        line: Line,
    ) -> Option<()> {
        let values = line.part(lanes, point, |point, part| self.value(node, point, part))?;
        self.vectors.copy(out.after(lanes.start), values, lanes.len());
        Some(())
    }

    fn fold(
        &mut self,
        fold: &Fold,
        totals: Strided,
        point: &mut Vec<i64>,
        line: Line,
    ) -> Option<()> {
        if let Some(identity) = fold.identity {
            self.write(identity, totals, &(0..line.length), point, line)?;
        }
        // With no identity, a total starts as its first term.
        let mut is_started = vec![fold.identity.is_some(); line.length];
        let mut waiting = if fold.identity.is_some() { 0 } else { line.length };
        match &fold.terms {
            Terms::Along(sweep) => sweep.lines(point, |point, part| {
                let (terms, first) =
                    (self.value(fold.body, point, part)?, std::mem::take(&mut waiting));
                self.vectors.copy(totals, terms, first);
                let total = Strided { step: 0, ..totals };
                match part.length - first {
                    0 => Some(()),
                    rest => {
                        self.like(fold.body).accumulate(fold.op, total, terms.after(first), rest)
                    }
                }
            })?,
            Terms::Across(any, bounds) => {
                let mut take = |point: &mut Vec<i64>| {
                    let Some(lanes) = line.within(bounds, point) else { return Some(()) };
                    let terms =
                        line.part(&lanes, point, |point, part| self.value(fold.body, point, part))?;
                    if waiting == 0 {
                        return self.like(fold.body).accumulate(
                            fold.op,
                            totals.after(lanes.start),
                            terms,
                            lanes.len(),
                        );
                    }
                    let mut next = lanes.start;
                    while let Some((some, has_total)) =
                        stretch(next..lanes.end, |lane| is_started[lane])
                    {
                        let (to, from) =
                            (totals.after(some.start), terms.after(some.start - lanes.start));
                        if has_total {
                            self.like(fold.body).accumulate(fold.op, to, from, some.len())?;
                        } else {
                            self.vectors.copy(to, from, some.len());
                            waiting -= some.len();
                        }
                        next = some.end;
                        is_started[some].fill(true);
                    }
                    Some(())
                };
                any.visit(point, &mut |point| take(point).ok_or(())).ok()?;
            }
        }
        (waiting == 0).then_some(())
    }
}
