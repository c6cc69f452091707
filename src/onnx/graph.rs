//! A model at one size, in three kinds of operation: formulas, reductions and moves.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use systole_compiler::CompileOptions;
use systole_simulator::{Array, Number, Setting};

use super::element::Element;
use super::moves::{Axis, Border, Move};
use super::recurrence::Recurrence;
use super::reduction::Reduction;
use super::shape;
use super::weights::Weights;

/// The place of a tensor in its graph, which comes after those of its operands.
pub(super) type Id = usize;

pub(super) struct Tensor {
    pub(super) element: Element,
    pub(super) shape: Vec<usize>,
    pub(super) operation: Operation,
    pub(super) operands: Vec<Id>,
    /// Whether it depends on no input's values. The host computes these.
    pub(super) is_constant: bool,
    /// What the model calls it, if anything.
    pub(super) name: Option<String>,
    /// The node that it comes from.
    pub(super) node: usize,
    /// Its values, if they are at hand before the run. The shape of the array means nothing.
    pub(super) values: Option<Arc<Array>>,
}

pub(super) enum Operation {
    Input,
    Stored,
    /// An expression for each element, in which `$0`, `$1` and so on are those of the operands.
    Formula(String),
    Reduction(Reduction),
    Move(Move),
}

pub(super) struct Graph {
    pub(super) tensors: Vec<Tensor>,
    /// The node that new tensors come from.
    pub(super) node: usize,
    /// For the host's evaluation of constants.
    options: CompileOptions,
    formulas: HashMap<(String, Vec<Id>), Id>,
}

impl std::ops::Index<Id> for Graph {
    type Output = Tensor;

    fn index(&self, id: Id) -> &Tensor {
        &self.tensors[id]
    }
}

impl Graph {
    pub(super) fn new(options: &CompileOptions) -> Self {
        let mut host = CompileOptions::default();
        host.limits = options.limits.clone();
        Self { tensors: Vec::new(), node: 0, options: host, formulas: HashMap::new() }
    }

    pub(super) fn shape(&self, id: Id) -> Vec<usize> {
        self[id].shape.clone()
    }

    /// The tensors that some outputs depend on, and they themselves, in order.
    pub(super) fn needed(&self, outputs: &[Id]) -> BTreeSet<Id> {
        self.ancestors(outputs, |_| true)
    }

    fn ancestors(&self, of: &[Id], is_open: impl Fn(&Tensor) -> bool) -> BTreeSet<Id> {
        let (mut found, mut open) = (BTreeSet::new(), of.to_vec());
        while let Some(next) = open.pop() {
            if is_open(&self[next]) && found.insert(next) {
                open.extend(&self[next].operands);
            }
        }
        found
    }

    pub(super) fn push(
        &mut self,
        operation: Operation,
        operands: &[Id],
        element: Element,
        shape: Vec<usize>,
    ) -> Result<Id, String> {
        shape::check(&shape)?;
        if shape.contains(&0) {
            return Ok(self.constant(element, &shape, []));
        }
        let is_constant = !matches!(operation, Operation::Input)
            && operands.iter().all(|&operand| self[operand].is_constant);
        let (operands, name, node, values) = (operands.to_vec(), None, self.node, None);
        let tensor =
            Tensor { element, shape, operation, operands, is_constant, name, node, values };
        self.tensors.push(tensor);
        Ok(self.tensors.len() - 1)
    }

    pub(super) fn stored(&mut self, Weights { element, values }: Weights) -> Id {
        self.tensors.push(Tensor {
            element,
            shape: values.shape().to_vec(),
            operation: Operation::Stored,
            operands: Vec::new(),
            is_constant: true,
            name: None,
            node: self.node,
            values: Some(values),
        });
        self.tensors.len() - 1
    }

    pub(super) fn constant(
        &mut self,
        element: Element,
        shape: &[usize],
        values: impl IntoIterator<Item = Number>,
    ) -> Id {
        self.stored(Weights { element, values: Arc::new(element.array(shape, values.into_iter())) })
    }

    pub(super) fn scalar(&mut self, element: Element, value: impl Into<Number>) -> Id {
        self.constant(element, &[], [value.into()])
    }

    /// The one type of some tensors.
    pub(super) fn common(&self, operands: &[Id]) -> Result<Element, String> {
        let first = self[operands[0]].element;
        match operands.iter().find(|&&operand| self[operand].element != first) {
            Some(&other) => Err(format!("it mixes the types {first} and {}", self[other].element)),
            None => Ok(first),
        }
    }

    /// A formula of operands that have one type, which its result has too.
    pub(super) fn map(&mut self, formula: &str, operands: &[Id]) -> Result<Id, String> {
        self.map_to(self.common(operands)?, formula, operands)
    }

    /// A formula of operands, which are broadcast to one shape.
    pub(super) fn map_to(
        &mut self,
        element: Element,
        formula: &str,
        operands: &[Id],
    ) -> Result<Id, String> {
        let key = (format!("{element} {formula}"), operands.to_vec());
        if let Some(&known) = self.formulas.get(&key) {
            return Ok(known);
        }
        let shape = (operands.iter()).try_fold(Vec::new(), |shape, &operand| {
            shape::broadcast(&shape, &self[operand].shape)
        })?;
        let id = self.push(Operation::Formula(formula.to_owned()), operands, element, shape)?;
        self.formulas.insert(key, id);
        Ok(id)
    }

    pub(super) fn cast(&mut self, x: Id, to: Element) -> Result<Id, String> {
        match to {
            _ if self[x].element == to => Ok(x),
            Element::Bool => self.map_to(to, "u8($0 != 0)", &[x]),
            Element::Number(ty) => self.map_to(to, &format!("{ty}($0)"), &[x]),
        }
    }

    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        operands: &[Id],
        element: Element,
    ) -> Result<Id, String> {
        let shape = reduction.shape();
        if reduction.has_terms() {
            return self.push(Operation::Reduction(reduction), operands, element, shape);
        }
        let identity = self.scalar(element, reduction.fold.identity(element));
        self.expand(identity, &shape)
    }

    pub(super) fn reshape(&mut self, x: Id, shape: &[usize]) -> Result<Id, String> {
        shape::check(shape)?;
        if shape::count(shape) != shape::count(&self[x].shape) {
            return Err(format!("a tensor of {:?} cannot become one of {shape:?}", self[x].shape));
        }
        match self[x].shape == shape {
            true => Ok(x),
            false => self.push(Operation::Move(Move::Reshape), &[x], self[x].element, shape.into()),
        }
    }

    /// The axes of a tensor, each taken whole.
    pub(super) fn axes(&self, x: Id) -> Vec<Axis> {
        self[x].shape.iter().enumerate().map(|(at, &extent)| Axis::whole(at, extent)).collect()
    }

    /// The elements that `axes` name. Where they name none, it is the scalar `fill`, or else 0.
    pub(super) fn pick(
        &mut self,
        x: Id,
        axes: Vec<Axis>,
        border: Border,
        fill: Option<Id>,
    ) -> Result<Id, String> {
        if axes == self.axes(x) {
            return Ok(x);
        }
        let operands = Vec::from_iter([x].into_iter().chain(fill));
        let (element, shape) = (self.common(&operands)?, axes.iter().map(|it| it.extent).collect());
        self.push(Operation::Move(Move::Pick(axes, border)), &operands, element, shape)
    }

    /// [`Self::pick`], with zeros beyond the edges.
    pub(super) fn view(&mut self, x: Id, axes: Vec<Axis>) -> Result<Id, String> {
        self.pick(x, axes, Border::Fill, None)
    }

    pub(super) fn expand(&mut self, x: Id, to: &[usize]) -> Result<Id, String> {
        let to = shape::broadcast(&self[x].shape, to)?;
        let x = self.reshape(x, &shape::raised(&self[x].shape, to.len()))?;
        let axes = self.axes(x).into_iter().zip(to).map(|(axis, extent)| match axis.extent {
            1 if extent != 1 => Axis { extent, step: 0, ..axis },
            _ => axis,
        });
        self.view(x, axes.collect())
    }

    /// The values of a tensor that decides a shape or a formula, which the host computes now.
    pub(super) fn known(&mut self, id: Id) -> Result<Arc<Array>, String> {
        for next in self.ancestors(&[id], |tensor| tensor.values.is_none()) {
            self.check_size(next)?;
            let values = |id: Id| self[id].values.clone().expect("operands come first");
            self.tensors[next].values = Some(match &self[next].operation {
                Operation::Move(how) => how.apply(self, next, &values)?,
                Operation::Formula(_) | Operation::Reduction(_) => {
                    let recurrence = Recurrence::of(self, &[next], &[next]);
                    recurrence.evaluate(self, &values, &self.options)?.remove(0)
                }
                Operation::Input | Operation::Stored => {
                    let name = self[next].name.as_deref().unwrap_or_default();
                    let setting = Setting::new("input").with(format!("{name}=..."));
                    return Err(format!(
                        "its shape depends on the values of the input `{name}`; give them with {setting}"
                    ));
                }
            });
        }
        Ok(self[id].values.clone().expect("it has just been computed"))
    }

    pub(super) fn check_size(&self, id: Id) -> Result<(), String> {
        let (shape, most) = (&self[id].shape, self.options.limits.elements);
        if shape::count(shape) as u64 > most {
            let raises = Setting::new("max-elements").raises();
            let name = self[id].name.as_ref().map_or("a tensor".to_owned(), |it| format!("`{it}`"));
            return Err(format!(
                "{name} of {shape:?} is past the limit on array size ({most} elements; {raises})"
            ));
        }
        Ok(())
    }
}
