//! The structure of an image. Its loops count from 0, and all their rounds have the same words.

use systole_simulator::program::{Expr, Statement};

use super::command::{Column, Mask};
use super::substitute::Substitution;

/// A loop that runs fewer words than this is not worth a clock for a command after it.
const SHORT: u64 = 48;

#[derive(Clone)]
pub(super) enum Piece {
    /// A statement that holds nothing but transfers.
    Host(Statement),
    Issue(Issue),
    Loop(Rounds, Vec<Piece>),
    /// The host steers the chip past it unless the condition holds.
    When(Expr, Vec<Piece>),
    /// A place in [`Listing::subs`], and the arguments, which only the host needs.
    Call(usize, Vec<Expr>),
    /// Where the host steers the chip to when it comes to the step at this site.
    Entry(usize),
}

#[derive(Clone)]
pub(super) enum Rounds {
    /// At least two.
    Fixed(u64),
    /// The host steers the chip through them.
    Given(Expr),
}

/// A diagonal, or some of its columns.
#[derive(Clone)]
pub(super) struct Issue {
    pub(super) rows: Mask,
    pub(super) columns: Vec<Column>,
    pub(super) is_complete: bool,
    pub(super) given: Option<Given>,
}

/// What a word takes from the static stream.
#[derive(Clone)]
pub(super) struct Given {
    /// The rows and the columns of each arm, in the order of the word's instructions.
    pub(super) arms: Vec<[Expr; 2]>,
    pub(super) constant: Option<Expr>,
}

#[derive(Clone, Default)]
pub(super) struct Listing {
    pub(super) body: Vec<Piece>,
    /// The number of arguments of each, and its body.
    pub(super) subs: Vec<(usize, Vec<Piece>)>,
}

impl Listing {
    /// A word has one command, so a loop that ends with another, or before a jump, needs a word more,
    /// which costs a clock. This writes out the last round of such a loop instead, if it is short.
    pub(super) fn peeled(mut self) -> Self {
        peel_within(&mut self.body, 0, false);
        self.subs.iter_mut().for_each(|(arguments, body)| peel_within(body, *arguments, true));
        self
    }
}

fn peel_within(pieces: &mut Vec<Piece>, variables: usize, ends_in_command: bool) {
    let mut precedes_command = ends_in_command;
    for at in (0..pieces.len()).rev() {
        match &mut pieces[at] {
            Piece::Host(_) => continue,
            Piece::Loop(_, body) => peel_within(body, variables + 1, true),
            Piece::When(_, body) => peel_within(body, variables, true),
            _ => {}
        }
        let is_steered = matches!(
            pieces[at],
            Piece::Loop(Rounds::Given(_), _) | Piece::When(..) | Piece::Call(..)
        );
        if precedes_command {
            peel(pieces, at, variables);
        }
        precedes_command = is_steered;
    }
}

fn peel(pieces: &mut Vec<Piece>, at: usize, variables: usize) {
    let is_short = pieces[at].clocks() < SHORT;
    let Piece::Loop(Rounds::Fixed(rounds), body) = &mut pieces[at] else { return };
    if !is_short {
        return;
    }
    let round = |counter: u64| {
        let mut substitution = Substitution::identity(variables);
        substitution.variables.push((counter as i64).into());
        let mut copy = body.clone();
        copy.iter_mut().for_each(|piece| piece.substitute(&substitution));
        copy
    };
    *rounds -= 1;
    let last = round(*rounds);
    if *rounds == 1 {
        let both = [round(0), last].concat();
        pieces.splice(at..=at, both);
    } else {
        pieces.splice(at + 1..at + 1, last);
    }
}

impl Piece {
    /// The words that it runs, or [`SHORT`] where only the host knows.
    fn clocks(&self) -> u64 {
        match self {
            Self::Host(_) => 0,
            Self::Issue(_) => 1,
            Self::Loop(Rounds::Fixed(rounds), body) => {
                body.iter().map(Self::clocks).sum::<u64>().saturating_mul(*rounds).min(SHORT)
            }
            _ => SHORT,
        }
    }

    fn substitute(&mut self, substitution: &Substitution) {
        let apply = |expr: &mut Expr| *expr = substitution.expr(expr);
        match self {
            Self::Host(statement) => substitution.transfers(statement),
            Self::Issue(Issue { given: Some(Given { arms, constant }), .. }) => {
                arms.iter_mut().flatten().chain(constant).for_each(apply);
            }
            Self::Loop(Rounds::Given(expr), _) | Self::When(expr, _) => apply(expr),
            Self::Call(_, arguments) => arguments.iter_mut().for_each(apply),
            Self::Issue(_) | Self::Loop(..) | Self::Entry(_) => {}
        }
        if let Self::Loop(_, body) | Self::When(_, body) = self {
            body.iter_mut().for_each(|piece| piece.substitute(substitution));
        }
    }
}
