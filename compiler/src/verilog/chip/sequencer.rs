//! Follows an image as the sequencer does, to find what the host must give it, and that all fits.

use systole_simulator::ProgramError;
use systole_simulator::program::{Expr, Origin};

use super::Target;
use super::command::{Axis, Command, Operand, SLOTS};
use super::image::{Image, Note};
use super::instruction::{OPERATOR_BITS, field, operator_of};
use crate::cell::Operator;

/// Calls `give` with each word of the static stream.
pub(super) fn follow(
    image: &Image,
    origins: &[Origin],
    target: &Target<'_>,
    mut give: impl FnMut(u64),
) -> Result<(), ProgramError> {
    let (mut values, mut limits) = ([0_i64; SLOTS], [0_i64; SLOTS]);
    let (mut address, mut base, mut accumulator, mut position) = (0, 0, 0, 0);
    loop {
        let (line, origin) = (&image.lines[address], origins[address]);
        let too_large = || {
            ProgramError::new(origin, "a static value here does not fit the sequencer's 32 bits")
        };
        let slot = match line.command {
            Command::Return => base - 1,
            command => base + usize::from(command.slot().unwrap_or(0)),
        };
        if slot + 1 >= SLOTS {
            let message = format!("these calls need more than the sequencer's {SLOTS} slots");
            return Err(ProgramError::new(origin, message).hint("use a loop for a deep recursion"));
        }
        // The sequencer is strict, so it may ask for a part that has no value and is not needed.
        let given = match &line.note {
            Some(Note::Give(value)) => {
                let here =
                    |part: &Expr| matches!(part, Expr::Row | Expr::Col).then(|| position.into());
                value.rewrite(&mut { here }).value(&values[base..]).ok()
            }
            _ => None,
        };
        address += 1;
        match line.command {
            Command::Halt => return Ok(()),
            Command::Issue { instruction, streamed: true, .. } => {
                let operator = operator_of(field(instruction, 0, OPERATOR_BITS) as u8);
                give(match given.zip(operator) {
                    Some((value, (operator, _))) => target.constant(operator, &value, origin)?,
                    None => 0,
                });
            }
            Command::Apply(code, operand) => {
                let right = match operand {
                    Operand::Literal(value) => value.into(),
                    Operand::Slot(_) => values[slot],
                    Operand::Position => position,
                    Operand::Stream => {
                        let value =
                            given.map_or(Some(0), |value| value.to_i64()).ok_or_else(too_large)?;
                        give((value as u32).into());
                        value
                    }
                };
                accumulator = match operator_of(code) {
                    Some((Operator::Move, _)) | None => right,
                    Some((operator, _)) => operator
                        .applied(&[accumulator.into(), right.into()])
                        .integer(&[])
                        .unwrap_or(0),
                };
                i32::try_from(accumulator).and(i32::try_from(right)).map_err(|_| too_large())?;
            }
            Command::Store(_) => values[slot] = accumulator,
            Command::Enter(_, past) if values[slot] >= accumulator => address = past,
            Command::Enter(..) => limits[slot] = accumulator,
            Command::Next(_, again) => {
                values[slot] += 1;
                if values[slot] < limits[slot] {
                    address = again;
                }
            }
            Command::Branch(target) if accumulator == 0 => address = target,
            Command::Jump(target) => address = target,
            Command::Call(_, entry) => {
                (values[slot], limits[slot]) = (address as i64, base as i64);
                (address, base) = (entry, slot + 1);
            }
            Command::Return => (address, base) = (values[slot] as usize, limits[slot] as usize),
            Command::Mark { axis, again, .. } => {
                let places = if axis == Axis::Rows { image.header.rows } else { image.header.cols };
                position = (position + 1) % places as i64;
                if position != 0 {
                    address = again;
                }
            }
            _ => {}
        }
    }
}
