//! Makes a phase of a region: what crosses its border becomes the host's business.

use super::{Loop, Open, Original, Phase, Region, Reshape};
use crate::ids::StatementId;
use crate::polyhedra::{Affine, Polyhedron, expressions, variables};
use crate::synthesis::dependence::{
    Array, Dependence, Element, Graph, HostOperand, Operand, Source,
};
use crate::synthesis::form::Form;

impl Phase {
    pub(crate) fn cut(whole: &Graph, region: &Region) -> Self {
        let Region { members, outer } = region;
        let own = |outer: &Loop| Loop {
            counter: outer.counter,
            lags: members.iter().map(|at| outer.lags[*at]).collect(),
        };
        let original = |&statement: &StatementId| Original {
            statement,
            indices: expressions(&variables(0..whole.statements[statement].rank())),
            domain: whole.statements[statement].domain.clone(),
        };
        let graph = Graph {
            variables: whole.variables.clone(),
            axes: whole.axes.clone(),
            statements: members.iter().map(|at| whole.statements[*at].clone()).collect(),
            is_blocked: whole.is_blocked,
            laws: whole.laws,
            ..Graph::default()
        };
        let mut phase = Self {
            graph,
            outer: outer.iter().map(own).collect(),
            originals: members.iter().map(original).collect(),
            stored: Vec::new(),
            fetched: Vec::new(),
            reshape: Reshape::default(),
        };
        let cut = Cut { whole, region, open: region.open(whole) };
        for at in phase.members() {
            for operand in 0..phase.graph.statements[at].operands.len() {
                phase.graph.statements[at].operands[operand] = cut.operand(&mut phase, at, operand);
            }
            cut.export(&mut phase, at);
        }
        phase.check();
        phase
    }
}

struct Cut<'g> {
    whole: &'g Graph,
    region: &'g Region,
    open: Vec<Open<'g>>,
}

impl Cut<'_> {
    /// The points of a dependence that stay within the phase.
    fn inside(&self, edge: &Dependence) -> Option<&Polyhedron> {
        self.open.iter().find(|open| std::ptr::eq(open.edge, edge)).map(|open| &*open.points)
    }

    fn outside(&self, edge: &Dependence) -> Vec<Polyhedron> {
        match self.inside(edge) {
            Some(inside) if *inside == edge.points => Vec::new(),
            inside => edge.points.minus_all(inside),
        }
    }

    fn operand(&self, phase: &mut Phase, at: StatementId, operand: usize) -> Operand {
        let (whole, consumer) = (self.whole, self.region.members[at.0]);
        let (statement, mut pieces, mut supplies) =
            (&whole.statements[consumer], Vec::new(), Vec::new());
        for (piece, (points, source)) in statement.operands[operand].pieces.iter().enumerate() {
            let access = match source {
                Source::Computed(access) => access,
                Source::Host(host) => {
                    supplies.push((points.clone(), host.clone()));
                    continue;
                }
            };
            let edges = whole
                .needs(consumer)
                .iter()
                .filter(|edge| (edge.operand, edge.piece) == (operand, piece));
            let is_strided = edges.clone().any(|edge| edge.is_strided);
            let buffered = || HostOperand::from(Element::new(Array::Buffer, access));
            for edge in edges.clone() {
                if whole.is_supplied(edge) {
                    supplies.push((
                        edge.points.clone(),
                        whole.statements[edge.producer].supply().through(&edge.map),
                    ));
                    continue;
                }
                let outside = self.outside(edge);
                phase.fetched.extend(outside.first().map(|_| access.variable));
                supplies.extend(
                    outside.into_iter().filter(|_| !is_strided).map(|part| (part, buffered())),
                );
                if let (Some(inside), Ok(producer)) =
                    (self.inside(edge), self.region.members.binary_search(&edge.producer))
                {
                    let (points, piece) = (inside.clone(), pieces.len());
                    pieces.extend((!is_strided).then(|| (points.clone(), source.clone())));
                    phase.graph.dependences.push(Dependence {
                        producer: producer.into(),
                        consumer: at,
                        piece,
                        points,
                        is_strided,
                        ..edge.clone()
                    });
                }
            }
            // No affine condition tells the producers of a strided read apart.
            match edges.into_iter().any(|edge| self.inside(edge).is_some()) {
                _ if !is_strided => {}
                true => pieces.push((points.clone(), source.clone())),
                false => supplies.push((points.clone(), buffered())),
            }
        }
        if pieces.is_empty() {
            supplies =
                vec![(Polyhedron::default(), HostOperand::of_parts(&supplies, &statement.domain))];
        }
        pieces.extend(supplies.into_iter().map(|(points, host)| (points, Source::Host(host))));
        Operand { pieces, ..statement.operands[operand] }
    }

    /// Has a statement put in its buffer what is read beyond the phase.
    fn export(&self, phase: &mut Phase, at: StatementId) {
        let (whole, producer) = (self.whole, self.region.members[at.0]);
        let leaving = whole
            .dependences
            .iter()
            .filter(|edge| edge.producer == producer && !whole.is_supplied(edge));
        let parts: Vec<_> = leaving
            .flat_map(|edge| {
                self.outside(edge).into_iter().map(move |part| needed(whole, edge, &part))
            })
            .collect();
        if !parts.is_empty() {
            let statement = &whole.statements[producer];
            let points = Polyhedron::envelope(&parts).and(&statement.domain);
            let element = phase.buffered(at, &statement.target);
            phase.stored.push(phase.defined_by(at, &points));
            phase.graph.statements[at].exports.push((points, element));
        }
    }
}

/// The points of a producer that some part of a dependence reads, and perhaps a few more.
pub(crate) fn needed(graph: &Graph, edge: &Dependence, part: &Polyhedron) -> Polyhedron {
    let (rank, producer) =
        (graph.statements[edge.consumer].rank(), &graph.statements[edge.producer]);
    let pairs = part.clone().with_equal(&variables(rank..rank + producer.rank()), &edge.map);
    let renumbered = [vec![Affine::default(); rank], variables(0..producer.rank())].concat();
    pairs.onto(|variable| variable >= rank).preimage(&renumbered).and(&producer.domain)
}
