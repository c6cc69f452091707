//! A graph that holds symbols, for some values of its parameters. The checker needs numbers.

use systole_simulator::program::Expr;

use super::{Graph, Source, Value};
use crate::polyhedra::{Affine, Polyhedron, symbols};

impl Graph {
    pub(crate) fn sized(&self, values: &[i64]) -> Self {
        let mut graph = self.clone();
        let set = |set: &mut Polyhedron| *set = set.sized(values);
        let form = |form: &mut Affine| *form = form.sized(values);
        let expr = |expr: &mut Expr| *expr = symbols::sized(expr, values);
        for statement in &mut graph.statements {
            set(&mut statement.domain);
            expr(&mut statement.value);
            statement.target.subscripts.iter_mut().chain(&mut statement.position).for_each(form);
            for (points, element) in &mut statement.exports {
                set(points);
                element.subscripts.iter_mut().for_each(expr);
            }
            for (points, source) in statement.operands.iter_mut().flat_map(|own| &mut own.pieces) {
                set(points);
                let choices = match source {
                    Source::Host(host) => &mut host.0,
                    Source::Computed(access) => {
                        access.subscripts.iter_mut().for_each(form);
                        continue;
                    }
                };
                for choice in choices {
                    choice.when.iter_mut().for_each(expr);
                    match &mut choice.value {
                        Value::Element(element) => element.subscripts.iter_mut().for_each(expr),
                        Value::Static(value) => expr(value),
                    }
                }
            }
        }
        for edge in &mut graph.dependences {
            set(&mut edge.points);
            edge.map.iter_mut().chain(&mut edge.distance).for_each(form);
        }
        graph
    }
}
