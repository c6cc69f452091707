//! The mesh that a placement needs, and how it is cut into tiles.

use petgraph::Direction;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Placement;
use crate::CompileOptions;
use crate::diagnostic::{Problem, Result};
use crate::graph::{Edge, Graph};
use crate::polyhedra::{Affine, Polyhedron, spanning};

/// In a *frame*, variables 0 and 1 are a cell's row and column, and the time steps follow.
pub(crate) const ROW: usize = 0;
pub(crate) const COL: usize = 1;
pub(crate) const TIME: usize = 2;

#[derive(Clone, Debug)]
pub(crate) struct Floor {
    /// The row and column of a point of the common index space, counted from 0.
    pub(crate) cell: [Affine; 2],
    /// How many rows and columns have work.
    pub(crate) used: [i64; 2],
    /// The real mesh.
    pub(crate) tile: [i64; 2],
    /// How many times the real mesh is laid down along each axis. Together they are the
    /// *virtual* mesh, which all stages but the last work on.
    pub(crate) tiles: [i64; 2],
}

impl Floor {
    /// The mirror images of a placement in which values flow east and south, as far as they can.
    pub(crate) fn mirrorings(
        graph: &Graph,
        placement: Placement,
        options: &CompileOptions,
    ) -> Vec<Result<Self>> {
        let [rows, cols] = placement.0.map(|form| {
            let flows: Vec<_> = inner_edges(graph).map(|edge| flow(graph, edge, form)).collect();
            let forwards = flows.iter().filter(|flow| flow.1 > 0).count();
            match flows.iter().filter(|flow| flow.0 < 0).count() {
                0 => vec![form],
                _ if forwards == 0 => vec![-form],
                backwards if backwards > forwards => vec![-form, form],
                _ => vec![form, -form],
            }
        });
        rows.iter()
            .flat_map(|row| cols.iter().map(|col| Self::new(graph, [*row, *col], options)))
            .collect()
    }

    fn new(graph: &Graph, forms: [Affine; 2], options: &CompileOptions) -> Result<Self> {
        let held: Vec<_> =
            graph.statements.node_indices().filter(|node| needs_cells(graph, *node)).collect();
        let spans = forms.map(|form| {
            let statements = held.iter().map(|node| &graph.statements[*node]);
            let ranges = statements
                .map(|statement| statement.domain.range(form.of_forms(&statement.position)));
            ranges.reduce(spanning).unwrap_or((0, 0))
        });
        let used = spans.map(|(low, high)| high.saturating_sub(low).saturating_add(1));
        let fixed = options
            .mesh
            .map(|(rows, cols)| [rows, cols].map(|size| i64::try_from(size).unwrap_or(i64::MAX)));
        let tile @ [rows, cols] = fixed.unwrap_or(used);
        if rows.saturating_mul(cols) as u64 > options.limits.cells {
            let message = format!(
                "a mesh of {rows} x {cols} is past the limit on mesh size ({} cells)",
                options.limits.cells
            );
            return Err(Problem::new(message)
                .hint("--max-cells raises it, and --mesh cuts a problem into tiles"));
        }
        let cell = [ROW, COL].map(|axis| forms[axis] - spans[axis].0);
        let floor = Self {
            cell,
            used,
            tile,
            tiles: [ROW, COL].map(|axis| (used[axis] - 1) / tile[axis] + 1),
        };
        for axis in [ROW, COL].into_iter().filter(|axis| floor.tiles[*axis] > 1) {
            if let Some(edge) = inner_edges(graph).find(|edge| flow(graph, *edge, cell[axis]).0 < 0)
            {
                return Err(Problem::new(format!("values flow both ways between the tiles of a {rows} x {cols} mesh"))
                    .label(graph.span_of(edge), format!("this comes from the {}", ["south", "east"][axis]))
                    .hint("tiles run west to east and north to south; try a larger --mesh, or another --place"));
            }
        }
        Ok(floor)
    }

    /// The rows or the columns of the virtual mesh.
    pub(crate) fn extent(&self, axis: usize) -> i64 {
        self.tile[axis] * self.tiles[axis]
    }

    /// The cells of the virtual mesh, in a frame.
    pub(crate) fn cells(&self) -> Polyhedron {
        [ROW, COL].into_iter().fold(Polyhedron::default(), |set, axis| {
            set.with_range(Affine::variable(axis), 0, self.extent(axis) - 1)
        })
    }

    pub(crate) fn is_tiled(&self) -> bool {
        self.tiles != [1, 1]
    }
}

/// Whether all points of a statement need cells. The host can stand in for a boundary value
/// that lies just off the mesh, unless it is an output or is read through a stride.
fn needs_cells(graph: &Graph, node: NodeIndex) -> bool {
    let is_strided = |edge: Edge<'_>| {
        graph
            .producers(edge.target(), edge.weight().read)
            .iter()
            .any(|edge| edge.weight().function.is_none())
    };
    !graph.is_source(node)
        || !graph.statements[node].exports.is_empty()
        || graph.statements.edges_directed(node, Direction::Outgoing).any(is_strided)
}

fn inner_edges(graph: &Graph) -> impl Iterator<Item = Edge<'_>> {
    graph.statements.edge_references().filter(|edge| needs_cells(graph, edge.source()))
}

/// The least and the greatest distance that a dependence covers along a form.
pub(crate) fn flow(graph: &Graph, edge: Edge<'_>, form: Affine) -> (i64, i64) {
    let (set, vector) = graph.distance(edge);
    set.range(Affine { constant: 0, ..form }.of_forms(&vector))
}
