//! The processor space that a placement needs, and how a smaller mesh covers it with tiles.

use super::{COL, Placement, ROW};
use crate::diagnostic::{Problem, Result};
use crate::polyhedra::{Affine, Polyhedron, Size, length, symbols};
use crate::synthesis::partition::Phase;

#[derive(Clone, Debug)]
pub(crate) struct Allocation {
    pub(crate) placement: Placement,
    /// Whether the rows, and the columns, are counted from the far end.
    pub(crate) mirror: [bool; 2],
    /// The row and column of a point of the common index space, counted from 0.
    pub(crate) cell: [Affine; 2],
    /// How many rows and columns have work.
    pub(crate) used: [Size; 2],
    /// The real mesh.
    pub(crate) mesh: [Size; 2],
    /// How many times the real mesh is laid down along each axis. Together they are the *virtual*
    /// mesh, which all stages but the last work on.
    pub(crate) tiles: [Size; 2],
    /// Whether the tiles along an axis start where the work of the host's round does, and so at no
    /// fixed place.
    pub(crate) slides: [bool; 2],
    /// How many rows of the real mesh each take a tile of a virtual mesh that is one row.
    pub(crate) stack: i64,
}

/// The sizes of an allocation as numbers, for estimates.
#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub(crate) used: [i64; 2],
    pub(crate) mesh: [i64; 2],
    pub(crate) tiles: [i64; 2],
}

impl Allocation {
    /// With no `mesh`, the mesh is as large as the work.
    pub(crate) fn new(
        phase: &Phase,
        placement: Placement,
        mirror: [bool; 2],
        mesh: Option<[Size; 2]>,
    ) -> Result<Self> {
        let graph = &phase.graph;
        let laid = phase.laid(placement).0;
        let forms = [ROW, COL].map(|axis| if mirror[axis] { -laid[axis] } else { laid[axis] });
        let spans = forms.map(|form| graph.extent(phase.members(), form));
        let used = spans.map(length);
        used.iter().for_each(|lines| _ = symbols::assume(*lines - 1));
        let mesh @ [rows, cols] = mesh.unwrap_or(used);
        let cell = [ROW, COL].map(|axis| forms[axis] - spans[axis].0);
        let tiles = [ROW, COL].map(|axis| match mesh[axis].number() {
            Some(lines) if !mesh[axis].is_at_least(used[axis]) => {
                (used[axis] - 1).quotient(lines) + 1
            }
            // A mesh that grows with the sizes is made large enough.
            _ => 1.into(),
        });
        for axis in [ROW, COL].into_iter().filter(|axis| tiles[*axis] != 1) {
            symbols::hinge(mesh[axis] - used[axis]);
            symbols::hinge(used[axis] - 2);
            if let Some(edge) = graph.dependences.iter().find(|edge| edge.reach(cell[axis]).0 < 0) {
                return Err(Problem::new(format!(
                    "values flow both ways between the tiles of a {rows} x {cols} mesh"
                ))
                .label(
                    graph.span_of(edge),
                    format!("this comes from the {}", ["south", "east"][axis]),
                ));
            }
        }
        let slides = [ROW, COL].map(|axis| {
            tiles[axis] != 1 && !phase.outer.is_empty() && phase.is_parallel(cell[axis])
        });
        Ok(Self { placement, mirror, cell, used, mesh, tiles, slides, stack: 1 })
    }

    /// The same with a tile in each row, if it is a line of several tiles and there are rows to spare.
    pub(crate) fn stacked(&self) -> Option<Self> {
        let stack = self.mesh[ROW].number()?.min(self.tiles[COL].typical());
        (self.used[ROW] == 1 && self.mesh[COL] != 1 && stack > 1 && !self.slides[COL])
            .then(|| Self { stack, ..self.clone() })
    }

    pub(crate) fn is_stacked(&self) -> bool {
        self.stack > 1
    }

    /// The diagonals in which a value runs along a stack before its last row can start, in all bands.
    pub(crate) fn filling(&self) -> u64 {
        ((self.stack - 1) * self.length(COL) * (self.tiles[COL].typical() / self.stack)) as u64
    }

    /// The rows or the columns of one tile.
    pub(crate) fn lines(&self, axis: usize) -> Size {
        if axis == ROW && self.is_stacked() { 1.into() } else { self.mesh[axis] }
    }

    /// The axes along which values may pass between the host and a tile. In a stack, the other rows
    /// lie between it and the north and south edges.
    pub(crate) fn open_axes(&self) -> &'static [usize] {
        if self.is_stacked() { &[COL] } else { &[ROW, COL] }
    }

    pub(crate) fn counts(&self) -> Counts {
        let [used, mesh, tiles] =
            [self.used, self.mesh, self.tiles].map(|sides| sides.map(Size::typical));
        Counts { used, mesh, tiles }
    }

    /// The rows or the columns of the real mesh, where that has tiles or lanes, and so is fixed.
    pub(crate) fn length(&self, axis: usize) -> i64 {
        self.mesh[axis].typical()
    }

    /// Whether the work takes one row or one column.
    pub(crate) fn is_linear(&self) -> bool {
        self.used.contains(&1.into())
    }

    /// The rows or the columns of the virtual mesh.
    pub(crate) fn extent(&self, axis: usize) -> Size {
        self.lines(axis) * self.tiles[axis]
    }

    /// The cells of the virtual mesh, in a frame.
    pub(crate) fn cells(&self) -> Polyhedron {
        [ROW, COL].into_iter().fold(Polyhedron::default(), |set, axis| {
            let beyond = if self.slides[axis] { self.mesh[axis] } else { 0.into() };
            set.with_range(Affine::variable(axis), 0, self.extent(axis) + beyond - 1)
        })
    }

    /// The cells that have work, or the rectangle around them.
    pub(crate) fn working(&self) -> Polyhedron {
        [ROW, COL].into_iter().fold(Polyhedron::default(), |set, axis| {
            set.with_range(Affine::variable(axis), 0, self.used[axis] - 1)
        })
    }

    /// Whether it has tiles at fixed places, of which one can prepare the next.
    pub(crate) fn may_overlap(&self) -> bool {
        self.is_tiled() && self.slides == [false; 2] && !self.is_stacked()
    }

    /// The tiles whose order is open: those at fixed places, in a number that is known.
    pub(crate) fn ordered_tiles(&self) -> [i64; 2] {
        match self.tiles.map(Size::number) {
            [Some(rows), Some(cols)] if self.may_overlap() => [rows, cols],
            _ => [1, 1],
        }
    }

    pub(crate) fn is_tiled(&self) -> bool {
        self.tiles != [1, 1]
    }
}

/// The clocks that a diagonal takes to cross a mesh, after its first.
pub(crate) fn crossing([rows, cols]: [i64; 2]) -> u64 {
    (rows + cols - 2) as u64
}
