//! Writes a step as a recurrence. Its text names nothing of the model, so like steps have one text.

use std::collections::HashMap;
use std::sync::Arc;

use systole_compiler::{CompileOptions, Source};
use systole_simulator::{Array, Data, Type};

use super::graph::{Graph, Id, Operation};
use super::reduction::{Index, Subscript};
use super::space::Space;
use crate::{Error, Problem};

/// An input or an output of a recurrence.
pub(super) struct Binding {
    pub(super) name: String,
    pub(super) tensor: Id,
    shape: Vec<usize>,
}

pub(super) struct Recurrence {
    pub(super) text: String,
    /// The type, the terms and the extents of its reduction, if it has one.
    pub(super) reduction: Option<String>,
    pub(super) inputs: Vec<Binding>,
    pub(super) outputs: Vec<Binding>,
}

impl Recurrence {
    /// The equations of some tensors, of which `results` are the outputs.
    pub(super) fn of(graph: &Graph, tensors: &[Id], results: &[Id]) -> Self {
        let space = Space::of(graph, tensors);
        let inputs = space.accesses.iter().enumerate().map(|(at, access)| Binding {
            name: letter("ABCDEFGH", at),
            tensor: access.tensor,
            shape: access.subscripts.iter().map(|subscript| subscript.extent).collect(),
        });
        let outputs = results.iter().enumerate().map(|(at, &tensor)| Binding {
            name: letter("YZ", at),
            tensor,
            shape: space.outer.iter().map(|&index| space.extents[index]).collect(),
        });
        let (inputs, outputs) = (Vec::from_iter(inputs), Vec::from_iter(outputs));

        let is_reduction = |&&id: &&Id| matches!(graph[id].operation, Operation::Reduction(_));
        let reduction = tensors.iter().find(is_reduction);
        let domain = graph[*reduction.unwrap_or(&tensors[0])].element;
        let domain = domain.ty().domain();
        let declared = |bindings: &[Binding]| {
            let each = bindings.iter().map(|Binding { name, tensor, shape }| {
                let (array, ty) = (
                    element(name, shape.iter().map(usize::to_string)),
                    graph[*tensor].element.ty(),
                );
                if domain.as_type() == Some(ty) { array } else { format!("{array}: {ty}") }
            });
            Vec::from_iter(each).join(", ")
        };
        let writer = Writer { graph, space: &space };
        let text = format!(
            "system step\ndomain {domain}\n\ninput  {}\noutput {}\n\n{}",
            declared(&inputs),
            declared(&outputs),
            writer.equations(tensors, &inputs, &outputs)
        );
        let reduction = reduction.map(|&id| {
            format!("{domain} {} {:?}", writer.term(id, &writer.reads(&inputs)), space.extents)
        });
        Self { text, reduction, inputs, outputs }
    }

    pub(super) fn problem(&self) -> Result<Problem, Error> {
        let source =
            Source::parse("step.rec", &self.text, |used| Err(format!("there is no {used}")))?;
        Problem::new(source, &[], Data::new())
    }

    pub(super) fn data(&self, values: &dyn Fn(Id) -> Arc<Array>) -> Data {
        self.inputs.iter().fold(Data::new(), |data, Binding { name, tensor, shape }| {
            let array = Arc::unwrap_or_clone(values(*tensor)).reshaped(shape.clone());
            data.with(name, array.expect("an access covers its tensor"))
        })
    }

    /// The values of its results, from the outputs of a run.
    pub(super) fn results(&self, graph: &Graph, outputs: &Data) -> Vec<Arc<Array>> {
        let result = |it: &Binding| graph[it.tensor].element.in_words(outputs[&it.name].clone());
        self.outputs.iter().map(result).map(Arc::new).collect()
    }

    /// The values of its results, as the host computes them for constants.
    pub(super) fn evaluate(
        &self,
        graph: &Graph,
        values: &dyn Fn(Id) -> Arc<Array>,
        options: &CompileOptions,
    ) -> Result<Vec<Arc<Array>>, String> {
        let instance = self.problem().map_err(|error| error.to_string())?.instance;
        let outputs = instance.evaluate(&self.data(values), options);
        Ok(self.results(graph, &outputs.map_err(|error| error.message().to_owned())?))
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    space: &'a Space,
}

impl Writer<'_> {
    fn equations(&self, tensors: &[Id], inputs: &[Binding], outputs: &[Binding]) -> String {
        let Self { graph, space } = *self;
        let reads = self.reads(inputs);
        // The accesses of formulas come last, and so win.
        let mut written: HashMap<Id, String> =
            inputs.iter().map(|input| input.tensor).zip(reads.clone()).collect();
        let (mut text, mut temporaries) = (String::new(), 0);
        for &id in tensors {
            let (right, variable) = match &graph[id].operation {
                Operation::Reduction(reduction) => {
                    let term = self.term(id, &reads);
                    let folded = match self.clause(&space.inner) {
                        None => term,
                        Some(clause) => format!("{}({term} {clause})", reduction.fold.name()),
                    };
                    // A name gives the compiler one more form to search, so it must earn it.
                    let is_named = self.uses(id, tensors) > 1 || self.has_choice(tensors);
                    (folded, is_named.then(|| "S".to_owned()))
                }
                Operation::Formula(formula) => {
                    let operands =
                        Vec::from_iter(graph[id].operands.iter().map(|it| &*written[it]));
                    (substituted(formula, &operands), None)
                }
                _ => unreachable!("a step that is no arithmetic has no recurrence"),
            };
            let output = outputs.iter().find(|output| output.tensor == id);
            let variable = output.map(|output| output.name.clone()).or(variable).or_else(|| {
                (self.uses(id, tensors) > 1).then(|| {
                    temporaries += 1;
                    format!("T{temporaries}")
                })
            });
            let Some(variable) = variable else {
                written.insert(id, right);
                continue;
            };
            let left = element(&variable, space.outer.iter().map(|&index| self.index(index)));
            let clause = self.clause(&space.outer).map(|clause| format!("  {clause}"));
            text += &format!("{left} = {right}{}\n", clause.unwrap_or_default());
            written.insert(id, left);
        }
        text
    }

    /// The element of each input.
    fn reads(&self, inputs: &[Binding]) -> Vec<String> {
        let reads = inputs.iter().zip(&self.space.accesses).map(|(input, access)| {
            element(&input.name, access.subscripts.iter().map(|it| self.subscript(it)))
        });
        reads.collect()
    }

    /// The product of the operands of a reduction, in the type of its result.
    fn term(&self, id: Id, reads: &[String]) -> String {
        let ty: Type = self.graph[id].element.ty();
        let factors = self.graph[id].operands.iter().zip(reads).map(|(&operand, read)| {
            if self.graph[operand].element.ty() == ty {
                read.clone()
            } else {
                format!("{ty}({read})")
            }
        });
        Vec::from_iter(factors).join(" * ")
    }

    fn has_choice(&self, tensors: &[Id]) -> bool {
        tensors.iter().any(
            |&id| matches!(&self.graph[id].operation, Operation::Formula(it) if it.contains("if ")),
        )
    }

    /// How often the formulas of the step mention a tensor.
    fn uses(&self, id: Id, tensors: &[Id]) -> usize {
        let mentions = |&user: &Id| match &self.graph[user].operation {
            Operation::Formula(formula) => (self.graph[user].operands.iter().enumerate())
                .filter(|&(_, &operand)| operand == id)
                .map(|(at, _)| formula.matches(&format!("${at}")).count())
                .sum(),
            _ => 0,
        };
        tensors.iter().map(mentions).sum()
    }

    fn index(&self, index: Index) -> String {
        let among = |indices: &[Index]| indices.iter().position(|&known| known == index);
        match among(&self.space.outer) {
            Some(at) => letter("ijklmn", at),
            None => letter("uvwx", among(&self.space.inner).unwrap_or_default()),
        }
    }

    fn subscript(&self, subscript: &Subscript) -> String {
        let terms = subscript.terms.iter().map(|&(factor, index)| match factor {
            1 => self.index(index),
            _ => format!("{factor}*{}", self.index(index)),
        });
        terms.reduce(|sum, term| format!("{sum} + {term}")).unwrap_or_else(|| "0".to_owned())
    }

    fn clause(&self, indices: &[Index]) -> Option<String> {
        let range =
            |&index: &Index| format!("0 <= {} < {}", self.index(index), self.space.extents[index]);
        let ranges = indices.iter().map(range).reduce(|all, range| format!("{all}, {range}"));
        ranges.map(|ranges| format!("for {ranges}"))
    }
}

/// One of some letters, and after them the first with a number.
fn letter(letters: &str, at: usize) -> String {
    letters.get(at..=at).map_or_else(|| format!("{}{at}", &letters[..1]), str::to_owned)
}

fn element(name: &str, subscripts: impl Iterator<Item = String>) -> String {
    match Vec::from_iter(subscripts).join(", ") {
        subscripts if subscripts.is_empty() => name.to_owned(),
        subscripts => format!("{name}[{subscripts}]"),
    }
}

/// A formula with its operands written out, in brackets where they need them.
fn substituted(formula: &str, operands: &[&str]) -> String {
    let mut pieces = formula.split('$');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (operand, rest) = (operands[usize::from(piece.as_bytes()[0] - b'0')], &piece[1..]);
        let is_argument = text.trim_end().ends_with(['(', ',']) && rest.starts_with([')', ',']);
        text += &match is_argument || is_primary(operand) {
            true => format!("{operand}{rest}"),
            false => format!("({operand}){rest}"),
        };
    }
    text
}

/// Whether an expression has no operator outside its brackets.
fn is_primary(expression: &str) -> bool {
    let mut depth = 0;
    expression.chars().all(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth > 0 || c.is_alphanumeric() || matches!(c, ')' | ']')
    })
}
