//! Makes one program of several versions.

use systole_simulator::Program;
use systole_simulator::program::{
    Action, ArrayId, Binary, Expr, Register, Role, Source, Statement,
};

use super::draft::Draft;
use super::formula::written;
use super::variants::Versions;
use super::version::{Model, assume};
use super::{Formulas, General, range};
use crate::diagnostic::{Result, Span};
use crate::polyhedra::Size;
use crate::synthesis::codegen::unused;

impl Versions {
    /// One program that chooses among them, for the cell and the machine.
    pub(super) fn joined(&self, model: &Model<'_>, samples: &[Vec<i64>]) -> Result<General> {
        let (mut whole, mut formulas) = model.converted(&self.main, samples)?;
        model.family.with_symbols(model.typical, |_| {
            assume(&self.main.margins);
            for variant in &self.variants {
                let (draft, own) = model.converted(variant, samples)?;
                let condition = Expr::all(range::beyond_the_range(
                    variant.margins.iter().filter_map(Size::of).collect(),
                ));
                formulas = own.zip(formulas).map(|(own, others)| {
                    let either = |own, other| {
                        if own == other {
                            own
                        } else {
                            format!("if {} then {own} else {other}", written(&condition))
                        }
                    };
                    Formulas {
                        period: either(own.period, others.period),
                        time: either(own.time, others.time),
                        ..others
                    }
                });
                let then = adopted(&draft, &mut whole);
                let otherwise = std::mem::take(&mut whole.program.body);
                whole.program.body =
                    vec![Statement::If { condition, then, otherwise, origin: Span::NONE }];
            }
            whole.tidy();
            Ok(whole.finished(formulas))
        })
    }
}

/// The body of a program, on the registers and with buffers of another, which never runs beside it.
fn adopted(Draft { program: own, outline }: &Draft, whole: &mut Draft) -> Vec<Statement> {
    let (program, mut body) = (&mut whole.program, own.body.clone());
    let is_taken = |program: &Program, name: &str| {
        program
            .registers
            .iter()
            .chain(program.arrays.iter().map(|array| &array.name))
            .any(|known| known == name)
    };
    let mut places: Vec<Option<usize>> = vec![None; own.registers.len()];
    for by_name in [true, false] {
        for (at, name) in own.registers.iter().enumerate() {
            let ty = own.type_of(Register(at));
            let suits = |place: &usize| {
                program.type_of(Register(*place)) == ty
                    && !places.contains(&Some(*place))
                    && (!by_name || program.registers[*place] == *name)
            };
            places[at] = places[at].or((0..program.registers.len()).find(suits));
            if places[at].is_none() && !by_name {
                let name = unused(name, None, |name| is_taken(program, name));
                program.register_types.extend(ty.map(|ty| (name.clone(), ty)));
                places[at] = Some(program.add_register(&name).0);
            }
        }
    }

    let mut arrays = Vec::from_iter((0..own.arrays.len()).map(ArrayId));
    for (place, buffer) in
        arrays.iter_mut().zip(&own.arrays).filter(|(_, array)| array.role == Role::Buffer)
    {
        let name = unused(&buffer.name, None, |name| is_taken(program, name));
        *place = program.add_array(Role::Buffer, &name, &buffer.shape);
        program.arrays[place.0].ty = buffer.ty;
        let shape =
            outline.shapes[&buffer.name].iter().map(|extent| extent.clone().binary(Binary::Max, 0));
        whole.outline.shapes.insert(name, shape.collect());
    }
    relocate(&mut body, &|register| places[register.0].map_or(register, Register), &arrays);
    body
}

fn relocate(block: &mut [Statement], register: &dyn Fn(Register) -> Register, arrays: &[ArrayId]) {
    for statement in block {
        match statement {
            Statement::Host(transfer) => {
                transfer.register = register(transfer.register);
                if let Action::Feed(_, Source::Element(element)) | Action::Read(element) =
                    &mut transfer.action
                {
                    element.array = arrays[element.array.0];
                }
            }
            Statement::Diagonal(arms) => {
                for own in arms.iter_mut().flat_map(|arm| &mut arm.assignments) {
                    own.target = register(own.target);
                    own.value = own.value.rewrite(&mut |part| match part {
                        Expr::Register(read, side) => Some(Expr::Register(register(*read), *side)),
                        _ => None,
                    });
                }
            }
            Statement::For { body, .. } => relocate(body, register, arrays),
            Statement::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|body| relocate(body, register, arrays))
            }
            _ => {}
        }
    }
}
