//! The reduced dependence graph: a node for each statement, an edge for each dependence.
//!
//! A design says which [`Rewrite`]s make the graph from the equations. Each of them looks only at
//! the structure of the dependences.

mod copies;
mod embed;
mod host;
mod normalise;
mod print;
mod recipe;
mod reduction;
mod rewrite;
mod sized;
mod statement;
mod verify;
mod window;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use crate::diagnostic::{Result, Span};
use crate::front::laws::Laws;
use crate::front::rec::{Access, System, Variable};
use crate::ids::{StatementId, TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron, Size, covering, gcd, variables};
use crate::synthesis::canonical;
use crate::synthesis::form::Form;
use crate::synthesis::target::Target;

pub(crate) use embed::{Anchor, Layout, Leaning, Offered};
pub(crate) use host::{Array, Choice, Element, HostOperand, Value};
pub(crate) use print::{equations, qualifier, vector};
pub(crate) use recipe::Rewrite;
pub(crate) use reduction::{binding, ends, reduction_names};
pub(crate) use rewrite::{block, block_factors};
pub(crate) use statement::{Operand, Source, Statement};

pub(crate) type Statements = TiVec<StatementId, Statement>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// Those of the system, and then those that the rewrites add.
    pub(crate) variables: TiVec<VariableId, Variable>,
    /// The first that the equations do not have.
    pub(crate) written: VariableId,
    /// The names of the common indices.
    pub(crate) axes: Vec<String>,
    pub(crate) statements: Statements,
    /// In the order of their consumers.
    pub(crate) dependences: Vec<Dependence>,
    /// The rewrites that changed something.
    pub(crate) rewrites: Vec<Rewrite>,
    pub(crate) layout: Layout,
    pub(crate) laws: Laws,
    /// Whether the positions count blocks of points.
    pub(crate) is_blocked: bool,
}

/// An edge from the statement that defines some elements to one that reads them.
#[derive(Clone, Debug)]
pub(crate) struct Dependence {
    pub(crate) producer: StatementId,
    pub(crate) consumer: StatementId,
    /// Which of the consumer's operands, and which piece of that.
    pub(crate) operand: usize,
    pub(crate) piece: usize,
    /// The consumer's points. If the read is strided, the producer's indices follow its own.
    pub(crate) points: Polyhedron,
    /// The producer's indices, as forms on `points`.
    pub(crate) map: Vec<Affine>,
    /// Whether the producer's point is no affine function of the consumer's, as for `y[i]` and
    /// `y[2*i]`.
    pub(crate) is_strided: bool,
    /// The vector from the producer to the consumer, as forms on `points`.
    pub(crate) distance: Vec<Affine>,
}

impl Dependence {
    /// Whether the distance is the same at all points.
    pub(crate) fn is_uniform(&self) -> bool {
        self.distance.iter().all(Affine::is_fixed)
    }

    /// The least and the greatest distance that it covers along a form.
    pub(crate) fn reach(&self, form: Affine) -> (i64, i64) {
        self.points.range(form.linear().of_forms(&self.distance))
    }

    fn measure(&mut self, statements: &Statements) {
        let ends =
            statements[self.consumer].position.iter().zip(&statements[self.producer].position);
        let along = |(to, from): (&Affine, &Affine)| {
            let form = *to - from.of_forms(&self.map);
            self.points.fixed_value(form).map_or(form, Affine::from)
        };
        self.distance = ends.map(along).collect();
    }
}

impl Graph {
    /// The graph of a system, not yet embedded in the common index space.
    pub(crate) fn new(system: &System, rewrites: &[Rewrite], target: &Target<'_>) -> Result<Self> {
        Self::unconnected(system, rewrites, target).map(Self::connected)
    }

    /// The statements alone, which tell the rewrites that apply at a fraction of the cost.
    pub(crate) fn unconnected(
        system: &System,
        rewrites: &[Rewrite],
        target: &Target<'_>,
    ) -> Result<Self> {
        let (system, applied) = canonical::rewritten(system, rewrites, target);
        let mut graph = normalise::normalise(&system, rewrites, target)?;
        graph.rewrites.extend(applied);
        graph.check();
        for rewrite in rewrites {
            match rewrite {
                Rewrite::Merge => rewrite::merge(&mut graph),
                Rewrite::Unite => rewrite::unite(&mut graph),
                Rewrite::Absorb if system.laws.is_unbounded(None) && !system.laws.is_typed => {
                    rewrite::absorb(&mut graph)
                }
                Rewrite::Settle => copies::settle(&mut graph),
                _ => continue,
            }
            graph.check();
        }
        // To fuse and pad is to fuse where nothing is lacking.
        if graph.rewrites.iter().any(|made| matches!(made, Rewrite::Fuse(Some(_)))) {
            graph.rewrites.retain(|made| *made != Rewrite::Fuse(None));
        }
        graph.rewrites.sort_by_key(|made| rewrites.iter().position(|asked| asked.is_like(made)));
        Ok(graph)
    }

    /// An [unconnected](Self::unconnected) graph with its copies resolved and its dependences found.
    pub(crate) fn connected(mut self) -> Self {
        copies::resolve(&mut self);
        self.connect();
        self.check();
        self
    }

    /// This graph after those of some rewrites that need its layout.
    pub(crate) fn folded(mut self, rewrites: &[Rewrite]) -> Self {
        if rewrites.contains(&Rewrite::Periodic) {
            rewrite::fold_periodic_axes(&mut self);
        }
        self
    }

    /// Finds the dependences between the statements.
    fn connect(&mut self) {
        let all = &self.statements;
        self.dependences =
            all.keys().flat_map(|consumer| dependences(all, consumer, all.keys())).collect();
        self.measure();
    }

    /// Brings the distances up to date with the positions.
    pub(crate) fn measure(&mut self) {
        self.dependences.iter_mut().for_each(|dependence| dependence.measure(&self.statements));
    }

    fn note(&mut self, rewrite: Rewrite) {
        if !self.rewrites.contains(&rewrite) {
            self.rewrites.push(rewrite);
        }
    }

    /// The dependences of one statement.
    pub(crate) fn needs(&self, consumer: StatementId) -> &[Dependence] {
        let start = self.dependences.partition_point(|edge| edge.consumer < consumer);
        let end = self.dependences.partition_point(|edge| edge.consumer <= consumer);
        &self.dependences[start..end]
    }

    /// The statements that take cells. The host stands in for a source, unless it is an output or
    /// is read through a stride.
    pub(crate) fn working(&self) -> Vec<StatementId> {
        let is_strided = |at: StatementId| {
            self.dependences.iter().any(|edge| edge.producer == at && self.is_strided(edge))
        };
        let needs_cells = |at: &StatementId| {
            let statement = &self.statements[*at];
            !statement.is_source() || !statement.exports.is_empty() || is_strided(*at)
        };
        self.statements.keys().filter(needs_cells).collect()
    }

    /// Whether the host stands in for the producer.
    pub(crate) fn is_supplied(&self, edge: &Dependence) -> bool {
        self.statements[edge.producer].is_source() && !self.is_strided(edge)
    }

    /// Whether any dependence of the same read is strided.
    fn is_strided(&self, edge: &Dependence) -> bool {
        let is_same =
            |other: &Dependence| (other.operand, other.piece) == (edge.operand, edge.piece);
        self.needs(edge.consumer).iter().any(|other| other.is_strided && is_same(other))
    }

    /// The least and the greatest value of a form on the common index space, over some statements.
    pub(crate) fn extent(
        &self,
        members: impl IntoIterator<Item = StatementId>,
        form: Affine,
    ) -> (Size, Size) {
        let statements = members.into_iter().map(|at| &self.statements[at]);
        let ranges = statements.map(|own| own.domain.extent(form.of_forms(&own.position)));
        ranges.reduce(covering).unwrap_or_default()
    }

    /// The same at the typical sizes, for making choices.
    pub(crate) fn span(
        &self,
        members: impl IntoIterator<Item = StatementId>,
        form: Affine,
    ) -> (i64, i64) {
        let (low, high) = self.extent(members, form);
        (low.typical(), high.typical())
    }

    /// The time of each pass follows this. An operand from the host costs it least.
    pub(crate) fn size(&self) -> usize {
        let operands: usize = self.statements.iter().map(|one| one.operands.len()).sum();
        2 * self.statements.len() + self.dependences.len() + operands / 4
    }

    /// Where a dependence is written.
    pub(crate) fn span_of(&self, edge: &Dependence) -> Span {
        self.statements[edge.consumer].operands[edge.operand].span
    }

    pub(crate) fn name_of(&self, statement: StatementId) -> &str {
        &self.variables[self.statements[statement].target.variable].name
    }
}

/// The strongly connected components of some statements or operations, producers first.
pub(crate) fn components<T: Copy + Ord>(
    members: &[T],
    edges: impl IntoIterator<Item = (T, T)>,
) -> Vec<Vec<T>> {
    let mut graph = DiGraph::<T, ()>::new();
    let nodes: Vec<_> = members.iter().map(|member| graph.add_node(*member)).collect();
    let node = |member: T| Some(nodes[members.iter().position(|own| *own == member)?]);
    // With the edges reversed, the search keeps independent statements in their own order.
    for (from, to) in edges {
        if let (Some(from), Some(to)) = (node(from), node(to)) {
            graph.update_edge(to, from, ());
        }
    }
    let sorted = |component: Vec<_>| {
        let mut members: Vec<T> = component.into_iter().map(|node| graph[node]).collect();
        members.sort_unstable();
        members
    };
    tarjan_scc(&graph).into_iter().map(sorted).collect()
}

/// The dependences of one statement on some others, with no distances yet.
fn dependences(
    all: &Statements,
    consumer: StatementId,
    producers: impl IntoIterator<Item = StatementId> + Clone,
) -> Vec<Dependence> {
    let (reader, mut found) = (&all[consumer], Vec::new());
    for (operand, own) in reader.operands.iter().enumerate() {
        for (piece, (points, source)) in own.pieces.iter().enumerate() {
            let Source::Computed(access) = source else { continue };
            for producer in
                producers.clone().into_iter().filter(|at| may_meet(access, &all[*at].target))
            {
                let (writer, rank) = (&all[producer], reader.rank());
                let theirs = rank..rank + writer.rank();
                let relation = (access.meeting(rank, &writer.target, writer.rank()))
                    .and(&reader.domain)
                    .and(points)
                    .and(&writer.domain.preimage(&variables(theirs.clone())));
                if relation.is_empty() {
                    continue;
                }
                let function = relation.solve(theirs.clone());
                let (is_strided, distance) = (function.is_none(), Vec::new());
                let (points, map) = function.unwrap_or((relation, variables(theirs)));
                found.push(Dependence {
                    producer,
                    consumer,
                    operand,
                    piece,
                    points,
                    map,
                    is_strided,
                    distance,
                });
            }
        }
    }
    found
}

/// The GCD test: false if two accesses can touch no common element.
fn may_meet(a: &Access, b: &Access) -> bool {
    a.variable == b.variable
        && a.subscripts.iter().zip(&b.subscripts).all(|(a, b)| {
            match a.terms().chain(b.terms()).fold(0, |common, (_, slope)| gcd(slope, common)) {
                _ if a.has_sizes() || b.has_sizes() => true,
                0 => a.constant == b.constant,
                stride => (a.constant - b.constant) % stride == 0,
            }
        })
}
