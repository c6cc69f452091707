//! The signal-flow graph as text: each node with its edges, and each edge with its delays.

use std::fmt;

use systole_simulator::program::{Names, Register};

use super::route::Piece;
use super::{Age, Export, Flow, Link, Route, Task};
use crate::ids::StageId;
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::dependence::qualifier;
use crate::synthesis::mapping::{COL, ROW};

impl Flow {
    pub(crate) fn register_name(&self, register: Register) -> String {
        self.graph().label(self.variable_of(register))
    }

    /// The steps that a value spends on a link: in Kung's notation, so many times `D`.
    fn delay(&self, task: &Task, operand: usize, link: &Link) -> String {
        let (map, stage) = (&self.map, self.map.stage_of(task.statement));
        let last = map.steps(stage).end - 1;
        let edges = self
            .graph()
            .needs(task.statement)
            .iter()
            .filter(|edge| edge.operand == operand && !edge.is_strided);
        let delay = |piece: Piece<'_>| {
            let is_local = map.stage_of(piece.edge.producer) == stage;
            is_local
                .then(|| piece.guard.constant_value(Affine::variable(last) - piece.frame[last]))
                .flatten()
        };
        let pieces =
            edges.map(|edge| Piece::new(map, edge)).filter(|piece| piece.guard.meets(&task.guard));
        let delays: Vec<_> = pieces.map(delay).collect();
        match (delays.first(), link.age) {
            (Some(Some(steps @ 0..)), _) if delays.iter().all(|delay| *delay == Some(*steps)) => {
                format!("delay {steps}")
            }
            (_, Age::Held(steps @ 1..)) => format!("delay {}", steps + 1),
            _ => "held in its register".into(),
        }
    }

    fn edge(&self, task: &Task, operand: usize, names: &[String]) -> String {
        let variables = &self.graph().variables;
        let link = match &task.routes[operand] {
            Route::Host(host) => {
                return format!("{} from the host", host.written(variables, names));
            }
            Route::Spill(spill) => {
                let element =
                    spill.element.written(variables, Names { registers: &[], variables: names });
                return format!("{element} through a buffer, after a wait of {}", spill.wait);
            }
            Route::Mesh(link) => link,
        };
        let [row, col] = link.from.map(|form| form.written(names));
        let way = match (link.offset(ROW), link.offset(COL)) {
            (Some(0), Some(0)) => "from its own cell".into(),
            (Some(rows), Some(cols)) => format!("along the edge ({}, {})", -rows, -cols),
            _ => format!("broadcast from cell ({row}, {col})"),
        };
        let stand_ins = link
            .stand_ins
            .iter()
            .map(|(_, host)| format!("; {} from beyond the mesh", host.written(variables, names)));
        format!(
            "{} {way}, {}{}",
            self.register_name(link.register),
            self.delay(task, operand, link),
            String::from_iter(stand_ins)
        )
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (variables, cells) = (&self.graph().variables, self.map.allocation.cells());
        let place = |guard: &Polyhedron, names: &[String]| qualifier("where", guard, &cells, names);
        let export = |export: &Export, names: &[String]| {
            let element =
                export.element.written(variables, Names { registers: &[], variables: names });
            format!(
                "{element} = {}{}",
                self.register_name(export.register),
                place(&export.guard, names)
            )
        };
        let first =
            if self.map.stages.is_empty() { Vec::new() } else { self.map.names(StageId(0)) };
        for preset in &self.presets {
            let (name, value) =
                (self.register_name(preset.register), preset.value.written(variables, &first));
            writeln!(f, "at first {name} = {value}{}", place(&preset.cells, &first))?;
        }
        for stage in self.map.stages.keys() {
            let (names, is_ours) =
                (self.map.names(stage), |statement| self.map.stage_of(statement) == stage);
            for task in self.tasks.iter().filter(|task| is_ours(task.statement)) {
                let registers: Vec<_> =
                    (1..=task.routes.len()).map(|at| format!("e{at}")).collect();
                let value = Names { registers: &registers, variables: &names }.expr(&task.value);
                let name = self.register_name(self.registers.of(task.statement));
                writeln!(f, "node {name} = {value}{}", place(&task.guard, &names))?;
                for (at, edge) in registers.iter().enumerate() {
                    writeln!(f, "  {edge}  {}", self.edge(task, at, &names))?;
                }
            }
            for leaving in self.exports.iter().filter(|export| is_ours(export.statement)) {
                writeln!(f, "output {}", export(leaving, &names))?;
            }
            for ring in self.rings.iter().filter(|ring| ring.stage == stage) {
                writeln!(
                    f,
                    "ring shift {}{}",
                    ["north", "west"][ring.axis],
                    place(&ring.steps, &names)
                )?;
            }
        }
        self.results.iter().try_for_each(|result| writeln!(f, "at last {}", export(result, &first)))
    }
}
