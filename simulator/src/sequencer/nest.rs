//! Plans the rounds of an innermost loop, and of the short loops that hold nothing else.
//!
//! Rounds are *alike* if they take the same branches, issue the same diagonals and reach the same
//! cells, so that only the elements of their feeds and reads move. That is so for as long as some
//! static integers, the [controls](mod@super::controls), keep their values.

use std::ops::Range;
use std::rc::Rc;

use super::address::is_local;
use super::controls::controls;
use super::diagonal::DiagonalPlan;
use super::formula::{Sum, sum_of, terms};
use super::linear::constant;
use super::outline::{Operands, Step, outline};
use super::plan::{Command, Plan};
use super::series::{Counters, Series};
use super::shifts::Shifter;
use super::transfer::TransferPlan;
use crate::program::{Expr, Program};

/// The most rounds that are planned at a time, and that loops may have together to form a nest.
pub(super) const WINDOW: i64 = 8192;

pub(super) struct Nest<'a, 'p> {
    pub(super) counters: Counters,
    /// The place of the command that starts the outermost loop.
    pub(super) entry: usize,
    parts: Vec<Part<'a, 'p>>,
}

enum Part<'a, 'p> {
    Statement(Statement<'a, 'p>, Vec<Series>),
    /// The conjuncts of the condition, and the two ways.
    Branch(Vec<Control>, [Vec<Self>; 2]),
    Call(Vec<Control>, Vec<Self>),
}

struct Control(Sum, Option<Series>);

pub(super) enum Statement<'a, 'p> {
    Diagonal(&'a DiagonalPlan<'p>),
    Host(&'a TransferPlan<'p>, Shifter),
}

/// The statements of a round, each with the variables that it sees.
pub(super) type Round<'n, 'a, 'p> = Vec<(&'n mut Statement<'a, 'p>, Rc<[i64]>)>;

impl<'a, 'p> Nest<'a, 'p> {
    /// `None` unless the body, in which so many variables are in scope, has an outline and no loop.
    pub(super) fn new(plan: &'a Plan<'p>, body: Range<usize>, slots: usize) -> Option<Self> {
        let steps = outline(plan, body.clone(), slots)?;
        let values = |entry: usize, end: usize| match &plan.commands[entry] {
            Command::Enter { start, end: last, exit, .. } if *exit == end => {
                let small = |expr| constant(expr).filter(|it| i32::try_from(*it).is_ok());
                Some(small(start.expr)?..small(last.expr)?)
            }
            _ => None,
        };
        let (mut entry, mut exit, mut inner) = (body.start - 1, body.end + 1, Vec::new());
        let mut rounds = 1;
        while let Some(own) = values(entry, exit)
            && let Some(outer) = entry.checked_sub(1).and_then(|entry| values(entry, exit + 1))
            && (rounds * (own.end - own.start)).saturating_mul(outer.end - outer.start) <= WINDOW
        {
            (entry, exit, rounds) = (entry - 1, exit + 1, rounds * (own.end - own.start));
            inner.insert(0, own);
        }
        let counters = Counters { slot: slots - 1 - inner.len(), inner };
        let parts = Planner { program: plan.program, counters: &counters }.parts(steps)?;
        Some(Self { counters, entry, parts })
    }

    /// Follows the round with these variables, which must be the first of `alike`, and narrows that
    /// range to the rounds that are like it.
    pub(super) fn follow(
        &mut self,
        variables: &[i64],
        alike: &mut Range<i64>,
    ) -> Option<(Round<'_, 'a, 'p>, &Counters)> {
        let (counters, scratch) = (&self.counters, variables.to_vec());
        let round = Vec::with_capacity(self.parts.len());
        let mut follower = Follower { counters, variables, scratch, alike, round };
        follower.follow(&mut self.parts, &variables.into())?;
        Some((follower.round, counters))
    }
}

struct Planner<'c> {
    program: &'c Program,
    counters: &'c Counters,
}

impl Planner<'_> {
    fn parts<'a, 'p>(&self, steps: Vec<Step<'a, 'p>>) -> Option<Vec<Part<'a, 'p>>> {
        steps.into_iter().map(|step| self.part(step)).collect()
    }

    fn part<'a, 'p>(&self, step: Step<'a, 'p>) -> Option<Part<'a, 'p>> {
        let control = |expr: &Expr| Control(Sum::of(expr), Series::of(expr, self.counters));
        Some(match step {
            Step::Diagonal(planned, statics) => {
                Part::Statement(Statement::Diagonal(planned), self.controls(&statics))
            }
            Step::Host(planned, Operands { cells, value, subscripts }) => {
                let (patterns, shifts): (Vec<_>, Vec<_>) = subscripts.iter().map(split).unzip();
                let controls = self.controls(patterns.iter().chain([&cells]).chain(&value));
                let shifts = shifts.iter().map(|shift| Series::of(shift, self.counters));
                Part::Statement(Statement::Host(planned, Shifter::new(shifts.collect())), controls)
            }
            Step::Branch(condition, [then, otherwise]) => {
                let conjuncts = condition.conjuncts().into_iter().map(control).collect();
                Part::Branch(conjuncts, [self.parts(then)?, self.parts(otherwise)?])
            }
            Step::Call(arguments, body) => {
                Part::Call(arguments.iter().map(control).collect(), self.parts(body)?)
            }
            Step::Loop(..) => return None,
        })
    }

    /// Those that the nest's counters have a say in.
    fn controls<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Series> {
        controls(self.program, exprs)
            .iter()
            .filter_map(|it| Series::of(it, self.counters))
            .collect()
    }
}

/// The terms of a subscript that depend on the cell, and the others.
fn split(subscript: &Expr) -> (Expr, Expr) {
    let (pattern, shift) = terms(subscript).into_iter().partition(|(_, term)| is_local(term));
    (sum_of(pattern), sum_of(shift))
}

struct Follower<'f, 'n, 'a, 'p> {
    counters: &'f Counters,
    variables: &'f [i64],
    scratch: Vec<i64>,
    alike: &'f mut Range<i64>,
    round: Round<'n, 'a, 'p>,
}

impl<'n, 'a, 'p> Follower<'_, 'n, 'a, 'p> {
    /// `seen` are the variables as the parts know them.
    fn follow(&mut self, parts: &'n mut [Part<'a, 'p>], seen: &Rc<[i64]>) -> Option<()> {
        for part in parts {
            match part {
                Part::Statement(statement, controls) => {
                    controls.iter_mut().try_for_each(|control| self.keep(control))?;
                    self.round.push((statement, seen.clone()));
                }
                Part::Branch(conjuncts, [then, otherwise]) => {
                    let mut way = then;
                    for Control(value, series) in conjuncts {
                        series.iter_mut().try_for_each(|series| self.keep(series))?;
                        if value.at(self.variables)? == 0 {
                            way = otherwise;
                            break;
                        }
                    }
                    self.follow(way, seen)?;
                }
                Part::Call(arguments, body) => {
                    // An argument may change, but a round in which it has no value is a mistake.
                    for series in arguments.iter_mut().filter_map(|it| it.1.as_mut()) {
                        self.narrow(series, |_| true)?;
                    }
                    let values = arguments.iter().map(|it| it.0.at(self.variables));
                    self.follow(body, &values.collect::<Option<_>>()?)?;
                }
            }
        }
        Some(())
    }

    fn keep(&mut self, control: &mut Series) -> Option<()> {
        let mut first = None;
        self.narrow(control, |value| *first.get_or_insert(value) == value)
    }

    /// Fails once no round is like the one that is followed.
    fn narrow(&mut self, series: &mut Series, accept: impl FnMut(i64) -> bool) -> Option<()> {
        let count = series.scan(self.counters, &mut self.scratch, self.alike.clone(), accept);
        self.alike.end = self.alike.start + count as i64;
        (count >= 2).then_some(())
    }
}
