//! Times the transfers of a plan. One channel serves a queue in order. When a step ends, the blocks
//! that it stores join the queue, and then as many of those that come next as there are frames for.

use super::layout::Layout;
use super::stays::{FETCHED, KEPT, LEAVES, STORED};
use super::steps::{Step, Use};
use crate::MemorySystem;
use crate::program::Role;

/// The block's last stay is over, so the memory has its values by the time a fetch gets there.
const SETTLED: u16 = 1 << 10;

pub(super) struct Timing {
    /// The clocks that steps wait for their blocks.
    pub(super) waits: u64,
    /// When the last transfer is over.
    pub(super) end: u64,
}

pub(super) fn follow(
    uses: &mut [Use],
    steps: &[Step],
    layout: &Layout,
    system: &MemorySystem,
) -> Timing {
    let mut channel = Channel::new(system);
    // When the blocks of each step are there. The queue has come to the use `ahead`, of step `served`.
    let (mut ready, mut ahead, mut served) = (vec![0; steps.len()], 0, 0);
    let (mut free, mut now, mut waits) = (layout.frames, 0u64, 0);
    for (number, step) in steps.iter().enumerate() {
        while let Some(&next) = uses.get(ahead) {
            if !next.has(KEPT) {
                let is_input = layout.arrays[next.array as usize].role == Role::Input;
                if free == 0 || next.has(FETCHED) && !is_input && !next.has(SETTLED) {
                    break;
                }
                while steps[served].uses.end <= ahead {
                    served += 1;
                }
                let arrival = match next.has(FETCHED) {
                    true => channel.carry(now).saturating_add(system.latency),
                    false => channel.end(),
                };
                (ready[served], free) = (arrival.max(ready[served]), free - 1);
            }
            ahead += 1;
        }
        waits += ready[number].saturating_sub(now);
        now = now.max(ready[number]).saturating_add(step.clocks);
        for at in step.uses.clone() {
            let own = uses[at];
            if own.has(STORED) {
                channel.carry(now);
            }
            if own.has(LEAVES) {
                free += 1;
                own.next().into_iter().for_each(|next| uses[next].flags |= SETTLED);
            }
        }
    }
    Timing { waits, end: channel.end() }
}

struct Channel {
    bytes_per_clock: u64,
    /// Nothing, for a channel that is ideal.
    block_bytes: u64,
    /// The queue is served after so many clocks, and so many bytes of one more.
    clocks: u64,
    bytes: u64,
}

impl Channel {
    fn new(system: &MemorySystem) -> Self {
        let (bytes_per_clock, block_bytes) =
            system.bytes_per_clock.map_or((1, 0), |rate| (rate, system.block_bytes));
        Self { bytes_per_clock, block_bytes, clocks: 0, bytes: 0 }
    }

    /// Adds a block to the queue at some clock, and gives the one by which it has crossed.
    fn carry(&mut self, now: u64) -> u64 {
        if self.clocks < now {
            (self.clocks, self.bytes) = (now, 0);
        }
        self.bytes += self.block_bytes;
        self.clocks = self.clocks.saturating_add(self.bytes / self.bytes_per_clock);
        self.bytes %= self.bytes_per_clock;
        self.end()
    }

    fn end(&self) -> u64 {
        self.clocks.saturating_add((self.bytes > 0).into())
    }
}
