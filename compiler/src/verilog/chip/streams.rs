//! What the bench's host sends and receives: for each lane, a list of places in its memory.

use std::collections::HashMap;

use systole_simulator::listing::{Columns, Event, Value};
use systole_simulator::program::{ArrayId, Role, Side};
use systole_simulator::{Data, Program, ProgramError, Run, RunOptions, element_name};

use crate::verilog::memories::length;
use crate::verilog::survey::{Survey, read_edge};
use crate::verilog::word::Word;

/// A word of the host's memory, which is written once.
#[derive(Clone, Copy)]
enum Place {
    Given(usize),
    Received(usize),
}

pub(super) struct Streams<'a> {
    program: &'a Program,
    word: &'a Word,
    /// The inputs, and then the constants.
    given: Vec<u64>,
    constants: HashMap<u64, usize>,
    received: usize,
    /// Where each element of each array is now.
    elements: Vec<Vec<Place>>,
    /// The input lanes, the static stream, and the output lanes.
    lanes: Vec<Vec<Place>>,
    /// What each input lane has been fed.
    shown: Vec<Place>,
    /// What each output lane has given since the last diagonal. It gives a value only once.
    sent: Vec<Option<Place>>,
}

impl<'a> Streams<'a> {
    pub(super) fn of(
        program: &'a Program,
        word: &'a Word,
        inputs: &Data,
        options: &RunOptions,
    ) -> Result<Self, ProgramError> {
        let sides = |instruction: &systole_simulator::listing::Instruction| {
            let reads = instruction.assignments.iter().flat_map(|part| part.value.reads());
            reads.filter_map(|(_, side)| side).collect()
        };
        let looks: Vec<Vec<Side>> =
            Survey::of(program, options)?.instructions.iter().map(sides).collect();
        let lanes = 2 * (program.rows + program.cols);
        let mut streams = Self {
            program,
            word,
            given: Vec::new(),
            constants: HashMap::new(),
            received: 0,
            elements: Vec::new(),
            lanes: vec![Vec::new(); 2 * lanes + 1],
            shown: Vec::new(),
            sent: vec![None; lanes],
        };
        for array in &program.arrays {
            let first = streams.given.len();
            let values = inputs.get(&array.name).filter(|_| array.role == Role::Input);
            streams.given.extend(
                values.iter().flat_map(|values| values.iter()).map(|value| word.bits(&value)),
            );
            streams.elements.push((first..first + length(array)).map(Place::Given).collect());
        }
        streams.shown = vec![streams.constant(0); lanes];
        program.unroll(options, |event| match event {
            Event::Diagonal { top, left } => streams.diagonal(top, left, &looks),
            Event::Feed(_, side, cell, value) => {
                let lane = streams.lane(side, cell);
                streams.shown[lane] = match value {
                    Value::Element(array, offset) => streams.elements[array.0][offset],
                    Value::Constant(number) => streams.constant(word.bits(number)),
                };
            }
            Event::Read(_, cell, array, offset) => streams.read(cell, array, offset),
            _ => {}
        })?;
        Ok(streams)
    }

    fn lane(&self, side: Side, (row, col): (usize, usize)) -> usize {
        let Program { rows, cols, .. } = self.program;
        usize::from(side.lags()) * (rows + cols) + if side.is_vertical() { col } else { cols + row }
    }

    fn constant(&mut self, bits: u64) -> Place {
        Place::Given(*self.constants.entry(bits).or_insert_with(|| {
            self.given.push(bits);
            self.given.len() - 1
        }))
    }

    /// Adds a word to the static stream.
    pub(super) fn give(&mut self, bits: u64) {
        let place = self.constant(bits);
        self.lanes[self.shown.len()].push(place);
    }

    fn diagonal(&mut self, top: &[Columns], left: &[std::ops::Range<usize>], looks: &[Vec<Side>]) {
        self.sent.fill(None);
        let [last_row, last_col] = [self.program.rows - 1, self.program.cols - 1];
        for columns in top {
            for side in
                Side::ALL.into_iter().filter(|side| looks[columns.instruction].contains(side))
            {
                let (row, col) = if side.lags() { (last_row, last_col) } else { (0, 0) };
                let cells: Vec<_> = match side.is_vertical() {
                    true if left.iter().any(|rows| rows.contains(&row)) => {
                        columns.range.clone().map(|col| (row, col)).collect()
                    }
                    false if columns.range.contains(&col) => {
                        left.iter().cloned().flatten().map(|row| (row, col)).collect()
                    }
                    _ => continue,
                };
                for cell in cells {
                    let lane = self.lane(side, cell);
                    self.lanes[lane].push(self.shown[lane]);
                }
            }
        }
    }

    fn read(&mut self, cell: (usize, usize), array: ArrayId, offset: usize) {
        let Some(side) = read_edge(self.program, cell) else { return };
        let lane = self.lane(side, cell);
        self.elements[array.0][offset] = *self.sent[lane].get_or_insert_with(|| {
            let place = Place::Received(self.received);
            self.received += 1;
            self.lanes[self.shown.len() + 1 + lane].push(place);
            place
        });
    }

    /// The texts of `data.mem`, `host.mem`, `expected.mem` and `names.mem`.
    pub(super) fn files(&self, chip: u32, words: usize, run: &Run) -> [String; 4] {
        const LONGEST_NAME: usize = 32;
        let digits = self.word.width.div_ceil(4);
        let address = |place: &Place| match *place {
            Place::Given(at) => at,
            Place::Received(at) => self.given.len() + at,
        };
        let (mut outputs, mut expected, mut names) = (Vec::new(), String::new(), String::new());
        for (array, places) in self.program.arrays.iter().zip(&self.elements) {
            let Some(values) = run.outputs.get(&array.name).filter(|_| array.role == Role::Output)
            else {
                continue;
            };
            let name: String =
                crate::verilog::comment(&array.name).chars().take(LONGEST_NAME).collect();
            outputs.extend(places.iter().map(address));
            expected.extend(
                values.iter().map(|value| format!("{:0digits$x}\n", self.word.bits(&value))),
            );
            names.extend((0..places.len()).map(|at| element_name(&name, &array.shape, at) + "\n"));
        }
        let (given, count) = (self.given.len(), outputs.len());
        let mut lists = vec![outputs];
        lists.extend(
            self.lanes
                .iter()
                .map(|lane| [lane.len()].into_iter().chain(lane.iter().map(address)).collect()),
        );
        let script = lists.iter().map(Vec::len).sum();
        lists.insert(
            0,
            vec![
                chip as usize,
                words,
                given,
                self.received,
                count,
                run.report.time as usize,
                script,
            ],
        );
        let line = |list: &Vec<usize>| {
            list.iter().map(|at| format!("{at:x}")).collect::<Vec<_>>().join(" ") + "\n"
        };
        let data = self.given.iter().map(|bits| format!("{bits:0digits$x}\n")).collect();
        [data, lists.iter().map(line).collect(), expected, names]
    }
}
