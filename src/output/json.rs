//! Data values as JSON. Every number is a string, since few JSON readers keep long ones exact.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::Value;
use systole_simulator::{Array, Number};

pub(crate) fn number(value: impl Display) -> Value {
    value.to_string().into()
}

pub(crate) fn numbers<T: Display>(values: impl IntoIterator<Item = T>) -> Value {
    values.into_iter().map(number).collect()
}

/// Nested lists, one level for each extent.
pub(crate) fn array(array: &Array) -> Value {
    fn nest(shape: &[usize], values: &mut impl Iterator<Item = Number>) -> Value {
        match shape.split_first() {
            None => values.next().map_or(Value::Null, number),
            Some((&extent, inner)) => (0..extent).map(|_| nest(inner, values)).collect(),
        }
    }
    nest(array.shape(), &mut array.iter())
}

/// Writes what [`array`] gives, without holding it in memory.
pub(super) fn write_array(
    out: &mut dyn Write,
    shape: &[usize],
    values: &mut impl Iterator<Item = Number>,
) -> io::Result<()> {
    let Some((&extent, inner)) = shape.split_first() else {
        return values.next().map_or(Ok(()), |value| write!(out, "\"{value}\""));
    };
    write!(out, "[")?;
    for at in 0..extent {
        if at > 0 {
            write!(out, ",")?;
        }
        write_array(out, inner, values)?;
    }
    write!(out, "]")
}
