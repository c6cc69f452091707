//! The `.mem` files: the two programs, the host's data and script, and the expected outputs.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Range;

use systole_simulator::listing::{Columns, Event, Value};
use systole_simulator::program::{Declaration, Role};
use systole_simulator::{Data, ProgramError, RunOptions};

use super::Hardware;
use super::script::{Move, Script};

/// The host's memory holds the outputs, the buffers, the inputs and the constants, in this order.
pub(super) struct Memories {
    /// The address of each of the program's arrays.
    pub(super) bases: Vec<usize>,
    pub(super) expected: Vec<u64>,
    /// The address of the first input.
    pub(super) first_given: usize,
    /// The inputs and the constants.
    pub(super) given: Vec<u64>,
    pub(super) moves: Vec<Move>,
    /// The address of each constant.
    constants: HashMap<u64, usize>,
    /// For each element that has been read, the address of its latest value.
    latest: HashMap<usize, usize>,
    top: String,
    left: String,
    /// Hexadecimal digits in a word.
    digits: usize,
}

impl Memories {
    pub(super) fn new(
        hardware: &Hardware<'_>,
        inputs: &Data,
        outputs: &Data,
        options: &RunOptions,
    ) -> Result<Self, ProgramError> {
        let mut memories = Self::laid_out(hardware, inputs, outputs);
        let (mut script, mut issued) = (Script::new(hardware), 0);
        hardware.program.unroll(options, |event| match event {
            Event::Diagonal { top, left } => {
                issued += 1;
                memories.add_diagonal(hardware, top, left);
            }
            Event::Load(register, cell, value) => {
                script.load(register, cell, memories.address(hardware, value));
            }
            Event::Feed(register, side, cell, value) => {
                script.feed(issued, (register, side), cell, memories.address(hardware, value));
            }
            Event::Read(register, cell, array, offset) => {
                script.read(
                    issued,
                    register,
                    cell,
                    memories.place_for(memories.bases[array.0] + offset),
                );
            }
            _ => {}
        })?;
        memories.moves = script.finish(|| memories.constant(0))?;
        Ok(memories)
    }

    fn laid_out(
        Hardware { program, word, .. }: &Hardware<'_>,
        inputs: &Data,
        outputs: &Data,
    ) -> Self {
        let with_role = |role: Role| {
            program.arrays.iter().enumerate().filter(move |(_, array)| array.role == role)
        };
        let (mut bases, mut end) = (vec![0; program.arrays.len()], 0);
        for (at, array) in [Role::Output, Role::Buffer, Role::Input].into_iter().flat_map(with_role)
        {
            bases[at] = end;
            end += length(array);
        }
        let words = |role: Role, data: &Data| -> Vec<u64> {
            let arrays = with_role(role).filter_map(|(_, array)| data.get(&array.name));
            arrays.flat_map(|array| array.iter()).map(|number| word.bits(&number)).collect()
        };
        let given = words(Role::Input, inputs);
        Self {
            bases,
            expected: words(Role::Output, outputs),
            first_given: end - given.len(),
            given,
            moves: Vec::new(),
            constants: HashMap::new(),
            latest: HashMap::new(),
            top: String::new(),
            left: String::new(),
            digits: word.width.div_ceil(4),
        }
    }

    fn address(&mut self, hardware: &Hardware<'_>, value: Value<'_>) -> usize {
        match value {
            Value::Element(array, offset) => {
                let element = self.bases[array.0] + offset;
                self.latest.get(&element).copied().unwrap_or(element)
            }
            Value::Constant(number) => self.constant(hardware.word.bits(number)),
        }
    }

    /// A buffer's element takes a new word for each later value, since the skew of the mesh can
    /// put a read before an earlier read or feed of the program.
    fn place_for(&mut self, element: usize) -> usize {
        let renamed = self.latest.entry(element).and_modify(|address| {
            *address = self.first_given + self.given.len();
            self.given.push(0);
        });
        *renamed.or_insert(element)
    }

    fn constant(&mut self, bits: u64) -> usize {
        *self.constants.entry(bits).or_insert_with(|| {
            self.given.push(bits);
            self.first_given + self.given.len() - 1
        })
    }

    fn add_diagonal(&mut self, hardware: &Hardware<'_>, top: &[Columns], left: &[Range<usize>]) {
        let Hardware { program, word, encoding, .. } = hardware;
        let digits = encoding.width.div_ceil(4);
        let codes = top.iter().map(|columns| {
            (columns.range.clone(), format!("{:0digits$x}", encoding.encode(columns, word)))
        });
        add_line(&mut self.top, program.cols, &"0".repeat(digits), codes);
        add_line(&mut self.left, program.rows, "0", left.iter().map(|rows| (rows.clone(), "1")));
    }

    pub(super) fn into_files(self) -> [(&'static str, String); 5] {
        let digits = self.digits;
        let column =
            |words: &[u64]| words.iter().map(|word| format!("{word:0digits$x}\n")).collect();
        let mut host = String::new();
        for Move { step, direction, port, address } in self.moves {
            // Writing to a string cannot fail.
            let _ = writeln!(host, "{step:x} {} {port:x} {address:x}", direction as u8);
        }
        [
            ("top.mem", self.top),
            ("left.mem", self.left),
            ("data.mem", column(&self.given)),
            ("host.mem", host),
            ("expected.mem", column(&self.expected)),
        ]
    }
}

pub(super) fn length(array: &Declaration) -> usize {
    array.shape.iter().product()
}

/// Appends a line of `length` words: those of the ascending `runs`, and `idle` between them.
fn add_line<T: AsRef<str>>(
    text: &mut String,
    length: usize,
    idle: &str,
    runs: impl Iterator<Item = (Range<usize>, T)>,
) {
    let mut repeat = |word: &str, places: Range<usize>| {
        places.for_each(|at| text.extend([word, if at + 1 == length { "\n" } else { " " }]));
    };
    let mut next = 0;
    for (range, word) in runs {
        repeat(idle, next..range.start);
        next = range.end;
        repeat(word.as_ref(), range);
    }
    repeat(idle, next..length);
}
