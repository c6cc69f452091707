//! What the scheduler needs to know about a step.

use systole_simulator::program::{ArrayId, Element, Expr, Register};

use super::code::{Exchange, Instruction, Step, fed_array, is_chain};
use super::scope::{Scope, union};

/// A step, with what its place depends on.
pub(super) struct Task<'s> {
    pub(super) instructions: &'s [Instruction],
    pub(super) read: Option<&'s Exchange<Element>>,
    pub(super) need: Option<Need>,
    pub(super) is_chain: bool,
    /// The arrays that it feeds back from.
    pub(super) feeds: Vec<ArrayId>,
    /// The original diagonals before it.
    pub(super) ticks: usize,
}

/// A register that `K` must hold in some cells, from so many diagonals back to so many.
pub(super) struct Need {
    pub(super) register: Register,
    pub(super) cells: Expr,
    pub(super) ages: [usize; 2],
}

impl<'s> Task<'s> {
    pub(super) fn new(scope: &Scope, step: &'s Step, ticks: usize, fed_back: &[ArrayId]) -> Self {
        let (instructions, read) = match step {
            Step::Compute(instructions) => (&instructions[..], None),
            Step::Read(read) => (&[][..], Some(read)),
            _ => (&[][..], None),
        };
        let shown = step.shown(scope);
        let ages = || shown.iter().map(|(_, side)| if side.lags() { 2 } else { 0 });
        let need = match read {
            Some(read) => {
                Some(Need { register: read.register, cells: read.cells.clone(), ages: [0, 0] })
            }
            None => shown.first().map(|((register, _), _)| Need {
                register: *register,
                cells: union(shown.iter().map(|((_, cells), _)| cells.clone())),
                ages: [ages().max(), ages().min()].map(Option::unwrap_or_default),
            }),
        };
        let links =
            || instructions.iter().flat_map(|part| part.links().map(move |link| (part, link)));
        let feeds = links().flat_map(|(_, link)| link.feeds.iter().filter_map(fed_array));
        Self {
            instructions,
            read,
            need,
            is_chain: links().any(|(part, link)| is_chain(scope, instructions, &part.mask, link)),
            feeds: feeds.filter(|array| fed_back.contains(array)).collect(),
            ticks,
        }
    }

    fn mentions(&self, register: Register) -> bool {
        self.read.is_some_and(|read| read.register == register)
            || self.instructions.iter().any(|part| part.mentions(register))
    }

    /// Whether it changes something that the other uses.
    pub(super) fn affects(&self, other: &Self) -> bool {
        self.instructions.iter().any(|part| other.mentions(part.target))
            || self.read.is_some_and(|read| other.uses(read.host.array))
    }

    pub(super) fn uses(&self, array: ArrayId) -> bool {
        self.feeds.contains(&array) || self.read.is_some_and(|read| read.host.array == array)
    }
}
