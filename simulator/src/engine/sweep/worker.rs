//! What one thread needs to run diagonals on tiles.

use super::context::Context;
use super::plane::Pool;
use super::scalar;
use super::vector::{Kernels, Workspace};
use crate::Fault;
use crate::domain::Arithmetic;
use crate::program::Expr;
use crate::sequencer::{Issue, Moment};

pub(super) struct Worker<'a, A: Arithmetic> {
    pub(super) arithmetic: A,
    pub(super) vectors: Workspace<'a, A::Value>,
    /// The immediates of each instruction, as values of the domain.
    pub(super) constants: Vec<Vec<A::Value>>,
    pub(super) temporaries: Vec<A::Value>,
    pub(super) fault: Earliest,
}

impl<'a, A: Arithmetic> Worker<'a, A> {
    pub(super) fn new(
        context: &Context<'_, '_>,
        arithmetic: &A,
        kernels: Option<&'a dyn Kernels<A::Value>>,
    ) -> Self {
        let mut constants = vec![Vec::new(); context.codes.len()];
        for (values, instruction) in constants.iter_mut().zip(&context.plan.instructions) {
            // The sequencer issues no instruction with a constant that is not in the domain.
            for constant in &instruction.constants {
                if let Expr::Constant(number) = constant {
                    values.extend(arithmetic.import(number));
                }
            }
        }
        let temporaries = context.codes.iter().map(|(code, _)| code.temporaries).max();
        let cells = context.layout.height * context.layout.pitch;
        Self {
            arithmetic: arithmetic.clone(),
            vectors: Workspace::new(
                kernels,
                Pool::new(cells, context.margin(), arithmetic.integer(0)),
            ),
            constants,
            temporaries: scalar::temporaries(arithmetic, temporaries.unwrap_or(0)),
            fault: Earliest::default(),
        }
    }

    /// Takes the immediates of an instruction that has others in each diagonal.
    pub(super) fn import(&mut self, issue: &Issue<'_>) {
        let values = &mut self.constants[issue.instruction];
        values.clear();
        for number in &issue.immediates.constants {
            values.extend(self.arithmetic.import(number));
        }
    }
}

/// The fault that counts first, of those met so far.
#[derive(Default)]
pub(super) struct Earliest(pub(super) Option<(Moment, Box<Fault>)>);

impl Earliest {
    pub(super) fn offer(&mut self, moment: Moment, fault: impl FnOnce() -> Box<Fault>) {
        if self.0.as_ref().is_none_or(|(earliest, _)| moment < *earliest) {
            self.0 = Some((moment, fault()));
        }
    }

    #[inline]
    pub(super) fn learn(&mut self, other: &Self) {
        if let Some((moment, fault)) = &other.0 {
            self.offer(*moment, || fault.clone());
        }
    }

    /// Whether nothing from this clock on can matter. A later diagonal can fault at an earlier
    /// clock, nearer the north-west corner, so a fault does not end the sweep at once.
    #[inline]
    pub(super) fn precedes(&self, clock: u64) -> bool {
        self.0.as_ref().is_some_and(|(moment, _)| moment.clock < clock)
    }
}
