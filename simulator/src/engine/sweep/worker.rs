//! What one thread needs to run diagonals on tiles.

use super::context::Context;
use super::plane::{Buffer, Pool};
use super::scalar;
use crate::Fault;
use crate::domain::Arithmetic;
use crate::program::Expr;
use crate::sequencer::{Elements, Issue, Moment};

pub(super) struct Worker<A: Arithmetic> {
    pub(super) arithmetic: A,
    pub(super) pool: Pool<A::Value>,
    /// The immediates of each instruction, as values of the domain.
    pub(super) constants: Vec<Vec<A::Value>>,
    pub(super) temporaries: Vec<A::Value>,
    pub(super) slots: Vec<Buffer<A::Value>>,
    /// Values for the host, each with its event and its place along the strip that was read.
    pub(super) taken: Vec<(usize, Elements, usize, A::Value)>,
    pub(super) fault: Earliest,
}

impl<A: Arithmetic> Worker<A> {
    pub(super) fn new(context: &Context<'_, '_>, arithmetic: &A) -> Self {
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
        Self {
            arithmetic: arithmetic.clone(),
            pool: Pool::new(
                context.height * context.plan.program.cols,
                context.margin(),
                arithmetic.integer(0),
            ),
            constants,
            temporaries: scalar::temporaries(arithmetic, temporaries.unwrap_or(0)),
            slots: Vec::new(),
            taken: Vec::new(),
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

    /// Whether nothing from this clock on can matter. A later diagonal can fault at an earlier
    /// clock, nearer the north-west corner, so a fault does not end the sweep at once.
    #[inline]
    pub(super) fn precedes(&self, clock: u64) -> bool {
        self.0.as_ref().is_some_and(|(moment, _)| moment.clock < clock)
    }
}
