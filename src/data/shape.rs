//! Gives the values that were read the shape that a command needs.

use systole_simulator::{Array, Number};

use super::cell::excerpt;

/// The rank of the input of this name.
pub(crate) fn rank_of(name: &str, ranks: &[(&str, usize)]) -> Result<usize, String> {
    ranks.iter().find(|(input, _)| *input == name).map(|&(_, rank)| rank).ok_or_else(|| {
        let names: Vec<&str> = ranks.iter().map(|&(name, _)| name).collect();
        let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        format!("there is no input `{}`; the source has {known}", excerpt(name))
    })
}

/// Adds or drops extents of 1, so that a row or a column serves as a list, and a list as a row.
pub(super) fn with_rank(array: Array, rank: usize, name: Option<&str>) -> Result<Array, String> {
    let found = array.shape().to_vec();
    let mut shape = found.clone();
    if array.is_empty() && shape.len() != rank {
        shape = vec![0; rank];
    }
    while shape.len() > rank
        && let Some(at) = shape.iter().position(|&extent| extent == 1)
    {
        shape.remove(at);
    }
    while shape.len() < rank && (rank <= 2 || array.len() == 1) {
        shape.insert(0, 1);
    }
    (shape.len() == rank).then(|| array.reshaped(shape)).flatten().ok_or_else(|| {
        let needed = match rank {
            0 => "one number".to_owned(),
            1 => "one row or one column".to_owned(),
            2 => "a matrix".to_owned(),
            _ => format!("an array of {rank} dimensions, as in JSON or .npy"),
        };
        let extents = found.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
        let hint = match (rank, &found[..]) {
            (0 | 1, [_, 2]) => " (if the commas are decimal commas, write points)",
            _ => "",
        };
        let subject = name.map_or("this".to_owned(), |name| format!("`{name}`"));
        format!("{subject} must be {needed}, but there are {extents} values{hint}")
    })
}

/// The matrix of `rows` rows that `values` fill.
pub(super) fn matrix_of(rows: usize, values: Vec<Number>) -> Array {
    let cols = values.len().checked_div(rows).unwrap_or(0);
    Array::new(vec![rows, cols], values).expect("every reader refuses ragged rows")
}
