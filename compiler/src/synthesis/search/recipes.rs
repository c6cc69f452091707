//! The dependence graphs that are worth a try.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::Target;
use super::bound::{ROUGHLY, least_work};
use super::shapes::Shape;
use crate::diagnostic::{Result, Span};
use crate::front::rec::{Equation, Operand, Reduction, System};
use crate::synthesis::algebra::{is_exact, leads_to, visit_operands};
use crate::synthesis::dependence::{Graph, Leaning, Recipe, Rewrite, Window};
use crate::synthesis::partition::{Phase, Region};

pub(super) struct Variant {
    pub(super) graph: Rc<Graph>,
    /// Its operators, roughly.
    pub(super) work: u64,
    /// Whether the cases of each variable line up, so that they can share registers.
    pub(super) is_aligned: bool,
    whole: OnceCell<Rc<Shape>>,
}

impl Variant {
    pub(super) fn new(graph: Graph, is_aligned: bool) -> Rc<Self> {
        Rc::new(Self {
            work: least_work(&graph, ROUGHLY),
            graph: Rc::new(graph),
            is_aligned,
            whole: OnceCell::new(),
        })
    }

    /// All of it as one phase.
    pub(super) fn whole(&self) -> &Rc<Shape> {
        self.whole.get_or_init(|| {
            Shape::new(self.graph.clone(), Phase::cut(&self.graph, &Region::whole(&self.graph)))
        })
    }
}

/// The likeliest come first, and win ties.
pub(super) fn variants(
    system: &System,
    axes: &[String],
    target: &Target<'_>,
) -> Result<Vec<Rc<Variant>>> {
    let mut reductions: Vec<(&Equation, &Reduction)> = Vec::new();
    for equation in &system.equations {
        visit_operands(&equation.formula, &mut |operand| {
            if let Operand::Reduction(reduction) = operand {
                reductions.push((equation, reduction));
            }
        });
    }
    let reversible = || {
        reductions
            .iter()
            .filter(|(_, own)| is_exact(target.domain) && system.reads_computed(&own.body))
    };
    let spans = |test: &dyn Fn(&Equation, &Reduction) -> bool| -> Vec<Span> {
        reversible()
            .filter(|(equation, own)| test(equation, own))
            .map(|(_, own)| own.span)
            .collect()
    };
    let descending = spans(&|equation, own| ends_at_its_start(system, equation, own));
    // Through tiles, a copy would pass a buffer in every step.
    let settle = target.mesh.is_some();
    let base =
        Recipe { descending, pad: true, factor: true, merge: true, settle, ..Recipe::default() };
    let with = |window: Window| Recipe { window, ..base.clone() };

    // Each recipe comes with the rewrites without one of which it gives nothing new.
    let mut recipes: Vec<(Recipe, &[Rewrite])> = Vec::new();
    let has_window = reductions.iter().any(|(_, own)| own.indices.len() > 1);
    recipes.extend(
        (has_window && target.mesh.is_some())
            .then(|| (with(Window::Fused(1)), &[Rewrite::Fuse][..])),
    );
    recipes.extend(has_window.then(|| (with(Window::Carried), &[Rewrite::Carry][..])));
    recipes.push((base.clone(), &[]));
    recipes.push((Recipe { reflect: true, ..base.clone() }, &[Rewrite::Reflect]));
    recipes.push((Recipe { absorb: true, ..base.clone() }, &[Rewrite::Absorb]));
    if !reductions.is_empty() {
        recipes.push((Recipe { fold: true, ..base.clone() }, &[Rewrite::Fold]));
        recipes.push((with(Window::Unrolled), &[Rewrite::Unroll]));
        recipes
            .extend(has_window.then(|| (with(Window::Interchanged), &[Rewrite::Interchange][..])));
        let lengths = target.mesh.iter().flatten().filter(|lines| **lines > 1);
        recipes.extend(lengths.map(|lines| (with(Window::Fused(*lines)), &[Rewrite::Pad][..])));
        for descending in [Vec::new(), spans(&|_, _| true)] {
            recipes.push((Recipe { descending, ..base.clone() }, &[]));
        }
    }
    let (mut tried, mut variants) = (Vec::new(), Vec::new());
    let mut open = VecDeque::from(recipes);
    while let Some((recipe, needed)) = open.pop_front() {
        if tried.contains(&recipe) {
            continue;
        }
        let graph = Graph::new(system, &recipe, target.domain)?;
        let is_optional =
            |rewrite: &Rewrite| matches!(rewrite, Rewrite::Pad | Rewrite::Merge | Rewrite::Settle);
        if recipe == base && graph.rewrites.iter().any(is_optional) {
            open.push_back((
                Recipe { pad: false, merge: false, settle: false, ..base.clone() },
                &[],
            ));
        }
        tried.push(recipe);
        if needed.is_empty() || needed.iter().any(|rewrite| graph.rewrites.contains(rewrite)) {
            let mut embeddings = Vec::from(
                [Leaning::Consumers, Leaning::Producers]
                    .map(|leaning| graph.embedded(axes, leaning)),
            );
            embeddings.dedup_by_key(|graph| {
                Vec::from_iter(
                    graph.working().into_iter().map(|at| graph.statements[at].position.clone()),
                )
            });
            variants.extend(
                embeddings.into_iter().enumerate().map(|(at, graph)| Variant::new(graph, at == 0)),
            );
        }
    }
    Ok(variants)
}

/// Whether a reduction over its own recurrence finds the newest values at the start of its range.
/// It should then run downwards, and take the oldest first.
fn ends_at_its_start(system: &System, equation: &Equation, reduction: &Reduction) -> bool {
    let (target, index) = (&equation.target, equation.indices.len());
    let points = equation.domain.and(&reduction.range);
    let mut votes = 0;
    visit_operands(&reduction.body, &mut |operand| match operand {
        Operand::Read(read)
            if read.subscripts.len() == target.subscripts.len()
                && leads_to(system, target.variable, read.variable) =>
        {
            for (theirs, own) in read.subscripts.iter().zip(&target.subscripts) {
                let gap = *theirs - *own;
                let side = i64::from(points.implies(gap)) - i64::from(points.implies(-gap));
                votes += side * gap[index].signum();
            }
        }
        _ => {}
    });
    votes > 0
}
