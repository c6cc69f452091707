//! A band of whole rows of the mesh, and how one diagonal runs on it.

use std::ops::Range;

use super::groups::{Group, Groups};
use super::plane::{Buffer, Plane, Pool};
use super::{scalar, vector};
use crate::Fault;
use crate::domain::Arithmetic;
use crate::engine::Cell;
use crate::program::{Register, Side};
use crate::walk::{Diagonal, Elements, Issue, Moment, Plan, Strip};

/// What every tile and thread of a run shares.
pub(super) struct Context<'a, 'p, A> {
    pub(super) plan: &'a Plan<'p>,
    pub(super) arithmetic: &'a A,
    /// For each instruction of the plan.
    pub(super) codes: Vec<Code>,
    /// The rows of every tile but the last, which may have fewer.
    pub(super) height: usize,
}

/// An instruction, lowered for both ways of running it.
pub(super) struct Code {
    scalar: scalar::Code,
    vector: vector::Variants,
    /// The registers that it reads from the east or south.
    lagging: Vec<Register>,
}

impl<'a, 'p, A: Arithmetic> Context<'a, 'p, A> {
    pub(super) fn new(plan: &'a Plan<'p>, arithmetic: &'a A, height: usize) -> Self {
        Self { plan, arithmetic, codes: lower(plan), height }
    }

    /// Whether any instruction reads this register on this side.
    pub(super) fn links(&self, register: Register, side: Side) -> bool {
        self.plan.instructions.iter().any(|known| known.links.contains(&(register, side)))
    }
}

fn lower(plan: &Plan<'_>) -> Vec<Code> {
    let codes = plan.instructions.iter().map(|instruction| Code {
        scalar: scalar::Code::lower(instruction),
        vector: vector::Variants::default(),
        lagging: (instruction.links.iter().filter(|(_, side)| side.lags()))
            .map(|(register, _)| *register)
            .collect(),
    });
    codes.collect()
}

/// One thread's scratch space, and the earliest fault that it has met.
pub(super) struct Worker<V> {
    pub(super) pool: Pool<V>,
    pub(super) fault: Option<(Moment, Box<Fault>)>,
    /// Values for the host, each with its place along the strip that was read.
    pub(super) taken: Vec<(Elements, usize, V)>,
    /// The immediates of each instruction, as values of the domain.
    constants: Vec<Vec<V>>,
    /// The tile's selected rows, counted from its first.
    rows: Vec<Range<usize>>,
    temporaries: Vec<V>,
    slots: Vec<Buffer<V>>,
}

impl<V: Clone> Worker<V> {
    pub(super) fn new<A: Arithmetic<Value = V>>(context: &Context<'_, '_, A>) -> Self {
        let temporaries = context.codes.iter().map(|code| code.scalar.temporaries).max();
        let zero = context.arithmetic.integer(0);
        Self {
            pool: Pool::new(context.height * context.plan.program.cols, zero),
            fault: None,
            taken: Vec::new(),
            constants: vec![Vec::new(); context.codes.len()],
            rows: Vec::new(),
            temporaries: scalar::temporaries(context.arithmetic, temporaries.unwrap_or(0)),
            slots: Vec::new(),
        }
    }

    /// Whether nothing from this clock on can matter. A later diagonal can fault at an earlier
    /// clock, nearer the north-west corner, so a fault does not end the sweep at once.
    #[inline]
    pub(super) fn is_past_fault(&self, clock: u64) -> bool {
        self.fault.as_ref().is_some_and(|(moment, _)| moment.clock < clock)
    }
}

/// The cells of a tile that run one instruction: some rows times some columns.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub(super) height: usize,
    pub(super) width: usize,
    pub(super) rows: &'a [Range<usize>],
    pub(super) runs: &'a [Range<usize>],
    /// As [`Group::mask`].
    pub(super) mask: &'a [bool],
}

pub(super) struct Tile<V> {
    /// Which rows of the mesh it holds.
    pub(super) rows: Range<usize>,
    pub(super) width: usize,
    pub(super) planes: Vec<Plane<V>>,
    /// The places of its stuck cells in a plane.
    stuck: Vec<usize>,
}

impl<V: Clone> Tile<V> {
    pub(super) fn new<A: Arithmetic<Value = V>>(
        context: &Context<'_, '_, A>,
        rows: Range<usize>,
        stuck: &[Cell],
        pool: &Pool<V>,
    ) -> Self {
        let program = context.plan.program;
        let width = program.cols;
        let plane = |register| {
            let edges = Side::ALL.map(|side| {
                let length = if side.is_vertical() { width } else { rows.len() };
                let is_used = rows.len() == program.rows && context.links(register, side);
                vec![context.arithmetic.integer(0); if is_used { length } else { 0 }]
            });
            let lags = context.codes.iter().any(|code| code.lagging.contains(&register));
            Plane::new(pool.zeros(), edges, lags)
        };
        let planes = (0..program.registers.len()).map(Register).map(plane).collect();
        let stuck = stuck.iter().filter(|(row, _)| rows.contains(row));
        let stuck = stuck.map(|(row, col)| (row - rows.start) * width + col).collect();
        Self { rows, width, planes, stuck }
    }

    /// The cells of a strip that lie here, each by its place along the strip and in a plane.
    #[inline]
    pub(super) fn share(&self, strip: &Strip) -> impl Iterator<Item = (usize, usize)> + use<V> {
        let (first, width, line) = (self.rows.start, self.width, strip.line);
        let start = strip.positions.start;
        strip.within(&self.rows).map(move |position| {
            let (row, col) = line.cell(position);
            (position - start, (row - first) * width + col)
        })
    }

    #[inline]
    pub(super) fn load(&mut self, register: Register, at: usize, value: V) {
        if !self.stuck.contains(&at) {
            self.planes[register.0].cells[at] = value;
        }
    }

    /// Runs diagonal `number`. The edges that it reads must be up to date, and `groups` are
    /// needed only in a domain with vector loops.
    pub(super) fn run<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_, A>,
        worker: &mut Worker<V>,
        number: u64,
        diagonal: &Diagonal<'_>,
        groups: &Groups,
    ) {
        worker.rows.clear();
        diagonal.rows.clip(&self.rows, &mut worker.rows);
        if worker.rows.is_empty() || worker.is_past_fault(number + self.rows.start as u64) {
            return;
        }
        let lags = self.prepare(context, worker, number, diagonal, groups.all().len() > 1);
        if A::VECTORS {
            for group in groups.all() {
                let issue = &diagonal.issues[group.issue];
                if !self.run_vector(context, worker, issue, group) {
                    self.run_scalar(context, worker, number, issue, &group.runs);
                }
            }
        } else {
            for (run, issue) in &diagonal.runs {
                let runs = std::slice::from_ref(run);
                self.run_scalar(context, worker, number, &diagonal.issues[*issue], runs);
            }
        }
        if lags {
            self.planes.iter_mut().for_each(|plane| plane.forget(&mut worker.pool));
        }
    }

    /// Converts the immediates and turns the planes' history; says whether any read lags.
    /// Groups do not run from west to east, so `reordered` ones must not see each other's writes.
    #[inline]
    fn prepare<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_, A>,
        worker: &mut Worker<V>,
        number: u64,
        diagonal: &Diagonal<'_>,
        reordered: bool,
    ) -> bool {
        let instructions =
            diagonal.issues.iter().map(|issue| &context.plan.instructions[issue.instruction]);
        let mut lags = false;
        for issue in &diagonal.issues {
            let code = &context.codes[issue.instruction];
            let (constants, given) =
                (&mut worker.constants[issue.instruction], &issue.immediates.constants);
            if !context.plan.instructions[issue.instruction].is_fixed
                || constants.len() != given.len()
            {
                constants.clear();
                constants.extend(given.iter().filter_map(|value| context.arithmetic.import(value)));
            }
            for &register in &code.lagging {
                let freeze = reordered && instructions.clone().any(|other| other.writes(register));
                let needed = neighbourhood(&worker.rows, diagonal, self.rows.len(), self.width);
                self.planes[register.0].recall(number, needed, freeze, &mut worker.pool);
                lags = true;
            }
        }
        for instruction in instructions {
            for (target, _) in &instruction.assignments {
                self.planes[target.0].open(number, &mut worker.pool);
            }
        }
        lags
    }

    /// Runs a group over whole planes, if it can be and that is the cheaper way.
    #[inline]
    fn run_vector<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_, A>,
        worker: &mut Worker<V>,
        issue: &Issue<'_>,
        group: &Group,
    ) -> bool {
        let (height, width, rows) = (self.rows.len(), self.width, &worker.rows[..]);
        let selected_rows: usize = rows.iter().map(ExactSizeIterator::len).sum();
        let (selected, cells) = (selected_rows * group.cols, height * width);
        if !vector::pays(selected, cells) || !self.stuck.is_empty() {
            return false;
        }
        let touch = vector::Touch {
            north: selected_rows > rows.len(),
            west: group.cols > group.runs.len(),
        };
        let code = context.codes[issue.instruction].vector.get(context.plan, issue, touch);
        let Some(code) = code.filter(|code| !code.is_slow || 2 * selected >= cells) else {
            return false;
        };
        let mut machine = vector::Machine {
            arithmetic: context.arithmetic,
            planes: &mut self.planes,
            slots: &mut worker.slots,
            constants: &worker.constants[issue.instruction],
            region: Region { height, width, rows, runs: &group.runs, mask: &group.mask },
        };
        machine.run(code, selected == cells, &mut worker.pool);
        true
    }

    fn run_scalar<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_, A>,
        worker: &mut Worker<V>,
        number: u64,
        issue: &Issue<'_>,
        runs: &[Range<usize>],
    ) {
        let (height, width, first) = (self.rows.len(), self.width, self.rows.start);
        let mut machine = scalar::Machine {
            arithmetic: context.arithmetic,
            planes: &mut self.planes,
            temporaries: &mut worker.temporaries,
            constants: &worker.constants[issue.instruction],
            exponents: &issue.immediates.exponents,
            stuck: &self.stuck,
            region: Region { height, width, rows: &worker.rows, runs, mask: &[] },
        };
        if let Some(failure) = machine.run(&context.codes[issue.instruction].scalar) {
            let (row, col) = (first + failure.row, failure.col);
            let moment = Moment { clock: number + (row + col) as u64, row, col, diagonal: number };
            if worker.fault.as_ref().is_none_or(|(earliest, _)| moment < *earliest) {
                let fault = issue.fault(context.plan, moment, failure.target, failure.cause);
                worker.fault = Some((moment, fault));
            }
        }
    }
}

/// Stretches of a plane that cover the east and south neighbours of a diagonal's cells.
fn neighbourhood<'a>(
    rows: &'a [Range<usize>],
    diagonal: &Diagonal<'_>,
    height: usize,
    width: usize,
) -> impl Iterator<Item = Range<usize>> + 'a {
    let columns = diagonal.columns();
    let (west, east) = (columns.start, width.min(columns.end + 1));
    rows.iter().flat_map(move |span| {
        let end = height.min(span.end + 1);
        // One copy of most of several rows beats a copy for each.
        let step = if 2 * (east - west) > width { end - span.start } else { 1 };
        let starts = (span.start..end).step_by(step);
        starts.map(move |row| row * width + west..(row + step - 1) * width + east)
    })
}
