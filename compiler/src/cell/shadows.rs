//! Finds the east and south reads that need an old copy of their register.
//!
//! Such a read sees what stood there before the previous diagonal. If that diagonal may write the
//! register, then every diagonal that can come just before the read saves it in a *shadow*.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use systole_simulator::Program;
use systole_simulator::program::{Arm, Binary, Register, Statement};

use super::scope::{Scope, both, negated};
use crate::polyhedra::Size;

/// A statement, by its address.
type Key = *const Statement;
type Sites = BTreeSet<Key>;

#[derive(Default)]
pub(super) struct Shadows {
    reads: HashMap<Key, BTreeSet<Register>>,
    saves: HashMap<Key, BTreeSet<Register>>,
}

impl Shadows {
    pub(super) fn of(program: &Program, mesh: [Size; 2]) -> Self {
        let flow = Flow::of(program, mesh);
        let mut shadows = Self::default();
        for (&key, (arms, scope)) in &flow.sites {
            let earlier = &flow.before[&key];
            // Conditions can be compared only where they speak of the same round.
            let is_adjacent = flow.adjacent.contains(&key);
            let writers: Vec<_> = earlier.iter().flat_map(|site| flow.sites[site].0).collect();
            for arm in *arms {
                for (register, side) in arm.assignments.iter().flat_map(|part| part.value.reads()) {
                    let Some(side) = side.filter(|side| side.lags()) else { continue };
                    let seen = scope.neighbours(&both(&arm.rows, &arm.cols), side);
                    let disturbs = |writer: &&Arm| {
                        writer.assignments.iter().any(|part| part.target == register)
                            && match is_adjacent {
                                true => scope.may_meet(&seen, &both(&writer.rows, &writer.cols)),
                                false => scope.may_have(seen.clone()),
                            }
                    };
                    if writers.iter().any(disturbs) {
                        shadows.reads.entry(key).or_default().insert(register);
                        for &site in earlier {
                            shadows.saves.entry(site).or_default().insert(register);
                        }
                    }
                }
            }
        }
        shadows
    }

    /// The registers that have a shadow.
    pub(super) fn all(&self) -> BTreeSet<Register> {
        self.reads.values().flatten().copied().collect()
    }

    /// Whether a diagonal's east and south reads of this register go to its shadow.
    pub(super) fn is_read(&self, diagonal: &Statement, register: Register) -> bool {
        self.reads.get(&(diagonal as Key)).is_some_and(|reads| reads.contains(&register))
    }

    pub(super) fn saved_by(&self, diagonal: &Statement) -> Vec<Register> {
        self.saves.get(&(diagonal as Key)).into_iter().flatten().copied().collect()
    }
}

/// Which diagonals can come just before which.
#[derive(Default)]
struct Flow<'p> {
    sites: HashMap<Key, (&'p [Arm], Rc<Scope>)>,
    /// For a diagonal, those before it; for a loop, those before its rounds.
    before: HashMap<Key, Sites>,
    /// The diagonals that follow another in one block, with only the host between them.
    adjacent: Sites,
    entries: Vec<Sites>,
    exits: Vec<Sites>,
    has_grown: bool,
}

impl<'p> Flow<'p> {
    fn of(program: &'p Program, mesh: [Size; 2]) -> Self {
        let empty = vec![Sites::new(); program.subs.len()];
        let mut flow = Self { entries: empty.clone(), exits: empty, ..Self::default() };
        let scope = |variables| Scope::new(mesh, variables);
        loop {
            flow.block(&program.body, &scope(0), Sites::new());
            for (at, sub) in program.subs.iter().enumerate() {
                let last =
                    flow.block(&sub.body, &scope(sub.arguments.len()), flow.entries[at].clone());
                flow.has_grown |= grow(&mut flow.exits[at], &last);
            }
            if !std::mem::take(&mut flow.has_grown) {
                return flow;
            }
        }
    }

    /// The diagonals that can be the latest after a block, given those before it.
    fn block(&mut self, block: &'p [Statement], scope: &Rc<Scope>, mut last: Sites) -> Sites {
        let mut follows_diagonal = false;
        for statement in block {
            let key = statement as Key;
            match statement {
                Statement::Diagonal(arms) => {
                    self.sites.insert(key, (arms, Rc::clone(scope)));
                    self.adjacent.extend(follows_diagonal.then_some(key));
                    self.before.insert(key, std::mem::replace(&mut last, [key].into()));
                }
                Statement::For { start, end, body, .. } => {
                    let first = self.before.get(&key).map_or(last.clone(), |rounds| rounds | &last);
                    let after = self.block(body, &scope.counting(start, end), first);
                    self.has_grown |= grow(self.before.entry(key).or_default(), &after);
                    let may_skip = scope.may_have(start.clone().binary(Binary::Ge, end.clone()));
                    last = if may_skip { &last | &after } else { after };
                }
                Statement::If { condition, then, otherwise, .. } => {
                    let mut after = Sites::new();
                    for (holds, branch) in
                        [(condition.clone(), then), (negated(condition), otherwise)]
                    {
                        let end = self.block(branch, &scope.assuming(holds.clone()), last.clone());
                        after.extend(end.into_iter().filter(|_| scope.may_have(holds.clone())));
                    }
                    last = after;
                }
                Statement::Call { sub, .. } => {
                    self.has_grown |= grow(&mut self.entries[*sub], &last);
                    last = self.exits[*sub].clone();
                }
                _ => continue,
            }
            follows_diagonal = matches!(statement, Statement::Diagonal(_));
        }
        last
    }
}

fn grow(sites: &mut Sites, more: &Sites) -> bool {
    let count = sites.len();
    sites.extend(more);
    sites.len() > count
}
