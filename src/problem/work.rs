//! What every front end does with a problem.

use std::borrow::Cow;
use std::io::Write;
use std::num::NonZeroUsize;

use systole_compiler::{Chip, Design, Exploration, Instance, Language, Verilog};
use systole_simulator::trace::{TraceError, TraceOptions};
use systole_simulator::{Data, Latencies, Machine, Report, Setting};

use super::Problem;
use crate::report::{self, Fields};
use crate::{Answer, Error, Options, machines};

/// What [`Problem::explore`] sets side by side.
#[derive(Clone, Debug)]
pub enum Explored {
    /// The placements of a recurrence.
    Placements(Exploration),
    /// The machines that can run an array program.
    Machines(Vec<Report>),
}

impl Explored {
    /// One object, with a report for each under `designs`.
    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Placements(exploration) => report::of_exploration(exploration),
            Self::Machines(reports) => machines::to_json(reports),
        }
    }
}

impl Problem {
    /// The program: compiled from a recurrence, or as an array program is written.
    pub fn compile(&self, options: &Options) -> Result<Design, Error> {
        Ok(self.instance.compile(&options.compile)?)
    }

    /// What a run would cost, counted without data.
    pub fn report(&self, design: &Design, options: &Options) -> Result<Fields, Error> {
        let report = match self.source.language() {
            Language::Recurrence => design.program.count(&options.run),
            _ => design.program.dry_run(&options.run),
        };
        let report = report.map_err(|error| self.explain(error))?;
        Ok(report::of_design(&report, design))
    }

    /// Fills the missing inputs, simulates the design, and verifies it if the options ask for that.
    pub fn run(&mut self, design: &Design, options: &Options) -> Result<Answer, Error> {
        let (outputs, report) = self.simulate(design, options)?;
        Ok(Answer::from(&outputs).report(report))
    }

    /// [`Self::run`] for an array program, verified by the equations that it was compiled from.
    #[doc(hidden)]
    pub fn run_against(
        &mut self,
        design: &Design,
        equations: &Instance,
        options: &Options,
    ) -> Result<Answer, Error> {
        let (outputs, mut report) = self.simulate(design, options)?;
        super::agree(&outputs, &equations.evaluate(&self.inputs, &options.compile)?)?;
        report.insert("verified".to_owned(), true.into());
        Ok(Answer::from(&outputs).report(report))
    }

    pub(crate) fn simulate(
        &mut self,
        design: &Design,
        options: &Options,
    ) -> Result<(Data, Fields), Error> {
        self.fill(options)?;
        let run = design.program.run(&self.inputs, &options.run);
        let run = run.map_err(|error| self.explain(error))?;
        let mut report = report::of_design(&run.report, design);
        if options.verify {
            self.verify_noting_wraps(&run.outputs, design, options)?;
            report.insert("verified".to_owned(), true.into());
        }
        if options.ranges {
            let ranges = match self.source.language() {
                Language::Recurrence => self.instance.ranges(&self.inputs, &options.compile)?,
                _ => design
                    .program
                    .ranges(&self.inputs, &options.run)
                    .map_err(|error| self.explain(error))?,
            };
            report.insert("ranges".to_owned(), report::of_ranges(&ranges));
        }
        Ok((run.outputs, report))
    }

    /// Fills the missing inputs, and evaluates the equations directly, with no mesh.
    pub fn evaluate(&mut self, options: &Options) -> Result<Answer, Error> {
        if self.source.language() != Language::Recurrence {
            return Err(Error::usage(
                "an array program has no equations to evaluate; `systole run` simulates it",
            ));
        }
        self.fill(options)?;
        Ok(Answer::from(&self.instance.evaluate(&self.inputs, &options.compile)?))
    }

    /// Writes the trace of a run, with its source lines. The inputs must be [filled](Self::fill).
    ///
    /// The outer error is the writer's.
    pub fn trace(
        &self,
        design: &Design,
        options: &Options,
        trace: TraceOptions<'_>,
        out: &mut dyn Write,
    ) -> std::io::Result<Result<(), Error>> {
        let locate = |origin| self.source.locate(origin);
        let mut trace = trace;
        trace.locate = &locate;
        Ok(match design.program.trace(&self.inputs, &options.run, &trace, out) {
            Ok(()) => Ok(()),
            Err(TraceError::Write(error)) => return Err(error),
            Err(TraceError::Run(error)) => Err(self.explain(error)),
            Err(refusal) => Err(Error::usage(refusal)),
        })
    }

    /// The design as Verilog, for a chip or else as a mesh of its own, with a bench for the inputs.
    ///
    /// It is refused if the source states an exact domain, and the words change its outputs.
    pub fn export(
        &mut self,
        design: &Design,
        chip: Option<&Chip>,
        options: &Options,
    ) -> Result<Verilog, Error> {
        let in_words = chip.map(|_| self.for_chip(design, options)).transpose()?;
        let design = in_words.as_deref().unwrap_or(design);
        Verilog::word_of(&design.program).map_err(|error| self.explain(error))?;
        self.fill(options)?;
        let export = match chip {
            Some(chip) => chip.export(&design.program, &self.inputs, &options.run),
            None => Verilog::export(&design.program, &self.inputs, &options.run),
        };
        let export = export.map_err(|error| self.explain(error))?;
        if let Some(note) = self.check_words(design, &options.compile, &options.run)? {
            options.reader.note(&note);
        }
        Ok(export)
    }

    /// The design, or if it has types, the same in the chip's word: the domain if that is a word,
    /// and else the narrowest that holds them.
    pub fn for_chip<'d>(
        &self,
        design: &'d Design,
        options: &Options,
    ) -> Result<Cow<'d, Design>, Error> {
        let program = &design.program;
        if !program.is_typed() {
            return Ok(Cow::Borrowed(design));
        }
        let narrowest = Verilog::word_of(program).map_err(|error| self.explain(error))?;
        let mut options = options.clone();
        options.compile.word = Some(if program.domain.word_bits().is_some() {
            program.domain.clone()
        } else {
            narrowest
        });
        self.compile(&options).map(Cow::Owned)
    }

    /// Ranks the placements of a recurrence. For an array program it compares the machines: a LISA
    /// for each of the `blocks`, or for a range of them, and an IWA with this `latency`.
    pub fn explore(
        &self,
        blocks: &[NonZeroUsize],
        latency: Option<Latencies>,
        options: &Options,
    ) -> Result<Explored, Error> {
        if self.source.language() == Language::Array {
            let program = self.compile(options)?.program;
            let for_sisa = options.compile.clone().for_machine(Some(&Machine::Sisa));
            let for_sisa = self.instance.compile(&for_sisa)?.program;
            return machines::compare(
                &program,
                &for_sisa,
                blocks,
                latency.unwrap_or_default(),
                &options.run,
            )
            .map(Explored::Machines)
            .map_err(|error| self.explain(error));
        }
        if !blocks.is_empty() || latency.is_some() {
            let [block, latency] = ["block", "latency"].map(Setting::new);
            return Err(Error::usage(format!(
                "{block} and {latency} compare machines, which needs a .isa file; `compile` makes one"
            )));
        }
        Ok(Explored::Placements(self.instance.explore(&options.compile)?))
    }
}
