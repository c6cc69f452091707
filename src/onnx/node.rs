//! A node of a model, and what an operator sees of it.

use systole_simulator::Number;

use super::element::Element;
use super::graph::{Graph, Id};
use super::weights::Weights;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) name: String,
    pub(super) operator: String,
    /// One that is left out has an empty name.
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
    pub(super) attributes: Vec<(String, Attribute)>,
}

#[derive(Clone, Debug)]
pub(super) enum Attribute {
    Float(f32),
    Floats(Vec<f32>),
    Integer(i64),
    Integers(Vec<i64>),
    Tensor(Weights),
    Text(String),
}

impl Node {
    pub(super) fn blamed(&self, cause: &str) -> String {
        format!("node `{}` ({}): {cause}", self.name, self.operator)
    }
}

/// A node on its way into the graph. Its operator takes the attributes one by one, so that any which
/// are left can be refused.
pub(super) struct Call<'a> {
    pub(super) graph: &'a mut Graph,
    pub(super) opset: i64,
    pub(super) inputs: Vec<Option<Id>>,
    pub(super) output_count: usize,
    /// What the user should know of how it is computed.
    pub(super) notes: Vec<&'static str>,
    pub(super) attributes: Vec<(String, Attribute)>,
}

macro_rules! takers {
    ($($method:ident: $variant:ident($value:ty) = $kind:literal),*) => {
        $(pub(super) fn $method(&mut self, name: &str) -> Result<Option<$value>, String> {
            let at = self.attributes.iter().position(|(known, _)| known == name);
            match at.map(|at| self.attributes.remove(at).1) {
                Some(Attribute::$variant(value)) => Ok(Some(value)),
                Some(_) => Err(format!("the attribute `{name}` must be {}", $kind)),
                None => Ok(None),
            }
        })*
    };
}

impl Call<'_> {
    takers!(
        float: Float(f32) = "a float",
        floats: Floats(Vec<f32>) = "a list of floats",
        integer: Integer(i64) = "an integer",
        integers: Integers(Vec<i64>) = "a list of integers",
        tensor: Tensor(Weights) = "a tensor",
        text: Text(String) = "a string"
    );

    pub(super) fn flag(&mut self, name: &str, default: bool) -> Result<bool, String> {
        match self.integer(name)? {
            None => Ok(default),
            Some(value @ (0 | 1)) => Ok(value == 1),
            Some(value) => Err(unsupported(name, value)),
        }
    }

    /// A float, as a formula has it.
    pub(super) fn literal(&mut self, name: &str, default: f32) -> Result<String, String> {
        let value = self.float(name)?.unwrap_or(default);
        literal(value).ok_or_else(|| unsupported(name, value))
    }

    pub(super) fn optional(&self, at: usize) -> Option<Id> {
        *self.inputs.get(at)?
    }

    pub(super) fn input(&self, at: usize) -> Result<Id, String> {
        self.optional(at).ok_or_else(|| format!("its input {} is missing", at + 1))
    }

    /// The first inputs, which it must have.
    pub(super) fn first<const N: usize>(&self) -> Result<[Id; N], String> {
        let mut inputs = [0; N];
        for (at, input) in inputs.iter_mut().enumerate() {
            *input = self.input(at)?;
        }
        Ok(inputs)
    }

    /// All inputs, of which there is at least one.
    pub(super) fn all(&self) -> Result<Vec<Id>, String> {
        (0..self.inputs.len().max(1)).map(|at| self.input(at)).collect()
    }

    pub(super) fn float_input(&self, at: usize) -> Result<Id, String> {
        let x = self.input(at)?;
        match self.graph[x].element {
            element if element.is_float() => Ok(x),
            element => Err(format!("it takes floats, and its input {} is {element}", at + 1)),
        }
    }

    /// An input that is one number, if it is there.
    pub(super) fn scalar(&mut self, at: usize) -> Result<Option<Id>, String> {
        self.optional(at).map(|x| self.graph.reshape(x, &[])).transpose()
    }

    /// The values of an input that must be known before the run.
    pub(super) fn known(&mut self, at: usize) -> Result<Option<Vec<Number>>, String> {
        self.optional(at).map(|x| Ok(self.graph.known(x)?.iter().collect())).transpose()
    }

    pub(super) fn known_integers(&mut self, at: usize) -> Result<Option<Vec<i64>>, String> {
        match self.optional(at).map(|x| self.graph[x].element) {
            None => Ok(None),
            Some(Element::I32 | Element::I64) => {
                Ok(self.known(at)?.and_then(|values| values.iter().map(Number::to_i64).collect()))
            }
            Some(other) => Err(format!("its input {} must be i32 or i64, not {other}", at + 1)),
        }
    }

    /// A list that was an attribute in older opsets, and is an input in newer ones.
    pub(super) fn list(&mut self, name: &str, at: usize) -> Result<Option<Vec<i64>>, String> {
        match self.known_integers(at)? {
            Some(list) => Ok(Some(list)),
            None => self.integers(name),
        }
    }
}

/// The shortest text that a formula rounds to this value, if it is finite.
pub(super) fn literal(value: f32) -> Option<String> {
    let text = format!("{value:?}");
    let text = text.trim_end_matches(".0");
    value.is_finite().then(|| if text.starts_with('-') { format!("({text})") } else { text.into() })
}

pub(super) fn unsupported(attribute: &str, value: impl std::fmt::Debug) -> String {
    format!("the attribute `{attribute}` cannot be {value:?}")
}

pub(super) fn required<T>(value: Option<T>, name: &str) -> Result<T, String> {
    value.ok_or_else(|| format!("it needs `{name}`"))
}
