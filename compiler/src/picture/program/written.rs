//! A program's picture as text, as a Graphviz table and as JSON.

use serde_json::{Value, json};

use super::{Diagonal, Diagonals, definition, symbol};
use crate::picture::canvas::{FAINT, Hue, INK, MUTED, PAPER, WASH, escaped};
use crate::picture::{dot, table};

/// Past this, the skewed picture gives way to one line for each diagonal.
const WIDEST_TEXT: usize = 100;

/// One square of the picture.
#[derive(Clone, Copy, PartialEq)]
enum Square {
    Blank,
    /// The number of the diagonal that starts beside it.
    Number(u64),
    Instruction(Option<usize>),
    Selector(bool),
    Cell,
}

/// The picture in lines of squares, with a blank line and column beside the mesh.
fn squares(picture: &Diagonals<'_>) -> Vec<Vec<Square>> {
    let (rows, cols, count) = (picture.program.rows, picture.program.cols, picture.shown.len());
    let (mesh_x, mesh_y) = (count + rows + 1, count + cols);
    let mut lines = vec![vec![Square::Blank; mesh_x + cols]; mesh_y + rows];
    for (place, diagonal) in picture.shown.iter().enumerate() {
        lines[mesh_y - 2 - place][mesh_x - 1] = Square::Number(picture.number(place));
        for col in 0..cols {
            let instruction = diagonal.at(col).map(|columns| columns.instruction);
            lines[mesh_y - 2 - place - col][mesh_x + col] = Square::Instruction(instruction);
        }
        for row in 0..rows {
            lines[mesh_y + row][mesh_x - 2 - place - row] = Square::Selector(diagonal.selects(row));
        }
    }
    lines[mesh_y..].iter_mut().for_each(|line| line[mesh_x..].fill(Square::Cell));
    lines
}

impl Square {
    fn letters(self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Number(number) => format!("{number}:"),
            Self::Instruction(instruction) => instruction.map_or(".".into(), symbol),
            Self::Selector(bit) => u8::from(bit).to_string(),
            Self::Cell => "#".into(),
        }
    }
}

pub(super) fn text(picture: &Diagonals<'_>) -> String {
    let (rows, cols, count) = (picture.program.rows, picture.program.cols, picture.shown.len());
    let width = picture.legend().map(|(at, _)| symbol(at).len()).max().unwrap_or(1);
    let body = match (count + rows + cols + 1) * (width + 1) {
        ..=WIDEST_TEXT => skewed(picture, width + 1),
        _ => unskewed(picture, width),
    };
    let legend =
        picture.legend().map(|(at, instruction)| vec![symbol(at), definition(instruction)]);
    let idles =
        picture.shown.iter().any(|diagonal| (0..cols).any(|col| diagonal.at(col).is_none()));
    let legend = table(legend.chain(idles.then(|| vec![".".into(), "nop".into()])));
    format!("{}: {}\n\n{body}\n{legend}", picture.title(), picture.summary())
}

fn skewed(picture: &Diagonals<'_>, pitch: usize) -> String {
    let write = |squares: Vec<Square>| {
        let mut line = String::new();
        for (at, square) in squares.into_iter().enumerate().filter(|(_, s)| *s != Square::Blank) {
            // A long number spills into the blanks at its left.
            let width = ((at + 1) * pitch).saturating_sub(line.len());
            line += &format!("{:>width$}", square.letters());
        }
        line + "\n"
    };
    squares(picture).into_iter().map(write).collect()
}

fn unskewed(picture: &Diagonals<'_>, width: usize) -> String {
    let line = |(place, diagonal): (usize, &Diagonal)| {
        let left = (0..picture.program.rows).map(|row| Square::Selector(diagonal.selects(row)));
        let top = (0..picture.program.cols).map(|col| {
            let square = Square::Instruction(diagonal.at(col).map(|columns| columns.instruction));
            format!("{:width$} ", square.letters())
        });
        let number = format!("{:>8}", picture.number(place));
        vec![number, left.map(Square::letters).collect(), top.collect()]
    };
    let heading = ["diagonal", "left", "top"].map(String::from).into();
    table(std::iter::once(heading).chain(picture.shown.iter().enumerate().map(line)))
}

pub(super) fn dot(picture: &Diagonals<'_>) -> String {
    let line = |squares: Vec<Square>| {
        let runs = squares.chunk_by(|a, b| *a == Square::Blank && *b == Square::Blank);
        runs.map(|run| table_cell(run[0], run.len())).collect::<String>()
    };
    let entry = |(at, instruction)| {
        let sample = table_cell(Square::Instruction(Some(at)), 1);
        format!("{sample}<td align=\"left\">{}</td>", escaped(&definition(instruction)))
    };
    let node = |name: &str, lines: Vec<String>| {
        let body: String = lines.iter().map(|line| format!("    <tr>{line}</tr>\n")).collect();
        (!lines.is_empty()).then(|| {
            format!("{name} [shape=plain, label=<<table border=\"0\" cellspacing=\"2\">\n{body}  </table>>]")
        })
    };
    let nodes = [
        node("legend", picture.legend().map(entry).collect()),
        node("program", squares(picture).into_iter().map(line).collect()),
    ];
    dot::digraph(
        &format!("{}: {}", picture.title(), picture.summary()),
        nodes.into_iter().flatten(),
    )
}

fn table_cell(square: Square, span: usize) -> String {
    let (colour, fill) = match square {
        Square::Blank => return format!("<td colspan=\"{span}\" height=\"22\"></td>"),
        Square::Number(_) => (MUTED, PAPER),
        Square::Instruction(Some(at)) => (Hue::nth(at).strong, Hue::nth(at).pale),
        Square::Instruction(None) | Square::Selector(false) => (MUTED, WASH),
        Square::Selector(true) => (INK, FAINT),
        Square::Cell => (INK, INK),
    };
    let font = format!("<font color=\"{colour}\">{}</font>", square.letters());
    format!("<td width=\"22\" height=\"22\" bgcolor=\"{fill}\">{font}</td>")
}

pub(super) fn json(picture: &Diagonals<'_>) -> Value {
    let (rows, cols) = (picture.program.rows, picture.program.cols);
    let top = |diagonal: &Diagonal| {
        let mut entries = vec![None; cols];
        for columns in &diagonal.top {
            entries[columns.range.clone()].fill(Some(picture.spelled(columns)));
        }
        entries
    };
    let left = |diagonal: &Diagonal| -> Vec<u8> {
        (0..rows).map(|row| diagonal.selects(row).into()).collect()
    };
    let instructions = picture.legend().map(|(at, instruction)| {
        json!({ "symbol": symbol(at), "name": instruction.name, "text": instruction.text })
    });
    json!({
        "rows": rows,
        "cols": cols,
        "diagonals": picture.total,
        "first": picture.first,
        "instructions": instructions.collect::<Vec<_>>(),
        "top": picture.shown.iter().map(top).collect::<Vec<_>>(),
        "left": picture.shown.iter().map(left).collect::<Vec<_>>(),
    })
}
