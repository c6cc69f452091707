//! Reads the size of the array from a SCALE-Sim configuration.

use super::printable;
use crate::Error;
use crate::data::excerpt;

/// The rows and columns that `ArrayHeight` and `ArrayWidth` give in the text of a `.cfg` file,
/// which messages call `origin`.
pub fn configured_mesh(origin: &str, text: &str) -> Result<(usize, usize), Error> {
    Ok((extent(origin, text, "ArrayHeight")?, extent(origin, text, "ArrayWidth")?))
}

fn extent(origin: &str, text: &str, key: &str) -> Result<usize, Error> {
    let mut found = None;
    for (written, line) in text.lines().zip(1..) {
        let setting = written.split(['#', ';']).next().and_then(|rest| rest.split_once([':', '=']));
        let Some((_, value)) = setting.filter(|(name, _)| name.trim().eq_ignore_ascii_case(key))
        else {
            continue;
        };
        let wrong = |cause: String| Error::usage(format!("{origin}, line {line}: {key} {cause}"));
        let value = value.trim().trim_matches(['"', '\'']);
        let extent = value.parse().ok().filter(|extent| *extent > 0).ok_or_else(|| {
            wrong(format!(
                "must be a whole number of at least 1, not `{}`",
                printable(&excerpt(value))
            ))
        })?;
        if let Some(first) = found.replace(extent).filter(|first| *first != extent) {
            return Err(wrong(format!("is {extent} here, but was {first} before")));
        }
    }
    found.ok_or_else(|| Error::usage(format!("{origin}: there is no line such as `{key}: 32`")))
}
