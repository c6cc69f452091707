//! How often each diagonal of a program is issued, from its loops and without running them.

use systole_simulator::program::{Arm, Expr, Statement};

use crate::diagnostic::Span;
use crate::polyhedra::Size;
use crate::polyhedra::statics::uses;

/// Of a long loop whose rounds differ, only some rounds are measured: so many in a nest of one
/// such loop, of two, and so on.
const SAMPLES: [i64; 5] = [1024, 64, 16, 8, 4];

/// A program without its host statements.
enum Node<'p> {
    Diagonal(&'p [Arm], Span),
    If(&'p Expr, Vec<Node<'p>>),
    For { bounds: [&'p Expr; 2], is_steered: bool, body: Vec<Node<'p>> },
}

/// Calls `count` with each diagonal, the origin of the loop around it, and some of the times that
/// it runs. The block lies inside `depth` loops, whose counters it takes for 0.
pub(crate) fn tally(block: &[Statement], depth: usize, count: &mut dyn FnMut(&[Arm], Span, f64)) {
    let nodes = nodes(block, depth, Span::NONE);
    let samples = SAMPLES[(steered_depth(&nodes).max(1) - 1).min(SAMPLES.len() - 1)];
    walk(&nodes, &mut vec![0; depth], 1.0, samples, count);
}

/// So many diagonals a block issues at least, at all sizes.
pub(super) fn fewest(block: &[Statement]) -> Size {
    let own = |statement: &Statement| match statement {
        Statement::Diagonal(_) => Some(1.into()),
        Statement::For { start, end, body, .. } => {
            Some((Size::of(end)? - Size::of(start)?).max(0) * fewest(body))
        }
        _ => None,
    };
    block.iter().filter_map(own).fold(0.into(), |sum, own| sum + own)
}

fn nodes<'a>(block: &'a [Statement], depth: usize, origin: Span) -> Vec<Node<'a>> {
    let node = |statement: &'a Statement| match statement {
        Statement::Diagonal(arms) => Some(Node::Diagonal(arms, origin)),
        Statement::If { condition, then, .. } => Some(nodes(then, depth, origin))
            .filter(|then| !then.is_empty())
            .map(|then| Node::If(condition, then)),
        Statement::For { start, end, body, origin, .. } => {
            let body = nodes(body, depth + 1, *origin);
            Some(Node::For { bounds: [start, end], is_steered: is_steered(&body, depth), body })
        }
        _ => None,
    };
    block.iter().filter_map(node).collect()
}

/// Whether a counter has a say in which diagonals a block issues.
fn is_steered(block: &[Node<'_>], counter: usize) -> bool {
    block.iter().any(|node| match node {
        Node::Diagonal(..) => false,
        Node::If(condition, then) => uses(condition, counter) || is_steered(then, counter),
        Node::For { bounds, body, .. } => {
            bounds.iter().any(|bound| uses(bound, counter)) || is_steered(body, counter)
        }
    })
}

fn steered_depth(block: &[Node<'_>]) -> usize {
    let depth = |node: &Node<'_>| match node {
        Node::Diagonal(..) => 0,
        Node::If(_, then) => steered_depth(then),
        Node::For { is_steered, body, .. } => usize::from(*is_steered) + steered_depth(body),
    };
    block.iter().map(depth).max().unwrap_or(0)
}

fn walk(
    block: &[Node<'_>],
    counters: &mut Vec<i64>,
    times: f64,
    samples: i64,
    count: &mut dyn FnMut(&[Arm], Span, f64),
) {
    for node in block {
        match node {
            Node::Diagonal(arms, origin) => count(arms, *origin, times),
            Node::If(condition, _) if condition.integer(counters) == Ok(0) => {}
            Node::If(_, then) => walk(then, counters, times, samples, count),
            Node::For { bounds, is_steered, body } => {
                let [start, end] = bounds.map(|bound| bound.integer(counters).unwrap_or(0));
                let rounds = end.saturating_sub(start).max(0);
                let taken = rounds.min(if *is_steered { samples } else { 1 });
                for sample in 0..taken {
                    let middle =
                        (2 * i128::from(sample) + 1) * i128::from(rounds) / (2 * i128::from(taken));
                    counters.push(start + middle as i64);
                    walk(body, counters, times * rounds as f64 / taken as f64, samples, count);
                    counters.pop();
                }
            }
        }
    }
}
