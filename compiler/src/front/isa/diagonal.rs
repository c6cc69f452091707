//! Lowers the statements that touch the mesh: diagonals, and the host's transfers.

use systole_simulator::program::{
    Action, Arm, Assignment, Element, Expr, Source, Statement, Transfer,
};

use super::scope::{Meaning, Scope, coordinate_in, uses_cell};
use crate::diagnostic::{Problem, Result, Span, counted};
use crate::front::lower::{Resolver, check_copy};
use crate::front::syntax::ast::{self, Form, Instruction, Name};

impl<'a> Scope<'a> {
    pub(super) fn arm(&mut self, written: &'a ast::Arm) -> Result<Arm> {
        let mut arm = match &written.instruction {
            Instruction::Written(assignments) => Arm::new(self.assignments(assignments)?),
            Instruction::Named(name, arguments) => self.named(name, arguments)?,
        };
        (arm.rows, arm.cols) = self.selectors(&written.conditions)?;
        arm.origin = written.span;
        Ok(arm)
    }

    fn named(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<Arm> {
        let (instr, visible) = match self.meaning(name, "define it with `instr` or `sub`")? {
            Meaning::Instr(instr, visible) => (instr, visible),
            sub @ Meaning::Sub(_) => {
                return Err(sub.is_not(name, "an instruction").hint(
                    "a call stands alone; give the sub the bounds of its cells as arguments",
                ));
            }
            other => return Err(other.is_not(name, "an instruction")),
        };
        let values = self.arguments(name, &instr.arguments, arguments)?;
        let hidden = self.locals.split_off(visible);
        self.locals.extend(instr.arguments.iter().zip(values));
        let assignments = self.assignments(&instr.body);
        self.locals.truncate(visible);
        self.locals.extend(hidden);
        let mut arm = Arm::new(assignments?);
        arm.name = Some(name.text.clone());
        Ok(arm)
    }

    pub(super) fn arguments(
        &mut self,
        callee: &Name,
        wanted: &[Name],
        given: &[ast::Expr],
    ) -> Result<Vec<Meaning<'a>>> {
        if wanted.len() != given.len() {
            let (name, takes) = (&callee.text, counted(wanted.len(), "argument"));
            return Err(Problem::at(
                callee.span,
                format!("`{name}` takes {takes}, but has {}", given.len()),
            ));
        }
        let argument = |expr: &ast::Expr| match expr.as_name().map(|name| self.meaning(name, "")) {
            Some(Ok(meaning @ (Meaning::Register(_) | Meaning::Array(_)))) => Ok(meaning),
            _ => {
                let value = self.uniform(expr, "an argument that is no register")?;
                check_copy(&value, expr.span).map(|()| Meaning::Static(value))
            }
        };
        given.iter().map(argument).collect()
    }

    pub(super) fn assignments(&mut self, written: &[ast::Assignment]) -> Result<Vec<Assignment>> {
        let assignment = |written: &ast::Assignment| {
            let mut assignment =
                Assignment::new(self.register(&written.target)?, self.lower(&written.value)?);
            assignment.origin = written.span;
            if uses_cell(&assignment.value) {
                let span = coordinate_in(&written.value).unwrap_or(written.value.span);
                return Err(Problem::at(span, "an instruction cannot use `row` or `col`").hint(
                    "a cell knows only its registers; `load` its position, or count it with `J := J.w + 1`",
                ));
            }
            Ok(assignment)
        };
        written.iter().map(assignment).collect()
    }

    /// Splits a `where` into its conditions on the rows and those on the columns.
    fn selectors(&mut self, conditions: &[ast::Expr]) -> Result<(Expr, Expr)> {
        let (mut rows, mut cols, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        for written in conditions.iter().flat_map(ast::Expr::conjuncts) {
            for part in self.condition(written)?.conjuncts() {
                let uses = |coordinate: Expr| part.any(&mut |inner| *inner == coordinate);
                match (uses(Expr::Row), uses(Expr::Col)) {
                    (true, true) => return Err(no_product_set(written.span)),
                    // An earlier condition may be what keeps this one from dividing by zero.
                    (true, false) => rows.extend(guards.drain(..).chain([part.clone()])),
                    (false, true) => cols.push(part.clone()),
                    (false, false) => {
                        guards.push(part.clone());
                        cols.push(part.clone());
                    }
                }
            }
        }
        Ok((Expr::all(rows), Expr::all(cols)))
    }

    fn condition(&mut self, written: &ast::Expr) -> Result<Expr> {
        match self.lower(written)? {
            condition if condition.is_static() => Ok(condition),
            _ => {
                Err(Problem::at(written.span, "a `where` must be static, but this depends on data")
                    .hint("let each cell decide for itself: `X := if F then Y else X`"))
            }
        }
    }

    pub(super) fn transfer(
        &mut self,
        register: &Name,
        action: Action,
        conditions: &[ast::Expr],
        span: Span,
    ) -> Result<Statement> {
        let mut transfer = Transfer::new(self.register(register)?, action);
        let conditions: Result<Vec<_>> =
            conditions.iter().map(|written| self.condition(written)).collect();
        transfer.cells = Expr::all(conditions?);
        transfer.origin = span;
        Ok(Statement::Host(transfer))
    }

    pub(super) fn element(&mut self, name: &Name, subscripts: &[ast::Expr]) -> Result<Element> {
        match self.meaning(name, "declare it with `input`, `output` or `buffer`")? {
            Meaning::Array(array) => {
                let subscripts =
                    subscripts.iter().map(|expr| self.lower_static(expr, "a subscript"));
                Ok(Element { array, subscripts: subscripts.collect::<Result<_>>()? })
            }
            other => Err(other.is_not(name, "an array")),
        }
    }

    /// The right side of a `load` or a `feed`.
    pub(super) fn source(&mut self, value: &ast::Expr) -> Result<Source> {
        match &value.form {
            Form::Reference(name, subscripts)
                if !subscripts.is_empty() || self.holds_array(value) =>
            {
                self.element(name, subscripts).map(Source::Element)
            }
            _ if self.holds_array(value) => Err(Problem::at(
                value.span,
                "the host does no arithmetic on data",
            )
            .hint(
                "give one array element or a static expression, and let a cell compute the rest",
            )),
            _ => self.lower_static(value, "what the host shows").map(Source::Static),
        }
    }

    fn holds_array(&self, expr: &ast::Expr) -> bool {
        match &expr.form {
            Form::Reference(name, _) if matches!(self.meaning(name, ""), Ok(Meaning::Array(_))) => {
                true
            }
            _ => expr.parts().any(|part| self.holds_array(part)),
        }
    }
}

fn no_product_set(span: Span) -> Problem {
    Problem::new("a diagonal cannot select cells by `row` and `col` together")
        .label(span, "this condition uses both")
        .hint(
            "a diagonal has one instruction for each column and one selector bit for each row, so it \
             reaches a product set: some rows times some columns.\nUse several diagonals, or `load` a flag \
             F and write `X := if F then Y else X`",
        )
}
