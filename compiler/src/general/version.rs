//! Builds a design with symbols, for one range of sizes.

use systole_simulator::program::Expr;

use super::draft::Draft;
use super::{Family, Formulas, range};
use crate::CompileOptions;
use crate::check::check;
use crate::diagnostic::Result;
use crate::front::header::Header;
use crate::front::isa::Outline;
use crate::front::rec::System;
use crate::front::sizing;
use crate::polyhedra::{Size, symbols};
use crate::synthesis::cost::Cost;
use crate::synthesis::design::Choices;
use crate::synthesis::lower::unchecked;
use crate::synthesis::target::Target;

/// A design, and the sizes at which it has won.
pub(super) struct Model<'a> {
    pub(super) family: &'a Family,
    pub(super) target: Target<'a>,
    pub(super) typical: &'a [i64],
    pub(super) choices: &'a Choices,
}

/// A program for the rich cell. Its expressions hold no symbols but the parameters.
pub(super) struct Version {
    pub(super) draft: Draft,
    pub(super) typical: Vec<i64>,
    /// It holds where none of these is negative.
    pub(super) margins: Vec<Expr>,
    /// It might be shorter if the signs of these were known.
    pub(super) hinges: Vec<Expr>,
}

impl Version {
    pub(super) fn holds_at(&self, sizes: &[i64]) -> bool {
        self.margins.iter().all(|margin| is_met(margin, sizes))
    }

    pub(super) fn period_at(&self, sizes: &[i64], target: &Target<'_>) -> u64 {
        Cost::of(&self.draft.sized(sizes), target).period
    }
}

pub(super) fn is_met(margin: &Expr, sizes: &[i64]) -> bool {
    symbols::sized(margin, sizes).integer(&[]).is_ok_and(|value| value >= 0)
}

pub(super) fn assume(margins: &[Expr]) {
    margins.iter().filter_map(Size::of).for_each(|margin| _ = symbols::assume(margin));
}

/// For each open parameter, whether it is a size. Any other is just a value, and may be anything.
fn are_sizes(family: &Family) -> Result<Vec<bool>> {
    let statements = &family.source.0.statements;
    let all = range::are_sizes(statements, &sizing::symbolic(statements)?)
        .into_iter()
        .zip(&family.values);
    Ok(all.filter(|(_, value)| value.is_none()).map(|(is_size, _)| is_size).collect())
}

/// The equations for all sizes from `least` up, as far as they are sound there.
pub(super) fn system(
    family: &Family,
    header: &Header,
    options: &CompileOptions,
    least: i64,
) -> Result<System> {
    for (at, _) in are_sizes(family)?.into_iter().enumerate().filter(|(_, is_size)| *is_size) {
        symbols::assume(Size::symbol(at) - least);
    }
    let statements = &family.source.0.statements;
    let domain = options.domain.clone().map_or_else(|| header.domain(statements), Ok)?;
    let system = System::read(statements, header, &domain, options.overflow)?;
    system.check(&domain, &options.limits).map(|()| system)
}

impl Model<'_> {
    /// The program for the sizes from `least` up that meet some `margins`. The checker follows it at
    /// those of `samples` for which it holds.
    pub(super) fn build(
        &self,
        least: i64,
        margins: &[Expr],
        samples: &[Vec<i64>],
    ) -> Result<Version> {
        self.family.with_symbols(self.typical, |header| {
            assume(margins);
            let system = system(self.family, &header, self.target.options, least)?;
            let (graph, _, linked) = unchecked(&system, &self.target, self.choices)?;
            let mut outline = Outline::new(linked.mesh.map(Size::expr));
            let written = |shape: &Vec<Size>| shape.iter().map(|extent| extent.expr()).collect();
            outline
                .shapes
                .extend(linked.shapes.iter().map(|(name, shape)| (name.clone(), written(shape))));
            let marked = Draft { program: linked.program.clone(), outline };
            let mut draft = Draft { program: linked.clone().finished(), ..marked.clone() };
            draft.tidy();
            draft.entitle(self.family, &header, self.typical)?;
            let [margins, hinges] = [symbols::assumed(), symbols::hinges()]
                .map(|all| all.into_iter().map(Size::written_out).collect());
            let version = Version { draft, typical: self.typical.to_vec(), margins, hinges };
            for sizes in samples.iter().filter(|sizes| version.holds_at(sizes)) {
                let linked = linked.sized(marked.sized(sizes), sizes);
                check(&graph.sized(sizes), &linked.program, &|assignment| {
                    linked.claims(assignment)
                })
                .map_err(|problem| problem.prefixed("the checker refused the general program"))?;
            }
            Ok(version)
        })
    }

    /// A version for the cell and the machine, with its formulas. It must keep their rules at `samples`.
    pub(super) fn converted(
        &self,
        version: &Version,
        samples: &[Vec<i64>],
    ) -> Result<(Draft, Option<Formulas>)> {
        self.family.with_symbols(&version.typical, |_| {
            assume(&version.margins);
            let (mut draft, options) = (version.draft.clone(), self.target.options);
            draft.outline.range = range::conditions();
            draft.tidy();
            let draft = draft.converted(options, true)?;
            for sizes in samples.iter().filter(|sizes| version.holds_at(sizes)) {
                draft.sized(sizes).dry_run(&options.for_run())?;
            }
            let formulas = draft.formulas(&draft.outline.range);
            Ok((draft, formulas))
        })
    }

    /// The period of the program that the design gives for one size, if it gives one.
    pub(super) fn period_alone(&self, sizes: &[i64]) -> Option<u64> {
        let system = self.family.at(sizes).ok()?.system(self.target.options).ok()?;
        let (.., linked) = unchecked(&system, &self.target, self.choices).ok()?;
        Some(Cost::of(&linked.program, &self.target).period)
    }

    /// The least value of each parameter in a range. One that is no size keeps its typical value.
    pub(super) fn least(&self, margins: &[Expr]) -> Result<Vec<i64>> {
        self.family.with_symbols(self.typical, |_| {
            assume(margins);
            let least = |(at, typical): (usize, &i64)| match Size::symbol(at).bounds().0 {
                i64::MIN => *typical,
                least => least.max(1),
            };
            Ok(self.typical.iter().enumerate().map(least).collect())
        })
    }

    /// Sizes for the checker: the least, some just above, and some that leave partial tiles.
    pub(super) fn samples(&self, least: &[i64]) -> Vec<Vec<i64>> {
        let side = self.target.mesh.map_or(4, |[rows, cols]| rows.max(cols));
        let above = |steps: [i64; 2]| {
            least.iter().zip(steps.iter().cycle()).map(|(least, step)| least + step).collect()
        };
        [[0, 0], [1, 2], [side + 1, 0], [2, side + 2]].map(above).into()
    }
}
