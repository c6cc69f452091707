//! What a task takes and gives.

use std::io::{self, Write};

use systole_simulator::{Array, Number};

/// An argument or an output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A scalar, or numbers that fill a box.
    Array(Array),
    /// The real and imaginary parts of an approximate complex number.
    ComplexDouble(f64, f64),
    /// A name or a formula. As an argument, whatever the command would take in its place.
    Text(String),
    /// Yes or no.
    Flag(bool),
    /// Values in order, which may differ in kind and in length.
    List(Vec<Value>),
    /// Values by name.
    Record(Vec<(String, Value)>),
}

impl Value {
    pub(crate) fn number(number: impl Into<Number>) -> Self {
        Array::scalar(number).into()
    }

    pub(crate) fn numbers<T: Into<Number> + Clone>(numbers: &[T]) -> Self {
        Array::vector(numbers.iter().cloned()).into()
    }

    /// A list of vectors, one to a row.
    pub(crate) fn vectors<T: Into<Number> + Clone>(vectors: &[Vec<T>]) -> Self {
        vectors.iter().map(|vector| Self::numbers(vector)).collect()
    }

    /// The value as `--json` prints it. Every number is a string, since few readers of JSON keep
    /// long ones exact.
    pub fn to_json(&self) -> serde_json::Value {
        fn nest(shape: &[usize], values: &mut impl Iterator<Item = Number>) -> serde_json::Value {
            match shape.split_first() {
                None => values.next().map(|value| value.to_string()).into(),
                Some((&extent, inner)) => (0..extent).map(|_| nest(inner, values)).collect(),
            }
        }
        match self {
            Self::Array(array) => nest(array.shape(), &mut array.iter()),
            Self::ComplexDouble(re, im) => complex_text(*re, *im).into(),
            Self::Text(text) => text.as_str().into(),
            Self::Flag(flag) => (*flag).into(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Record(fields) => {
                fields.iter().map(|(name, value)| (name.clone(), value.to_json())).collect()
            }
        }
    }

    /// Writes what [`Self::to_json`] gives, without holding a large array in memory twice.
    pub(crate) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Array(array) => write_nested(out, array.shape(), &mut array.iter()),
            other => write!(out, "{}", other.to_json()),
        }
    }
}

fn write_nested(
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
        write_nested(out, inner, values)?;
    }
    write!(out, "]")
}

fn complex_text(re: f64, im: f64) -> String {
    let [re, im] = [re, im].map(|part| Number::from(part).to_string());
    match (re.as_str(), im.as_str()) {
        (_, "0") => re,
        ("0", _) => format!("{im}i"),
        _ if im.starts_with('-') => format!("{re}{im}i"),
        _ => format!("{re}+{im}i"),
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        Self::Array(array)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl<T: Into<Self>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
