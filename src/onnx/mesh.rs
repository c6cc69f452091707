//! Compiles the steps of a model, and runs them. Like steps share one program.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use systole_compiler::Design;
use systole_simulator::{Data, MemorySystem};

use super::recurrence::Recurrence;
use crate::report::Fields;
use crate::{Error, Options, Problem, network};

pub(super) struct Mesh {
    options: Options,
    /// By the text of the recurrence, and the arrays that are resident.
    compiled: HashMap<(String, Vec<String>), Compiled>,
}

struct Compiled {
    problem: Problem,
    design: Arc<Design>,
    /// The reports of dry runs, each with its memory.
    counted: Vec<(Option<MemorySystem>, Fields)>,
}

pub(super) struct Outcome {
    pub(super) design: Arc<Design>,
    pub(super) report: Fields,
    /// A dry run has none.
    pub(super) outputs: Option<Data>,
}

impl Mesh {
    pub(super) fn new(options: Options) -> Self {
        Self { options, compiled: HashMap::new() }
    }

    /// With no inputs it is a dry run.
    pub(super) fn run(
        &mut self,
        recurrence: &Recurrence,
        memory: Option<MemorySystem>,
        inputs: Option<Data>,
    ) -> Result<Outcome, Error> {
        let options = &mut self.options;
        let resident = memory.as_ref().map(|it| it.resident.clone()).unwrap_or_default();
        (options.compile.memory, options.run.memory) = (memory.clone(), memory.clone());
        let Compiled { problem, design, counted } =
            match self.compiled.entry((recurrence.text.clone(), resident)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let problem = recurrence.problem()?;
                    let design = Arc::new(problem.compile(options)?);
                    new.insert(Compiled { problem, design, counted: Vec::new() })
                }
            };
        let (outputs, report) = if let Some(inputs) = inputs {
            problem.inputs = inputs;
            let (outputs, report) = problem.simulate(design, options)?;
            problem.inputs = Data::new();
            (Some(outputs), report)
        } else if let Some((_, report)) = counted.iter().find(|(known, _)| *known == memory) {
            (None, report.clone())
        } else {
            let report = network::count(problem, design, options)?;
            counted.push((memory, report.clone()));
            (None, report)
        };
        Ok(Outcome { design: design.clone(), report, outputs })
    }
}
