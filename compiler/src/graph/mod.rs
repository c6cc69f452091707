//! The reduced dependence graph: a node for each statement, an edge for each dependence.
//!
//! A statement is an equation in normal form, with no reduction and no case.

mod copies;
mod embed;
mod normalise;

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use systole_simulator::Domain;
use systole_simulator::program::{Expr, Register, Role};

use crate::diagnostic::{Result, Span};
use crate::front::rec::{Access, System, Variable};
use crate::front::value::{operands_of, with_operands};
use crate::polyhedra::{Affine, Polyhedron, variables};

use embed::{Leaning, embed};
pub(crate) use normalise::reversible;

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) indices: Vec<String>,
    pub(crate) domain: Polyhedron,
    pub(crate) target: Access,
    /// Register `i` stands for `reads[i]`.
    pub(crate) value: Expr,
    pub(crate) reads: Vec<Access>,
    /// The output elements that take its value, each in some part of its domain.
    pub(crate) exports: Vec<(Polyhedron, Access)>,
    /// Where each of its points lies in the common index space.
    pub(crate) position: Vec<Affine>,
    pub(crate) span: Span,
}

impl Statement {
    /// Keeps those of `reads` that `value` uses, each once.
    fn new(
        indices: &[String],
        domain: Polyhedron,
        target: Access,
        value: &Expr,
        reads: &[Access],
        span: Span,
    ) -> Self {
        let mut used: Vec<Access> = Vec::new();
        for read in operands_of(value).into_iter().map(|at| &reads[at]) {
            if !used.contains(read) {
                used.push(read.clone());
            }
        }
        let value = with_operands(value, |at| {
            Register(used.iter().take_while(|read| **read != reads[at]).count()).into()
        });
        Self {
            indices: indices.to_vec(),
            domain,
            target,
            value,
            reads: used,
            exports: Vec::new(),
            position: Vec::new(),
            span,
        }
    }

    pub(crate) fn rank(&self) -> usize {
        self.indices.len()
    }

    /// Whether the host knows its value: an input's element, or a static expression.
    pub(crate) fn is_source(&self, variables: &[Variable]) -> bool {
        self.value.operators() == 0
            && self.reads.iter().all(|read| variables[read.variable].is(Role::Input))
    }

    /// Each point that makes a read, followed by the point of `producer` that defines the element.
    fn relation(&self, read: &Access, producer: &Self) -> Polyhedron {
        let theirs = variables(self.rank()..self.rank() + producer.rank());
        (read.meeting(self.rank(), &producer.target, producer.rank()))
            .and(&self.domain)
            .and(&producer.domain.preimage(&theirs))
    }
}

/// An edge from the statement that defines some elements to one that reads them.
#[derive(Clone, Debug)]
pub(crate) struct Dependence {
    /// Which of the consumer's reads.
    pub(crate) read: usize,
    /// Pairs of points: the consumer's indices, then the producer's.
    pub(crate) relation: Polyhedron,
    /// The consumer's points, and the producer's indices as forms in theirs. Strides can make
    /// that impossible.
    pub(crate) function: Option<(Polyhedron, Vec<Affine>)>,
}

impl Dependence {
    /// `None` if the producer defines none of the elements.
    fn between(producer: &Statement, consumer: &Statement, read: usize) -> Option<Self> {
        let access = &consumer.reads[read];
        let relation = (access.variable == producer.target.variable)
            .then(|| consumer.relation(access, producer))
            .filter(|relation| !relation.is_empty())?;
        let function = relation.solve(consumer.rank()..consumer.rank() + producer.rank());
        Some(Self { read, relation, function })
    }

    /// A set whose first variables are the consumer's indices, and the producer's as forms on it.
    pub(crate) fn pairs(
        &self,
        consumer: &Statement,
        producer: &Statement,
    ) -> (Polyhedron, Vec<Affine>) {
        let theirs = consumer.rank()..consumer.rank() + producer.rank();
        self.function.clone().unwrap_or_else(|| (self.relation.clone(), variables(theirs)))
    }
}

pub(crate) type Edge<'g> = EdgeReference<'g, Dependence>;

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// Those of the system, and then the running totals of its reductions.
    pub(crate) variables: Vec<Variable>,
    /// The names of the common indices.
    pub(crate) axes: Vec<String>,
    pub(crate) statements: DiGraph<Statement, Dependence>,
}

impl Graph {
    /// The graph in each of its embeddings. `descending` lists the reductions that run downwards, by their places in the source.
    pub(crate) fn variants(
        system: &System,
        axes: &[String],
        descending: &[Span],
        domain: &Domain,
    ) -> Result<Vec<Self>> {
        let (variables, mut list) = normalise::statements(system, descending, domain)?;
        copies::resolve(&mut list, &variables);
        let mut statements = DiGraph::new();
        let nodes: Vec<NodeIndex> =
            list.iter().map(|statement| statements.add_node(statement.clone())).collect();
        for (consumer, to) in list.iter().zip(&nodes) {
            for read in 0..consumer.reads.len() {
                for (producer, from) in list.iter().zip(&nodes) {
                    if let Some(dependence) = Dependence::between(producer, consumer, read) {
                        statements.add_edge(*from, *to, dependence);
                    }
                }
            }
        }
        let mut variants = vec![Self { variables, axes: axes.to_vec(), statements }; 2];
        for (graph, leaning) in variants.iter_mut().zip([Leaning::Consumers, Leaning::Producers]) {
            embed(graph, leaning);
        }
        variants.dedup_by_key(|graph| {
            graph.statements.node_weights().map(|s| s.position.clone()).collect::<Vec<_>>()
        });
        Ok(variants)
    }

    pub(crate) fn is_source(&self, node: NodeIndex) -> bool {
        self.statements[node].is_source(&self.variables)
    }

    /// The dependences of one read, in the order of their producers.
    pub(crate) fn producers(&self, node: NodeIndex, read: usize) -> Vec<Edge<'_>> {
        let edges = self.statements.edges_directed(node, Direction::Incoming);
        let mut edges: Vec<_> = edges.filter(|edge| edge.weight().read == read).collect();
        edges.reverse();
        edges
    }

    /// A set of points, and on it the vector from the producer to the consumer.
    pub(crate) fn distance(&self, edge: Edge<'_>) -> (Polyhedron, Vec<Affine>) {
        let (producer, consumer) =
            (&self.statements[edge.source()], &self.statements[edge.target()]);
        let (set, theirs) = edge.weight().pairs(consumer, producer);
        let ends = consumer.position.iter().zip(&producer.position);
        (set, ends.map(|(to, from)| *to - from.of_forms(&theirs)).collect())
    }

    /// Where a dependence is written.
    pub(crate) fn span_of(&self, edge: Edge<'_>) -> Span {
        self.statements[edge.target()].reads[edge.weight().read].span
    }
}
