//! The inputs of a model: their symbolic dimensions, and their values if none are given.

use std::collections::BTreeMap;

use systole_simulator::{Array, Data, Number, Setting};

use super::element::Element;

/// An input as the model declares it.
#[derive(Clone, Debug)]
pub(super) struct Port {
    pub(super) name: String,
    pub(super) element: Element,
    pub(super) dimensions: Vec<Dimension>,
}

#[derive(Clone, Debug)]
pub(super) enum Dimension {
    Fixed(usize),
    /// One that the model leaves blank is called after its input and its axis, as `x_0`.
    Named(String),
}

impl Port {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.dimensions.iter().filter_map(|dimension| match dimension {
            Dimension::Fixed(_) => None,
            Dimension::Named(name) => Some(name.as_str()),
        })
    }

    fn declared(&self) -> String {
        let extents = self.dimensions.iter().map(|dimension| match dimension {
            Dimension::Fixed(extent) => extent.to_string(),
            Dimension::Named(name) => name.clone(),
        });
        format!("[{}]", Vec::from_iter(extents).join(", "))
    }
}

/// The shape of each port, from the parameters and the arrays that are given.
pub(super) fn shapes(
    ports: &[&Port],
    parameters: &[(&str, i64)],
    given: &Data,
) -> Result<Vec<Vec<usize>>, String> {
    let mut sizes =
        BTreeMap::from_iter(ports.iter().flat_map(|it| it.names()).map(|it| (it, None)));
    for &(name, value) in parameters {
        let known = Vec::from_iter(sizes.keys().copied()).join(", ");
        let known = if known.is_empty() { "none" } else { &known };
        let size = (sizes.get_mut(name))
            .ok_or_else(|| format!("there is no dimension `{name}`; the model has {known}"))?;
        *size = Some(usize::try_from(value).map_err(|_| format!("`{name}` cannot be {value}"))?);
    }
    for (port, array) in ports.iter().filter_map(|port| Some((port, given.get(&port.name)?))) {
        let misfit = format!(
            "the input `{}` has the shape {:?}, and the model takes {}",
            port.name,
            array.shape(),
            port.declared()
        );
        if array.shape().len() != port.dimensions.len() {
            return Err(misfit);
        }
        for (dimension, &found) in port.dimensions.iter().zip(array.shape()) {
            match dimension {
                Dimension::Fixed(extent) if *extent == found => {}
                Dimension::Fixed(_) => return Err(misfit),
                Dimension::Named(name) => {
                    let size = *sizes.entry(name).or_default().get_or_insert(found);
                    if size != found {
                        return Err(format!("{misfit}, where `{name}` is {size}"));
                    }
                }
            }
        }
    }
    let open = sizes.iter().filter(|(_, size)| size.is_none()).map(|(name, _)| format!("{name}=1"));
    let open = Vec::from_iter(open).join(",");
    if !open.is_empty() {
        let (sizes, inputs) = (Setting::new("param").with(open), Setting::new("input"));
        return Err(format!(
            "the model has symbolic dimensions; give their sizes, as in {sizes}, or the inputs with {inputs}"
        ));
    }
    let extent = |dimension: &Dimension| match dimension {
        Dimension::Fixed(extent) => *extent,
        Dimension::Named(name) => sizes[name.as_str()].unwrap_or_default(),
    };
    Ok(ports.iter().map(|port| port.dimensions.iter().map(extent).collect()).collect())
}

/// Floats between 0 and 1, and bytes from 1 to 100. Wider integers are mostly tokens, subscripts
/// and masks, so they are 0 or 1.
pub(super) fn random(name: &str, element: Element, shape: &[usize], seed: u64) -> Array {
    // As a row, since the values of a vector would be distinct, and so have no bound.
    let drawn = crate::problem::random(name, &[1, super::shape::count(shape)], seed);
    let values = drawn.iter().map(|value| match value.to_i64().unwrap_or_default() {
        value if element.is_float() => Number::from(value as f64 / 128.0),
        value if element != Element::Bool && element.ty().bits() == 8 => value.into(),
        value => (value % 2).into(),
    });
    element.array(shape, values)
}
