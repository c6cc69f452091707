//! The key beside a drawing: samples of its marks, each with what it means.

use super::canvas::{Canvas, Font, INK, MUTED, Xy, xy};

const LINE: f64 = 17.0;
const GAP: f64 = 14.0;
/// Where the words start, to the right of the middle of a sample.
const INDENT: f64 = 24.0;

#[derive(Default)]
pub(super) struct Legend {
    pub(super) canvas: Canvas,
    y: f64,
}

impl Legend {
    pub(super) fn heading(&mut self, text: &str) {
        self.y += if self.y > 0.0 { 8.0 } else { 0.0 };
        self.canvas.text(xy(-13.0, self.y), &text.to_uppercase(), Font::prose(10.5, MUTED).bold());
        self.y += LINE + GAP - 2.0;
    }

    /// A sample and some source text, which is wrapped if it is long.
    pub(super) fn code(&mut self, text: &str, sample: impl FnOnce(&mut Canvas, Xy)) {
        self.entry(&wrapped(text), Font::code(12.0, INK), sample);
    }

    pub(super) fn prose(&mut self, text: &str, sample: impl FnOnce(&mut Canvas, Xy)) {
        self.entry(&wrapped(text), Font::prose(12.5, INK), sample);
    }

    fn entry(&mut self, lines: &[String], font: Font, sample: impl FnOnce(&mut Canvas, Xy)) {
        sample(&mut self.canvas, xy(0.0, self.y));
        for line in lines {
            self.canvas.text(xy(INDENT, self.y), line, font);
            self.y += LINE;
        }
        self.y += GAP;
    }
}

/// Breaks a text into short lines: before a `for` clause or an assignment where that is enough,
/// and otherwise between words, but never inside subscripts.
fn wrapped(text: &str) -> Vec<String> {
    const LONGEST: usize = 54;
    let mut depth = 0;
    let is_gap = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ' ' && depth == 0
    };
    let words: Vec<_> = text.split(is_gap).collect();
    let starts_phrase = |at: usize| words[at] == "for" || words.get(at + 1) == Some(&":=");
    let mut lines: Vec<String> = Vec::new();
    for (at, word) in words.iter().enumerate() {
        let rest =
            (at + 1..words.len()).take_while(|&next| starts_phrase(at) && !starts_phrase(next));
        let needed: usize = rest.chain([at]).map(|at| words[at].chars().count() + 1).sum();
        match lines.last_mut() {
            Some(line) if line.chars().count() + needed <= LONGEST => line.extend([" ", word]),
            _ => lines.push((*word).to_owned()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_long_instruction_breaks_between_assignments() {
        let lines = super::wrapped("XS := XS.w, M := M.w * (XS.w - X), R := R.w + D * M.w + 1");
        assert_eq!(lines, ["XS := XS.w, M := M.w * (XS.w - X),", "R := R.w + D * M.w + 1"]);
    }
}
