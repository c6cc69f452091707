//! Which runs wait for which, and how long they take on several meshes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The runs of a task in order. Whatever is added next needs the last step.
#[derive(Default)]
pub(super) struct Schedule(Vec<Step>);

struct Step {
    /// The clocks of a run. A step without them takes no mesh, and only joins others.
    time: Option<u64>,
    /// Earlier steps.
    needs: Vec<usize>,
}

impl Schedule {
    pub(super) fn add_run(&mut self, time: u64) {
        self.0.push(Step { time: Some(time), needs: self.last() });
    }

    /// Adds branches that need nothing from one another.
    pub(super) fn add_side_by_side(&mut self, branches: Vec<Self>) {
        let fork = self.last();
        let mut ends = fork.clone();
        for Self(steps) in branches {
            let offset = self.0.len();
            self.0.extend(steps.into_iter().map(|Step { time, needs }| match needs.is_empty() {
                true => Step { time, needs: fork.clone() },
                false => Step { time, needs: needs.iter().map(|step| step + offset).collect() },
            }));
            ends.extend(self.last());
        }
        self.0.push(Step { time: None, needs: ends });
    }

    /// The clocks until the last run ends, if runs take free meshes in the order that they get ready.
    pub(super) fn elapsed(&self, meshes: usize) -> u64 {
        let steps = &self.0;
        let mut followers = vec![Vec::new(); steps.len()];
        for (at, step) in steps.iter().enumerate() {
            step.needs.iter().for_each(|&need| followers[need].push(at));
        }
        let mut missing: Vec<_> = steps.iter().map(|step| step.needs.len()).collect();
        let mut ready_at = vec![0; steps.len()];
        let first = (0..steps.len()).filter(|&at| missing[at] == 0);
        let mut ready: BinaryHeap<_> = first.map(|at| Reverse((0, at))).collect();
        let mut free_at = BinaryHeap::from(vec![Reverse(0); meshes.min(steps.len())]);
        let mut elapsed = 0;
        while let Some(Reverse((mut clock, at))) = ready.pop() {
            if let (Some(time), Some(mut mesh)) = (steps[at].time, free_at.peek_mut()) {
                clock = clock.max(mesh.0) + time;
                mesh.0 = clock;
            }
            elapsed = elapsed.max(clock);
            for &next in &followers[at] {
                ready_at[next] = clock.max(ready_at[next]);
                missing[next] -= 1;
                if missing[next] == 0 {
                    ready.push(Reverse((ready_at[next], next)));
                }
            }
        }
        elapsed
    }

    fn last(&self) -> Vec<usize> {
        Vec::from_iter(self.0.len().checked_sub(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(times: &[u64]) -> Schedule {
        let mut schedule = Schedule::default();
        times.iter().for_each(|&time| schedule.add_run(time));
        schedule
    }

    #[test]
    fn a_run_waits_for_a_mesh_and_for_what_it_needs() {
        let mut nested = chain(&[]);
        nested.add_side_by_side(vec![chain(&[10]), chain(&[10])]);
        let mut whole = chain(&[1]);
        whole.add_side_by_side(vec![chain(&[10, 5]), chain(&[]), nested]);
        whole.add_run(100);
        assert_eq!([1, 2, 3, usize::MAX].map(|meshes| whole.elapsed(meshes)), [136, 121, 116, 116]);
    }
}
