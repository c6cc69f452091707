//! From the signal-flow graph to diagonals.
//!
//! Tasks first become [operations](op), each of which would be right as a diagonal of its own.
//! Time is then cut into stretches in which the same operations are active. Those of one
//! stretch are ordered, packed into as few diagonals as they allow, and given registers.

mod arithmetic;
mod build;
mod condition;
mod deliver;
mod link;
mod loops;
mod op;
mod order;
mod pack;
mod polish;
mod registers;
mod tiles;
mod transfer;
mod write;

use systole_simulator::{Domain, Program};

use crate::CompileOptions;
use crate::diagnostic::Problem;
use crate::flow::Flow;

/// Why one stage cannot be compiled with its timing.
pub(crate) struct Obstacle {
    pub(crate) stage: usize,
    pub(crate) problem: Problem,
}

pub(crate) fn emit(
    flow: &Flow<'_>,
    domain: &Domain,
    options: &CompileOptions,
) -> Result<Program, Obstacle> {
    let plan = build::plan(flow, domain, options)?;
    let mut writer = write::Writer::new(flow, &plan.slots, options.alu);
    let mut body = writer.loads(&plan.loads);
    let mut tile = Vec::new();
    for part in &plan.parts {
        tile.extend(writer.part(part).map_err(|problem| Obstacle { stage: part.stage, problem })?);
    }
    body.extend(writer.tiled(tile));
    let mut program = writer.finish(body);
    program.domain = domain.clone();
    polish::polish(&mut program);
    Ok(program)
}
