//! Parses each bundled file once, and compiles it once for each size.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex};

use systole_compiler::{Cell, CompileOptions, Diagnostic, Source};
use systole_simulator::{Domain, Program};

use super::job::{Job, Recipe};
use super::locked;
use crate::{TaskError, bundled};

type Shapes = Vec<(String, Vec<usize>)>;

/// The cell, the mesh, the word, and whether the program is made for a SISA.
type Hardware = (Cell, Option<(usize, usize)>, Option<Domain>, bool);

#[derive(Default)]
pub(super) struct Cache {
    /// By path and ending.
    sources: Memo<(&'static str, Option<String>), Source>,
    programs: Memo<(Recipe, Shapes, Hardware), Program>,
}

impl Cache {
    pub(super) fn source(&self, job: &Job) -> Result<Arc<Source>, TaskError> {
        let name = &job.recipe.name;
        let file = bundled::find(name)
            .ok_or_else(|| TaskError::input(format!("no bundled program is named `{name}`")))?;
        let parse = || match &job.recipe.ending {
            Some(ending) => file.parse_with_ending(ending),
            None => file.parse(),
        };
        (self.sources.get_or_make((file.path(), job.recipe.ending.clone()), parse))
            .map_err(|diagnostic| TaskError::of_compiling(file.name(), &diagnostic))
    }

    /// The numbers that a job computes with.
    pub(super) fn domain(&self, job: &Job) -> Result<Domain, TaskError> {
        job.recipe.domain.clone().map_or_else(|| Ok(self.source(job)?.domain()), Ok)
    }

    pub(super) fn program(
        &self,
        job: &Job,
        options: CompileOptions,
    ) -> Result<Arc<Program>, TaskError> {
        let source = self.source(job)?;
        let shapes = job.inputs.iter().map(|(name, array)| (name.into(), array.shape().into()));
        let hardware = (options.cell, options.mesh, options.word.clone(), options.target.is_some());
        let key = (job.recipe.clone(), shapes.collect(), hardware);
        (self.programs.get_or_make(key, || compile(&source, job, options)))
            .map_err(|diagnostic| TaskError::of_compiling(&job.recipe.name, &diagnostic))
    }
}

fn compile(source: &Source, job: &Job, mut options: CompileOptions) -> Result<Program, Diagnostic> {
    let Recipe { parameters, domain, place, alu, .. } = &job.recipe;
    options.domain = domain.clone();
    options.place = place.clone();
    options.alu = alu.unwrap_or(options.alu);
    let given: Vec<_> = parameters.iter().map(|(name, value)| (name.as_str(), *value)).collect();
    Ok(source.sized(&given, &job.inputs)?.compile(&options)?.program)
}

struct Memo<K, V>(Mutex<HashMap<K, Arc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    /// No lock is held while `make` runs: two threads may make the same value, but none waits.
    fn get_or_make(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, Diagnostic>,
    ) -> Result<Arc<V>, Diagnostic> {
        if let Some(known) = locked(&self.0).get(&key) {
            return Ok(Arc::clone(known));
        }
        let made = Arc::new(make()?);
        Ok(Arc::clone(locked(&self.0).entry(key).or_insert(made)))
    }
}
