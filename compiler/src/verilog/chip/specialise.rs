//! Splits each loop into stretches of like rounds, so that the image can hold its selectors as bits.

use systole_simulator::program::{Action, Expr, Origin, Statement, Unary};

use super::command::Column;
use super::lanes::{Edge, Selector, fixed_sends, holds, varies};
use super::outline::{Beat, Kind, Outline, Rolled, Step, read_of};
use super::piece::{Given, Issue, Listing, Piece, Rounds};
use super::rounds::{Classifier, Excess, Run, selection};
use super::substitute::{Substitution, folded, literal};

/// The most terms of an argument of a sub that is copied.
const MOST_TERMS: usize = 64;

pub(super) fn specialise<'a, 'p>(
    outline: &'a Outline<'p>,
    classifier: &mut Classifier<'a, 'p>,
) -> Result<Listing, Excess> {
    let mut specialiser = Specialiser { outline, classifier };
    let mut body = specialiser.steered(&outline.body, &Scope::default())?;
    if outline.body.last().is_some_and(Step::is_steered) {
        body.push(Piece::Entry(outline.sites));
    }
    // The chip comes to its first step by itself.
    if matches!(body.first(), Some(Piece::Entry(_))) {
        body.remove(0);
    }
    let mut subs = Vec::new();
    for sub in outline.rolled_subs() {
        let arguments = outline.program.subs[sub].arguments.len();
        let scope = Scope { names: Substitution::identity(arguments), values: vec![0; arguments] };
        subs.push((arguments, specialiser.steered(&outline.subs[sub], &scope)?));
    }
    Ok(Listing { body, subs })
}

/// The program's variables.
#[derive(Clone, Default)]
struct Scope {
    /// In terms of the image's variables.
    names: Substitution,
    /// In the first round of the image's loops, which stands for the others.
    values: Vec<i64>,
}

impl Scope {
    fn with(&self, name: Expr, value: i64, depth: usize) -> Self {
        let mut scope = self.clone();
        scope.names.variables.push(name);
        scope.names.depth = depth;
        scope.values.push(value);
        scope
    }

    /// Moves the innermost variable on.
    fn advance(&mut self, by: Expr, rounds: u64) {
        if let Some((name, value)) = self.names.variables.last_mut().zip(self.values.last_mut()) {
            *name = folded(&(by + name.clone()), &|_| None);
            *value = value.wrapping_add_unsigned(rounds);
        }
    }
}

struct Specialiser<'a, 'p, 'c> {
    outline: &'a Outline<'p>,
    classifier: &'c mut Classifier<'a, 'p>,
}

impl Specialiser<'_, '_, '_> {
    fn block(&mut self, steps: &[Step<'_>], scope: &Scope) -> Result<Vec<Piece>, Excess> {
        let mut pieces = Vec::new();
        for step in steps {
            pieces.extend(self.step(step, scope)?);
        }
        Ok(pieces)
    }

    /// A block that the host steers the chip into.
    fn steered(&mut self, steps: &[Step<'_>], scope: &Scope) -> Result<Vec<Piece>, Excess> {
        let mut pieces = Vec::new();
        for stretch in steps.chunk_by(|a, b| !a.is_steered() && !b.is_steered()) {
            pieces.extend((!stretch[0].is_steered()).then_some(Piece::Entry(stretch[0].site)));
            pieces.extend(self.block(stretch, scope)?);
        }
        Ok(pieces)
    }

    fn step(&mut self, step: &Step<'_>, scope: &Scope) -> Result<Vec<Piece>, Excess> {
        let Scope { names, values } = scope;
        match &step.kind {
            Kind::Beat(beat) => Ok(self.beat(beat, step.is_streamed, scope)),
            Kind::For { start, end, body } if step.is_streamed => {
                let rounds = names.expr(&((*end).clone() - (*start).clone()));
                let mut inner = scope.with(names.expr(start), 0, names.depth + 1);
                inner.advance(Expr::Variable(names.depth), 0);
                Ok(vec![Piece::Loop(Rounds::Given(rounds), self.steered(body, &inner)?)])
            }
            Kind::For { start, body, .. } => {
                let runs = self.classifier.runs(step, &mut values.clone())?;
                let first = start.integer(values).unwrap_or(0);
                self.runs(&runs, body, scope.with(names.expr(start), first, names.depth))
            }
            Kind::If { condition, then, otherwise } if step.is_streamed => {
                let mut pieces = Vec::new();
                let condition = names.expr(condition);
                let opposite = condition.clone().unary(Unary::Not);
                for (condition, steps) in [(condition, then), (opposite, otherwise)] {
                    if !steps.is_empty() {
                        pieces.push(Piece::When(condition, self.steered(steps, scope)?));
                    }
                }
                Ok(pieces)
            }
            Kind::If { condition, then, otherwise } => {
                self.block(if holds(condition, values) { then } else { otherwise }, scope)
            }
            Kind::Call { sub, arguments } => self.call(*sub, arguments, scope),
        }
    }

    fn call(
        &mut self,
        sub: usize,
        arguments: &[Expr],
        scope: &Scope,
    ) -> Result<Vec<Piece>, Excess> {
        let variables: Vec<_> = arguments.iter().map(|part| scope.names.expr(part)).collect();
        if let Some(place) = self.outline.rolled_subs().position(|rolled| rolled == sub) {
            return Ok(vec![Piece::Call(place, variables)]);
        }
        let is_long = |argument: &Expr| {
            let mut terms = 0..MOST_TERMS;
            argument.any(&mut |_| terms.next().is_none())
        };
        if variables.iter().any(is_long) {
            return Err(Excess(Some(Rolled::Sub(sub))));
        }
        let values =
            arguments.iter().map(|part| part.integer(&scope.values).unwrap_or(0)).collect();
        let names = Substitution { variables, depth: scope.names.depth };
        self.block(&self.outline.subs[sub], &Scope { names, values })
    }

    /// The innermost variable of `scope` is the loop's counter, at the first of these rounds.
    fn runs(
        &mut self,
        runs: &[Run],
        body: &[Step<'_>],
        mut scope: Scope,
    ) -> Result<Vec<Piece>, Excess> {
        let mut pieces = Vec::new();
        for run in runs {
            match run {
                Run::One(_) => pieces.extend(self.block(body, &scope)?),
                Run::Repeat(pattern, times) => {
                    let (mut inner, length) = (scope.clone(), run.rounds() / times);
                    inner.advance(Expr::from(length as i64) * Expr::Variable(scope.names.depth), 0);
                    inner.names.depth += 1;
                    pieces.extend(repeated(*times, self.runs(pattern, body, inner)?));
                }
            }
            scope.advance((run.rounds() as i64).into(), run.rounds());
        }
        Ok(pieces)
    }

    fn beat(&self, beat: &Beat<'_>, is_streamed: bool, scope: &Scope) -> Vec<Piece> {
        let mut pieces = Vec::new();
        if is_streamed {
            pieces.extend(self.streamed(beat, &scope.names).into_iter().map(Piece::Issue));
        } else if beat.has_diagonal {
            let (rows, columns) = selection(self.outline, beat, &scope.values);
            pieces.push(Piece::Issue(Issue { rows, columns, is_complete: true, given: None }));
        }
        for transfer in beat.transfers {
            let is_settled = !is_streamed && read_of(transfer).is_some();
            let mut statement = transfer.clone();
            if let Statement::Host(read) = &mut statement
                && is_settled
            {
                read.cells = folded(&read.cells, &|leaf| match leaf {
                    Expr::Variable(at) => Some(scope.values[*at].into()),
                    _ => None,
                });
            }
            scope.names.transfers(&mut statement);
            pieces.extend(self.has_effect(&statement).then_some(Piece::Host(statement)));
        }
        pieces
    }

    fn streamed(&self, beat: &Beat<'_>, names: &Substitution) -> Vec<Issue> {
        let program = self.outline.program;
        let (groups, mut issues) = (beat.groups(program.cols), Vec::new());
        for (at, group) in groups.iter().enumerate() {
            let mut columns: Vec<_> = group.iter().map(|part| part.column).collect();
            columns.resize(program.cols, Column::default());
            let arms = group.iter().map(|part| [&part.arm.rows, &part.arm.cols]);
            let arms = arms.map(|selectors| selectors.map(|part| names.expr(part))).collect();
            let constant = group.iter().find_map(|arm| arm.constant).map(|part| names.expr(part));
            issues.push(Issue {
                rows: vec![false; program.rows],
                columns,
                is_complete: beat.has_diagonal && at + 1 == groups.len(),
                given: Some(Given { arms, constant }),
            });
        }
        issues
    }

    /// False for a transfer that plainly selects no cell.
    fn has_effect(&self, statement: &Statement) -> bool {
        let program = self.outline.program;
        match statement {
            Statement::Host(transfer) if let Action::Feed(side, _) = transfer.action => {
                let edge = Edge::whole(program, side);
                Selector::possible(&edge.along(&transfer.cells), edge.places).contains(&true)
            }
            Statement::Host(read) => {
                varies(&read.cells) || !fixed_sends(program, statement).is_empty()
            }
            Statement::If { condition, otherwise, .. } => {
                literal(condition) != Some(0) || !otherwise.is_empty()
            }
            _ => true,
        }
    }
}

/// A loop with no diagonal is the host's alone: a lane sends once, however often it is read.
fn repeated(times: u64, body: Vec<Piece>) -> Option<Piece> {
    let transfer = |piece: &Piece| match piece {
        Piece::Host(statement) => Some(statement.clone()),
        _ => None,
    };
    match body.iter().map(transfer).collect::<Option<Vec<_>>>() {
        None => Some(Piece::Loop(Rounds::Fixed(times), body)),
        Some(body) if body.is_empty() => None,
        Some(body) => Some(Piece::Host(Statement::For {
            counter: Some("t".into()),
            start: 0.into(),
            end: (times as i64).into(),
            body,
            origin: Origin::NONE,
        })),
    }
}
