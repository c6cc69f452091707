//! The operations as text. Registers are numbered, since several may share a name.

use std::fmt;

use systole_simulator::program::Names;

use super::{Assign, Collection, Delivery, Feed, Op, Plan, Work};
use crate::polyhedra::Polyhedron;
use crate::synthesis::dependence::qualifier;
use crate::synthesis::distinct;

struct Printer<'a> {
    plan: &'a Plan,
    names: Names<'a>,
}

impl Printer<'_> {
    fn place(&self, guard: &Polyhedron) -> String {
        qualifier("where", guard, &self.plan.flow.map.allocation.cells(), self.names.variables)
    }

    fn delivery(&self, verb: &str, port: &str, delivery: &Delivery) -> String {
        let value = delivery.value.written(&self.plan.flow.graph().variables, self.names.variables);
        format!("{verb} {}{port} = {value}", self.names.registers[delivery.register.0])
    }

    fn feed(&self, feed: &Feed) -> String {
        let text = self.delivery("feed", &format!(".{}", feed.side.letter()), &feed.delivery);
        if feed.line == 0 { text } else { format!("{text} of line {}", feed.line) }
    }

    fn collection(&self, verb: &str, collection: &Collection) -> String {
        let element = collection.element.written(&self.plan.flow.graph().variables, self.names);
        format!("{verb} {element} = {}", self.names.registers[collection.register.0])
    }

    fn assign(&self, assign: &Assign) -> String {
        let text = format!(
            "{} := {}",
            self.names.registers[assign.target.0],
            self.names.expr(&assign.value)
        );
        assign.feeds.iter().map(|feed| self.feed(feed)).chain([text]).collect::<Vec<_>>().join("; ")
    }

    fn op(&self, op: &Op) -> String {
        let work = match &op.work {
            Work::Assign(assign) => self.assign(assign),
            Work::Relay(assign, rounds) => {
                format!("{} times {}", rounds.written(self.names.variables), self.assign(assign))
            }
            Work::Feed(feed) => self.feed(feed),
            Work::Scatter(all) => {
                Vec::from_iter(all.iter().map(|one| self.delivery("scatter", "", one))).join("; ")
            }
            Work::Read(read) => self.collection("read", &read.collection),
            Work::Gather(all) => {
                Vec::from_iter(all.iter().map(|one| self.collection("gather", one))).join("; ")
            }
            Work::Unload(collection) => self.collection("unload", collection),
            Work::Wait(length) => format!("wait {length}"),
            Work::Ring(axis, _) => format!("ring shift {}", ["north", "west"][*axis]),
        };
        let after = distinct(op.after.iter().map(|order| order.op.0 + 1).collect());
        let after = Vec::from_iter(after.iter().map(usize::to_string)).join(", ");
        format!(
            "{work}{}{}{after}",
            self.place(&op.guard),
            if after.is_empty() { "" } else { ", after " }
        )
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let registers: Vec<_> =
            self.slots.iter().enumerate().map(|(at, slot)| format!("{}#{at}", slot.name)).collect();
        let (map, given) = (&self.flow.map, self.flow.map.given());
        for (at, part) in self.parts.iter().enumerate().filter(|_| !map.stages.is_empty()) {
            let variables = map.names(part.stage);
            let printer = Printer {
                plan: self,
                names: Names { registers: &registers, variables: &variables },
            };
            if at == 0 {
                for load in &self.loads {
                    writeln!(
                        f,
                        "{}{}",
                        printer.delivery("load", "", load),
                        printer.place(&load.guard)
                    )?;
                }
                for (arriving, _) in &self.arrivals {
                    writeln!(
                        f,
                        "during the tile before: {}",
                        printer.delivery("scatter", "", arriving)
                    )?;
                }
                for (leaving, _) in &self.departures {
                    writeln!(
                        f,
                        "during the tile after: {}",
                        printer.collection("gather", leaving)
                    )?;
                }
            }
            let mut level = None;
            for (number, op) in part.ops.iter().enumerate() {
                match &variables[2 + given..2 + op.level] {
                    _ if level.replace(op.level) == Some(op.level) => {}
                    [] => writeln!(f, "once")?,
                    counters => writeln!(f, "for each {}", counters.join(", "))?,
                }
                writeln!(f, "{:4}  {}", number + 1, printer.op(op))?;
            }
        }
        Ok(())
    }
}
