//! Runs a loop on a tile as one piece of vector code, where that can be done and pays.
//!
//! Such code keeps only the registers that a later round needs. So the last round is left to run
//! a diagonal at a time, which gives all the others their values.

use std::collections::BTreeMap;

use super::context::Context;
use super::edges::{Edges, Links, Relay};
use super::events::{Event, Loop};
use super::layout::Layout;
use super::script::Way;
use super::supply::Direct;
use super::vector::{Code, Part, Piece, Rounds, Sink, Tap};
use super::visit::{Stop, Work};
use super::worker::Worker;
use crate::domain::Arithmetic;

/// In a tile of so few cells, computing them all costs no more than picking out some.
const FEW_CELLS: usize = 1024;
/// The shortest wavefront that is worth a vector.
const SHORTEST_FRONT: usize = 16;

/// The bodies that a thread has met, by their pieces.
#[derive(Default)]
pub(super) struct Fuser(BTreeMap<Vec<Piece>, Body>);

/// A body has no code if it cannot be fused that way.
struct Body {
    pieces: Vec<Piece>,
    straight: Option<Code>,
    /// Lowered when it is first wanted.
    skewed: Option<Option<Code>>,
}

impl Fuser {
    /// Gives how many rounds it has run: none, or all but the last. Only strands can be fed `direct`.
    pub(super) fn run<'a, A: Arithmetic>(
        &mut self,
        &Work { context, events, feeds }: &Work<'_, 'a, '_, A::Value>,
        worker: &mut Worker<'_, A>,
        found: &Loop,
        Stop { at, tile, .. }: &mut Stop<'_, '_, A::Value>,
        [own, onward]: [&mut Relay<A::Value>; 2],
        direct: Option<&Direct<'_, A::Value>>,
    ) -> usize {
        let (mut pieces, mut groups, mut taps) =
            (Vec::with_capacity(2 * found.body.len()), Vec::new(), Vec::new());
        let (mut places, mut taken) = (0, 0);
        for event in &events.all[found.body.clone()] {
            let (pass, first, misses) = match *event {
                Event::Diagonal { pass, first, misses, .. } => {
                    (&events.passes[pass as usize], first, misses)
                }
                Event::Read { read, .. } => {
                    let read = &events.reads[read as usize];
                    let (line, _) = tile.share(&read.strip);
                    let (start, cells) = (tile.taken.len() + taken, line.cells());
                    if cells > 0 {
                        pieces.push(Piece::Tap(read.register));
                        taps.push(Tap { line, sink: Sink::Host, start });
                    }
                    taken += cells;
                    continue;
                }
            };
            let links = Links { all: &pass.links, first: first as usize };
            pieces.push(Piece::Diagonal { misses });
            places += links.all.len();
            if !pass.tiles.contains(at) {
                continue;
            }
            let Some(script) = pass.script(context, *at) else { return 0 };
            for (group, way) in script.groups.all().iter().zip(&script.ways) {
                let issue = &pass.diagonal.issues[group.issue];
                pieces.push(Piece::Group { instruction: issue.instruction, shape: way.shape });
                let constants = issue.immediates.import(&worker.arithmetic).constants;
                groups.push((way, script.region(tile.layout, group), constants, links));
            }
            for (place, register) in links.on(context.upstream).filter(|_| *at + 1 < pass.tiles.end)
            {
                pieces.push(Piece::Tap(register));
                let line = tile.seam(context.upstream);
                taps.push(Tap { line, sink: Sink::NextTile, start: onward.start(place) });
            }
        }
        let (rounds, ways) = (found.rounds - 1, groups.iter().map(|(way, ..)| *way));
        let Some(kept) = self
            .choose(context, pieces, (tile.layout, &taps), &ways.collect::<Vec<_>>(), rounds)
            .filter(|_| tile.is_sound())
        else {
            return 0;
        };
        let Some(code) = kept else { return 0 };
        if direct.is_some() && !code.is_all_strands(tile.layout, &taps) {
            return 0;
        }

        let parts: Vec<_> = (groups.iter())
            .map(|(_, region, constants, links)| Part { region: *region, constants, links: *links })
            .collect();
        let before = tile.taken.len();
        tile.taken.resize(before + rounds * taken, worker.arithmetic.integer(0));
        let sinks = [(&mut tile.taken[..], taken), (&mut onward.values[..], places * own.seam)];
        let places = if direct.is_some() { 0 } else { places };
        let job = Rounds { rounds, places, parts: &parts, taps: &taps, sinks };
        let mut edges = Edges::new(context, *at, feeds, own);
        edges.direct = direct;
        let note = |way| context.note(way);
        if worker.vectors.run_rounds(code, &mut tile.planes, tile.layout, job, &edges, &note) {
            return rounds;
        }
        if direct.is_none() {
            // Some cell has faulted or has outgrown its word, and would again.
            context.note("fused loop undone");
            *kept = None;
        }
        tile.taken.truncate(before);
        0
    }

    /// The entry with the code for a body, or with none if it cannot be fused.
    fn choose(
        &mut self,
        context: &Context<'_, '_>,
        pieces: Vec<Piece>,
        (layout @ Layout { height, width, .. }, taps): (Layout, &[Tap]),
        ways: &[&Way<'_>],
        rounds: usize,
    ) -> Option<&mut Option<Code>> {
        let target = context.target.as_ref().filter(|_| !ways.is_empty())?;
        let lower = |pieces: &Vec<Piece>, skewed| {
            Code::of_loop(context.plan, target, pieces, skewed, &|register| context.lags(register))
        };
        let is_dense = |way: &&Way<'_>| 4 * way.cells >= height * width;
        let Body { pieces, straight, skewed } = self.0.entry(pieces).or_insert_with_key(|pieces| {
            Body { pieces: pieces.clone(), straight: lower(pieces, false), skewed: None }
        });

        // Several rows are computed in full while their wavefront enters and leaves.
        let is_long = if target.is_one_row { SHORTEST_FRONT } else { 2 * width };
        let has_chain = straight.as_ref().is_none_or(|code| code.scans_rows_of(layout, taps));
        if has_chain
            && width >= SHORTEST_FRONT
            && rounds >= is_long
            && ways.iter().any(|way| way.shape.west && is_dense(way))
        {
            let skewed = skewed.get_or_insert_with(|| lower(pieces, true));
            if skewed.is_some() {
                return Some(skewed);
            }
        }
        let is_quick = height * width <= FEW_CELLS && !straight.as_ref()?.is_slow;
        let has_vectors = ways.iter().any(|way| way.vector.is_some());
        (has_vectors && (is_quick || ways.iter().all(is_dense))).then_some(straight)
    }
}
