//! `systole network`: the layers of a topology file on one mesh.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use systole::network::{self, Costs, Options, configured_mesh};
use systole_simulator::Domain;

use crate::args::{Common, EngineArgs, parse_mesh};
use crate::failure::Failure;
use crate::output;
use crate::progress::Bar;

const EXAMPLES: &str = "\
Examples:
  systole network examples/networks/small.csv --mesh 8x8 --verify
  systole network examples/networks/small.csv --config examples/networks/array.cfg --dry";

/// Run the layers of a SCALE-Sim topology file on one mesh
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("size").required(true))]
pub(crate) struct Network {
    /// The layers: `name, H, W, Fh, Fw, channels, filters, stride` or `name, M, N, K`
    #[arg(value_name = "FILE")]
    topology: String,
    /// The rows and columns of the mesh
    #[arg(long, value_name = "RxC", value_parser = parse_mesh, group = "size")]
    mesh: Option<(usize, usize)>,
    /// Take the mesh from ArrayHeight and ArrayWidth of a SCALE-Sim configuration
    #[arg(long, value_name = "FILE", group = "size")]
    config: Option<String>,
    /// The numbers to compute with [default: i32]
    #[arg(long, value_name = "DOMAIN")]
    domain: Option<Domain>,
    /// Also evaluate each layer directly, and fail on any difference
    #[arg(long)]
    verify: bool,
    /// Count the costs without computing any value
    #[arg(long, conflicts_with = "verify")]
    dry: bool,
    /// Save the table as .csv or .json, or a chart of it as .svg; may be repeated
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Network {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let formats = self.output.iter().map(|path| format(path)).collect::<Result<Vec<_>, _>>()?;
        let reader = common.reader();
        let (rows, cols) = match &self.config {
            Some(path) => configured_mesh(path, &reader.text(path)?)?,
            None => self.mesh.expect("the group requires one of the two"),
        };
        let network = network::Network::parse(&self.topology, &reader.text(&self.topology)?)?;
        network.notes.iter().for_each(|note| output::note(note));

        let mut options = Options::new(rows, cols);
        (options.compile.domain, options.compile.limits) = (self.domain, common.limits());
        (options.run, options.dry, options.verify) =
            (self.engine.options(common), self.dry, self.verify);
        let bar = Bar::new("layer");
        let costs = network.run(&options, |done, layer| {
            bar.show(layer.name.escape_debug().to_string(), done, network.layers.len());
        });
        drop(bar);
        let costs = costs?;

        let mut files = output::Batch::default();
        for (path, format) in self.output.iter().zip(formats) {
            files.write(path, format(&costs))?;
        }
        files.commit()?;
        output::print(&if common.json { costs.to_json().to_string() } else { costs.to_text() })
    }
}

fn format(path: &Path) -> Result<fn(&Costs) -> String, Failure> {
    match path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
        Some("csv") => Ok(Costs::to_csv),
        Some("svg") => Ok(Costs::to_svg),
        Some("json") => Ok(|costs| format!("{}\n", costs.to_json())),
        _ => Err(Failure::usage(format!(
            "-o {}: the name must end in .csv, .json or .svg",
            path.display()
        ))),
    }
}
