//! A source whose parameters have values: what can be evaluated, compiled and explored.

use systole_simulator::program::Role;
use systole_simulator::{Data, Domain, Program};

use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::header::{self, Header};
use crate::rec::{System, Unrolled};
use crate::syntax::ast::Name;
use crate::{CompileOptions, Design, Exploration, Language, Source, isa};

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
    pub fn explore(&self, _options: &CompileOptions) -> Result<Exploration, Diagnostic> {
        Err(self.source.render(Problem::new("only recurrences have placements")))
    }

    pub(crate) fn verify(&self, options: &CompileOptions) -> Result<()> {
        match self.source.language() {
            Language::Array => drop(self.design(options)?.program.dry_run(&options.for_run())?),
            Language::Recurrence => {
                drop(Unrolled::new(&self.system(options)?, &options.limits)?.order()?)
            }
        }
        Ok(())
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
        let system = System::read(&self.source.0.statements, &self.header)?;
        system.check(self.domain_for(options), &options.limits)?;
        Ok(system)
    }

    fn design(&self, options: &CompileOptions) -> Result<Design> {
        let mut design = match self.source.language() {
            Language::Array => {
                Design { program: self.written(options)?, place: None, lower_bound: None }
            }
            Language::Recurrence => return Err(Problem::new("recurrences cannot be compiled yet")),
        };
        design.program.parameters.clone_from(&self.sizes);
        design.program.domain = self.domain_for(options).clone();
        if let Some(kind) = options.target {
            design.program = design.program.convert(kind, &options.limits)?;
        }
        Ok(design)
    }

    fn domain_for<'a>(&'a self, options: &'a CompileOptions) -> &'a Domain {
        options.domain.as_ref().unwrap_or(&self.domain)
    }

    fn written(&self, options: &CompileOptions) -> Result<Program> {
        let flags = [
            ("--place", options.place.is_some()),
            ("--mesh", options.mesh.is_some()),
            ("--io edge", options.edge_io),
        ];
        if let Some((flag, _)) = flags.iter().find(|(_, given)| *given) {
            return Err(Problem::new(format!(
                "{flag} applies to recurrences, and this is an array program"
            )));
        }
        isa::lower(&self.name, &self.source.0.statements, &self.header)
    }
}
