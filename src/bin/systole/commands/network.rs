//! `systole network`: the layers of a topology file on one mesh.

use std::path::{Path, PathBuf};

use clap::Args;
use systole::network::{self, Costs};

use crate::args::{Common, DesignArgs, DomainArgs, EngineArgs};
use crate::failure::Failure;
use crate::output;
use crate::progress::Bar;

const EXAMPLES: &str = "\
Examples:
  systole network examples/networks/small.csv --mesh 8x8 --verify
  systole network examples/networks/small.csv --config examples/networks/array.cfg --dry";

/// Run the layers of a SCALE-Sim topology file on one mesh
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Network {
    /// The layers: `name, H, W, Fh, Fw, channels, filters, stride` or `name, M, N, K`
    #[arg(value_name = "FILE")]
    topology: String,
    /// Take the mesh, the SRAM sizes and the bandwidth from a SCALE-Sim configuration
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    #[command(flatten)]
    domain: DomainArgs,
    /// Also evaluate each layer directly, and fail on any difference
    #[arg(long)]
    verify: bool,
    /// Count the costs without computing any value
    #[arg(long, conflicts_with = "verify")]
    dry: bool,
    /// Save the table as .csv or .json, a chart of it as .svg, or a roofline as roofline.svg or *.roofline.svg; may be repeated
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Network {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let shared = common.options(&[&self.domain, &self.design, &self.engine])?;
        let mut options = network::Options::of(&shared, self.config.as_deref())?;
        (options.dry, options.verify) = (self.dry, self.verify);
        let formats = self.output.iter().map(|path| format(path, &options));
        let formats = formats.collect::<Result<Vec<_>, _>>()?;
        let network =
            network::Network::parse(&self.topology, &shared.reader.text(&self.topology)?)?;
        network.notes.iter().for_each(|note| output::note(note));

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

type Format = Box<dyn Fn(&Costs) -> String>;

fn format(path: &Path, options: &network::Options) -> Result<Format, Failure> {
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
