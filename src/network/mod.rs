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
mod header;
mod roofline;
pub(crate) mod threads;
mod topology;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use systole_compiler::{CompileOptions, Design, Instance, Objective, Source};
use systole_simulator::program::{self, Action, Role, Statement};
use systole_simulator::{Data, Program, RunOptions, Setting};

use crate::report::Fields;
use crate::{Error, Problem};

pub use config::configured_mesh;
pub use costs::{Costs, LayerCosts, NodeName};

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
    Convolution {
        /// Height, width, filter height, filter width, channels, filters and stride.
        sizes: [i64; 7],
        /// The stride along a row.
        stride_w: i64,
        batch: i64,
        is_depthwise: bool,
    },
    /// M, N and K. A batch makes M longer.
    Product([i64; 3]),
}

/// What the layers of one shape share.
struct Compiled {
    instance: Instance,
    design: Design,
    /// The report, in a dry run.
    counted: Option<Fields>,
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

    /// The options of a front end. A SCALE-Sim configuration at the path `config` gives the mesh,
    /// and perhaps the buffer and the bandwidth.
    pub fn of(options: &crate::Options, config: Option<&str>) -> Result<Self, Error> {
        let [mesh, arch, configuration] = ["mesh", "arch", "config"].map(Setting::new);
        let (mut compile, mut run) = (options.compile.clone(), options.run.clone());
        if let Some(path) = config {
            if options.is_given("mesh") {
                return Err(Error::usage(format!("give either {mesh} or {configuration}")));
            }
            let notes = config::configure(path, &options.reader.text(path)?, &mut compile)?;
            notes.iter().for_each(|note| options.reader.note(note));
            compile = options.with_keys(compile)?;
            run.memory = compile.memory_to_count().or(run.memory);
        }
        let Some((rows, cols)) = compile.mesh else {
            return Err(Error::usage(format!(
                "a network needs a mesh; give {mesh}, {configuration}, or {arch} with a [mesh]"
            )));
        };
        let (verify, seed) = (options.verify, options.random.unwrap_or(1));
        Ok(Self { compile, run, verify, seed, ..Self::new(rows, cols) })
    }

    /// Those of the problem that each layer is.
    pub(crate) fn shared(&self) -> Result<crate::Options, Error> {
        if self.dry && self.verify {
            return Err(Error::usage("a dry run computes no values, so it has none to verify"));
        }
        let mut shared = crate::Options::default();
        (shared.compile, shared.run) = (self.compile.clone(), self.run.clone());
        (shared.verify, shared.random) = (self.verify, Some(self.seed));
        if self.dry {
            // It holds no arrays.
            (shared.compile.limits.elements, shared.run.limits.elements) = (u64::MAX, u64::MAX);
            // And it plays only a few rounds of each loop.
            let cells = self.compile.mesh.map_or(1, |(rows, cols)| rows.saturating_mul(cols));
            shared.compile.limits.diagonals = systole_simulator::MOST_COUNTED / cells.max(1) as u64;
        }
        Ok(shared)
    }
}

impl Network {
    /// Reads the text of a topology file, which messages call `origin`.
    pub fn parse(origin: &str, text: &str) -> Result<Self, Error> {
        topology::parse(origin, text)
    }

    /// Runs the layers, several at a time if there are threads for that. `progress` hears of each in
    /// turn once it has started, with the number before it.
    pub fn run(
        &self,
        options: &Options,
        mut progress: impl FnMut(usize, &Layer),
    ) -> Result<Costs, Error> {
        let (is_dry, mut shared) = (options.dry, options.shared()?);
        let threads = threads::share(&mut shared.run, self.layers.len());
        let compiled: HashMap<_, _> =
            self.layers.iter().map(|layer| (layer.shape, Mutex::default())).collect();
        let run = |at: usize| {
            let layer = &self.layers[at];
            let report = layer
                .run(&shared, is_dry, &compiled[&layer.shape])
                .map_err(|error| layer.blamed(&error))?;
            Ok(LayerCosts { name: layer.name.clone(), report, nodes: Vec::new() })
        };
        threads::in_order(self.layers.len(), threads, run, |at| progress(at, &self.layers[at]))
            .map(Costs::of)
    }
}

impl Layer {
    /// The name and the text of its recurrence.
    pub fn source(&self) -> (&'static str, &'static str) {
        macro_rules! bundled {
            ($name:literal) => {
                ($name, include_str!(concat!("layers/", $name)))
            };
        }
        match self.shape {
            Shape::Convolution { is_depthwise: false, batch: 1, .. } => bundled!("convolution.rec"),
            Shape::Convolution { is_depthwise: false, .. } => bundled!("batched-convolution.rec"),
            Shape::Convolution { batch: 1, .. } => bundled!("depthwise.rec"),
            Shape::Convolution { .. } => bundled!("batched-depthwise.rec"),
            Shape::Product(_) => bundled!("product.rec"),
        }
    }

    /// The values of its recurrence's parameters.
    pub fn parameters(&self) -> Vec<(&'static str, i64)> {
        match self.shape {
            Shape::Convolution { sizes: sizes @ [.., stride], stride_w, batch, .. } => {
                (["h", "w", "r", "s", "c", "f", "stride"].into_iter().zip(sizes))
                    .chain((stride_w != stride).then_some(("stride_w", stride_w)))
                    .chain((batch > 1).then_some(("batch", batch)))
                    .collect()
            }
            Shape::Product(sizes) => ["m", "n", "k"].into_iter().zip(sizes).collect(),
        }
    }

    /// Layers of one shape are compiled and counted once, but each is run.
    fn run(
        &self,
        options: &crate::Options,
        is_dry: bool,
        shared: &Mutex<Option<Arc<Compiled>>>,
    ) -> Result<Fields, Error> {
        let compiled = match &mut *shared.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(known) => known.clone(),
            new => new.insert(Arc::new(self.compile(options, is_dry)?)).clone(),
        };
        match &compiled.counted {
            Some(report) => Ok(report.clone()),
            None => {
                Ok(Problem::from(compiled.instance.clone()).simulate(&compiled.design, options)?.1)
            }
        }
    }

    fn compile(&self, options: &crate::Options, is_dry: bool) -> Result<Compiled, Error> {
        let (path, text) = self.source();
        let source = Source::parse(path, text, |used| Err(format!("there is no {used}")))?;
        let problem = Problem::new(source, &self.parameters(), Data::new())?;
        let design = quickest(&problem, options)?;
        let counted = is_dry.then(|| count(&problem, &design, options)).transpose()?;
        Ok(Compiled { instance: problem.instance, design, counted })
    }

    /// The user wrote the row and not the recurrence, so the row is the place of an error.
    fn blamed(&self, error: &Error) -> Error {
        blamed(&format!("layer `{}`, line {}", printable(&self.name), self.line), error)
    }
}

/// An error in a recurrence that the user has not seen, at a place that they know.
pub(crate) fn blamed(place: &str, error: &Error) -> Error {
    let mut message = format!("{place}: {error}");
    let rendered = error.rendered();
    if let Some((_, hint)) = rendered.lines().find_map(|line| line.split_once("= help: ")) {
        message += &format!("; {hint}");
    }
    if error.is_wrong_input() { Error::usage(message) } else { Error::no_answer(message) }
}

/// The compiler ranks by `time`, but layers follow one another, so the clocks of loading count too.
/// A design that loads its cells is therefore held against the best one that only uses the edges.
fn quickest(problem: &Problem, options: &crate::Options) -> Result<Design, Error> {
    let design = problem.compile(options)?;
    let loads = design.program.statements().into_iter().any(|statement| matches!(statement, Statement::Host(it) if matches!(it.action, Action::Load(_))));
    if !loads || options.compile.minimize != Objective::Time {
        return Ok(design);
    }
    let mut at_edges = options.clone();
    at_edges.compile.edge_io = true;
    let clocks = |design: &Design| {
        let report = design.program.count(&options.run).ok()?;
        Some(report.usage.map_or(report.total_time, |usage| usage.elapsed))
    };
    let is_quicker =
        |rival: &Design| clocks(rival).zip(clocks(&design)).is_some_and(|(own, its)| own < its);
    Ok(problem.compile(&at_edges).ok().filter(is_quicker).unwrap_or(design))
}

/// The report of a dry run.
pub(crate) fn count(
    problem: &Problem,
    design: &Design,
    options: &crate::Options,
) -> Result<Fields, Error> {
    check_followed(&design.program)?;
    problem.report(design, options)
}

/// A dry run does follow each value that the mesh is fed again, in a few bytes.
fn check_followed(program: &Program) -> Result<(), Error> {
    const MOST: usize = 1 << 31;
    for statement in program.statements() {
        if let Statement::Host(transfer) = statement
            && let Action::Feed(_, program::Source::Element(element)) = &transfer.action
            && let array = &program.arrays[element.array.0]
            && array.role != Role::Input
            && array.shape.iter().product::<usize>() > MOST
        {
            return Err(Error::usage(format!(
                "its partial sums are past the limit on values that a dry run follows ({MOST})"
            )));
        }
    }
    Ok(())
}

/// A text with nothing in it that a terminal would obey, or that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
