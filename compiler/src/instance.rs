//! A source whose parameters have values: what can be evaluated, compiled and explored.

use systole_simulator::program::Role;
use systole_simulator::{Data, Domain, Program};

use crate::cell;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::front::header::{self, Header};
use crate::front::isa;
use crate::front::rec::System;
use crate::front::syntax::ast::Name;
use crate::map::{Mapper, Mapping, busiest};
use crate::{Candidate, CompileOptions, Design, Exploration, Language, Source};

/// Up to this many index points, cycles are looked for point by point.
const FEW_POINTS: u64 = 5000;

/// A [`Source`] for one set of sizes.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) source: Source,
    name: Name,
    sizes: Vec<(String, i64)>,
    header: Header,
    domain: Domain,
    inputs: Vec<(String, Vec<usize>)>,
}

impl Instance {
    pub(crate) fn new(source: Source, sizes: Vec<(String, i64)>, header: Header) -> Result<Self> {
        let Some((name, _)) = header::title(&source.0.statements) else {
            return Err(Problem::new("this file holds only definitions, and no program")
                .hint("another file can `use` it"));
        };
        let (name, domain) = (name.clone(), header.domain(&source.0.statements)?);
        let inputs = (header.arrays.iter().filter(|array| array.role == Role::Input))
            .map(|array| Ok((array.name.text.clone(), array.shape()?)))
            .collect::<Result<_>>()?;
        Ok(Self { source, name, sizes, header, domain, inputs })
    }

    /// The value of each parameter.
    pub fn parameters(&self) -> &[(String, i64)] {
        &self.sizes
    }

    /// Each input with its shape.
    pub fn inputs(&self) -> Vec<(&str, &[usize])> {
        self.inputs.iter().map(|(name, shape)| (name.as_str(), &shape[..])).collect()
    }

    /// Evaluates the equations directly, with no mesh.
    pub fn evaluate(&self, inputs: &Data, options: &CompileOptions) -> Result<Data, Diagnostic> {
        (self.system(options))
            .and_then(|system| system.evaluate(inputs, self.domain_for(options), &options.limits))
            .map_err(|problem| self.source.render(problem))
    }

    /// The program: compiled from a recurrence, or as an array program is written.
    pub fn compile(&self, options: &CompileOptions) -> Result<Design, Diagnostic> {
        self.design(options).map_err(|problem| self.source.render(problem))
    }

    /// Compiles a recurrence for each candidate placement, and ranks the results.
    pub fn explore(&self, options: &CompileOptions) -> Result<Exploration, Diagnostic> {
        self.exploration(options).map_err(|problem| self.source.render(problem))
    }

    fn exploration(&self, options: &CompileOptions) -> Result<Exploration> {
        let mut exploration = Exploration::default();
        for (place, outcome) in self.with_mapper(options, |mapper| Ok(mapper.survey(true)))? {
            let report = outcome.and_then(|mapping| {
                Ok(self.finished(mapping.program, options)?.dry_run(&options.for_run())?)
            });
            match report {
                Ok(report) => exploration.designs.push(Candidate { place, report, unbeaten: true }),
                Err(problem) => {
                    exploration.illegal.push((place, self.source.0.files.summary(&problem)))
                }
            }
        }
        exploration.rank();
        Ok(exploration)
    }

    pub(crate) fn verify(&self, options: &CompileOptions) -> Result<()> {
        if self.source.language() == Language::Array {
            self.design(options)?.program.dry_run(&options.for_run())?;
            return Ok(());
        }
        let system = self.system(options)?;
        // A timing shows that there is no cycle sooner than many points can be listed.
        if system.points(FEW_POINTS) > FEW_POINTS && self.mapping(options).is_ok() {
            return Ok(());
        }
        system.check_cycles(&options.limits).unwrap_or(Ok(()))
    }

    /// The best mapping of a recurrence.
    pub(crate) fn mapping(&self, options: &CompileOptions) -> Result<Mapping> {
        self.with_mapper(options, |mapper| mapper.best())
    }

    /// Runs a search, and blames a cycle for its failure if there is one.
    fn with_mapper<T>(
        &self,
        options: &CompileOptions,
        search: impl Fn(&Mapper<'_>) -> Result<T>,
    ) -> Result<T> {
        let system = self.system(options)?;
        let cycles = || system.check_cycles(&options.limits).unwrap_or(Ok(()));
        if system.points(FEW_POINTS) <= FEW_POINTS {
            cycles()?;
        }
        let options = &cell::options_before_lowering(options);
        let mapper = Mapper::new(&system, &self.header.statics, self.domain_for(options), options)?;
        search(&mapper).or_else(|problem| cycles().and(Err(problem)))
    }

    /// The equations, checked for everything but cycles.
    pub(crate) fn system(&self, options: &CompileOptions) -> Result<System> {
        if self.source.language() == Language::Array {
            return Err(Problem::at(
                self.name.span,
                "this is an array program, and has no equations",
            )
            .hint("`run` simulates it"));
        }
        let system =
            System::read(&self.source.0.statements, &self.header, self.domain_for(options))?;
        system.check(self.domain_for(options), &options.limits)?;
        Ok(system)
    }

    fn design(&self, options: &CompileOptions) -> Result<Design> {
        if self.source.language() == Language::Array {
            let program = self.finished(self.written(options)?, options)?;
            return Ok(Design { program, place: None, lower_bound: None });
        }
        let mapping = self.mapping(options)?;
        let alu = cell::options_before_lowering(options).alu;
        let lower_bound = Some(busiest(&mapping.graph, &mapping.layout).div_ceil(alu as u64));
        let place = Some(mapping.place());
        Ok(Design { program: self.finished(mapping.program, options)?, place, lower_bound })
    }

    /// Gives a program this instance's name, sizes and domain, and the kind that was asked for.
    fn finished(&self, mut program: Program, options: &CompileOptions) -> Result<Program> {
        program.name.clone_from(&self.name.text);
        program.parameters.clone_from(&self.sizes);
        program.domain = self.domain_for(options).clone();
        let program = cell::lower(program, options)?;
        match options.target {
            Some(kind) => Ok(program.convert(kind, &options.limits)?),
            None => Ok(program),
        }
    }

    fn domain_for<'a>(&'a self, options: &'a CompileOptions) -> &'a Domain {
        options.domain.as_ref().unwrap_or(&self.domain)
    }

    fn written(&self, options: &CompileOptions) -> Result<Program> {
        let flags = [
            ("--place", options.place.is_some()),
            ("--mesh", options.mesh.is_some() && options.cell == crate::Cell::Rich),
            ("--io edge", options.edge_io),
        ];
        if let Some((flag, _)) = flags.iter().find(|(_, given)| *given) {
            return Err(Problem::new(format!(
                "{flag} applies to recurrences, and this is an array program"
            )));
        }
        let program = isa::lower(&self.name, &self.source.0.statements, &self.header)?;
        if options.cell != crate::Cell::Rich {
            // The lowering could turn a program that breaks the machine's rules into one that keeps them.
            let mut checks = options.for_run();
            checks.domain = Some(self.domain_for(options).clone());
            program.dry_run(&checks)?;
        }
        Ok(program)
    }
}
