//! Calls a bundled task on a linear array, and lists the runs that it took.

use std::error::Error;

use systole::programs::Host;
use systole::programs::interpolation::interpolate;
use systole::simulator::{Array, Domain, Machine, RunOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let mut options = RunOptions::default();
    options.machine = Some(Machine::Lisa { block: None });
    let host = Host::new(options);

    // Four sums of squares determine the formula for all of them.
    let points = Array::matrix(4, 2, |n, col| [n, (1..=n).map(|k| k * k).sum()][col]);
    let formula = interpolate(&host, &points, &Domain::Rational)?;
    println!("1 + 4 + ... + n^2 = {}", formula.polynomial.written_in("n"));
    println!("at n = 24: {}", formula.values(&host, &Array::vector([24]))?[0]);

    for run in host.report().runs {
        println!("{}: period {}, time {}", run.program, run.report.period, run.report.time);
    }
    Ok(())
}
