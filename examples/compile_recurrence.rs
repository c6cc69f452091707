//! Compiles a recurrence, runs it on a mesh, and holds the result against the equations.

use std::error::Error;

use systole::compiler::{CompileOptions, Source, print};
use systole::simulator::{Array, Data, RunOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let text = include_str!("newton.rec");
    let source = Source::parse("newton.rec", text, |path| Err(format!("{path} is not at hand")))?;

    // The shapes of the inputs determine the parameter n.
    let inputs =
        Data::new().with("x", Array::vector([1, 2, 3, 4])).with("r", Array::vector([8, 3, 0, 10]));
    let instance = source.sized(&[], &inputs)?;

    let mut options = CompileOptions::default();
    options.domain = Some("mod:11".parse()?);
    options.place = Some("k".to_owned());
    let program = instance.compile(&options)?.program;
    println!("{}", print(&program));

    let run = program.run(&inputs, &RunOptions::default())?;
    assert_eq!(run.outputs, instance.evaluate(&inputs, &options)?);
    println!("d = {:?}", run.outputs["d"].iter().collect::<Vec<_>>());
    println!("period {}, time {}", run.report.period, run.report.time);
    Ok(())
}
