//! The invariants of a signal-flow graph.

use super::route::Piece;
use super::{Flow, Route, Task};
use crate::synthesis::form::{Form, Verdict, require};

impl Form for Flow {
    fn verify(&self) -> Verdict {
        for (at, task) in self.tasks.iter_enumerated() {
            let head = self.graph().head(task.statement);
            let collides = |other: &Task| {
                self.registers.of(other.statement) == self.registers.of(task.statement)
                    && self.map.stage_of(other.statement) == self.map.stage_of(task.statement)
                    && other.guard.meets(&task.guard)
            };
            require(
                !self.tasks[..at].iter().any(collides),
                format!("the register of {head} is written twice in one step"),
            )?;
            self.verify_links(task).map_err(|flaw| format!("an operand of {head} {flaw}"))?;
        }
        for at in self.map.phase.members().filter(|at| !self.graph().statements[*at].is_source()) {
            let guards =
                self.tasks.iter().filter(|task| task.statement == at).map(|task| &task.guard);
            let is_covered = self.map[at].guard.minus_all(guards).is_empty();
            require(is_covered, format!("a point of {} has no node", self.graph().head(at)))?;
        }
        require(
            self.results.iter().all(|result| self.registers.is_kept(result.register)),
            "a result is not kept",
        )
    }
}

impl Flow {
    /// Each link leads to the cell of its producer, and the value is still in the register then.
    fn verify_links(&self, task: &Task) -> Verdict {
        for edge in self.graph().needs(task.statement).iter().filter(|edge| !edge.is_strided) {
            let mut piece = Piece::new(&self.map, edge);
            piece.guard = piece.guard.and(&task.guard);
            match &task.routes[edge.operand] {
                _ if piece.guard.is_empty() => {}
                Route::Spill(_) => {}
                Route::Host(_) => return Err("is computed, but comes from the host".into()),
                Route::Mesh(link) => {
                    require(
                        link.register == self.registers.of(edge.producer),
                        "comes from another register",
                    )?;
                    require(piece.comes_from(&link.from), "comes from another cell")?;
                    require(
                        self.ages(&piece).contains(&link.age),
                        "is overwritten while it is live",
                    )?;
                }
            }
        }
        Ok(())
    }
}
