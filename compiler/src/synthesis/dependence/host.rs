//! Host operands: values that the host can show to a cell, as functions of the indices.

use systole_simulator::program::{Expr, Names, is_fixed};

use crate::front::isa::subscripted;
use crate::front::rec::{Access, Variable};
use crate::ids::{TiSlice, VariableId};
use crate::polyhedra::statics::{bind, not_negative, uses};
use crate::polyhedra::{Affine, Polyhedron, expressions};

/// An array in the host's memory, by the variable that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Array {
    /// An input or an output.
    Declared(VariableId),
    /// Computed values, between a read and a later feed.
    Buffer(VariableId),
}

impl Array {
    pub(crate) fn variable(self) -> VariableId {
        let (Self::Declared(variable) | Self::Buffer(variable)) = self;
        variable
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub(crate) array: Array,
    /// Static, but not always affine: the host can take a fused index apart.
    pub(crate) subscripts: Vec<Expr>,
}

impl Element {
    pub(crate) fn new(array: fn(VariableId) -> Array, access: &Access) -> Self {
        Self { array: array(access.variable), subscripts: expressions(&access.subscripts) }
    }

    pub(crate) fn bound(&self, values: &[Expr]) -> Self {
        let subscripts = self.subscripts.iter().map(|subscript| bind(subscript, values));
        Self { array: self.array, subscripts: subscripts.collect() }
    }

    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        self.bound(&expressions(map))
    }

    pub(crate) fn written(
        &self,
        variables: &TiSlice<VariableId, Variable>,
        names: Names<'_>,
    ) -> String {
        let name = &variables[self.array.variable()].name;
        subscripted(name, self.subscripts.iter().map(|subscript| names.expr(subscript)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Element(Element),
    Static(Expr),
}

/// A value, for the points at which none of `when` is negative.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choice {
    pub(crate) when: Vec<Expr>,
    pub(crate) value: Value,
}

/// Its choices, of which a later one overrides an earlier.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct HostOperand(pub(crate) Vec<Choice>);

impl From<Value> for HostOperand {
    fn from(value: Value) -> Self {
        Self(vec![Choice { when: Vec::new(), value }])
    }
}

impl From<Element> for HostOperand {
    fn from(element: Element) -> Self {
        Value::Element(element).into()
    }
}

impl HostOperand {
    pub(crate) fn of_static(value: impl Into<Expr>) -> Self {
        Value::Static(value.into()).into()
    }

    /// 1 inside a set and 0 outside. It selects cells that no rows times columns can.
    pub(crate) fn flag(set: &Polyhedron) -> Self {
        Self::of_static(0).then(Self::of_static(1).within(set))
    }

    /// This operand, overridden by another.
    #[must_use]
    pub(crate) fn then(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// This operand inside a set, and nothing outside.
    #[must_use]
    pub(crate) fn within(mut self, set: &Polyhedron) -> Self {
        let forms = expressions(&Vec::from_iter(set.constraints()));
        self.0.iter_mut().for_each(|choice| choice.when.extend_from_slice(&forms));
        self
    }

    /// One operand for several disjoint parts of `context`, which together cover it.
    pub(crate) fn of_parts(parts: &[(Polyhedron, Self)], context: &Polyhedron) -> Self {
        let (mut open, mut whole) = (parts.to_vec(), Self::default());
        while let Some((_, operand)) = open.first().cloned() {
            let alike = open.extract_if(.., |(_, other)| *other == operand);
            let sets: Vec<_> = alike.map(|(set, _)| set.and(context)).collect();
            if sets.len() == parts.len() {
                return operand;
            }
            for set in Polyhedron::joined(&sets) {
                whole = whole.then(operand.clone().within(&set.simplified(context)));
            }
        }
        whole
    }

    /// The value, if it is one static expression.
    pub(crate) fn as_static(&self) -> Option<&Expr> {
        match &self.0[..] {
            [Choice { when, value: Value::Static(value) }] if when.is_empty() => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.iter().all(|choice| choice.value == Value::Static(0.into()))
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = &Element> {
        self.0.iter().filter_map(|choice| match &choice.value {
            Value::Element(element) => Some(element),
            Value::Static(_) => None,
        })
    }

    pub(crate) fn is_buffered(&self) -> bool {
        self.elements().any(|element| matches!(element.array, Array::Buffer(_)))
    }

    /// This operand with its variables replaced.
    #[must_use]
    pub(crate) fn bound(&self, values: &[Expr]) -> Self {
        let choices = self.0.iter().filter_map(|Choice { when, value }| {
            let mut when: Vec<_> = when.iter().map(|form| bind(form, values)).collect();
            let settled: Vec<_> = when.extract_if(.., |form| is_fixed(form)).collect();
            let value = match value {
                Value::Element(element) => Value::Element(element.bound(values)),
                Value::Static(value) => Value::Static(bind(value, values)),
            };
            (not_negative(&settled) == Expr::TRUE).then_some(Choice { when, value })
        });
        Self(choices.collect())
    }

    #[must_use]
    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        self.bound(&expressions(map))
    }

    /// This operand without the conditions and the choices that `context` settles.
    #[must_use]
    pub(crate) fn simplified(mut self, context: &Polyhedron) -> Self {
        self.0.retain_mut(|choice| {
            choice.when.retain(|form| Affine::of(form).is_none_or(|form| !context.implies(form)));
            choice.when.is_empty()
                || context.meets(&choice.when.iter().filter_map(Affine::of).collect())
        });
        let last_default = self.0.iter().rposition(|choice| choice.when.is_empty());
        Self(self.0.split_off(last_default.unwrap_or(0)))
    }

    pub(crate) fn uses(&self, variable: usize) -> bool {
        self.0.iter().any(|Choice { when, value }| {
            let own = match value {
                Value::Element(element) => &element.subscripts[..],
                Value::Static(value) => std::slice::from_ref(value),
            };
            when.iter().chain(own).any(|expr| uses(expr, variable))
        })
    }

    /// The same values inside `guard`, written without some variables, if they can be.
    pub(crate) fn without(
        &self,
        unwanted: std::ops::Range<usize>,
        guard: &Polyhedron,
    ) -> Option<Self> {
        let is_free = |operand: &Self| !unwanted.clone().any(|variable| operand.uses(variable));
        match is_free(self) {
            true => Some(self.clone()),
            false if guard.equalities().next().is_none() => None,
            false => Some(self.through(&guard.elimination(unwanted.clone()))).filter(is_free),
        }
    }

    /// As in `x[i - 1] if i >= 1, else 0`.
    pub(crate) fn written(
        &self,
        variables: &TiSlice<VariableId, Variable>,
        indices: &[String],
    ) -> String {
        let names = Names { registers: &[], variables: indices };
        let choice = |Choice { when, value }: &Choice| {
            let value = match value {
                Value::Element(element) => element.written(variables, names),
                Value::Static(value) => names.expr(value),
            };
            match when.is_empty() {
                true => value,
                false => format!("{value} if {}", names.expr(&not_negative(when))),
            }
        };
        self.0.iter().rev().map(choice).collect::<Vec<_>>().join(", else ")
    }
}
