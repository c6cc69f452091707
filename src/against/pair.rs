//! A program and its equations, brought to the same sizes and the same domain.

use systole_compiler::{CompileOptions, Instance, Source};
use systole_simulator::program::Role;
use systole_simulator::{Data, Domain, Program, RunOptions, Type};

use super::{Sizes, sizes};
use crate::problem::Difference;
use crate::{Error, Options, Problem};

/// Of the parameters that both have by name, so many may mean different things in the two.
const MOST_NAMESAKES: usize = 8;

/// The two sources, and what the user has fixed.
pub(super) struct Case<'a> {
    program: &'a Source,
    system: &'a Source,
    /// The parameters that were given: the program's, and the system's.
    given: [Vec<(&'a str, i64)>; 2],
    inputs: &'a Data,
    options: &'a Options,
}

/// The two at one size.
pub(super) struct Pair<'a> {
    problem: Problem,
    program: Program,
    system: Instance,
    /// The names of the system's inputs. The program may have more.
    inputs: Vec<&'a str>,
    evaluation: CompileOptions,
    run: &'a RunOptions,
}

impl<'a> Case<'a> {
    pub(super) fn new(
        program: &'a Source,
        system: &'a Source,
        parameters: &[(&'a str, i64)],
        inputs: &'a Data,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let ranks = program.input_ranks();
        if let Some((name, _)) = system.input_ranks().iter().find(|input| !ranks.contains(input)) {
            return Err(Error::usage(format!(
                "the program has no input `{name}` with the dimensions that the equations give it"
            )));
        }
        let has = |source: &Source, name| source.parameter_names().contains(&name);
        let mut given = [parameters.to_vec(), parameters.to_vec()];
        // A name that neither has goes to the program, which refuses it.
        given[0].retain(|(name, _)| has(program, name) || !has(system, name));
        given[1].retain(|(name, _)| has(system, name));
        Ok(Self { program, system, given, inputs, options })
    }

    /// Values for the program's open parameters, the smallest first.
    pub(super) fn sizes(&self) -> Vec<Sizes> {
        let mut open = self.program.required_parameters();
        open.retain(|name| self.given[0].iter().all(|(given, _)| given != name));
        if self.program.sized(&self.given[0], self.inputs).is_ok() {
            open.clear();
        }
        let named =
            |values: Vec<i64>| open.iter().map(|name| name.to_string()).zip(values).collect();
        sizes::ascending(open.len()).into_iter().map(named).collect()
    }

    pub(super) fn pair(&self, sizes: &Sizes) -> Result<Pair<'a>, Error> {
        let mut parameters = self.given[0].clone();
        parameters.extend(sizes.iter().map(|(name, value)| (name.as_str(), *value)));
        let mut problem = Problem::new(self.program.clone(), &parameters, self.inputs.clone())?;
        problem.complete(Some(0), &self.options.compile.limits)?;
        let inputs = Vec::from_iter(self.system.input_ranks().into_iter().map(|(name, _)| name));
        let system = self.system_for(&problem, &only(&problem.inputs, &inputs))?;

        let mut compile = self.options.compile.clone();
        compile.domain = compile.domain.or_else(|| self.domain());
        let program = problem.instance.compile(&compile)?.program;
        let mut evaluation = CompileOptions::default();
        (evaluation.domain, evaluation.limits) = (Some(program.domain.clone()), compile.limits);
        Ok(Pair { problem, program, system, inputs, evaluation, run: &self.options.run })
    }

    /// The domain in place of the program's own. Floats would make a mere order of sums a difference.
    fn domain(&self) -> Option<Domain> {
        let is_stated = self.program.stated_domain().is_some();
        match if is_stated { self.program } else { self.system }.domain() {
            domain if domain.is_float() => Some(Domain::Rational),
            domain => (!is_stated).then_some(domain),
        }
    }

    /// The system takes its sizes from the inputs' shapes, and from as many of the program's
    /// parameters and constants of the same name as agree with those.
    fn system_for(&self, program: &Problem, inputs: &Data) -> Result<Instance, Error> {
        let value = |name: &str| {
            let parameter = program.instance.parameters().iter().find(|(known, _)| known == name);
            parameter.map(|(_, value)| *value).or_else(|| self.program.constant(name))
        };
        let namesakes = (self.system.parameter_names().into_iter())
            .filter(|name| self.given[1].iter().all(|(given, _)| given != name))
            .filter_map(|name| Some((name, value(name)?)));
        let namesakes = Vec::from_iter(namesakes);
        let sized = |left_out: u32| {
            let is_kept = |(at, _): &(usize, _)| *at >= MOST_NAMESAKES || left_out >> at & 1 == 0;
            let kept = namesakes.iter().copied().enumerate().filter(is_kept).map(|(_, it)| it);
            self.system.sized(&Vec::from_iter(kept.chain(self.given[1].clone())), inputs)
        };
        let mut choices = Vec::from_iter(1..1u32 << namesakes.len().min(MOST_NAMESAKES));
        choices.sort_by_key(|left_out| left_out.count_ones());
        Ok(sized(0)
            .or_else(|error| choices.into_iter().find_map(|it| sized(it).ok()).ok_or(error))?)
    }
}

impl Pair<'_> {
    pub(super) fn domain(&self) -> &Domain {
        &self.program.domain
    }

    pub(super) fn type_of(&self, input: &str) -> Option<Type> {
        self.problem.source.declared_type(input)
    }

    pub(super) fn sizes(&self) -> Sizes {
        self.problem.instance.parameters().to_vec()
    }

    /// The program's inputs.
    pub(super) fn shapes(&self) -> Vec<(&str, &[usize])> {
        self.problem.instance.inputs()
    }

    /// How the program departs from the equations on these inputs. Fails if they have no answer.
    pub(super) fn difference(&self, inputs: &Data) -> Result<Option<String>, Error> {
        let expected = self.system.evaluate(&only(inputs, &self.inputs), &self.evaluation)?;
        let outputs = || self.program.arrays.iter().filter(|array| array.role == Role::Output);
        if let Some((name, _)) =
            expected.iter().find(|(name, _)| outputs().all(|it| it.name != *name))
        {
            return Err(Error::usage(format!("the program has no output `{name}`")));
        }
        Ok(match self.program.run(inputs, self.run) {
            Ok(run) => Difference::find(&run.outputs, &expected)
                .map(|difference| difference.describe("on the array", "by the equations")),
            Err(error) => Some(format!("they have an answer, but it stops: {error}")),
        })
    }
}

fn only(data: &Data, names: &[&str]) -> Data {
    let kept = data.iter().filter(|(name, _)| names.contains(name));
    kept.fold(Data::new(), |data, (name, array)| data.with(name, array.clone()))
}
