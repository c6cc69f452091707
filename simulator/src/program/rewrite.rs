//! Tools for making one program from another.

use super::{Action, Element, Expr, Origin, Program, Source, Statement};

impl Program {
    /// `stem`, with as many `_` after it as it takes to differ from each register and array.
    pub(crate) fn fresh_name(&self, stem: &str) -> String {
        let taken = self.registers.iter().chain(self.arrays.iter().map(|array| &array.name));
        let mut name = stem.to_owned();
        while taken.clone().any(|known| *known == name) {
            name.push('_');
        }
        name
    }

    /// Every statement, at any depth: those of each sub in turn, and then those of the body.
    #[doc(hidden)]
    pub fn statements(&self) -> Vec<&Statement> {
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
    #[doc(hidden)]
    pub fn edit_exprs(&mut self, edit: &mut dyn FnMut(&mut Expr)) {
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
