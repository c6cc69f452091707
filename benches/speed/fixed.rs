//! A program for a fixed mesh, whose loops branch and whose subscripts divide.

use systole::compiler::{CompileOptions, Source};
use systole::simulator::{Data, RunOptions};

use crate::measure::{Outcome, REPEATS, Workload, shortest, table};

pub fn layer() -> Outcome<()> {
    let columns = [
        "layer",
        "diagonals",
        "a run, ns each",
        "a dry run, ns each",
        "run against a round of the product",
    ];
    table("Convolution layers on 32 x 32 cells", &columns);
    let product = Workload::square("outer-products", 32, 200_000).seconds()? / 200_000.0;
    for (side, channels) in [(56, 64), (7, 512)] {
        let sizes = [("h", side), ("w", side), ("c", channels), ("k", channels)];
        let parameters = sizes.map(|(name, size)| format!("{name}={size}")).join(",");
        let workload = Workload::new("conv-layer", &parameters);

        let text = std::fs::read_to_string(workload.path())?;
        let source = Source::parse("conv-layer.isa", &text, |path| Err(format!("no {path}")))?;
        let instance = source.sized(&sizes, &Data::new())?;
        let program = instance.compile(&CompileOptions::default())?.program;
        let dry = shortest(REPEATS, || Ok(program.dry_run(&RunOptions::default()).map(drop)?))?;

        let diagonals = workload.count("period")?;
        let [run, dry] = [workload.seconds()?, dry].map(|seconds| seconds / diagonals);
        println!(
            "| {parameters} | {diagonals} | {:.0} | {:.0} | {:.1} |",
            1e9 * run,
            1e9 * dry,
            run / product
        );
    }
    Ok(())
}
