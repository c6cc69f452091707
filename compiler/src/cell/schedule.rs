//! Packs steps into diagonals, and decides what `K` holds when.
//!
//! Every value has a register of its own, and `K` is a cache of one entry that neighbours can see.
//! An instruction fills it for nothing, since it may write its result to `K` as well. Where that
//! would be overwritten too soon, or has happened in another run, a move `K := X` is added.

use systole_simulator::program::{ArrayId, Element, Expr, Register};

use super::code::{Exchange, Instruction, Mask, Operand, Operator, Step};
use super::scope::{Scope, both, is_about_cells, negated, without};
use super::task::{Need, Task};

/// How many of the next steps compete for a place.
const LOOKAHEAD: usize = 8;
/// How far from the end a step may still fill a gap.
const LOOKBACK: usize = 12;

/// One diagonal, and what the host reads after it.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) issues: Vec<Issue>,
    pub(super) reads: Vec<Exchange<Element>>,
}

#[derive(Clone)]
pub(super) struct Issue {
    pub(super) instruction: Instruction,
    pub(super) writes_target: bool,
    pub(super) writes_k: bool,
}

pub(super) struct Rules<'a> {
    /// Whether a diagonal may hold different instructions.
    pub(super) mixes: bool,
    pub(super) fed_back: &'a [ArrayId],
}

/// The diagonals for steps that compute, read the boundary or tick.
///
/// If they are the whole body of a loop, `K` may carry one of the registers that `can_carry` allows
/// from round to round. The first slot then fills `K`, and belongs before the loop; that is flagged.
pub(super) fn schedule(
    scope: &Scope,
    steps: &[Step],
    rules: &Rules<'_>,
    can_carry: impl Fn(Register) -> bool,
) -> (Vec<Slot>, bool) {
    let (mut tasks, mut ticks) = (Vec::new(), 0);
    for step in steps {
        match step {
            Step::Tick => ticks += 1,
            _ => tasks.push(Task::new(scope, step, ticks, rules.fed_back)),
        }
    }
    let pack =
        |lookahead, carried| Schedule::new(scope, rules, carried).pack(&tasks, lookahead, ticks);
    let plain = pack(1, None).unwrap_or_default();
    let copies = plain.iter().flat_map(|slot| &slot.issues).filter(|issue| !issue.writes_target);
    let copied: Vec<Register> = copies.map(|issue| issue.instruction.target).collect();
    if copied.is_empty() && plain.iter().all(|slot| !slot.issues.is_empty()) {
        return (plain, false);
    }
    let carried = copied.into_iter().filter(|register| can_carry(*register)).take(2);
    let trials = carried.flat_map(|register| [(1, Some(register)), (LOOKAHEAD, Some(register))]);
    let others = [(LOOKAHEAD, None)].into_iter().chain(trials);
    let others = others
        .filter_map(|(lookahead, carried)| Some((pack(lookahead, carried)?, carried.is_some())));
    let length = |(slots, carries): &(Vec<Slot>, bool)| slots.len() - usize::from(*carries);
    others.fold(
        (plain, false),
        |best, other| if length(&other) < length(&best) { other } else { best },
    )
}

struct Placed {
    issue: Issue,
    slot: usize,
    cells: Expr,
}

/// Cells whose `K` must not be written after one slot, up to and in another.
struct Hold {
    cells: Expr,
    after: usize,
    until: usize,
}

/// A place for a task, and how `K` gets what it needs there.
#[derive(Default)]
struct Plan {
    slot: usize,
    /// The instructions that are to write `K` as well.
    sources: Vec<usize>,
    /// A move to `K`, and its slot.
    copy: Option<(usize, Instruction)>,
    holds: Vec<Hold>,
}

struct Schedule<'a> {
    scope: &'a Scope,
    rules: &'a Rules<'a>,
    carried: Option<Register>,
    /// In an order in which they could run one by one.
    placed: Vec<Placed>,
    holds: Vec<Hold>,
    /// The tasks so far, with their slots.
    done: Vec<(&'a Task<'a>, usize)>,
    length: usize,
}

impl<'a> Schedule<'a> {
    fn new(scope: &'a Scope, rules: &'a Rules<'a>, carried: Option<Register>) -> Self {
        let (placed, holds, done) = Default::default();
        let mut schedule = Self { scope, rules, carried, placed, holds, done, length: 0 };
        if let Some(register) = carried {
            schedule.place(
                0,
                Instruction::moving(register, Operand::Own(register), Mask::ALL),
                false,
                true,
            );
        }
        schedule
    }

    fn pack(mut self, tasks: &'a [Task<'a>], lookahead: usize, ticks: usize) -> Option<Vec<Slot>> {
        let mut waiting: Vec<&Task<'_>> = tasks.iter().collect();
        loop {
            let is_ready = |at: &usize| {
                let task = waiting[*at];
                waiting[..*at]
                    .iter()
                    .all(|earlier| !earlier.affects(task) && !task.affects(earlier))
            };
            let plans = (0..waiting.len().min(lookahead)).filter(is_ready);
            let plans = plans.map(|at| (at, self.plan(waiting[at])));
            // First use what `K` holds, and then start what has to wait for it.
            let urgency = |(at, plan): &(usize, Plan)| match (&waiting[*at].need, &plan.copy) {
                (Some(_), None) if !waiting[*at].is_chain => 0,
                (Some(need), Some(_)) if need.ages[0] > 0 => 1,
                _ => 2,
            };
            let Some((at, plan)) = plans.min_by_key(urgency) else { return self.into_slots(ticks) };
            self.commit(waiting.remove(at), plan);
        }
    }

    /// The diagonals to keep between two events, which had so many between them.
    fn wait(&self, ticks: usize) -> usize {
        if self.rules.fed_back.is_empty() {
            0
        } else {
            self.scope.longest_wait().bounds().1.min(ticks as i64) as usize
        }
    }

    /// The first slot that keeps its distance from what came before the run.
    fn earliest_after(&self, ticks: usize) -> usize {
        usize::from(self.carried.is_some()) + self.wait(ticks)
    }

    fn plan(&self, task: &Task<'_>) -> Plan {
        let own = task.instructions.iter().map(|part| self.earliest(part, true));
        let host =
            self.done.iter().filter_map(|&(earlier, slot)| match (earlier.read, task.read) {
                (_, Some(read)) => earlier.uses(read.host.array).then_some(slot),
                (Some(read), None) if task.uses(read.host.array) => {
                    Some(slot + 1 + self.wait(task.ticks.saturating_sub(earlier.ticks)))
                }
                _ => None,
            });
        let before = if task.feeds.is_empty() { 0 } else { self.earliest_after(task.ticks) };
        let mut slot =
            own.chain(host).fold(before.max(self.length.saturating_sub(LOOKBACK)), usize::max);
        loop {
            if let Some(plan) = self.plan_at(task, slot) {
                return plan;
            }
            slot += 1;
        }
    }

    /// The first slot after every instruction that shares a register of a cell with this one.
    fn earliest(&self, new: &Instruction, writes_target: bool) -> usize {
        let cells = new.mask.cells();
        let conflicts = |old: &&Placed| {
            let Issue { instruction, writes_target: wrote, .. } = &old.issue;
            let follows = *wrote
                && (writes_target && instruction.target == new.target
                    || new.own_reads().any(|read| read == instruction.target));
            let spoils = writes_target && instruction.own_reads().any(|read| read == new.target);
            (follows || spoils) && self.scope.may_meet(&old.cells, &cells)
        };
        self.placed.iter().filter(conflicts).map(|old| old.slot + 1).max().unwrap_or(0)
    }

    fn plan_at(&self, task: &Task<'_>, slot: usize) -> Option<Plan> {
        let fits = |part: &Instruction| {
            self.masks(slot).all(|mask| self.may_share(mask, &part.mask))
                && (!task.is_chain || self.is_free(slot, &part.mask.cells()))
        };
        let is_before_loop = slot == 0 && self.carried.is_some() && task.read.is_none();
        if is_before_loop || !task.instructions.iter().all(fits) {
            return None;
        }
        let mut plan = Plan { slot, ..Plan::default() };
        let Some(need) = &task.need else { return Some(plan) };
        let (from, until) = (slot.checked_sub(need.ages[0])?, slot - need.ages[1]);
        let Some(missing) = self.gather(need, from, until, &mut plan) else { return Some(plan) };

        for at in (from.saturating_sub(LOOKBACK).max(self.earliest_after(0))..=from).rev() {
            let own = task.instructions.iter().filter(|_| at == slot).map(|part| &part.mask);
            let taken: Vec<&Mask> = self.masks(at).chain(own).collect();
            let (mask, wanted) = match taken.first() {
                None => (Mask::ALL, &need.cells),
                Some(_) if !self.rules.mixes => continue,
                Some(first) => {
                    let cols = Expr::all(taken.iter().map(|mask| negated(&mask.cols)));
                    (Mask { rows: first.rows.clone(), cols }, &missing)
                }
            };
            let copy = Instruction::moving(need.register, Operand::Own(need.register), mask);
            if self.scope.is_within(wanted, &copy.mask.cells())
                && taken.iter().all(|mask| self.may_share(mask, &copy.mask))
                && self.earliest(&copy, false) <= at
                && self.is_free(at, &copy.mask.cells())
                && self.is_kept(wanted, at, until)
            {
                if taken.is_empty() {
                    plan = Plan { slot, ..Plan::default() };
                }
                plan.holds.push(Hold { cells: wanted.clone(), after: at, until });
                plan.copy = Some((at, copy));
                return Some(plan);
            }
        }
        None
    }

    /// Finds instructions that can leave the register in `K`. Gives the cells that have none.
    fn gather(&self, need: &Need, from: usize, until: usize, plan: &mut Plan) -> Option<Expr> {
        let mut missing = need.cells.clone();
        for (at, old) in self.placed.iter().enumerate().rev() {
            let Issue { instruction, writes_target, writes_k } = &old.issue;
            let makes = *writes_target && instruction.target == need.register;
            let copies = instruction.operator == Operator::Move
                && instruction.operands[0] == Operand::Own(need.register);
            let cells = both(&missing, &old.cells);
            if !(makes || copies) || !self.scope.may_have(cells.clone()) {
                continue;
            }
            if old.slot <= from
                && (*writes_k || self.is_free(old.slot, &old.cells))
                && self.is_kept(&cells, old.slot, until)
            {
                plan.sources.push(at);
                plan.holds.push(Hold { cells, after: old.slot, until });
                if self.scope.is_within(&missing, &old.cells) {
                    return None;
                }
                missing = without(&missing, &old.cells);
            } else if makes {
                break;
            }
        }
        Some(missing)
    }

    fn masks(&self, slot: usize) -> impl Iterator<Item = &Mask> {
        let issues = self.placed.iter().filter(move |old| old.slot == slot);
        issues.map(|old| &old.issue.instruction.mask)
    }

    /// Whether two instructions can be arms of one diagonal.
    fn may_share(&self, a: &Mask, b: &Mask) -> bool {
        let parts = [&a.rows, &a.cols, &b.rows, &b.cols].into_iter().flat_map(Expr::conjuncts);
        let together = Expr::all(parts.filter(|part| !is_about_cells(part)).cloned());
        let differs = |a: &Expr, b: &Expr| self.scope.may_meet(&together, &without(a, b));
        if !self.rules.mixes
            || a.rows != b.rows && (differs(&a.rows, &b.rows) || differs(&b.rows, &a.rows))
        {
            return !self.scope.may_have(together);
        }
        !self.scope.may_meet(&together, &both(&a.cols, &b.cols))
    }

    /// Whether these cells may write `K` in a slot.
    fn is_free(&self, slot: usize, cells: &Expr) -> bool {
        let mut holds = self.holds.iter().filter(|hold| hold.after < slot && slot <= hold.until);
        holds.all(|hold| !self.scope.may_meet(&hold.cells, cells))
    }

    /// Whether these cells leave `K` alone after one slot, up to and in another.
    fn is_kept(&self, cells: &Expr, after: usize, until: usize) -> bool {
        let mut between = self.placed.iter().filter(|old| after < old.slot && old.slot <= until);
        between.all(|old| !old.issue.writes_k || !self.scope.may_meet(&old.cells, cells))
    }

    fn commit(&mut self, task: &'a Task<'a>, plan: Plan) {
        plan.sources.iter().for_each(|&at| self.placed[at].issue.writes_k = true);
        self.holds.extend(plan.holds);
        if let Some((slot, copy)) = plan.copy {
            self.place(slot, copy, false, true);
        }
        for part in task.instructions {
            self.place(plan.slot, part.clone(), true, task.is_chain);
        }
        self.done.push((task, plan.slot));
        self.length = self.length.max(plan.slot + 1);
    }

    fn place(
        &mut self,
        slot: usize,
        instruction: Instruction,
        writes_target: bool,
        writes_k: bool,
    ) {
        let cells = instruction.mask.cells();
        self.placed.push(Placed {
            issue: Issue { instruction, writes_target, writes_k },
            slot,
            cells,
        });
        self.length = self.length.max(slot + 1);
    }

    /// `None` if `K` cannot end with the register that it is to carry.
    fn into_slots(mut self, ticks: usize) -> Option<Vec<Slot>> {
        if let Some(register) = self.carried {
            let (need, mut plan) =
                (Need { register, cells: Expr::TRUE, ages: [0, 0] }, Plan::default());
            if self.gather(&need, self.length - 1, self.length - 1, &mut plan).is_some() {
                return None;
            }
            plan.sources.iter().for_each(|&at| self.placed[at].issue.writes_k = true);
        }
        let reads =
            self.done.iter().filter_map(|(task, slot)| Some((task.read?, task.ticks, *slot)));
        let leaving =
            reads.clone().filter(|(read, ..)| self.rules.fed_back.contains(&read.host.array));
        let ends = leaving.map(|(_, before, slot)| slot + 1 + self.wait(ticks - before));
        let mut slots = Vec::new();
        slots.resize_with(
            ends.fold(self.length.max(self.earliest_after(ticks)), usize::max),
            Slot::default,
        );
        reads.for_each(|(read, _, slot)| slots[slot].reads.push(read.clone()));
        self.placed.into_iter().for_each(|old| slots[old.slot].issues.push(old.issue));
        Some(slots)
    }
}
