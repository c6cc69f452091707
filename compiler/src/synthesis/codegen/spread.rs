//! Keeps the rule of the edges: between two diagonals, only so many words cross each side of a cell.
//!
//! An edge shows what it was last fed, and a register keeps its value while the mesh idles. So an
//! idle diagonal can go between any two transfers that would crowd a cell.

use systole_simulator::program::{Action, Binary, Expr, Side, Source, Statement, Transfer};

use super::{position, when};
use crate::polyhedra::statics::uses;
use crate::polyhedra::{Size, prover};
use crate::synthesis::mapping::{COL, ROW};

/// Spreads the transfers of a block that lies inside `depth` loops.
pub(super) fn spread(block: &mut Vec<Statement>, depth: usize, words: u64, mesh: [Size; 2]) {
    // A mesh that grows with the sizes may have any number of lines.
    let mesh = mesh.map(|lines| lines.number().unwrap_or(i32::MAX.into()));
    Stretch::new(Rule { words, mesh }, depth).walk(block, &[]);
}

#[derive(Clone, Copy)]
struct Rule {
    words: u64,
    mesh: [i64; 2],
}

/// What one transfer moves through each of its cells.
#[derive(Clone, Default)]
struct Word {
    /// Where it is fed. `None` if it is read.
    side: Option<Side>,
    conditions: Vec<Expr>,
    /// It has crossed if all of one of these lists hold, since a diagonal has then come after it.
    crossed_if: Vec<Vec<Expr>>,
}

/// One round of a loop, as far as it has been walked.
struct Stretch {
    rule: Rule,
    depth: usize,
    /// The words that no diagonal is sure to have come after.
    pending: Vec<Word>,
    /// It stands for those from before the round, while they may be pending.
    start: Option<Word>,
    /// The words that may cross together with them.
    first: Vec<Word>,
}

impl Stretch {
    fn new(rule: Rule, depth: usize) -> Self {
        Self { rule, depth, pending: Vec::new(), start: Some(Word::default()), first: Vec::new() }
    }

    /// The block runs if all that is `known` holds.
    fn walk(&mut self, block: &mut Vec<Statement>, known: &[Expr]) {
        for mut statement in std::mem::take(block) {
            match &mut statement {
                Statement::Diagonal(_) => self.pass(known),
                Statement::Host(transfer) => block.extend(self.transfer(transfer, known)),
                Statement::If { condition, then, .. } => self.walk(then, &and(known, condition)),
                Statement::For { start, end, body, .. } => {
                    let bounds = start.integer(&[]).ok().zip(end.integer(&[]).ok());
                    let is_entered = bounds.is_some_and(|(start, end)| start < end);
                    block.extend(self.repeat(body, is_entered, known));
                }
                _ => {}
            }
            block.push(statement);
        }
    }

    /// Notes a diagonal that is issued under some conditions.
    fn pass(&mut self, conditions: &[Expr]) {
        let may_stay = |word: &mut Word| {
            word.crossed_if.push(conditions.to_vec());
            !word.has_crossed(&word.conditions)
        };
        self.pending.retain_mut(may_stay);
        self.start.take_if(|start| !may_stay(start));
    }

    fn add(&mut self, word: Word) {
        if self.start.as_ref().is_some_and(|start| !start.has_crossed(&word.conditions)) {
            self.first.push(word.clone());
        }
        self.pending.push(word);
    }

    /// Gives what must come before it.
    fn transfer(&mut self, transfer: &Transfer, known: &[Expr]) -> Vec<Statement> {
        let side = match &transfer.action {
            Action::Feed(side, Source::Element(_)) => Some(*side),
            Action::Read(_) => None,
            _ => return Vec::new(),
        };
        let word = Word { side, conditions: and(known, &transfer.cells), crossed_if: Vec::new() };
        let mut before = Vec::new();
        if self.rule.rivals(&self.pending, &word) >= self.rule.capacity(&word) {
            let names_a_cell =
                |part: &&Expr| part.any(&mut |leaf| matches!(leaf, Expr::Row | Expr::Col));
            let steps = transfer.cells.conjuncts().into_iter().filter(|part| !names_a_cell(part));
            let steps = Expr::all(steps.cloned());
            self.pass(&and(known, &steps));
            before = when(steps, vec![pause()]);
        }
        self.add(word);
        before
    }

    /// Spreads the body of a loop, and gives what must come before the loop.
    fn repeat(
        &mut self,
        body: &mut Vec<Statement>,
        is_entered: bool,
        known: &[Expr],
    ) -> Option<Statement> {
        let (mut round, counter) = (Self::new(self.rule, self.depth + 1), self.depth);
        round.walk(body, &[]);
        let outside = |words: &[Word]| {
            Vec::from_iter(words.iter().map(|word| word.in_any_round(counter, known)))
        };
        let (first, mut last) = (outside(&round.first), outside(&round.pending));
        // Rounds that have no diagonal pile their words up, however many the edge takes.
        let rule = Rule { words: round.start.as_ref().map_or(self.rule.words, |_| 0), ..self.rule };
        if rule.is_crowded(&last, &first) {
            body.push(pause());
            (last, round.start) = (Vec::new(), None);
        }
        let before = self.rule.is_crowded(&self.pending, &first).then(pause);
        if before.is_some() {
            self.pass(known);
        }
        self.first.extend(first.into_iter().filter(|_| self.start.is_some()));
        if is_entered && round.start.is_none() {
            self.pass(known);
        }
        self.pending.extend(last);
        before
    }
}

impl Word {
    fn has_crossed(&self, known: &[Expr]) -> bool {
        self.crossed_if.iter().any(|all| all.iter().all(|one| known.contains(one)))
    }

    /// The same from outside the loop on a counter.
    fn in_any_round(&self, counter: usize, known: &[Expr]) -> Self {
        let steady = self.conditions.iter().filter(|one| !uses(one, counter));
        let conditions = steady.chain(known).cloned().collect();
        Self { side: self.side, conditions, crossed_if: Vec::new() }
    }
}

impl Rule {
    /// A cell gives its words on any side that is an edge.
    fn capacity(self, word: &Word) -> u64 {
        let narrow = self.mesh.iter().filter(|lines| **lines == 1 && word.side.is_none());
        self.words << narrow.count()
    }

    /// How many `earlier` words may cross a side of some cell together with this one.
    fn rivals(self, earlier: &[Word], word: &Word) -> u64 {
        let meets = |other: &&Word| {
            other.side == word.side
                && !other.has_crossed(&word.conditions)
                && self.may_hold(other.conditions.iter().chain(&word.conditions))
        };
        earlier.iter().filter(meets).count() as u64
    }

    /// Whether two lists that each keep the rule may break it together.
    fn is_crowded(self, earlier: &[Word], later: &[Word]) -> bool {
        later.iter().enumerate().any(|(at, word)| {
            let rivals = self.rivals(earlier, word);
            rivals > 0 && rivals + self.rivals(&later[..at], word) >= self.capacity(word)
        })
    }

    /// False only if some conditions contradict each other in every cell.
    fn may_hold<'e>(self, conditions: impl Iterator<Item = &'e Expr>) -> bool {
        let on_mesh = [ROW, COL].map(|axis| {
            [
                position(axis).binary(Binary::Ge, 0),
                position(axis).binary(Binary::Lt, self.mesh[axis]),
            ]
        });
        prover::is_possible(Vec::from_iter(conditions).into_iter().chain(on_mesh.as_flattened()))
    }
}

fn and(known: &[Expr], condition: &Expr) -> Vec<Expr> {
    let parts = condition.conjuncts().into_iter().filter(|part| **part != Expr::TRUE);
    known.iter().chain(parts).cloned().collect()
}

fn pause() -> Statement {
    Statement::Diagonal(Vec::new())
}
