//! The lanes of a mesh, and the places that a condition selects.

use std::ops::Range;

use systole_simulator::listing::Event;
use systole_simulator::program::{Action, Expr, Side, Statement};
use systole_simulator::{Program, ProgramError, RunOptions};

use super::command::Mask;
use super::substitute::folded;
use crate::verilog::refusal;
use crate::verilog::survey::read_edge;

/// Some neighbouring cells of an edge.
pub(super) struct Edge {
    pub(super) side: Side,
    /// The lane at place 0 of that side.
    pub(super) first_lane: usize,
    /// Their columns or their rows.
    pub(super) places: Range<usize>,
    /// The row or the column that they all lie in.
    line: usize,
}

impl Edge {
    pub(super) fn whole(program: &Program, side: Side) -> Self {
        let Program { rows, cols, .. } = *program;
        let (length, depth, first) =
            if side.is_vertical() { (cols, rows, 0) } else { (rows, cols, cols) };
        let (first_lane, line) = if side.lags() { (rows + cols, depth - 1) } else { (0, 0) };
        Self { side, first_lane: first_lane + first, places: 0..length, line }
    }

    /// The parts of the edges across which the host reads, as [`read_edge`] assigns the corners.
    pub(super) fn for_reads(program: &Program) -> impl Iterator<Item = Self> {
        Side::ALL.into_iter().filter_map(|side| {
            let edge = Self::whole(program, side);
            let is_read = |place: &usize| read_edge(program, edge.cell(*place)) == Some(side);
            let first = edge.places.clone().find(is_read)?;
            Some(Self { places: first..edge.places.clone().rfind(is_read)? + 1, ..edge })
        })
    }

    fn cell(&self, place: usize) -> (usize, usize) {
        if self.side.is_vertical() { (self.line, place) } else { (place, self.line) }
    }

    /// An expression as it is on this edge, where [`Expr::Row`] stands for the place.
    pub(super) fn along(&self, expr: &Expr) -> Expr {
        folded(expr, &|leaf| match (leaf, self.side.is_vertical()) {
            (Expr::Row, true) | (Expr::Col, false) => Some((self.line as i64).into()),
            (Expr::Col, true) => Some(Expr::Row),
            _ => None,
        })
    }
}

/// A condition on one coordinate, made quick to test.
pub(super) struct Selector {
    /// Variable 0 is the place, and the others follow it.
    condition: Expr,
    places: Range<usize>,
}

impl Selector {
    pub(super) fn new(condition: &Expr, places: Range<usize>) -> Self {
        let condition = folded(condition, &|leaf| match leaf {
            Expr::Row | Expr::Col => Some(Expr::Variable(0)),
            Expr::Variable(at) => Some(Expr::Variable(at + 1)),
            _ => None,
        });
        Self { condition, places }
    }

    /// A bit for each place from 0. The simulator has found that a condition with no value never runs.
    pub(super) fn mask(&self, variables: &[i64]) -> Mask {
        let mut scope = [&[0], variables].concat();
        let holds = |place: usize| {
            scope[0] = place as i64;
            self.places.contains(&place) && holds(&self.condition, &scope)
        };
        (0..self.places.end).map(holds).collect()
    }

    /// The places that the parts with no variable allow.
    pub(super) fn possible(condition: &Expr, places: Range<usize>) -> Mask {
        let parts = condition.conjuncts().into_iter().filter(|part| !varies(part));
        Self::new(&Expr::all(parts.cloned()), places).mask(&[])
    }
}

pub(super) fn holds(condition: &Expr, variables: &[i64]) -> bool {
    condition.value(variables).is_ok_and(|value| !value.is_zero())
}

pub(super) fn varies(expr: &Expr) -> bool {
    expr.any(&mut |part| matches!(part, Expr::Variable(_)))
}

/// The lanes that send for those reads in a statement whose cells depend on no variable.
pub(super) fn fixed_sends(program: &Program, statement: &Statement) -> Vec<usize> {
    let mut lanes = Vec::new();
    Statement::visit(std::slice::from_ref(statement), &mut |statement| {
        if let Statement::Host(read) = statement
            && matches!(read.action, Action::Read(_))
            && !varies(&read.cells)
        {
            for edge in Edge::for_reads(program) {
                let mask = Selector::new(&edge.along(&read.cells), edge.places.clone()).mask(&[]);
                lanes.extend(edge.places.filter(|at| mask[*at]).map(|at| edge.first_lane + at));
            }
        }
    });
    lanes
}

/// How many words each lane sends in a run. It sends one at most between two diagonals.
pub(super) fn packet_lengths(
    program: &Program,
    options: &RunOptions,
) -> Result<Vec<u32>, ProgramError> {
    let lanes = 2 * (program.rows + program.cols);
    let (mut lengths, mut sent_at, mut diagonal) = (vec![0_u64; lanes], vec![None; lanes], 0_u64);
    program.unroll(options, |event| match event {
        Event::Diagonal { .. } => diagonal += 1,
        Event::Read(_, (row, col), ..) if let Some(side) = read_edge(program, (row, col)) => {
            let lane =
                Edge::whole(program, side).first_lane + if side.is_vertical() { col } else { row };
            lengths[lane] += u64::from(sent_at[lane].replace(diagonal) != Some(diagonal));
        }
        _ => {}
    })?;
    lengths.into_iter().map(|words| counted(words, "words on one lane")).collect()
}

/// A number that one of the chip's counters must hold.
pub(super) fn counted(count: u64, what: &str) -> Result<u32, ProgramError> {
    u32::try_from(count)
        .map_err(|_| refusal(format!("{count} {what} do not fit the chip's 32 bits")))
}
