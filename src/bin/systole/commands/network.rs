//! `systole network`: an ONNX model, or the layers of a topology file, on one mesh.

use std::path::{Path, PathBuf};

use clap::Args;
use systole::data::Format;
use systole::network::{self, Costs};
use systole::onnx::Model;

use crate::args::{Common, DesignArgs, EngineArgs, GivenArgs};
use crate::failure::Failure;
use crate::output::{self, Batch};
use crate::progress::Bar;

const EXAMPLES: &str = "\
Examples:
  systole network examples/models/small.onnx --mesh 4x4 -p batch=1 -o y=y.npy --dump steps
  systole network examples/networks/small.csv --mesh 8x8 --verify
  systole network examples/networks/small.csv --config examples/networks/array.cfg --dry";

/// Run an ONNX model, or the layers of a SCALE-Sim topology file, on one mesh
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Network {
    /// A .onnx file, or layers as `name, H, W, Fh, Fw, channels, filters, stride` or `name, M, N, K`
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: String,
    /// Take the mesh, the SRAM sizes and the bandwidth from a SCALE-Sim configuration
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    #[command(flatten)]
    given: GivenArgs,
    /// Also evaluate each layer directly, and fail on any difference
    #[arg(long)]
    verify: bool,
    /// Count the costs without computing any value
    #[arg(long, conflicts_with = "verify")]
    dry: bool,
    /// Save the table as .csv or .json, a chart of it as .svg, a roofline as roofline.svg or *.roofline.svg, or a model's output by its name; may be repeated
    #[arg(short, long, value_name = "[NAME=]FILE", help_heading = "Output")]
    output: Vec<String>,
    /// Write the recurrence and the program of each step of a model into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    dump: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// What a file of `-o` holds.
enum Saved<'a> {
    Table(Table),
    Output(&'a str),
}

impl Network {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let shared = common.options(&[&self.given.flags(), &self.design, &self.engine])?;
        let mut options = network::Options::of(&shared, self.config.as_deref())?;
        (options.dry, options.verify) = (self.dry, self.verify);
        match Model::is_named(&self.file) {
            true => self.run_model(common, &shared, &options),
            false => self.run_layers(common, &shared, &options),
        }
    }

    fn run_layers(
        &self,
        common: &Common,
        shared: &systole::Options,
        options: &network::Options,
    ) -> Result<(), Failure> {
        if self.given.has_inputs() || !self.given.parameters()?.is_empty() || self.dump.is_some() {
            return Err(Failure::usage(
                "-i, -p, --data and --dump are for a model, whose name ends in .onnx",
            ));
        }
        let formats = self.output.iter().map(|path| format(path.as_ref(), options));
        let formats = formats.collect::<Result<Vec<_>, _>>()?;
        let network = network::Network::parse(&self.file, &shared.reader.text(&self.file)?)?;
        network.notes.iter().for_each(|note| output::note(note));

        let bar = Bar::new("layer");
        let costs = network.run(options, |done, layer| {
            bar.show(layer.name.escape_debug().to_string(), done, network.layers.len());
        });
        drop(bar);
        let costs = costs?;

        let mut files = Batch::default();
        for (path, format) in self.output.iter().zip(formats) {
            files.write(path.as_ref(), format(&costs))?;
        }
        files.commit()?;
        output::print(&if common.json { costs.to_json().to_string() } else { costs.to_text() })
    }

    fn run_model(
        &self,
        common: &Common,
        shared: &systole::Options,
        options: &network::Options,
    ) -> Result<(), Failure> {
        let model = Model::open(&self.file, &shared.reader)?;
        let saved =
            self.output.iter().map(|destination| self.saved(destination, model.outputs(), options));
        let saved = saved.collect::<Result<Vec<_>, _>>()?;
        let inputs = model.read(self.given.inputs(), shared)?;

        let bar = Bar::new("step");
        let inference =
            model.run(&self.given.parameters()?, &inputs, options, |done, all, name| {
                bar.show(name.escape_debug().to_string(), done, all);
            });
        drop(bar);
        let inference = inference?;
        let (answer, costs) = (inference.answer(), &inference.costs);

        let mut files = Batch::default();
        if let Some(folder) = &self.dump {
            files.folder(folder).map_err(|error| output::cannot_write(folder, &error))?;
            inference.files().try_for_each(|(name, text)| files.write(&folder.join(name), text))?;
        }
        for (path, saved) in saved {
            let contents = match saved {
                Saved::Table(format) => format(costs).into_bytes(),
                Saved::Output(name) => {
                    let written = answer.to_file(Some(name), path)?;
                    written.notes.iter().for_each(|note| output::note(&format!("{path}: {note}")));
                    written.bytes
                }
            };
            files.write(path.as_ref(), contents)?;
        }
        files.commit()?;

        let shows_outputs = !common.quiet && !self.dry;
        if common.json {
            let mut all = costs.to_json();
            if shows_outputs {
                all["outputs"] = answer.outputs_json();
            }
            return output::print(&all.to_string());
        }
        if shows_outputs {
            output::to_stdout(|out| answer.write_text(out, false).and_then(|()| writeln!(out)))?;
        }
        output::print(&costs.to_text())
    }

    /// The path of an argument of `-o`, and what goes there.
    fn saved<'a>(
        &self,
        destination: &'a str,
        outputs: &'a [String],
        options: &network::Options,
    ) -> Result<(&'a str, Saved<'a>), Failure> {
        let refusal = |cause: &str| Err(Failure::usage(format!("-o {destination}: {cause}")));
        let names = outputs.join(", ").escape_debug().to_string();
        let is_table =
            [".csv", ".json", ".svg"].iter().any(|it| destination.to_lowercase().ends_with(it));
        let named =
            |name: &'a String| Some((name, destination.strip_prefix(name)?.strip_prefix('=')?));
        let (name, path) = match (outputs.iter().find_map(named), outputs) {
            (Some(named), _) => named,
            _ if destination
                .split_once('=')
                .is_some_and(|(name, _)| !name.contains(['/', '\\'])) =>
            {
                return refusal(&format!("the model has no such output, only {names}"));
            }
            _ if is_table => {
                return Ok((destination, Saved::Table(format(destination.as_ref(), options)?)));
            }
            (_, [only]) => (only, destination),
            _ => return refusal(&format!("choose one of the outputs {names}, as in NAME=FILE")),
        };
        match Format::of(Path::new(path)) {
            _ if self.dry => refusal("a dry run computes no outputs"),
            None => refusal("its ending names no format of data, such as .npy or .csv"),
            Some(_) => Ok((path, Saved::Output(name))),
        }
    }
}

type Table = Box<dyn Fn(&Costs) -> String>;

fn format(path: &Path, options: &network::Options) -> Result<Table, Failure> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_roofline = stem.rsplit('.').next() == Some("roofline");
    match path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
        Some("csv") => Ok(Box::new(Costs::to_csv)),
        Some("svg") if is_roofline => {
            match options.run.memory.as_ref().map(|it| it.bytes_per_clock) {
                Some(rate) => {
                    Ok(Box::new(move |costs| costs.to_roofline(rate).unwrap_or_default()))
                }
                None => Err(Failure::usage(format!(
                    "-o {}: a roofline needs a memory, as with --set memory.bytes_per_clock=16",
                    path.display()
                ))),
            }
        }
        Some("svg") => Ok(Box::new(Costs::to_svg)),
        Some("json") => Ok(Box::new(|costs| format!("{}\n", costs.to_json()))),
        _ => Err(Failure::usage(format!(
            "-o {}: the name must end in .csv, .json or .svg",
            path.display()
        ))),
    }
}
