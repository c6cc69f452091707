//! Every number that steers the search. They decide what is tried, and when; none can make a
//! program wrong. The winner is chosen by its counted [`Cost`](super::Cost) alone.

/// A fraction of some diagonals.
#[derive(Clone, Copy)]
pub(crate) struct Share(u64, u64);

impl Share {
    pub(crate) fn of(self, whole: u64) -> u64 {
        (u128::from(whole) * u128::from(self.0) / u128::from(self.1)).try_into().unwrap_or(u64::MAX)
    }
}

// The budget. It counts the times that a candidate is taken one pass further.

/// A candidate counts by the size of its graph, as its passes take time by that. Below and above
/// these sizes it counts no less and no more.
pub(crate) const CANDIDATE_SIZES: [u64; 2] = [16, 600];
/// What each placement may spend. It is the same under `--place`, so that finds no better design.
pub(crate) const PLACEMENT_BUDGET: u64 = 2500;
/// What all placements of one phase may spend together, which keeps a compilation below a second.
pub(crate) const WHOLE_BUDGET: u64 = 9000;
/// Later layouts, later stagings and transposes wait until the first ones have been tried, and then share this much more.
pub(crate) const SECOND_ROUND: Share = Share(1, 2);
/// The share for placements of fewer dimensions than a design that has been found. They seldom win.
pub(crate) const NARROWER: Share = Share(1, 4);
/// The same for each phase of several, and for all designs of several phases.
pub(crate) const PHASE_BUDGET: u64 = 800;
pub(crate) const PHASES_BUDGET: u64 = 10_000;
/// The graphs that are still tried as a plain sequence of phases once that budget is spent.
pub(crate) const PLAIN_SEQUENCES: usize = 3;
/// What may be overdrawn while nothing is found, or for what looks far better than the best.
pub(crate) const CREDIT: u64 = 2400;
/// A candidate looks far better if its estimate is below this share of the best time.
pub(crate) const FAR_BETTER: Share = Share(1, 2);
/// The schedules of one stage that are compared. Later ones are steeper, and seldom win.
pub(crate) const SCHEDULES: usize = 6;

// Guesses by which a candidate is dropped before its bound rules it out.

/// Cases that could be united are not also tried apart if their graph is so many times as large.
pub(crate) const UNWIELDY: usize = 10;
/// Before there are operations, the overhead may be far off, and little of it is trusted.
pub(crate) const TRUSTED_EARLY: Share = Share(1, 8);
/// After that, it is off only by what packing can hide.
pub(crate) const TRUSTED_PLANNED: Share = Share(1, 2);

/// Phases hand their values on through the host, and never come closer than this to the bound.
pub(crate) const PHASES_MARGIN: Share = Share(1, 16);
/// A design this near the least bound of all is *settled*: what others could gain is not worth their building.
pub(crate) const SETTLED: Share = Share(1, 1000);
/// A part that is within this of its bound is not also tried inside loops of the host.
pub(crate) const GOOD_ENOUGH: Share = Share(1, 4);

// Penalties, which only put a candidate later in the queue. Each is a share of its bound.

/// A slanted placement leaves cells idle and needs flags, which its bound does not see.
pub(crate) const SLANTED: Share = Share(1, 2);
/// Each staging and each schedule is less likely than the one before it.
pub(crate) const NEXT_CHOICE: Share = Share(1, 16);
/// Of what has held one schedule back, so much is likely to hold back the next.
pub(crate) const SHORTFALL: Share = Share(1, 8);
/// A graph goes ahead of earlier ones only if it has this much less work.
pub(crate) const LESS_WORK: Share = Share(1, 8);
/// If one phase is bound to take this many times its even share, several are tried first.
pub(crate) const IDLE_MESH: u64 = 2;

// Overheads: the diagonals that moving values is likely to add to the bound.

/// The statements of a block move their values in the same diagonals.
pub(crate) const BLOCK_OVERHEAD: Share = Share(1, 8);
/// With no fixed mesh, blocks are a last resort, since they are dear to build.
pub(crate) const NEEDLESS_BLOCKS: Share = Share(1, 2);
/// A value that waits in a buffer must also leave the mesh and enter it.
pub(crate) const SPILL_OVERHEAD: Share = Share(1, 2);
/// For each step: a way east or south mostly shares the diagonals of the arithmetic.
pub(crate) const FORWARD_WAY: f64 = 0.25;
/// A few cells back take diagonals of their own, some of which other moves share.
pub(crate) const SHORT_WAY_BACK: f64 = 0.5;
/// For each line of the mesh: a long way back takes two diagonals a cell, for a quarter of the mesh.
pub(crate) const LONG_WAY_BACK: f64 = 0.5;
/// A ring shift takes two diagonals.
pub(crate) const RING_SHIFT: f64 = 2.0;
/// A dependence on no cycle is paid for in about so many steps.
pub(crate) const ACYCLIC_STEPS: f64 = 4.0;
/// Of the operators that idle cells leave undone, the usual ALU would do two in a diagonal.
pub(crate) const IDLE_OPERATOR: f64 = 0.5;

// The length of a dependence, by which a layout is chosen.

/// What it pays for each axis along which its length varies: as much as a walk of so many cells.
pub(crate) const NON_UNIFORM: i64 = 6;
/// A broadcast one way is a single diagonal; both ways it is many.
pub(crate) const BOTH_WAYS: i64 = 2 * NON_UNIFORM;
/// The end of a dependence that the layout leans to counts so many times.
pub(crate) const LEANING: i64 = 4;

// Lanes and blocks.

/// The lanes that are tried first. More would seldom fit the registers.
pub(crate) const LANES: i64 = 8;
/// With this many times too many registers, halving the lanes will not do, and one is tried.
pub(crate) const HOPELESSLY_CROWDED: usize = 3;
/// A block may take this share of the registers; its moves need the rest.
pub(crate) const BLOCK_REGISTERS: Share = Share(3, 4);
/// Blocks multiply the operands of a graph, and past this many it would take long to build.
pub(crate) const BLOCK_OPERANDS: i64 = 1500;

// The winner.

/// The classic cell may take this many times the diagonals that were estimated for it.
pub(crate) const CONVERSION: u64 = 4;
/// A design that is no more than this slower wins if it has half the cells or half the traffic.
pub(crate) const NEARLY_AS_FAST: Share = Share(1, 50);

// The finals, in which programs are played against the model of a memory.

/// The most programs that are played.
pub(crate) const COUNTED_PROGRAMS: usize = 12;
/// The most words that they may move together. One that moves half of this is too long to play.
pub(crate) const COUNTED_WORDS: u64 = 1 << 29;
/// A design that saves traffic or energy may take this many times as long as the fastest.
pub(crate) const SLOWEST_SAVER: u64 = 2;
