//! What the search has spent, and what became of each candidate.
//!
//! The budget counts candidates, and never time, so every machine finds the same program.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use systole_simulator::Usage;

use super::candidate::Candidate;
use crate::diagnostic::{Files, Problem};
use crate::synthesis::cost::weights::{CANDIDATE_SIZES, CREDIT};
use crate::synthesis::dependence::Graph;
use crate::synthesis::design::{Choices, PhaseChoices};

pub(super) struct Ledger {
    spent: Cell<u64>,
    steps: Cell<u64>,
    /// `None` unless the log was asked for.
    entries: Option<RefCell<Vec<Entry>>>,
    /// The designs whose programs the checker has refused.
    banned: Vec<Choices>,
    /// The designs that have been played against the memory.
    usages: RefCell<Vec<(Choices, Usage)>>,
}

struct Entry {
    design: String,
    /// Its bound and its estimate, unless it fell before it had any.
    figures: Option<[u64; 2]>,
    fate: Fate,
}

pub(super) enum Fate {
    /// With its time.
    Built(u64),
    /// Played against the memory, with its elapsed clocks and its bytes.
    Counted([u64; 2]),
    /// Its bound is above this time, which another design has reached.
    RuledOut(u64),
    /// Its bound is not above this time, but the trusted part of its estimate is.
    Guessed(u64),
    OverBudget,
    Illegal(Problem),
}

/// A reading of the ledger at which some part of the search must stop.
#[derive(Clone, Copy)]
pub(super) struct Budget(u64);

impl Budget {
    pub(super) fn plus(self, more: u64) -> Self {
        Self(self.0 + more)
    }
}

impl Ledger {
    pub(super) fn new(keeps_log: bool) -> Self {
        Self {
            spent: Cell::new(0),
            steps: Cell::new(0),
            entries: keeps_log.then(RefCell::default),
            banned: Vec::new(),
            usages: RefCell::default(),
        }
    }

    /// Counts one candidate, and gives what that has cost.
    pub(super) fn charge(&self, graph: &Graph) -> u64 {
        let cost = (graph.size() as u64).clamp(CANDIDATE_SIZES[0], CANDIDATE_SIZES[1]);
        self.spent.set(self.spent.get() + cost);
        self.steps.set(self.steps.get() + 1);
        cost
    }

    /// So much from now on.
    pub(super) fn budget(&self, allowed: u64) -> Budget {
        Budget(self.spent.get() + allowed)
    }

    pub(super) fn is_spent(&self, budget: Budget) -> bool {
        self.spent.get() >= budget.0
    }

    pub(super) fn is_overdrawn(&self, budget: Budget) -> bool {
        self.spent.get() >= budget.0 + CREDIT
    }

    pub(super) fn ban(&mut self, design: Choices) {
        self.banned.push(design);
    }

    pub(super) fn is_banned(&self, graph: &Graph, phase: impl Fn() -> PhaseChoices) -> bool {
        self.banned.iter().any(|design| {
            design.rewrites.as_ref() == Some(&graph.rewrites) && design.phases().contains(&&phase())
        })
    }

    pub(super) fn keep_usage(&self, design: &Choices, usage: &Usage) {
        self.usages.borrow_mut().push((design.clone(), usage.clone()));
    }

    pub(super) fn usage(&self, design: &Choices) -> Option<Usage> {
        self.usages.borrow().iter().find(|(known, _)| known == design).map(|(_, it)| it.clone())
    }

    pub(super) fn record(&self, candidate: &Candidate, fate: Fate) {
        self.note(|| candidate.written(), Some([candidate.bound, candidate.estimate()]), fate);
    }

    pub(super) fn note(
        &self,
        design: impl FnOnce() -> String,
        figures: Option<[u64; 2]>,
        fate: Fate,
    ) {
        if let Some(entries) = &self.entries {
            entries.borrow_mut().push(Entry { design: design(), figures, fate });
        }
    }

    pub(super) fn written(&self, files: &Files) -> String {
        let Some(entries) =
            self.entries.as_ref().map(RefCell::borrow).filter(|all| !all.is_empty())
        else {
            return "the design has no holes, so nothing was searched\n".into();
        };
        let row = |Entry { design, figures, fate }: &Entry| {
            let [bound, estimate] =
                figures.map_or([String::new(), String::new()], |both| both.map(|n| n.to_string()));
            let fate = match fate {
                Fate::Built(time) => format!("built, with a time of {time}"),
                Fate::Counted([elapsed, bytes]) => {
                    format!("counted: elapsed {elapsed}, with {bytes} bytes to and from the memory")
                }
                Fate::RuledOut(time) => format!("ruled out: its bound is above {time}"),
                Fate::Guessed(time) => format!("guessed to take more than {time}"),
                Fate::OverBudget => "left untried: the budget was spent".into(),
                Fate::Illegal(problem) => format!("illegal: {}", files.summary(problem)),
            };
            format!("{bound:>10} {estimate:>10}  {design}: {fate}\n")
        };
        // A phase that several cuts have in common is tried for each, with the same outcome.
        let mut seen = HashSet::new();
        let rows = Vec::from_iter(entries.iter().map(row).filter(|row| seen.insert(row.clone())));
        let (count, steps) = (rows.len(), self.steps.get());
        let title = format!(
            "{count} candidates, in {steps} steps\n{:>10} {:>10}  candidate\n",
            "bound", "estimate"
        );
        title + &rows.concat()
    }
}
