//! Runs instructions one operator at a time, each over a whole plane of words.
//!
//! [`lower`] turns one instruction, or all of a loop's body, into a dataflow graph. In it a move
//! is only a new name, a broadcast stays an edge, and a neighbour is a plane seen from one cell
//! further on. [`optimise`] drops what no later round needs and merges operators. A [`machine`]
//! then calls the [`kernels`] for what is left. Some parts of a loop take all their rounds at once,
//! each as a [`strand`].
//!
//! Cells that are not selected and branches that are not taken are computed too, and thrown away.
//! An operator that can fail gets a harmless operand there. If it fails all the same, no register
//! changes, and the scalar code finds the cell.
//!
//! | technique | where | what it saves |
//! |---|---|---|
//! | An operator is one loop over a plane, compiled for AVX-512, AVX2 and neither. | [`loops`] | One binary uses the vectors that the processor has. |
//! | `a * b + c` and a sum of up to five terms are one loop each, which reads neighbours where they lie. | [`optimise`] | A stencil makes no shifted copies. |
//! | Totals whose terms pair two tables take all rounds together, as a product of matrices. | [`strand`] | They stay in the processor's registers, and still take their terms in order. |
//! | Such a term may take steps, among them masks whose tests pair two tables too. | [`strand`] | A test on one operand is made once for its row or column, and no operand is spread over a plane. |
//! | A register that only moves on southwards or eastwards moves once a loop. | [`strand`] | A change of tiles costs only what enters and leaves. |
//! | Any other loop with a chain along the rows runs as a wavefront, each column a round behind its neighbour. | [`rounds`] | The chain becomes vector operators. |
//! | In a single chain, such as `S := S.w + A * B`, the products come first. | [`chain`] | Only the passing value is sequential, and four rows advance together. |
//! | Exact numbers run in 64-bit words, while a bound on each plane proves that none wraps. | [`bounds`] | Exact integers cost what `i64` does. |
//! | A narrow integer's operator is the carrier's, and then a wrap. | [`lower`] | It is a vector loop too. |
//! | Residues are inverted by Montgomery's trick. | [`kernels`](mod@kernels) | A plane takes one inversion, and three products a cell. |

mod bounds;
mod chain;
mod draft;
mod kernels;
mod loops;
mod lower;
mod machine;
mod moves;
mod optimise;
mod rounds;
mod strand;

use std::sync::OnceLock;

use super::edges::Links;
use super::layout::{Layout, Region};
use crate::domain::Foreign;
use crate::program::{Binary, Register, Side, Unary};
use crate::sequencer::Plan;
use crate::{Calculator, Domain, Limits};

pub(crate) use kernels::{Kernels, kernels};
pub(super) use rounds::{Rounds, Sink, Tap, Workspace};

/// The most terms in an [`Op::Sum`].
const TERMS: usize = 5;

/// Whether computing so many `lanes` and copying the rest of the `cells` of a tile is cheaper than
/// taking the `selected` ones singly.
#[inline]
pub(super) fn pays(selected: usize, lanes: usize, cells: usize) -> bool {
    selected > 2 + (lanes + cells) / 128
}

/// What the words in the planes are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Words {
    /// The values of the domain.
    Own,
    /// Exact integers in 64 bits, which the [`bounds`] keep from wrapping.
    Bounded,
}

/// What all code of a run is made for.
pub(super) struct Target {
    /// That of the words.
    domain: Domain,
    calculator: Calculator,
    words: Words,
    pub(super) is_one_row: bool,
    is_one_column: bool,
    by_rows: bool,
}

impl Target {
    pub(super) fn new(plan: &Plan<'_>, words: Words, by_rows: bool) -> Self {
        let domain = if words == Words::Own { plan.carrier.domain.clone() } else { Domain::I64 };
        let calculator = Calculator::new(&domain, &Limits::default());
        let (is_one_row, is_one_column) = (plan.program.rows == 1, plan.program.cols == 1);
        Self { domain, calculator, words, is_one_row, is_one_column, by_rows }
    }
}

/// What code must know about the region that an instruction runs in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    /// Whether some selected cell has a selected north neighbour, and so may see a new value.
    pub(super) north: bool,
    /// The same for the west.
    pub(super) west: bool,
    /// Whether every cell of the tile is selected.
    pub(super) whole: bool,
}

/// What a loop's body consists of, as far as its code depends on it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Piece {
    /// The start of a diagonal, and whether its east and south reads miss the one before.
    Diagonal { misses: bool },
    /// The next [`Part`].
    Group { instruction: usize, shape: Shape },
    /// The next [`Tap`].
    Tap(Register),
}

/// The rest of what there is to know about a group of cells and their instruction.
pub(super) struct Part<'a, V> {
    pub(super) region: Region<'a>,
    pub(super) constants: &'a [V],
    pub(super) links: Links<'a>,
}

/// An instruction's code for each [`Shape`], lowered when it is first wanted.
#[derive(Default)]
pub(super) struct Variants([OnceLock<Option<Box<Code>>>; 8]);

impl Variants {
    #[inline]
    pub(super) fn get(
        &self,
        plan: &Plan<'_>,
        target: &Target,
        instruction: usize,
        shape: Shape,
    ) -> Option<&Code> {
        let [north, west, whole] = [shape.north, shape.west, shape.whole].map(usize::from);
        let lower = || Code::of_instruction(&plan.instructions[instruction], target, shape);
        self.0[4 * north + 2 * west + whole].get_or_init(|| lower().map(Box::new)).as_deref()
    }
}

/// Nodes that fill slots, which are spare planes. After the last, some slots trade places with
/// registers or with the slots of delayed values.
#[derive(Default)]
pub(super) struct Code {
    nodes: Vec<Node>,
    slots: usize,
    results: Vec<(Base, usize)>,
    is_bounded: bool,
    can_fail: bool,
    /// Whether column `c` runs `c` rounds behind the first, so that it has what it reads from the
    /// west a step early, and the cells of a row do not wait for one another.
    pub(super) is_skewed: bool,
    /// Whether a chain computes its way along the rows.
    scans_rows: bool,
    /// Whether it has an operator that processors apply to one word at a time.
    pub(super) is_slow: bool,
    pub(super) inverts: bool,
    /// The same loop, if it has strands.
    split: Option<Box<strand::Split>>,
}

impl Code {
    /// The strands, if they suit such a tile.
    fn split_for(&self, layout: Layout, taps: &[Tap]) -> Option<&strand::Split> {
        self.split.as_deref().filter(|it| it.strands.iter().all(|it| it.suits(layout, taps)))
    }

    pub(super) fn is_all_strands(&self, layout: Layout, taps: &[Tap]) -> bool {
        self.split_for(layout, taps).is_some_and(|split| split.rest.nodes.is_empty())
    }

    /// Whether a chain computes its way along the rows of such a tile, a round at a time.
    pub(super) fn scans_rows_of(&self, layout: Layout, taps: &[Tap]) -> bool {
        self.split_for(layout, taps).map_or(self, |split| &split.rest).scans_rows
    }
}

/// A plane.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    /// As the code found it.
    Register(Register),
    /// As it was two diagonals back.
    Lagging(Register),
    /// The result of a node. In finished code, a slot.
    Node(usize),
    /// A value as the step before left it. In finished code this is a slot too.
    Delayed(usize),
}

/// An edge of the tile, as one part sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    part: usize,
    register: Register,
    side: Side,
}

/// A value for each cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Cells(Base),
    /// What each cell sees of a plane on the link's side, with the edge in its halo.
    View(Base, Link),
    /// What lies across the edge, for all cells of a row or column alike.
    Edge(Link),
    /// By its part, and its place among the immediates.
    Constant(usize, usize),
    Literal(i64),
}

impl Source {
    fn base(self) -> Option<Base> {
        match self {
            Self::Cells(base) | Self::View(base, _) => Some(base),
            _ => None,
        }
    }

    fn rebased(self, rename: impl FnOnce(Base) -> Base) -> Self {
        match self {
            Self::Cells(base) => Self::Cells(rename(base)),
            Self::View(base, link) => Self::View(rename(base), link),
            other => other,
        }
    }
}

#[derive(Clone)]
struct Node {
    op: Op,
    operands: Vec<Source>,
    /// A part whose cells alone take the result. The others take that of the last operand.
    only_in: Option<usize>,
    can_fail: bool,
    slot: usize,
}

impl Node {
    fn new(op: Op, operands: Vec<Source>) -> Self {
        Self { op, operands, only_in: None, can_fail: false, slot: 0 }
    }

    /// The operands of the operator.
    #[inline(always)]
    fn inputs(&self) -> &[Source] {
        &self.operands[..self.operands.len() - usize::from(self.only_in.is_some())]
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum Op {
    Copy,
    Unary(Unary),
    Binary(Binary),
    /// `a * b + c`, rounded twice.
    MulAdd,
    /// From left to right, in one pass.
    Sum,
    Power(i64),
    Foreign(Foreign),
    /// The inverses of residues.
    Invert,
    If,
    Select,
    /// 1 in the cells of a part that are at work, and 0 in all other lanes.
    Mask(usize),
    /// Passes the result from cell to cell, away from the link's side. On the way it meets each
    /// operand, in an operator of which it is the right operand if the flag is set.
    Chain(Link, Vec<(Binary, bool)>),
    /// Copies some cells to a [`Tap`], and fills no slot.
    Tap(usize),
}
