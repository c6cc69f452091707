//! Letters as numbers: plain text, FASTA, and the alphabets of substitution matrices.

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

    /// A substitution matrix with its rows and columns in this alphabet's order. A table that has
    /// no letters along both its sides stays as it is.
    pub(super) fn arrange(&self, matrix: Array, labels: &Labels) -> Result<Array, String> {
        let sides = [&labels.rows, &labels.cols].map(|side| Self::of_labels(side.as_deref()));
        let [Some(rows), Some(cols)] = sides else { return Ok(matrix) };
        if rows.0.len() != cols.0.len() || rows.0.iter().any(|&it| cols.position(it).is_none()) {
            return Ok(matrix);
        }
        let order = |side: &Self| -> Result<Vec<usize>, String> {
            let missing =
                |letter| format!("the matrix has no scores for the alphabet's `{letter}`");
            self.0
                .iter()
                .map(|&letter| side.position(letter).ok_or_else(|| missing(letter)))
                .collect()
        };
        let (width, rows, cols) = (cols.0.len(), order(&rows)?, order(&cols)?);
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
    let is_filler = |line: &str| {
        line.is_empty() || line.starts_with([';', '#', '!']) || line.starts_with("```")
    };
    (1..).zip(text.lines()).filter(move |(_, line)| !is_filler(line.trim()))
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

/// The record with the identifier `wanted`, or the only one.
pub(super) fn fasta(
    text: &str,
    wanted: Option<&str>,
    alphabet: Option<&Alphabet>,
) -> Result<Array, Flaw> {
    let start = choose(text, wanted)?;
    let record = lines(text).skip_while(|&(line, _)| line <= start);
    let mut codes = Vec::new();
    for (line, letters) in record.take_while(|(_, letters)| title(letters).is_none()) {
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
        return Err(Flaw::at(start, "the record has no sequence"));
    }
    Ok(vector(codes))
}

/// The line of the record's title.
fn choose(text: &str, wanted: Option<&str>) -> Result<usize, String> {
    let identifier =
        |(line, text)| Some((line, title(text)?.split_whitespace().next().unwrap_or("")));
    let records: Vec<(usize, &str)> = lines(text).filter_map(identifier).collect();
    let select = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        records.iter().filter(|(_, name)| test(name)).map(|&(line, _)| line).collect()
    };
    let mut chosen = select(&|name| wanted.is_none_or(|wanted| wanted == name));
    if chosen.is_empty() {
        // Databases join several identifiers, as in `sp|P69905|HBA_HUMAN`.
        chosen = select(&|name| name.split('|').any(|part| Some(part) == wanted));
    }
    let mut names: Vec<String> =
        records.iter().take(LISTED).map(|(_, name)| name.escape_debug().to_string()).collect();
    names.extend((records.len() > LISTED).then(|| format!("and {} more", records.len() - LISTED)));
    let names = names.join(", ");
    match (&chosen[..], wanted) {
        (&[line], _) => Ok(line),
        (_, None) => {
            Err(format!("it has {} records; pick one as FILE#NAME from {names}", records.len()))
        }
        ([], Some(wanted)) => Err(format!("no record is called `{wanted}`; it has {names}")),
        (lines, Some(wanted)) => Err(format!(
            "the records at lines {} and {} are both called `{wanted}`",
            lines[0], lines[1]
        )),
    }
}
