//! Rewrites a program over integers or residues for a cell that has only machine words.

use systole_simulator::program::{Action, Binary, Expr, Source, Statement, Unary, is_fixed};
use systole_simulator::{Calculator, Domain, Limits, Number, Program};

use crate::diagnostic::{Problem, Result};

/// A power is written out as products, so its exponent must be small.
const HIGHEST_POWER: i64 = 64;

/// The program in `word`, a domain of wrapping integers.
///
/// That the values of a program over the integers fit is up to the caller.
/// Under a modulus every register holds a residue, and so must the inputs.
pub(super) fn in_words(mut program: Program, word: &Domain) -> Result<Program> {
    let bits = word.word_bits().ok_or_else(|| Problem::new(format!("{word} is no word")))?;
    match &program.domain {
        domain if domain == word || *domain == Domain::Int => {}
        Domain::Mod(modulus) => {
            let most = (1u128 << (bits - 1)) - 1;
            let largest = most.isqrt() + 1;
            let modulus = (u128::try_from(modulus).ok().filter(|&modulus| modulus <= largest))
                .ok_or_else(|| {
                    Problem::new(format!(
                        "a product modulo {modulus} could overflow a word of {bits} bits, in \
                         which a modulus is at most {largest}"
                    ))
                })?;
            let calculator = Calculator::new(&program.domain, &Limits::default());
            let residues = Residues { modulus, most, calculator };
            rewrite(&mut program, &|value| residues.residue(value))?;
        }
        domain => {
            return Err(Problem::new(format!(
                "it computes in the domain {domain}, and a word holds only integers and residues"
            )));
        }
    }
    rewrite(&mut program, &|value| Ok(with_shifts(value)))?;
    program.domain = word.clone();
    Ok(program)
}

type Rewrite<'a> = dyn Fn(&Expr) -> Result<Expr> + 'a;

/// Replaces every value that a register is given.
fn rewrite(program: &mut Program, new: &Rewrite) -> Result<()> {
    let subs = program.subs.iter_mut().map(|sub| &mut sub.body);
    subs.chain([&mut program.body]).try_for_each(|block| rewrite_block(block, new))
}

fn rewrite_block(block: &mut [Statement], new: &Rewrite) -> Result<()> {
    for statement in block {
        match statement {
            Statement::Diagonal(arms) => {
                for assignment in arms.iter_mut().flat_map(|arm| &mut arm.assignments) {
                    assignment.value = new(&assignment.value)?;
                }
            }
            Statement::Host(transfer) => {
                if let Action::Load(Source::Static(value))
                | Action::Feed(_, Source::Static(value)) = &mut transfer.action
                {
                    *value = new(value)?;
                }
            }
            Statement::For { body, .. } => rewrite_block(body, new)?,
            Statement::If { then, otherwise, .. } => {
                rewrite_block(then, new)?;
                rewrite_block(otherwise, new)?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// Divides by powers of 2 with shifts and masks, since the whole chip waits for a division.
fn with_shifts(value: &Expr) -> Expr {
    value.rewrite(&mut |part| {
        let Expr::Binary(op @ (Binary::FloorDiv | Binary::Rem), sides) = part else { return None };
        let is_plain = !part.is_static() && is_fixed(&sides[1]);
        let divisor = is_plain.then(|| sides[1].integer(&[]).ok()).flatten()?;
        (divisor > 0 && divisor.count_ones() == 1).then(|| match op {
            Binary::Rem => with_shifts(&sides[0]).binary(Binary::BitAnd, divisor - 1),
            _ => with_shifts(&sides[0]).binary(Binary::Shr, i64::from(divisor.ilog2())),
        })
    })
}

struct Residues {
    modulus: u128,
    /// The largest magnitude in a word.
    most: u128,
    calculator: Calculator,
}

/// An integer expression that is congruent to one over the residues.
#[derive(Clone)]
struct Term {
    expr: Expr,
    /// A bound on its magnitude, unless it is a residue already.
    unreduced: Option<u128>,
}

impl Term {
    fn residue(expr: Expr) -> Self {
        Self { expr, unreduced: None }
    }
}

impl Residues {
    fn residue(&self, expr: &Expr) -> Result<Expr> {
        Ok(self.reduced(self.term(expr)?).expr)
    }

    fn reduced(&self, term: Term) -> Term {
        match term.unreduced {
            Some(_) => Term::residue(term.expr.binary(Binary::Rem, self.modulus as i64)),
            None => term,
        }
    }

    fn term(&self, expr: &Expr) -> Result<Term> {
        use Binary::{Add, Div, Mul, Pow, Sub};
        if expr.is_static() {
            return self.constant(expr).map(Term::residue);
        }
        let residue = |at: usize| self.residue(&expr.operands()[at]);
        Ok(match expr {
            Expr::Unary(Unary::Conj, operand) => self.term(operand)?,
            Expr::Unary(Unary::Neg, operand) => {
                let term = self.term(operand)?;
                Term { unreduced: Some(self.bound(&term)), expr: -term.expr }
            }
            Expr::Binary(op @ (Add | Sub | Mul), sides) => {
                self.apply(*op, self.term(&sides[0])?, self.term(&sides[1])?)
            }
            Expr::Binary(Div, sides) => {
                self.apply(Mul, self.term(&sides[0])?, self.inverse(residue(1)?))
            }
            Expr::Binary(Pow, sides) => self.power(residue(0)?, &sides[1])?,
            Expr::Unary(op, _) => Term::residue(residue(0)?.unary(*op)),
            Expr::Binary(op, _) => Term::residue(residue(0)?.binary(*op, residue(1)?)),
            Expr::If(_) => Term::residue(residue(0)?.choose(residue(1)?, residue(2)?)),
            Expr::Select(parts) => {
                Term::residue(Expr::Select((0..parts.len()).map(residue).collect::<Result<_>>()?))
            }
            _ => Term::residue(expr.clone()),
        })
    }

    fn constant(&self, expr: &Expr) -> Result<Expr> {
        let may_be_fraction = &mut |part: &Expr| match part {
            _ if is_fixed(part) => part.value(&[]).ok().and_then(|it| it.to_integer()).is_none(),
            _ => matches!(part, Expr::Binary(Binary::Div | Binary::Pow, _)),
        };
        if !is_fixed(expr) && !expr.any(may_be_fraction) {
            return Ok(expr.clone().binary(Binary::Rem, self.modulus as i64));
        }
        let value = is_fixed(expr).then(|| self.calculator.convert(&expr.value(&[]).ok()?));
        (value.flatten().map(Expr::from))
            .ok_or_else(|| Problem::new("a static value may be a fraction that no word holds"))
    }

    fn bound(&self, term: &Term) -> u128 {
        term.unreduced.unwrap_or(self.modulus - 1)
    }

    /// Reduces the operands only as far as the word needs it, the larger one first.
    fn apply(&self, op: Binary, a: Term, b: Term) -> Term {
        let (x, y) = (self.bound(&a), self.bound(&b));
        match if op == Binary::Mul { x * y } else { x + y } {
            bound if bound <= self.most => {
                Term { expr: a.expr.binary(op, b.expr), unreduced: Some(bound) }
            }
            _ if x > y => self.apply(op, self.reduced(a), b),
            _ => self.apply(op, a, self.reduced(b)),
        }
    }

    fn inverse(&self, residue: Expr) -> Term {
        Term::residue(residue.binary(Binary::InvMod, self.modulus as i64))
    }

    fn power(&self, base: Expr, exponent: &Expr) -> Result<Term> {
        let value = is_fixed(exponent).then(|| exponent.integer(&[]).ok()).flatten();
        let exponent = value.filter(|value| (-HIGHEST_POWER..=HIGHEST_POWER).contains(value));
        let exponent = exponent.ok_or_else(|| {
            Problem::new(format!("in words, an exponent is a constant up to {HIGHEST_POWER}"))
        })?;
        let base = if exponent < 0 { self.inverse(base) } else { Term::residue(base) };
        let factors = std::iter::repeat_n(base, exponent.unsigned_abs() as usize);
        let product = factors.reduce(|a, b| self.apply(Binary::Mul, a, b));
        Ok(product.unwrap_or(Term::residue(Number::ONE.into())))
    }
}
