//! Sources joined end to end, as one program.

use systole_compiler::Source;
use systole_simulator::program::Role;
use systole_simulator::{Array, Data, Program};

use crate::{Error, Input, Options, Problem};

/// Compiles each source and joins the programs in order, by [`Program::then`].
///
/// A source takes those of the `parameters` that it has. The rest of its sizes come from the
/// arrays of the programs before it or, for the first, from `inputs`.
pub fn join(
    first: &Source,
    rest: &[Source],
    parameters: &[(&str, i64)],
    inputs: Vec<(String, Input)>,
    options: &Options,
) -> Result<Program, Error> {
    let has = |source: &Source, name: &str| source.parameter_names().contains(&name);
    let is_known = |name: &str| has(first, name) || rest.iter().any(|source| has(source, name));
    if let Some((name, _)) = parameters.iter().find(|(name, _)| !is_known(name)) {
        return Err(Error::usage(format!("none of the programs has a parameter `{name}`")));
    }
    let compile = |source: &Source, inputs: Data| -> Result<Program, Error> {
        let own: Vec<_> = parameters.iter().copied().filter(|it| has(source, it.0)).collect();
        let problem = Problem::new(source.clone(), &own, inputs)?;
        let design = problem.compile(options)?;
        // Once they are joined, a mistake can no longer be traced to its file.
        problem.report(&design, options)?;
        Ok(design.program)
    };
    rest.iter().try_fold(compile(first, options.read(first, inputs)?)?, |joined, source| {
        let next = compile(source, shapes_for(source, &joined))?;
        joined.then(&next, &options.compile.limits).map_err(|error| Error::usage(error.message))
    })
}

/// Zeros in the shape of each array of `earlier` that `source` takes as an input.
fn shapes_for(source: &Source, earlier: &Program) -> Data {
    let mut shapes = Data::new();
    for array in earlier.arrays.iter().filter(|array| array.role != Role::Buffer) {
        if source.input_ranks().iter().any(|(name, _)| *name == array.name) {
            let zeros = vec![0i8; array.shape.iter().product()];
            let zeros = Array::from_words(array.shape.clone(), zeros);
            shapes.insert(&array.name, zeros.expect("there is a zero for each element"));
        }
    }
    shapes
}
