//! Subscripts of an input that the host works out, because they depend on inputs and indices alone.
//!
//! `E[ids[i], j]` becomes `E_at[i, j]`, one more input, which the host fills before the run.

use systole_simulator::program::{self, ArrayId, Binary, Expr, Gather, Register, Role, Unary};

use super::build::{Builder, integer_at};
use super::read::{Draft, Element, Term};
use super::scope::Scope;
use super::{Access, Formula, Operand, System, Variable};
use crate::diagnostic::Result;
use crate::front::value::{operands_of, paths, reindexed, with_operands};
use crate::ids::{TiSlice, TiVec, VariableId};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron, Scanner, Size, length, symbols};

/// Up to this extent, cells that keep a table take fewer words than a gather that repeats it.
const SMALL_TABLE: usize = 32;
/// Past this many elements, the host gathers only what cells cannot select.
const LARGE_GATHER: i64 = 1 << 22;
/// Static subscripts that are not affine are tried at this many points. The run tries them all.
const TRIED_POINTS: usize = 1 << 16;

impl Builder<'_> {
    /// The conditions of `guards` and then those of a path, if the host can decide them all.
    pub(super) fn guards_on(
        &self,
        path: &[(&Expr, bool)],
        draft: &Draft,
        scope: &Scope,
    ) -> Option<Gather> {
        let mut guards = scope.guards.clone()?;
        for (test, truth) in path {
            let test = self.for_host(test, draft, scope, &mut guards.reads)?;
            guards.conditions.push(if *truth { test } else { test.unary(Unary::Not) });
        }
        Some(guards)
    }

    /// A value in the terms of a draft as one in `reads`, if it has no terms but inputs.
    fn for_host(
        &self,
        value: &Expr,
        draft: &Draft,
        scope: &Scope,
        reads: &mut Vec<program::Element>,
    ) -> Option<Expr> {
        let mut places = vec![0; draft.terms.len()];
        for term in operands_of(value) {
            let Term::Element(element) = &draft.terms[term] else { return None };
            self.add_read(element, draft, scope, reads)?;
            places[term] = reads.len() - 1;
        }
        Some(with_operands(value, |term| Register(places[term]).into()))
    }

    fn add_read(
        &self,
        element: &Element,
        draft: &Draft,
        scope: &Scope,
        reads: &mut Vec<program::Element>,
    ) -> Option<()> {
        self.system.variables[element.variable].is(Role::Input).then_some(())?;
        let subscripts = (element.subscripts.iter())
            .map(|(written, _)| self.for_host(&scope.on_axes(written), draft, scope, reads));
        let subscripts = subscripts.collect::<Option<_>>()?;
        reads.push(program::Element { array: ArrayId(element.variable.0), subscripts });
        Some(())
    }

    /// The element of a gathered array that stands for this one, if the host can and should find it.
    pub(super) fn gathered(
        &mut self,
        element: &Element,
        draft: &Draft,
        scope: &Scope,
    ) -> Result<Option<Access>> {
        // A static subscript is in range whatever an `if` on data decides.
        let guards = scope.guards.clone().or_else(|| (!element.is_lookup()).then(Gather::default));
        let Some(mut gather) = guards else { return Ok(None) };
        if self.add_read(element, draft, scope, &mut gather.reads).is_none() {
            return Ok(None);
        }
        let guarded = gather.conditions.iter().fold(0, |all, test| all | axes(test, &gather));
        let used = guarded | axes(&Register(gather.reads.len() - 1).into(), &gather);
        let kept = scope.needed_axes(|axis| used >> axis & 1 == 1);
        let (narrow, map) = scope.projected(&kept);
        let side = |axis| match narrow.context.is_empty() {
            true => Default::default(),
            false => narrow.context.extent(Affine::variable(axis)),
        };
        let sides = Vec::from_iter((0..kept.len()).map(side));
        let mut shape = Vec::from_iter(sides.iter().map(|side| length(*side).max(0)));
        if self.suits_cells(
            &gather,
            used,
            shape.iter().map(|own| own.typical()).fold(1, i64::saturating_mul),
        ) {
            return Ok(None);
        }
        substitute(&mut gather, &map);
        self.check_static_subscripts(element, &gather, &narrow)?;

        // The array is a box from 0, and holds zeros where the source has no points.
        let (mut whole, mut shifted, mut subscripts) = (Polyhedron::default(), vec![], vec![]);
        for (at, ((low, high), axis)) in sides.iter().zip(&kept).enumerate() {
            whole = whole.with_range(Affine::variable(at), *low, *high);
            shifted.push(Affine::variable(at) + *low);
            subscripts.push(Affine::variable(*axis) - *low);
        }
        let bounds = narrow.context.simplified(&whole);
        let bounds = bounds.constraints().map(|form| form.to_expr(Expr::Variable));
        gather.conditions.splice(0..0, bounds.map(|form| form.binary(Binary::Ge, 0)));
        substitute(&mut gather, &shifted);
        gather.indices.clone_from(&narrow.axes);

        if kept.is_empty() {
            // With no subscript, its `let` would name a static value.
            gather.indices.push("i".into());
            shape.push(1.into());
            subscripts.push(Affine::default());
        }
        let variable = self.declare_gathered(element, gather, shape, scope);
        Ok(Some(Access { variable, subscripts, span: element.span }))
    }

    fn declare_gathered(
        &mut self,
        element: &Element,
        gather: Gather,
        extents: Vec<Size>,
        scope: &Scope,
    ) -> VariableId {
        let variables = &self.system.variables;
        let is_same =
            |own: &Variable| own.gather.as_ref() == Some(&gather) && own.extents == extents;
        if let Some(known) = variables.position(is_same) {
            return known;
        }
        let name = self.fresh_name(&format!("{}_at", variables[element.variable].name), scope);
        let stated = variables[element.variable].stated;
        let shape = Vec::from_iter(
            extents.iter().map(|own| own.typical().try_into().unwrap_or(usize::MAX)),
        );
        self.system.variables.push_and_get_key(Variable {
            name,
            stated,
            ty: None,
            rank: shape.len(),
            declared: Some((Role::Input, shape)),
            extents,
            gather: Some(gather),
            span: element.span,
        })
    }

    /// Whether `select` is the better way. It takes each key and each entry once, where a gather
    /// takes a word for each of its `elements`, which have the axes of `used`.
    fn suits_cells(&self, gather: &Gather, used: u32, elements: i64) -> bool {
        let Some(table) = gather.reads.last() else { return false };
        let (mut longest, mut is_shared) = (0, true);
        for (subscript, extent) in table.subscripts.iter().zip(self.shape_of(table)) {
            if !subscript.is_static() {
                longest = longest.max(extent.number().map_or(usize::MAX, |extent| extent as usize));
                is_shared &= axes(subscript, gather) != used;
            } else if super::unroll::is_irregular(subscript) {
                return false;
            }
        }
        (1..=Expr::MAX_CHOICES).contains(&longest)
            && (longest <= SMALL_TABLE && is_shared || elements > LARGE_GATHER)
    }

    fn shape_of(&self, read: &program::Element) -> &[Size] {
        &self.system.variables[VariableId::from(read.array)].extents
    }

    /// Finds what is out of range whatever the data, as the checks do for any other element.
    fn check_static_subscripts(
        &self,
        element: &Element,
        gather: &Gather,
        scope: &Scope,
    ) -> Result<()> {
        // With symbols, that is left to the run.
        if symbols::are_in_use() {
            return Ok(());
        }
        let scanner = Scanner::new(&scope.context, 0..scope.axes.len());
        let is_skipped = |point: &[i64]| {
            gather.conditions.iter().any(|test| test.value(point).is_ok_and(|it| it.is_zero()))
        };
        let mut open = Vec::from_iter(gather.reads.last());
        while let Some(read) = open.pop() {
            for (subscript, extent) in read.subscripts.iter().zip(self.shape_of(read)) {
                let certain = paths(subscript).into_iter().filter(|(_, path)| path.is_empty());
                open.extend(certain.map(|(inner, _)| &gather.reads[inner]));
                let inside = 0..extent.typical();
                let ends = Affine::of(subscript).map(|form| scope.context.range(form));
                if !subscript.is_static()
                    || ends.is_some_and(|(low, high)| low >= 0 && high < inside.end)
                {
                    continue;
                }
                let mut tried = 0;
                let stray = scanner.visit(&mut Vec::new(), &mut |point| {
                    tried += 1;
                    match subscript.integer(point) {
                        _ if tried > TRIED_POINTS => Err(None),
                        Ok(place) if inside.contains(&place) => Ok(()),
                        _ if is_skipped(point) => Ok(()),
                        _ => Err(Some(point.clone())),
                    }
                });
                let Err(Some(point)) = stray else { continue };
                integer_at(subscript, &point, element.span, &scope.written)?;
                let place =
                    |own: &Expr| own.value(&point).map_or("...".into(), |it| it.to_string());
                let places = read.subscripts.iter().map(place);
                let coordinates = scope.written.coordinates(&point);
                return Err(self.system.out_of_range(
                    read.array.into(),
                    places,
                    element.span,
                    coordinates,
                ));
            }
        }
        Ok(())
    }
}

/// The axes on which a value depends, as a mask.
fn axes(value: &Expr, gather: &Gather) -> u32 {
    let mut mask = 0;
    value.any(&mut |part| {
        match part {
            Expr::Variable(axis) if *axis < MAX_VARIABLES => mask |= 1 << axis,
            Expr::Register(read, _) => {
                gather.reads[read.0].subscripts.iter().for_each(|own| mask |= axes(own, gather))
            }
            _ => {}
        }
        false
    });
    mask
}

fn substitute(gather: &mut Gather, map: &[Affine]) {
    let subscripts = gather.reads.iter_mut().flat_map(|read| &mut read.subscripts);
    subscripts.chain(&mut gather.conditions).for_each(|expr| *expr = reindexed(expr, map));
}

impl System {
    /// Moves the gathered arrays up to the declared ones, whose numbers a program keeps.
    pub(super) fn put_declared_first(&mut self) {
        fn renumber(formula: &mut Formula, numbers: &TiSlice<VariableId, VariableId>) {
            for operand in &mut formula.operands {
                match operand {
                    Operand::Read(access) => access.variable = numbers[access.variable],
                    Operand::Reduction(reduction) => renumber(&mut reduction.body, numbers),
                }
            }
        }
        let mut order = TiVec::<VariableId, _>::from_iter(self.variables.keys());
        order.sort_by_key(|at| self.variables[*at].declared.is_none());
        let mut numbers = order.clone();
        order.iter_enumerated().for_each(|(new, old)| numbers[*old] = new);
        self.variables.sort_by_key(|variable| variable.declared.is_none());
        for equation in &mut self.equations {
            equation.target.variable = numbers[equation.target.variable];
            equation.subject.variable = numbers[equation.subject.variable];
            renumber(&mut equation.formula, &numbers);
        }
    }
}
