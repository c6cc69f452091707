//! The one place that tries alternatives. It owns the budget and the cost function.
//!
//! Rewrites and partitions only propose. Every proposal has a lower bound on its time long before
//! it has a program, so few programs are built.

mod agenda;
mod bound;
mod budget;
mod cost;
mod explain;
mod friction;
mod lead;
mod phases;
mod placements;
mod recipes;
mod shapes;
mod steps;

use std::cmp::Reverse;
use std::rc::Rc;

use systole_simulator::program::Kind;
use systole_simulator::{Domain, Program};

use super::codegen::{Code, Nest, link};
use super::dependence::Graph;
use super::mapping::{Placement, axes, crossing};
use super::partition::{Region, blame};
use crate::diagnostic::{Problem, Result};
use crate::front::header::Statics;
use crate::front::rec::System;
use crate::{Cell, CompileOptions, cell};
use agenda::Agenda;
use budget::{Budget, LEADS, PLACEMENT, PLACEMENTS};
use cost::Cost;
use recipes::Variant;

pub(crate) use bound::operations;

/// What a program is made for.
pub(crate) struct Target<'a> {
    options: &'a CompileOptions,
    domain: &'a Domain,
    alu: usize,
    mesh: Option<[i64; 2]>,
    is_edge_io: bool,
}

impl Target<'_> {
    /// The registers that blocks and lanes may fill.
    fn room(&self) -> usize {
        match self.options.cell {
            Cell::Rich => self.options.registers.unwrap_or(64),
            // Its lowering needs a few for itself.
            Cell::Classic => self.options.registers.unwrap_or(cell::REGISTERS).saturating_sub(4),
        }
    }

    fn is_sisa(&self) -> bool {
        self.options.target == Some(Kind::Sisa)
    }
}

/// A system on a mesh, with every form on the way there.
#[derive(Clone)]
pub(crate) struct Solution {
    pub(crate) graph: Rc<Graph>,
    /// That of the phase with the most work.
    pub(crate) placement: Placement,
    nests: Vec<Nest>,
    pub(crate) program: Program,
    cost: Cost,
}

impl Solution {
    pub(crate) fn place(&self) -> String {
        self.placement.written(&self.graph.axes)
    }

    pub(crate) fn phases(&self) -> Vec<&Rc<Code>> {
        Nest::phases(&self.nests)
    }

    pub(crate) fn nests(&self) -> &[Nest] {
        &self.nests
    }
}

pub(crate) struct Search<'a> {
    target: Target<'a>,
    /// The placement that was asked for.
    asked: Option<Placement>,
    /// The dependence graphs that the rewrites propose.
    variants: Vec<Rc<Variant>>,
    /// The first reason why the system as a whole has no parallel schedule.
    obstacle: Option<Problem>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        system: &System,
        statics: &Statics,
        domain: &'a Domain,
        options: &'a CompileOptions,
    ) -> Result<Self> {
        if options.alu == 0 {
            return Err(Problem::new("--alu must be at least 1"));
        }
        if options.mesh.is_some_and(|(rows, cols)| rows == 0 || cols == 0) {
            return Err(Problem::new("a mesh needs at least one row and one column"));
        }
        let is_classic = options.cell == Cell::Classic;
        let target = Target {
            options,
            domain,
            alu: if is_classic { 1 } else { options.alu },
            mesh: options
                .mesh
                .map(|(rows, cols)| [rows, cols].map(|size| (size as u64).min(1 << 40) as i64)),
            is_edge_io: options.edge_io || is_classic,
        };
        target.mesh.map_or(Ok(()), |mesh| target.check_size(mesh))?;
        let (asked, axes) = match &options.place {
            Some(text) => Placement::parse(text, system, statics)
                .map(|(placement, axes)| (Some(placement), axes))?,
            None => (None, axes(system)),
        };
        let variants = recipes::variants(system, &axes, &target)?;
        Ok(Self { target, asked, variants, obstacle: None })
    }

    /// The design with the least time.
    pub(crate) fn best(&mut self) -> Result<Solution> {
        let (mut best, mut refusal, mut phased) = (None::<Solution>, None, None);
        for (rank, placements) in self.rivals().iter().enumerate() {
            let mut agenda = self.agenda(placements);
            // If one phase would leave most of a mesh idle, several set the mark to beat.
            if self.target.mesh.is_some_and(|mesh| {
                agenda.least_time() > 2 * self.least_time(&self.variants[0], mesh)
            }) {
                phased = Some(self.in_phases(self.asked, &mut best));
            }
            let to_beat = best.as_ref().map(|best| best.cost.time);
            agenda.run(to_beat, LEADS / (rank as u64 + 1).pow(2));
            // `explore` lists these placements, and should find no better design among them.
            if rank == 0 {
                agenda.round_off(to_beat, PLACEMENT, Budget::new(PLACEMENTS));
            }
            match self.solution(&agenda) {
                Ok(rival) => self.keep_better(&mut best, rival),
                Err(problem) => refusal = refusal.or(problem.filter(|_| rank == 0)),
            }
        }
        self.obstacle.clone_from(&refusal);
        let refusal = refusal.or(phased.unwrap_or_else(|| self.in_phases(self.asked, &mut best)));
        let best = best.ok_or_else(|| refusal.unwrap_or_else(no_design))?;
        match self.target.options.limits.diagonals {
            most if best.cost.period <= most => Ok(best),
            most => Err(Problem::new(format!(
                "the program would be past the limit on diagonals ({most})"
            ))
            .hint("--max-diagonals raises it")),
        }
    }

    /// The best design for each placement, or why there is none. The first is [`Self::best`].
    pub(crate) fn survey(&mut self) -> Vec<(String, Result<Solution>)> {
        let (best, axes) = (self.best(), &self.variants[0].graph.axes);
        let mut outcomes = Vec::from_iter(best.iter().map(|best| (best.place(), Ok(best.clone()))));
        for placement in self.rivals().into_iter().take(1).flatten() {
            if best.as_ref().is_ok_and(|best| best.placement == placement) {
                continue;
            }
            let mut agenda = self.agenda(&[placement]);
            agenda.run(None, PLACEMENT);
            let outcome = self.solution(&agenda).or_else(|refusal| {
                let mut phased = None;
                let other =
                    (!placement.is_slanted()).then(|| self.in_phases(Some(placement), &mut phased));
                phased.ok_or_else(|| refusal.or(other.flatten()).unwrap_or_else(no_design))
            });
            outcomes.push((placement.written(axes), outcome));
        }
        outcomes
    }

    /// Why a design has one cell, if no parallel schedule fits.
    pub(crate) fn note(&self, solution: &Solution) -> Option<Problem> {
        let (graph, has_room) =
            (&solution.graph, self.placements().iter().any(|own| own.dimensions() > 0));
        if solution.placement.dimensions() > 0 || !has_room {
            return None;
        }
        let cyclic = || {
            blame(
                graph,
                &Region::whole(graph).open(graph),
                "these dependences leave more cells too little to do",
            )
        };
        Some(self.obstacle.clone().or_else(cyclic)?.prefixed("this runs in one cell"))
    }

    /// The time if all cells share the work evenly.
    fn least_time(&self, variant: &Variant, mesh @ [rows, cols]: [i64; 2]) -> u64 {
        variant.work / (rows * cols) as u64 / self.target.alu as u64 + crossing(mesh)
    }

    /// The placements, in groups that compete on equal terms. With no fixed mesh, one of fewer
    /// dimensions is judged against the others, so it comes after them.
    fn rivals(&self) -> Vec<Vec<Placement>> {
        let (mut all, rank) = (self.placements(), |own: &Placement| {
            self.target.mesh.is_none().then(|| Reverse(own.dimensions()))
        });
        all.sort_by_key(rank);
        all.chunk_by(|a, b| rank(a) == rank(b)).map(<[_]>::to_vec).collect()
    }

    /// The best design of one phase that an agenda has found.
    fn solution(&self, agenda: &Agenda<'_>) -> Result<Solution, Option<Problem>> {
        let built = agenda.outcome()?;
        let mesh = built.code.plan.flow.map.allocation.mesh;
        self.linked(&built.graph, built.placement, vec![Nest::Phase(built.code)], mesh)
            .map_err(Some)
    }

    fn linked(
        &self,
        graph: &Rc<Graph>,
        placement: Placement,
        nests: Vec<Nest>,
        mesh: [i64; 2],
    ) -> Result<Solution> {
        let mut program = link(graph, &nests, mesh);
        program.domain = self.target.domain.clone();
        let most = self.target.options.limits.elements;
        let is_too_large = |shape: &[usize]| {
            shape.iter().fold(1u64, |all, extent| all.saturating_mul(*extent as u64)) > most
        };
        if program.arrays[graph.variables.iter().filter(|own| own.declared.is_some()).count()..]
            .iter()
            .any(|array| is_too_large(&array.shape))
        {
            return Err(Problem::new(format!(
                "a buffer would be past the limit on array size ({most} elements)"
            ))
            .hint("--max-elements raises it"));
        }
        let cost = Cost::new(&program.body, mesh, program.registers.len(), &self.target);
        Ok(Solution { graph: graph.clone(), placement, nests, program, cost })
    }

    /// With no fixed mesh, fewer dimensions must be better in time, and no worse in period.
    fn keep_better(&self, best: &mut Option<Solution>, rival: Solution) {
        let is_better = |best: &Solution| {
            let is_narrower = self.target.mesh.is_none()
                && rival.placement.dimensions() < best.placement.dimensions();
            rival.cost < best.cost && !(is_narrower && rival.cost.period > best.cost.period)
        };
        if best.as_ref().is_none_or(is_better) {
            *best = Some(rival);
        }
    }
}

impl Target<'_> {
    fn check_size(&self, [rows, cols]: [i64; 2]) -> Result<()> {
        match self.options.limits.cells {
            most if rows.saturating_mul(cols) as u64 <= most => Ok(()),
            most => Err(Problem::new(format!(
                "a mesh of {rows} x {cols} is past the limit on mesh size ({most} cells)"
            ))
            .hint("--max-cells raises it, and --mesh cuts a problem into tiles")),
        }
    }
}

fn no_design() -> Problem {
    Problem::new("no design was found for this system")
}
