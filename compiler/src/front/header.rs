//! What both languages declare: the name, parameters, static values, domain and arrays.

use std::collections::HashMap;

use systole_simulator::program::{Expr, Role};
use systole_simulator::{Domain, Number, Type};

use crate::diagnostic::{Problem, Result, Span};
use crate::front::lower::{Resolver, check_copy, defined_twice, is_fixed, static_problem, unknown};
use crate::front::syntax::ast::{self, Form, Item, Name, Parameter, Statement};
use crate::polyhedra::{Size, symbols};

/// The static names at the top level of a source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Statics(HashMap<String, (Expr, Span)>);

impl Statics {
    pub(crate) fn get(&self, name: &str) -> Option<&Expr> {
        self.0.get(name).map(|(value, _)| value)
    }

    pub(crate) fn span(&self, name: &str) -> Option<Span> {
        self.0.get(name).map(|(_, span)| *span)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    fn define(&mut self, name: &Name, value: Expr) -> Result<()> {
        match self.0.insert(name.text.clone(), (value, name.span)) {
            Some((_, first)) => Err(defined_twice(name, first)),
            None => Ok(()),
        }
    }

    fn evaluate(&self, expr: &ast::Expr) -> Result<Expr> {
        let lowered = { self }.lower(expr)?;
        if !is_fixed(&lowered) {
            return check_copy(&lowered, expr.span).map(|()| lowered);
        }
        lowered.value(&[]).map(Expr::from).map_err(|error| static_problem(expr.span, &error))
    }
}

impl Resolver for &Statics {
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr> {
        match (leaf.as_name(), &leaf.form) {
            (Some(name), _) => self.get(&name.text).cloned().ok_or_else(|| {
                let hint = match name.text.as_str() {
                    "rows" | "cols" => "`rows` and `cols` are known after the `mesh` statement",
                    _ => "only parameters and earlier `let`s can be used here; the header names the parameters",
                };
                unknown(name, self.names(), hint)
            }),
            (_, Form::Reduction(..)) => Err(Problem::at(leaf.span, "a reduction is not static")),
            _ => Err(Problem::at(leaf.span, "a static value is needed here, but this is data")),
        }
    }
}

/// An input, output or buffer.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub(crate) role: Role,
    pub(crate) name: Name,
    pub(crate) extents: Vec<(Expr, Span)>,
    pub(crate) ty: Option<Type>,
    pub(crate) span: Span,
}

impl Declared {
    /// The extents, which may hold symbols. The range is narrowed to where none is negative.
    pub(crate) fn sizes(&self) -> Result<Vec<Size>> {
        let size = |(extent, span): &(Expr, Span)| {
            let size = Size::of(extent).filter(|size| symbols::assume(*size));
            size.ok_or_else(|| Problem::at(*span, "this extent is no polynomial in the sizes"))
        };
        self.extents.iter().map(size).collect()
    }

    /// The extents, once the parameters have values or typical ones.
    pub(crate) fn shape(&self) -> Result<Vec<usize>> {
        let extent = |(extent, span): &(Expr, Span)| {
            let size = symbols::named(extent)
                .integer(&[])
                .map_err(|error| static_problem(*span, &error))?;
            usize::try_from(size).map_err(|_| {
                // WebAssembly counts in 32 bits.
                let (name, flaw) =
                    (&self.name.text, if size < 0 { "negative" } else { "excessive" });
                Problem::at(*span, format!("`{name}` would have the {flaw} extent {size}"))
            })
        };
        self.extents.iter().map(extent).collect()
    }
}

/// The declarations of a source, for some meaning of its parameters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub(crate) statics: Statics,
    pub(crate) arrays: Vec<Declared>,
    /// The conditions that the parameters must meet.
    pub(crate) range: Vec<(Expr, Span)>,
}

impl Header {
    /// `values` stand for the parameters: numbers, or variables while those are being inferred.
    pub(crate) fn read(statements: &[Statement], values: &[Expr]) -> Result<Self> {
        let mut header = Self::default();
        for (parameter, value) in parameters(statements).iter().zip(values) {
            header.statics.define(&parameter.name, value.clone())?;
        }
        for statement in statements {
            match &statement.item {
                Item::Let(name, value) => {
                    header.statics.define(name, header.statics.evaluate(value)?)?
                }
                Item::Mesh(_, sizes) => header.mesh(sizes, statement.span)?,
                Item::Range(conditions) => {
                    for condition in conditions.iter().flat_map(ast::Expr::conjuncts) {
                        header.range.push((header.statics.evaluate(condition)?, condition.span));
                    }
                }
                Item::Arrays(role, arrays) => {
                    arrays.iter().try_for_each(|(array, ty)| {
                        header.declare(*role, array, declared_type(ty)?)
                    })?;
                }
                _ => {}
            }
        }
        for array in &header.arrays {
            if let Some(span) = header.statics.span(&array.name.text) {
                return Err(defined_twice(&array.name, span));
            }
        }
        Ok(header)
    }

    fn mesh(&mut self, sizes: &[ast::Expr; 2], span: Span) -> Result<()> {
        if let Some(first) = self.statics.span("rows") {
            return Err(Problem::at(span, "a program has one mesh").label(first, "the first"));
        }
        for (text, size) in ["rows", "cols"].into_iter().zip(sizes) {
            let name = Name { text: text.into(), span: size.span };
            self.statics.define(&name, self.statics.evaluate(size)?)?;
        }
        Ok(())
    }

    fn declare(&mut self, role: Role, array: &ast::Element, ty: Option<Type>) -> Result<()> {
        if let Some(first) = self.arrays.iter().find(|known| known.name.text == array.name.text) {
            return Err(defined_twice(&array.name, first.name.span));
        }
        let extent = |extent: &ast::Expr| Ok((self.statics.evaluate(extent)?, extent.span));
        let extents = array.subscripts.iter().map(extent).collect::<Result<_>>()?;
        self.arrays.push(Declared {
            role,
            name: array.name.clone(),
            extents,
            ty,
            span: array.span,
        });
        Ok(())
    }

    /// The domain that the source asks for. A modulus may be any static expression.
    pub(crate) fn domain(&self, statements: &[Statement]) -> Result<Domain> {
        let mut stated = statements.iter().filter_map(|statement| match &statement.item {
            Item::Domain(name, modulus) => Some((name, modulus, statement.span)),
            _ => None,
        });
        let Some((name, modulus, span)) = stated.next() else { return Ok(Domain::default()) };
        if let Some((.., again)) = stated.next() {
            return Err(Problem::at(again, "the domain is set twice").label(span, "first set here"));
        }
        let text = match modulus {
            None => name.text.clone(),
            Some(modulus) => {
                let value = self.statics.evaluate(modulus)?.value(&[]);
                let value: Number = value.map_err(|error| static_problem(modulus.span, &error))?;
                format!("{}:{value}", name.text)
            }
        };
        text.parse().map_err(|error| Problem::at(span, format!("{error}")))
    }
}

/// The type after a `:`.
pub(crate) fn declared_type(name: &Option<Name>) -> Result<Option<Type>> {
    let named = |name: &Name| {
        Type::named(&name.text).ok_or_else(|| {
            let names = Vec::from_iter(Type::ALL.iter().map(|ty| ty.name())).join(", ");
            Problem::at(name.span, format!("`{}` is no type", name.text))
                .hint(format!("the types are {names}"))
        })
    };
    name.as_ref().map(named).transpose()
}

/// The name and the parameters, which only a file of definitions lacks.
pub(crate) fn title(statements: &[Statement]) -> Option<(&Name, &[Parameter])> {
    statements.iter().find_map(|statement| match &statement.item {
        Item::Header(name, parameters) => Some((name, &parameters[..])),
        _ => None,
    })
}

pub(crate) fn parameters(statements: &[Statement]) -> &[Parameter] {
    title(statements).map_or(&[], |(_, parameters)| parameters)
}
