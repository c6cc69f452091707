//! Decides how a diagonal runs on a tile, so that one that repeats is decided once.

use std::ops::Range;

use super::context::Context;
use super::groups::Groups;
use super::{scalar, vector};
use crate::program::{Register, Side};
use crate::sequencer::Diagonal;

/// All that a tile does for one diagonal.
#[derive(Default)]
pub(super) struct Script<'a> {
    /// The selected rows, counted from the tile's first.
    pub(super) rows: Vec<Range<usize>>,
    /// The issues whose immediates follow a variable.
    pub(super) varying: Vec<usize>,
    /// The registers that are read from the east or south, each with whether a cell's neighbour
    /// there may write it first.
    pub(super) recalled: Vec<(Register, bool)>,
    /// The registers that are written and keep their past.
    pub(super) opened: Vec<Register>,
    /// One for each group.
    pub(super) ways: Vec<Way<'a>>,
}

#[derive(Clone, Copy)]
pub(super) enum Way<'a> {
    Scalar(&'a scalar::Code),
    Vector(&'a vector::Code),
}

impl<'a> Script<'a> {
    /// Overwrites the script with the one for the tile that holds these rows of the mesh.
    pub(super) fn write(
        &mut self,
        context: &'a Context<'_, '_>,
        diagonal: &Diagonal<'_>,
        groups: &Groups,
        tile: &Range<usize>,
    ) {
        self.rows.clear();
        diagonal.rows.clip(tile, &mut self.rows);
        let is_sound = !context.stuck.iter().any(|(row, _)| tile.contains(row));
        self.note_effects(context, diagonal, groups);
        self.choose_ways(context, diagonal, groups, tile.len(), is_sound);
    }

    fn note_effects(
        &mut self,
        context: &Context<'_, '_>,
        diagonal: &Diagonal<'_>,
        groups: &Groups,
    ) {
        self.varying.clear();
        self.recalled.clear();
        self.opened.clear();
        for (at, issue) in diagonal.issues.iter().enumerate() {
            let instruction = &context.plan.instructions[issue.instruction];
            if !instruction.is_fixed {
                self.varying.push(at);
            }
            for (register, _) in instruction.links.iter().filter(|(_, side)| side.lags()) {
                self.recalled.push((*register, false));
            }
            for (target, _) in instruction.assignments.iter().filter(|(it, _)| context.lags(*it)) {
                self.opened.push(*target);
            }
        }
        if !self.recalled.is_empty() && groups.are_interleaved() {
            for (register, freeze) in &mut self.recalled {
                *freeze = self.opened.contains(register);
            }
        }
    }

    fn choose_ways(
        &mut self,
        context: &'a Context<'_, '_>,
        diagonal: &Diagonal<'_>,
        groups: &Groups,
        height: usize,
        is_sound: bool,
    ) {
        let rows: usize = self.rows.iter().map(ExactSizeIterator::len).sum();
        let cells = height * context.plan.program.cols;
        self.ways.clear();
        for group in groups.all() {
            let (issue, selected) = (&diagonal.issues[group.issue], rows * group.cols);
            let (scalar, variants) = &context.codes[issue.instruction];
            let shape = vector::Shape {
                north: rows > self.rows.len(),
                west: group.cols > group.runs.len(),
                whole: selected == cells,
            };
            let vector = (context.vectors && is_sound && vector::pays(selected, cells))
                .then(|| variants.get(context.plan, issue, shape))
                .flatten()
                .filter(|code| !code.is_slow || 2 * selected >= cells);
            self.ways.push(vector.map_or(Way::Scalar(scalar), Way::Vector));
        }
    }
}

/// A diagonal that is kept: because it repeats, or until its batch runs.
pub(super) struct Pass<'a, 'p> {
    pub(super) diagonal: Diagonal<'p>,
    pub(super) groups: Groups,
    /// The script of the `plain` tiles.
    pub(super) script: Script<'a>,
    /// Tiles that all have one script: the only one, or full ones with every row selected.
    pub(super) plain: Range<usize>,
    /// The tiles that it runs in or reads from the north.
    pub(super) tiles: Range<usize>,
    /// Each neighbour's register that it reads, once.
    pub(super) links: Vec<(Register, Side)>,
}

impl<'a, 'p> Pass<'a, 'p> {
    pub(super) fn new(context: &'a Context<'_, 'p>, diagonal: &Diagonal<'p>) -> Self {
        let (mut groups, mut script, mut links) =
            (Groups::default(), Script::default(), Vec::new());
        groups.arrange(context, diagonal);
        for issue in &diagonal.issues {
            for link in &context.plan.instructions[issue.instruction].links {
                if !links.contains(link) {
                    links.push(*link);
                }
            }
        }
        let height = context.height;
        let plain = match diagonal.rows.ranges() {
            _ if context.is_one_tile() => 0..1,
            [rows, ..] if context.stuck.is_empty() => {
                rows.start.div_ceil(height)..rows.end / height
            }
            _ => 0..0,
        };
        if !plain.is_empty() {
            let first = plain.start * height;
            script.write(context, diagonal, &groups, &(first..first + height));
        }
        let rows = diagonal.rows.hull();
        let tiles = context.tiles_of(rows.start.saturating_sub(1)..rows.end);
        Self { diagonal: diagonal.clone(), groups, script, plain, tiles, links }
    }
}
