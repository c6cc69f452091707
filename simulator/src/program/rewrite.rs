//! Tools for making one program from another.

use std::collections::HashSet;

use super::{Action, Element, Expr, Origin, Program, Source, Statement};

impl Program {
    /// Every statement, at any depth: those of each sub in turn, and then those of the body.
    pub(crate) fn statements(&self) -> Vec<&Statement> {
        let mut all = Vec::new();
        for block in self.subs.iter().map(|sub| &sub.body).chain([&self.body]) {
            Statement::visit(block, &mut |statement| all.push(statement));
        }
        all
    }

    /// Replaces each diagonal, transfer and call, in the order of [`Self::statements`]. `replace`
    /// also gets the names of the variables in scope.
    pub(crate) fn expand(&mut self, replace: &mut Replace<'_>) {
        for sub in &mut self.subs {
            let variables: Vec<_> = sub.arguments.iter().cloned().map(Some).collect();
            expand(&mut sub.body, &variables, replace);
        }
        expand(&mut self.body, &[], replace);
    }
}

type Replace<'a> = dyn FnMut(Statement, &[Option<String>]) -> Vec<Statement> + 'a;

fn expand(block: &mut Vec<Statement>, variables: &[Option<String>], replace: &mut Replace<'_>) {
    for mut statement in std::mem::take(block) {
        match &mut statement {
            Statement::For { counter, body, .. } => {
                expand(body, &[variables, std::slice::from_ref(counter)].concat(), replace);
            }
            Statement::If { then, otherwise, .. } => {
                expand(then, variables, replace);
                expand(otherwise, variables, replace);
            }
            _ => {
                block.extend(replace(statement, variables));
                continue;
            }
        }
        block.push(statement);
    }
}

impl Statement {
    /// `then` under an `if`, unless the condition always holds.
    pub(crate) fn when(condition: Expr, then: Self) -> Self {
        if condition == Expr::TRUE {
            return then;
        }
        Self::If { condition, then: vec![then], otherwise: Vec::new(), origin: Origin::NONE }
    }

    /// Calls `edit` on each whole expression, in this statement and in those that it encloses.
    pub(crate) fn edit_exprs(&mut self, edit: &mut dyn FnMut(&mut Expr)) {
        match self {
            Self::Diagonal(arms) => {
                for arm in arms {
                    edit(&mut arm.rows);
                    edit(&mut arm.cols);
                    arm.assignments.iter_mut().for_each(|assignment| edit(&mut assignment.value));
                }
            }
            Self::Host(transfer) => {
                edit(&mut transfer.cells);
                if let Some(element) = transfer.action.element_mut() {
                    element.subscripts.iter_mut().for_each(edit);
                } else if let Action::Load(Source::Static(value))
                | Action::Feed(_, Source::Static(value)) = &mut transfer.action
                {
                    edit(value);
                }
            }
            Self::For { start, end, body, .. } => {
                edit(start);
                edit(end);
                body.iter_mut().for_each(|inner| inner.edit_exprs(edit));
            }
            Self::If { condition, then, otherwise, .. } => {
                edit(condition);
                then.iter_mut().chain(otherwise).for_each(|inner| inner.edit_exprs(edit));
            }
            Self::Call { arguments, .. } => arguments.iter_mut().for_each(edit),
        }
    }
}

impl Action {
    pub(crate) fn element_mut(&mut self) -> Option<&mut Element> {
        match self {
            Self::Load(Source::Element(element))
            | Self::Feed(_, Source::Element(element))
            | Self::Read(element) => Some(element),
            _ => None,
        }
    }
}

/// The names that are taken in a program. All kinds share one namespace.
pub(crate) struct Namespace(HashSet<String>);

impl Namespace {
    pub(crate) fn of(program: &Program) -> Self {
        let mut names: Vec<&String> = program.registers.iter().collect();
        names.extend(program.parameters.iter().map(|(name, _)| name));
        names.extend(program.arrays.iter().map(|array| &array.name));
        names.extend(program.subs.iter().flat_map(|sub| sub.arguments.iter().chain([&sub.name])));
        for statement in program.statements() {
            match statement {
                Statement::Diagonal(arms) => names.extend(arms.iter().flat_map(|arm| &arm.name)),
                Statement::For { counter, .. } => names.extend(counter),
                _ => {}
            }
        }
        Self(names.into_iter().cloned().collect())
    }

    /// Takes `stem`, with a number after it if that is needed.
    pub(crate) fn fresh(&mut self, stem: &str) -> String {
        let (mut name, mut number) = (stem.to_owned(), 1);
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{number}");
        }
        name
    }
}
