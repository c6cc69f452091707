//! A program whose expressions hold symbols.

use systole_simulator::Program;
use systole_simulator::program::{Expr, Kind, is_fixed};

use super::{Family, Formulas, General, formula, sisa};
use crate::diagnostic::{Problem, Result};
use crate::front::header::{self, Header};
use crate::front::isa::{self, Outline};
use crate::front::lower::Resolver;
use crate::polyhedra::{Size, symbols};
use crate::{Cell, CompileOptions, cell};

const UNCOUNTED: &str =
    "note: there are no formulas, since the loops of this program are too irregular to count";

#[derive(Clone)]
pub(super) struct Draft {
    /// Its own mesh and shapes are those of the typical sizes.
    pub(super) program: Program,
    pub(super) outline: Outline,
}

impl Draft {
    fn edit(&mut self, edit: &dyn Fn(&Expr) -> Expr) {
        let (Self { program, outline }, mut edit) = (self, |expr: &mut Expr| *expr = edit(expr));
        let blocks = program.subs.iter_mut().map(|sub| &mut sub.body).chain([&mut program.body]);
        blocks.flatten().for_each(|statement| statement.edit_exprs(&mut edit));
        for gather in program.arrays.iter_mut().filter_map(|array| array.gather.as_mut()) {
            let subscripts = gather.reads.iter_mut().flat_map(|read| &mut read.subscripts);
            subscripts.chain(&mut gather.conditions).for_each(&mut edit);
        }
        let shapes = outline.shapes.values_mut().flatten();
        shapes.chain(&mut outline.mesh).chain(&mut outline.range).for_each(edit);
    }

    /// Writes each size in one way, and in the parameters alone.
    pub(super) fn tidy(&mut self) {
        self.edit(&|expr| {
            let size = |part: &Expr| {
                if is_fixed(part) { Some(part.clone()) } else { Some(Size::of(part)?.expr()) }
            };
            symbols::expanded(&expr.rewrite(&mut { size }), &symbols::variable)
        });
    }

    /// The program for some values of the open parameters.
    pub(super) fn sized(&self, values: &[i64]) -> Program {
        let mut sized = self.clone();
        sized.edit(&|expr| symbols::sized(expr, values));
        let Self { mut program, outline } = sized;
        let count = |size: &Expr| size.integer(&[]).unwrap_or(0).max(0) as usize;
        [program.rows, program.cols] = outline.mesh.each_ref().map(count);
        for array in &mut program.arrays {
            if let Some(shape) = outline.shapes.get(&array.name) {
                array.shape = shape.iter().map(count).collect();
            }
        }
        program
    }

    /// Gives it the source's name and parameters.
    pub(super) fn entitle(
        &mut self,
        family: &Family,
        header: &Header,
        typical: &[i64],
    ) -> Result<()> {
        self.program.name = family.source.name().to_owned();
        self.program.parameters = family.sizes(typical);
        let all = header::parameters(&family.source.0.statements).iter().zip(&family.values);
        for (at, (parameter, _)) in all.enumerate().filter(|(_, (_, value))| value.is_none()) {
            let default = parameter.default.as_ref().map(|value| (&header.statics).lower(value));
            self.outline.open.push((at, default.transpose()?));
        }
        Ok(())
    }

    /// The program for the cell and the machine that the options ask for. `is_compiled` promises
    /// that only a ring shift reads what the diagonal before it has overwritten.
    pub(super) fn converted(mut self, options: &CompileOptions, is_compiled: bool) -> Result<Self> {
        let kind = options.target.unwrap_or(self.program.kind);
        if options.cell == Cell::Classic {
            let side = |at: usize| {
                Size::of(&self.outline.mesh[at]).ok_or_else(|| {
                    Problem::new("the classic cell needs a mesh whose sides are polynomials")
                })
            };
            let (mesh, known) = ([side(0)?, side(1)?], self.program.arrays.len());
            self.program = cell::classic(
                self.program,
                mesh,
                kind,
                options.registers.unwrap_or(cell::REGISTERS),
            )?;
            // What it adds holds planes of registers.
            for planes in &self.program.arrays[known..] {
                let shape = [(planes.shape[0] as i64).into(), mesh[0].into(), mesh[1].into()];
                self.outline.shapes.insert(planes.name.clone(), shape.into());
            }
            self.tidy();
        } else if (self.program.kind, kind) == (Kind::Isa, Kind::Sisa)
            && !sisa::split(&mut self.program, &self.outline, is_compiled)
        {
            return Err(Problem::new(
                "the order of a diagonal's instructions is known only from a run",
            ));
        }
        self.program.kind = kind;
        Ok(self)
    }

    /// Its formulas, which hold under some conditions.
    pub(super) fn formulas(&self, holds: &[Expr]) -> Option<Formulas> {
        formula::formulas(&self.program, &self.outline.mesh, holds)
    }

    pub(super) fn finished(&self, formulas: Option<Formulas>) -> General {
        let Self { program, outline } = self;
        let remarks = formulas.iter().flat_map(|own| {
            let stated = formula::written(&Expr::all(outline.range.iter().cloned()));
            let holds = (own.holds != stated).then_some(("where ", &own.holds));
            [("period", &own.period), ("time  ", &own.time), ("cells ", &own.cells)]
                .into_iter()
                .chain(holds)
        });
        let remarks = String::from_iter(remarks.map(|(name, text)| format!("# {name} {text}\n")));
        let is_uncounted = formulas.is_none();
        General {
            text: remarks + &isa::print_general(program, outline),
            formulas,
            mesh: outline.mesh.each_ref().map(formula::written),
            kind: program.kind,
            domain: program.domain.clone(),
            registers: program.registers.len(),
            open: outline.open.iter().map(|(at, _)| program.parameters[*at].0.clone()).collect(),
            place: None,
            choices: None,
            explanation: None,
            notes: Vec::from_iter(is_uncounted.then(|| UNCOUNTED.to_owned())),
        }
    }
}

/// How many times a period tells sizes apart.
pub(super) fn cases(formulas: &Option<Formulas>) -> usize {
    let count =
        |text: &str| ["if ", "min(", "max("].iter().map(|word| text.matches(word).count()).sum();
    formulas.as_ref().map_or(usize::MAX, |formulas| count(&formulas.period))
}
