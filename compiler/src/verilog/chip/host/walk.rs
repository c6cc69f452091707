//! Walks the host's script with no data, to count its words and to list its hard values.

use systole_simulator::ProgramError;

use super::draft::{Line, Script};
use super::op::Op;
use crate::verilog::chip::Target;

pub(super) struct Walk {
    /// The words of each input lane, of the static stream, and of the jump stream.
    pub(super) lengths: Vec<u64>,
    pub(super) listed: Vec<u64>,
    /// The words of the jump stream.
    pub(super) addresses: Vec<u16>,
    /// The most entries on the stack.
    pub(super) height: usize,
}

pub(super) enum Halt {
    /// This formula does not keep to 64-bit integers.
    Inexact(usize),
    Refused(ProgramError),
}

impl From<ProgramError> for Halt {
    fn from(error: ProgramError) -> Self {
        Self::Refused(error)
    }
}

pub(super) fn walk(script: &Script, lanes: usize, target: &Target<'_>) -> Result<Walk, Halt> {
    let mut walk =
        Walk { lengths: vec![0; lanes + 2], listed: Vec::new(), addresses: Vec::new(), height: 0 };
    let (mut stack, mut next) = (Vec::<i64>::new(), 0);
    let pop = |stack: &mut Vec<i64>| stack.pop().unwrap_or_default();
    loop {
        let Line { op, operand, formula, is_exact } = script.lines[next];
        let (place, height) = (operand as usize, stack.len());
        walk.height = walk.height.max(height);
        next += 1;
        match op {
            Op::Stop => return Ok(walk),
            Op::Push => stack.push(operand as i64),
            Op::Pick => stack.push(stack[height - 1 - place]),
            Op::Drop => stack.truncate(height - place),
            Op::Jump => next = place,
            Op::Unless => next = if pop(&mut stack) == 0 { place } else { next },
            Op::Loop if stack[height - 2] >= stack[height - 1] => {
                stack.truncate(height - 2);
                next = place;
            }
            Op::Next => {
                stack[height - 2] += 1;
                next = place;
            }
            Op::Call => stack.push(std::mem::replace(&mut next, place) as i64),
            Op::Return => next = pop(&mut stack) as usize,
            Op::Listed => {
                let from_top: Vec<_> = stack.iter().rev().copied().collect();
                let bits = script.formulas[formula].exact(&from_top, target)?;
                walk.listed.push(bits);
                stack.push(bits as i64);
            }
            Op::Loop | Op::Word | Op::Select | Op::Diagonal => {}
            Op::Feed | Op::Show | Op::Read => stack.truncate(height - 1),
            Op::Take => walk.lengths[place + stack[height - 2] as usize] += 1,
            Op::Give => {
                stack.pop();
                walk.lengths[lanes] += 1;
            }
            Op::Steer => {
                walk.addresses.push(operand as u16);
                walk.lengths[lanes + 1] += 1;
            }
            Op::Choose => {
                stack[height - 3] = stack[height - if stack[height - 3] != 0 { 2 } else { 1 }];
                stack.truncate(height - 2);
            }
            _ => {
                let (a, b) = (stack[height - 2], pop(&mut stack));
                let is_right = !is_exact || Op::Remainder.apply(a, b) == Some(0);
                stack[height - 2] =
                    op.apply(a, b).filter(|_| is_right).ok_or(Halt::Inexact(formula))?;
            }
        }
    }
}
