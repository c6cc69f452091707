//! The host's part of a program as a script, which keeps the program's loops.

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::program::{Action, Element, Expr, Source, Statement};

use super::draft::{Draft, Purpose, Script};
use super::op::Op;
use crate::cell::Operator;
use crate::verilog::chip::Target;
use crate::verilog::chip::command::{Address, CHOICE_BITS};
use crate::verilog::chip::lanes::Edge;
use crate::verilog::chip::outline::{Beat, Encoded, Kind, Outline, Step};
use crate::verilog::chip::substitute::folded;

pub(super) struct Writer<'a> {
    pub(super) outline: &'a Outline<'a>,
    /// Where the chip is steered to at a step, by its site.
    pub(super) entries: &'a BTreeMap<usize, Address>,
    /// Where each array starts among the elements. Without them the script moves no data.
    pub(super) starts: Option<&'a [usize]>,
}

impl Writer<'_> {
    /// `listed` are the formulas that the script must not work out itself.
    pub(super) fn script(&self, target: &Target<'_>, listed: &BTreeSet<usize>) -> Script {
        let script = Script::default();
        let mut draft = Draft { target, listed, script, slots: Vec::new(), height: 0 };
        self.block(&mut draft, &self.outline.body);
        self.steer(&mut draft, self.outline.sites);
        draft.push(Op::Stop, 0);
        let mut entries = Vec::new();
        for (steps, sub) in self.outline.subs.iter().zip(&self.outline.program.subs) {
            entries.push(draft.script.lines.len() as u64);
            draft.slots = (0..sub.arguments.len()).collect();
            // The way back lies above the arguments.
            draft.height = sub.arguments.len() + 1;
            self.block(&mut draft, steps);
            draft.push(Op::Return, 0);
        }
        for call in draft.script.lines.iter_mut().filter(|line| line.op == Op::Call) {
            call.operand = entries[call.operand as usize];
        }
        draft.script
    }

    fn steer(&self, draft: &mut Draft<'_>, site: usize) {
        if let Some(address) = self.entries.get(&site) {
            draft.push(Op::Steer, *address);
        }
    }

    fn block(&self, draft: &mut Draft<'_>, steps: &[Step<'_>]) {
        for step in steps {
            self.steer(draft, step.site);
            match &step.kind {
                Kind::Beat(beat) => self.beat(draft, beat, step.is_streamed),
                Kind::For { start, end, body } => {
                    draft.formula(start, Purpose::Integer);
                    draft.formula(end, Purpose::Integer);
                    draft.counting(|draft| self.block(draft, body));
                }
                Kind::If { condition, then, otherwise } => {
                    draft.choosing(condition, |draft, is_met| {
                        self.block(draft, if is_met { then } else { otherwise });
                    });
                }
                Kind::Call { sub, arguments } => {
                    arguments.iter().for_each(|argument| draft.formula(argument, Purpose::Integer));
                    draft.push(Op::Call, *sub);
                    draft.push(Op::Drop, arguments.len());
                }
            }
        }
    }

    fn beat(&self, draft: &mut Draft<'_>, beat: &Beat<'_>, is_streamed: bool) {
        let (program, moves_data) = (self.outline.program, self.starts.is_some());
        if moves_data && beat.has_diagonal {
            draft.push(Op::Diagonal, 0);
            for part in &beat.arms {
                let cells = Expr::all([part.arm.rows.clone(), part.arm.cols.clone()]);
                for edge in part.looks.iter().map(|side| Edge::whole(program, *side)) {
                    draft.each_place(edge.places.clone(), &edge.along(&cells), |draft| {
                        draft.push(Op::Take, edge.first_lane);
                    });
                }
            }
        }
        if !is_streamed {
            return self.transfers(draft, beat.transfers, false);
        }
        let groups = beat.groups(program.cols);
        for (at, group) in groups.iter().enumerate() {
            if moves_data {
                self.selectors(draft, group);
            }
            if at + 1 == groups.len() {
                self.transfers(draft, beat.transfers, true);
            }
            match group.iter().find_map(|part| Some((part, part.constant?))) {
                Some((part, constant)) => {
                    let origin = part.arm.assignments[0].origin;
                    draft.formula(constant, Purpose::Constant(part.operator, origin));
                }
                None => draft.number(0),
            }
            draft.push(Op::Give, 0);
        }
    }

    /// Sets the bits of the rows, and those of the number of each column's arm, plane by plane.
    fn selectors(&self, draft: &mut Draft<'_>, group: &[&Encoded<'_>]) {
        let (rows, cols) = (self.outline.program.rows, self.outline.program.cols);
        let has_same_rows = group.iter().all(|part| part.arm.rows == group[0].arm.rows);
        for (number, part) in (1..).zip(group) {
            let planes = (0..CHOICE_BITS).filter(|plane| number >> plane & 1 == 1);
            let by_cols = folded(&part.arm.cols, &|leaf| (*leaf == Expr::Col).then_some(Expr::Row));
            let axes = [
                (&part.arm.rows, rows, vec![0]),
                (&by_cols, cols, planes.map(|plane| rows + plane * cols).collect()),
            ];
            for (at, (condition, places, bits)) in axes.iter().enumerate() {
                let select = |draft: &mut Draft<'_>| {
                    draft.each_place(0..*places, condition, |draft| {
                        for first in bits {
                            draft.push(Op::Select, *first);
                        }
                    });
                };
                // Arms may differ in their rows only where all but one set of them is empty.
                let (other, extent, _) = &axes[1 - at];
                if !has_same_rows {
                    draft.each_place(0..*extent, other, select);
                } else if at == 1 || number == 1 {
                    select(draft);
                }
            }
        }
    }

    fn transfers(&self, draft: &mut Draft<'_>, statements: &[Statement], is_streamed: bool) {
        let (program, Some(starts)) = (self.outline.program, self.starts) else {
            return;
        };
        let place = |Element { array, subscripts }: &Element| {
            let extents = subscripts.iter().zip(&program.arrays[array.0].shape);
            let offset = extents
                .fold(Expr::from(0), |outer, (at, extent)| outer * *extent as i64 + at.clone());
            (offset + starts[array.0] as i64, Purpose::Integer)
        };
        for statement in statements {
            match statement {
                Statement::Host(transfer) => {
                    let across = |side| vec![Edge::whole(program, side)];
                    let (edges, op, (value, purpose)) = match &transfer.action {
                        Action::Feed(side, Source::Element(element)) => {
                            (across(*side), Op::Feed, place(element))
                        }
                        Action::Feed(side, Source::Static(value)) => {
                            let purpose = Purpose::Constant(Operator::Move, transfer.origin);
                            (across(*side), Op::Show, (value.clone(), purpose))
                        }
                        Action::Read(element) => {
                            (Edge::for_reads(program).collect(), Op::Read, place(element))
                        }
                        _ => continue,
                    };
                    for edge in edges {
                        draft.each_place(
                            edge.places.clone(),
                            &edge.along(&transfer.cells),
                            |draft| {
                                draft.formula(&edge.along(&value), purpose);
                                draft.push(op, edge.first_lane);
                                if is_streamed && op == Op::Read {
                                    draft.push(
                                        Op::Select,
                                        program.rows + CHOICE_BITS * program.cols + edge.first_lane,
                                    );
                                }
                            },
                        );
                    }
                }
                Statement::For { start, end, body, .. } => {
                    draft.formula(start, Purpose::Integer);
                    draft.formula(end, Purpose::Integer);
                    draft.counting(|draft| self.transfers(draft, body, false));
                }
                Statement::If { condition, then, otherwise, .. } => {
                    draft.choosing(condition, |draft, is_met| {
                        self.transfers(draft, if is_met { then } else { otherwise }, false);
                    });
                }
                _ => {}
            }
        }
    }
}
