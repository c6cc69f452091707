//! Reads the fields that give values by name, in the way that the report prints them.

use systole::data::{Labels, Reader};
use systole::simulator::{Array, element_name};
use systole::{Error, Input};

/// Reads `m=3, n=4` or `m = 3  n = 4`.
pub(crate) fn sizes(text: &str) -> Result<Vec<(&str, i64)>, Error> {
    let named = named(text).ok_or_else(|| Error::usage("write the sizes as in m=3, n=4"))?;
    let mut sizes: Vec<(&str, i64)> = Vec::new();
    for (name, value) in named {
        if sizes.iter().any(|(known, _)| *known == name) {
            return Err(Error::usage(format!("the parameter `{name}` is given twice")));
        }
        let wrong = |_| Error::usage(format!("`{name}` needs a whole number, as in {name}=4"));
        sizes.push((name, value.parse().map_err(wrong)?));
    }
    Ok(sizes)
}

/// Reads `x = 1, 2, 4`, with any literal of the command after each name.
pub(crate) fn inputs(
    text: &str,
    reader: &Reader,
    ranks: &[(&str, usize)],
) -> Result<Vec<(String, Input)>, Error> {
    let named = named(text).ok_or_else(|| {
        let name = ranks.first().map_or("x", |(name, _)| name);
        Error::usage(format!("write each input after its name, as in {name} = 1, 2, 4"))
    })?;
    let input = |parts: &[(&str, &str)]| {
        let name = array_of(parts[0].0);
        let input = match parts {
            [(whole, "(empty)")] if *whole == name => Input::Argument(String::new()),
            [(whole, literal)] if *whole == name => Input::Argument((*literal).to_owned()),
            planes => Input::Array(stacked(name, planes, reader, ranks)?, Labels::default()),
        };
        Ok((name.to_owned(), input))
    };
    named.chunk_by(|a, b| a.0.contains('[') && array_of(a.0) == array_of(b.0)).map(input).collect()
}

fn array_of(element: &str) -> &str {
    element.split('[').next().unwrap_or_default()
}

/// An array of three or more dimensions, from its matrices `T[0] = ...`, `T[1] = ...` and so on.
fn stacked(
    name: &str,
    planes: &[(&str, &str)],
    reader: &Reader,
    ranks: &[(&str, usize)],
) -> Result<Array, Error> {
    let wrong = || {
        Error::usage(format!("give all of `{name}`: after its bare name, or one matrix at a time"))
    };
    let last = planes.last().map_or("", |(last, _)| &last[name.len()..]).trim_matches(['[', ']']);
    let extent = |subscript: &str| subscript.trim().parse::<u16>().ok().map(|it| it as usize + 1);
    let outer: Vec<_> = last.split(',').map(extent).collect::<Option<_>>().ok_or_else(wrong)?;
    let count = outer.iter().fold(1usize, |count, extent| count.saturating_mul(*extent));
    if count != planes.len() || !ranks.contains(&(name, outer.len() + 2)) {
        return Err(wrong());
    }
    let mut matrices: Vec<Array> = Vec::new();
    for (at, (element, literal)) in planes.iter().enumerate() {
        let matrix = reader.input(literal, name, &[(name, 2)])?;
        let is_next = element.replace(' ', "") == element_name(name, &outer, at).replace(' ', "");
        if !is_next || matrices.last().is_some_and(|last| last.shape() != matrix.shape()) {
            return Err(wrong());
        }
        matrices.push(matrix);
    }
    let shape = [&outer, matrices[0].shape()].concat();
    Array::new(shape, matrices.iter().flat_map(Array::iter).collect()).ok_or_else(wrong)
}

/// Each name with the text that follows its `=`, up to the next name. `None` if some text has none.
fn named(text: &str) -> Option<Vec<(&str, &str)>> {
    let is_gap = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (mut pieces, mut named) = (text.rsplit('='), Vec::new());
    let mut value = pieces.next()?;
    for piece in pieces.map(str::trim_end) {
        let subscripts = piece.rfind('[').filter(|_| piece.ends_with(']')).unwrap_or(piece.len());
        let before = piece[..subscripts].trim_end_matches(|c| !is_gap(c));
        let name = &piece[before.len()..];
        if !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return None;
        }
        named.push((name, value.trim_start().trim_end_matches(is_gap)));
        value = before;
    }
    named.reverse();
    value.chars().all(is_gap).then_some(named)
}
