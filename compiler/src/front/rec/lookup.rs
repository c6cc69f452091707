//! Subscripts that are data, as selections among the elements of an input.
//!
//! Each subscript but one is settled ahead, over just the indices that it needs, so that the work
//! is the sum of the extents and not their product. `score[s[i], t[j]]` becomes:
//!
//! ```text
//! score_at[j, entry] = select(t[j], score[entry, 0], score[entry, 1], ...)
//!                      select(s[i], score_at[j, 0], score_at[j, 1], ...)
//! ```

use systole_simulator::program::Expr;

use super::build::{Builder, subscript};
use super::quotient::Attempt;
use super::read::{Draft, Element};
use super::scope::Scope;
use super::{Access, Formula, Operand};
use crate::diagnostic::Result;
use crate::front::value::reindexed;
use crate::polyhedra::{Affine, Polyhedron, variables};

/// A subscript that is data.
struct Key {
    /// Which subscript of the table it is.
    place: usize,
    extent: i64,
    value: Expr,
}

impl Builder<'_> {
    pub(super) fn lookup(
        &mut self,
        element: &Element,
        draft: &Draft,
        scope: &Scope,
        operands: &mut Vec<Operand>,
    ) -> Attempt<Expr> {
        let mut table =
            Access { variable: element.variable, subscripts: Vec::new(), span: element.span };
        let mut keys = Vec::new();
        for (place, written) in element.subscripts.iter().enumerate() {
            if written.0.is_static() {
                table.subscripts.push(subscript(written, scope)?);
                continue;
            }
            let extent = self.system.variables[element.variable].shape()[place] as i64;
            let value = self.value(&scope.on_axes(&written.0), draft, scope, operands)?;
            keys.push(Key { place, extent, value });
            table.subscripts.push(Affine::default());
        }
        // A key that a recurrence waits for comes first, and is the one that is not settled ahead.
        keys.sort_by_key(|key| {
            !self.system.reads_computed(&Formula::of(&key.value, operands, &scope.context))
        });

        // Until it is settled, each key has an axis that runs through its entries.
        let first = scope.axes.len();
        let mut scopes = vec![scope.clone()];
        for (key, axis) in keys.iter().zip(first..) {
            table.subscripts[key.place] = Affine::variable(axis);
            let mut wider = scopes[axis - first].clone();
            wider.axes.push(self.fresh_name("entry", &wider));
            wider.context = wider.context.with_range(Affine::variable(axis), 0, key.extent - 1);
            scopes.push(wider);
        }
        for (at, key) in keys.iter_mut().enumerate().skip(1).rev() {
            // A key with cases or reductions needs an equation of its own, which lacks those axes.
            let formula = Formula::of(&key.value, operands, &scope.context);
            if formula.cases.len() > 1
                || formula.operands.iter().any(|operand| matches!(operand, Operand::Reduction(_)))
            {
                let stored = self.auxiliary(element.variable, "key", scope)?;
                self.define(scope, stored.clone(), formula);
                key.value = Operand::Read(stored).among(operands);
            }
            let selection = key.selection(&table, first + at, operands);
            let formula = Formula::of(&selection, operands, &scope.context);
            table = self.settle(element.variable, formula, &scopes[at])?;
        }
        Ok(keys[0].selection(&table, first, operands))
    }

    /// Defines a variable by a formula that has one case and no reductions, over the axes that it needs.
    fn settle(&mut self, table: usize, mut formula: Formula, scope: &Scope) -> Result<Access> {
        let (mut kept, mut context) = (Vec::new(), scope.context.clone());
        for axis in 0..scope.axes.len() {
            // It may fault, so each of its points must be one that the source evaluates.
            if scope.is_guarded || uses(&formula, axis) || !context.projects_exactly(axis) {
                kept.push(axis);
            } else {
                context = context.without(axis);
            }
        }
        let (narrow, map) = scope.projected(&kept);
        for operand in &mut formula.operands {
            if let Operand::Read(access) = operand {
                *access = access.through(&map);
            }
        }
        for (region, value) in &mut formula.cases {
            (*region, *value) = (Polyhedron::default(), reindexed(value, &map));
        }
        let settled = self.auxiliary(table, "at", &narrow)?;
        self.define(&narrow, settled.clone(), formula);
        Ok(Access { subscripts: kept.into_iter().map(Affine::variable).collect(), ..settled })
    }
}

impl Key {
    /// Chooses among the elements of `table` along the last of its axes.
    fn selection(&self, table: &Access, axis: usize, operands: &mut Vec<Operand>) -> Expr {
        let entry = |at| table.through(&[variables(0..axis), vec![Affine::constant(at)]].concat());
        self.value
            .clone()
            .select((0..self.extent).map(|at| Operand::Read(entry(at)).among(operands)))
    }
}

fn uses(formula: &Formula, axis: usize) -> bool {
    let subscripts = |operand: &Operand| matches!(operand, Operand::Read(access) if access.subscripts.iter().any(|form| form.uses(axis)));
    formula.operands.iter().any(subscripts)
        || formula
            .cases
            .iter()
            .any(|(_, value)| value.any(&mut |part| *part == Expr::Variable(axis)))
}
