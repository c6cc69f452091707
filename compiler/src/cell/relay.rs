//! Carries what the host reads from the east and south sides of an embedded program to the edges
//! of the mesh, for the rich cell.

use std::rc::Rc;

use systole_simulator::Program;
use systole_simulator::program::{
    Action, ArrayId, Binary, Expr, Register, Side, Statement, Transfer,
};

use super::code::Mask;
use super::edges::Effects;
use super::emit::{arm, diagonal, wait};
use super::scope::{Scope, axis, both, mesh_of, substituted};
use super::shadows::Shadows;
use crate::polyhedra::Size;

/// `embedded` is `own` on a larger mesh. There is no result if added diagonals could change what
/// the program computes, or if it is fed on a side that no longer lies at an edge.
pub(super) fn relayed(own: &Program, mut embedded: Program) -> Option<Program> {
    let (rows, cols) = (embedded.rows, embedded.cols);
    let gap = |side| match side {
        Side::South => rows - own.rows,
        Side::East => cols - own.cols,
        _ => 0,
    };
    let effects = Effects::of(&own.body, &own.subs);
    if effects.fed.iter().any(|&(_, side)| gap(side) > 0) {
        return None;
    }
    let mut relay = Relay {
        own: Scope::new(mesh_of(own), 0),
        register: Register(own.registers.len()),
        fed_back: effects.fed_from,
        is_used: false,
    };
    // After the last diagonal the host can read any cell.
    let mesh = mesh_of(&embedded);
    let last = embedded.body.iter().rposition(|statement| !is_the_hosts(statement));
    let tail = embedded.body.split_off(last.map_or(0, |last| last + 1));
    relay.block(&mut embedded.body, &Scope::new(mesh, 0))?;
    embedded.body.extend(tail);
    for sub in &mut embedded.subs {
        relay.block(&mut sub.body, &Scope::new(mesh, sub.arguments.len()))?;
    }
    if relay.is_used {
        let names = own.registers.iter().chain(own.arrays.iter().map(|array| &array.name));
        let mut name = "Relay".to_owned();
        while names.clone().any(|known| *known == name) {
            name.push('_');
        }
        embedded.add_register(&name);
    }
    // One register relays for all, so all must have one type.
    let is_uniform =
        own.register_types.is_empty() && Shadows::of(own, mesh_of(own)).all().is_empty();
    (!relay.is_used || is_uniform).then_some(embedded)
}

fn is_the_hosts(statement: &Statement) -> bool {
    let mut issues = false;
    Statement::visit(std::slice::from_ref(statement), &mut |part| {
        issues |= matches!(part, Statement::Diagonal(_) | Statement::Call { .. });
    });
    !issues
}

struct Relay {
    /// The program's own mesh.
    own: Rc<Scope>,
    register: Register,
    fed_back: Vec<ArrayId>,
    is_used: bool,
}

impl Relay {
    fn block(&mut self, block: &mut Vec<Statement>, scope: &Scope) -> Option<()> {
        // The diagonals by which the latest reads leave the mesh later than they did.
        let mut delay = Size::default();
        for mut statement in std::mem::take(block) {
            match &mut statement {
                Statement::Host(read @ Transfer { action: Action::Read(_), .. }) => {
                    delay = delay.max(self.read(read, scope, block)?);
                    continue;
                }
                Statement::For { start, end, body, .. } => {
                    self.block(body, &scope.counting(start, end))?;
                }
                Statement::If { then, otherwise, .. } => {
                    self.block(then, scope)?;
                    self.block(otherwise, scope)?;
                }
                _ => {}
            }
            block.extend(wait(std::mem::take(&mut delay)));
            block.push(statement);
        }
        block.extend(wait(delay));
        Some(())
    }

    /// Appends the statements for one read, and gives how long a feed must wait for it.
    fn read(&mut self, read: &Transfer, scope: &Scope, out: &mut Vec<Statement>) -> Option<Size> {
        let Action::Read(element) = &read.action else { return None };
        if !scope.may_meet(&read.cells, &scope.interior()) {
            out.push(Statement::Host(read.clone()));
            return Some(0.into());
        }
        let along = |side: &Side| scope.is_within(&read.cells, &self.own.edge(*side));
        let side = [Side::South, Side::East].into_iter().find(along)?;
        let (line, origins) = (self.own.edge_line(side), [read.origin; 2]);
        let from = if side == Side::South { Side::North } else { Side::West };
        let lines = |op| Mask::ALL.narrowed(side, &axis(side).binary(op, line.clone()));
        let copy = |value: Expr, op| diagonal([arm(&[self.register], &value, &lines(op), origins)]);
        out.push(copy(read.register.into(), Binary::Eq));
        out.push(copy(self.register.of(from), Binary::Gt));

        let mut element = element.clone();
        element.subscripts.iter_mut().for_each(|at| *at = substituted(at, side, &line));
        let is_fed_back = self.fed_back.contains(&element.array);
        let mut moved = Transfer::new(self.register, Action::Read(element));
        moved.cells = both(&scope.edge(side), &substituted(&read.cells, side, &line));
        moved.origin = read.origin;
        out.push(Statement::Host(moved));
        self.is_used = true;
        Some(if is_fed_back { scope.depth(side) - self.own.depth(side) } else { 0.into() })
    }
}
