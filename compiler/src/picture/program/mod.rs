//! The classic picture of a program: its skewed diagonals above the mesh, and its selector bits
//! at the left.

mod svg;
mod written;

use std::ops::{Range, RangeInclusive};

use systole_simulator::listing::{Columns, Event, Instruction};
use systole_simulator::program::{Expr, Names, Origin};
use systole_simulator::{Program, ProgramError, RunOptions, Setting};

use super::{Format, smaller_sizes, title, too_large};
use crate::diagnostic::counted;

/// The diagonals in a window of a program.
pub(super) struct Diagonals<'p> {
    program: &'p Program,
    instructions: Vec<Instruction>,
    shown: Vec<Diagonal>,
    /// The number of the first that is shown.
    first: u64,
    /// How many the whole program has.
    total: u64,
}

struct Diagonal {
    top: Vec<Columns>,
    left: Vec<Range<usize>>,
}

impl Diagonal {
    fn at(&self, col: usize) -> Option<&Columns> {
        let columns = self.top.get(self.top.partition_point(|columns| columns.range.end <= col))?;
        columns.range.contains(&col).then_some(columns)
    }

    fn selects(&self, row: usize) -> bool {
        let rows = self.left.get(self.left.partition_point(|rows| rows.end <= row));
        rows.is_some_and(|rows| rows.contains(&row))
    }
}

/// The most rows and columns together that a format shows, and the most diagonals for them.
fn capacity(format: Format, sides: usize) -> (usize, usize) {
    match format {
        Format::Svg | Format::Dot => (128, (20_000 / sides).min(500)),
        Format::Text => (2048, (500_000 / sides).min(10_000)),
        Format::Json => (1 << 20, (2_000_000 / sides).min(200_000)),
    }
}

impl<'p> Diagonals<'p> {
    pub(super) fn new(
        program: &'p Program,
        window: RangeInclusive<u64>,
        format: Format,
        options: &RunOptions,
    ) -> Result<Self, ProgramError> {
        let Program { rows, cols, .. } = *program;
        let sides = rows.saturating_add(cols).max(1);
        let (most_sides, most) = capacity(format, sides);
        if sides > most_sides {
            let reason =
                format!("the mesh is {rows} x {cols}, and {most_sides} rows and columns fit");
            return Err(too_large(reason).hint(smaller_sizes()));
        }
        let first = (*window.start()).max(1);
        let (mut shown, mut total) = (Vec::new(), 0);
        let instructions = program.unroll(options, |event| {
            if let Event::Diagonal { top, left } = event {
                total += 1;
                if window.contains(&total) && shown.len() <= most {
                    shown.push(Diagonal { top: top.to_vec(), left: left.to_vec() });
                }
            }
        })?;
        if shown.len() > most {
            let (asked, last) = (total.min(*window.end()) - first + 1, first + most as u64 - 1);
            let window = Setting::new("diagonals").with(format!("{first}..{last}"));
            return Err(too_large(format!("it has {asked} diagonals, and {most} fit"))
                .hint(format!("narrow it with {window}, or {}", smaller_sizes())));
        }
        if first > total.max(1) {
            let message = format!("there is no diagonal {first}; the program has {total}");
            return Err(ProgramError::new(Origin::NONE, message));
        }
        Ok(Self { program, instructions, shown, first, total })
    }

    pub(super) fn render(&self, format: Format) -> String {
        match format {
            Format::Text => written::text(self),
            Format::Dot => written::dot(self),
            Format::Svg => svg::draw(self),
            Format::Json => written::json(self).to_string(),
        }
    }

    fn title(&self) -> String {
        title(&self.program.name, &self.program.parameters)
    }

    fn summary(&self) -> String {
        let (Program { rows, cols, .. }, count) = (self.program, self.shown.len());
        let diagonals = match count as u64 == self.total {
            true => counted(count, "diagonal"),
            false => {
                format!("diagonals {} to {} of {}", self.first, self.number(count - 1), self.total)
            }
        };
        format!("{diagonals} on a {rows} x {cols} mesh")
    }

    /// The number of the diagonal at a place among those shown.
    fn number(&self, place: usize) -> u64 {
        self.first + place as u64
    }

    /// The instructions that are shown, each with its place among all of them.
    fn legend(&self) -> impl Iterator<Item = (usize, &Instruction)> {
        let mut is_shown = vec![false; self.instructions.len()];
        for columns in self.shown.iter().flat_map(|diagonal| &diagonal.top) {
            is_shown[columns.instruction] = true;
        }
        self.instructions.iter().enumerate().filter(move |(at, _)| is_shown[*at])
    }

    /// What some columns run, with the present values of the loop counters in it.
    fn spelled(&self, columns: &Columns) -> String {
        let instruction = &self.instructions[columns.instruction];
        let mut assignments = instruction.assignments.clone();
        for assignment in &mut assignments {
            assignment.value = assignment.value.rewrite(&mut |part| match part {
                Expr::Variable(at) => Some(columns.immediates[*at].clone().into()),
                _ => None,
            });
        }
        Names { registers: &self.program.registers, variables: &[] }.instruction(&assignments)
    }
}

/// The letters that stand for an instruction: `a` to `z`, then `aa`, `ab` and so on.
fn symbol(instruction: usize) -> String {
    let rest = (instruction / 26).checked_sub(1).map(symbol).unwrap_or_default();
    format!("{rest}{}", char::from(b'a' + (instruction % 26) as u8))
}

/// An instruction as it would be defined.
fn definition(instruction: &Instruction) -> String {
    match &instruction.name {
        Some(name) => format!("{name} {{ {} }}", instruction.text),
        None => instruction.text.clone(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn symbols_count_like_the_columns_of_a_spreadsheet() {
        assert_eq!(
            [0, 25, 26, 27, 701, 702].map(super::symbol),
            ["a", "z", "aa", "ab", "zz", "aaa"]
        );
    }
}
