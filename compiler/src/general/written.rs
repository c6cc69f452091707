//! An array program whose parameters stay open.

use systole_simulator::program::{Expr, Statement};

use super::draft::{Draft, cases};
use super::{Family, General, range};
use crate::CompileOptions;
use crate::diagnostic::{Problem, Result};
use crate::front::header::Header;
use crate::front::isa;
use crate::front::rec::region;
use crate::polyhedra::{Size, symbols};

/// No design is chosen, so any sizes will do at which its arrays exist.
const TYPICAL: [i64; 2] = [12, 360];
/// Its formulas may leave out sizes below one of these, if that makes them simpler.
const LEAST: [Option<i64>; 6] = [None, Some(0), Some(1), Some(2), Some(3), Some(4)];

pub(super) fn general(family: &Family, options: &CompileOptions) -> Result<General> {
    let [small, large] = TYPICAL.map(|size| vec![size; family.open().len()]);
    let typical = if family.at(&small).is_ok() { small } else { large };
    let name = family.at(&typical)?.check_array_options(options)?.clone();
    family.with_symbols(&typical, |header| {
        let statements = &family.source.0.statements;
        let program = isa::lower(&name, statements, &header)?;
        let mut draft = Draft { program, outline: isa::Outline::read(statements, &header)? };
        let fixed = draft.outline.mesh.each_ref().map(|side| side.integer(&[]).ok());
        if options
            .mesh
            .is_some_and(|(rows, cols)| fixed != [rows, cols].map(|side| Some(side as i64)))
        {
            return Err(Problem::new("its own mesh must be known, to be placed in another"));
        }
        draft.program.domain =
            options.domain.clone().map_or_else(|| header.domain(statements), Ok)?;
        draft.entitle(family, &header, &typical)?;
        let others = assume_what_is_stated(&draft, &header);
        let draft = draft.converted(options, false)?;
        let counted = Vec::from_iter((0..typical.len()).filter(|at| steers(&draft, *at)));
        let from = |least: Option<i64>| {
            for (at, least) in counted.iter().flat_map(|at| Some(*at).zip(least)) {
                symbols::assume(Size::symbol(at) - least);
            }
            draft.formulas(&[range::conditions(), others.clone()].concat())
        };
        Ok(draft.finished(LEAST.into_iter().map(from).min_by_key(cases).flatten()))
    })
}

/// Narrows the range to where the program exists. Gives the conditions that are not affine.
fn assume_what_is_stated(draft: &Draft, header: &Header) -> Vec<Expr> {
    let sides = draft.outline.mesh.iter().map(|side| (side, 1));
    let extents = draft.outline.shapes.values().flatten().map(|extent| (extent, 0));
    for (size, least) in sides.chain(extents) {
        Size::of(size).map(|size| symbols::assume(size - least));
    }
    let is_assumed = |condition: &&Expr| match region(condition).as_deref() {
        Some([only]) => only.constraints().all(|form| symbols::assume(form.offset())),
        _ => false,
    };
    header
        .range
        .iter()
        .map(|(condition, _)| condition)
        .filter(|own| !is_assumed(own))
        .cloned()
        .collect()
}

/// Whether a parameter has a say in which diagonals there are.
fn steers(draft: &Draft, parameter: usize) -> bool {
    let symbol = symbols::variable(parameter);
    let steering = draft.program.statements().into_iter().flat_map(|statement| match statement {
        Statement::For { start, end, .. } => vec![start, end],
        Statement::If { condition, .. } => vec![condition],
        Statement::Call { arguments, .. } => arguments.iter().collect(),
        _ => Vec::new(),
    });
    steering.chain(&draft.outline.mesh).any(|expr| expr.any(&mut |part| *part == symbol))
}
