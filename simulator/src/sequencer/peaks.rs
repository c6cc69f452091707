//! Counts the most values that buffers hold at once, though only a feed shows that one was live.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};

use super::lifetimes::Serial;

/// The reads after which the most values may yet prove to have been live.
///
/// A feed raises the count of all reads from some time on. So a read that a later one has caught
/// up with is out of the running, and the counts of the others fall.
#[derive(Default)]
pub(super) struct Peaks {
    /// By a read's touch, how far its count is above the next one's, or above 0.
    pub(super) drops: BTreeMap<Serial, u64>,
    pub(super) highest: u64,
}

impl Peaks {
    pub(super) fn last(&self) -> Serial {
        self.drops.last_key_value().map_or(0, |(read, _)| *read)
    }

    pub(super) fn open(&mut self, read: Serial) {
        if let Some(last) = self.drops.last_entry().filter(|last| *last.get() == 0) {
            last.remove();
        }
        self.drops.insert(read, 0);
    }

    /// The touches that the same reads follow as `touch`.
    pub(super) fn between(&self, touch: Serial) -> std::ops::RangeInclusive<Serial> {
        let before = self.drops.range((Unbounded, Excluded(touch))).next_back();
        let after = self.drops.range((Included(touch), Unbounded)).next();
        before.map_or(1, |(read, _)| read + 1)..=after.map_or(touch, |(read, _)| *read)
    }

    /// So many more values were live after the read `first`, and after all later ones.
    pub(super) fn raise(&mut self, first: Serial, mut values: u64) {
        let Some(mut last) = self.drops.last_entry().filter(|_| values > 0) else { return };
        *last.get_mut() += values;
        while let Some((&read, drop)) = self.drops.range_mut(..first).next_back() {
            if *drop > values {
                *drop -= values;
                return;
            }
            values -= *drop;
            self.drops.remove(&read);
        }
        self.highest += values;
    }
}
