//! Draws a program at the moment before its first diagonal enters the mesh.

use super::{Diagonals, definition, symbol};
use crate::picture::canvas::{Canvas, FAINT, Font, Hue, INK, MUTED, PAPER, Pen, WASH, Xy, xy};
use crate::picture::legend::Legend;

const PITCH: f64 = 32.0;
const TILE: Xy = xy(26.0, 26.0);
/// From the middle of an edge cell to that of the tile that waits beside it.
const WAITING: f64 = 62.0;
const NUMBER: Font = Font::prose(10.5, MUTED);

fn cell(row: usize, col: usize) -> Xy {
    xy(col as f64, row as f64) * PITCH
}

/// Where a column's instruction of the diagonal at `place` waits.
fn top(place: usize, col: usize) -> Xy {
    cell(0, col) - xy(0.0, WAITING + (place + col) as f64 * PITCH)
}

/// Where a row's selector bit of the diagonal at `place` waits.
fn left(place: usize, row: usize) -> Xy {
    cell(row, 0) - xy(WAITING + (place + row) as f64 * PITCH, 0.0)
}

pub(super) fn draw(picture: &Diagonals<'_>) -> String {
    let (rows, cols) = (picture.program.rows, picture.program.cols);
    let mut canvas = Canvas::default();
    mesh(&mut canvas, picture);
    for (place, diagonal) in picture.shown.iter().enumerate() {
        let number = picture.number(place).to_string();
        canvas.line(&[top(place, 0), top(place, cols - 1)], Pen::new(FAINT, 2.0));
        canvas.line(&[left(place, 0), left(place, rows - 1)], Pen::new(FAINT, 2.0));
        canvas.text(top(place, 0) - xy(20.0, 0.0), &number, NUMBER.flush_right());
        canvas.text(left(place, 0) - xy(0.0, 24.0), &number, NUMBER.centred());
        for col in 0..cols {
            let at = top(place, col);
            match diagonal.at(col) {
                Some(columns) => canvas.with_tip(&picture.spelled(columns), |canvas| {
                    instruction(canvas, at, columns.instruction);
                }),
                None => idle(&mut canvas, at),
            }
        }
        (0..rows).for_each(|row| selector(&mut canvas, left(place, row), diagonal.selects(row)));
    }
    let key = legend(picture);
    let corner = legend_corner(&canvas, &key);
    canvas.paste(&key, corner);
    canvas.into_svg(&picture.title(), &picture.summary())
}

/// The top left of the picture is empty. The legend goes there, and overhangs if it must.
fn legend_corner(drawing: &Canvas, legend: &Canvas) -> Xy {
    let (corner, (low, high)) = (drawing.bounds().0, legend.bounds());
    let furthest = xy(-70.0, -60.0) - (high - low);
    xy(corner.x.min(furthest.x), corner.y.min(furthest.y))
}

fn mesh(canvas: &mut Canvas, picture: &Diagonals<'_>) {
    let (rows, cols) = (picture.program.rows, picture.program.cols);
    let last = cell(rows - 1, cols - 1);
    canvas.rect(last * 0.5, last + xy(38.0, 38.0), 8.0, INK, Pen::NONE);
    let (link, entry) = (Pen::new(MUTED, 2.5), Pen::new(MUTED, 1.4));
    for row in 0..rows {
        canvas.line(&[cell(row, 0), cell(row, cols - 1)], link);
        if !picture.shown.is_empty() {
            canvas.arrow(left(0, row) + xy(18.0, 0.0), cell(row, 0) - xy(22.0, 0.0), entry);
        }
    }
    for col in 0..cols {
        canvas.line(&[cell(0, col), cell(rows - 1, col)], link);
        if !picture.shown.is_empty() {
            canvas.arrow(top(0, col) + xy(0.0, 18.0), cell(0, col) - xy(0.0, 22.0), entry);
        }
    }
    for (row, col) in (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col))) {
        canvas.rect(cell(row, col), xy(20.0, 20.0), 4.0, PAPER, Pen::NONE);
    }
}

fn instruction(canvas: &mut Canvas, at: Xy, instruction: usize) {
    let (hue, letters) = (Hue::nth(instruction), symbol(instruction));
    let size = if letters.len() < 3 { 13.0 } else { 9.0 };
    canvas.rect(at, TILE, 6.0, hue.pale, Pen::new(hue.strong, 1.2));
    canvas.text(at, &letters, Font::code(size, hue.strong).bold().centred());
}

fn idle(canvas: &mut Canvas, at: Xy) {
    canvas.rect(at, TILE, 6.0, WASH, Pen::NONE);
    canvas.circle(at, 2.0, FAINT, Pen::NONE);
}

fn selector(canvas: &mut Canvas, at: Xy, is_set: bool) {
    let (digit, colour, fill) = if is_set { ("1", PAPER, "#475569") } else { ("0", MUTED, WASH) };
    canvas.circle(at, 12.0, fill, Pen::NONE);
    canvas.text(at, digit, Font::code(12.0, colour).bold().centred());
}

fn legend(picture: &Diagonals<'_>) -> Canvas {
    let mut legend = Legend::default();
    legend.heading("Instructions travel south");
    for (place, shown) in picture.legend() {
        legend.code(&definition(shown), |canvas, at| instruction(canvas, at, place));
    }
    legend.code("nop", idle);
    legend.heading("Selector bits travel east");
    legend.prose("the row runs this diagonal", |canvas, at| selector(canvas, at, true));
    legend.prose("the row lets it pass", |canvas, at| selector(canvas, at, false));
    legend.canvas
}
