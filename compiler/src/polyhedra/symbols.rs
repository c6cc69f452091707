//! The symbols that stand for sizes while a general program is derived, and what is known of them.
//!
//! A form names a sum of symbols by a number, so that it stays small and `Copy`. The table behind
//! those numbers belongs to the thread, for the length of [`with_parameters`].

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use systole_simulator::program::{Binary, Expr};

use super::Size;

/// In an expression, a symbol is a variable beyond all that a program can have.
const FIRST_VARIABLE: usize = 1 << 16;

/// The cases that the questions about one program may take. That is some seconds of work.
const MOST_CASES: usize = 40_000;

/// A parameter, or a function of earlier symbols that is not linear.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Symbol {
    Parameter(String),
    /// Of two or more symbols that are no products, in order.
    Product(Vec<usize>),
    Quotient(Size, i64),
    /// A `min` or a `max`.
    Extreme(Binary, [Size; 2]),
}

/// A sum of multiples of symbols. 0 is the empty one, and opposite sums have opposite numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Terms(i32);

type Sum = Rc<[(usize, i64)]>;

#[derive(Default)]
struct Table {
    symbols: Vec<Symbol>,
    /// The value of each at the sizes for which the design was chosen.
    typical: Vec<i64>,
    /// For each, what its definition keeps from being negative.
    facts: Vec<Vec<Size>>,
    /// What the range of the program keeps from being negative.
    assumed: Vec<Size>,
    /// The sizes whose signs would let the program be shorter, if the range settled them.
    hinges: Vec<Size>,
    /// Those that the questions have taken so far.
    cases: usize,
    sums: Vec<Sum>,
    numbers: HashMap<Sum, i32>,
    bounds: HashMap<Terms, (i64, i64)>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::default();
}

/// Runs `work` with a symbol for each parameter, given its name and its typical value. No symbol
/// means anything after that.
pub(crate) fn with_parameters<T>(parameters: &[(String, i64)], work: impl FnOnce() -> T) -> T {
    struct Outer(Table);
    impl Drop for Outer {
        fn drop(&mut self) {
            TABLE.set(std::mem::take(&mut self.0));
        }
    }
    let _outer = Outer(TABLE.take());
    for (name, typical) in parameters {
        define(Symbol::Parameter(name.clone()), *typical, |_| Vec::new());
    }
    work()
}

pub(crate) fn are_in_use() -> bool {
    TABLE.with_borrow(|table| !table.symbols.is_empty())
}

pub(crate) fn variable(symbol: usize) -> Expr {
    Expr::Variable(FIRST_VARIABLE + symbol)
}

/// The symbol that a variable of an expression is, if it is one.
pub(crate) fn of_variable(variable: usize) -> Option<usize> {
    variable.checked_sub(FIRST_VARIABLE)
}

/// Whether an expression holds no index and no counter. It may hold symbols.
pub(crate) fn is_uniform(expr: &Expr) -> bool {
    expr.is_static()
        && !expr.any(&mut |part| match part {
            Expr::Variable(at) => *at < FIRST_VARIABLE,
            _ => matches!(part, Expr::Row | Expr::Col),
        })
}

pub(crate) fn definition(symbol: usize) -> Symbol {
    TABLE.with_borrow(|table| table.symbols[symbol].clone())
}

pub(super) fn typical(symbol: usize) -> i64 {
    TABLE.with_borrow(|table| table.typical[symbol])
}

/// The size that a symbol is. If it is new, `facts` tells what is known of that size.
pub(super) fn define(symbol: Symbol, typical: i64, facts: impl FnOnce(Size) -> Vec<Size>) -> Size {
    let known = TABLE.with_borrow(|table| table.symbols.iter().position(|own| *own == symbol));
    if let Some(known) = known {
        return Size::symbol(known);
    }
    let new = TABLE.with_borrow_mut(|table| {
        table.symbols.push(symbol);
        table.typical.push(typical);
        table.facts.push(Vec::new());
        table.symbols.len() - 1
    });
    let facts = facts(Size::symbol(new));
    TABLE.with_borrow_mut(|table| table.facts[new] = facts);
    Size::symbol(new)
}

/// Narrows the range to where a size is not negative. False, with nothing changed, if that would
/// leave out the typical sizes.
pub(crate) fn assume(size: Size) -> bool {
    if size.typical() >= 0 && !size.is_at_least(0) {
        TABLE.with_borrow_mut(|table| {
            table.assumed.push(size);
            table.bounds.clear();
        });
    }
    size.typical() >= 0
}

/// Notes that a pass has had to serve both the sizes at which this is negative and the others.
pub(crate) fn hinge(size: Size) {
    if !size.is_at_least(0) && !size.is_below(0) {
        TABLE.with_borrow_mut(|Table { hinges, .. }| {
            hinges.extend((!hinges.contains(&size)).then_some(size))
        });
    }
}

pub(super) fn spend(cases: usize) {
    TABLE.with_borrow_mut(|table| table.cases += cases);
}

/// Whether the sizes have so many cases that a pass should give up.
pub(crate) fn are_exhausted() -> bool {
    TABLE.with_borrow(|table| table.cases > MOST_CASES)
}

pub(crate) fn hinges() -> Vec<Size> {
    TABLE.with_borrow(|table| table.hinges.clone())
}

pub(crate) fn assumed() -> Vec<Size> {
    TABLE.with_borrow(|table| table.assumed.clone())
}

/// Extends some symbols by those that they are tied to, and gives all that is known of them.
pub(super) fn facts_of(symbols: &mut Vec<usize>) -> Vec<Size> {
    let (mut facts, mut open, mut next) = (Vec::new(), assumed(), 0);
    while let Some(&symbol) = symbols.get(next) {
        let mut new = TABLE.with_borrow(|table| table.facts[symbol].clone());
        new.extend(open.extract_if(.., |fact| fact.terms().iter().any(|term| term.0 == symbol)));
        for (other, _) in new.iter().flat_map(|fact| fact.terms()) {
            symbols.extend((!symbols.contains(&other)).then_some(other));
        }
        facts.extend(new);
        next += 1;
    }
    facts
}

/// An expression with each symbol written out, in what `parameter` gives for each of those.
pub(crate) fn expanded(expr: &Expr, parameter: &dyn Fn(usize) -> Expr) -> Expr {
    expr.rewrite(&mut |part| {
        let Expr::Variable(at) = part else { return None };
        let symbol = of_variable(*at)?;
        let defined = match definition(symbol) {
            Symbol::Parameter(_) => return Some(parameter(symbol)),
            Symbol::Product(factors) => factors.into_iter().map(variable).reduce(|a, b| a * b)?,
            Symbol::Quotient(size, divisor) => size.expr().binary(Binary::FloorDiv, divisor),
            Symbol::Extreme(op, [a, b]) => a.expr().binary(op, b.expr()),
        };
        Some(expanded(&defined, parameter))
    })
}

/// An expression for some values of the parameters.
pub(crate) fn sized(expr: &Expr, values: &[i64]) -> Expr {
    expr.rewrite(&mut |part| {
        let Expr::Variable(at) = part else { return None };
        let given = values.get(of_variable(*at)?).map(|value| (*value).into());
        given.or_else(|| Some(expanded(part, &|parameter| values[parameter].into())))
    })
}

/// An expression in which the parameters print as their names, and have their typical values.
pub(crate) fn named(expr: &Expr) -> Expr {
    expanded(expr, &|symbol| match definition(symbol) {
        Symbol::Parameter(name) => Expr::Parameter(name.into(), typical(symbol)),
        _ => variable(symbol),
    })
}

impl Terms {
    pub(super) fn new(terms: impl IntoIterator<Item = (usize, i64)>) -> Self {
        let mut sum = BTreeMap::<usize, i64>::new();
        for (symbol, factor) in terms {
            let known = sum.entry(symbol).or_default();
            *known = known.saturating_add(factor);
        }
        sum.retain(|_, factor| *factor != 0);
        let Some(sign) = sum.values().next().map(|first| first.signum()) else { return Self(0) };
        let sum: Sum = sum.into_iter().map(|(at, by)| (at, by.saturating_mul(sign))).collect();
        TABLE.with_borrow_mut(|Table { sums, numbers, .. }| {
            let number = numbers.entry(sum).or_insert_with_key(|sum| {
                sums.push(sum.clone());
                sums.len() as i32
            });
            Self(*number * sign as i32)
        })
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Each symbol with its factor.
    pub(super) fn list(self) -> Vec<(usize, i64)> {
        let Some(at) = (self.0.unsigned_abs() as usize).checked_sub(1) else { return Vec::new() };
        let signed = |&(symbol, by): &(usize, i64)| (symbol, by * i64::from(self.0.signum()));
        TABLE.with_borrow(|table| table.sums[at].iter().map(signed).collect())
    }

    /// Whether this sum is another times 1, or times -1.
    #[inline]
    pub(super) fn is_multiple(self, other: Self, sign: i64) -> bool {
        self.0 == other.0 * sign as i32
    }

    /// This sum plus a multiple of another.
    #[inline]
    pub(super) fn plus(self, other: Self, times: i64) -> Self {
        if other.is_empty() { self } else { self.plus_some(other, times) }
    }

    #[cold]
    fn plus_some(self, other: Self, times: i64) -> Self {
        if self.is_empty() && matches!(times, 1 | -1) {
            return Self(other.0 * times as i32);
        }
        let scaled = other.list().into_iter().map(|(at, by)| (at, by.saturating_mul(times)));
        Self::new(self.list().into_iter().chain(scaled))
    }

    /// Its least and its greatest value in the range. `find` works them out the first time.
    pub(super) fn bounds(self, find: impl FnOnce() -> (i64, i64)) -> (i64, i64) {
        TABLE.with_borrow(|table| table.bounds.get(&self).copied()).unwrap_or_else(|| {
            let bounds = find();
            TABLE.with_borrow_mut(|table| table.bounds.insert(self, bounds));
            bounds
        })
    }
}
