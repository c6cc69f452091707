//! A line fills a square: each row of the mesh takes the next tile of a linear design.
//!
//! The rows share no link, so they all run the program of one tile. Where that hands values to the
//! next tile, each row runs some rounds behind the row above, and the host carries the values from
//! the east end of one to the west end of the other.

use systole_simulator::program::{Action, Binary, Expr, Source, Statement};

use super::bounds::after;
use super::marks::{edit_marks, mark};
use super::peephole::edit_blocks;
use super::rows::Rows;
use super::tally::tally;
use super::write::Writer;
use super::{idle, repeat};
use crate::diagnostic::{Problem, Result, Span};
use crate::ids::StageId;
use crate::polyhedra::statics::{bind, quotient, substituted, tidy};
use crate::polyhedra::{MAX_VARIABLES, Polyhedron};
use crate::synthesis::algebra::associated;
use crate::synthesis::mapping::{COL, Obstacle, ROW, crossing};

impl Writer<'_> {
    /// The loop over bands of tiles, for those from `first` to `last`.
    pub(super) fn stacked(
        &mut self,
        [first, last]: [Expr; 2],
        context: &Polyhedron,
    ) -> Result<Vec<Statement>, Obstacle> {
        let allocation = &self.map.allocation;
        let band = self.enter();
        self.set_corner(COL, tidy(&(band.clone() * allocation.length(COL))));
        let (tile, mut body) = (first.clone() + band * allocation.stack + Expr::Row, Vec::new());
        let is_full = tidy(&(last.clone() - first.clone() + 1))
            .integer(&[])
            .is_ok_and(|tiles| tiles % allocation.stack == 0);
        let mut limits = Vec::from_iter((!is_full).then(|| last.clone() - tile.clone()));
        limits.extend(
            (allocation.stack < allocation.length(ROW))
                .then(|| Expr::from(allocation.stack - 1) - Expr::Row),
        );
        let refused = |problem| Obstacle { stage: StageId(0), problem };
        if !self.plan.flow.spilled.is_empty() {
            return Err(refused(Problem::new(
                "rows cannot be stacked if a value waits in a buffer",
            )));
        }
        let mut open = self.tile(context)?.into_iter().peekable();
        // Where the sizes are open, the last band may have few rows, and need not wait for the others.
        let mut last_row = Expr::from(allocation.stack - 1);
        if allocation.tiles[COL].number().is_none() {
            last_row = Rows::at(&(last.clone() - tile.clone()), &Expr::Row, 0.into())
                .binary(Binary::Min, last_row);
        }
        let is_loop = |statement: &Statement| matches!(statement, Statement::For { .. });
        while let Some(next) = open.next() {
            let mut part = vec![next];
            while !is_loop(&part[0])
                && let Some(more) = open.next_if(|more| !is_loop(more))
            {
                part.push(more);
            }
            body.extend(self.in_all_rows(part, [&tile, &last_row], &limits).map_err(refused)?);
        }
        let reach = crossing([allocation.stack, allocation.length(COL)]) as i64;
        body.extend(idle(reach.into(), Span::NONE).filter(|_| !self.handovers.is_empty()));
        self.leave();
        let bands = after(&quotient(last - first, allocation.stack));
        Ok(vec![repeat(Some("band"), [0.into(), bands], body)])
    }

    /// One loop of a tile, or what lies between two, for the tile of each row.
    fn in_all_rows(
        &mut self,
        mut part: Vec<Statement>,
        [tile, last_row]: [&Expr; 2],
        limits: &[Expr],
    ) -> Result<Vec<Statement>> {
        let (allocation, depth) = (&self.map.allocation, self.depth);
        let (hands_over, height, width) =
            (self.hands_over(&part), allocation.stack, allocation.length(COL));
        let mut values = Vec::from_iter((0..depth - 1).map(Expr::Variable).chain([tile.clone()]));
        let mut limits = limits.to_vec();
        let is_new_loop = !matches!(part[..], [Statement::For { .. }]);
        let (counter, bounds, origin) = match &mut part[..] {
            [Statement::For { counter, start, end, body, origin }] => {
                let head = (counter.take(), [bind(start, &values), bind(end, &values)], *origin);
                part = std::mem::take(body);
                head
            }
            _ if !hands_over => {
                self.move_witnesses(&mut part, &values);
                return Rows { values: &values, height, width }.block(&part, &limits);
            }
            // The rows take turns, as in a loop of one round.
            _ => (None, [0.into(), 1.into()], Span::NONE),
        };
        let lag = if hands_over { (width - 1) / least_diagonals(&part, depth + 1) + 1 } else { 0 };
        let round = tidy(&(Expr::Variable(depth) - Expr::Row * lag));
        match is_new_loop {
            true => values.extend((depth..depth + MAX_VARIABLES).map(|at| Expr::Variable(at + 1))),
            false => values.push(round.clone()),
        }
        let [start, end] = &bounds;
        if lag > 0 || bounds.iter().any(|bound| bound.any(&mut |part| *part == Expr::Row)) {
            limits.extend(
                associated(start, Binary::Max)
                    .into_iter()
                    .map(|start| round.clone() - start.clone()),
            );
            limits.extend(
                associated(end, Binary::Min).into_iter().map(|end| end.clone() - round.clone() - 1),
            );
        }
        self.move_witnesses(&mut part, &values);
        let body = Rows { values: &values, height, width }.block(&part, &limits)?;
        let start = outermost(start, Binary::Min, height, &0.into());
        let end = outermost(end, Binary::Max, height, &(last_row.clone() * lag));
        let counter = if lag > 0 { Some("step".into()) } else { counter };
        Ok(vec![Statement::For { counter, start, end, body, origin }])
    }

    fn hands_over(&self, block: &[Statement]) -> bool {
        let (first, mut is_found) = (2 * self.map.phase.graph.variables.len(), false);
        Statement::visit(block, &mut |statement| {
            if let Statement::Host(transfer) = statement
                && let Action::Read(element) | Action::Feed(_, Source::Element(element)) =
                    &transfer.action
            {
                is_found |= element.array.0 >= first;
            }
        });
        is_found
    }

    /// Tells the checker what the counters of a block have become.
    fn move_witnesses(&mut self, block: &mut Vec<Statement>, values: &[Expr]) {
        let moved = std::cell::RefCell::new(&mut self.witnesses);
        edit_marks(block, &|at| {
            let mut all = moved.borrow_mut();
            let mut witness = all[at].clone();
            witness.frame.iter_mut().for_each(|place| *place = substituted(place, values));
            all.push(witness);
            mark(all.len() - 1)
        });
    }
}

/// The diagonals that a round is sure to have, once its `if`s have become selectors.
fn least_diagonals(body: &[Statement], depth: usize) -> i64 {
    let (mut body, mut count) = (body.to_vec(), 0.0);
    edit_blocks(&mut body, 0, &mut |block, _| {
        for statement in block {
            if let Statement::If { condition, .. } = statement {
                *condition = Expr::TRUE;
            }
        }
    });
    tally(&body, depth, &mut |_, _, times| count += times);
    (count as i64).max(1)
}

/// The least or the greatest that a bound is in any row, or a little beyond, plus a margin.
fn outermost(bound: &Expr, op: Binary, height: i64, margin: &Expr) -> Expr {
    if let Expr::Binary(inner @ (Binary::Min | Binary::Max), both) = bound {
        let [a, b] = [0, 1].map(|at| outermost(&both[at], op, height, margin));
        return a.binary(*inner, b);
    }
    let [top, bottom] = [0, height - 1]
        .map(|row| tidy(&(Rows::at(bound, &Expr::Row, row.into()) + margin.clone())));
    match tidy(&(bottom.clone() - top.clone())).integer(&[]) {
        Ok(rise) if (rise > 0) == (op == Binary::Max) => bottom,
        Ok(_) => top,
        Err(_) => top.binary(op, bottom),
    }
}
