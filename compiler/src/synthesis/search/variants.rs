//! The dependence graphs that are worth a try.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::layout::shortest;
use super::shapes::Shape;
use crate::diagnostic::Result;
use crate::front::rec::{Equation, Operand, Reduction, System};
use crate::ids::StatementId;
use crate::polyhedra::Affine;
use crate::synthesis::algebra::{leads_to, visit_operands};
use crate::synthesis::canonical;
use crate::synthesis::cost::bound::{ROUGHLY, least_work};
use crate::synthesis::cost::weights::UNWIELDY;
use crate::synthesis::dependence::{Graph, Layout, Leaning, Rewrite, reduction_names};
use crate::synthesis::design::Choices;
use crate::synthesis::mapping::{COL, ROW};
use crate::synthesis::partition::{Phase, Region};
use crate::synthesis::target::Target;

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

    /// The statement with the most work, and that work.
    pub(super) fn main(&self) -> Option<(StatementId, u64)> {
        let Shape { phase, operators, volumes, .. } = &**self.whole();
        let work = |at: StatementId| {
            (phase.originals[at].statement, operators[at].saturating_mul(volumes[at]))
        };
        phase.members().map(work).max_by_key(|(_, work)| *work)
    }

    /// All of it as one phase.
    pub(super) fn whole(&self) -> &Rc<Shape> {
        self.whole.get_or_init(|| {
            Shape::new(self.graph.clone(), Phase::cut(&self.graph, &Region::whole(&self.graph)))
        })
    }
}

/// The likeliest come first, and win ties. As a last resort, all are laid out by their names.
pub(super) fn variants(
    system: &System,
    given: &Choices,
    target: &Target<'_>,
    is_last_resort: bool,
) -> Result<Vec<Rc<Variant>>> {
    let graphs = match &given.rewrites {
        Some(rewrites) => vec![Graph::new(system, rewrites, target)?],
        None => rewritten(system, names_directions(given), target)?,
    };
    let layouts = |graph: &Graph| {
        let mut laid = match &given.layout {
            Some(layout) => vec![graph.laid_out(&given.axes, layout)],
            None => {
                // Names tell most where every statement has all of them.
                let is_uniform =
                    graph.working().iter().all(|at| graph.statements[*at].indices == given.axes);
                let leanings = Leaning::ALL.into_iter().filter(|leaning| match leaning {
                    Leaning::Names => is_last_resort || is_uniform,
                    Leaning::Alone => !is_last_resort && !graph.recurrences().is_empty(),
                    _ => !is_last_resort,
                });
                let layout = |leaning| match leaning {
                    Leaning::Names => {
                        graph.laid_out(&given.axes, &Layout { leaning, anchors: Vec::new() })
                    }
                    _ => shortest(graph, &given.axes, leaning),
                };
                leanings.map(layout).collect()
            }
        };
        let mut known = HashSet::new();
        laid.retain(|graph| {
            known.insert(Vec::from_iter(
                graph.working().into_iter().map(|at| graph.statements[at].position.clone()),
            ))
        });
        let folds = |(at, graph): (usize, Graph)| {
            let graphs = match &given.rewrites {
                Some(rewrites) => vec![graph.folded(rewrites)],
                None => {
                    let folded = Some(graph.clone().folded(&[Rewrite::Periodic]));
                    folded
                        .filter(|folded| folded.rewrites != graph.rewrites)
                        .into_iter()
                        .chain([graph])
                        .collect()
                }
            };
            graphs.into_iter().map(move |graph| Variant::new(graph, at == 0))
        };
        laid.into_iter().enumerate().flat_map(folds)
    };
    Ok(graphs.iter().flat_map(layouts).collect())
}

/// Whether a design says which way an index runs, and so needs the indices as they are written.
fn names_directions(given: &Choices) -> bool {
    given.phases().into_iter().chain([&given.main]).any(|phase| {
        phase.place.is_some_and(|place| place.is_slanted())
            || phase.schedule.is_some()
            || phase.mirror.is_some()
    })
}

/// The graphs of a system. The rewrites that seldom do harm are made in all but one; each other is
/// tried by itself, and then together with all that apply.
fn rewritten(system: &System, keeps_indices: bool, target: &Target<'_>) -> Result<Vec<Graph>> {
    let straighten = Vec::from_iter((!keeps_indices).then_some(Rewrite::Straighten));
    let spelling = [Rewrite::Inline, Rewrite::Join, Rewrite::Split, Rewrite::Align, Rewrite::Shift];
    let spelling = [&straighten[..], &spelling].concat();
    let (canonical, applied) = canonical::rewritten(system, &spelling, target);
    let (written, system) = (system, &canonical);
    let mut reductions: Vec<(&Equation, &Reduction)> = Vec::new();
    for equation in &system.equations {
        visit_operands(&equation.formula, &mut |operand| {
            if let Operand::Reduction(reduction) = operand {
                reductions.push((equation, reduction));
            }
        });
    }
    let names = reduction_names(system);
    let reversals = |test: &dyn Fn(&Equation, &Reduction) -> bool| -> Vec<Rewrite> {
        let is_chosen = |span| {
            reductions.iter().any(|(equation, one)| {
                one.span == span
                    && system.laws.is_exact(one.ty)
                    && system.reads_computed(&one.body)
                    && test(equation, one)
            })
        };
        names
            .iter()
            .filter(|(span, _)| is_chosen(*span))
            .map(|(_, name)| Rewrite::Reverse(name.clone()))
            .collect()
    };
    let descending = reversals(&|equation, one| ends_at_its_start(system, equation, one));
    // Through tiles, a copy would pass a buffer in every step.
    let mut fixed = Vec::from_iter(target.mesh.map(|_| Rewrite::Settle));
    // Inner indices with one value each make no window, and their chains would only be in the way.
    let is_nested = reductions.iter().any(|(_, one)| one.indices.len() > 1);
    let has_window = reductions.iter().any(|(equation, one)| !is_flat(equation, one));
    let is_fused = is_nested && !has_window && target.mesh.is_some();
    fixed.extend(is_fused.then_some(Rewrite::Fuse(None)));
    let usual = [
        &spelling[..],
        &[Rewrite::Pad, Rewrite::Factor, Rewrite::Merge, Rewrite::Unite],
        &fixed[..],
    ]
    .concat();
    let with = |more: &[Rewrite]| [&usual, more, &descending].concat();

    let mut graphs = Graphs { system: written, target, tried: Vec::new(), made: Vec::new() };
    if has_window {
        if target.mesh.is_some() {
            graphs.add(with(&[Rewrite::Fuse(None), Rewrite::Carry]))?;
        }
        graphs.add(with(&[Rewrite::Carry]))?;
    }
    let plainest = [&straighten[..], &[Rewrite::Split, Rewrite::Factor], &descending].concat();
    let is_minor = |made: &Rewrite| plainest.contains(made) || *made == Rewrite::Fuse(None);
    let is_changed = !graphs.add(with(&[]))?.iter().all(is_minor);
    let mut applying = Vec::new();
    let for_recurrences = [Rewrite::Absorb, Rewrite::Fold].into_iter();
    let reads_computed = system.equations.iter().any(|one| system.reads_computed(&one.formula));
    for rewrite in for_recurrences.filter(|_| reads_computed).chain([Rewrite::Unroll]) {
        if graphs.add(with(std::slice::from_ref(&rewrite)))?.contains(&rewrite) {
            applying.push(rewrite);
        }
    }
    graphs.add(with(&applying))?;
    // A retimed reduction has its direction from the wavefront.
    if canonical::rewritten(system, &[Rewrite::Retime], target).1.contains(&Rewrite::Retime) {
        graphs.add([&usual[..], &[Rewrite::Retime]].concat())?;
    }
    if has_window {
        graphs.add(with(&[Rewrite::Interchange]))?;
    }
    for side in
        [ROW, COL].into_iter().filter(|side| target.mesh.is_some_and(|mesh| mesh[*side] > 1))
    {
        if !reductions.is_empty()
            && target.mesh.is_some_and(|mesh| side == ROW || mesh[ROW] != mesh[COL])
        {
            let mut rewrites = with(&[Rewrite::Fuse(Some(side)), Rewrite::Carry]);
            rewrites.retain(|rewrite| *rewrite != Rewrite::Fuse(None));
            graphs.add(rewrites)?;
        }
    }
    for reversed in [Vec::new(), reversals(&|_, _| true)] {
        graphs.add([&usual[..], &reversed].concat())?;
    }
    // In a recurrence, a band that is counted from its point no longer follows the pivot.
    if applied.contains(&Rewrite::Shift) && !graphs.made[0].recurrences().is_empty() {
        graphs.add(with(&[]).into_iter().filter(|rewrite| *rewrite != Rewrite::Shift).collect())?;
    }
    if is_changed {
        graphs.add(plainest)?;
    }
    let most = UNWIELDY * graphs.made[0].size();
    let is_united = |graph: &Graph| graph.rewrites.contains(&Rewrite::Unite);
    if is_united(&graphs.made[0]) {
        graphs.made.retain(|graph| is_united(graph) || graph.size() <= most);
    }
    Ok(graphs.made)
}

struct Graphs<'a> {
    system: &'a System,
    target: &'a Target<'a>,
    tried: Vec<Vec<Rewrite>>,
    made: Vec<Graph>,
}

impl Graphs<'_> {
    /// Keeps the graph of some rewrites if it is new, and gives those of them that applied.
    fn add(&mut self, rewrites: Vec<Rewrite>) -> Result<Vec<Rewrite>> {
        if self.tried.contains(&rewrites) {
            return Ok(Vec::new());
        }
        let graph = Graph::unconnected(self.system, &rewrites, self.target)?;
        let applied = graph.rewrites.clone();
        let is_new = self.made.iter().all(|known| known.rewrites != applied);
        self.made.extend(is_new.then(|| graph.connected()));
        self.tried.push(rewrites);
        Ok(applied)
    }
}

/// Whether each index of a reduction but the first has one value.
fn is_flat(equation: &Equation, reduction: &Reduction) -> bool {
    let points = equation.domain.and(&reduction.range);
    let mut inner = reduction.scanner.variables().skip(1);
    inner.all(|index| points.constant_value(Affine::variable(index)).is_some())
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
