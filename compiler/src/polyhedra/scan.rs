//! Lists and counts the points of a bounded set, for evaluation and for pictures.

use std::ops::Range;

use super::Polyhedron;

/// A loop nest over some variables of a set. The earlier variables are given.
#[derive(Clone, Debug)]
pub(crate) struct Scanner {
    first: usize,
    given: Polyhedron,
    /// For each variable, its bounds by the earlier ones.
    levels: Vec<Polyhedron>,
}

impl Scanner {
    pub(crate) fn new(set: &Polyhedron, variables: Range<usize>) -> Self {
        let (first, mut given, mut levels) = (variables.start, set.clone(), Vec::new());
        for variable in variables.rev() {
            levels.insert(0, given.keeping(|form| form.uses(variable)));
            given = given.without(variable);
        }
        Self { first, given, levels }
    }

    /// For each variable, its bounds by the earlier ones.
    pub(crate) fn levels(&self) -> &[Polyhedron] {
        &self.levels
    }

    /// Those that it runs through.
    pub(crate) fn variables(&self) -> Range<usize> {
        self.first..self.first + self.levels.len()
    }

    /// What the given variables must meet for there to be a point.
    pub(crate) fn given(&self) -> &Polyhedron {
        &self.given
    }

    /// Extends `point` in every way, in ascending order, and stops at the first error.
    pub(crate) fn visit<E>(
        &self,
        point: &mut Vec<i64>,
        visit: &mut dyn FnMut(&mut Vec<i64>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.given.holds_at(point) {
            self.descend(self.levels.len(), point, visit)
        } else {
            Ok(())
        }
    }

    fn descend<E>(
        &self,
        depth: usize,
        point: &mut Vec<i64>,
        visit: &mut dyn FnMut(&mut Vec<i64>) -> Result<(), E>,
    ) -> Result<(), E> {
        let variable = point.len();
        if variable == self.first + depth {
            return visit(point);
        }
        let (low, high) = self.levels[variable - self.first].interval(variable, point);
        for value in low..=high {
            point.truncate(variable);
            point.push(value);
            self.descend(depth, point, visit)?;
        }
        point.truncate(variable);
        Ok(())
    }

    /// How many points extend `point`, or some number above `cap`.
    pub(crate) fn count(&self, point: &[i64], cap: u64) -> u64 {
        let Some(innermost) = self.levels.last().filter(|_| self.given.holds_at(point)) else {
            return self.given.holds_at(point).into();
        };
        let mut count = 0u64;
        let _ = self.descend(self.levels.len() - 1, &mut point.to_vec(), &mut |outer| {
            let (low, high) = innermost.interval(outer.len(), outer);
            count = count.saturating_add(high.saturating_sub(low).saturating_add(1).max(0) as u64);
            if count > cap { Err(()) } else { Ok(()) }
        });
        count
    }
}
