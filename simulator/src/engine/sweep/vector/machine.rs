//! Runs the nodes of vector code once, on a block of a tile.

use std::ops::Range;

use super::super::edges::{Edge, Edges};
use super::super::layout::{Block, LANES, Layout, Vectors, overlap};
use super::super::plane::{Buffer, Plane};
use super::bounds::Bounds;
use super::loops::Lanes;
use super::rounds::{Rounds, Skewed, Tap};
use super::{Base, Code, Kernels, Link, Node, Op, Source, TERMS, moves};

pub(super) struct Machine<'a, 'r, V> {
    pub(super) kernels: &'a dyn Kernels<V>,
    pub(super) planes: &'a mut [Plane<V>],
    pub(super) slots: &'a mut [Buffer<V>],
    pub(super) bounds: &'a mut Bounds,
    /// Room for the tables and the totals of a strand.
    pub(super) scratch: &'a mut [Vec<V>; 3],
    pub(super) layout: Layout,
    pub(super) edges: &'a Edges<'a, V>,
    pub(super) job: Rounds<'r, V>,
    /// The round of the first column.
    pub(super) step: usize,
    /// The cells that are at work. Lanes around them may be overwritten.
    pub(super) active: Block,
    /// The columns in which a result is to hold the old value wherever it has no new one.
    pub(super) kept: Range<usize>,
    /// `None` if all columns are in the same round.
    pub(super) skewed: Option<Skewed<'a, V>>,
}

impl<V: Clone> Machine<'_, '_, V> {
    /// Gives whether every node had its results. They are left in their slots.
    #[inline]
    pub(super) fn run(&mut self, code: &Code) -> bool {
        let vectors = self.layout.vectors(&self.active);
        code.nodes.iter().all(|node| {
            for operand in &node.operands {
                if let Source::View(base, link) = *operand {
                    let mut plane = std::mem::take(self.plane_mut(base));
                    self.fill_halo(link, &mut plane);
                    *self.plane_mut(base) = plane;
                }
            }
            if let Op::Tap(_) = node.op {
                self.run_tap(node);
                return true;
            }
            if code.is_bounded && !self.bound(node) {
                return false;
            }
            let mut out = std::mem::take(&mut self.slots[node.slot]);
            let has_results = self.apply(node, &vectors, &mut out);
            self.slots[node.slot] = out;
            has_results
        })
    }

    #[inline]
    fn apply(&self, node: &Node, vectors: &Vectors, out: &mut Buffer<V>) -> bool {
        let (kernels, op) = (self.kernels, &node.op);
        let lanes = |source: &Source| self.lanes(*source);
        let has_results = match (op, node.inputs()) {
            (Op::Chain(link, steps), operands) => {
                self.keep(node, out);
                self.fill_halo(*link, out);
                let (region, before) =
                    (&self.job.parts[link.part].region, self.layout.offset(link.side));
                let operands: Vec<_> = operands.iter().map(lanes).collect();
                kernels.chain(region, link.side, steps, out.from(before), &operands);
                return true;
            }
            (Op::Mask(part), _) => self.mask(*part, vectors, out),
            (Op::Copy, [edge @ Source::Edge(_)]) => {
                moves::spread(&self.active, self.layout.pitch, out, &lanes(edge));
                true
            }
            // These are spelled out, since a closure here would not be inlined.
            (_, &[a]) => kernels.apply(op, vectors, out, &[self.lanes(a)]),
            (_, &[a, b]) => kernels.apply(op, vectors, out, &[self.lanes(a), self.lanes(b)]),
            (_, &[a, b, c]) => {
                kernels.apply(op, vectors, out, &[self.lanes(a), self.lanes(b), self.lanes(c)])
            }
            (Op::Sum, terms) => {
                let mut planes = [const { Lanes::Rows(&[]) }; TERMS];
                for (plane, term) in planes.iter_mut().zip(terms) {
                    *plane = self.lanes(*term);
                }
                kernels.apply(op, vectors, out, &planes[..terms.len()])
            }
            (_, many) => {
                kernels.apply(op, vectors, out, &many.iter().map(lanes).collect::<Vec<_>>())
            }
        };
        self.keep(node, out);
        has_results
    }

    /// Gives the cells that are not selected their old values.
    #[inline]
    fn keep(&self, node: &Node, out: &mut [V]) {
        if let (Some(part), Some(old)) = (node.only_in, node.operands.last()) {
            moves::keep(&self.job.parts[part].region, &self.kept, out, self.lanes(*old).plane());
        }
    }

    fn mask(&self, part: usize, vectors: &Vectors, out: &mut [V]) -> bool {
        let (region, [no, yes]) =
            (&self.job.parts[part].region, [0, 1].map(|it| self.kernels.integer(it)));
        for row in vectors.rows.clone() {
            out[row * vectors.pitch + vectors.start..][..vectors.across * LANES].fill(no.clone());
        }
        for row in region.rows.iter().cloned().flatten() {
            for run in region.runs {
                let cols = overlap(run, &self.active.cols);
                out[row * self.layout.pitch..][cols].fill(yes.clone());
            }
        }
        true
    }

    /// Puts what the active cells see across an edge beside them.
    #[inline]
    fn fill_halo(&self, link: Link, plane: &mut Buffer<V>) {
        let (Layout { height, width, pitch, .. }, Block { rows, cols }) =
            (self.layout, &self.active);
        let (edge, lags) = (self.edge(link), link.side.lags());
        if link.side.is_vertical() {
            let row = if lags { (height * pitch) as isize } else { -(pitch as isize) };
            edge.copy(cols.start, &mut plane.from(row)[cols.clone()]);
        } else {
            let halo =
                plane.from((rows.start * pitch) as isize + if lags { width as isize } else { -1 });
            let halo = halo[..=(rows.len() - 1) * pitch].iter_mut().step_by(pitch);
            match edge.step {
                0 => halo.for_each(|cell| cell.clone_from(edge.at(0))),
                _ => halo
                    .zip(&edge.values[rows.clone()])
                    .for_each(|(cell, value)| cell.clone_from(value)),
            }
        }
    }

    /// Copies the cells of a tap that are at work, each to the place for its round.
    pub(super) fn run_tap(&mut self, node: &Node) {
        let (&Op::Tap(tap), &[source]) = (&node.op, &node.operands[..]) else { return };
        let Tap { line, sink, start } = &self.job.taps[tap];
        let (out, stride) = std::mem::take(&mut self.job.sinks[*sink as usize]);
        let (lanes, lag) = (self.lanes(source), usize::from(self.skewed.is_some()));
        if lag == 0 && line.rows.len() == 1 {
            let values = &mut out[start + self.step * stride..][..line.cols.len()];
            match lanes {
                Lanes::Each(cells, pitch) => {
                    values.clone_from_slice(&cells[line.rows.start * pitch..][line.cols.clone()])
                }
                _ => values.fill(lanes.at(line.rows.start, 0).clone()),
            }
        } else {
            for col in overlap(&line.cols, &self.active.cols) {
                let first = start + (self.step - lag * col) * stride + col - line.cols.start;
                let values = out[first..][..line.rows.len()].iter_mut().zip(line.rows.clone());
                match lanes {
                    Lanes::Each(cells, pitch) => {
                        values.for_each(|(out, row)| out.clone_from(&cells[row * pitch + col]))
                    }
                    _ => values.for_each(|(out, row)| out.clone_from(lanes.at(row, col))),
                }
            }
        }
        self.job.sinks[*sink as usize] = (out, stride);
    }

    #[inline(always)]
    fn plane(&self, base: Base) -> &Buffer<V> {
        match base {
            Base::Register(register) => &self.planes[register.0].cells,
            Base::Lagging(register) => self.planes[register.0].lagging(),
            Base::Node(slot) | Base::Delayed(slot) => &self.slots[slot],
        }
    }

    #[inline(always)]
    pub(super) fn plane_mut(&mut self, base: Base) -> &mut Buffer<V> {
        match base {
            Base::Register(register) => &mut self.planes[register.0].cells,
            Base::Lagging(register) => self.planes[register.0].lagging_mut(),
            Base::Node(slot) | Base::Delayed(slot) => &mut self.slots[slot],
        }
    }

    #[inline(always)]
    pub(super) fn edge(&self, Link { part, register, side }: Link) -> Edge<'_, V> {
        let place = self.job.parts[part].links.place(register, side);
        if let Some(skewed) = self.skewed.as_ref().filter(|_| side.is_vertical()) {
            return skewed.edge(place, self.step).unwrap_or_else(|| self.edges.at(place, side));
        }
        // Once the first column has finished, what it would see is of no account.
        self.edges.at(place + self.step.min(self.job.rounds - 1) * self.job.places, side)
    }

    #[inline(always)]
    pub(super) fn lanes(&self, source: Source) -> Lanes<'_, V> {
        let pitch = self.layout.pitch;
        match source {
            Source::Cells(base) => Lanes::Each(self.plane(base), pitch),
            Source::View(base, link) => {
                Lanes::Each(self.plane(base).view(self.layout.offset(link.side)), pitch)
            }
            Source::Edge(link) => match self.edge(link) {
                Edge { values, step: 0 } => Lanes::Same(values[0].clone()),
                Edge { values, .. } if link.side.is_vertical() => Lanes::Each(values, 0),
                Edge { values, .. } => Lanes::Rows(values),
            },
            Source::Constant(part, place) => {
                Lanes::Same(self.job.parts[part].constants[place].clone())
            }
            Source::Literal(value) => Lanes::Same(self.kernels.integer(value)),
        }
    }
}
