//! The order of the tiles. It decides what a buffer must hold, and what comes from the memory again.

use std::fmt;

use systole_simulator::program::{Binary, Expr};

use super::{COL, ROW};
use crate::polyhedra::statics::{quotient, remainder, tidy};

/// A *band* is some rows, or some columns, of tiles. The mesh works its way along one band after
/// another, and across the band at each place. Every tile so comes after those north and west of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bands {
    /// [`ROW`] for bands of rows.
    pub(crate) axis: usize,
    pub(crate) width: i64,
}

impl Default for Bands {
    /// Row by row.
    fn default() -> Self {
        Self { axis: ROW, width: 1 }
    }
}

impl Bands {
    const WORDS: [&str; 2] = ["rows", "cols"];

    /// The plainest way to say the same order of so many tiles.
    pub(crate) fn among(self, tiles: [i64; 2]) -> Self {
        match () {
            _ if tiles.contains(&1) => Self::default(),
            _ if self.width >= tiles[self.axis] => Self { axis: 1 - self.axis, width: 1 },
            _ => self,
        }
    }

    /// The axes of the loops within a band, the outer first.
    pub(crate) fn loops(self) -> [usize; 2] {
        if self.width == 1 { [self.axis, 1 - self.axis] } else { [1 - self.axis, self.axis] }
    }

    pub(crate) fn count(self, tiles: [i64; 2]) -> i64 {
        (tiles[self.axis] - 1) / self.width + 1
    }

    /// The row and the column of the tile that has some number in this order.
    pub(crate) fn tile(self, number: &Expr, tiles: [i64; 2]) -> [Expr; 2] {
        let Self { axis, width } = self;
        let (lines, length) = (tiles[axis], tiles[1 - axis]);
        let first = quotient(number.clone(), width * length) * width;
        let rest = remainder(number.clone(), width * length);
        let (across, along) = match lines % width {
            0 => (first + remainder(number.clone(), width), quotient(rest, width)),
            // The last band is narrower.
            _ => {
                let own = (Expr::from(lines) - first.clone()).binary(Binary::Min, width);
                let across = first + rest.clone().binary(Binary::Rem, own.clone());
                (across, rest.binary(Binary::FloorDiv, own))
            }
        };
        (if axis == ROW { [across, along] } else { [along, across] }).map(|place| tidy(&place))
    }

    /// Reads what it prints as, such as `6 rows a band`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let [width, lines, "a", "band"] = Vec::from_iter(text.split_whitespace())[..] else {
            return None;
        };
        let is_named = |axis: &usize| {
            [Some(Self::WORDS[*axis]), Self::WORDS[*axis].strip_suffix('s')].contains(&Some(lines))
        };
        let width = width.parse().ok().filter(|width| *width > 0)?;
        Some(Self { axis: [ROW, COL].into_iter().find(is_named)?, width })
    }
}

impl fmt::Display for Bands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = Self::WORDS[self.axis];
        let lines = if self.width == 1 { lines.trim_end_matches('s') } else { lines };
        write!(f, "{} {lines} a band", self.width)
    }
}
