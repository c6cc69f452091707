//! A program fitted to its machine, and the way from there to an engine and back to a report.

use std::borrow::Cow;

use crate::array::Storage;
use crate::carrier::Carrier;
use crate::convert::to_sisa;
use crate::domain::{Arithmetic, BoundedIntegers, Wrapping64, with_arithmetic};
use crate::engine::{Grid, Memory, Probe, State, Timing, literal, sweep};
use crate::memory::usage;
use crate::program::{Gather, Kind, Program, Register};
use crate::sequencer::{Activity, Census, Plan, Traffic};
use crate::{
    Array, Data, Domain, Engine, Machine, ProgramError, Report, Run, RunError, RunOptions,
};

pub(crate) struct Setup<'a> {
    /// As the machine runs it: converted, for a SISA.
    pub(crate) program: Cow<'a, Program>,
    /// The registers that the conversion added, which come last, by the one that each shadows.
    shadowed: Vec<Register>,
    pub(crate) machine: Machine,
    pub(crate) domain: &'a Domain,
    options: &'a RunOptions,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(program: &'a Program, options: &'a RunOptions) -> Result<Self, ProgramError> {
        let domain = options.domain.as_ref().unwrap_or(&program.domain);
        let machine = options.machine.unwrap_or(program.kind.into());
        let (program, shadowed) = if machine == Machine::Sisa && program.kind == Kind::Isa {
            let (converted, shadowed) = to_sisa(&Plan::new(program, options)?)?;
            (Cow::Owned(converted), shadowed)
        } else {
            (Cow::Borrowed(program), Vec::new())
        };
        Ok(Self { program, shadowed, machine, domain, options })
    }

    pub(crate) fn plan(&self) -> Result<Plan<'_>, ProgramError> {
        Plan::new(&self.program, self.options)
    }

    /// Runs from the `kept` registers, and updates them if the run succeeds.
    pub(crate) fn run(&self, inputs: &Data, mut kept: Option<&mut Data>) -> Result<Run, RunError> {
        let (plan, engine) = (self.plan()?, self.options.engine);
        let ticks_like_the_isa = matches!(self.machine, Machine::Isa | Machine::Sisa);
        match self.simulate(&plan, engine, inputs, kept.as_deref_mut(), None) {
            // The sweep finds the fault that the ISA meets first. This machine may meet another.
            Err(RunError::Fault(_)) if engine == Engine::Sweep && !ticks_like_the_isa => {
                self.simulate(&plan, Engine::Clock, inputs, kept, None)
            }
            outcome => outcome,
        }
    }

    /// Only the literal engine tells a probe anything.
    pub(crate) fn simulate<'p>(
        &self,
        plan: &Plan<'p>,
        engine: Engine,
        inputs: &Data,
        mut kept: Option<&mut Data>,
        probe: Option<&mut dyn Probe<'p>>,
    ) -> Result<Run, RunError> {
        let limits = &self.options.limits;
        let inputs = Gather::complete(&self.program.arrays, inputs, self.domain, limits)?;
        let inputs = &*plan.carrier.inputs(&self.program, inputs)?;
        if engine == Engine::Sweep && plan.carrier.is_plain() && self.tries_words() {
            match self.sweep(
                plan,
                &BoundedIntegers,
                sweep::kernels(&Wrapping64),
                inputs,
                kept.as_deref_mut(),
            ) {
                Ok(run) => {
                    self.note("exact in words");
                    return Ok(run);
                }
                Err(mistake @ RunError::Program(_)) => return Err(mistake),
                // Some value is no word. That mostly shows early, and words are far faster.
                Err(_) => self.note("exact after words"),
            }
        }
        with_arithmetic!(&plan.carrier.domain, limits.bits, |arithmetic| match engine {
            Engine::Sweep =>
                self.sweep(plan, &arithmetic, sweep::kernels(&arithmetic), inputs, kept),
            Engine::Clock => self.with_data(plan, &arithmetic, inputs, kept, |memory, state| {
                let (census, executed, timing) =
                    literal::run(plan, &arithmetic, memory, state, self.machine, probe)?;
                Ok(self.report(&census, executed, timing))
            }),
        })
    }

    /// Whether to run an exact domain in words first, which pays once there are cells for a vector.
    fn tries_words(&self) -> bool {
        let cells = self.program.rows * self.program.cols;
        self.domain.is_exact() && (cells >= 32 || self.options.tile_size.is_some())
    }

    fn note(&self, path: &'static str) {
        self.options.paths.iter().for_each(|paths| paths.note(path));
    }

    fn sweep<A: Arithmetic>(
        &self,
        plan: &Plan<'_>,
        arithmetic: &A,
        kernels: Option<Box<dyn sweep::Kernels<A::Value>>>,
        inputs: &Data,
        kept: Option<&mut Data>,
    ) -> Result<Run, RunError> {
        self.with_data(plan, arithmetic, inputs, kept, |memory, state| {
            let (census, activity) =
                sweep::run(plan, arithmetic, kernels.as_deref(), memory, state, self.options)?;
            Ok(self.report_activity(plan, &census, &activity)?)
        })
    }

    /// Gives an engine the host's memory and the registers, and collects what it leaves in them.
    fn with_data<A: Arithmetic>(
        &self,
        plan: &Plan<'_>,
        arithmetic: &A,
        inputs: &Data,
        kept: Option<&mut Data>,
        engine: impl FnOnce(&mut Memory<'_, A>, &mut State<A::Value>) -> Result<Report, RunError>,
    ) -> Result<Run, RunError> {
        let mut memory = Memory::new(arithmetic, &plan.carrier.domain, &self.program, inputs)?;
        let mut state = self.state(&plan.carrier, arithmetic, kept.as_deref())?;
        let report = self.with_usage(plan, engine(&mut memory, &mut state)?)?;
        let outputs = plan.carrier.outputs(&self.program, memory.into_outputs(&self.program))?;
        if let Some(kept) = kept {
            self.keep(&plan.carrier, arithmetic, state, kept);
        }
        Ok(Run { outputs, report })
    }

    /// The names of the registers that the program had before any conversion.
    fn own_registers(&self) -> &[String] {
        &self.program.registers[..self.program.registers.len() - self.shadowed.len()]
    }

    fn state<A: Arithmetic>(
        &self,
        carrier: &Carrier,
        arithmetic: &A,
        kept: Option<&Data>,
    ) -> Result<State<A::Value>, RunError> {
        let (grid @ Grid { rows, cols }, stuck) = (self.grid(), self.options.stuck.clone());
        if let Some(cell) = stuck.iter().find(|(row, col)| *row >= rows || *col >= cols) {
            let message = format!("the stuck cell {cell:?} is outside the {rows} x {cols} mesh");
            return Err(RunError::Options(message));
        }
        let Some(kept) = kept else { return Ok(State { planes: None, stuck }) };
        let plane = |register: Register| {
            let name = &self.program.registers[register.0];
            let Some(values) = kept.get(name) else {
                return Ok(vec![arithmetic.integer(0); rows * cols]);
            };
            let import = |value: crate::Number| {
                let carried = carrier.encode(value.clone(), carrier.type_of(register));
                carried.and_then(|it| arithmetic.import(&it)).ok_or_else(|| {
                    format!("`{name}` holds {value}, which is not a value of `{}`", self.domain)
                })
            };
            let mut plane = values.iter().map(import).collect::<Result<Vec<_>, _>>()?;
            stuck.iter().for_each(|cell| plane[grid.index(*cell)] = arithmetic.integer(0));
            Ok(plane)
        };
        let own = (0..self.own_registers().len()).map(Register);
        let planes = own
            .chain(self.shadowed.iter().copied())
            .map(plane)
            .collect::<Result<_, _>>()
            .map_err(RunError::Input)?;
        Ok(State { planes: Some(planes), stuck })
    }

    fn keep<A: Arithmetic>(
        &self,
        carrier: &Carrier,
        arithmetic: &A,
        state: State<A::Value>,
        kept: &mut Data,
    ) {
        let planes = self.own_registers().iter().zip(state.planes.into_iter().flatten());
        for (at, (name, plane)) in planes.enumerate() {
            let storage = match carrier.type_of(Register(at)) {
                None => arithmetic.store(plane),
                ty => Storage::of(
                    plane.iter().map(|it| carrier.decode(arithmetic.export(it), ty)).collect(),
                ),
            };
            kept.insert(name, Array::stored(vec![self.program.rows, self.program.cols], storage));
        }
    }

    fn grid(&self) -> Grid {
        Grid { rows: self.program.rows, cols: self.program.cols }
    }

    /// Whether the report needs the whole program to be played again.
    pub(crate) fn is_timed_by_playing(&self) -> bool {
        matches!(self.machine, Machine::Iwa(latencies) if latencies != Default::default())
            || self.options.memory.is_some()
    }

    /// The report of a run that went diagonal by diagonal, and so has yet to be timed.
    pub(crate) fn report_activity(
        &self,
        plan: &Plan<'_>,
        census: &Census,
        activity: &Activity,
    ) -> Result<Report, ProgramError> {
        let timing = Timing::of(plan, self.machine, activity.period())?;
        Ok(self.report(census, activity.executed, timing))
    }

    /// Adds what the run asks of its memory, if it has one.
    pub(crate) fn with_usage(
        &self,
        plan: &Plan<'_>,
        report: Report,
    ) -> Result<Report, ProgramError> {
        let usage = self.options.memory.as_ref().map(|system| usage(plan, system, &report));
        Ok(Report { usage: usage.transpose()?, ..report })
    }

    fn report(&self, census: &Census, executed: u64, timing: Timing) -> Report {
        let (grid @ Grid { rows, cols }, machine) = (self.grid(), self.machine);
        let block = machine.block(cols);
        let clocked_time = || Timing::clocked(grid, 1, timing.period).time * timing.slowest;
        let Traffic { preloaded, unloaded, ref words, edge_words, .. } = census.traffic;
        let [words_in, words_out] = [0, 1].map(|way| words.iter().map(|both| both[way]).sum());
        let sizes = || self.program.arrays.iter().map(|array| self.domain.bytes(array.ty));
        let [bytes_in, bytes_out] =
            [0, 1].map(|way| words.iter().zip(sizes()).map(|(both, size)| both[way] * size).sum());
        let shifts = u64::from(preloaded > 0) + u64::from(unloaded > 0);
        Report {
            machine: machine.name(),
            block: matches!(machine, Machine::Lisa { .. }).then_some(block),
            domain: self.domain.clone(),
            rows,
            cols,
            cells: rows * cols.div_ceil(block),
            period: timing.period,
            time: timing.time,
            total_time: timing.time + shifts * cols as u64,
            clocked_time: matches!(machine, Machine::Iwa(_)).then(clocked_time),
            executed,
            alu: census.alu,
            registers: self.program.registers.len(),
            communication_registers: census.communication_registers,
            instructions: census.instructions,
            preloaded,
            unloaded,
            words_in,
            words_out,
            bytes_in,
            bytes_out,
            edge_words,
            buffer_words: census.buffer_words,
            usage: None,
        }
    }
}
