//! Keeps registers in the host's memory, and in a cell only around each step that uses them.

use std::cmp::Reverse;

use systole_simulator::Program;
use systole_simulator::program::{ArrayId, Element, Expr, Origin, Register, Role, Source};

use super::code::{Code, Exchange, Instruction, Mask, Node, Operand, Run, Step};
use super::scope::{Scope, union};
use super::simplify::lasting;
use crate::polyhedra::Size;

/// The registers that can be spilled, the best first: those that last and are seldom used, and
/// then the temporaries that wait longest.
pub(super) fn candidates(code: &mut Code) -> Vec<Register> {
    let (mut uses, mut spans) = (vec![0_u64; code.registers.len()], vec![0; code.registers.len()]);
    for run in &mut code.runs {
        let weight = 8_u64.pow(run.scope.variables.min(12) as u32);
        let mut firsts = vec![None; uses.len()];
        for (time, step) in run.steps.iter_mut().enumerate() {
            for &mut Register(at) in step.registers_mut() {
                uses[at] += weight;
                spans[at] = spans[at].max(time - *firsts[at].get_or_insert(time));
            }
        }
    }
    let lasts = lasting(code);
    let mut used: Vec<_> = (0..uses.len()).filter(|&at| uses[at] > 0).collect();
    used.sort_by_key(|&at| (!lasts[at], if lasts[at] { uses[at] } else { 0 }, Reverse(spans[at])));
    used.into_iter().map(Register).collect()
}

/// Adds a buffer to `program` with a plane for each of the `victims`, and gives the code that uses it.
pub(super) fn spill(
    code: &Code,
    victims: &[Register],
    program: &mut Program,
    mesh: [Size; 2],
) -> (Code, ArrayId) {
    let mut name = "spilled".to_owned();
    while program.arrays.iter().any(|array| array.name == name) {
        name.push('_');
    }
    let array =
        program.add_array(Role::Buffer, &name, &[victims.len(), program.rows, program.cols]);
    let element = |plane: Expr| Element { array, subscripts: vec![plane, Expr::Row, Expr::Col] };
    let origin = Origin::NONE;
    // A single row takes each value back where it left.
    let wait = if mesh[0] == 1 { 0.into() } else { mesh[0] + mesh[1] - 2 };
    let drain = |register, cells, plane| {
        [Step::Drain(Exchange { register, cells, host: element(plane), origin }), Step::Wait(wait)]
    };

    let mut code = code.clone();
    for at in 0..code.runs.len() {
        let scope = code.runs[at].scope.clone();
        let mut steps = Vec::new();
        for mut step in std::mem::take(&mut code.runs[at].steps) {
            let (reads, writes) = (step.reads(&scope), step.writes());
            let mut stores = Vec::new();
            for (plane, victim) in victims.iter().enumerate() {
                let mut places = step.registers_mut();
                places.retain(|register| *register == victim);
                if places.is_empty() {
                    continue;
                }
                let (register, plane) = (code.add_register("V"), Expr::from(plane as i64));
                places.into_iter().for_each(|place| *place = register);
                if reads.iter().any(|read| read.0 == *victim) {
                    let host = Source::Element(element(plane.clone()));
                    steps.push(Step::Fill(Exchange { register, cells: Expr::TRUE, host, origin }));
                }
                let written: Vec<_> = writes
                    .iter()
                    .filter(|write| write.0 == *victim)
                    .map(|write| write.1.clone())
                    .collect();
                if !written.is_empty() {
                    stores.extend(drain(register, union(written), plane));
                }
            }
            steps.push(step);
            steps.extend(stores);
        }
        code.runs[at].steps = steps;
    }

    // Registers start at 0, and so must their planes.
    let (zero, count) = (code.add_register("V"), Expr::from(victims.len() as i64));
    let clear = Instruction::moving(zero, Operand::Constant(0.into()), Mask::ALL);
    let steps =
        [&[Step::Compute(vec![clear])], &drain(zero, Expr::TRUE, Expr::Variable(0))[..]].concat();
    let scope = Scope::new(mesh, 0).counting(&0.into(), &count);
    let (counter, body) = (Some("plane".into()), vec![Node::Run(code.runs.len())]);
    code.runs.push(Run { scope, steps });
    code.body.insert(0, Node::For { counter, start: 0.into(), end: count, body, origin });
    (code, array)
}
