//! Finds the way by which an operand reaches its cells: this is where broadcasts become local.

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use systole_simulator::program::Role;

use super::registers::Moment;
use super::{Age, Detour, Element, Export, Flow, Link, Route, Store, Supply};
use crate::graph::Edge;
use crate::map::{COL, ROW, TIME, flow};
use crate::polyhedra::{Affine, Polyhedron, compose, spanning, variables};

/// A value that moves further than this, or waits longer, would take too many registers.
const MAX_HOPS: i64 = 4;
const MAX_DELAY: i64 = 6;

/// The points of a consumer that take one operand from one statement.
struct Piece<'g> {
    edge: Edge<'g>,
    guard: Polyhedron,
    /// The producer's indices, and its row, column and time steps.
    indices: Vec<Affine>,
    frame: Vec<Affine>,
}

impl Piece<'_> {
    fn cell(&self) -> [Affine; 2] {
        [self.frame[ROW], self.frame[COL]]
    }

    fn comes_from(&self, cell: &[Affine; 2]) -> bool {
        [ROW, COL].iter().all(|axis| self.guard.implies_zero(self.frame[*axis] - cell[*axis]))
    }
}

/// Pieces that one link can serve, with the ages at which it can.
struct Bundle {
    link: Link,
    ages: Vec<Age>,
    parts: Vec<Polyhedron>,
}

impl<'a> Flow<'a> {
    /// The routes of one read, each with the part of the statement's guard that takes it.
    pub(super) fn routes(&mut self, node: NodeIndex, read: usize) -> Vec<(Polyhedron, Route)> {
        let (graph, site) = (self.graph, &self.layout[node]);
        let (access, whole) = (&graph.statements[node].reads[read], site.guard.clone());
        if graph.variables[access.variable].is(Role::Input) {
            let element = Element::new(Store::Declared(access.variable), access, &site.indices);
            return vec![(whole, Route::Host(Supply::Element(element)))];
        }
        let edges = graph.producers(node, read);
        let Some(mut pieces) =
            edges.iter().map(|edge| self.piece(*edge)).collect::<Option<Vec<_>>>()
        else {
            return vec![(whole, self.detour(node, read, &edges))];
        };
        // The largest piece shows the pattern; the corner cases are fitted to it.
        pieces.sort_by_key(|piece| {
            (graph.is_source(piece.edge.source()), piece.guard.equalities().count())
        });
        let (mut bundles, mut cases, mut stranded, mut outside) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for piece in pieces {
            let is_source = graph.is_source(piece.edge.source());
            let supply = || Supply::of(&graph.statements[piece.edge.source()], &piece.indices);
            let on_mesh = if is_source {
                self.layout.floor.cells().preimage(&piece.cell())
            } else {
                Polyhedron::default()
            };
            outside.extend(
                piece
                    .guard
                    .minus(&on_mesh)
                    .into_iter()
                    .map(|guard| (guard, piece.cell(), supply())),
            );
            let inside = Piece {
                guard: piece.guard.and(&on_mesh),
                indices: Vec::new(),
                frame: piece.frame.clone(),
                ..piece
            };
            match is_source {
                _ if inside.guard.is_empty() || self.bundle(node, &inside, &mut bundles) => {}
                true => cases.push((inside.guard, Route::Host(supply()))),
                false => stranded.push(inside),
            }
        }
        for (guard, cell, supply) in outside {
            let leads_there = |link: &Link| {
                [ROW, COL].iter().all(|&axis| {
                    (link.from[axis] - Affine::variable(axis)).is_constant()
                        && guard.implies_zero(link.from[axis] - cell[axis])
                })
            };
            match bundles.iter_mut().find(|bundle: &&mut Bundle| leads_there(&bundle.link)) {
                Some(bundle) => {
                    bundle.link.stand_ins.push((guard.clone(), supply));
                    bundle.parts.push(guard);
                }
                None => cases.push((guard, Route::Host(supply))),
            }
        }
        let mut groups: Vec<_> =
            cases.into_iter().map(|(guard, route)| (vec![guard], route)).collect();
        groups.extend(bundles.into_iter().map(|bundle| {
            (bundle.parts, Route::Mesh(Box::new(Link { age: bundle.ages[0], ..bundle.link })))
        }));
        if !stranded.is_empty() {
            let edges: Vec<_> = stranded.iter().map(|piece| piece.edge).collect();
            groups.push((
                stranded.into_iter().map(|piece| piece.guard).collect(),
                self.detour(node, read, &edges),
            ));
        }
        if let [(_, route)] = &groups[..] {
            return vec![(whole, route.clone())];
        }
        groups
            .iter()
            .flat_map(|(parts, route)| {
                Polyhedron::joined(parts).into_iter().map(|part| (part, route.clone()))
            })
            .collect()
    }

    fn piece(&self, edge: Edge<'a>) -> Option<Piece<'a>> {
        let (site, (points, map)) = (&self.layout[edge.target()], edge.weight().function.as_ref()?);
        let indices = compose(map, &site.indices);
        let frame = compose(&self.layout[edge.source()].frame, &indices);
        Some(Piece { edge, guard: site.guard.and(&points.preimage(&site.indices)), indices, frame })
    }

    /// Adds a piece to a bundle that fits it, or to a new one. False if no link can serve it.
    fn bundle(
        &mut self,
        consumer: NodeIndex,
        piece: &Piece<'_>,
        bundles: &mut Vec<Bundle>,
    ) -> bool {
        let producer = piece.edge.source();
        let (register, ages) = (self.registers.of(producer), self.ages(consumer, piece));
        let flows_back = |axis: usize| {
            self.layout.floor.tiles[axis] > 1
                && !piece.guard.implies(Affine::variable(axis) - piece.frame[axis])
        };
        // A long way back costs its length in every step. The host needs that time only once
        // for each round of the loop that carries the value.
        let is_far_back = |axis: usize| {
            !piece.guard.implies(Affine::variable(axis) - piece.frame[axis] + MAX_HOPS)
        };
        let host_is_faster = (is_far_back(ROW) || is_far_back(COL))
            && self.carrier(piece.edge) < self.layout[consumer].times().len();
        if ages.is_empty() || host_is_faster || flows_back(ROW) || flows_back(COL) {
            return false;
        }
        let fits = |bundle: &&mut Bundle| {
            bundle.link.register == register
                && bundle.ages.iter().any(|age| ages.contains(age))
                && piece.comes_from(&bundle.link.from)
        };
        if let Some(bundle) = bundles.iter_mut().find(fits) {
            bundle.ages.retain(|age| ages.contains(age));
            bundle.parts.push(piece.guard.clone());
        } else {
            let Some(from) = reachable(piece) else { return false };
            let link = Link { register, from, age: Age::Fresh, stand_ins: Vec::new() };
            bundles.push(Bundle { link, ages, parts: vec![piece.guard.clone()] });
        }
        self.is_read[producer.index()] = true;
        let stays_put = self.layout[producer].stage == self.layout[consumer].stage
            && piece
                .frame
                .iter()
                .enumerate()
                .all(|(at, form)| piece.guard.implies_zero(*form - Affine::variable(at)));
        if !stays_put {
            self.keep(producer);
        }
        true
    }

    /// The ages at which the producer's register holds the values of a piece, best first.
    fn ages(&self, consumer: NodeIndex, piece: &Piece<'_>) -> Vec<Age> {
        let (producer, site) = (piece.edge.source(), &self.layout[consumer]);
        let made = Moment { stage: self.layout[producer].stage, steps: &piece.frame[TIME..] };
        let now = variables(site.times());
        let last = now.len() - 1;
        let survives_until = |steps_back: i64| {
            let mut steps = now.clone();
            steps[last] = steps[last] - steps_back;
            let until = Moment { stage: site.stage, steps: &steps };
            !self.registers.is_written(
                self.registers.of(producer),
                self.layout,
                &piece.guard,
                piece.cell(),
                [Some(made), Some(until)],
            )
        };
        let is_local = made.stage == site.stage;
        let same_step = is_local && !piece.guard.clone().with_equal(made.steps, &now).is_empty();
        let mut ages = Vec::new();
        if !same_step && survives_until(0) {
            ages.push(Age::Held(0));
        }
        if survives_until(-1) {
            ages.push(Age::Fresh);
        }
        if is_local
            && (0..last).all(|level| piece.guard.implies_zero(now[level] - made.steps[level]))
        {
            let (delay, longest) = piece.guard.range(now[last] - made.steps[last]);
            if delay == longest && (2..=MAX_DELAY).contains(&delay) {
                ages.push(Age::Held(delay as usize - 1));
            }
        }
        ages
    }

    /// The innermost loop that carries a dependence, counted from 1. It is 0 for one from an
    /// earlier stage, and one more than there are loops for one within a step.
    fn carrier(&self, edge: Edge<'_>) -> usize {
        let (from, to) = (&self.layout[edge.source()], &self.layout[edge.target()]);
        if from.stage != to.stage {
            return 0;
        }
        let statements = &self.graph.statements;
        let (mut pairs, theirs) =
            edge.weight().pairs(&statements[edge.target()], &statements[edge.source()]);
        let shared = to.times().take_while(|time| {
            pairs = pairs
                .clone()
                .with_equal(&[to.frame[*time]], &[from.frame[*time].of_forms(&theirs)]);
            !pairs.is_empty()
        });
        shared.count() + 1
    }

    /// Sends the values of some dependences of one read through a buffer.
    fn detour(&mut self, node: NodeIndex, read: usize, edges: &[Edge<'_>]) -> Route {
        let (consumer, site, floor) =
            (&self.graph.statements[node], &self.layout[node], &self.layout.floor);
        let element = Element::new(
            Store::Buffer(consumer.reads[read].variable),
            &consumer.reads[read],
            &site.indices,
        );
        let mut detour = Detour { element, same_step: Vec::new(), level: 0, wait: 0 };
        for edge in edges {
            let level = self.carrier(*edge);
            if level > site.times().len() {
                detour.same_step.push(edge.source());
            }
            detour.level = detour.level.max(level.min(site.times().len()));
            // On a line of cells the host reads and feeds in place; otherwise at far edges.
            let across = floor.tile[ROW] + floor.tile[COL] - 2;
            let back =
                flow(self.graph, *edge, floor.cell[ROW] + floor.cell[COL]).0.saturating_neg();
            detour.wait =
                detour.wait.max(if floor.used.contains(&1) { back.min(across) } else { across });
            self.export(*edge);
        }
        Route::Buffer(detour)
    }

    /// Has the producer of a dependence put its values in the buffer, each only once.
    fn export(&mut self, edge: Edge<'_>) {
        let (node, rank) = (edge.source(), self.graph.statements[edge.target()].rank());
        let (producer, site) = (&self.graph.statements[node], &self.layout[node]);
        let element =
            Element::new(Store::Buffer(producer.target.variable), &producer.target, &site.indices);
        let to_frame = [vec![Affine::default(); rank], site.indices.clone()].concat();
        let needed = site
            .guard
            .and(&edge.weight().relation.shadow(|variable| variable >= rank).preimage(&to_frame));
        let taken = self
            .exports
            .iter()
            .filter(|export| export.statement == node && export.element == element);
        for guard in needed.minus_all(taken.map(|export| &export.guard)) {
            let ranges: Vec<_> = element.subscripts.iter().map(|form| guard.range(*form)).collect();
            let known =
                self.buffers.entry(producer.target.variable).or_insert_with(|| ranges.clone());
            known.iter_mut().zip(ranges).for_each(|(known, new)| *known = spanning(*known, new));
            self.exports.push(Export { statement: node, guard, element: element.clone() });
        }
        self.keep(node);
    }
}

/// The producer's cell in a form that two legs can serve. A leg is a shift by a few cells, or
/// a broadcast along a line on which all cells want the same value.
fn reachable(piece: &Piece<'_>) -> Option<[Affine; 2]> {
    let shifted = [ROW, COL].map(|axis| {
        let (low, high) = piece.guard.range(piece.frame[axis] - Affine::variable(axis));
        (low == high && low.abs() <= MAX_HOPS).then(|| Affine::variable(axis) + low)
    });
    let rid_of = |axis: usize, axes: std::ops::Range<usize>| {
        Some(piece.frame[axis].of_forms(&piece.guard.ridding(axes.clone())))
            .filter(|form| !axes.clone().any(|at| form.uses(at)))
    };
    let fixed = [ROW, COL].map(|axis| shifted[axis].or_else(|| rid_of(axis, ROW..TIME)));
    // The last leg may start from a place that depends on its line, such as the main diagonal.
    match fixed {
        [Some(row), Some(col)] => Some([row, col]),
        [None, Some(col)] => Some([rid_of(ROW, ROW..COL)?, col]),
        [Some(row), None] => Some([row, rid_of(COL, COL..TIME)?]),
        [None, None] => None,
    }
}
