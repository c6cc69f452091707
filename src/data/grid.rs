//! Splits the text of a table into cells, and finds out what separates them.

use std::borrow::Cow;

use super::Flaw;
use super::cell::{is_numeral, is_spreadsheet_error, non_finite};

/// The separators, from the one that is least likely to occur by accident. A blank is any run.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// How many lines decide on the separator.
const SAMPLE_LINES: usize = 100;
/// How many cells of each.
const SAMPLE_CELLS: usize = 100;

/// The rows of a table that are neither empty nor comments, packed into one string.
pub(super) struct Grid {
    pub(super) separator: u8,
    /// Whether the last row has quotes around its first cell, and nowhere else.
    pub(super) quotes_labels: bool,
    text: String,
    /// Where each cell starts in `text`, and where the last ends.
    bounds: Vec<usize>,
    /// The line of each row, and its first cell.
    rows: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    text: &'a str,
    bounds: &'a [usize],
}

impl<'a> Row<'a> {
    /// The cell in a column; past the last, an empty one.
    pub(super) fn cell(&self, col: usize) -> &'a str {
        self.bounds.get(col + 1).map_or("", |&end| &self.text[self.bounds[col]..end])
    }

    /// The number of cells, with those that trailing separators make.
    pub(super) fn written(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        (0..self.written()).rfind(|&col| !self.cell(col).is_empty()).map_or(0, |col| col + 1)
    }

    pub(super) fn cells(self, from: usize) -> impl Iterator<Item = &'a str> + Clone {
        (from..self.width()).map(move |col| self.cell(col))
    }
}

impl Grid {
    pub(super) fn new(text: &str) -> Result<Self, Flaw> {
        let (body, declared) = body(text);
        Self::split(&body, declared.unwrap_or_else(|| find_separator(&body)))
    }

    /// The table as each separator would split it, the likeliest last.
    pub(super) fn readings(text: &str) -> impl Iterator<Item = Self> {
        let (body, declared) = body(text);
        let separators =
            declared.map_or(SEPARATORS.into_iter().rev().collect(), |named| vec![named]);
        separators.into_iter().filter_map(move |separator| Self::split(&body, separator).ok())
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn row(&self, at: usize) -> Row<'_> {
        let (line, first) = self.rows[at];
        let end = self.rows.get(at + 1).map_or(self.bounds.len() - 1, |&(_, first)| first);
        Row { line, text: &self.text, bounds: &self.bounds[first..=end] }
    }

    pub(super) fn rows(&self, from: usize) -> impl Iterator<Item = Row<'_>> + Clone {
        (from..self.len()).map(|at| self.row(at))
    }

    fn split(text: &str, separator: u8) -> Result<Self, Flaw> {
        let text: Cow<str> = match separator {
            b' ' => text.replace(|c: char| c.is_whitespace() && c != '\n', " ").into(),
            _ => text.into(),
        };
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut grid = Self {
            separator,
            quotes_labels: false,
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
        };
        let mut record = csv::StringRecord::new();
        let (mut start, mut line) = (0, 1);
        while reader.read_record(&mut record).map_err(|error| Flaw::at(line, error))? {
            let end = reader.position().byte() as usize;
            let written = text[start..end].trim_start_matches('\n');
            line += end - start - written.len();
            let lines = written.matches('\n').count();
            // A quote that is left open takes in the line end, and whole rows after it.
            let swallowed = |cell: &str| {
                cell.ends_with('\n')
                    || cell
                        .lines()
                        .skip(1)
                        .any(|line| line.split(char::from(separator)).all(is_numeral))
            };
            if written.contains('"') && record.iter().any(swallowed) {
                return Err(Flaw::at(line, "a quote is not closed"));
            }
            grid.push(line, &record);
            grid.quotes_labels = written.starts_with('"') && written.matches('"').count() == 2;
            (start, line) = (end, line + lines);
        }
        Ok(grid)
    }

    fn push(&mut self, line: usize, record: &csv::StringRecord) {
        let cells = || record.iter().map(unquoted);
        // A lone `""` is how a data frame of one column writes a gap.
        let is_empty = cells().all(str::is_empty) && record.len() > 1;
        if is_empty || cells().next().is_some_and(|first| first.starts_with("# ")) {
            return;
        }
        self.rows.push((line, self.bounds.len() - 1));
        for cell in cells().filter(|cell| self.separator != b' ' || !cell.is_empty()) {
            self.text += cell;
            self.bounds.push(self.text.len());
        }
    }

    /// How well the separator fits: its numbers, counted twice in rows that hold nothing else
    /// but a label.
    fn fit(&self) -> usize {
        let is_numeral = |cell: &str| is_numeral(cell) || non_finite(cell).is_some();
        let labelled = self.rows(0).last().is_some_and(|row| !is_numeral(row.cell(0)));
        let score = |row: Row| {
            let cells = |from| row.cells(from).take(SAMPLE_CELLS).filter(|cell| !cell.is_empty());
            let is_clean = cells(usize::from(labelled)).all(is_numeral);
            cells(0).filter(|cell| is_numeral(cell)).count() * (1 + usize::from(is_clean))
        };
        self.rows(0).map(score).sum()
    }
}

/// The text without its comments, and the separator if it names one.
fn body(text: &str) -> (String, Option<u8>) {
    let mut declared = None;
    let mut body = String::with_capacity(text.len() + 1);
    for line in text.lines() {
        // Excel names its separator in a line of its own.
        match line.trim_matches(['"', ' ']).strip_prefix("sep=").map(str::as_bytes) {
            Some(&[separator]) if body.trim().is_empty() => declared = Some(separator),
            _ => body += without_comment(line),
        }
        body.push('\n');
    }
    (body, declared)
}

fn find_separator(text: &str) -> u8 {
    let lines = text.lines().filter(|line| !line.is_empty()).rev().take(SAMPLE_LINES);
    let mut sample: Vec<&str> = lines.collect();
    sample.reverse();
    let sample = sample.join("\n");
    let fit = |&separator: &u8| {
        // An open quote is reported later, as it looks under the right separator.
        let unquoted = |_| Grid::split(&sample.replace('"', ""), separator);
        let grid = Grid::split(&sample, separator).or_else(unquoted);
        let score = grid.map_or(0, |grid| grid.fit());
        // A broken cell must not hand the table to a separator that splits nothing.
        let splits = separator != b' '
            && sample.lines().last().is_some_and(|line| line.as_bytes().contains(&separator));
        (score, splits)
    };
    SEPARATORS.into_iter().rev().max_by_key(fit).unwrap_or(b',')
}

/// The line without its comment. Rules and code fences count as comments.
pub(super) fn without_comment(line: &str) -> &str {
    let start = line.trim_start();
    let is_comment = |text: &str| {
        // `#,x,y` is a header over a column of row numbers.
        text.starts_with('#') && !is_spreadsheet_error(text) && !text[1..].starts_with([',', ';'])
    };
    let is_rule = start.contains("---") && start.chars().all(|c| "-+|: ".contains(c));
    let is_other = ["%", "//", "```"].iter().any(|mark| start.starts_with(mark));
    if start.is_empty() || is_rule || is_other || is_comment(start) {
        return "";
    }
    let end = line.match_indices(" #").map(|(at, _)| at).find(|&at| {
        let before = line[..at].trim_end();
        is_comment(&line[at + 1..])
            && before.ends_with(|c: char| c.is_ascii_digit() || ",;".contains(c))
            && !before.contains('"')
    });
    &line[..end.unwrap_or(line.len())]
}

/// Trims a cell, and the quotes that a blank after the separator hid from the CSV reader.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let inner = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inner('"').or_else(|| inner('\'')).map_or(cell, str::trim)
}
