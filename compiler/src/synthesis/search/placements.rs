//! The placements that are worth a try, and the blocks that a cell may hold under them.

use std::collections::HashSet;
use std::rc::Rc;

use super::Search;
use super::agenda::Agenda;
use super::variants::Variant;
use crate::polyhedra::{Affine, spanning};
use crate::synthesis::cost::weights::{BLOCK_OPERANDS, BLOCK_REGISTERS};
use crate::synthesis::dependence::{Graph, block_factors};
use crate::synthesis::mapping::Placement;
use crate::synthesis::partition::Position;

impl Search<'_> {
    /// With no fixed mesh, the mesh has at most one dimension fewer than the index space.
    pub(super) fn placements(&self) -> Vec<Placement> {
        if let Some(asked) = self.pins().place {
            return vec![asked];
        }
        let (graph, mesh) = (&self.variants[0].graph, self.target.mesh);
        let count = graph.axes.len();
        let most = mesh.map_or(count.saturating_sub(1), |mesh| {
            mesh.iter().filter(|lines| **lines > 1).count()
        });
        let mut all = plain(&Vec::from_iter(0..count), mesh);
        let axis = Affine::variable;
        let slanted = (0..count)
            .flat_map(|a| (a + 1..count).flat_map(move |b| [axis(a) - axis(b), axis(a) + axis(b)]));
        let planes: Vec<_> = match count {
            ..=2 => {
                all.extend(slanted.map(Placement::row));
                Vec::new()
            }
            // One placement for each other direction of projection.
            3 => {
                let beside = slanted
                    .flat_map(|form| (0..3).find(|at| !form.uses(*at)).map(|at| [axis(at), form]));
                let signs = [[-1, -1], [-1, 1], [1, -1], [1, 1]];
                beside
                    .chain(signs.map(|signs| [0, 1].map(|at| axis(at) + axis(2) * signs[at])))
                    .collect()
            }
            _ => {
                let forms =
                    self.variants.iter().flat_map(|variant| input_directions(&variant.graph));
                forms
                    .flat_map(|form| {
                        (0..count).filter(move |at| !form.uses(*at)).map(move |at| [axis(at), form])
                    })
                    .collect()
            }
        };
        all.extend(planes.into_iter().map(Placement).flat_map(|own| [own, own.transposed()]));
        // Along an index with one value nothing is spread, so placements that differ only there are one.
        let has_one_value =
            |axis: &usize| self.variants.iter().all(|variant| !variant.whole().axes.contains(axis));
        let idle = Vec::from_iter((0..count).filter(has_one_value));
        let in_effect =
            |form: Affine| idle.iter().fold(form, |form, axis| form.with(*axis, Affine::default()));
        if mesh.is_some() {
            all.iter_mut().for_each(|one| one.0 = one.0.map(in_effect));
        }
        let mut seen = HashSet::new();
        all.retain(|one| one.dimensions() <= most && seen.insert(one.0.map(in_effect)));
        all
    }

    /// All that may be tried for some placements, with the system as one phase.
    pub(super) fn agenda(&self, placements: &[Placement]) -> Agenda<'_> {
        let mut agenda =
            Agenda::new(self.target, &self.ledger, self.pins(), Position::WHOLE, self.target.mesh);
        let has_blocks = self.pins().tiles.as_ref().map(|tiles| tiles.has_blocks);
        for &placement in placements {
            let has_its_indices = |variant: &&Rc<Variant>| variant.whole().spreads_along(placement);
            // A rewrite that does away with an index does not serve a placement by that index.
            let is_served = self.variants.iter().any(|variant| has_its_indices(&variant));
            for variant in
                self.variants.iter().filter(|variant| has_its_indices(variant) || !is_served)
            {
                if has_blocks != Some(true) {
                    agenda.propose(variant.whole(), placement, !variant.is_aligned);
                }
                let may_block = has_blocks.unwrap_or(variant.is_aligned);
                let factors =
                    may_block.then(|| block_factors(&variant.graph, placement.0, self.target.mesh));
                let is_wanted = |factors: &Vec<i64>| {
                    has_blocks.is_some() || self.are_worth_it(factors, &variant.graph, placement)
                };
                if let Some(factors) = factors.flatten().filter(is_wanted) {
                    agenda.propose_blocks(variant, factors, placement);
                }
            }
        }
        agenda
    }

    /// Whether blocks of these sizes fit the registers, and do what tiles cannot.
    fn are_worth_it(&self, factors: &[i64], graph: &Graph, placement: Placement) -> bool {
        let mut placed = placement.0.iter().flat_map(Affine::terms);
        // Along an axis with one way only, the cells would wait for each other's whole blocks.
        let is_in_step = placement.dimensions() > usize::from(self.target.mesh.is_none())
            && placed.all(|(axis, _)| graph.ways(axis)[0] == graph.ways(axis)[1]);
        let runs_in_time =
            |axis: usize| factors[axis] > 1 && placement.0.iter().all(|form| !form.uses(axis));
        // Where values flow one way, tiles do as well with a shorter program.
        let defies_tiles = |axis: usize| {
            let reaches = graph.dependences.iter().map(|edge| edge.reach(Affine::variable(axis)));
            factors[axis] > 1
                && reaches.reduce(spanning).is_some_and(|(low, high)| low < 0 && high > 0)
        };
        let points = factors.iter().fold(1i64, |points, factor| points.saturating_mul(*factor));
        let operands: usize = graph.statements.iter().map(|one| one.operands.len()).sum();
        (is_in_step || !(0..factors.len()).any(runs_in_time))
            && points.saturating_mul(operands as i64) <= BLOCK_OPERANDS
            && (2..=BLOCK_REGISTERS.of(self.target.room() as u64)).contains(&(points as u64))
            && (0..factors.len()).any(defies_tiles)
    }
}

/// The placements by one or two of some axes, and the single cell.
pub(super) fn plain(axes: &[usize], mesh: Option<[i64; 2]>) -> Vec<Placement> {
    let forms = || axes.iter().map(|axis| Affine::variable(*axis));
    let pairs = forms()
        .enumerate()
        .flat_map(|(at, a)| forms().skip(at + 1).map(move |b| Placement([a, b])));
    // Rows and columns are not alike: only columns may differ within a diagonal.
    let mut all: Vec<_> = pairs.flat_map(|own| [own, own.transposed()]).collect();
    let is_tall = mesh.is_some_and(|[rows, cols]| rows > cols);
    all.extend(
        forms()
            .map(Placement::row)
            .flat_map(|own| [own].into_iter().chain(is_tall.then(|| own.transposed()))),
    );
    all.push(Placement::default());
    all
}

/// Subscripts such as `i + u`. A mesh with an axis along one can broadcast that input.
fn input_directions(graph: &Graph) -> Vec<Affine> {
    let mains = graph.statements.iter().filter(|statement| statement.indices == graph.axes);
    let operands =
        mains.flat_map(|statement| &statement.operands).flat_map(|operand| operand.supplies());
    let subscripts =
        operands.flat_map(|(_, host)| host.elements()).flat_map(|element| &element.subscripts);
    let is_diagonal = |form: &Affine| {
        form.terms().count() == 2 && form.terms().all(|(_, slope)| slope.abs() == 1)
    };
    subscripts.filter_map(Affine::of).map(Affine::linear).filter(is_diagonal).collect()
}
