//! The memory behind the mesh. It listens to a program once more, and changes no value.
//!
//! All addresses are known ahead, so transfers follow a plan:
//!
//! 1. [`steps`] cuts the run into short *steps*, and lists the blocks that each uses.
//! 2. [`stays`] decides from which use to which each block *stays* in the buffer.
//! 3. [`channel`] moves the blocks as early as there is room, and finds when the mesh must wait.
//!
//! [`edges`] counts the stalls of crowded edge cells, and [`energy`] prices the instructions.

mod channel;
mod edges;
mod energy;
mod layout;
#[cfg(test)]
mod literal;
mod stays;
mod steps;
#[cfg(test)]
mod tests;

use crate::program::{Origin, Register, Side};
use crate::sequencer::{Diagonal, Elements, Listener, Payload, Plan, Strip, play};
use crate::{Energy, MemorySystem, ProgramError, Report, Usage};
use edges::Edges;
use energy::Work;
use layout::Layout;
use steps::{FED, MOST_USES, Period, Steps, WRITTEN};

/// What a plan with this report asks of a memory system.
pub(crate) fn usage(
    plan: &Plan<'_>,
    system: &MemorySystem,
    report: &Report,
) -> Result<Usage, ProgramError> {
    let layout = Layout::new(plan.program, &report.domain, system)?;
    let mut recorder = Recorder {
        steps: Steps::new(&layout),
        edges: system.edge_words.map(|words| Edges::new(plan.program, words)),
        work: Work::new(plan),
        period: Period::new(report),
        edge_stalls: 0,
    };
    let played = play(plan, &mut recorder);
    if recorder.steps.is_full() {
        let message =
            format!("the run is past the limit on uses of blocks that are planned ({MOST_USES})");
        return Err(
            ProgramError::new(Origin::NONE, message).hint("a larger `block` in [memory] has fewer")
        );
    }
    played?;
    recorder.wait_for_edges(0);

    let Recorder { steps, work, edge_stalls, .. } = recorder;
    let (mut uses, steps) = steps.finish();
    let moved = stays::plan(&mut uses, &steps, &layout);
    let timing = channel::follow(&mut uses, &steps, &layout, system);
    let stalls = (edge_stalls + timing.waits).max(timing.end.saturating_sub(report.period));

    let names = plan.program.arrays.iter().map(|array| array.name.clone());
    let bytes = moved.blocks.iter().map(|both| both.map(|blocks| blocks * system.block_bytes));
    let arrays = Vec::from_iter(names.zip(bytes));
    let [memory_bytes_in, memory_bytes_out] =
        [0, 1].map(|way| arrays.iter().map(|(_, both)| both[way]).sum::<u64>());
    let traffic = (memory_bytes_in + memory_bytes_out) as f64;
    let energy = Energy {
        buffer: (traffic + (report.bytes_in + report.bytes_out) as f64) * system.buffer_price(),
        memory: traffic * system.prices.memory,
        ..work.energy(plan.program, &report.domain, &system.prices)
    };
    Ok(Usage {
        memory_bytes_in,
        memory_bytes_out,
        compulsory_bytes: moved.compulsory * system.block_bytes,
        stalls,
        edge_stalls,
        elapsed: report.total_time.saturating_add(stalls),
        energy,
        arrays,
    })
}

struct Recorder<'a, 'p> {
    steps: Steps<'a>,
    edges: Option<Edges>,
    work: Work<'p>,
    period: Period,
    edge_stalls: u64,
}

impl Recorder<'_, '_> {
    /// Lets the transfers since the last diagonal cross the edges, and so many clocks pass.
    fn wait_for_edges(&mut self, clocks: u64) {
        let needed = self.edges.as_mut().map_or(0, Edges::settle);
        let stalls = needed.saturating_sub(self.period.pace);
        self.edge_stalls += stalls;
        self.steps.pass(clocks + stalls);
    }
}

impl<'p> Listener<'p> for Recorder<'_, 'p> {
    fn load(&mut self, _: Register, strip: Strip, payload: Payload) {
        self.steps.touch(&payload, strip.positions.len(), FED);
        if let (Some(edges), Ok(_)) = (&mut self.edges, payload.element(0)) {
            edges.load(strip);
        }
    }

    fn feed(&mut self, _: Register, side: Side, strip: Strip, payload: Payload) {
        self.steps.touch(&payload, strip.positions.len(), FED);
        if let (Some(edges), Ok(_)) = (&mut self.edges, payload.element(0)) {
            edges.feed(side, strip);
        }
    }

    fn read(&mut self, _: Register, strip: Strip, elements: Elements) {
        self.steps.touch(&Payload::Elements(elements), strip.positions.len(), WRITTEN);
        if let Some(edges) = &mut self.edges {
            edges.read(strip);
        }
    }

    fn diagonal(&mut self, _: u64, diagonal: &Diagonal<'p>) {
        self.work.count(diagonal);
        let clocks = self.period.tick(diagonal);
        self.wait_for_edges(clocks);
    }

    fn gives_up(&self) -> bool {
        self.steps.is_full()
    }
}
