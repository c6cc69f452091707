//! Turns syntax into expressions. Operators and functions are the same in both languages;
//! what a name means is left to a [`Resolver`].

pub(crate) use systole_simulator::program::is_fixed;
use systole_simulator::program::{Binary, Conversion, Expr, Gather, StaticError, Unary};

use crate::diagnostic::{Problem, Result, Span, counted};
use crate::front::syntax::ast::{self, Form, Name};
use crate::polyhedra::prover::is_integer;

/// How large an expression may grow when `let`s are written out in it.
const MAX_COPIED_NODES: usize = 2000;

pub(crate) trait Resolver: Sized {
    /// The meaning of a reference, a neighbour or a reduction.
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr>;

    /// Works from the leaves up, with no recursion.
    fn lower(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let (mut open, mut lowered) = (vec![(expr, false)], Vec::new());
        while let Some((expr, has_parts)) = open.pop() {
            if let Form::Reference(..) | Form::Neighbour(..) | Form::Reduction(..) = expr.form {
                lowered.push(self.resolve(expr)?);
            } else if has_parts {
                let parts = lowered.split_off(lowered.len() - expr.parts().count());
                lowered.push(operation(expr, parts)?);
            } else {
                open.push((expr, true));
                open.extend(expr.parts().rev().map(|part| (part, false)));
            }
        }
        Ok(lowered.remove(0))
    }

    fn lower_all(&mut self, exprs: &[ast::Expr]) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.lower(expr)).collect()
    }

    /// Lowers an expression that may hold no data; `what` says what it is for.
    fn lower_static(&mut self, expr: &ast::Expr, what: &str) -> Result<Expr> {
        let lowered = self.lower(expr)?;
        check_static(&lowered, expr.span, what).map(|()| lowered)
    }
}

/// An expression, given its lowered parts.
fn operation(expr: &ast::Expr, parts: Vec<Expr>) -> Result<Expr> {
    fn boxed<const N: usize>(parts: Vec<Expr>) -> Box<[Expr; N]> {
        parts.try_into().expect("the form fixes the number of parts")
    }
    Ok(match &expr.form {
        Form::Number(number) => number.clone().into(),
        Form::Call(function, _) => call(function, parts, expr.span)?,
        Form::Chain(_, comparisons) => chain(&parts, comparisons, expr.span)?,
        Form::Unary(op, _) => {
            let [operand] = *boxed(parts);
            operand.unary(*op)
        }
        Form::Binary(op, written) => {
            if *op == Binary::Pow {
                check_static(&parts[1], written[1].span, "an exponent")?;
            }
            Expr::Binary(*op, boxed(parts))
        }
        Form::If(_) => Expr::If(boxed(parts)),
        _ => unreachable!("a resolver takes the leaves"),
    })
}

fn check_static(lowered: &Expr, span: Span, what: &str) -> Result<()> {
    if lowered.is_static() {
        return Ok(());
    }
    Err(Problem::at(span, format!("{what} must be static, but this depends on data"))
        .hint("a static expression holds only parameters, indices and numbers"))
}

pub(crate) fn static_problem(span: Span, error: &StaticError) -> Problem {
    Problem::at(span, error.to_string())
}

fn chain(operands: &[Expr], comparisons: &[Binary], span: Span) -> Result<Expr> {
    // An inner operand is written twice.
    operands[1..operands.len() - 1].iter().try_for_each(|inner| check_copy(inner, span))?;
    let links = operands.windows(2).zip(comparisons);
    Ok(Expr::all(links.map(|(pair, op)| pair[0].clone().binary(*op, pair[1].clone()))))
}

fn call(function: &Name, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
    let (name, given) = (function.text.as_str(), arguments.len());
    let unary = Unary::FUNCTIONS.iter().find(|op| op.symbol() == name);
    let binary = Binary::FUNCTIONS.iter().find(|op| op.symbol() == name);
    let takes = |wanted: &str| {
        Problem::at(
            span,
            format!("`{name}` takes {wanted}, but has {}", counted(given, "argument")),
        )
    };
    if name == "select" {
        return match given {
            ..2 => Err(takes("an index and one choice or more")),
            _ if given > Expr::MAX_CHOICES + 1 => {
                Err(takes(&format!("an index and at most {} choices", Expr::MAX_CHOICES)))
            }
            _ => Ok(Expr::Select(arguments.into())),
        };
    }
    if let Some(conversion) = Conversion::named(name) {
        let [value] = <[Expr; 1]>::try_from(arguments).map_err(|_| takes("one argument"))?;
        let is_fraction =
            value.is_static() && !is_integer(&value) && !conversion.target().is_float();
        return Ok(conversion.of(if is_fraction { truncated(value, span)? } else { value }));
    }
    let mut arguments = arguments.into_iter();
    match (unary, binary, arguments.next()) {
        (Some(op), _, Some(first)) if given == 1 => Ok(first.unary(*op)),
        (Some(_), ..) => Err(takes("one argument")),
        (_, Some(op), Some(first))
            if given == 2
                || given > 2 && !matches!(op, Binary::InvMod | Binary::Shl | Binary::Shr) =>
        {
            Ok(arguments.fold(first, |left, right| left.binary(*op, right)))
        }
        (_, Some(Binary::InvMod | Binary::Shl | Binary::Shr), _) => Err(takes("two arguments")),
        (_, Some(_), _) => Err(takes("two arguments or more")),
        _ if matches!(name, "sum" | "prod" | "argmin" | "argmax") => {
            Err(Problem::at(span, format!("`{name}` needs a range"))
                .hint(format!("write `{name}(x[k] for 0 <= k < n)`")))
        }
        _ => {
            Err(Problem::at(function.span, format!("there is no function `{name}`"))
                .hint(functions()))
        }
    }
}

/// A static value without its fraction.
fn truncated(value: Expr, span: Span) -> Result<Expr> {
    check_copy(&value, span)?;
    let floor = |value: Expr| value.binary(Binary::FloorDiv, 1);
    let whole = value.clone().binary(Binary::Lt, 0).choose(-floor(-value.clone()), floor(value));
    Ok(is_fixed(&whole).then(|| whole.value(&[]).ok()).flatten().map_or(whole, Expr::from))
}

fn functions() -> String {
    let binary = Binary::FUNCTIONS.iter().map(|op| op.symbol());
    let names = Vec::from_iter(binary.chain(Unary::FUNCTIONS.iter().map(|op| op.symbol())));
    format!(
        "the functions are {} and select;\n\
         with a `for` clause, a recurrence also has sum, prod, argmin and argmax;\n\
         a type, such as `i32`, converts; subscripts take square brackets",
        names.join(", ")
    )
}

/// Refuses to copy a large expression, since copies of copies grow exponentially.
pub(crate) fn check_copy(expr: &Expr, span: Span) -> Result<()> {
    let mut nodes = 0;
    expr.any(&mut |_| {
        nodes += 1;
        nodes > MAX_COPIED_NODES
    });
    if nodes > MAX_COPIED_NODES {
        let message =
            format!("this is past the limit on expression size ({MAX_COPIED_NODES} parts)");
        return Err(Problem::at(span, message));
    }
    Ok(())
}

pub(crate) fn wrong_rank(name: &Name, rank: usize, given: usize, span: Span) -> Problem {
    Problem::at(span, format!("`{}` takes {}, not {given}", name.text, counted(rank, "subscript")))
}

pub(crate) fn nested_too_deeply(span: Span) -> Problem {
    let most = Gather::MAX_NESTING;
    Problem::at(
        span,
        format!("this is past the limit on subscripts within subscripts ({most} levels)"),
    )
}

/// The error for a name that means nothing here, with the nearest of those that do.
pub(crate) fn unknown<'a>(
    name: &Name,
    known: impl Iterator<Item = &'a str>,
    hint: &str,
) -> Problem {
    let problem = Problem::at(name.span, format!("`{}` is not defined", name.text));
    match known.filter(|known| resembles(known, &name.text)).min() {
        Some(near) => problem.hint(format!("did you mean `{near}`?")),
        None => problem.hint(hint),
    }
}

/// Whether two names differ only in case, or in one or two letters of many.
pub(crate) fn resembles(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| name.to_lowercase().chars().collect::<Vec<_>>());
    let head = a.iter().zip(&b).take_while(|(x, y)| x == y).count();
    let tail =
        a[head..].iter().rev().zip(b[head..].iter().rev()).take_while(|(x, y)| x == y).count();
    let longest = a.len().max(b.len());
    longest - head - tail <= (longest / 3).min(2)
}

pub(crate) fn defined_twice(name: &Name, first: Span) -> Problem {
    Problem::new(format!("the name `{}` is defined twice", name.text))
        .label(name.span, "defined again here")
        .label(first, "first defined here")
        .hint("all names share one namespace")
}
