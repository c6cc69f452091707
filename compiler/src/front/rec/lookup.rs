//! Subscripts that are data, as selections among the elements of a short input.
//!
//! Each subscript but one is settled ahead, over just the indices that it needs, so that the work
//! is the sum of the extents and not their product. `score[s[i], t[j]]` becomes:
//!
//! ```text
//! score_at[j, entry] = select(t[j], score[entry, 0], score[entry, 1], ...)
//!                      select(s[i], score_at[j, 0], score_at[j, 1], ...)
//! ```

use systole_simulator::program::{Expr, Role};

use super::build::{Builder, subscript};
use super::quotient::Attempt;
use super::read::{Draft, Element, check_rank};
use super::scope::Scope;
use super::{Access, Formula, Operand};
use crate::diagnostic::Result;
use crate::front::value::reindexed;
use crate::ids::VariableId;
use crate::polyhedra::{Affine, Polyhedron, variables};

/// A subscript that is data.
pub(super) struct Key {
    /// Which subscript of the table it is.
    place: usize,
    /// How many choices its `select` has, unless it needs a scan.
    extent: Option<i64>,
    pub(super) value: Expr,
}

impl Builder<'_> {
    pub(super) fn lookup(
        &mut self,
        element: &Element,
        draft: &Draft,
        scope: &Scope,
        operands: &mut Vec<Operand>,
    ) -> Attempt<Expr> {
        if let Some(gathered) = self.gathered(element, draft, scope)? {
            return Ok(Operand::Read(gathered).among(operands));
        }
        let mut table =
            Access { variable: element.variable, subscripts: Vec::new(), span: element.span };
        let mut keys = Vec::new();
        for (place, written) in element.subscripts.iter().enumerate() {
            if written.0.is_static() {
                table.subscripts.push(subscript(written, scope)?);
                continue;
            }
            let variable = &self.system.variables[element.variable];
            let extent = (variable.extents.get(place))
                .and_then(|extent| extent.number())
                .filter(|extent| variable.is(Role::Input) && *extent <= Expr::MAX_CHOICES as i64);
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
        check_rank(first + keys.len() - 1, element.span)?;
        let mut scopes = vec![scope.clone()];
        for (key, axis) in keys.iter().zip(first..) {
            table.subscripts[key.place] = Affine::variable(axis);
            let mut wider = scopes[axis - first].clone();
            wider.axes.push(self.fresh_name("entry", &wider));
            if let Some(extent) = key.extent {
                wider.context = wider.context.with_range(Affine::variable(axis), 0, extent - 1);
            }
            scopes.push(wider);
        }
        if keys.iter().any(|key| key.extent.is_none()) {
            return self.scanned(&table, &keys, [scope, &scopes[keys.len()]], operands);
        }
        for (at, key) in keys.iter_mut().enumerate().skip(1).rev() {
            // A key with cases or reductions needs an equation of its own, which lacks those axes.
            if !is_simple(&Formula::of(&key.value, operands, &scope.context)) {
                let stored = self.stored(&key.value, element.variable, scope, operands)?;
                key.value = Operand::Read(stored).among(operands);
            }
            let selection = key.selection(&table, first + at, operands);
            let formula = Formula::of(&selection, operands, &scope.context);
            table = self.settle(element.variable, "at", formula, &scopes[at])?;
        }
        Ok(keys[0].selection(&table, first, operands))
    }

    /// An element that holds the value of a key.
    pub(super) fn stored(
        &mut self,
        key: &Expr,
        table: VariableId,
        scope: &Scope,
        operands: &[Operand],
    ) -> Result<Access> {
        if let Expr::Register(operand, _) = key
            && let Operand::Read(access) = &operands[operand.0]
        {
            return Ok(access.clone());
        }
        let formula = Formula::of(key, operands, &scope.context);
        if is_simple(&formula) {
            return self.settle(table, "key", formula, scope);
        }
        let stored = self.auxiliary(table, "key", scope)?;
        self.define(scope, stored.clone(), formula);
        Ok(stored)
    }

    /// Defines a variable by a simple formula, over the axes that it needs.
    fn settle(
        &mut self,
        table: VariableId,
        suffix: &str,
        mut formula: Formula,
        scope: &Scope,
    ) -> Result<Access> {
        // It may fault, so each of its points must be one that the source evaluates.
        let kept = scope.needed_axes(|axis| scope.is_guarded || uses(&formula, axis));
        let (narrow, map) = scope.projected(&kept);
        for operand in &mut formula.operands {
            if let Operand::Read(access) = operand {
                *access = access.through(&map);
            }
        }
        for (region, value) in &mut formula.cases {
            (*region, *value) = (Polyhedron::default(), reindexed(value, &map));
        }
        let settled = self.auxiliary(table, suffix, &narrow)?;
        self.define(&narrow, settled.clone(), formula);
        Ok(Access { subscripts: kept.into_iter().map(Affine::variable).collect(), ..settled })
    }
}

impl Key {
    /// Chooses among the elements of `table` along the last of its axes.
    fn selection(&self, table: &Access, axis: usize, operands: &mut Vec<Operand>) -> Expr {
        let entry = |at| table.through(&[variables(0..axis), vec![Affine::constant(at)]].concat());
        self.value.clone().select(
            (0..self.extent.unwrap_or(0)).map(|at| Operand::Read(entry(at)).among(operands)),
        )
    }
}

/// Whether a formula has one case and no reductions.
fn is_simple(formula: &Formula) -> bool {
    formula.cases.len() <= 1 && formula.operands.iter().all(|own| matches!(own, Operand::Read(_)))
}

fn uses(formula: &Formula, axis: usize) -> bool {
    let subscripts = |operand: &Operand| matches!(operand, Operand::Read(access) if access.subscripts.iter().any(|form| form.uses(axis)));
    formula.operands.iter().any(subscripts)
        || formula
            .cases
            .iter()
            .any(|(_, value)| value.any(&mut |part| *part == Expr::Variable(axis)))
}
