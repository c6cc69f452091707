//! Runs the layers of a neural network on one mesh, from a SCALE-Sim topology file.
//!
//! Each layer is a bundled recurrence at the layer's sizes, and goes through the compiler as any
//! other does.
//!
//! ```
//! use systole::network::{Network, Options};
//!
//! let network = Network::parse("tiny.csv", "Layer, M, N, K,\nfirst, 8, 8, 16,\n")?;
//! let mut options = Options::new(4, 4);
//! options.verify = true;
//! let costs = network.run(&options, |_, _| {})?;
//! assert_eq!(costs.layers[0].name, "first");
//! assert_eq!(costs.total["cells"], 16);
//! # Ok::<(), systole::Error>(())
//! ```

mod chart;
mod config;
mod costs;
mod topology;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use systole_compiler::{CompileOptions, Design, Source};
use systole_simulator::{Data, RunOptions};

use crate::report::{self, Fields};
use crate::{Error, Problem};

pub use config::configured_mesh;
pub use costs::{Costs, LayerCosts};

/// The layers of a topology file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// In the order of the file.
    pub layers: Vec<Layer>,
    /// What the file holds that is ignored.
    pub notes: Vec<String>,
}

/// One row of a topology file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layer {
    /// Several layers may share it.
    pub name: String,
    /// Counted from 1.
    pub line: usize,
    shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    /// Height, width, filter height, filter width, channels, filters and stride.
    Convolution([i64; 7]),
    Depthwise([i64; 7]),
    /// M, N and K.
    Product([i64; 3]),
}

/// How to run a network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// For each layer. It holds the mesh.
    pub compile: CompileOptions,
    /// For each layer.
    pub run: RunOptions,
    /// Whether to count the costs and compute no values.
    pub dry: bool,
    /// Whether to check the values against the equations.
    pub verify: bool,
    /// Of the random inputs and weights.
    pub seed: u64,
}

impl Options {
    /// The defaults for a mesh.
    pub fn new(rows: usize, cols: usize) -> Self {
        let mut compile = CompileOptions::default();
        compile.mesh = Some((rows, cols));
        Self { compile, run: RunOptions::default(), dry: false, verify: false, seed: 1 }
    }
}

impl Network {
    /// Reads the text of a topology file, which messages call `origin`.
    pub fn parse(origin: &str, text: &str) -> Result<Self, Error> {
        topology::parse(origin, text)
    }

    /// Runs the layers in turn. `progress` hears of each as it starts, with the number before it.
    pub fn run(
        &self,
        options: &Options,
        mut progress: impl FnMut(usize, &Layer),
    ) -> Result<Costs, Error> {
        if options.dry && options.verify {
            return Err(Error::usage("a dry run computes no values, so it has none to verify"));
        }
        let (mut designs, mut layers) = (HashMap::new(), Vec::new());
        for layer in &self.layers {
            progress(layers.len(), layer);
            let report = layer.run(options, &mut designs).map_err(|error| layer.blamed(&error))?;
            layers.push(LayerCosts { name: layer.name.clone(), report });
        }
        Ok(Costs::of(layers))
    }
}

impl Layer {
    /// The name and the text of its recurrence.
    pub fn source(&self) -> (&'static str, &'static str) {
        match self.shape {
            Shape::Convolution(_) => ("convolution.rec", include_str!("layers/convolution.rec")),
            Shape::Depthwise(_) => ("depthwise.rec", include_str!("layers/depthwise.rec")),
            Shape::Product(_) => ("product.rec", include_str!("layers/product.rec")),
        }
    }

    /// The values of its recurrence's parameters.
    pub fn parameters(&self) -> Vec<(&'static str, i64)> {
        match self.shape {
            Shape::Convolution(sizes) | Shape::Depthwise(sizes) => {
                ["h", "w", "r", "s", "c", "f", "stride"].into_iter().zip(sizes).collect()
            }
            Shape::Product(sizes) => ["m", "n", "k"].into_iter().zip(sizes).collect(),
        }
    }

    /// Layers of one shape share a design, but each is run.
    fn run(
        &self,
        options: &Options,
        designs: &mut HashMap<Shape, Design>,
    ) -> Result<Fields, Error> {
        let (path, text) = self.source();
        let source = Source::parse(path, text, |used| Err(format!("there is no {used}")))?;
        let mut problem = Problem::new(source, &self.parameters(), Data::new())?;
        let design = match designs.entry(self.shape) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(problem.instance.compile(&options.compile)?),
        };
        if options.dry {
            let report =
                design.program.dry_run(&options.run).map_err(|error| problem.explain(error))?;
            return Ok(report::of_design(&report, design));
        }
        problem.complete(Some(options.seed), &options.compile.limits)?;
        let run = design
            .program
            .run(&problem.inputs, &options.run)
            .map_err(|error| problem.explain(error))?;
        let mut report = report::of_design(&run.report, design);
        if options.verify {
            problem.verify(&run.outputs, &options.compile)?;
            report.insert("verified".to_owned(), true.into());
        }
        Ok(report)
    }

    /// The user wrote the row and not the recurrence, so the row is the place of an error.
    fn blamed(&self, error: &Error) -> Error {
        let mut message = format!("layer `{}`, line {}: {error}", printable(&self.name), self.line);
        let rendered = error.rendered();
        if let Some((_, hint)) = rendered.lines().find_map(|line| line.split_once("= help: ")) {
            message += &format!("; {hint}");
        }
        if error.is_wrong_input() { Error::usage(message) } else { Error::no_answer(message) }
    }
}

/// A text with nothing in it that a terminal would obey, or that XML forbids.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
