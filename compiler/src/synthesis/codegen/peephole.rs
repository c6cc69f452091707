//! Last passes over the statements of a program.

use systole_simulator::Program;
use systole_simulator::program::{
    Action, Arm, Expr, Register, Role, Side, Source, Statement, Transfer,
};

use super::marks::RING;
use crate::polyhedra::Size;
use crate::polyhedra::statics::uses;
use crate::synthesis::distinct;

pub(super) fn peephole(program: &mut Program) {
    let mut fed = Vec::new();
    Statement::visit(&program.body, &mut |statement| {
        fed.extend(feed(statement).filter(|(_, is_zero)| !is_zero))
    });
    // An edge that is never fed shows zero anyway, and so does a register that is never loaded.
    let mut loaded = Vec::new();
    edit_blocks(&mut program.body, 0, &mut |block, _| {
        block.retain(|statement| match statement {
            Statement::Host(Transfer { register, action: Action::Load(source), .. }) => {
                loaded.extend((*source != Source::Static(0.into())).then_some(*register));
                loaded.contains(register)
            }
            _ => feed(statement).is_none_or(|(port, _)| fed.contains(&(port, false))),
        })
    });
    drop_unused_buffers(program);
    space_out(&mut program.body);
    edit_blocks(&mut program.body, 0, &mut tidy);
    drop_unused_registers(program);
}

/// The register and side of a feed, and whether it feeds zero.
fn feed(statement: &Statement) -> Option<((Register, Side), bool)> {
    match statement {
        Statement::Host(Transfer { register, action: Action::Feed(side, source), .. }) => {
            Some(((*register, *side), *source == Source::Static(0.into())))
        }
        _ => None,
    }
}

/// Calls `edit` on each block, the inner ones first, with the number of loops around it.
pub(super) fn edit_blocks(
    block: &mut Vec<Statement>,
    depth: usize,
    edit: &mut dyn FnMut(&mut Vec<Statement>, usize),
) {
    for statement in block.iter_mut() {
        match statement {
            Statement::For { body, .. } => edit_blocks(body, depth + 1, edit),
            Statement::If { then, .. } => edit_blocks(then, depth, edit),
            _ => {}
        }
    }
    edit(block, depth);
}

/// Joins `if`s on one condition, and writes loops as simply as they allow.
fn tidy(block: &mut Vec<Statement>, depth: usize) {
    for mut statement in std::mem::take(block) {
        if let Statement::If { condition, then, .. } = &mut statement {
            assume(then, &condition.conjuncts());
        }
        match (&mut statement, block.last_mut()) {
            (Statement::For { body, .. } | Statement::If { then: body, .. }, _)
                if body.is_empty() =>
            {
                continue;
            }
            (
                Statement::If { condition, then, .. },
                Some(Statement::If { condition: same, then: earlier, .. }),
            ) if condition == same => {
                earlier.append(then);
                continue;
            }
            (Statement::For { end, body, .. }, _)
                if *end == 1.into()
                    && matches!(&body[..], [Statement::Diagonal(arms)] if arms.is_empty()) =>
            {
                statement = Statement::Diagonal(Vec::new());
            }
            (Statement::For { counter, start, body, .. }, _)
                if *start == 0.into() && !is_used(body, depth) =>
            {
                *counter = None
            }
            _ => {}
        }
        block.push(statement);
    }
}

/// Leaves out of the selectors of a block what an `if` around it has settled.
fn assume(block: &mut Vec<Statement>, known: &[&Expr]) {
    let shorten = |selector: &mut Expr| {
        *selector = Expr::all(
            selector.conjuncts().into_iter().filter(|part| !known.contains(part)).cloned(),
        );
    };
    edit_blocks(block, 0, &mut |block, _| {
        for statement in block {
            match statement {
                Statement::Diagonal(arms) => {
                    arms.iter_mut().flat_map(|arm| [&mut arm.rows, &mut arm.cols]).for_each(shorten)
                }
                Statement::Host(transfer) => shorten(&mut transfer.cells),
                _ => {}
            }
        }
    });
}

fn is_used(block: &[Statement], counter: usize) -> bool {
    let mut is_used = false;
    Statement::visit(block, &mut |statement| {
        let exprs: Vec<&Expr> = match statement {
            Statement::Diagonal(arms) => arms
                .iter()
                .flat_map(|arm| {
                    arm.assignments.iter().map(|own| &own.value).chain([&arm.rows, &arm.cols])
                })
                .collect(),
            Statement::Host(Transfer { action, cells, .. }) => match action {
                Action::Load(Source::Static(value)) | Action::Feed(_, Source::Static(value)) => {
                    vec![value, cells]
                }
                Action::Load(Source::Element(element))
                | Action::Feed(_, Source::Element(element))
                | Action::Read(element) => element.subscripts.iter().chain([cells]).collect(),
                _ => vec![cells],
            },
            Statement::For { start, end, .. } => vec![start, end],
            Statement::If { condition, .. } => vec![condition],
            _ => Vec::new(),
        };
        is_used |= exprs.into_iter().any(|expr| uses(expr, counter));
    });
    is_used
}

/// A buffer that is never fed goes, and its reads with it.
fn drop_unused_buffers(program: &mut Program) {
    let mut is_used: Vec<_> =
        program.arrays.iter().map(|array| array.role != Role::Buffer).collect();
    Statement::visit(&program.body, &mut |statement| {
        if let Statement::Host(Transfer {
            action: Action::Feed(_, Source::Element(element)), ..
        }) = statement
        {
            is_used[element.array.0] = true;
        }
    });
    edit_blocks(&mut program.body, 0, &mut |block, _| {
        block.retain_mut(|statement| {
            let Statement::Host(Transfer {
                action: Action::Feed(_, Source::Element(element)) | Action::Read(element),
                ..
            }) = statement
            else {
                return true;
            };
            let (before, own) = is_used.split_at(element.array.0);
            element.array.0 = before.iter().filter(|is_used| **is_used).count();
            own[0]
        })
    });
    let mut is_used = is_used.into_iter();
    program.arrays.retain(|_| is_used.next() == Some(true));
}

fn drop_unused_registers(program: &mut Program) {
    let mut used = Vec::new();
    edit_registers(&mut program.body, &mut |register| {
        used.push(register);
        register
    });
    let used = distinct(used);
    edit_registers(&mut program.body, &mut |register| {
        Register(used.partition_point(|other| *other < register))
    });
    program.registers = used.iter().map(|register| program.registers[register.0].clone()).collect();
    program.register_types.retain(|name, _| program.registers.contains(name));
}

pub(super) fn edit_registers(
    block: &mut Vec<Statement>,
    rename: &mut dyn FnMut(Register) -> Register,
) {
    edit_blocks(block, 0, &mut |block, _| {
        for statement in block {
            match statement {
                Statement::Host(transfer) => transfer.register = rename(transfer.register),
                Statement::Diagonal(arms) => {
                    for own in arms.iter_mut().flat_map(|arm| &mut arm.assignments) {
                        own.target = rename(own.target);
                        own.value = own.value.rewrite(&mut |part| match part {
                            Expr::Register(register, side) => {
                                Some(Expr::Register(rename(*register), *side))
                            }
                            _ => None,
                        });
                    }
                }
                _ => {}
            }
        }
    });
}

/// Puts an idle diagonal between a write and a read of it from the east or south.
pub(super) fn space_out(block: &mut Vec<Statement>) {
    space_after(block, Vec::new());
}

/// `written` is what the diagonal before the block may write.
fn space_after(block: &mut Vec<Statement>, mut written: Vec<Register>) {
    for mut statement in std::mem::take(block) {
        let own = std::slice::from_ref(&statement);
        let (last, is_sure) = last_written(own);
        match &mut statement {
            Statement::Diagonal(arms) if arms.iter().any(|arm| lags_behind(arm, &written)) => {
                block.push(Statement::Diagonal(Vec::new()));
            }
            // The body of a loop may follow itself.
            Statement::For { body, .. } => space_after(body, [&written[..], &last].concat()),
            Statement::If { then, .. } => space_after(then, written.clone()),
            _ => {}
        }
        written = if is_sure { last } else { [written, last].concat() };
        block.push(statement);
    }
}

/// What the last diagonal of a block may write, and whether the block is sure to have one.
fn last_written(block: &[Statement]) -> (Vec<Register>, bool) {
    let mut written = Vec::new();
    for statement in block.iter().rev() {
        let (own, is_sure) = match statement {
            Statement::Diagonal(arms) => {
                (arms.iter().flat_map(|arm| &arm.assignments).map(|own| own.target).collect(), true)
            }
            Statement::For { start, end, body, .. } => {
                let (own, is_sure) = last_written(body);
                (
                    own,
                    is_sure
                        && Size::of(start)
                            .zip(Size::of(end))
                            .is_some_and(|(start, end)| start.is_below(end)),
                )
            }
            Statement::If { then, .. } => (last_written(then).0, false),
            _ => continue,
        };
        written.extend(own);
        if is_sure {
            return (written, true);
        }
    }
    (written, false)
}

fn lags_behind(arm: &Arm, written: &[Register]) -> bool {
    let mut reads = arm.assignments.iter().flat_map(|assignment| assignment.value.reads());
    arm.origin != RING
        && reads.any(|(register, side)| side.is_some_and(Side::lags) && written.contains(&register))
}
