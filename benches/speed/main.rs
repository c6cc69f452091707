//! The simulator's speed beside its peers, as ratios measured in one run.
//!
//! `cargo bench --bench speed -- [SECTION...] [--peer PROGRAM]` prints a table for each section.
//! `docs/performance.md` gives the method and the current figures.

mod alignment;
mod exact;
mod fixed;
mod measure;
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
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// A matrix product beside a plain loop, and beside the peer.
    Product,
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
    let Arguments { sections, peer, .. } = Arguments::parse();
    let all = Section::value_variants().iter();
    for section in all.filter(|section| sections.is_empty() || sections.contains(section)) {
        match section {
            Section::Product => rtl::product(peer.as_deref()),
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
