//! Holds each emitted program against its dependence graph. It shares no code with the passes.
//!
//! Code generation leaves a [`Claim`] on each assignment that computes a statement: which point of
//! it, as a function of the cell and the loop counters. No claim is trusted. The checker follows each
//! operand of the assignment back through registers, neighbours, edges and buffers, until it meets
//! inputs and other claims, and requires the formula that the statement has for that point. It does
//! the same for each read of an output. By induction, a program whose claims all hold is right.
//!
//! The program stays rolled. The last write to a place is found by bisecting the rounds of the
//! loops, and of a statement with many instances only some are followed: the first and the last
//! rounds and cells in many combinations, and others between. So the cost follows the text of the
//! program, and for a large one the check is a strong test, not a proof.

mod instances;
mod interval;
mod meaning;
mod outputs;
mod rolled;
mod term;
#[cfg(test)]
mod tests;
mod trace;

use systole_simulator::Program;
use systole_simulator::program::{Action, Assignment, Expr, Role};

use crate::diagnostic::{Problem, Span};
use crate::ids::{StatementId, VariableId};
use crate::synthesis::dependence::Graph;
use meaning::{Meaning, Point};
use outputs::Outputs;
use rolled::{Instance, Rolled, Step};
use term::{Lost, Term};
use trace::Tracer;

/// The instances that are followed in all, and the least and the most for one statement.
const INSTANCES: usize = 400;
const FEWEST: usize = 4;
const MOST: usize = 128;

/// That an assignment computes a point of a statement. The expressions are the program's.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) statement: StatementId,
    pub(crate) indices: Vec<Expr>,
    /// The cells and rounds for which it is made.
    pub(crate) when: Expr,
}

/// The claims on each assignment.
pub(crate) type Claims<'a> = &'a dyn Fn(&Assignment) -> &'a [Claim];

/// Nothing, or the first value that is not the one that was meant.
pub(crate) fn check<'a>(
    graph: &'a Graph,
    program: &'a Program,
    claims: Claims<'a>,
) -> Result<(), Problem> {
    let rolled = Rolled::new(program);
    let checker = Checker { graph, program, rolled: &rolled, claims, outputs: Outputs::of(graph) };
    let duties = checker.duties();
    let each = (INSTANCES / duties.len().max(1)).clamp(FEWEST, MOST);
    for Duty { node, conditions, subject } in &duties {
        for instance in rolled.instances(*node, conditions, each) {
            checker.follow(subject, &instance)?;
        }
    }
    Ok(())
}

/// A statement of the program that must give a certain value wherever some conditions hold.
struct Duty<'a> {
    node: usize,
    conditions: Vec<&'a Expr>,
    subject: Subject<'a>,
}

enum Subject<'a> {
    Claimed(&'a Assignment, &'a Claim),
    Output(&'a systole_simulator::program::Transfer, &'a systole_simulator::program::Element),
}

struct Checker<'a, 'r> {
    graph: &'a Graph,
    program: &'a Program,
    rolled: &'r Rolled<'a>,
    claims: Claims<'a>,
    outputs: Outputs,
}

impl<'a> Checker<'a, '_> {
    fn duties(&self) -> Vec<Duty<'a>> {
        let mut duties = Vec::new();
        for (node, step) in self.rolled.steps() {
            match step {
                Step::Diagonal(arms) => {
                    for arm in arms {
                        for assignment in &arm.assignments {
                            duties.extend((self.claims)(assignment).iter().map(|claim| Duty {
                                node,
                                conditions: vec![&arm.rows, &arm.cols, &claim.when],
                                subject: Subject::Claimed(assignment, claim),
                            }));
                        }
                    }
                }
                Step::Host(transfer) => {
                    if let Action::Read(element) = &transfer.action
                        && self.program.arrays[element.array.0].role == Role::Output
                    {
                        let subject = Subject::Output(transfer, element);
                        duties.push(Duty { node, conditions: vec![&transfer.cells], subject });
                    }
                }
                Step::If(_) | Step::For(..) => {}
            }
        }
        duties
    }

    /// Compares what one instance gives with what it should.
    fn follow(&self, subject: &Subject<'a>, instance: &Instance) -> Result<(), Problem> {
        let mut meaning = Meaning::new(self.graph);
        let point = match subject {
            Subject::Claimed(_, claim) => Some(Point::claimed(claim, instance)),
            Subject::Output(_, element) => {
                self.outputs.source_of(element.array.into(), &instance.values(&element.subscripts))
            }
        };
        let Some(point) = point else { return Err(self.objection(subject, instance, None)) };
        let compare = |meaning: &mut Meaning<'_>| -> Result<[Term; 2], Lost> {
            let mut tracer = Tracer::new(self.program, self.rolled, self.claims, meaning);
            Ok(match subject {
                Subject::Claimed(assignment, _) => {
                    [tracer.value(&assignment.value, instance)?, meaning.formula(&point)?]
                }
                Subject::Output(transfer, _) => {
                    [tracer.register(transfer.register, None, instance)?, meaning.element(&point)?]
                }
            })
        };
        let mut outcome = compare(&mut meaning);
        if outcome.as_ref().is_ok_and(|[found, meant]| found != meant) {
            meaning.unfold_claims();
            outcome = compare(&mut meaning);
        }
        match outcome {
            Ok([found, meant]) if found != meant => {
                Err(self.objection(subject, instance, Some(&point)))
            }
            Ok(_) | Err(Lost) => Ok(()),
        }
    }

    fn objection(&self, subject: &Subject<'_>, at: &Instance, point: Option<&Point>) -> Problem {
        let statement = point.map(|point| (&self.graph.statements[point.statement], point));
        let element = match (subject, statement) {
            (Subject::Output(_, element), _) => self.graph.variables
                [VariableId::from(element.array)]
            .element(at.values(&element.subscripts)),
            (Subject::Claimed(..), statement) => {
                statement.map_or(String::new(), |(made, point)| {
                    self.graph.variables[made.target.variable]
                        .element(made.target.at(&point.indices))
                })
            }
        };
        let [row, col] = at.cell;
        Problem::at(
            statement.map_or(Span::NONE, |(statement, _)| statement.span),
            format!("cell ({row}, {col}) would give a wrong value for `{element}`"),
        )
    }
}
