//! About how many words a program moves between the host and the mesh.

use systole_simulator::Program;
use systole_simulator::program::{Action, Binary, Expr, Source, Statement, Transfer};

use crate::polyhedra::statics::uses;

/// The rounds that stand for all of a loop, from the outermost in.
const SAMPLES: [i64; 4] = [16, 8, 8, 2];

/// What a program has to say about the words that move one way.
enum Node<'p> {
    Words(f64),
    If(&'p Expr, Vec<Self>),
    For { bounds: [&'p Expr; 2], is_steered: bool, body: Vec<Self> },
}

/// The words that enter the mesh, and those that leave it.
pub(crate) fn traffic(program: &Program) -> [f64; 2] {
    let mesh = [program.rows, program.cols].map(|lines| lines as f64);
    [false, true].map(|are_read| words(&nodes(&program.body, are_read, mesh, 0), &mut Vec::new()))
}

fn nodes(block: &[Statement], are_read: bool, mesh: [f64; 2], depth: usize) -> Vec<Node<'_>> {
    let inner =
        |block, depth| Some(nodes(block, are_read, mesh, depth)).filter(|it| !it.is_empty());
    let all = block.iter().filter_map(|statement| match statement {
        Statement::Host(transfer) if matches!(transfer.action, Action::Read(_)) == are_read => {
            cells(transfer, mesh)
        }
        Statement::If { condition, then, .. } => Some(Node::If(condition, inner(then, depth)?)),
        Statement::For { start, end, body, .. } => {
            let body = inner(body, depth + 1)?;
            Some(Node::For { bounds: [start, end], is_steered: is_steered(&body, depth), body })
        }
        _ => None,
    });
    all.collect()
}

/// The cells of one transfer, if it moves elements: a whole side of the mesh, unless it names a line.
fn cells(transfer: &Transfer, mut sides: [f64; 2]) -> Option<Node<'_>> {
    match &transfer.action {
        Action::Load(Source::Static(_)) | Action::Feed(_, Source::Static(_)) => return None,
        Action::Feed(side, _) => sides[usize::from(!side.is_vertical())] = 1.0,
        _ => {}
    }
    let mut tests = Vec::new();
    for condition in transfer.cells.conjuncts() {
        match [Expr::Row, Expr::Col].iter().position(|axis| condition.any(&mut |part| part == axis))
        {
            Some(axis) if matches!(condition, Expr::Binary(Binary::Eq, _)) => sides[axis] = 1.0,
            Some(_) => {}
            None => tests.push(condition),
        }
    }
    let all = Node::Words(sides[0] * sides[1]);
    Some(tests.into_iter().fold(all, |node, test| Node::If(test, vec![node])))
}

/// Whether a counter has a say in the words.
fn is_steered(block: &[Node<'_>], counter: usize) -> bool {
    block.iter().any(|node| match node {
        Node::Words(_) => false,
        Node::If(test, then) => uses(test, counter) || is_steered(then, counter),
        Node::For { bounds: [start, end], body, .. } => {
            uses(start, counter) || uses(end, counter) || is_steered(body, counter)
        }
    })
}

fn words(block: &[Node<'_>], counters: &mut Vec<i64>) -> f64 {
    let moved = |node: &Node<'_>| match node {
        Node::Words(count) => *count,
        Node::If(test, _) if test.integer(counters) == Ok(0) => 0.0,
        Node::If(_, then) => words(then, counters),
        Node::For { bounds, is_steered, body } => {
            let [start, end] = bounds.map(|bound| bound.integer(counters).unwrap_or(0));
            let rounds = end.saturating_sub(start);
            let samples = SAMPLES.get(counters.len()).filter(|_| *is_steered);
            let taken = rounds.min(samples.copied().unwrap_or(1));
            let sample = |at: i64| {
                counters.push(start + ((at as f64 + 0.5) * rounds as f64 / taken as f64) as i64);
                let round = words(body, counters);
                counters.pop();
                round * rounds as f64 / taken as f64
            };
            (0..taken).map(sample).sum()
        }
    };
    block.iter().map(moved).sum()
}
