//! Pictures of a design: its dependence graph, its signal-flow graph and its program.

mod canvas;
mod dependence;
mod dot;
mod flow;
mod graphs;
mod legend;
mod program;
mod unroll;

use std::ops::RangeInclusive;

use systole_simulator::program::Origin;
use systole_simulator::{Program, ProgramError, RunOptions, Setting};

use crate::diagnostic::{Problem, Result};
use crate::front::sizing::listed;
use crate::{CompileOptions, Diagnostic, Instance, Language};

/// How a picture is written down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For a terminal.
    Text,
    /// For Graphviz.
    Dot,
    /// A finished drawing that needs no other file.
    Svg,
    /// One object with the picture's facts.
    Json,
}

/// The graphs that lie between a recurrence and its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Graph {
    /// A node for each element that is computed, on the grid of the indices.
    Dependence,
    /// A node for each cell, and edges with their variables and delays.
    SignalFlow,
}

impl Instance {
    /// One of the graphs of a recurrence, as it is compiled under `options`.
    ///
    /// A picture that would be too large for its format is refused.
    pub fn draw(
        &self,
        graph: Graph,
        format: Format,
        options: &CompileOptions,
    ) -> Result<String, Diagnostic> {
        self.drawing(graph, format, options).map_err(|problem| self.source.render(problem))
    }

    fn drawing(&self, graph: Graph, format: Format, options: &CompileOptions) -> Result<String> {
        if self.source.language() == Language::Array {
            return Err(Problem::new("only a recurrence has graphs, and this is an array program")
                .hint(format!("{} draws its diagonals", Setting::new("view").with("program"))));
        }
        let most_nodes = match (graph, format) {
            (Graph::Dependence, Format::Svg | Format::Dot) => 2_000,
            _ => 100_000,
        };
        let unrolled = unroll::dependence_graph(self, options, most_nodes)?;
        Ok(match graph {
            Graph::Dependence => dependence::render(&unrolled, format)?,
            Graph::SignalFlow => flow::render(&unrolled.project(), format)?,
        })
    }
}

/// The top and left programs beside their mesh, for the diagonals in `window`.
///
/// Diagonals count from 1, so `1..=u64::MAX` draws them all. A picture that would be too large
/// for its format is refused.
pub fn draw_program(
    program: &Program,
    window: RangeInclusive<u64>,
    format: Format,
    options: &RunOptions,
) -> Result<String, ProgramError> {
    Ok(program::Diagonals::new(program, window, format, options)?.render(format))
}

fn too_large(reason: String) -> ProgramError {
    ProgramError::new(Origin::NONE, format!("the picture is too large: {reason}"))
}

fn smaller_sizes() -> String {
    format!("choose smaller sizes with {}", Setting::new("param"))
}

/// A name with its sizes, as in `matmul(m = 2, n = 3)`.
fn title(name: &str, parameters: &[(String, i64)]) -> String {
    if parameters.is_empty() { name.to_owned() } else { format!("{name}({})", listed(parameters)) }
}

/// Numbers in round brackets, as in `(0, 1)`.
fn tuple<T: ToString>(numbers: &[T]) -> String {
    format!("({})", numbers.iter().map(T::to_string).collect::<Vec<_>>().join(", "))
}

/// Rows of cells in aligned columns, each line indented.
fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let indented = rows.into_iter().map(|row| [vec![String::new()], row].concat());
    systole_simulator::table::aligned(&indented.collect::<Vec<_>>(), usize::MAX, |_| false)
}
