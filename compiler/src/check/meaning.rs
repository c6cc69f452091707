//! The value that a point of the dependence graph should have, in terms of the claims that the
//! program's value was traced to.

use std::collections::HashSet;

use systole_simulator::program::{Register, Side};

use super::Claim;
use super::rolled::Instance;
use super::term::{Laws, Lost, Reader, Term};
use crate::ids::{StatementId, VariableId};
use crate::polyhedra::Affine;
use crate::synthesis::dependence::{Graph, HostOperand, Source, Value};

/// An instruction may do the work of so many statements within each other, and leave no claim on them.
const DEEPEST: usize = 12;
const MOST_UNFOLDED: usize = 4000;
/// A copy within a cell takes no instruction at all, so a long chain of them may have no claim.
const MOST_COPIES: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub(super) statement: StatementId,
    pub(super) indices: Vec<i64>,
}

impl Point {
    pub(super) fn claimed(claim: &Claim, at: &Instance) -> Self {
        Self { statement: claim.statement, indices: at.values(&claim.indices) }
    }
}

pub(super) struct Meaning<'g> {
    graph: &'g Graph,
    laws: Laws,
    /// The claims that the program's value rests on.
    leaves: HashSet<Point>,
    /// Whether a leaf stands for its formula wherever that rests on other leaves.
    unfolds_claims: bool,
    /// Whether a value has been met that rests on no leaves.
    is_adrift: bool,
    /// Whether a leaf is being unfolded.
    is_trying: bool,
    depth: usize,
    unfolded: usize,
}

/// Where an operand comes from.
enum Supply {
    Host(Term),
    Point(Point),
}

impl<'g> Meaning<'g> {
    pub(super) fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            laws: Laws {
                is_exact: graph.variables.iter().any(|variable| graph.laws.is_exact(variable.ty)),
                assumed: Vec::new(),
            },
            leaves: HashSet::new(),
            unfolds_claims: false,
            is_adrift: false,
            is_trying: false,
            depth: 0,
            unfolded: 0,
        }
    }

    /// An instruction may take one value from its register in one place and compute it in another.
    /// Both are then the same only by the value's formula.
    pub(super) fn unfold_claims(&mut self) {
        (self.unfolds_claims, self.is_adrift) = (true, false);
    }

    pub(super) fn input(variable: VariableId, subscripts: &[i64]) -> Term {
        Term::leaf(("input", variable, subscripts))
    }

    /// The value of a point at which the trace has met a claim.
    pub(super) fn claimed(&mut self, point: Point) -> Result<Term, Lost> {
        self.leaves.insert(point.clone());
        self.element(&point)
    }

    /// The right side of a statement at a point.
    pub(super) fn formula(&mut self, point: &Point) -> Result<Term, Lost> {
        self.depth += 1;
        let term = self.value(&self.graph.statements[point.statement].value, point);
        self.depth -= 1;
        term
    }

    pub(super) fn element(&mut self, point: &Point) -> Result<Term, Lost> {
        let mut point = point.clone();
        for _ in 0..MOST_COPIES {
            let (statement, is_leaf) =
                (&self.graph.statements[point.statement], self.leaves.contains(&point));
            if is_leaf && !self.unfolds_claims {
                return Ok(Term::leaf(&point));
            }
            if statement.operands.is_empty() || !statement.value.operands().is_empty() {
                return self.unfolded(&point, is_leaf);
            }
            match self.supply(0, &point) {
                Supply::Host(term) => return Ok(term),
                Supply::Point(original) => point = original,
            }
        }
        Err(Lost)
    }

    /// The formula of a point if it rests on leaves, and otherwise the point itself.
    fn unfolded(&mut self, point: &Point, is_leaf: bool) -> Result<Term, Lost> {
        let is_named = is_leaf || self.unfolds_claims && self.is_copied_to_a_leaf(point);
        // A leaf must unfold alike wherever it stands.
        if is_named && !self.is_trying {
            let outside = (std::mem::take(&mut self.depth), std::mem::take(&mut self.unfolded));
            self.is_trying = true;
            let term = self.unfolded(point, true);
            (self.is_trying, (self.depth, self.unfolded)) = (false, outside);
            return term;
        }
        self.unfolded += 1;
        if !self.is_adrift && self.depth < DEEPEST && self.unfolded < MOST_UNFOLDED {
            let term = self.formula(point)?;
            if !self.is_adrift {
                return Ok(term);
            }
            self.is_adrift = !is_named;
        } else {
            self.is_adrift |= !is_named;
        }
        Ok(Term::leaf(point))
    }

    fn is_copied_to_a_leaf(&self, point: &Point) -> bool {
        let original = |leaf: &Point| {
            let next = |copy: &Point| {
                let statement = &self.graph.statements[copy.statement];
                let is_copy =
                    !statement.operands.is_empty() && statement.value.operands().is_empty();
                match is_copy.then(|| self.supply(0, copy))? {
                    Supply::Point(original) => Some(original),
                    Supply::Host(_) => None,
                }
            };
            std::iter::successors(Some(leaf.clone()), next).take(MOST_COPIES).last()
        };
        self.leaves.iter().any(|leaf| original(leaf).as_ref() == Some(point))
    }

    fn supply(&self, operand: usize, Point { statement, indices }: &Point) -> Supply {
        let pieces = &self.graph.statements[*statement].operands[operand].pieces;
        let piece = pieces.iter().position(|(points, _)| points.holds_at(indices));
        if let Some((_, Source::Host(host))) = piece.map(|at| &pieces[at]) {
            return Supply::Host(shown(host, indices));
        }
        let edges = self.graph.needs(*statement).iter();
        let mut edges = edges.filter(|edge| edge.operand == operand && Some(edge.piece) == piece);
        let producer = edges.find_map(|edge| {
            let pair = match edge.is_strided {
                false => Some(indices.clone()).filter(|_| edge.points.holds_at(indices))?,
                true => {
                    let theirs = edge.points.preimage(&constants(indices)).point()?;
                    [indices, &theirs[indices.len()..]].concat()
                }
            };
            let indices = edge.map.iter().map(|form| form.at(&pair)).collect();
            Some(Point { statement: edge.producer, indices })
        });
        producer.map_or(Supply::Host(Term::leaf("no such point")), Supply::Point)
    }
}

pub(super) fn constants(values: &[i64]) -> Vec<Affine> {
    values.iter().copied().map(Affine::constant).collect()
}

fn shown(host: &HostOperand, point: &[i64]) -> Term {
    let integer = |expr: &systole_simulator::program::Expr| expr.integer(point).unwrap_or(-1);
    let choice = host.0.iter().rfind(|choice| choice.when.iter().all(|form| integer(form) >= 0));
    match choice.map(|choice| &choice.value) {
        Some(Value::Static(value)) => Term::of_static(value, point),
        Some(Value::Element(element)) => {
            let subscripts: Vec<_> = element.subscripts.iter().map(integer).collect();
            Meaning::input(element.array.variable(), &subscripts)
        }
        None => Term::leaf("nothing is shown"),
    }
}

impl Reader<Point> for Meaning<'_> {
    fn laws(&mut self) -> &mut Laws {
        &mut self.laws
    }

    fn read(&mut self, operand: Register, _: Option<Side>, at: &Point) -> Result<Term, Lost> {
        match self.supply(operand.0, at) {
            Supply::Host(term) => Ok(term),
            Supply::Point(point) => self.element(&point),
        }
    }

    fn variables(at: &Point) -> &[i64] {
        &at.indices
    }
}
