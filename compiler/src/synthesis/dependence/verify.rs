//! The invariants of a dependence graph.

use super::{Graph, Source, Statement};
use crate::front::value::operands_of;
use crate::polyhedra::compose;
use crate::synthesis::form::{Form, Verdict, require};

impl Form for Graph {
    fn verify(&self) -> Verdict {
        for (at, statement) in self.statements.iter_enumerated() {
            self.verify_statement(statement).map_err(|flaw| format!("S{at}: {flaw}"))?;
        }
        require(
            self.dependences.is_sorted_by_key(|edge| edge.consumer),
            "the dependences are out of order",
        )?;
        for edge in &self.dependences {
            let (from, to) = (&self.statements[edge.producer], &self.statements[edge.consumer]);
            let flaw = |text: &str| format!("S{} from S{}: {text}", edge.consumer, edge.producer);
            let (_, Source::Computed(read)) = &to.operands[edge.operand].pieces[edge.piece] else {
                return Err(flaw("the operand is not computed"));
            };
            let written = compose(&from.target.subscripts, &edge.map);
            let mut gaps = read.subscripts.iter().zip(written).map(|(a, b)| *a - b);
            require(
                gaps.all(|gap| edge.points.implies_zero(gap)),
                flaw("another element is written than is read"),
            )?;
            require(
                edge.points.is_within(&from.domain.preimage(&edge.map)),
                flaw("the producer has no such point"),
            )?;
            let ends = to.position.iter().zip(compose(&from.position, &edge.map));
            let mut errors =
                ends.zip(&edge.distance).map(|((to, from), distance)| *to - from - *distance);
            require(
                errors.all(|error| edge.points.implies_zero(error)),
                flaw("the vector is wrong"),
            )?;
        }
        Ok(())
    }
}

impl Graph {
    fn verify_statement(&self, statement: &Statement) -> Verdict {
        let Statement { domain, operands, position, .. } = statement;
        require(!domain.is_empty(), "it has no points")?;
        require(
            operands_of(&statement.value).iter().all(|at| *at < operands.len()),
            "an operand is missing",
        )?;
        for operand in operands {
            let parts: Vec<_> =
                operand.pieces.iter().map(|(points, _)| points.and(domain)).collect();
            require(domain.minus_all(&parts).is_empty(), "an operand has no source at some point")?;
            let is_apart = |at: usize| parts[..at].iter().all(|earlier| !earlier.meets(&parts[at]));
            require((0..parts.len()).all(is_apart), "an operand has two sources at some point")?;
        }
        require(position.len() == self.axes.len(), "its position is not in the index space")?;
        require(
            position.is_empty() || statement.inverse(position).is_some(),
            "two of its points share a position",
        )
    }
}
