//! What to ask of the compiler, and what it gives back.

use systole_simulator::program::Kind;
use systole_simulator::{
    Domain, Limits, Machine, MemorySystem, Overflow, Program, Report, RunOptions,
};

/// What a cell can do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cell {
    /// Neighbours see every register, and an instruction is any number of assignments.
    #[default]
    Rich,
    /// Lang's cell: neighbours see only `K`, an instruction has one operator, and all data crosses
    /// the edges.
    Classic,
}

/// What the search makes as small as it can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The clocks of a run, with its stalls. A design within 2% of the fastest wins if it has half
    /// the cells or half the traffic.
    #[default]
    Time,
    /// The cells times the clocks.
    CellTime,
    /// The bytes between the buffer and the memory.
    Traffic,
    /// The estimate of the energy.
    Energy,
}

/// How to compile.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompileOptions {
    /// Overrides the source's own domain.
    pub domain: Option<Domain>,
    /// The cell of each point, such as `k` or `i, j`. By default the compiler chooses.
    pub place: Option<String>,
    /// The text of a design, as [`Form::Design`] gives it. The search fills the lines that it lacks.
    pub design: Option<String>,
    /// What the search ranks by.
    pub minimize: Objective,
    /// The caller's word that no float is infinite or NaN, and that the sign of a zero does not
    /// matter. A sum of floats may then be padded with zeros.
    pub finite: bool,
    /// Whether an integer that wraps is a fault. Sums then keep their order, and no cell computes
    /// what the equations do not.
    pub overflow: Overflow,
    /// Whether to fill [`Design::search`].
    pub logs_search: bool,
    /// The most operators in one instruction.
    pub alu: usize,
    /// The kind of program to make. By default an array program stays as it is written.
    pub target: Option<Kind>,
    /// A fixed number of rows and columns. A larger problem is cut into tiles.
    pub mesh: Option<(usize, usize)>,
    /// Whether all values must enter and leave at the edges of the mesh.
    pub edge_io: bool,
    /// The cell that runs the program.
    pub cell: Cell,
    /// The most registers of a cell. A classic cell has 32 by default.
    pub registers: Option<usize>,
    /// What lies behind the mesh. The program keeps the rule of its edges, and the search ranks by
    /// what it asks of the rest. A run needs it too, in its own options.
    pub memory: Option<MemorySystem>,
    /// A domain of wrapping integers, in which a program over integers or residues is to compute.
    #[doc(hidden)]
    pub word: Option<Domain>,
    /// How large the problem may be.
    pub limits: Limits,
}

impl Default for CompileOptions {
    fn default() -> Self {
        Self {
            domain: None,
            place: None,
            design: None,
            minimize: Objective::Time,
            finite: false,
            overflow: Overflow::Wrap,
            logs_search: false,
            alu: 2,
            target: None,
            mesh: None,
            edge_io: false,
            cell: Cell::Rich,
            registers: None,
            memory: None,
            word: None,
            limits: Limits::default(),
        }
    }
}

impl CompileOptions {
    /// These options for a program that will run on `machine`. A SISA converts what it is given,
    /// which can add registers that neighbours read; for the classic cell it must be the target.
    #[must_use]
    pub fn for_machine(mut self, machine: Option<&Machine>) -> Self {
        if self.cell == Cell::Classic && machine == Some(&Machine::Sisa) {
            self.target = Some(Kind::Sisa);
        }
        self
    }

    /// Its memory, or an ideal one if it has none and the objective needs one.
    #[doc(hidden)]
    pub fn memory_to_count(&self) -> Option<MemorySystem> {
        let is_needed = matches!(self.minimize, Objective::Traffic | Objective::Energy);
        self.memory.clone().or_else(|| is_needed.then(MemorySystem::default))
    }

    /// For a dry run that counts what the program asks of the memory.
    pub(crate) fn for_usage(&self) -> RunOptions {
        let mut options = self.for_run();
        options.memory = self.memory_to_count();
        options
    }

    pub(crate) fn for_run(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.limits = self.limits.clone();
        options
    }
}

/// A program, with what the compiler knows about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// What runs.
    pub program: Program,
    /// The placement of a recurrence's points.
    pub place: Option<String>,
    /// No program for this placement has a shorter period: the operators that its busiest cell
    /// cannot do without, over the operators in one instruction.
    pub lower_bound: Option<u64>,
    /// The operators of a recurrence's equations.
    pub operations: Option<u64>,
    /// In a few lines: which design won, what its diagonals are spent on, and what keeps it from
    /// the lower bound.
    pub explanation: Option<String>,
    /// Every choice that was made for a recurrence, as [`CompileOptions::design`] takes it.
    pub choices: Option<String>,
    /// The candidates of the search, with their estimates and why each fell.
    pub search: Option<String>,
    /// What a user should know of it, such as why it has a single cell. Each is rendered with its
    /// source lines.
    pub notes: Vec<String>,
}

impl Design {
    /// A program that was written by hand.
    pub(crate) fn of(program: Program) -> Self {
        Self {
            program,
            place: None,
            lower_bound: None,
            operations: None,
            explanation: None,
            choices: None,
            search: None,
            notes: Vec::new(),
        }
    }
}

/// The forms that a recurrence takes on its way to a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The equations, checked and for one set of sizes.
    System,
    /// The reduced dependence graph, with its vectors.
    DependenceGraph,
    /// The space-time map: allocation and schedule.
    Map,
    /// The signal-flow graph: edges and their delays.
    SignalFlowGraph,
    /// Single moves and operators, before they are packed into diagonals.
    Operations,
    /// The array program.
    #[default]
    Program,
    /// The design: every choice that leads to the program.
    Design,
}

/// The candidate placements of a recurrence.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exploration {
    /// The legal ones: by time with its stalls, then by total time, then by cells.
    pub designs: Vec<Candidate>,
    /// The others, each with the reason.
    pub illegal: Vec<(String, String)>,
    /// The operators of the equations.
    pub operations: u64,
}

impl Exploration {
    pub(crate) fn rank(&mut self) {
        let costs = |report: &Report| {
            let stalls = report.usage.as_ref().map_or(0, |usage| usage.stalls);
            [report.time + stalls, report.cells as u64, report.period, report.registers as u64]
        };
        self.designs.sort_by_key(|Candidate { report, .. }| {
            let stalls = report.usage.as_ref().map_or(0, |usage| usage.stalls);
            (report.time + stalls, report.total_time, report.cells)
        });
        let all: Vec<_> = self.designs.iter().map(|design| costs(&design.report)).collect();
        for (design, own) in self.designs.iter_mut().zip(&all) {
            design.unbeaten =
                !all.iter().any(|other| other != own && other.iter().zip(own).all(|(a, b)| a <= b));
        }
    }
}

/// One legal placement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// As [`CompileOptions::place`] takes it.
    pub place: String,
    /// What its program costs.
    pub report: Report,
    /// Whether no other is as good in cells, period, time and registers, and better in one.
    pub unbeaten: bool,
}
