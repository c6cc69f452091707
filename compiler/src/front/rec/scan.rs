//! Subscripts that are data, as a scan along the entries. This takes a computed variable, and an
//! extent of any length. `B[p, j]` becomes:
//!
//! ```text
//! B_miss = prod(p != entry for 0 <= entry < n)
//!          select(B_miss, sum(if p == entry then B[entry, j] else 0 for 0 <= entry < n))
//! ```
//!
//! The `select` has one choice, and is there to fault when no entry is the key's.

use systole_simulator::program::{Binary, Expr, Register, Role};

use super::build::Builder;
use super::lookup::Key;
use super::position::disjoint;
use super::quotient::Attempt;
use super::read::check_rank;
use super::reduction::reductions;
use super::scope::Scope;
use super::{Access, Formula, Operand};
use crate::diagnostic::Problem;
use crate::polyhedra::{Affine, Polyhedron, Size, symbols, variables};

impl Builder<'_> {
    /// `table` has an axis for each key, and `wide` is the scope with those axes.
    pub(super) fn scanned(
        &mut self,
        table: &Access,
        keys: &[Key],
        [scope, wide]: [&Scope; 2],
        operands: &mut Vec<Operand>,
    ) -> Attempt<Expr> {
        check_rank(wide.axes.len(), table.span)?;
        let (first, count) = (scope.axes.len(), keys.len());
        let parts = self.entries(table, scope, count)?;
        let mut reads = Vec::new();
        for key in keys {
            reads.push(self.stored(&key.value, table.variable, scope, operands)?);
        }
        // Register `i` is key `i`, and the next is the entry.
        let compared = |op, join, first: usize| {
            let each = (0..count)
                .map(|at| Expr::from(Register(at)).binary(op, Expr::Variable(first + at)));
            each.reduce(|a, b| a.binary(join, b)).expect("a look-up has a key")
        };
        let total =
            |op, term: Expr, reads: &[Access], parts: &[Polyhedron], scopes: [&Scope; 2]| {
                let reads = Vec::from_iter(reads.iter().cloned().map(Operand::Read));
                let with_term = |part: &Polyhedron| {
                    (Formula::of(&term, &reads, &scopes[1].context.and(part)), part.clone())
                };
                let mut totals =
                    reductions(op, parts.iter().map(with_term).collect(), scopes, table.span);
                Operand::Reduction(Box::new(totals.remove(0)))
            };

        let forms = reads.iter().flat_map(|read| &read.subscripts).map(Affine::mask);
        let used = forms.chain(parts.iter().map(Polyhedron::mask)).fold(0, |all, mask| all | mask);
        let kept = scope.needed_axes(|axis| used >> axis & 1 == 1);
        let (narrow, _) = scope.projected(&kept);
        let (inner, map) =
            wide.projected(&[kept.clone(), (first..first + count).collect()].concat());
        let misses = total(
            Binary::Mul,
            compared(Binary::Ne, Binary::Or, kept.len()),
            &Vec::from_iter(reads.iter().map(|read| read.through(&map))),
            &Vec::from_iter(parts.iter().map(|part| part.preimage(&map))),
            [&narrow, &inner],
        );
        let miss = self.auxiliary(table.variable, "miss", &narrow)?;
        self.define(
            &narrow,
            miss.clone(),
            Formula::of(&Register(0).into(), &[misses], &narrow.context),
        );
        let miss = Access { subscripts: kept.into_iter().map(Affine::variable).collect(), ..miss };

        // A sum of floats would lose the sign of a zero.
        let (op, neutral) = if self.domain.is_float() || self.system.laws.is_typed {
            (Binary::Mul, 1)
        } else {
            (Binary::Add, 0)
        };
        let term =
            compared(Binary::Eq, Binary::And, first).choose(Register(count).into(), neutral.into());
        reads.push(table.clone());
        let value = total(op, term, &reads, &parts, [scope, wide]).among(operands);
        Ok(Operand::Read(miss).among(operands).select([value]))
    }

    /// Where the `count` axes that follow a scope's name an element that exists, in disjoint parts.
    fn entries(&mut self, table: &Access, scope: &Scope, count: usize) -> Attempt<Vec<Polyhedron>> {
        let (first, end) = (scope.axes.len(), scope.axes.len() + count);
        let variable = self.system.variables[table.variable].clone();
        let mut sets = Vec::new();
        if variable.is(Role::Input) {
            let extent = variable.extent().preimage(&table.subscripts);
            sets.push(extent.keeping(|form| form.mask() >> first != 0));
        }
        for (target, points, rank) in self.outline(table.variable)? {
            let theirs = points.preimage(&variables(end..end + rank));
            sets.push(table.meeting(end, &target, rank).and(&theirs).onto(|axis| axis < end));
        }
        let parts = disjoint(sets.iter().map(|set| set.and(&scope.context)));
        let reached = Vec::from_iter(parts.iter().map(|part| part.onto(|axis| axis < first)));
        if let Some(point) =
            scope.context.minus_all(&reached).iter().find_map(Polyhedron::counterexample)
        {
            let problem = Problem::new(format!("`{}` has no element to look up", variable.name));
            return Err(problem.label(table.span, scope.written.coordinates(&point)).into());
        }
        for axis in first..end {
            let ends = parts.iter().map(|part| part.extent(Affine::variable(axis)));
            let mut ends = ends.flat_map(|(low, high)| [low, high]);
            if let Some(end) = ends.find(|end| !is_counted(*end, self.domain.integers())) {
                let message = format!(
                    "this subscript may be {end}, which cells cannot count in `{}`",
                    self.domain
                );
                return Err(Problem::at(table.span, message).hint("choose a larger domain").into());
            }
        }
        if parts.is_empty() {
            return Ok(vec![Polyhedron::default().with(Affine::constant(-1))]);
        }
        Ok(parts.iter().map(|part| part.simplified(&scope.context)).collect())
    }
}

/// Whether a subscript is one of some integers, if need be in a narrower range of sizes.
fn is_counted(subscript: Size, integers: std::ops::RangeInclusive<i64>) -> bool {
    const LONGEST_INDEX: i64 = 1 << 40;
    let margins = [subscript - *integers.start(), -subscript + *integers.end()];
    integers.contains(&subscript.typical())
        && margins
            .into_iter()
            .all(|margin| margin.constant() > LONGEST_INDEX || symbols::assume(margin))
}
