//! Sets of rows or columns, as ascending runs.

use std::ops::Range;

/// Ascending, disjoint, non-empty ranges that do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spans(Vec<Range<usize>>);

impl Spans {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a range that lies past all the others.
    pub(crate) fn push(&mut self, range: Range<usize>) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end == range.start => last.end = range.end,
            _ => self.0.push(range),
        }
    }

    pub(crate) fn ranges(&self) -> &[Range<usize>] {
        &self.0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().cloned().flatten()
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(ExactSizeIterator::len).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Appends the parts that lie in `window` to `parts`, counted from the window's start.
    #[inline]
    pub(crate) fn clip(&self, window: &Range<usize>, parts: &mut Vec<Range<usize>>) {
        let first = self.0.partition_point(|range| range.end <= window.start);
        for range in self.0[first..].iter().take_while(|range| range.start < window.end) {
            let end = range.end.min(window.end);
            parts.push(range.start.saturating_sub(window.start)..end - window.start);
        }
    }

    pub(crate) fn contains(&self, position: usize) -> bool {
        let at = self.0.partition_point(|range| range.end <= position);
        self.0.get(at).is_some_and(|range| range.start <= position)
    }
}
