//! Each statement in space and time.

use std::ops::{Index, Range};

use petgraph::graph::NodeIndex;

use super::timing::{Stage, Timing};
use super::{COL, Floor, ROW, TIME};
use crate::diagnostic::Problem;
use crate::emit::Obstacle;
use crate::graph::Graph;
use crate::polyhedra::{Affine, Polyhedron, Scanner, compose, variables};

/// Steps are not counted past this many.
const MAX_STEPS: u64 = 300_000;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) floor: Floor,
    /// For each stage, its counters as forms on the common index space.
    pub(crate) loops: Vec<Vec<Affine>>,
    sites: Vec<Site>,
}

/// Where and when one statement runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    pub(crate) stage: usize,
    /// The row, the column and the time steps, as forms in the statement's indices.
    pub(crate) frame: Vec<Affine>,
    /// The other way round: its indices, as forms in the frame.
    pub(crate) indices: Vec<Affine>,
    /// The points of the frame at which it runs, on the mesh.
    pub(crate) guard: Polyhedron,
}

impl Site {
    /// The variables of its frame that are time steps.
    pub(crate) fn times(&self) -> Range<usize> {
        TIME..self.frame.len()
    }
}

impl Index<NodeIndex> for Layout {
    type Output = Site;

    fn index(&self, node: NodeIndex) -> &Site {
        &self.sites[node.index()]
    }
}

impl Layout {
    pub(crate) fn new(
        graph: &Graph,
        floor: &Floor,
        stages: &[Stage],
        timings: &[Timing],
    ) -> Result<Self, Obstacle> {
        let mut sites = vec![Site::default(); graph.statements.node_count()];
        for (stage, (members, timing)) in stages.iter().zip(timings).enumerate() {
            for node in members {
                let statement = &graph.statements[*node];
                let times = timing
                    .loops
                    .iter()
                    .zip(&timing.lags)
                    .map(|(counter, lags)| *counter + lags[node.index()]);
                let frame = compose(
                    &floor.cell.into_iter().chain(times).collect::<Vec<_>>(),
                    &statement.position,
                );
                let own = frame.len()..frame.len() + statement.rank();
                let moved = variables(own.clone());
                let both = Polyhedron::default()
                    .with_equal(&variables(0..frame.len()), &compose(&frame, &moved));
                let (guard, indices) = both
                    .and(&statement.domain.preimage(&moved))
                    .solve(own)
                    .ok_or_else(|| Obstacle {
                        stage,
                        problem: Problem::at(
                            statement.span,
                            "two points would share one cell and one step",
                        ),
                    })?;
                sites[node.index()] =
                    Site { stage, frame, indices, guard: guard.and(&floor.cells()) };
            }
        }
        Ok(Self {
            floor: floor.clone(),
            loops: timings.iter().map(|timing| timing.loops.clone()).collect(),
            sites,
        })
    }

    /// For each stage, diagonals that it cannot do without, or some number above `cap`: those
    /// of the statement whose operators fill the most.
    pub(super) fn least_periods(&self, graph: &Graph, alu: usize, cap: u64) -> Vec<u64> {
        let mut periods = vec![0; self.loops.len()];
        for (statement, site) in
            graph.statements.node_weights().zip(&self.sites).filter(|_| cap < u64::MAX)
        {
            let steps = Scanner::new(&site.guard.without(COL).without(ROW), site.times())
                .count(&[0, 0], cap.min(MAX_STEPS));
            let period = steps.saturating_mul(statement.value.operators().div_ceil(alu) as u64);
            periods[site.stage] = period.max(periods[site.stage]);
        }
        periods
    }
}
