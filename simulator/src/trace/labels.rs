//! The instructions that a trace mentions, each written out once.

use std::collections::HashMap;
use std::ops::Deref;

use crate::program::{Arm, Names};
use crate::sequencer::{Issue, Plan};

/// An instruction at one place in the program.
pub(super) struct Label<'p> {
    pub(super) arm: &'p Arm,
    pub(super) text: String,
    /// Its place among the plan's distinct instructions.
    pub(super) instruction: usize,
}

impl Label<'_> {
    /// Its name, or else its text.
    pub(super) fn title(&self) -> &str {
        self.arm.name.as_ref().unwrap_or(&self.text)
    }
}

/// Labels in the order in which they were first asked for.
pub(super) struct Labels<'p> {
    plan: &'p Plan<'p>,
    labels: Vec<Label<'p>>,
    places: HashMap<*const Arm, usize>,
}

impl<'p> Labels<'p> {
    pub(super) fn new(plan: &'p Plan<'p>) -> Self {
        Self { plan, labels: Vec::new(), places: HashMap::new() }
    }

    pub(super) fn place_of(&mut self, issue: &Issue<'p>) -> usize {
        *self.places.entry(issue.arm).or_insert_with(|| {
            let (arm, variables) = (issue.arm, self.plan.variables_at(issue.arm));
            let names = Names { registers: &self.plan.program.registers, variables: &variables };
            let text = names.instruction(&arm.assignments);
            self.labels.push(Label { arm, text, instruction: issue.instruction });
            self.labels.len() - 1
        })
    }
}

impl<'p> Deref for Labels<'p> {
    type Target = [Label<'p>];

    fn deref(&self) -> &Self::Target {
        &self.labels
    }
}
