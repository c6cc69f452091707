//! Shadow registers, which keep what east and south reads would have seen.
//!
//! Diagonal `t` reads `X.e` as diagonal `t - 2` left it. Once `t` or `t - 1` is split, a later
//! write can show. So an extra diagonal before `t - 1` saves `X_old := X`, and `t` reads
//! `X_old.e`. If `t` must both save `X` for `t + 1` and read it in several pieces, the value
//! moves on to `X_older`.

use std::collections::{BTreeMap, BTreeSet};

use super::survey::{Site, Survey};
use crate::Program;
use crate::program::{Action, Arm, Assignment, Expr, Register, Side, Statement, Transfer};

pub(super) struct Shadows {
    needs: Vec<Needs>,
    /// Each shadow, by its register and its age: 1 for `X_old`, 2 for `X_older`.
    registers: BTreeMap<(Register, u8), Register>,
    /// The registers whose shadows the first diagonal reads, so that they must be loaded too.
    loaded: BTreeSet<Register>,
}

/// What one site does with shadows.
#[derive(Clone, Default)]
struct Needs {
    reads: BTreeSet<Register>,
    saves: BTreeSet<Register>,
    /// Whether it may become several diagonals.
    splits: bool,
}

impl Needs {
    /// The age of the shadow that the site reads.
    fn age(&self, register: Register) -> u8 {
        if self.splits && self.saves.contains(&register) { 2 } else { 1 }
    }
}

impl Shadows {
    /// Decides which reads need a shadow, and adds those registers to the program.
    pub(super) fn plan(survey: &Survey<'_>, program: &mut Program) -> Self {
        let needs = needs(&survey.sites);
        let mut wanted = BTreeSet::new();
        for site in &needs {
            wanted.extend(site.reads.iter().flat_map(|&read| [(read, 1), (read, site.age(read))]));
        }
        let add = |(register, age): (Register, u8)| {
            let suffix = if age == 1 { "old" } else { "older" };
            let name = program.fresh_name(&format!("{}_{suffix}", program.registers[register.0]));
            let ty = program.type_of(register);
            program.register_types.extend(ty.map(|ty| (name.clone(), ty)));
            ((register, age), program.add_register(&name))
        };
        let registers = wanted.into_iter().map(add).collect();
        let loaded = survey.first.map(|first| needs[first].reads.clone()).unwrap_or_default();
        Self { needs, registers, loaded }
    }

    /// The register behind each shadow, in the order in which they were added.
    pub(super) fn shadowed(&self) -> Vec<Register> {
        self.registers.keys().map(|(register, _)| *register).collect()
    }

    /// Points a site's reads at their shadows, and gives the diagonals that must precede it.
    pub(super) fn prepare(&self, site: usize, arms: &mut [Arm]) -> Vec<Statement> {
        let needs = &self.needs[site];
        let shadow = |register, age| self.registers[&(register, age)];
        for arm in arms {
            for assignment in &mut arm.assignments {
                assignment.value = assignment.value.rewrite(&mut |part| match *part {
                    Expr::Register(read, Some(side))
                        if side.lags() && needs.reads.contains(&read) =>
                    {
                        arm.name = None;
                        Some(shadow(read, needs.age(read)).of(side))
                    }
                    _ => None,
                });
            }
        }
        let aged: Vec<_> = needs.reads.iter().filter(|read| needs.age(**read) == 2).collect();
        let save = needs.saves.iter().map(|&saved| Assignment::new(shadow(saved, 1), saved));
        let age = aged.iter().map(|&&read| Assignment::new(shadow(read, 2), shadow(read, 1)));
        let save = Statement::Diagonal(vec![Arm::new(save.chain(age).collect())]);
        match (needs.saves.is_empty(), aged.is_empty()) {
            (true, _) => Vec::new(),
            (false, true) => vec![save],
            // A neighbour can read `X_older` two diagonals after it is written.
            (false, false) => vec![save, Statement::Diagonal(Vec::new())],
        }
    }

    /// A transfer, and its copies for the shadows that stand in for its register.
    pub(super) fn mirror(&self, transfer: Transfer) -> Vec<Statement> {
        let register = transfer.register;
        let ages: &[u8] = match transfer.action {
            Action::Feed(side, _) if side.lags() => &[1, 2],
            Action::Load(_) if self.loaded.contains(&register) => &[1],
            _ => &[],
        };
        let shadows = ages.iter().filter_map(|age| self.registers.get(&(register, *age)));
        let copy = |&register| Statement::Host(Transfer { register, ..transfer.clone() });
        [&register].into_iter().chain(shadows).map(copy).collect()
    }
}

/// A save is one more diagonal, which may expose another read; so go on until none is exposed.
fn needs(sites: &[Site<'_>]) -> Vec<Needs> {
    let mut needs: Vec<_> =
        sites.iter().map(|site| Needs { splits: site.mixes, ..Needs::default() }).collect();
    let mut unchecked: Vec<usize> = (0..sites.len()).collect();
    while let Some(at) = unchecked.pop() {
        let site = &sites[at];
        let delayed = site.mixes || !needs[at].saves.is_empty();
        // The second of two pieces still cannot see the first.
        let sees_itself = site.mixes && site.passes().is_none_or(|passes| passes.len() > 2);
        for &(register, side) in &site.lagging {
            let mut earlier = site.predecessors.iter().map(|before| &sites[*before]);
            let exposed = (sees_itself && side == Side::East && site.writes.contains(&register))
                || earlier
                    .any(|before| (delayed || before.mixes) && before.writes.contains(&register));
            if exposed && needs[at].reads.insert(register) {
                for &before in &site.predecessors {
                    needs[before].saves.insert(register);
                    unchecked.push(before);
                }
            }
        }
    }
    needs
}
