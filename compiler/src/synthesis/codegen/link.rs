//! Links the phases to one program: the host's loops, the waits between phases, and the buffers.

use std::collections::BTreeMap;
use std::rc::Rc;

use systole_simulator::program::{
    Action, ArrayId, Element, Expr, Register, Role, Source, Statement,
};
use systole_simulator::{Program, Setting, Type};

use super::bounds::{after, ends, faces};
use super::marks::{Linked, edit_marks, mark};
use super::peephole::{edit_blocks, edit_registers, peephole};
use super::registers::unused;
use super::spread::spread;
use super::{Code, idle, repeat, verify, when};
use crate::check::Claim;
use crate::diagnostic::{Problem, Result, Span};
use crate::ids::{StatementId, VariableId};
use crate::polyhedra::statics::{bind, not_negative, remainder, tidy};
use crate::polyhedra::{MAX_VARIABLES, Polyhedron, Size, covering, length};
use crate::synthesis::dependence::Graph;
use crate::synthesis::mapping::{COL, ROW, TIME, counter_name};
use crate::synthesis::partition::{Folding, Region, folding};
use crate::synthesis::target::Target;

/// Phases in sequences and loops.
#[derive(Clone, Debug)]
pub(crate) enum Nest {
    Phase(Rc<Code>),
    /// The innermost loop of a region.
    Loop(Region, Vec<Nest>),
}

impl Nest {
    /// The phases of a sequence, in their order.
    pub(crate) fn phases(nests: &[Self]) -> Vec<&Rc<Code>> {
        fn inner(nest: &Nest) -> Vec<&Rc<Code>> {
            match nest {
                Nest::Phase(code) => vec![code],
                Nest::Loop(_, body) => Nest::phases(body),
            }
        }
        nests.iter().flat_map(inner).collect()
    }
}

impl Code {
    /// The phase by itself in the loops around it, with an idle diagonal for each that it takes to
    /// drain.
    pub(crate) fn alone(&self) -> Vec<Statement> {
        let mut body = self.body.clone();
        body.extend(
            idle(self.drain, Span::NONE).filter(|_| !self.plan.flow.map.phase.stored.is_empty()),
        );
        (0..self.outer().len()).rev().fold(body, |body, level| {
            let bounds = faces(
                std::slice::from_ref(&self.rounds),
                TIME + level,
                |at| at < TIME + level,
                &Polyhedron::default(),
            );
            let [start, last] = ends(&bounds, TIME + level, &counters());
            vec![repeat(None, [start, after(&last)], body)]
        })
    }
}

/// The variables of a frame, outside all phases.
fn counters() -> Vec<Expr> {
    (0..MAX_VARIABLES).map(|at| Expr::Variable(at.saturating_sub(TIME))).collect()
}

pub(crate) fn link(graph: &Graph, nests: &[Nest], target: &Target<'_>) -> Result<Linked> {
    let phases = Nest::phases(nests);
    let mesh = phases.first().map_or([1.into(); 2], |code| code.plan.flow.map.allocation.mesh);
    let mut program = Program::new("", mesh[ROW].typical() as usize, mesh[COL].typical() as usize);
    program.domain = target.domain.clone();
    // The declared variables come first, so they keep their numbers.
    graph.variables.iter().for_each(|variable| variable.declare_in(&mut program));
    let registers = phases
        .iter()
        .map(|code| code.registers.len().max(code.plan.resources.roomy))
        .max()
        .unwrap_or(0);
    let declared = graph.variables.iter().filter(|variable| variable.declared.is_some());
    let shapes =
        declared.map(|variable| (variable.name.clone(), variable.extents.clone())).collect();
    let mut linker =
        Linker { graph, program, shapes, registers, buffers: BTreeMap::new(), marked: Vec::new() };
    let mut ranges = BTreeMap::<VariableId, Vec<(Size, Size)>>::new();
    for stored in phases.iter().flat_map(|code| code.stored()) {
        let known = ranges.entry(stored.variable).or_insert_with(|| stored.ranges.clone());
        known
            .iter_mut()
            .zip(&stored.ranges)
            .for_each(|(known, new)| *known = covering(*known, *new));
    }
    for (variable, ranges) in ranges {
        linker.add_buffer(variable, ranges, nests);
    }
    linker.program.body = linker.sequence(nests, &Polyhedron::default(), &mut InFlight::new());
    let Linker { mut program, marked, shapes, .. } = linker;
    peephole(&mut program);
    // Each phase keeps the rule of the edges, but two may crowd them where they meet.
    if let (Some(words), Some(first)) = (target.edge_words(), phases.first())
        && !matches!(nests, [Nest::Phase(_)])
    {
        spread(&mut program.body, 0, words, first.plan.flow.map.allocation.mesh);
    }
    verify::check(&program, target.alu);
    check_buffers(&program, target.options.limits.elements)?;
    target.check_typed_registers(&program)?;
    Ok(Linked { program, mesh, shapes, marked })
}

fn check_buffers(program: &Program, most: u64) -> Result<()> {
    let buffers = program.arrays.iter().filter(|array| array.role == Role::Buffer);
    let mut sizes = buffers.map(|array| {
        array.shape.iter().fold(1u64, |all, extent| all.saturating_mul(*extent as u64))
    });
    match sizes.find(|size| *size > most) {
        Some(size) => Err(Problem::new(format!(
            "a buffer of {size} elements would be past the limit on array size ({most} elements)"
        ))
        .hint(Setting::new("max-elements").raises())),
        None => Ok(()),
    }
}

/// For each buffered variable, the diagonals until its last value has left the mesh.
type InFlight = BTreeMap<VariableId, Size>;

struct Buffer {
    array: ArrayId,
    /// The least and the greatest of each subscript of the variable.
    ranges: Vec<(Size, Size)>,
    folding: Option<Folding>,
}

struct Linker<'g> {
    graph: &'g Graph,
    program: Program,
    shapes: BTreeMap<String, Vec<Size>>,
    /// How many registers the phases share.
    registers: usize,
    buffers: BTreeMap<VariableId, Buffer>,
    marked: Vec<(Span, Vec<Claim>)>,
}

impl Linker<'_> {
    fn add_array(&mut self, wanted: &str, shape: &[Size], ty: Option<Type>) -> ArrayId {
        let is_taken = |name: &str| self.program.arrays.iter().any(|array| array.name == name);
        let name = unused(wanted, None, is_taken);
        let typical = Vec::from_iter(shape.iter().map(|extent| extent.typical() as usize));
        let array = self.program.add_array(Role::Buffer, &name, &typical);
        self.shapes.insert(name, shape.to_vec());
        self.program.arrays[array.0].ty = ty;
        array
    }

    fn add_register(&mut self, wanted: &str, ty: Option<Type>) -> usize {
        let name =
            unused(wanted, None, |name| self.program.registers.iter().any(|known| known == name));
        self.program.register_types.extend(ty.map(|ty| (name.clone(), ty)));
        self.program.add_register(&name).0
    }

    fn add_buffer(&mut self, variable: VariableId, ranges: Vec<(Size, Size)>, nests: &[Nest]) {
        let folded = |(at, nest): (usize, &Nest)| {
            let Nest::Loop(region, _) = nest else { return None };
            let earlier = Nest::phases(&nests[..at]);
            let runs_before = |statement: StatementId| {
                earlier.iter().any(|code| code.plan.flow.map.phase.computes(statement))
            };
            let is_smaller = |folding: &Folding| {
                folding.rounds.typical() < length(ranges[folding.subscript]).typical()
            };
            folding(self.graph, variable, region, runs_before).filter(is_smaller)
        };
        let folding = nests.iter().enumerate().find_map(folded);
        let size = |(at, range): (usize, &(Size, Size))| match folding {
            Some(folding) if folding.subscript == at => Some(folding.rounds),
            _ => Some(length(*range).max(1)).filter(|length| *length != 1),
        };
        let shape: Vec<_> = ranges.iter().enumerate().filter_map(size).collect();
        let own = &self.graph.variables[variable];
        let array = self.add_array(&format!("{}_kept", own.name), &shape, own.ty);
        self.buffers.insert(variable, Buffer { array, ranges, folding });
    }

    fn sequence(
        &mut self,
        nests: &[Nest],
        context: &Polyhedron,
        in_flight: &mut InFlight,
    ) -> Vec<Statement> {
        let mut block = Vec::new();
        for nest in nests {
            block.extend(self.wait_for(nest, in_flight));
            match nest {
                Nest::Phase(code) => {
                    let forms = code
                        .rounds
                        .simplified(context)
                        .constraints()
                        .map(|form| bind(&form.to_expr(Expr::Variable), &counters()))
                        .collect::<Vec<_>>();
                    block.extend(when(not_negative(&forms), self.relocated(code)));
                    send(code, in_flight);
                }
                Nest::Loop(region, body) => {
                    let (time, outer) =
                        (TIME + region.outer.len() - 1, &region.outer[region.outer.len() - 1]);
                    let rounds: Vec<_> =
                        Nest::phases(body).iter().map(|code| code.rounds.and(context)).collect();
                    let bounds = faces(&rounds, time, |at| at < time, context);
                    let [start, last] = ends(&bounds, time, &counters());
                    // A round finds in flight what the one before has left there.
                    let before = in_flight.clone();
                    Nest::phases(body).into_iter().for_each(|code| send(code, in_flight));
                    let body = self.sequence(body, &context.and(&bounds), in_flight);
                    merge(in_flight, &before);
                    block.push(repeat(
                        Some(&counter_name(outer, &self.graph.axes)),
                        [start, after(&last)],
                        body,
                    ));
                }
            }
        }
        block
    }

    /// The idle diagonals until all that a nest takes from buffers has left the mesh.
    fn wait_for(&self, nest: &Nest, in_flight: &mut InFlight) -> Option<Statement> {
        let phases = Nest::phases(std::slice::from_ref(nest));
        let fetched = phases.iter().flat_map(|code| &code.plan.flow.map.phase.fetched);
        let waits = Vec::from_iter(
            fetched.filter_map(|variable| Some((*in_flight.get(variable)?, *variable))),
        );
        let &(_, variable) =
            waits.iter().max_by_key(|(wait, variable)| (wait.typical(), *variable))?;
        let wait = waits.iter().map(|(wait, _)| *wait).reduce(Size::max)?;
        in_flight.values_mut().for_each(|left| *left = *left - wait.max(0));
        let mut edges = self.graph.dependences.iter();
        let read =
            edges.rfind(|edge| self.graph.statements[edge.producer].target.variable == variable);
        idle(wait, read.map_or(Span::NONE, |edge| self.graph.span_of(edge)))
    }

    /// The statements of a phase, with the registers and the arrays of the program.
    fn relocated(&mut self, code: &Code) -> Vec<Statement> {
        let named = |(name, ty): (&String, &Option<Type>)| {
            let place = self.program.registers.iter().position(|known| known == name);
            place.filter(|at| self.program.type_of(Register(*at)) == *ty)
        };
        let mut places: Vec<_> = code.registers.iter().zip(&code.types).map(named).collect();
        for (at, (name, ty)) in code.registers.iter().zip(&code.types).enumerate() {
            let count = self.program.registers.len();
            let is_free = |spare: &usize| {
                !places.contains(&Some(*spare)) && self.program.type_of(Register(*spare)) == *ty
            };
            let spare = (0..count).rfind(|spare| count >= self.registers && is_free(spare));
            places[at] = places[at].or(spare).or_else(|| Some(self.add_register(name, *ty)));
        }
        let handovers: Vec<_> = code
            .handovers
            .iter()
            .map(|(name, shape, ty)| self.add_array(name, shape, *ty))
            .collect();
        let (mut body, variables) = (code.body.clone(), self.graph.variables.len());
        edit_marks(&mut body, &|at| mark(self.marked.len() + at));
        let witnesses = code.witnesses.iter();
        self.marked
            .extend(witnesses.map(|witness| (witness.origin, witness.claims(&code.plan.flow))));
        edit_registers(&mut body, &mut |register| places[register.0].map_or(register, Register));
        edit_blocks(&mut body, 0, &mut |block, _| {
            for statement in block {
                if let Statement::Host(transfer) = statement
                    && let Action::Feed(_, Source::Element(element)) | Action::Read(element) =
                        &mut transfer.action
                {
                    match (
                        element.array.0.checked_sub(2 * variables),
                        element.array.0.checked_sub(variables),
                    ) {
                        (Some(handover), _) => element.array = handovers[handover],
                        (None, Some(variable)) => {
                            *element =
                                self.buffers[&VariableId(variable)].element(&element.subscripts)
                        }
                        (None, None) => {}
                    }
                }
            }
        });
        body
    }
}

fn send(code: &Code, in_flight: &mut InFlight) {
    merge(in_flight, &code.stored().map(|stored| (stored.variable, code.drain)).collect());
}

fn merge(in_flight: &mut InFlight, more: &InFlight) {
    for (variable, left) in more {
        in_flight
            .entry(*variable)
            .and_modify(|known| *known = (*known).max(*left))
            .or_insert(*left);
    }
}

impl Buffer {
    fn element(&self, subscripts: &[Expr]) -> Element {
        let subscript = |(at, (low, high)): (usize, &(Size, Size))| match self.folding {
            Some(Folding { subscript, round, rounds }) if subscript == at => {
                Some(remainder(bind(&round.to_expr(Expr::Variable), subscripts), rounds))
            }
            _ => (!low.is_at_least(*high)).then(|| tidy(&(subscripts[at].clone() - *low))),
        };
        Element {
            array: self.array,
            subscripts: self.ranges.iter().enumerate().filter_map(subscript).collect(),
        }
    }
}
