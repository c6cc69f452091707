//! Joins two programs into one, in which the second follows the first without a pause to drain.

use std::collections::BTreeSet;

use crate::program::{
    Action, ArrayId, Declaration, Expr, Kind, Origin, Register, Role, Side, Source, Statement,
    Transfer,
};
use crate::sequencer::{Census, Diagonal, Listener, Plan, play};
use crate::{Limits, Program, ProgramError, RunOptions};

impl Program {
    /// This program followed by `next`, on the same mesh and in the same domain.
    ///
    /// The periods add, plus one idle diagonal if `next` starts by reading from the east or south
    /// what this one has just written. Registers and inputs of the same name are shared, and an
    /// input of `next` that is an output here is fed back. `next` starts with 0 at the edges.
    ///
    /// `next` cannot `load`, and this program cannot read an interior cell.
    pub fn then(&self, next: &Self, limits: &Limits) -> Result<Self, ProgramError> {
        let describe = |Self { name, rows, cols, domain, .. }: &Self| {
            format!("`{name}` is for a {rows} x {cols} mesh over `{domain}`")
        };
        if (self.rows, self.cols, &self.domain) != (next.rows, next.cols, &next.domain) {
            return Err(refusal(format!("{}, but {}", describe(self), describe(next))));
        }
        let (before, after) = (Ends::of(self, limits)?, Ends::of(next, limits)?);
        if after.census.traffic.preloaded > 0 {
            return Err(refusal(format!("`{}` comes second, so it cannot `load`", next.name)));
        }
        if before.census.traffic.unloaded > 0 {
            let name = &self.name;
            return Err(refusal(format!(
                "`{name}` comes first, so it cannot read an interior cell"
            )));
        }
        let mut joined = self.clone();
        joined.name = format!("{}_{}", self.name, next.name);
        joined.kind = if next.kind == Kind::Sisa { self.kind } else { Kind::Isa };
        joined.body.extend(clear_edges(self));
        if before.is_read_too_soon_by(&after) {
            joined.body.push(Statement::Diagonal(Vec::new()));
        }
        joined.append(next)?;
        joined.dry_run(&RunOptions::within(limits))?;
        Ok(joined)
    }

    /// Adds the declarations and the statements of `next`, renumbered for this program.
    fn append(&mut self, next: &Self) -> Result<(), ProgramError> {
        let differs = |name: &&String| {
            self.registers.contains(name)
                && self.register_types.get(*name) != next.register_types.get(*name)
        };
        if let Some(name) = next.registers.iter().find(differs) {
            return Err(refusal(format!("the register `{name}` has two types")));
        }
        self.register_types.extend(next.register_types.clone());
        let registers: Vec<_> =
            next.registers.iter().map(|name| self.adopt_register(name)).collect();
        let arrays = next.arrays.iter().map(|array| self.adopt_array(array));
        let arrays = arrays.collect::<Result<Vec<_>, _>>()?;
        for array in &arrays {
            let reads = self.arrays[array.0].gather.iter_mut().flat_map(|own| &mut own.reads);
            reads.for_each(|read| read.array = arrays[read.array.0]);
        }
        let mut next = next.clone();
        next.expand(&mut |mut statement, _| {
            match &mut statement {
                Statement::Diagonal(arms) => {
                    for assignment in arms.iter_mut().flat_map(|arm| &mut arm.assignments) {
                        assignment.target = registers[assignment.target.0];
                    }
                }
                Statement::Host(transfer) => {
                    transfer.register = registers[transfer.register.0];
                    if let Some(element) = transfer.action.element_mut() {
                        element.array = arrays[element.array.0];
                    }
                }
                Statement::Call { sub, .. } => *sub += self.subs.len(),
                _ => {}
            }
            vec![statement]
        });
        let mut renumber = |part: &Expr| match *part {
            Expr::Register(register, side) => Some(Expr::Register(registers[register.0], side)),
            // The first program may have a parameter of that name with another value.
            Expr::Parameter(_, value) => Some(value.into()),
            _ => None,
        };
        for statement in next.subs.iter_mut().flat_map(|sub| &mut sub.body).chain(&mut next.body) {
            statement.edit_exprs(&mut |expr| *expr = expr.rewrite(&mut renumber));
        }

        self.subs.extend(next.subs);
        self.body.extend(next.body);
        Ok(())
    }

    fn adopt_register(&mut self, name: &str) -> Register {
        let known = self.registers.iter().position(|known| known == name);
        known.map_or_else(|| self.add_register(name), Register)
    }

    fn adopt_array(&mut self, array: &Declaration) -> Result<ArrayId, ProgramError> {
        let mut adopted = array.clone();
        if let Some(at) = self.arrays.iter().position(|known| known.name == array.name) {
            let (known, name) = (&self.arrays[at], &array.name);
            let (ours, theirs) = (&known.shape, &array.shape);
            match (known.role, array.role) {
                _ if array.gather.is_some() => adopted.name = self.fresh_name(name),
                _ if known.gather.is_some() => self.arrays[at].name = self.fresh_name(name),
                (_, Role::Buffer) => adopted.name = self.fresh_name(name),
                (Role::Buffer, _) => self.arrays[at].name = self.fresh_name(name),
                (_, Role::Input) if known.ty != array.ty => {
                    return Err(refusal(format!("`{name}` has two types")));
                }
                (_, Role::Input) if ours == theirs => return Ok(ArrayId(at)),
                (_, Role::Input) => {
                    return Err(refusal(format!("`{name}` has extents {ours:?} and {theirs:?}")));
                }
                (_, Role::Output) => {
                    return Err(refusal(format!("the name of the output `{name}` is taken")));
                }
            }
        }
        self.arrays.push(adopted);
        Ok(ArrayId(self.arrays.len() - 1))
    }
}

fn refusal(reason: String) -> ProgramError {
    ProgramError::new(Origin::NONE, format!("the programs cannot be concatenated: {reason}"))
}

/// Feeds 0 wherever a program has fed anything.
fn clear_edges(program: &Program) -> impl Iterator<Item = Statement> {
    let fed = program.statements().into_iter().filter_map(|statement| match statement {
        Statement::Host(Transfer { register, action: Action::Feed(side, _), .. }) => {
            Some((*register, *side))
        }
        _ => None,
    });
    fed.collect::<BTreeSet<_>>().into_iter().map(|(register, side)| {
        Statement::Host(Transfer::new(register, Action::Feed(side, Source::Static(0.into()))))
    })
}

/// A program's first and last diagonals.
struct Ends<'p> {
    plan: Plan<'p>,
    census: Census,
    first: Diagonal<'p>,
    last: Diagonal<'p>,
}

impl<'p> Listener<'p> for [Diagonal<'p>; 2] {
    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        let ends = if number == 1 { &mut self[..] } else { &mut self[1..] };
        ends.iter_mut().for_each(|end| end.clone_from(diagonal));
    }
}

impl<'p> Ends<'p> {
    fn of(program: &'p Program, limits: &Limits) -> Result<Self, ProgramError> {
        let plan = Plan::new(program, &RunOptions::within(limits))?;
        let mut ends: [Diagonal<'p>; 2] = Default::default();
        let census = play(&plan, &mut ends)?;
        let [first, last] = ends;
        Ok(Self { plan, census, first, last })
    }

    /// Whether the first diagonal of `next` reads, from the east or south, what our last wrote.
    fn is_read_too_soon_by(&self, next: &Ends<'_>) -> bool {
        let reads_too_soon = |row: usize, col: usize, issue: usize| {
            let links = &next.plan.instructions[next.first.issues[issue].instruction].links;
            links.iter().any(|&(register, side)| {
                let name = &next.plan.program.registers[register.0];
                match side {
                    Side::East => self.last_writes(row, col + 1, name),
                    Side::South => self.last_writes(row + 1, col, name),
                    Side::North | Side::West => false,
                }
            })
        };
        next.first.rows.iter().any(|row| {
            let mut runs = next.first.runs.iter();
            runs.any(|(cols, issue)| cols.clone().any(|col| reads_too_soon(row, col, *issue)))
        })
    }

    fn last_writes(&self, row: usize, col: usize, name: &str) -> bool {
        self.last.issue_at(row, col).is_some_and(|at| {
            let mut assignments = self.last.issues[at].arm.assignments.iter();
            assignments.any(|assignment| self.plan.program.registers[assignment.target.0] == name)
        })
    }
}
