//! How time and memory follow threads, diagonals and cells.

use std::fs;
use std::process::{Command, Stdio};

use crate::measure::{Outcome, Workload, elapsed, is_available, output, scratch, table};

/// Rounds of a program that make about the same work on any square mesh.
fn rounds(side: usize) -> usize {
    (1 << 30) / (side * side)
}

pub fn threads() -> Outcome<()> {
    let columns = ["program", "sizes", "one thread, s", "two threads, s", "ratio", "two processes"];
    table("Threads", &columns);
    let square = |program, side| Workload::square(program, side, rounds(side));
    let large = ["outer-products", "row-chains", "ring-shifts", "stencil", "classic"];
    let rows = [
        Workload::new("exchanges", "k=100000,n=4000"),
        Workload::new("edit-distance.rec", "m=100000,n=4000"),
    ];
    let small = [256, 32].map(|side| square("outer-products", side));
    for workload in large.map(|program| square(program, 1024)).into_iter().chain(rows).chain(small)
    {
        let (one, two) = (on_threads(&workload, 1)?, on_threads(&workload, 2)?);
        let (ratio, limit) = (one / two, 2.0 * one / side_by_side(&workload)?);
        let Workload { program, parameters, .. } = workload;
        println!("| {program} | {parameters} | {one:.3} | {two:.3} | {ratio:.2} | {limit:.2} |");
    }
    Ok(())
}

fn on_threads(workload: &Workload, threads: usize) -> Outcome<f64> {
    let mut run = workload.run(threads)?;
    elapsed(3, || output(&mut run).map(drop))
}

/// The seconds for two runs at once. They share nothing, so this shows what two cores can give.
fn side_by_side(workload: &Workload) -> Outcome<f64> {
    let (mut first, mut second) = (workload.run(1)?, workload.run(1)?);
    elapsed(3, || {
        let mut other = first.stdout(Stdio::null()).spawn()?;
        let own = output(&mut second);
        other.wait()?;
        own.map(drop)
    })
}

pub fn growth() -> Outcome<()> {
    let products = |side, n| Workload::square("outer-products", side, n);
    series("diagonals", [10_000, 100_000, 1_000_000].map(|n| (5 * n, products(32, n))))?;
    series("cells", [32, 96, 320, 1024, 3200].map(|side| (side * side, products(side, 2000))))?;

    table("Diagonals that select part of 1024 x 1024 cells", &["selected", "ns a diagonal"]);
    for (height, width, n) in
        [(1024, 1024, 4000), (1024, 1, 40_000), (1, 1024, 400_000), (1, 1, 400_000)]
    {
        let parameters = format!("m=1024,k=1024,n={n},height={height},width={width}");
        let seconds = Workload::new("sparse", &parameters).seconds()?;
        println!("| {height} x {width} | {:.0} |", 1e9 * seconds / f64::from(n));
    }
    Ok(())
}

fn series(what: &str, workloads: impl IntoIterator<Item = (usize, Workload)>) -> Outcome<()> {
    table(&format!("About ten times the {what}"), &[what, "seconds", "against the row above"]);
    let mut previous = None;
    for (size, workload) in workloads {
        let seconds = workload.seconds()?;
        let ratio = previous.replace(seconds).map(|previous| format!("{:.1}", seconds / previous));
        println!("| {size} | {seconds:.4} | {} |", ratio.unwrap_or_default());
    }
    Ok(())
}

pub fn memory() -> Outcome<()> {
    if !is_available("GNU time", Command::new("time").arg("--version")) {
        return Ok(());
    }
    table("Peak memory", &["program", "sizes", "registers and data, MB", "peak, MB"]);
    // A register or an output takes four bytes a value, and a random input one.
    let cells = 4096 * 4096;
    for (workload, bytes) in [
        (Workload::square("outer-products", 32, 200_000), 16 * 1024 + 64 * 200_000),
        (Workload::square("ring-shifts", 32, 1_000), 9 * 1024),
        (Workload::square("ring-shifts", 32, 1_000_000), 9 * 1024),
        (Workload::square("outer-products", 4096, 20), 16 * cells + 2 * 4096 * 20),
        (Workload::square("ring-shifts", 4096, 20), 9 * cells),
        (Workload::square("stencil", 4096, 20), 17 * cells),
    ] {
        let (needed, peak) = (f64::from(bytes) / 1e6, peak_bytes(&workload.run(2)?)? / 1e6);
        println!("| {} | {} | {needed:.1} | {peak:.1} |", workload.program, workload.parameters);
    }
    Ok(())
}

/// By way of a small process, since a child starts with the peak of its parent.
fn peak_bytes(command: &Command) -> Outcome<f64> {
    let note = scratch("memory")?.join("peak");
    let mut timed = Command::new("time");
    timed.args(["--format", "%M", "--output"]).arg(&note);
    output(timed.arg(command.get_program()).args(command.get_args()))?;
    Ok(1024.0 * fs::read_to_string(note)?.trim().parse::<f64>()?)
}
