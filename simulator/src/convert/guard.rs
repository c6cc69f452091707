//! Finds a static condition that says when an arm selects a cell, so that an arm which selects
//! none need not cost a diagonal of its own.
//!
//! The bounds on `row` and `col` suggest tests. The survey then tries them on every diagonal,
//! so a test is trusted for what it did, not for its form.

use crate::Program;
use crate::program::{Arm, Binary, Expr};

pub(super) struct Guard {
    /// Conditions that have held whenever the arm selected a cell, and whether each ever failed.
    tests: Vec<(Expr, bool)>,
    /// Whether one has also failed whenever it selected none.
    pub(super) exact: bool,
}

impl Guard {
    pub(super) fn new(arm: &Arm, program: &Program) -> Self {
        let rows = suggest(&arm.rows, &Expr::Row, program.rows);
        let cols = suggest(&arm.cols, &Expr::Col, program.cols);
        Self {
            tests: rows.into_iter().chain(cols).map(|test| (test, false)).collect(),
            exact: true,
        }
    }

    pub(super) fn observe(&mut self, variables: &[i64], selects: bool) {
        let mut explained = selects;
        self.tests.retain_mut(|(test, failed)| match test.value(variables) {
            Ok(value) if !value.is_zero() => true,
            Ok(_) if !selects => {
                // The first test to fail is enough.
                *failed |= !std::mem::replace(&mut explained, true);
                true
            }
            _ => {
                self.exact &= !*failed;
                false
            }
        });
        self.exact &= explained;
    }

    /// Holds whenever the arm selects a cell.
    pub(super) fn condition(&self) -> Expr {
        Expr::all(self.tests.iter().filter(|(_, failed)| *failed).map(|(test, _)| test.clone()))
    }
}

/// Eliminates `axis` from a condition: each lower bound must lie below each upper bound.
fn suggest(condition: &Expr, axis: &Expr, extent: usize) -> Vec<Expr> {
    use Binary::*;
    let is_free = |expr: &Expr| !expr.any(&mut |part| part == axis);
    let (zero, extent) = (Expr::from(0), Expr::from(extent as i64));
    // Each bound comes with the gap between it and the nearest position that it allows.
    let (mut lows, mut highs) = (vec![(&zero, 0)], vec![(&extent, 1)]);
    let mut tests = Vec::new();
    for conjunct in condition.conjuncts() {
        match conjunct {
            _ if is_free(conjunct) => tests.push(conjunct.clone()),
            Expr::Binary(op @ (Eq | Lt | Le | Gt | Ge), sides) => {
                let (bound, is_upper) = match &**sides {
                    [left, right] if left == axis && is_free(right) => {
                        (right, matches!(op, Lt | Le))
                    }
                    [left, right] if right == axis && is_free(left) => {
                        (left, matches!(op, Gt | Ge))
                    }
                    _ => continue,
                };
                let bound = (bound, u8::from(matches!(op, Lt | Gt)));
                highs.extend((is_upper || *op == Eq).then_some(bound));
                lows.extend((!is_upper).then_some(bound));
            }
            _ => {}
        }
    }
    for &(low, above) in &lows {
        tests.extend(highs.iter().map(|&(high, below)| match above + below {
            0 => low.clone().binary(Le, high.clone()),
            1 => low.clone().binary(Lt, high.clone()),
            _ => (low.clone() + 1).binary(Lt, high.clone()),
        }));
    }
    tests
}
