//! Decides how a diagonal runs on a tile, so that one that repeats is decided once.

use std::ops::Range;
use std::sync::OnceLock;

use super::context::Context;
use super::groups::{Group, Groups};
use super::layout::{Block, Layout, Region, hull};
use super::vector;
use crate::program::{Register, Side};
use crate::sequencer::Diagonal;

/// All that a tile does for one diagonal.
#[derive(Default)]
pub(super) struct Script<'a> {
    /// The selected rows, counted from the tile's first.
    pub(super) rows: Vec<Range<usize>>,
    /// None if no cell of the tile is selected.
    pub(super) groups: Groups,
    /// The registers that are read from the east or south, each with whether a cell's neighbour
    /// there may write it first.
    pub(super) recalled: Vec<(Register, bool)>,
    /// The registers that are written and keep their past.
    pub(super) opened: Vec<Register>,
    /// One for each group.
    pub(super) ways: Vec<Way<'a>>,
}

/// How a group runs.
pub(super) struct Way<'a> {
    pub(super) shape: vector::Shape,
    /// How many cells it has.
    pub(super) cells: usize,
    /// `None` to go cell by cell.
    pub(super) vector: Option<&'a vector::Code>,
}

impl<'a> Script<'a> {
    /// Overwrites the script with the one for a tile.
    pub(super) fn write(
        &mut self,
        context: &'a Context<'_, '_>,
        diagonal: &Diagonal<'_>,
        tile: &Block,
    ) {
        self.rows.clear();
        diagonal.rows.clip(&tile.rows, &mut self.rows);
        let cols = if self.rows.is_empty() { 0..0 } else { tile.cols.clone() };
        self.groups.arrange(context, diagonal, &cols);
        self.note_effects(context, diagonal);
        self.choose_ways(context, diagonal, tile);
    }

    #[inline]
    pub(super) fn region<'s>(&'s self, layout: Layout, group: &'s Group) -> Region<'s> {
        Region { layout, rows: &self.rows, runs: &group.runs, mask: &group.mask }
    }

    fn note_effects(&mut self, context: &Context<'_, '_>, diagonal: &Diagonal<'_>) {
        self.recalled.clear();
        self.opened.clear();
        for issue in &diagonal.issues {
            let instruction = &context.plan.instructions[issue.instruction];
            for (register, _) in instruction.links.iter().filter(|(_, side)| side.lags()) {
                self.recalled.push((*register, false));
            }
            for (target, _) in instruction.assignments.iter().filter(|(it, _)| context.lags(*it)) {
                self.opened.push(*target);
            }
        }
        if !self.recalled.is_empty() && self.groups.are_interleaved() {
            for (register, freeze) in &mut self.recalled {
                *freeze = self.opened.contains(register);
            }
        }
    }

    fn choose_ways(&mut self, context: &'a Context<'_, '_>, diagonal: &Diagonal<'_>, tile: &Block) {
        let rows: usize = self.rows.iter().map(ExactSizeIterator::len).sum();
        let target = context.target.as_ref().filter(|_| context.stuck_in(tile).is_empty());
        self.ways.clear();
        for group in self.groups.all() {
            let (instruction, cells) =
                (diagonal.issues[group.issue].instruction, rows * group.cols);
            let shape = vector::Shape {
                north: rows > self.rows.len(),
                west: group.cols > group.runs.len(),
                whole: cells == tile.cells(),
            };
            let lanes = || {
                let vectors = context
                    .layout
                    .vectors(&Block { rows: hull(&self.rows), cols: hull(&group.runs) });
                vectors.lanes()
            };
            let vector = (target.filter(|_| vector::pays(cells, lanes(), tile.cells())))
                .and_then(|target| {
                    context.codes[instruction].1.get(context.plan, target, instruction, shape)
                })
                .filter(|code| !code.is_slow || 2 * cells >= lanes());
            self.ways.push(Way { shape, cells, vector });
        }
    }
}

/// Overwrites `links` with each neighbour's register that a diagonal reads, once.
pub(super) fn list_links(
    context: &Context<'_, '_>,
    diagonal: &Diagonal<'_>,
    links: &mut Vec<(Register, Side)>,
) {
    links.clear();
    for issue in &diagonal.issues {
        for link in &context.plan.instructions[issue.instruction].links {
            if !links.contains(link) {
                links.push(*link);
            }
        }
    }
}

/// A diagonal that is kept: because it repeats, or until its batch runs.
pub(super) struct Pass<'a, 'p> {
    pub(super) diagonal: Diagonal<'p>,
    pub(super) links: Vec<(Register, Side)>,
    /// Whether some link is to the east or south.
    pub(super) lags: bool,
    /// The tiles that it runs in, or reads at their seam with one of those.
    pub(super) tiles: Range<usize>,
    /// Tiles that all have one script: the only one, or full ones that a selector covers.
    plain: Range<usize>,
    script: Script<'a>,
    /// If it repeats, the scripts of the other `tiles`.
    others: Vec<OnceLock<Box<Script<'a>>>>,
}

impl<'a, 'p> Pass<'a, 'p> {
    pub(super) fn new(context: &'a Context<'_, 'p>, diagonal: &Diagonal<'p>) -> Self {
        let (mut script, mut links) = (Script::default(), Vec::new());
        list_links(context, diagonal, &mut links);
        let (rows, cols) = (diagonal.rows.ranges(), diagonal.columns());
        let widest = diagonal.runs.iter().map(|(run, _)| run).max_by_key(|run| run.len());
        let (covered, size) = context
            .along(Block { rows: rows[0].clone(), cols: widest.cloned().unwrap_or_default() });
        let plain = match context.tiles.len() {
            1 => 0..1,
            _ if context.stuck.is_empty() => covered.start.div_ceil(size)..covered.end / size,
            _ => 0..0,
        };
        if !plain.is_empty() {
            script.write(context, diagonal, &context.tiles[plain.start]);
        }
        let [rows, cols] = [hull(rows), cols].map(|lines| lines.start.saturating_sub(1)..lines.end);
        let tiles = context.tiles_of(Block { rows, cols });
        let kept = if diagonal.key.is_some() && tiles != plain { tiles.len() } else { 0 };
        let others = (0..kept).map(|_| OnceLock::new()).collect();
        let lags = links.iter().any(|(_, side)| side.lags());
        Self { diagonal: diagonal.clone(), links, lags, tiles, plain, script, others }
    }

    /// The script of one of its tiles, unless that is not worth keeping.
    #[inline]
    pub(super) fn script(&self, context: &'a Context<'_, '_>, tile: usize) -> Option<&Script<'a>> {
        if self.plain.contains(&tile) {
            return Some(&self.script);
        }
        Some(self.others.get(tile - self.tiles.start)?.get_or_init(|| {
            let mut script = Box::<Script<'a>>::default();
            script.write(context, &self.diagonal, &context.tiles[tile]);
            script
        }))
    }
}
