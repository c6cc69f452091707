//! Runs an ONNX model, with its weights, on one mesh.
//!
//! Its operators become formulas, reductions and moves. Formulas are fused into *steps*, and each
//! step is a recurrence that goes through the compiler as any other does. The host makes the moves,
//! which are only addressing, and folds the constants.
//!
//! ```no_run
//! use systole::data::{Disk, Reader};
//! use systole::network::Options;
//! use systole::onnx::Model;
//!
//! let reader = Reader::default().files(Disk);
//! let model = Model::open("resnet18.onnx", &reader)?;
//! let inputs = reader.inputs("picture.npz", &[("x", 4)])?;
//! let inference = model.run(&[], &inputs, &Options::new(32, 32), |_, _, _| {})?;
//! println!("{:?} in {}", inference.outputs["logits"], inference.costs.total["total_time"]);
//! # Ok::<(), systole::Error>(())
//! ```

// file:   proto weights read
// graph:  inputs node operators lower graph reduction moves
// steps:  fusion space recurrence residence plan mesh run dump
mod dump;
mod element;
mod fusion;
mod graph;
mod inputs;
mod lower;
mod mesh;
mod moves;
mod node;
mod operators;
mod plan;
mod proto;
mod read;
mod recurrence;
mod reduction;
mod residence;
mod run;
mod shape;
mod space;
mod weights;

use std::collections::HashMap;
use std::path::Path;

use systole_simulator::{Data, Setting};

use crate::data::{Reader, check_input_name};
use crate::network::{self, Costs, printable};
use crate::{Answer, Error, Input, Options};

/// The graph and the weights of an ONNX file, all of whose operators are supported.
#[derive(Clone)]
pub struct Model {
    opset: i64,
    nodes: Vec<node::Node>,
    weights: HashMap<String, weights::Weights>,
    inputs: Vec<inputs::Port>,
    outputs: Vec<String>,
    /// It hears the notes of a run too.
    reader: Reader,
}

/// What a run of a model gave, and what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference {
    /// With a row for each step.
    pub costs: Costs,
    /// A dry run has none. Booleans are the `u8` values 0 and 1.
    pub outputs: Data,
    /// The name of each output, and that of its type: `bool`, or one of the languages'.
    pub types: Vec<(String, String)>,
    listings: Vec<dump::Listing>,
}

impl Model {
    /// Whether a path names a model, and not a topology file.
    pub fn is_named(path: &str) -> bool {
        Path::new(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("onnx"))
    }

    /// Reads the file at a path, and any external weights in its folder.
    pub fn open(path: &str, reader: &Reader) -> Result<Self, Error> {
        let bytes = (reader.weights(path.as_ref()))
            .map_err(|cause| Error::usage(format!("cannot read {path}: {cause}")))?;
        read::model(bytes, Some(path.as_ref()), reader)
            .map_err(|it| refusal(&format!("{path}: {it}")))
    }

    /// Reads a model that holds all its weights, and that messages call `origin`.
    pub fn parse(origin: &str, bytes: Vec<u8>, reader: &Reader) -> Result<Self, Error> {
        read::model(bytes, None, reader).map_err(|cause| refusal(&format!("{origin}: {cause}")))
    }

    /// The names of its outputs.
    pub fn outputs(&self) -> &[String] {
        &self.outputs
    }

    /// Reads inputs as a front end has them, and those of the option `data`.
    pub fn read(&self, inputs: Vec<(String, Input)>, options: &Options) -> Result<Data, Error> {
        let ports = self.ports(|name| inputs.iter().any(|(given, _)| given == name));
        let types = Vec::from_iter(ports.iter().map(|it| (it.name.as_str(), it.element.ty())));
        options.read_with(options.reader.clone().types(&types), &ranks(&ports), inputs)
    }

    /// Runs the steps in turn. `parameters` are the symbolic dimensions that the shapes of `inputs`
    /// leave open, and an input that is missing is random. `progress` hears of a step as it is
    /// compiled, and again as it is run: the number before it, the number in all, and its name.
    pub fn run(
        &self,
        parameters: &[(&str, i64)],
        inputs: &Data,
        options: &network::Options,
        progress: impl FnMut(usize, usize, &str),
    ) -> Result<Inference, Error> {
        if options.compile.domain.is_some() || options.run.domain.is_some() {
            let domain = Setting::new("domain");
            return Err(Error::usage(format!("a model has its own types, and takes no {domain}")));
        }
        let ranks = ranks(&self.ports(|name| inputs.get(name).is_some()));
        inputs.iter().try_for_each(|(name, _)| check_input_name(name, &ranks))?;
        let graph = lower::graph(self, parameters, inputs, &options.compile);
        run::run(self, graph.map_err(|cause| refusal(&cause))?, options, progress)
    }

    /// The inputs. One that has an initializer is a constant, unless it is given.
    fn ports(&self, is_given: impl Fn(&str) -> bool) -> Vec<&inputs::Port> {
        let is_open = |name: &str| !self.weights.contains_key(name) || is_given(name);
        self.inputs.iter().filter(|port| is_open(&port.name)).collect()
    }
}

impl Inference {
    /// The outputs, to print or to save.
    pub fn answer(&self) -> Answer {
        Answer::from(&self.outputs)
    }

    /// The recurrence and the program of each step: the name of a file, and its text.
    pub fn files(&self) -> impl Iterator<Item = (String, String)> {
        dump::files(&self.listings)
    }
}

fn ranks<'a>(ports: &[&'a inputs::Port]) -> Vec<(&'a str, usize)> {
    ports.iter().map(|port| (port.name.as_str(), port.dimensions.len())).collect()
}

/// The names in a message are the model's, and may hold anything.
fn refusal(cause: &str) -> Error {
    Error::usage(printable(cause))
}
