//! Moves values between the host and any cells, a row or a column at a time, through `K`.

use systole_simulator::program::{
    Action, Binary, Element, Expr, Origin, Register, Side, Source, Statement, Transfer,
};

use super::allocate::K;
use super::code::{Exchange, Mask};
use super::emit::{arm, diagonal};
use super::scope::{Lines, Scope, axis, both, mentions, plus, substituted};
use crate::polyhedra::Size;

/// What a `load` does. A value crosses the whole mesh in one diagonal.
pub(super) fn fill(scope: &Scope, fill: &Exchange<Source>, mixes: bool) -> Vec<Statement> {
    let ways = [Side::North, Side::West].map(|side| {
        let lines = scope.lines(&fill.cells, side);
        // The cells on the way may take the value too, if their own comes later.
        let overwrites = lines.start == 0.into() && !mentions(&lines.rest, &axis(side));
        let is_shared =
            overwrites && !expressions(&fill.host).iter().any(|part| mentions(part, &axis(side)));
        let each = if overwrites || mixes && side == Side::West { 1 } else { 2 };
        let cost = if is_shared { 1.into() } else { count(scope, &lines, side) * each };
        (cost, fill_from(scope, fill, side, &lines, [overwrites, is_shared, mixes]))
    });
    cheaper(ways)
}

/// The way with the lesser cost, or the first. Where the sizes decide, so does the program.
fn cheaper([(cost, first), (other, second)]: [(Size, Vec<Statement>); 2]) -> Vec<Statement> {
    match () {
        _ if other.is_at_least(cost) => first,
        _ if cost.is_at_least(other) => second,
        _ => vec![Statement::If {
            condition: cost.expr().binary(Binary::Le, other),
            then: first,
            otherwise: second,
            origin: Origin::NONE,
        }],
    }
}

fn fill_from(
    scope: &Scope,
    fill: &Exchange<Source>,
    side: Side,
    lines: &Lines,
    [overwrites, is_shared, mixes]: [bool; 3],
) -> Vec<Statement> {
    let body = |line: &Expr| {
        let cells = substituted(&lines.rest, side, line);
        let source = match &fill.host {
            Source::Element(element) => Source::Element(moved(element, side, line)),
            Source::Static(value) => Source::Static(substituted(value, side, line)),
        };
        let up_to = |op, targets: &[Register]| {
            let mut reach = axis(side).binary(op, line.clone());
            if scope.depth(side) == 1 || is_shared && lines.count() == Some(scope.depth(side)) {
                reach = Expr::TRUE;
            }
            arm(targets, &K.of(side), &crossing(side, &cells, reach), [fill.origin; 2])
        };
        let feed = transfer(Action::Feed(side, source), cells.clone(), fill.origin);
        let (passes, takes) = (up_to(Binary::Lt, &[K]), up_to(Binary::Eq, &[fill.register]));
        if *line == 0.into() {
            vec![feed, diagonal([takes])]
        } else if overwrites {
            vec![feed, diagonal([up_to(Binary::Le, &[K, fill.register])])]
        } else if mixes && side == Side::West {
            vec![feed, diagonal([passes, takes])]
        } else {
            vec![feed, diagonal([passes]), diagonal([takes])]
        }
    };
    match lines.count() {
        Some(count) if is_shared && count.is_at_least(1) => body(&plus(&lines.end, -1)),
        _ => farthest_first(scope, lines, body),
    }
}

/// What a `read` of interior cells does.
pub(super) fn drain(scope: &Scope, drain: &Exchange<Element>) -> Vec<Statement> {
    let ways = [(Side::South, Side::North), (Side::East, Side::West)].map(|(side, from)| {
        let lines = scope.lines(&drain.cells, side);
        (count(scope, &lines, side), drain_to(scope, drain, [from, side], &lines))
    });
    let show = diagonal([arm(&[K], &drain.register.into(), &Mask::ALL, [drain.origin; 2])]);
    [vec![show], cheaper(ways)].concat()
}

fn drain_to(
    scope: &Scope,
    drain: &Exchange<Element>,
    [from, side]: [Side; 2],
    lines: &Lines,
) -> Vec<Statement> {
    let origins = [drain.origin; 2];
    let body = |line: &Expr| {
        let cells = both(&scope.edge(side), &substituted(&lines.rest, side, line));
        let read = transfer(Action::Read(moved(&drain.host, side, line)), cells, drain.origin);
        let beyond = crossing(side, &Expr::TRUE, axis(side).binary(Binary::Gt, line.clone()));
        let then = vec![diagonal([arm(&[K], &K.of(from), &beyond, origins)])];
        let condition = line.clone().binary(Binary::Lt, scope.edge_line(side));
        let pass = match condition.integer(&[]) {
            Ok(0) => Vec::new(),
            Ok(_) => then,
            Err(_) => {
                vec![Statement::If { condition, then, otherwise: Vec::new(), origin: Origin::NONE }]
            }
        };
        [pass, vec![read]].concat()
    };
    farthest_first(scope, lines, body)
}

fn count(scope: &Scope, lines: &Lines, side: Side) -> Size {
    lines.count().unwrap_or(scope.depth(side))
}

/// The statements for each line, from the south or the east.
fn farthest_first(
    scope: &Scope,
    lines: &Lines,
    body: impl Fn(&Expr) -> Vec<Statement>,
) -> Vec<Statement> {
    let last = plus(&lines.end, -1);
    let end = match (lines.start.integer(&[]), lines.end.integer(&[])) {
        (Ok(start), Ok(end)) if end <= start => return Vec::new(),
        (Ok(start), Ok(end)) if end == start + 1 => return body(&last),
        (Ok(start), _) => plus(&lines.end, -start),
        _ => lines.end.clone() - lines.start.clone(),
    };
    let body = body(&(last - Expr::Variable(scope.variables)));
    vec![Statement::For {
        counter: Some("line".into()),
        start: 0.into(),
        end,
        body,
        origin: Origin::NONE,
    }]
}

/// The cells that `along` chooses in each of the lines that `across` chooses.
fn crossing(side: Side, along: &Expr, across: Expr) -> Mask {
    match side.is_vertical() {
        true => Mask { rows: across, cols: along.clone() },
        false => Mask { rows: along.clone(), cols: across },
    }
}

fn moved(element: &Element, side: Side, line: &Expr) -> Element {
    let subscripts = element.subscripts.iter().map(|subscript| substituted(subscript, side, line));
    Element { array: element.array, subscripts: subscripts.collect() }
}

fn expressions(source: &Source) -> &[Expr] {
    match source {
        Source::Element(element) => &element.subscripts,
        Source::Static(value) => std::slice::from_ref(value),
    }
}

pub(super) fn transfer(action: Action, cells: Expr, origin: Origin) -> Statement {
    let mut transfer = Transfer::new(K, action);
    (transfer.cells, transfer.origin) = (cells, origin);
    Statement::Host(transfer)
}
