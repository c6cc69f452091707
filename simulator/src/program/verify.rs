//! Checks that a program refers only to what it declares, and fits the limits on size.

use super::{
    Action, Arm, Element, Expr, Gather, Origin, Program, Role, Source, Statement, Transfer,
};
use crate::array::element_count;
use crate::error::ProgramError;
use crate::{Limits, Setting};

type Checked = Result<(), ProgramError>;

pub(crate) fn verify(program: &Program, limits: &Limits) -> Checked {
    let (rows, cols) = (program.rows, program.cols);
    require(rows > 0 && cols > 0, Origin::NONE, || "a mesh needs at least one cell".into())?;
    if rows as u128 * cols as u128 > limits.cells.into() {
        let message = format!(
            "a mesh of {rows} x {cols} is past the limit on mesh size ({} cells)",
            limits.cells
        );
        return Err(
            ProgramError::new(Origin::NONE, message).hint(Setting::new("max-cells").raises())
        );
    }
    for array in &program.arrays {
        if element_count(&array.shape).is_none_or(|count| count as u64 > limits.elements) {
            let message = format!(
                "`{}` is past the limit on array size ({} elements)",
                array.name, limits.elements
            );
            return Err(ProgramError::new(array.origin, message)
                .hint(Setting::new("max-elements").raises()));
        }
        let is_sound = |gather: &Gather| {
            array.role == Role::Input && gather.is_sound(array.shape.len(), &program.arrays)
        };
        require(array.gather.as_ref().is_none_or(is_sound), array.origin, || {
            format!("`{}` is not gathered from given inputs by subscripts in scope", array.name)
        })?;
    }
    for sub in &program.subs {
        Block { program, variables: sub.arguments.len() }.statements(&sub.body)?;
    }
    Block { program, variables: 0 }.statements(&program.body)
}

fn require(holds: bool, origin: Origin, message: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(ProgramError::new(origin, message())) }
}

/// What an expression may use beside constants and variables.
#[derive(Clone, Copy, PartialEq)]
enum May {
    Nothing,
    Row,
    Col,
    Cell,
    Registers,
}

struct Block<'p> {
    program: &'p Program,
    variables: usize,
}

impl Block<'_> {
    fn statements(&self, statements: &[Statement]) -> Checked {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&self, statement: &Statement) -> Checked {
        match statement {
            Statement::Diagonal(arms) => arms.iter().try_for_each(|arm| self.arm(arm)),
            Statement::Host(transfer) => self.transfer(transfer),
            Statement::For { start, end, body, origin, .. } => {
                self.expr(start, May::Nothing, *origin)?;
                self.expr(end, May::Nothing, *origin)?;
                Block { variables: self.variables + 1, ..*self }.statements(body)
            }
            Statement::If { condition, then, otherwise, origin } => {
                self.expr(condition, May::Nothing, *origin)?;
                self.statements(then)?;
                self.statements(otherwise)
            }
            Statement::Call { sub, arguments, origin } => {
                let fits = self
                    .program
                    .subs
                    .get(*sub)
                    .is_some_and(|sub| sub.arguments.len() == arguments.len());
                require(fits, *origin, || "a call matches no sub".into())?;
                arguments.iter().try_for_each(|argument| self.expr(argument, May::Nothing, *origin))
            }
        }
    }

    fn arm(&self, arm: &Arm) -> Checked {
        self.expr(&arm.rows, May::Row, arm.origin)?;
        self.expr(&arm.cols, May::Col, arm.origin)?;
        for (at, assignment) in arm.assignments.iter().enumerate() {
            let (target, origin) = (assignment.target, assignment.origin);
            self.expr(&target.into(), May::Registers, origin)?;
            self.expr(&assignment.value, May::Registers, origin)?;
            require(
                arm.assignments[..at].iter().all(|earlier| earlier.target != target),
                origin,
                || format!("one instruction assigns `{}` twice", self.program.registers[target.0]),
            )?;
        }
        Ok(())
    }

    fn transfer(&self, transfer: &Transfer) -> Checked {
        let origin = transfer.origin;
        self.expr(&transfer.register.into(), May::Registers, origin)?;
        self.expr(&transfer.cells, May::Cell, origin)?;
        match &transfer.action {
            Action::Load(Source::Static(value)) | Action::Feed(_, Source::Static(value)) => {
                self.expr(value, May::Cell, origin)
            }
            Action::Load(Source::Element(element)) => {
                let role = self.element(element, origin)?;
                require(role == Role::Input, origin, || "only an input can be loaded".into())
            }
            Action::Feed(_, Source::Element(element)) => self.element(element, origin).map(drop),
            Action::Read(element) => {
                let role = self.element(element, origin)?;
                require(role != Role::Input, origin, || {
                    "only an output or a buffer can be read into".into()
                })
            }
        }
    }

    fn element(&self, element: &Element, origin: Origin) -> Result<Role, ProgramError> {
        let Some(array) = self.program.arrays.get(element.array.0) else {
            return Err(ProgramError::new(origin, "an array is not declared"));
        };
        let (rank, given) = (array.shape.len(), element.subscripts.len());
        require(rank == given, origin, || {
            format!("`{}` takes {rank} subscripts, not {given}", array.name)
        })?;
        for subscript in &element.subscripts {
            self.expr(subscript, May::Cell, origin)?;
        }
        Ok(array.role)
    }

    fn expr(&self, expr: &Expr, may: May, origin: Origin) -> Checked {
        let stray = expr.any(&mut |part| match part {
            Expr::Variable(slot) => *slot >= self.variables,
            Expr::Row => !matches!(may, May::Row | May::Cell),
            Expr::Col => !matches!(may, May::Col | May::Cell),
            Expr::Register(register, _) => {
                may != May::Registers || register.0 >= self.program.registers.len()
            }
            _ => false,
        });
        let misshapen = expr.any(&mut |part| {
matches!(part, Expr::Select(parts) if !(2..=Expr::MAX_CHOICES + 1).contains(&parts.len()))
});
        require(!misshapen, origin, || {
            format!("`select` takes from 1 to {} choices", Expr::MAX_CHOICES)
        })?;
        require(!stray, origin, || {
            "an expression uses a register, variable or coordinate that is not in scope".into()
        })
    }
}
