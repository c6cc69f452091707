//! Statements: equations in normal form, with no reduction and no case.

use systole_simulator::Type;
use systole_simulator::program::{Expr, Register};

use super::host::{Element, HostOperand};
use crate::diagnostic::Span;
use crate::front::rec::Access;
use crate::front::value::{operands_of, reindexed, with_operands};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron, compose, variables};

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) indices: Vec<String>,
    pub(crate) domain: Polyhedron,
    pub(crate) target: Access,
    /// Register `i` stands for `operands[i]`.
    pub(crate) value: Expr,
    pub(crate) operands: Vec<Operand>,
    /// The elements that the host takes from it, each in some part of its domain.
    pub(crate) exports: Vec<(Polyhedron, Element)>,
    /// Where each of its points lies in the common index space.
    pub(crate) position: Vec<Affine>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Operand {
    /// Where it comes from, in each of some disjoint parts of the domain.
    pub(crate) pieces: Vec<(Polyhedron, Source)>,
    pub(crate) ty: Option<Type>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Host(HostOperand),
    Computed(Access),
}

impl Source {
    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        match self {
            Self::Host(operand) => Self::Host(operand.through(map)),
            Self::Computed(access) => Self::Computed(access.through(map)),
        }
    }
}

impl PartialEq for Operand {
    fn eq(&self, other: &Self) -> bool {
        self.pieces == other.pieces && self.ty == other.ty
    }
}

impl Operand {
    pub(crate) fn new(source: Source, span: Span) -> Self {
        Self { pieces: vec![(Polyhedron::default(), source)], ty: None, span }
    }

    pub(crate) fn computed(access: Access) -> Self {
        let span = access.span;
        Self::new(Source::Computed(access), span)
    }

    /// The computed elements that it reads, each with its part of the domain.
    pub(crate) fn reads(&self) -> impl Iterator<Item = (&Polyhedron, &Access)> {
        self.pieces.iter().filter_map(|(points, source)| match source {
            Source::Computed(access) => Some((points, access)),
            Source::Host(_) => None,
        })
    }

    /// The pieces that the host supplies.
    pub(crate) fn supplies(&self) -> impl Iterator<Item = (&Polyhedron, &HostOperand)> {
        self.pieces.iter().filter_map(|(points, source)| match source {
            Source::Host(operand) => Some((points, operand)),
            Source::Computed(_) => None,
        })
    }

    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        let pieces =
            self.pieces.iter().map(|(set, source)| (set.preimage(map), source.through(map)));
        Self { pieces: pieces.collect(), ..*self }
    }
}

impl Statement {
    /// Keeps those of `operands` that `value` uses, each once.
    pub(crate) fn new(
        indices: &[String],
        domain: Polyhedron,
        target: Access,
        value: &Expr,
        operands: &[Operand],
        span: Span,
    ) -> Self {
        let (mut used, mut places) = (Vec::<Operand>::new(), vec![0; operands.len()]);
        for at in operands_of(value) {
            let mut operand = operands[at].clone();
            if operand.pieces.len() > 1 {
                operand.pieces.retain(|(points, _)| points.meets(&domain));
            }
            places[at] = used.iter().position(|known| *known == operand).unwrap_or_else(|| {
                used.push(operand);
                used.len() - 1
            });
        }
        Self {
            indices: indices.to_vec(),
            domain,
            target,
            value: with_operands(value, |at| Register(places[at]).into()),
            operands: used,
            exports: Vec::new(),
            position: Vec::new(),
            span,
        }
    }

    pub(crate) fn rank(&self) -> usize {
        self.indices.len()
    }

    pub(crate) fn reads(&self) -> impl Iterator<Item = &Access> {
        self.operands.iter().flat_map(Operand::reads).map(|(_, access)| access)
    }

    pub(crate) fn is_copy(&self) -> bool {
        self.value.operands().is_empty() || self.value.is_static()
    }

    /// Whether the host knows its value: an input's element, or a static expression.
    pub(crate) fn is_source(&self) -> bool {
        self.is_copy() && self.reads().next().is_none()
    }

    /// A bit for each index along which two of its points are neighbours.
    pub(crate) fn spread(&self) -> u32 {
        let has_neighbours = |index: &usize| self.domain.meets(&self.domain.moved(*index, 1));
        (0..self.rank()).filter(has_neighbours).fold(0, |mask, index| mask | 1 << index)
    }

    /// The values that some forms take on its domain, and its indices as forms in those. `None`
    /// unless the forms tell its points apart.
    pub(crate) fn inverse(&self, forms: &[Affine]) -> Option<(Polyhedron, Vec<Affine>)> {
        let own = forms.len()..forms.len() + self.rank();
        // The last variable is the one that questions about a set borrow.
        let moved = variables(Some(own.clone()).filter(|own| own.end < MAX_VARIABLES)?);
        let graph =
            Polyhedron::default().with_equal(&variables(0..own.start), &compose(forms, &moved));
        let solved = |domain: &Polyhedron| graph.and(&domain.preimage(&moved)).solve(own.clone());
        // At the smallest sizes an index has one value, and no equality says so.
        solved(&self.domain).or_else(|| {
            solved(
                &variables(0..self.rank())
                    .into_iter()
                    .fold(self.domain.clone(), Polyhedron::pinned),
            )
        })
    }

    /// What a copy copies.
    pub(crate) fn original(&self) -> Operand {
        let constant = || Source::Host(HostOperand::of_static(self.value.clone()));
        self.operands.first().cloned().unwrap_or_else(|| Operand::new(constant(), self.span))
    }

    /// The value of a source.
    pub(crate) fn supply(&self) -> HostOperand {
        let original = self.original();
        let parts: Vec<_> =
            original.supplies().map(|(points, host)| (points.clone(), host.clone())).collect();
        HostOperand::of_parts(&parts, &self.domain)
    }

    /// This statement on a part of its domain. `None` if that is empty.
    pub(crate) fn within(&self, part: &Polyhedron) -> Option<Self> {
        Self { domain: part.clone(), ..self.clone() }.through(&variables(0..self.rank()))
    }

    /// This statement in other indices; `map` gives the old ones. `None` if it has no points then.
    pub(crate) fn through(&self, map: &[Affine]) -> Option<Self> {
        let domain = Some(self.domain.preimage(map)).filter(|domain| !domain.is_empty())?;
        let operands: Vec<_> = self.operands.iter().map(|operand| operand.through(map)).collect();
        let (target, value) = (self.target.through(map), reindexed(&self.value, map));
        let exports =
            self.exports.iter().map(|(set, element)| (set.preimage(map), element.through(map)));
        Some(Self {
            exports: exports.filter(|(set, _)| set.meets(&domain)).collect(),
            position: compose(&self.position, map),
            ..Self::new(&self.indices, domain, target, &value, &operands, self.span)
        })
    }
}
