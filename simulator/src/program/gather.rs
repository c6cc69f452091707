//! Inputs that the host fills from other inputs before a run, by subscripts that are data.
//!
//! No address of a `feed` depends on data, so the sequencer and the engines know nothing of this.

use std::borrow::Cow;

use super::{Calculators, Declaration, Element, Expr, Leaves, Names, Register, Role, Typing};
use crate::{
    Array, Calculator, Cause, Data, Domain, Fault, Limits, Number, Overflow, RunError, Type,
};

/// How the host fills an array, as in `let E_at[i, j] = E[ids[i], j]`.
///
/// Variable `i` of an expression is subscript `i` of that array, and register `i` is read `i`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Gather {
    /// The names of the variables.
    pub indices: Vec<String>,
    /// Elements of inputs, whose subscripts may use earlier ones. The last is the one gathered.
    pub reads: Vec<Element>,
    /// They are tried in order. Where one fails, nothing more is read and the element is 0.
    pub conditions: Vec<Expr>,
}

impl Gather {
    /// How deeply subscripts may stand within subscripts.
    pub const MAX_NESTING: usize = 16;

    /// The domain in which a subscript along some extent is computed. It is the cells' own,
    /// unless that cannot count so far and no `select` could have made the choice.
    pub fn addressing(domain: &Domain, extent: usize) -> &Domain {
        let is_own =
            extent <= Expr::MAX_CHOICES || domain.integers().contains(&(extent as i64 - 1));
        if is_own { domain } else { &Domain::Int }
    }

    /// The text of each read, given the name of each array and of each index.
    pub fn written(&self, arrays: &[String], variables: &[String]) -> Vec<String> {
        let mut texts = Vec::new();
        for Element { array, subscripts } in &self.reads {
            let names = Names { registers: &texts, variables };
            let list = Vec::from_iter(subscripts.iter().map(|subscript| names.expr(subscript)));
            let name = arrays.get(array.0).map_or("?", String::as_str);
            texts.push(if list.is_empty() {
                name.into()
            } else {
                format!("{name}[{}]", list.join(", "))
            });
        }
        texts
    }

    /// Whether it refers only to its own indices and to inputs that are given, and has a text of a
    /// sensible length.
    pub fn is_sound(&self, rank: usize, arrays: &[Declaration]) -> bool {
        // The nesting and the number of parts of each read, with those within it written out.
        let mut measures: Vec<(usize, usize)> = Vec::new();
        let measure = |exprs: &[Expr], known: &[(usize, usize)]| {
            let (mut nesting, mut parts) = (0, 0);
            let mut is_stray = |part: &Expr| match part {
                Expr::Register(read, None) => known.get(read.0).is_none_or(|inner| {
                    (nesting, parts) = (nesting.max(inner.0), parts + inner.1);
                    false
                }),
                Expr::Variable(at) => *at >= rank,
                Expr::Select(choices) => choices.len() < 2,
                _ => matches!(part, Expr::Register(..) | Expr::Row | Expr::Col),
            };
            let is_closed = !exprs.iter().any(|expr| expr.any(&mut is_stray));
            (is_closed && nesting <= Self::MAX_NESTING && parts < 1 << 16)
                .then_some((nesting + 1, parts + 1))
        };
        for read in &self.reads {
            let is_given = arrays.get(read.array.0).is_some_and(|array| {
                array.is_given() && array.shape.len() == read.subscripts.len()
            });
            let Some(own) = measure(&read.subscripts, &measures).filter(|_| is_given) else {
                return false;
            };
            measures.push(own);
        }
        self.indices.len() == rank
            && !self.reads.is_empty()
            && measure(&self.conditions, &measures).is_some()
    }

    /// `inputs` and the arrays that are gathered from them. If one is missing or misshapen nothing
    /// is gathered, and whoever takes the inputs says so.
    pub fn complete<'d>(
        arrays: &[Declaration],
        inputs: &'d Data,
        domain: &Domain,
        limits: &Limits,
    ) -> Result<Cow<'d, Data>, RunError> {
        let mut all = Cow::Borrowed(inputs);
        let is_wrong = |array: &Declaration| {
            array.is_given() && inputs.get(&array.name).is_none_or(|it| it.shape() != array.shape)
        };
        for declared in arrays {
            let Some(gather) = &declared.gather else { continue };
            if arrays.iter().any(is_wrong) {
                break;
            }
            let calculators =
                [domain, &Domain::Int].map(|own| Calculators::new(own, limits, Overflow::Wrap));
            let sources = gather.reads.iter().map(|read| &inputs[&arrays[read.array.0].name]);
            let host =
                Host { arrays, declared, gather, sources: sources.collect(), domain, calculators };
            all.to_mut().insert(&declared.name, host.fill()?);
        }
        Ok(all)
    }
}

impl Declaration {
    /// Whether a run needs its values from the caller.
    pub fn is_given(&self) -> bool {
        self.role == Role::Input && self.gather.is_none()
    }
}

struct Host<'a> {
    arrays: &'a [Declaration],
    declared: &'a Declaration,
    gather: &'a Gather,
    /// The array of each read.
    sources: Vec<&'a Array>,
    domain: &'a Domain,
    /// For the domain, and for `int`.
    calculators: [Calculators; 2],
}

/// Why an element has no value, and in the subscripts of which read, if in any.
type Failure = (Cause, Option<usize>);

impl Host<'_> {
    fn fill(&self) -> Result<Array, RunError> {
        let shape = &self.declared.shape;
        let (count, mut values) = (shape.iter().product(), Vec::new());
        values.try_reserve_exact(count).map_err(|_| {
            let name = &self.declared.name;
            RunError::Options(format!("`{name}` is past the limit on this process's memory"))
        })?;
        let mut point = vec![0; shape.len()];
        for _ in 0..count {
            values.push(self.element(&point).map_err(|failure| self.fault(failure, &point))?);
            for (subscript, extent) in point.iter_mut().zip(shape).rev() {
                *subscript = (*subscript + 1) % *extent as i64;
                if *subscript != 0 {
                    break;
                }
            }
        }
        Ok(Array::new(shape.clone(), values).expect("there is a value for each element"))
    }

    fn element(&self, point: &[i64]) -> Result<Number, Failure> {
        for condition in &self.gather.conditions {
            if self.evaluate(condition, &self.calculators[0], point)?.0.is_zero() {
                return Ok(Number::ZERO);
            }
        }
        self.read(self.gather.reads.len() - 1, point)
    }

    fn read(&self, read: usize, point: &[i64]) -> Result<Number, Failure> {
        let (source, mut offset) = (self.sources[read], 0);
        for (subscript, &extent) in self.gather.reads[read].subscripts.iter().zip(source.shape()) {
            let place = self.subscript(subscript, extent, point).and_then(|(value, calculator)| {
                calculator.choice(&value, extent).map_err(|cause| (cause, None))
            });
            offset = offset * extent + place.map_err(|(cause, at)| (cause, at.or(Some(read))))?;
        }
        Ok(source.at(offset))
    }

    /// Its value, and the calculator of the domain to which that belongs.
    fn subscript(
        &self,
        subscript: &Expr,
        extent: usize,
        point: &[i64],
    ) -> Result<(Number, &Calculator), Failure> {
        let is_own =
            !subscript.is_static() && Gather::addressing(self.domain, extent) == self.domain;
        self.evaluate(subscript, &self.calculators[usize::from(!is_own)], point)
    }

    fn evaluate<'c>(
        &self,
        expr: &Expr,
        calculators: &'c Calculators,
        point: &[i64],
    ) -> Result<(Number, &'c Calculator), Failure> {
        let mut at = At { host: self, point, calculators };
        let declared = |read| at.type_of(read);
        let ty = Typing { domain: &Domain::Int, declared: &declared }.own(expr).flatten();
        Ok((calculators.evaluate(expr, ty, &mut at)?, calculators.of(ty)))
    }

    /// Names the element as it is written, and by the values of its subscripts if they have any.
    #[cold]
    fn fault(&self, (cause, read): Failure, point: &[i64]) -> RunError {
        let names = Vec::from_iter(self.arrays.iter().map(|array| array.name.clone()));
        let mut known = self.gather.clone();
        for subscript in known.reads.iter_mut().flat_map(|read| &mut read.subscripts) {
            *subscript = subscript.rewrite(&mut |part| Some(part.value(point).ok()?.into()));
        }
        let indices = Vec::from_iter(point.iter().map(i64::to_string));
        let read = read.unwrap_or(known.reads.len() - 1);
        let mut instruction = known.written(&names, &indices).swap_remove(read);
        let Element { array, subscripts } = &self.gather.reads[read];
        let values = (subscripts.iter().zip(self.sources[read].shape()))
            .map(|(own, extent)| Some(self.subscript(own, *extent, point).ok()?.0.to_string()));
        if let Some(values) = values.collect::<Option<Vec<_>>>() {
            let element = format!("{}[{}]", names[array.0], values.join(", "));
            if element != instruction {
                instruction += &format!(" = {element}");
            }
        }
        let origin = self.declared.origin;
        let (clock, row, col, diagonal, assignment) = (0, 0, 0, 0, origin);
        Box::new(Fault { cause, clock, row, col, diagonal, instruction, origin, assignment }).into()
    }
}

/// An expression's place in a gather.
struct At<'a> {
    host: &'a Host<'a>,
    point: &'a [i64],
    calculators: &'a Calculators,
}

impl Leaves for At<'_> {
    type Error = Failure;

    fn exact(&mut self, expr: &Expr) -> Result<Number, Failure> {
        expr.value(self.point).map_err(|error| match error {
            super::StaticError::Arithmetic(cause) => (cause, None),
            _ => (Cause::OutOfRange, None),
        })
    }

    fn type_of(&self, read: Register) -> Option<Type> {
        self.host.arrays[self.host.gather.reads[read.0].array.0].ty
    }

    fn misfit(&self, _: &Number, _: &str) -> Failure {
        (Cause::OutOfRange, None)
    }

    fn register(&mut self, read: Register) -> Result<Number, Failure> {
        let value = self.host.read(read.0, self.point)?;
        self.calculators.fit(value, self.type_of(read), self)
    }

    fn fault(&self, cause: Cause) -> Failure {
        (cause, None)
    }
}
