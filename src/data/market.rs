//! Matrix Market files, in every layout, field and symmetry.

use systole_simulator::{Array, Number, RBig};

use super::cell::{Numbers, excerpt, non_finite};
use super::decimal::{abridged, rounded};
use super::{Flaw, matrix_of};
use crate::text::count;

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Integer,
    Real,
    Complex,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// What the first line says.
struct Banner {
    vector: bool,
    coordinate: bool,
    field: Field,
    symmetry: Symmetry,
}

/// Opens a comment with the row, the column and the exact value of a rounded entry. A `\` at
/// its end continues it in the next comment.
pub(super) const EXACT: &str = "% exact";

/// The least that an entry takes when a sparse matrix is written in full.
const BYTES_AN_ENTRY: u64 = 2;

pub(super) fn is_matrix_market(text: &str) -> bool {
    let mut comments = text.lines().map(str::trim).take_while(|line| is_filler(line));
    comments.any(|line| banner_words(line).is_some())
}

fn is_filler(line: &str) -> bool {
    line.is_empty() || line.starts_with(['%', '#']) || line.starts_with("```")
}

fn banner_words(line: &str) -> Option<Vec<String>> {
    let mut words = line.strip_prefix('%')?.trim_start_matches('%').split_whitespace();
    words.next().filter(|word| word.eq_ignore_ascii_case("MatrixMarket"))?;
    Some(words.map(str::to_lowercase).collect())
}

pub(super) fn parse(text: &str, numbers: &mut Numbers) -> Result<Array, Flaw> {
    let mut lines = (1..).zip(text.lines().map(str::trim));
    let (top, words) = (lines.by_ref())
        .find_map(|(line, text)| Some((line, banner_words(text)?)))
        .unwrap_or((1, Vec::new()));
    let banner = Banner::new(&words).map_err(|cause| Flaw::at(top, cause))?;
    let mut lines = lines.filter(|(_, text)| !is_filler(text));
    let (top, sizes) = lines.next().ok_or_else(|| Flaw::at(top, "no line of sizes follows"))?;
    let mut matrix = Matrix::new(banner, sizes, numbers).map_err(|cause| Flaw::at(top, cause))?;
    let announced = matrix.entries;
    let mut positions = matrix.stored_positions();
    let mut found = 0;
    for (line, text) in lines {
        if found == announced {
            return Err(Flaw::at(
                line,
                format!("this entry is past the {announced} that line {top} announces"),
            ));
        }
        matrix.enter(text, &mut positions, numbers).map_err(|cause| Flaw::at(line, cause))?;
        found += 1;
    }
    if found < announced {
        let cause =
            format!("the file ends after {found} of the {announced} entries announced here");
        return Err(Flaw::at(top, cause));
    }
    let joined = text.replace("\\\n% ", "");
    for comment in joined.lines().filter_map(|line| line.strip_prefix(EXACT)) {
        matrix.restore(comment, numbers);
    }
    Ok(matrix_of(matrix.rows, matrix.values))
}

impl Banner {
    fn new(words: &[String]) -> Result<Self, String> {
        use {Field::*, Symmetry::*};
        let word = |at: usize| words.get(at).map_or("", String::as_str);
        let fields = [
            ("integer", Integer),
            ("unsigned-integer", Integer),
            ("real", Real),
            ("double", Real),
            ("complex", Complex),
            ("pattern", Pattern),
        ];
        let symmetries = [
            ("general", General),
            ("symmetric", Symmetric),
            ("skew-symmetric", Skew),
            ("hermitian", Hermitian),
        ];
        let banner = Self {
            vector: choose("object", word(0), &[("matrix", false), ("vector", true)])?,
            coordinate: choose("layout", word(1), &[("coordinate", true), ("array", false)])?,
            field: choose("field", word(2), &fields)?,
            symmetry: match word(3) {
                "" => General,
                word => choose("symmetry", word, &symmetries)?,
            },
        };
        if banner.field == Pattern && !banner.coordinate {
            return Err("a pattern needs the coordinate layout".to_owned());
        }
        Ok(banner)
    }
}

fn choose<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        format!("the {what} must be one of {}, not `{}`", names.join(", "), excerpt(word))
    })
}

struct Matrix {
    banner: Banner,
    rows: usize,
    cols: usize,
    entries: usize,
    values: Vec<Number>,
    /// The positions that the file itself has named.
    given: Vec<bool>,
}

impl Matrix {
    fn new(banner: Banner, sizes: &str, numbers: &mut Numbers) -> Result<Self, String> {
        let parsed: Option<Vec<usize>> = sizes.split_whitespace().map(|n| n.parse().ok()).collect();
        let (rows, cols, entries) = match (banner.vector, banner.coordinate, parsed.as_deref()) {
            (false, true, Some(&[rows, cols, entries])) => (rows, cols, Some(entries)),
            (false, false, Some(&[rows, cols])) => (rows, cols, None),
            (true, true, Some(&[rows, entries])) => (rows, 1, Some(entries)),
            (true, false, Some(&[rows])) => (rows, 1, None),
            (vector, coordinate, _) => {
                let extents = if vector { "rows" } else { "rows and columns" };
                let entries = if coordinate { ", then of entries" } else { "" };
                let sizes = excerpt(sizes);
                return Err(format!("expected the number of {extents}{entries}, found `{sizes}`"));
            }
        };
        if banner.symmetry != Symmetry::General && rows != cols {
            return Err(format!("a matrix with a symmetry must be square, not {rows} x {cols}"));
        }
        let area = rows.max(1).saturating_mul(cols.max(1));
        numbers.imply((area as u64).saturating_mul(BYTES_AN_ENTRY))?;
        let area = rows * cols;
        let entries = entries.unwrap_or(match banner.symmetry {
            Symmetry::General => area,
            Symmetry::Skew => (area - rows) / 2,
            Symmetry::Symmetric | Symmetry::Hermitian => (area + rows) / 2,
        });
        let (values, given) = (vec![Number::ZERO; area], vec![false; area]);
        Ok(Self { banner, rows, cols, entries, values, given })
    }

    /// The order of the array layout: by columns, and of a symmetry only the lower triangle.
    fn stored_positions(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (rows, symmetry) = (self.rows, self.banner.symmetry);
        (0..self.cols).flat_map(move |col| {
            let first = match symmetry {
                Symmetry::General => 0,
                Symmetry::Skew => col + 1,
                Symmetry::Symmetric | Symmetry::Hermitian => col,
            };
            (first..rows).map(move |row| (row, col))
        })
    }

    fn enter(
        &mut self,
        text: &str,
        positions: &mut impl Iterator<Item = (usize, usize)>,
        numbers: &mut Numbers,
    ) -> Result<(), String> {
        let Banner { vector, coordinate, field, .. } = self.banner;
        let words: Vec<&str> = text.split('%').next().unwrap_or(text).split_whitespace().collect();
        let indices = if coordinate { 2 - usize::from(vector) } else { 0 };
        let parts = match field {
            Field::Pattern => 0,
            Field::Integer | Field::Real => 1,
            Field::Complex => 2,
        };
        if words.len() != indices + parts {
            return Err(format!(
                "expected {}, found {}",
                count(indices + parts, "number"),
                words.len()
            ));
        }
        let (row, col) = match words[..indices] {
            [row, col] => (index("row", row, self.rows)?, index("column", col, self.cols)?),
            [row] => (index("row", row, self.rows)?, 0),
            _ => positions.next().unwrap_or_default(),
        };
        if let (&[word], Field::Real) = (&words[indices..], field)
            && let Some(value) = non_finite(word)
        {
            let at = row * self.cols + col;
            (self.values[at], self.given[at]) = (numbers.parse(word)?, true);
            match self.banner.symmetry {
                Symmetry::General => {}
                Symmetry::Skew => self.values[col * self.cols + row] = (-value).into(),
                _ => self.values[col * self.cols + row] = value.into(),
            }
            return Ok(());
        }
        // Fortran marks the exponent of a double with a D.
        let mut is_negative_zero = false;
        let mut part = |word: &str| {
            let word =
                if word.contains(['x', 'X']) { word } else { &word.replace(['d', 'D'], "e") };
            let number = numbers.parse(word)?;
            is_negative_zero = number == Number::from(-0.0);
            number.to_rational().ok_or(format!("`{}` is not real", excerpt(word)))
        };
        let (re, im) = match words[indices..] {
            [re, im] => (part(re)?, part(im)?),
            [re] => (part(re)?, RBig::ZERO),
            _ => (RBig::ONE, RBig::ZERO),
        };
        if field == Field::Integer && !re.is_int() {
            return Err(format!("the field is integer, but `{}` is not", excerpt(words[indices])));
        }
        let at = row * self.cols + col;
        let keeps_sign = is_negative_zero && field != Field::Complex && !self.given[at];
        self.place(row, col, re, im)?;
        // A sum of fractions has no sign of zero.
        if keeps_sign {
            self.values[at] = (-0.0).into();
            if self.banner.symmetry == Symmetry::Symmetric {
                self.values[col * self.cols + row] = (-0.0).into();
            }
        }
        Ok(())
    }

    fn place(&mut self, row: usize, col: usize, re: RBig, im: RBig) -> Result<(), String> {
        let (here, mirror) = (row * self.cols + col, col * self.cols + row);
        let image = match self.banner.symmetry {
            Symmetry::General => None,
            Symmetry::Symmetric => Some((re.clone(), im.clone())),
            Symmetry::Skew => Some((-&re, -&im)),
            Symmetry::Hermitian => Some((re.clone(), -&im)),
        };
        if let Some((image_re, image_im)) = image {
            if row == col && (image_re != re || image_im != im) {
                return Err("this value on the diagonal breaks the symmetry".to_owned());
            } else if row != col && self.given[mirror] {
                let (row, col) = (row + 1, col + 1);
                return Err(format!("entry ({row}, {col}) already follows from ({col}, {row})"));
            } else if row != col {
                self.add(mirror, image_re, image_im);
            }
        }
        self.given[here] = true;
        self.add(here, re, im);
        Ok(())
    }

    /// Takes the exact value of an entry from a comment, unless the entry has since been changed.
    fn restore(&mut self, comment: &str, numbers: &mut Numbers) -> Option<()> {
        let [row, col, value] = comment.split_whitespace().collect::<Vec<_>>()[..] else {
            return None;
        };
        let (row, col) =
            (index("row", row, self.rows).ok()?, index("column", col, self.cols).ok()?);
        let (re, im) = numbers.parse(value).ok()?.to_complex()?;
        let entry = &mut self.values[row * self.cols + col];
        let (found_re, found_im) = entry.to_complex()?;
        let stands_for = |found: RBig, exact| found == rounded(exact) || found == abridged(exact).0;
        (stands_for(found_re, &re) && stands_for(found_im, &im))
            .then(|| *entry = Number::complex(re, im))
    }

    /// Repeated entries add up, as they do in SciPy and MATLAB.
    fn add(&mut self, at: usize, re: RBig, im: RBig) {
        if let Some((old_re, old_im)) = self.values[at].to_complex() {
            self.values[at] = Number::complex(old_re + re, old_im + im);
        }
    }
}

fn index(what: &str, word: &str, extent: usize) -> Result<usize, String> {
    match word.parse::<usize>() {
        Ok(index) if (1..=extent).contains(&index) => Ok(index - 1),
        _ => Err(format!("the {what} must be from 1 to {extent}, not `{}`", excerpt(word))),
    }
}
