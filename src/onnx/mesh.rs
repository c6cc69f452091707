//! Compiles the steps of a model, and runs them. Like steps share one program.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::sync::Arc;

use systole_compiler::Design;
use systole_simulator::{Data, MemorySystem};

use super::recurrence::Recurrence;
use crate::network::{self, threads};
use crate::report::Fields;
use crate::{Error, Options};

/// A step for the cells, and the memory as it finds it.
pub(super) struct Task {
    pub(super) recurrence: Recurrence,
    pub(super) memory: Option<MemorySystem>,
}

/// The text of a recurrence, and the arrays that are resident.
type Kind = (String, Vec<String>);

impl Task {
    fn kind(&self) -> Kind {
        let resident = self.memory.as_ref().map(|it| it.resident.clone());
        (self.recurrence.text.clone(), resident.unwrap_or_default())
    }
}

pub(super) struct Mesh {
    options: Options,
    designs: HashMap<Kind, Arc<Design>>,
    /// The reports of dry runs, each with its memory.
    counted: HashMap<Kind, Vec<(Option<MemorySystem>, Fields)>>,
}

impl Mesh {
    pub(super) fn new(options: Options) -> Self {
        Self { options, designs: HashMap::new(), counted: HashMap::new() }
    }

    fn options(&self, task: &Task) -> Options {
        let mut options = self.options.clone();
        (options.compile.memory, options.run.memory) = (task.memory.clone(), task.memory.clone());
        options
    }

    pub(super) fn design(&self, task: &Task) -> Option<&Arc<Design>> {
        self.designs.get(&task.kind())
    }

    /// Compiles each kind of task that is new, on several threads, and gives the places of those that fail.
    pub(super) fn compile(
        &mut self,
        tasks: &[&Task],
        mut started: impl FnMut(usize),
    ) -> Vec<(usize, Error)> {
        let (families, mut failures) = (self.families(tasks), Vec::new());
        let threads = threads::share(&mut self.options.run.clone(), families.len());
        let compile = |at: usize| {
            Ok::<_, Infallible>(self.compile_family(families[at].iter().map(|&at| tasks[at])))
        };
        let Ok(designs) =
            threads::in_order(families.len(), threads, compile, |at| started(families[at][0]));
        for (&at, design) in families.iter().flatten().zip(designs.into_iter().flatten()) {
            match design {
                Ok(design) => drop(self.designs.insert(tasks[at].kind(), Arc::new(design))),
                Err(error) => failures.push((at, error)),
            }
        }
        failures
    }

    /// One task of each new kind. Those that differ only in what follows their reduction are together.
    fn families(&self, tasks: &[&Task]) -> Vec<Vec<usize>> {
        let (mut families, mut seen) = (Vec::<Vec<usize>>::new(), HashSet::new());
        for (at, task) in tasks.iter().enumerate() {
            if self.design(task).is_some() || !seen.insert(task.kind()) {
                continue;
            }
            // With a memory or few registers, the best design depends on the formulas too.
            let is_free = task.memory.is_none() && self.options.compile.registers.is_none();
            let reduction = task.recurrence.reduction.as_ref().filter(|_| is_free);
            let is_kin = |family: &&mut Vec<usize>| {
                reduction.is_some() && tasks[family[0]].recurrence.reduction.as_ref() == reduction
            };
            match families.iter_mut().find(is_kin) {
                Some(family) => family.push(at),
                None => families.push(vec![at]),
            }
        }
        families
    }

    /// A search takes ten times as long as building one design, so the first lends its own.
    fn compile_family<'a>(
        &self,
        family: impl Iterator<Item = &'a Task>,
    ) -> Vec<Result<Design, Error>> {
        let mut designs: Vec<Result<Design, Error>> = Vec::new();
        for task in family {
            let lent = designs.iter().flatten().find_map(|lender| self.lent(lender, task));
            let searched = || task.recurrence.problem()?.compile(&self.options(task));
            designs.push(lent.map_or_else(searched, Ok));
        }
        designs
    }

    fn lent(&self, lender: &Design, task: &Task) -> Option<Design> {
        let mut options = self.options(task);
        options.compile.design = Some(lender.choices.clone()?);
        task.recurrence.problem().ok()?.compile(&options).ok()
    }

    /// The outputs and the report of a task that has been compiled.
    pub(super) fn run(&self, task: &Task, inputs: Data) -> Result<(Data, Fields), Error> {
        let mut problem = task.recurrence.problem()?;
        problem.inputs = inputs;
        problem.simulate(&self.designs[&task.kind()], &self.options(task))
    }

    /// The report alone.
    pub(super) fn count(&mut self, task: &Task) -> Result<Fields, Error> {
        let (options, design) = (self.options(task), &self.designs[&task.kind()]);
        let counted = self.counted.entry(task.kind()).or_default();
        if let Some((_, report)) = counted.iter().find(|(memory, _)| *memory == task.memory) {
            return Ok(report.clone());
        }
        let report = network::count(&task.recurrence.problem()?, design, &options)?;
        counted.push((task.memory.clone(), report.clone()));
        Ok(report)
    }
}
