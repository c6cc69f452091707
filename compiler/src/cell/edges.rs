//! Follows what the edges show.
//!
//! The rich cell has a value on each edge for every register, and the classic cell only one. So
//! each `feed` moves to the instructions that use it, and is repeated there. That needs to know
//! which statements made the value.

use std::collections::BTreeMap;
use std::rc::Rc;

use systole_simulator::program::{
    Action, ArrayId, Binary, Element, Expr, Register, Side, Source, Statement, Sub, Transfer,
};

use super::code::fed_array;
use super::scope::{Scope, both, negated, without};

/// The most statements that are repeated for one use.
const LONGEST_HISTORY: usize = 32;

/// A register on one edge.
pub(super) type Port = (Register, Side);

/// What each port shows at some place in a program. One that is absent shows 0.
#[derive(Clone, Default)]
pub(super) struct Edges(BTreeMap<Port, History>);

#[derive(Clone, Default)]
struct History {
    /// Whether the cells that `feeds` leave out may show something other than 0.
    is_lost: bool,
    /// The latest statements, oldest first.
    feeds: Vec<Transfer>,
}

/// What a block may do to the edges.
#[derive(Default)]
pub(super) struct Effects {
    pub(super) fed: Vec<Port>,
    pub(super) read_into: Vec<ArrayId>,
    pub(super) fed_from: Vec<ArrayId>,
}

impl Effects {
    pub(super) fn of(block: &[Statement], subs: &[Sub]) -> Self {
        let (mut effects, mut is_called) = (Self::default(), vec![false; subs.len()]);
        let mut unread = vec![block];
        while let Some(block) = unread.pop() {
            Statement::visit(block, &mut |statement| match statement {
                Statement::Host(transfer) => {
                    effects.fed_from.extend(fed_array(transfer));
                    match &transfer.action {
                        Action::Feed(side, _) => effects.fed.push((transfer.register, *side)),
                        Action::Read(element) => effects.read_into.push(element.array),
                        _ => {}
                    }
                }
                Statement::Call { sub, .. } if !is_called[*sub] => {
                    is_called[*sub] = true;
                    unread.push(&subs[*sub].body);
                }
                _ => {}
            });
        }
        effects
    }
}

impl Edges {
    pub(super) fn feed(&mut self, side: Side, feed: &Transfer) {
        let history = self.0.entry((feed.register, side)).or_default();
        if feed.cells == Expr::TRUE {
            history.feeds.clear();
        }
        if history.feeds.len() >= LONGEST_HISTORY {
            history.feeds.remove(0);
            history.is_lost = true;
        }
        history.feeds.push(feed.clone());
    }

    /// A `feed` cannot be repeated once its element may have been read into again.
    pub(super) fn read(&mut self, scope: &Scope, cells: &Expr, element: &Element) {
        self.lose(|feed| match &feed.action {
            Action::Feed(_, Source::Element(fed)) if fed.array == element.array => {
                // The read happens in another cell, whose coordinates are two more unknowns.
                let elsewhere = |expr: &Expr| {
                    expr.rewrite(&mut |part| match part {
                        Expr::Row => Some(Expr::Variable(scope.variables)),
                        Expr::Col => Some(Expr::Variable(scope.variables + 1)),
                        _ => None,
                    })
                };
                let pairs = fed.subscripts.iter().zip(&element.subscripts);
                let same = pairs.map(|(a, b)| a.clone().binary(Binary::Eq, elsewhere(b)));
                scope.may_have(Expr::all(same.chain([feed.cells.clone(), elsewhere(cells)])))
            }
            _ => false,
        });
    }

    /// Forgets what a block may have changed.
    pub(super) fn forget(&mut self, effects: &Effects) {
        self.lose(|feed| fed_array(feed).is_some_and(|array| effects.read_into.contains(&array)));
        for port in &effects.fed {
            self.0.insert(*port, History { is_lost: true, feeds: Vec::new() });
        }
    }

    fn lose(&mut self, is_stale: impl Fn(&Transfer) -> bool) {
        for history in self.0.values_mut() {
            if let Some(latest) = history.feeds.iter().rposition(&is_stale) {
                history.feeds.drain(..=latest);
                history.is_lost = true;
            }
        }
    }

    /// The edges after an `if`, given those after its branches.
    pub(super) fn joined(condition: &Expr, mut then: Self, mut otherwise: Self) -> Self {
        let ports: Vec<Port> = then.0.keys().chain(otherwise.0.keys()).copied().collect();
        let mut joined = Self::default();
        for port in ports {
            let [a, b] = [&mut then, &mut otherwise].map(|edges| edges.0.remove(&port));
            if a.is_none() && b.is_none() {
                continue;
            }
            let [a, b] = [a, b].map(Option::unwrap_or_default);
            let common = a.feeds.iter().zip(&b.feeds).take_while(|(a, b)| a == b).count();
            let mut feeds = a.feeds[..common].to_vec();
            for (holds, branch) in [(condition.clone(), &a), (negated(condition), &b)] {
                feeds.extend(branch.feeds[common..].iter().cloned().map(|mut feed| {
                    feed.cells = both(&holds, &feed.cells);
                    feed
                }));
            }
            joined.0.insert(port, History { is_lost: a.is_lost || b.is_lost, feeds });
        }
        joined
    }

    /// The statements that show `readers` their values again, if they are known.
    pub(super) fn replay(
        &self,
        scope: &Scope,
        port: Port,
        readers: &Expr,
    ) -> Option<Rc<[Transfer]>> {
        let (register, side) = port;
        let mut unfed = both(readers, &scope.edge(side));
        let history = self.0.get(&port);
        let mut feeds = Vec::new();
        for feed in history.iter().flat_map(|history| history.feeds.iter().rev()) {
            if scope.may_meet(&unfed, &feed.cells) {
                unfed = without(&unfed, &feed.cells);
                feeds.push(feed.clone());
            }
        }
        if scope.may_have(unfed) {
            if history.is_some_and(|history| history.is_lost) {
                return None;
            }
            feeds.push(Transfer::new(register, Action::Feed(side, Source::Static(0.into()))));
        }
        Some(feeds.into_iter().rev().collect())
    }
}
