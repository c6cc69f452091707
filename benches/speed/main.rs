//! The simulator's speed beside its peers, as ratios measured in one run.
//!
//! `cargo bench --bench speed -- [SECTION...]` prints a table for each section.
//! `docs/performance.md` gives the method and the current figures.

mod alignment;
mod exact;
mod fixed;
mod measure;
mod networks;
mod products;
mod rtl;
mod scaling;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use measure::Outcome;

#[derive(Parser)]
struct Arguments {
    /// What to measure; by default, everything.
    sections: Vec<Section>,
    /// Another simulator of a 32 x 32 matrix product. Given the inner dimension, it must print the
    /// seconds that it took.
    #[arg(long, value_name = "PROGRAM")]
    peer: Option<PathBuf>,
    /// ResNet-18 for onnxruntime, as `examples/models/resnet18.py` writes it.
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// A whole network with values and without, beside onnxruntime.
    Network,
    /// Dry runs of small layers and of huge ones.
    Dry,
    /// A network on one core and on two, and a sweep over meshes.
    Cores,
    /// A matrix product beside a plain loop, and beside the peer.
    Product,
    /// That product on meshes whose rows are no whole vectors.
    Meshes,
    /// Totals with other operators than the product's.
    Totals,
    /// A product of narrow operands beside a plain one.
    Types,
    /// Programs of several kinds beside Verilator on their exported RTL.
    Verilator,
    /// Two alignments beside plain scalar loops.
    Alignment,
    /// Compiled programs for a fixed mesh, beside ones written directly.
    Fixed,
    /// One thread beside two.
    Threads,
    /// Time against diagonals, cells and selected cells.
    Growth,
    /// Peak memory.
    Memory,
    /// The cost of an instruction in each domain, and of a division.
    Domains,
    /// An exact pseudoinverse beside python-flint's and SymPy's.
    Pinv,
    /// Exact linear systems and null spaces beside python-flint's.
    Systems,
}

fn main() -> Outcome<()> {
    let Arguments { sections, peer, model, .. } = Arguments::parse();
    let all = Section::value_variants().iter();
    for section in all.filter(|section| sections.is_empty() || sections.contains(section)) {
        match section {
            Section::Network => networks::whole(model.as_deref()),
            Section::Dry => networks::dry(),
            Section::Cores => networks::cores(),
            Section::Product => rtl::product(peer.as_deref()),
            Section::Meshes => products::meshes(),
            Section::Totals => products::totals(),
            Section::Types => products::types(),
            Section::Verilator => rtl::kinds(),
            Section::Alignment => alignment::both(),
            Section::Fixed => fixed::problems(),
            Section::Threads => scaling::threads(),
            Section::Growth => scaling::growth(),
            Section::Memory => scaling::memory(),
            Section::Domains => exact::domains(),
            Section::Pinv => exact::pinv(),
            Section::Systems => exact::systems(),
        }?;
    }
    Ok(())
}
