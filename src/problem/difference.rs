//! The first place where two sets of outputs differ.

use systole_simulator::{Data, Number, element_name};

/// An output, or one of its elements, that is not as expected.
#[derive(Clone, Debug)]
pub(crate) enum Difference {
    /// The output of this name is missing, or has other extents.
    Shape(String),
    Value {
        element: String,
        found: Number,
        expected: Number,
    },
}

impl Difference {
    pub(crate) fn find(found: &Data, expected: &Data) -> Option<Self> {
        expected.iter().find_map(|(name, expected)| {
            let Some(found) = found.get(name).filter(|it| it.shape() == expected.shape()) else {
                return Some(Self::Shape(name.to_owned()));
            };
            let at = found.iter().zip(expected.iter()).position(|(a, b)| a != b)?;
            let element = element_name(name, expected.shape(), at);
            Some(Self::Value { element, found: found.at(at), expected: expected.at(at) })
        })
    }

    /// The two phrases say where the found and the expected values come from.
    pub(crate) fn describe(&self, here: &str, there: &str) -> String {
        match self {
            Self::Shape(name) => format!("there is no `{name}` {here} with its shape {there}"),
            Self::Value { element, found, expected } => {
                format!("`{element}` is {found} {here}, but {expected} {there}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use systole_simulator::Array;

    use super::*;

    #[test]
    fn a_difference_names_its_element() {
        let data = |last: i64| {
            Data::new().with("C", Array::matrix(2, 3, |r, c| if r + c == 3 { last } else { 0 }))
        };
        assert!(Difference::find(&data(5), &data(5)).is_none());
        assert_eq!(
            Difference::find(&data(5), &data(6)).unwrap().describe("here", "there"),
            "`C[1, 2]` is 5 here, but 6 there"
        );
    }
}
