//! Localisation: a value that many points read is handed from each of them to the next.
//!
//! A pipeline starts where its value was just made, or where another pipeline has it.

use super::super::normalise::{Builder, Scope};
use super::super::{Operand, Source};
use crate::front::rec::Access;
use crate::polyhedra::{Affine, Polyhedron, variables};
use crate::synthesis::algebra::leads_to;

/// How far from its maker a pipeline may start, in the subscripts of the variable.
const NEAR: i64 = 2;

/// Where a pipeline takes its value in each part of its boundary: from the pipeline of this number,
/// or else from the variable.
type Starts = Vec<(Polyhedron, Option<usize>)>;

impl Builder<'_> {
    /// Gives a pipeline to each recurrent operand from `first` on. False, with nothing changed,
    /// unless all can have one.
    pub(super) fn localise(&mut self, first: usize, scope: &Scope<'_>) -> bool {
        let computed = |at: usize| Some((at, self.operands[at].reads().next()?.1.clone()));
        let mut open: Vec<_> = (first..self.operands.len()).filter_map(computed).collect();
        // Any other is there before the recurrence starts, and can wait where it is needed.
        open.retain(|(_, read)| leads_to(self.system, scope.target.variable, read.variable));
        let mut settled: Vec<(usize, Access, Vec<Affine>, Starts)> = Vec::new();
        while !open.is_empty() {
            let known: Vec<_> = settled.iter().map(|(_, read, ..)| read).collect();
            let next = open.iter().enumerate().find_map(|(place, (_, read))| {
                let mut ways = directions(read, scope.indices.len()).into_iter();
                ways.find_map(|back| Some((place, starts(read, &back, &known, scope)?, back)))
            });
            let Some((place, starts, back)) = next else { return false };
            let (at, read) = open.remove(place);
            settled.push((at, read, back, starts));
        }
        let mut pipelines: Vec<Access> = Vec::new();
        for (at, read, back, starts) in settled {
            let pipeline = self.fresh(read.variable, scope.indices.len(), read.span);
            let ty = self.operands[at].ty;
            self.graph.variables[pipeline.variable].ty = ty;
            let start = |(part, from): (Polyhedron, Option<usize>)| {
                (part, Source::Computed(from.map_or(&read, |from| &pipelines[from]).clone()))
            };
            let mut pieces =
                vec![(scope.points.preimage(&back), Source::Computed(pipeline.through(&back)))];
            pieces.extend(starts.into_iter().map(start));
            let value = self.operand(Operand { pieces, ty, span: read.span });
            self.push(scope, scope.points.clone(), pipeline.clone(), &value);
            self.operands[at] = Operand { ty, ..Operand::computed(pipeline.clone()) };
            pipelines.push(pipeline);
        }
        true
    }
}

/// The steps to a neighbouring point that reads the same element, as maps of the indices.
fn directions(read: &Access, rank: usize) -> Vec<Vec<Affine>> {
    let step = |code: usize| {
        let digit = |at: usize| [0, 1, -1][code / 3usize.pow(at as u32) % 3];
        variables(0..rank)
            .into_iter()
            .enumerate()
            .map(|(at, index)| index + digit(at))
            .collect::<Vec<_>>()
    };
    (1..3usize.pow(rank as u32)).map(step).filter(|back| read.through(back) == *read).collect()
}

fn starts(read: &Access, back: &[Affine], known: &[&Access], scope: &Scope<'_>) -> Option<Starts> {
    let start = |part: Polyhedron| {
        let is_within = |other: &Access, reach: i64| {
            let gaps = read.subscripts.iter().zip(&other.subscripts).map(|(a, b)| *a - *b);
            read.subscripts.len() == other.subscripts.len()
                && gaps
                    .into_iter()
                    .all(|gap| part.implies(gap + reach) && part.implies(-gap + reach))
        };
        let from =
            known.iter().position(|other| other.variable == read.variable && is_within(other, 0));
        (from.is_some() || is_within(scope.target, NEAR)).then(|| (part.clone(), from))
    };
    scope.points.minus(&scope.points.preimage(back)).into_iter().map(start).collect()
}
