//! Tells from a loop's outline after how many rounds it does the same again, but for its subscripts.
//!
//! Each static expression gets an interval, and a *drift*: how much it grows over some number of
//! rounds. `tile < 575` has none if its interval shows that it always holds, and `tile % 72` has
//! none over 72 rounds.

use std::ops::Range;

use super::outline::{Operands, Step};
use crate::program::{Binary, Expr, Program, Unary, is_fixed};

/// `f(t + period) = f(t) + growth`, in each cell and each round of the inner loops.
#[derive(Clone, Copy, PartialEq)]
struct Drift {
    period: i64,
    growth: i64,
}

impl Drift {
    const NONE: Self = Self { period: 1, growth: 0 };

    /// Both over the same period.
    fn aligned(self, other: Self) -> Option<[Self; 2]> {
        let period = lcm(self.period, other.period)?;
        let over =
            |it: Self| Some(Self { period, growth: it.growth.checked_mul(period / it.period)? });
        Some([over(self)?, over(other)?])
    }

    /// The period, if the value comes again after it.
    fn cycle(self) -> Option<i64> {
        (self.growth == 0).then_some(self.period)
    }
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a.rem_euclid(b)) }
}

fn lcm(a: i64, b: i64) -> Option<i64> {
    if a == 1 || b == 1 { Some(a * b) } else { (a / gcd(a, b)).checked_mul(b) }
}

/// What is known of a value.
#[derive(Clone, Copy)]
struct Trend {
    /// The least and the greatest, if it is known to be an integer.
    ends: Option<[i64; 2]>,
    drift: Option<Drift>,
}

impl Trend {
    fn new(ends: Option<[i64; 2]>, drift: Option<Drift>) -> Self {
        let is_point = ends.is_some_and(|[least, most]| least == most);
        Self { ends, drift: if is_point { Some(Drift::NONE) } else { drift } }
    }

    fn within(least: i64, most: i64) -> Self {
        Self::new(Some([least, most]), Some(Drift::NONE))
    }

    fn point(self) -> Option<i64> {
        self.ends.and_then(|[least, most]| (least == most).then_some(least))
    }

    fn truth(self) -> Option<bool> {
        let [least, most] = self.ends?;
        (least > 0 || most < 0 || least == most).then_some(least != 0)
    }

    /// That of any function of these operands.
    fn of(ends: Option<[i64; 2]>, operands: impl IntoIterator<Item = Self>) -> Self {
        let period = operands.into_iter().try_fold(1, |all, it| lcm(all, it.drift?.cycle()?));
        Self::new(ends, period.map(|period| Drift { period, growth: 0 }))
    }

    fn test(truth: Option<bool>, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Some(truth.map_or([0, 1], |truth| [truth.into(); 2])), operands)
    }

    fn plus(self, other: Self) -> Self {
        let ends = || {
            let ([a, b], [c, d]) = self.ends.zip(other.ends)?;
            Some([a.checked_add(c)?, b.checked_add(d)?])
        };
        let drift = || {
            let [a, b] = self.drift?.aligned(other.drift?)?;
            Some(Drift { growth: a.growth.checked_add(b.growth)?, ..a })
        };
        Self::new(ends(), drift())
    }

    fn times(self, factor: i64) -> Self {
        let ends = self.ends.and_then(|[a, b]| a.checked_mul(factor).zip(b.checked_mul(factor)));
        let scaled = |it: Drift| Some(Drift { growth: it.growth.checked_mul(factor)?, ..it });
        Self::new(ends.map(|(a, b)| [a.min(b), a.max(b)]), self.drift.and_then(scaled))
    }

    fn minus(self, other: Self) -> Self {
        self.plus(other.times(-1))
    }

    /// The quotient and the remainder. A period above `longest` is of no use.
    fn divided(self, by: i64, longest: i64) -> [Self; 2] {
        let ends = self.ends.map(|ends| ends.map(|end| end.div_euclid(by)));
        let drift = self.drift.and_then(|Drift { period, growth }| {
            let common = gcd(growth, by);
            let period = period.checked_mul(by / common).filter(|period| *period <= longest)?;
            Some(Drift { period, growth: growth / common })
        });
        let (quotient, cycle) = (Self::new(ends, drift), drift.map(|it| Drift { growth: 0, ..it }));
        if quotient.point().is_none() {
            return [quotient, Self::new(ends.and(Some([0, by - 1])), cycle)];
        }
        let remainder = self.minus(quotient.times(by));
        [quotient, Self::new(remainder.ends, cycle.or(remainder.drift))]
    }
}

/// The variables and the cells, over some rounds of one loop.
pub(super) struct Survey {
    variables: Vec<Trend>,
    cell: [Trend; 2],
    longest: i64,
}

impl Survey {
    /// The period of some rounds of a body, if it has one of at most `longest`. The last of the
    /// `variables` is the loop's counter.
    pub(super) fn period(
        program: &Program,
        (body, variables): (&[Step<'_, '_>], &[i64]),
        rounds: Range<i64>,
        longest: i64,
    ) -> Option<i64> {
        let outer =
            variables[..variables.len() - 1].iter().map(|value| Trend::within(*value, *value));
        let drift = Some(Drift { period: 1, growth: 1 });
        let variables = outer.chain([Trend::new(Some([rounds.start, rounds.end - 1]), drift)]);
        let cell = [program.rows, program.cols].map(|lines| Trend::within(0, lines as i64 - 1));
        Self { variables: variables.collect(), cell, longest }
            .block(body)
            .filter(|it| *it <= longest)
    }

    fn block(&mut self, steps: &[Step<'_, '_>]) -> Option<i64> {
        steps.iter().try_fold(1, |period, step| lcm(period, self.step(step)?))
    }

    fn step(&mut self, step: &Step<'_, '_>) -> Option<i64> {
        match step {
            Step::Diagonal(_, statics) => self.cycle(statics),
            Step::Host(_, Operands { cells, value, .. }) => self.cycle(value.iter().chain([cells])),
            Step::Call(_, body) => self.block(body),
            Step::Branch(condition, [then, otherwise]) => {
                let condition = self.trend(condition);
                match condition.truth() {
                    Some(holds) => self.block(if holds { then } else { otherwise }),
                    None => {
                        let period = lcm(condition.drift?.cycle()?, self.block(then)?)?;
                        lcm(period, self.block(otherwise)?)
                    }
                }
            }
            Step::Loop(bounds, body) => {
                let [start, end] = bounds.each_ref().map(|bound| self.trend(bound));
                let period = end.minus(start).drift?.cycle()?;
                let ends = start
                    .ends
                    .zip(end.ends)
                    .map(|([least, _], [_, end])| [least, least.max(end.saturating_sub(1))]);
                self.variables.push(Trend::new(ends, start.drift));
                let inner = self.block(body);
                self.variables.pop();
                lcm(period, inner?)
            }
        }
    }

    fn cycle<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Option<i64> {
        Trend::of(None, exprs.into_iter().map(|expr| self.trend(expr))).drift?.cycle()
    }

    fn trend(&self, expr: &Expr) -> Trend {
        match expr {
            Expr::Variable(slot) => self.variables[*slot],
            Expr::Row => self.cell[0],
            Expr::Col => self.cell[1],
            Expr::Unary(Unary::Neg, a) => self.trend(a).times(-1),
            Expr::Unary(Unary::Not, a) => {
                let a = self.trend(a);
                Trend::test(a.truth().map(|truth| !truth), [a])
            }
            Expr::Binary(op, parts) => {
                self.binary(*op, self.trend(&parts[0]), self.trend(&parts[1]))
            }
            Expr::If(parts) if let Some(holds) = self.trend(&parts[0]).truth() => {
                self.trend(&parts[if holds { 1 } else { 2 }])
            }
            _ if is_fixed(expr) => Trend::of(expr.integer(&[]).ok().map(|value| [value; 2]), []),
            _ => Trend::of(None, expr.operands().iter().map(|operand| self.trend(operand))),
        }
    }

    fn binary(&self, op: Binary, a: Trend, b: Trend) -> Trend {
        use Binary::*;
        match (op, a.point(), b.point()) {
            (Add, ..) => a.plus(b),
            (Sub, ..) => a.minus(b),
            (Mul, Some(factor), _) => b.times(factor),
            (Mul, _, Some(factor)) => a.times(factor),
            (FloorDiv | Rem, _, Some(by @ 1..)) => {
                a.divided(by, self.longest)[usize::from(op == Rem)]
            }
            (Gt, ..) => self.binary(Lt, b, a),
            (Ge, ..) => self.binary(Le, b, a),
            (Lt | Le, ..) => {
                let (gap, least) = (b.minus(a), i64::from(op == Lt));
                let truths = gap.ends.map(|ends| ends.map(|end| end >= least));
                Trend::test(truths.and_then(|[a, b]| (a == b).then_some(a)), [gap])
            }
            (Eq | Ne, ..) => {
                let gap = b.minus(a);
                Trend::test(gap.truth().map(|differ| differ == (op == Ne)), [gap])
            }
            (And | Or, ..) => {
                let (truths, settling) = ([a.truth(), b.truth()], Some(op == Or));
                let truth =
                    if truths.contains(&settling) { settling } else { truths[0].and(truths[1]) };
                Trend::test(truth, [a, b])
            }
            (Min | Max, ..) => match b.minus(a).ends {
                Some([least, _]) if least >= 0 => [a, b][usize::from(op == Max)],
                Some([_, most]) if most <= 0 => [b, a][usize::from(op == Max)],
                _ => {
                    let pick = if op == Min { i64::min } else { i64::max };
                    let ends =
                        a.ends.zip(b.ends).map(|(a, b)| [pick(a[0], b[0]), pick(a[1], b[1])]);
                    Trend::of(ends, [a, b])
                }
            },
            _ => Trend::of(None, [a, b]),
        }
    }
}
