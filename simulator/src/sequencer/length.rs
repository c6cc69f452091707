//! Refuses an overlong program before it starts, without playing all of it.

use std::collections::HashMap;

use super::cursor::Cursor;
use super::linear::constant;
use super::plan::{Command, Plan, steers};
use crate::cancel::Poll;
use crate::program::Origin;
use crate::{Limits, ProgramError, Setting};

/// The most calls whose lengths are remembered.
const REMEMBERED: usize = 1 << 16;

pub(super) fn check(plan: &Plan<'_>, limits: &Limits) -> Result<(), ProgramError> {
    match ceiling(plan) {
        Some(most) if most <= limits.diagonals => Ok(()),
        _ => count(plan, limits),
    }
}

/// A bound that takes both sides of each branch, if all loops are fixed and no sub recurs.
fn ceiling(plan: &Plan<'_>) -> Option<u64> {
    let (mut subs, mut weights, mut total) = (Vec::<u64>::new(), vec![1u64], 0u64);
    for command in &plan.commands {
        let weight = *weights.last()?;
        match command {
            Command::Diagonal(_) => total = total.checked_add(weight)?,
            Command::Enter { start, end, .. } => {
                let rounds = constant(end.expr)?.checked_sub(constant(start.expr)?)?.max(0);
                weights.push(weight.checked_mul(rounds as u64)?);
                total = total.checked_add(*weights.last()?)?;
            }
            Command::Next { .. } => weights.truncate(weights.len() - 1),
            Command::Call { sub, .. } => {
                total = total.checked_add(weight.checked_mul(subs.get(*sub)?.checked_add(1)?)?)?;
            }
            Command::Return => subs.push(std::mem::take(&mut total)),
            _ => {}
        }
    }
    subs.pop()
}

/// Takes one round of a uniform loop for all, and one call for all that are steered alike.
fn count(plan: &Plan<'_>, limits: &Limits) -> Result<(), ProgramError> {
    let (mut cursor, mut poll) = (Cursor::new(plan), Poll::new(plan.cancel.as_ref()));
    let (mut diagonals, mut rounds) = (0u64, 0u64);
    let (mut weight, mut outer_weights) = (1u64, Vec::new());
    let (steering, mut calls) = (steering_arguments(plan), Vec::new());
    let mut lengths = HashMap::<(usize, Vec<i64>), [u64; 2]>::new();
    let mut culprit = Origin::NONE;
    while let Some(command) = cursor.advance()? {
        poll.spend(0)?;
        match *command {
            Command::Diagonal(_) => diagonals = diagonals.saturating_add(weight),
            Command::Call { sub, origin, .. } => {
                (rounds, culprit) = (rounds.saturating_add(weight), origin);
                let call = (sub, steering[sub].iter().map(|at| cursor.variables()[*at]).collect());
                if let Some(length) = lengths.get(&call) {
                    diagonals = diagonals.saturating_add(weight.saturating_mul(length[0]));
                    rounds = rounds.saturating_add(weight.saturating_mul(length[1]));
                    cursor.leave();
                } else {
                    calls.push((call, diagonals, rounds));
                }
            }
            Command::Return => {
                if lengths.len() == REMEMBERED {
                    lengths.clear();
                }
                lengths.extend(calls.pop().map(|(call, earlier_diagonals, earlier_rounds)| {
                    (
                        call,
                        [diagonals - earlier_diagonals, rounds - earlier_rounds]
                            .map(|n| n / weight),
                    )
                }));
            }
            Command::Enter { uniform, origin, .. } if cursor.open_loops() > outer_weights.len() => {
                let all = weight.saturating_mul(cursor.rounds_left());
                (rounds, culprit) = (rounds.saturating_add(all), origin);
                outer_weights.push(weight);
                if uniform {
                    weight = all;
                    cursor.cut_short();
                }
            }
            Command::Next { .. } if cursor.open_loops() < outer_weights.len() => {
                weight = outer_weights.pop().unwrap_or(1);
            }
            _ => {}
        }
        if diagonals.max(rounds) > limits.diagonals {
            return Err(too_long(culprit, limits));
        }
    }
    Ok(())
}

pub(super) fn too_long(culprit: Origin, limits: &Limits) -> ProgramError {
    let message = format!("the program is past the limit on diagonals ({})", limits.diagonals);
    ProgramError::new(culprit, message).hint(Setting::new("max-diagonals").raises())
}

/// For each sub, the arguments that have a say in the length of a call.
fn steering_arguments(plan: &Plan<'_>) -> Vec<Vec<usize>> {
    let mut steering = vec![Vec::new(); plan.program.subs.len()];
    loop {
        let mut is_settled = true;
        for (at, sub) in plan.program.subs.iter().enumerate() {
            let body = &plan.commands[plan.entries[at]..plan.entries[at + 1]];
            for slot in 0..sub.arguments.len() {
                let heeds = |sub: usize, argument| steering[sub].contains(&argument);
                if !heeds(at, slot) && steers(slot, body, heeds) {
                    steering[at].push(slot);
                    is_settled = false;
                }
            }
        }
        if is_settled {
            return steering;
        }
    }
}
