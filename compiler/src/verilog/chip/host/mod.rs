//! The host's part of a run: a script that says which word goes on which stream, and its data.

mod draft;
mod op;
mod script;
mod walk;

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::program::{Declaration, Role};
use systole_simulator::{Data, Program, ProgramError, Run, element_name};

use super::Target;
use super::image::Image;
use super::outline::Outline;
use super::sequencer::clocks;
use crate::verilog::memories::length;
use crate::verilog::{check_bench_memory, comment};
use draft::Script;
use script::Writer;
use walk::{Halt, Walk, walk};

/// Refuses a program that would stream an exponent which the chip cannot take.
pub(super) fn check(
    image: &Image,
    outline: &Outline<'_>,
    target: &Target<'_>,
) -> Result<(), ProgramError> {
    let writer = Writer { outline, entries: &BTreeMap::new(), starts: None };
    walked(&writer, image, target).map(drop)
}

fn walked(
    writer: &Writer<'_>,
    image: &Image,
    target: &Target<'_>,
) -> Result<(Script, Walk), ProgramError> {
    let mut listed = BTreeSet::new();
    loop {
        let script = writer.script(target, &listed);
        match walk(&script, image.format.lanes(), target) {
            Ok(walk) => return Ok((script, walk)),
            Err(Halt::Inexact(formula)) => listed.insert(formula),
            Err(Halt::Refused(error)) => return Err(error),
        };
    }
}

/// The files of the host for one run.
pub(super) struct Host<'a> {
    program: &'a Program,
    target: &'a Target<'a>,
    script: Script,
    walk: Walk,
    /// The words that each lane sends.
    packets: &'a [u32],
    /// The words of the image.
    words: usize,
    pub(super) clocks: u64,
}

impl<'a> Host<'a> {
    pub(super) fn new(
        image: &Image,
        outline: &Outline<'a>,
        target: &'a Target<'a>,
        packets: &'a [u32],
    ) -> Result<Self, ProgramError> {
        let program = outline.program;
        // The elements are those of the inputs, the outputs and the buffers in turn.
        let (mut starts, mut elements) = (vec![0; program.arrays.len()], 0);
        for role in [Role::Input, Role::Output, Role::Buffer] {
            for (at, array) in program.arrays.iter().enumerate().filter(|(_, a)| a.role == role) {
                starts[at] = elements;
                elements += length(array);
            }
        }
        let words = packets.iter().map(|words| u64::from(*words)).sum::<u64>().max(elements as u64);
        check_bench_memory(words)?;
        let writer = Writer { outline, entries: &image.entries, starts: Some(&starts) };
        let (script, walk) = walked(&writer, image, target)?;
        let (words, clocks) = (image.words().count(), clocks(image, &walk.addresses));
        Ok(Self { program, target, script, walk, packets, words, clocks })
    }

    /// The words of the static stream and of the jump stream.
    pub(super) fn control_words(&self) -> u64 {
        self.walk.lengths[self.packets.len()..].iter().sum()
    }

    fn arrays(&self, role: Role) -> impl Iterator<Item = &'a Declaration> {
        self.program.arrays.iter().filter(move |array| array.role == role)
    }

    /// The texts of `data.mem`, `host.mem`, `expected.mem` and `names.mem`.
    pub(super) fn files(&self, chip: u32, inputs: &Data, run: &Run) -> [String; 4] {
        const LONGEST_NAME: usize = 32;
        let (word, digits) = (&self.target.word, self.target.word.width.div_ceil(4));
        let values = |role, data: &Data| -> String {
            let arrays = self.arrays(role).filter_map(|array| data.get(&array.name));
            let values = arrays.flat_map(|values| values.iter());
            values.map(|value| format!("{:0digits$x}\n", word.bits(&value))).collect()
        };
        let names = self.arrays(Role::Output).flat_map(|array| {
            let name: String = comment(&array.name).chars().take(LONGEST_NAME).collect();
            (0..length(array)).map(move |at| element_name(&name, &array.shape, at) + "\n")
        });
        let script = self.text(chip, run.report.time);
        [values(Role::Input, inputs), script, values(Role::Output, &run.outputs), names.collect()]
    }

    /// `enum isa_field` in `isa_driver.h` names the numbers of the first line.
    fn text(&self, chip: u32, time: u64) -> String {
        let Self { program, script, walk, .. } = self;
        let elements = |role| self.arrays(role).map(length).sum();
        let sizes = [
            self.words,
            program.rows,
            program.cols,
            self.target.word.width,
            elements(Role::Input),
            elements(Role::Output),
            elements(Role::Buffer),
            walk.height,
            script.lines.len(),
            walk.listed.len(),
        ];
        let mut head = vec![chip.into(), time, self.clocks, self.target.word.modulus.unwrap_or(0)];
        head.extend(sizes.map(|size| size as u64));
        let packets = self.packets.iter().map(|words| u64::from(*words)).collect();
        let lines = [head, walk.lengths.clone(), packets]
            .into_iter()
            .chain(script.lines.iter().map(|line| vec![line.op as u64, line.operand]))
            .chain(walk.listed.iter().map(|value| vec![*value]));
        let hexadecimal = |numbers: Vec<u64>| {
            numbers.iter().map(|number| format!("{number:x}")).collect::<Vec<_>>().join(" ") + "\n"
        };
        lines.map(hexadecimal).collect()
    }
}
