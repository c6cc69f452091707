//! Letters as numbers: plain text, FASTA, FASTQ, and the alphabets of substitution matrices.

use systole_simulator::Array;

use super::Flaw;
use super::cell::excerpt;
use super::table::Labels;

/// How many identifiers a message lists.
const LISTED: usize = 20;

/// Letters that stand for their positions, counted from 0.
#[derive(Clone, Debug)]
pub(super) struct Alphabet(Vec<char>);

impl Alphabet {
    pub(super) fn new(letters: &str) -> Result<Self, String> {
        let letters: Vec<char> = letters.chars().collect();
        match (0..letters.len()).find(|&at| letters[..at].contains(&letters[at])) {
            Some(at) => Err(format!("the letter `{}` is in it twice", letters[at])),
            None if letters.is_empty() => Err("it has no letters".to_owned()),
            None => Ok(Self(letters)),
        }
    }

    /// The names of a table's rows or columns, if each is one letter.
    pub(super) fn of_labels(labels: Option<&[String]>) -> Option<Self> {
        let labels = labels.filter(|labels| labels.iter().all(|it| it.chars().count() == 1))?;
        Self::new(&labels.concat()).ok()
    }

    /// The position of a letter, or else of the same in the other case.
    fn position(&self, letter: char) -> Option<usize> {
        let letters = || self.0.iter();
        (letters().position(|&known| known == letter))
            .or_else(|| letters().position(|known| known.to_lowercase().eq(letter.to_lowercase())))
    }

    fn holds(&self, other: &Self) -> bool {
        other.0.iter().all(|&letter| self.position(letter).is_some())
    }

    /// A substitution matrix with its rows and columns in this alphabet's order. Letters along one
    /// side of a square table serve both. Any other table stays as it is.
    pub(super) fn arrange(
        &self,
        matrix: Array,
        labels: &Labels,
        notes: &mut Vec<String>,
    ) -> Result<Array, String> {
        let &[height, width] = matrix.shape() else { return Ok(matrix) };
        let sides = [(&labels.rows, height), (&labels.cols, width)].map(|(side, extent)| {
            Self::of_labels(side.as_deref()).filter(|it| it.0.len() == extent)
        });
        // A data frame's index of digits is no row of letters.
        let is_related = |side: &&Self| side.0.iter().any(|&it| self.position(it).is_some());
        let related = Vec::from_iter(sides.iter().flatten().filter(is_related));
        let (rows, cols) = match (&sides, &related[..]) {
            ([Some(rows), Some(cols)], _) if height == width && cols.holds(rows) => (rows, cols),
            (_, &[side]) if height == width && side.holds(self) => (side, side),
            (_, &[rows, cols]) if rows.holds(self) && cols.holds(self) => (rows, cols),
            _ => {
                if related.iter().any(|side| side.0 != self.0) {
                    let note = "its letters are not in the alphabet's order, and stay so, since \
                                it is no square table of all those letters";
                    notes.push(note.to_owned());
                }
                return Ok(matrix);
            }
        };
        let order = |side: &Self| -> Result<Vec<usize>, String> {
            let missing =
                |letter| format!("the matrix has no scores for the alphabet's `{letter}`");
            self.0
                .iter()
                .map(|&letter| side.position(letter).ok_or_else(|| missing(letter)))
                .collect()
        };
        let (rows, cols) = (order(rows)?, order(cols)?);
        Ok(Array::matrix(rows.len(), cols.len(), |row, col| {
            matrix.at(rows[row] * width + cols[col])
        }))
    }
}

/// A letter's position in the alphabet or, with none, its code point.
fn code(letter: char, alphabet: Option<&Alphabet>) -> Result<i32, String> {
    let Some(alphabet) = alphabet else { return Ok(letter as i32) };
    alphabet.position(letter).map(|at| at as i32).ok_or_else(|| {
        let letters = excerpt(&String::from_iter(&alphabet.0));
        format!("`{}` is not in the alphabet {letters}", letter.escape_debug())
    })
}

fn vector(codes: Vec<i32>) -> Array {
    Array::from_words(vec![codes.len()], codes).expect("a vector has its own length")
}

pub(super) fn text(text: &str, alphabet: Option<&Alphabet>) -> Result<Array, Flaw> {
    let code =
        |(at, letter)| code(letter, alphabet).map_err(|cause| format!("letter {at}: {cause}"));
    Ok(vector((1..).zip(text.chars()).map(code).collect::<Result<_, _>>()?))
}

/// The lines that are neither blank nor comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines()).filter(|(_, line)| !is_filler(line))
}

fn is_filler(line: &str) -> bool {
    let line = line.trim();
    line.is_empty() || line.starts_with([';', '#', '!']) || line.starts_with("```")
}

fn title(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix('>')
}

/// Tells FASTA from a table whose title starts with `>`, which has a number in its last line.
pub(super) fn is_fasta(text: &str) -> bool {
    let is_titled = lines(text).next().is_some_and(|(_, line)| title(line).is_some());
    is_titled
        && lines(text).last().is_some_and(|(_, line)| {
            title(line).is_some() || !line.trim_end().ends_with(|c: char| c.is_ascii_digit())
        })
}

/// One sequence of a file.
pub(super) struct Record<'a> {
    /// That of its title.
    line: usize,
    identifier: &'a str,
    /// Its lines of letters, with their numbers.
    letters: Vec<(usize, &'a str)>,
}

impl<'a> Record<'a> {
    fn new(line: usize, title: &'a str) -> Self {
        let identifier = title.split_whitespace().next().unwrap_or("");
        Self { line, identifier, letters: Vec::new() }
    }
}

pub(super) fn fasta(text: &str) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    for (number, line) in lines(text) {
        match (title(line), records.last_mut()) {
            (Some(title), _) => records.push(Record::new(number, title)),
            (None, Some(record)) => record.letters.push((number, line)),
            (None, None) => {}
        }
    }
    records
}

/// Tells FASTQ from a table whose title starts with `@` by the line that leads the qualities.
pub(super) fn is_fastq(text: &str) -> bool {
    let mut lines = lines(text).map(|(_, line)| line.trim());
    let Some(title) = lines.next().and_then(|line| line.strip_prefix('@')) else { return false };
    let plus = lines.find_map(|line| line.strip_prefix('+'));
    plus.is_some_and(|again| title.starts_with(again))
}

/// Qualities may start with any sign, so only their count tells where a record ends.
pub(super) fn fastq(text: &str) -> Result<Vec<Record<'_>>, Flaw> {
    let length = |line: &str| line.chars().filter(|c| !c.is_whitespace()).count();
    let (mut lines, mut records) = ((1..).zip(text.lines()), Vec::new());
    while let Some((number, line)) = lines.find(|(_, line)| !is_filler(line)) {
        let title = (line.trim_start().strip_prefix('@'))
            .ok_or_else(|| Flaw::at(number, "a record of FASTQ must start with `@`"))?;
        let mut record = Record::new(number, title);
        let letters = lines.by_ref().take_while(|(_, line)| !line.trim_start().starts_with('+'));
        record.letters.extend(letters);
        let needed: usize = record.letters.iter().map(|(_, line)| length(line)).sum();
        let mut found = 0;
        while found < needed
            && let Some((_, qualities)) = lines.next()
        {
            found += length(qualities);
        }
        if found != needed {
            let cause =
                format!("the record does not have one quality for each of its {needed} letters");
            return Err(Flaw::at(number, cause));
        }
        records.push(record);
    }
    Ok(records)
}

/// The record with the identifier `wanted`, or the only one.
pub(super) fn codes(
    records: &[Record],
    wanted: Option<&str>,
    alphabet: Option<&Alphabet>,
) -> Result<Array, Flaw> {
    let record = choose(records, wanted)?;
    let mut codes = Vec::new();
    for &(line, letters) in &record.letters {
        for (column, letter) in (1..).zip(letters.chars()).filter(|(_, c)| !c.is_whitespace()) {
            let coded = match alphabet {
                Some(_) => code(letter, alphabet),
                // Lower case marks a region, and is no other residue.
                None if letter.is_ascii_alphabetic() || "*-.".contains(letter) => {
                    code(letter.to_ascii_uppercase(), None)
                }
                None => Err(format!("`{}` is no letter of a sequence", letter.escape_debug())),
            };
            codes.push(coded.map_err(|cause| Flaw::at(line, cause).in_column(column))?);
        }
    }
    if codes.is_empty() {
        return Err(Flaw::at(record.line, "the record has no sequence"));
    }
    Ok(vector(codes))
}

fn choose<'r, 'a>(
    records: &'r [Record<'a>],
    wanted: Option<&str>,
) -> Result<&'r Record<'a>, String> {
    let select = |test: &dyn Fn(&str) -> bool| -> Vec<&'r Record<'a>> {
        records.iter().filter(|record| test(record.identifier)).collect()
    };
    let mut chosen = select(&|name| wanted.is_none_or(|wanted| wanted == name));
    if chosen.is_empty() {
        // Databases join several identifiers, as in `sp|P69905|HBA_HUMAN`.
        chosen = select(&|name| name.split('|').any(|part| Some(part) == wanted));
    }
    let mut names: Vec<String> =
        records.iter().take(LISTED).map(|it| it.identifier.escape_debug().to_string()).collect();
    names.extend((records.len() > LISTED).then(|| format!("and {} more", records.len() - LISTED)));
    let names = names.join(", ");
    match (&chosen[..], wanted) {
        (&[record], _) => Ok(record),
        (_, None) => {
            Err(format!("it has {} records; pick one as FILE#NAME from {names}", records.len()))
        }
        ([], Some(wanted)) => Err(format!("no record is called `{wanted}`; it has {names}")),
        (both, Some(wanted)) => Err(format!(
            "the records at lines {} and {} are both called `{wanted}`",
            both[0].line, both[1].line
        )),
    }
}
