//! A source whose parameters have values: what can be evaluated, compiled and explored.

use systole_simulator::program::Role;
use systole_simulator::{Data, Domain, Program, Setting, ValueRange};

use crate::cell;
use crate::diagnostic::{Diagnostic, Problem, Result, counted};
use crate::front::header::{self, Header};
use crate::front::isa;
use crate::front::rec::{Evaluation, System};
use crate::front::syntax::ast::Name;
use crate::synthesis::cost::Cost;
use crate::synthesis::cost::bound::{lower_bound, operations};
use crate::synthesis::cost::weights::CONVERSION;
use crate::synthesis::dependence::equations;
use crate::synthesis::design::Choices;
use crate::synthesis::explain::explanation;
use crate::synthesis::lower::Solution;
use crate::synthesis::operations::Plan;
use crate::synthesis::search::Search;
use crate::synthesis::target::Target;
use crate::{Candidate, CompileOptions, Design, Exploration, Form, Language, Source};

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

    /// What was parsed.
    pub fn source(&self) -> &Source {
        &self.source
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
            .and_then(|system| system.evaluate(inputs, self.evaluation(options)))
            .map_err(|problem| self.source.render(problem))
    }

    /// Evaluates the equations, and gives the least and the greatest value of each variable.
    pub fn ranges(
        &self,
        inputs: &Data,
        options: &CompileOptions,
    ) -> Result<Vec<ValueRange>, Diagnostic> {
        (self.system(options))
            .and_then(|system| system.ranges(inputs, self.evaluation(options)))
            .map_err(|problem| self.source.render(problem))
    }

    fn evaluation<'a>(&'a self, options: &'a CompileOptions) -> Evaluation<'a> {
        Evaluation {
            domain: self.domain_for(options),
            limits: &options.limits,
            overflow: options.overflow,
        }
    }

    /// The program: compiled from a recurrence, or as an array program is written.
    pub fn compile(&self, options: &CompileOptions) -> Result<Design, Diagnostic> {
        self.design(options).map_err(|problem| self.source.render(problem))
    }

    /// Compiles a recurrence for each candidate placement, and ranks the results.
    pub fn explore(&self, options: &CompileOptions) -> Result<Exploration, Diagnostic> {
        self.exploration(options).map_err(|problem| self.source.render(problem))
    }

    /// One of the forms that a recurrence takes on its way to the program of [`Self::compile`], as
    /// text. The text is for people, and may change between releases.
    pub fn emit(&self, form: Form, options: &CompileOptions) -> Result<String, Diagnostic> {
        self.written_as(form, options).map_err(|problem| self.source.render(problem))
    }

    fn written_as(&self, form: Form, options: &CompileOptions) -> Result<String> {
        let each_phase = |write: &dyn Fn(&Plan) -> String| {
            let solution = self.solution(options)?;
            let phases: Vec<_> = solution.phases().iter().map(|code| write(&code.plan)).collect();
            let titled = |(at, text): (usize, &String)| format!("phase {}\n{text}", at + 1);
            Ok(match &phases[..] {
                [only] => only.clone(),
                _ => Vec::from_iter(phases.iter().enumerate().map(titled)).join("\n"),
            })
        };
        match form {
            Form::System => Ok(equations(&self.system(options)?)),
            Form::DependenceGraph => Ok(self.solution(options)?.graph.to_string()),
            Form::Map => each_phase(&|plan| plan.flow.map.to_string()),
            Form::SignalFlowGraph => each_phase(&|plan| plan.flow.to_string()),
            Form::Operations => each_phase(&Plan::to_string),
            Form::Design => {
                Ok(self.written_design(&self.solution(options)?, &self.target(options)?))
            }
            Form::Program => Ok(isa::print(&self.design(options)?.program)),
        }
    }

    fn written_design(&self, solution: &Solution, target: &Target<'_>) -> String {
        solution.choices.written(&self.name.text, target)
    }

    fn exploration(&self, options: &CompileOptions) -> Result<Exploration> {
        let (outcomes, operations) =
            self.search(options, |search, system| Ok((search.survey()?, operations(system))))?;
        let mut exploration = Exploration { operations, ..Exploration::default() };
        for (place, outcome) in outcomes {
            let report = outcome.and_then(|solution| {
                Ok(self.finished(solution.program, options)?.dry_run(&options.for_usage())?)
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
        // A schedule shows that there is no cycle sooner than many points can be listed.
        if system.points(FEW_POINTS) > FEW_POINTS && self.solution(options).is_ok() {
            return Ok(());
        }
        system.check_cycles(&options.limits).unwrap_or(Ok(()))
    }

    /// The best design for a recurrence.
    pub(crate) fn solution(&self, options: &CompileOptions) -> Result<Solution> {
        self.search(options, |search, system| self.best(search, system, options))
    }

    /// The search only estimates what a conversion adds. So where a fixed mesh is far from busy, its
    /// winner is held against one cell, both converted.
    fn best(
        &self,
        search: &mut Search<'_>,
        system: &System,
        options: &CompileOptions,
    ) -> Result<Solution> {
        let (best, target) = (search.best()?, self.target(options)?);
        let is_free = options.place.is_none() && options.design.is_none();
        let is_idle = || {
            Cost::of(&best.program, &target).period.saturating_mul(CONVERSION) > operations(system)
        };
        if !(is_free && target.is_classic() && target.mesh.is_some() && is_idle()) {
            return Ok(best);
        }
        let period = |solution: &Solution| {
            let program = self.finished(solution.program.clone(), options).ok()?;
            Some(program.dry_run(&options.for_run()).ok()?.period)
        };
        let lonely = CompileOptions { place: Some("0".into()), ..options.clone() };
        let alone = self.searcher(system, &lonely).and_then(|mut search| search.best()).ok();
        let to_beat = period(&best).unwrap_or(u64::MAX);
        Ok(alone.filter(|alone| period(alone).is_some_and(|own| own < to_beat)).unwrap_or(best))
    }

    /// Runs a search. If it fails, a cycle or too few registers may be the true cause.
    pub(crate) fn search<T>(
        &self,
        options: &CompileOptions,
        run: impl Fn(&mut Search<'_>, &System) -> Result<T>,
    ) -> Result<T> {
        let system = self.system(options)?;
        let cycles = || system.check_cycles(&options.limits).unwrap_or(Ok(()));
        if system.points(FEW_POINTS) <= FEW_POINTS {
            cycles()?;
        }
        let mut search = self.searcher(&system, options)?;
        run(&mut search, &system).or_else(|problem| {
            cycles()?;
            Err(self.lack_of_registers(&system, options).unwrap_or(problem))
        })
    }

    fn searcher<'a>(
        &'a self,
        system: &'a System,
        options: &'a CompileOptions,
    ) -> Result<Search<'a>> {
        let target = self.target(options)?;
        Ok(Search::new(system, target, Choices::given(options, system, &self.header.statics)?))
    }

    pub(crate) fn target<'a>(&'a self, options: &'a CompileOptions) -> Result<Target<'a>> {
        Target::new(options, self.domain_for(options))
    }

    /// The refusal for a system that has a design once its cells have more registers.
    fn lack_of_registers(&self, system: &System, options: &CompileOptions) -> Option<Problem> {
        let most = options.registers.filter(|_| options.cell == crate::Cell::Rich)?;
        let needed = [2, 8, 64].into_iter().find_map(|times| {
            let options =
                CompileOptions { registers: Some(most.saturating_mul(times)), ..options.clone() };
            Some(self.searcher(system, &options).ok()?.best().ok()?.program.registers.len())
        })?;
        let problem = Problem::new(format!(
            "no design was found for cells with {}",
            counted(most, "register")
        ));
        (needed > most).then(|| {
            problem.hint(format!("there is one with {}", Setting::new("registers").with(needed)))
        })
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
        let system = System::read(
            &self.source.0.statements,
            &self.header,
            self.domain_for(options),
            options.overflow,
        )?;
        system.check(self.domain_for(options), &options.limits)?;
        Ok(system)
    }

    fn design(&self, options: &CompileOptions) -> Result<Design> {
        if self.source.language() == Language::Array {
            let program = self.finished(self.written(options)?, options)?;
            return Ok(Design::of(program));
        }
        let files = &self.source.0.files;
        let mut design = self.search(options, |search, system| {
            let (solution, target) = (self.best(search, system, options)?, self.target(options)?);
            let bound = lower_bound(system, &solution, &target);
            Ok(Design {
                place: Some(solution.place()),
                lower_bound: Some(bound),
                operations: Some(operations(system)),
                explanation: Some(explanation(
                    system,
                    &solution,
                    &target,
                    bound,
                    search.usage(&solution),
                    files,
                )),
                choices: Some(self.written_design(&solution, &target)),
                search: options.logs_search.then(|| search.log(files)),
                notes: search.notes(&solution).into_iter().map(|note| files.note(note)).collect(),
                program: solution.program,
            })
        })?;
        design.program = self.finished(design.program, options)?;
        Ok(design)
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

    /// The name of an array program, unless the options are those of a recurrence.
    pub(crate) fn check_array_options(&self, options: &CompileOptions) -> Result<&Name> {
        let settings = [
            (Setting::new("place"), options.place.is_some()),
            (Setting::new("design"), options.design.is_some()),
            (Setting::new("io").with("edge"), options.edge_io),
        ];
        match settings.iter().find(|(_, is_given)| *is_given) {
            Some((setting, _)) => Err(Problem::new(format!(
                "{setting} applies to recurrences, and this is an array program"
            ))),
            None => Ok(&self.name),
        }
    }

    fn written(&self, options: &CompileOptions) -> Result<Program> {
        let name = self.check_array_options(options)?;
        let program = isa::lower(name, &self.source.0.statements, &self.header)?;
        if options.cell != crate::Cell::Rich || options.mesh.is_some() {
            // The lowering could turn a program that breaks the machine's rules into one that keeps them.
            let mut checks = options.for_run();
            checks.domain = Some(self.domain_for(options).clone());
            program.dry_run(&checks)?;
        }
        Ok(program)
    }
}
