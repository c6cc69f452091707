//! The simulator beside RTL simulation, and beside a plain loop.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use crate::measure::{
    Outcome, REPEATS, Usage, Workload, is_available, output, scratch, seconds, shortest, table,
    usage,
};

const SIDE: usize = 32;

pub fn product(peer: Option<&Path>) -> Outcome<()> {
    const INNER: usize = 200_000;
    table("A product of 32 x 200000 by 200000 x 32", &["what runs", "seconds", "against Systole"]);
    let ours = Workload::square("outer-products", SIDE, INNER).seconds()?;
    let row =
        |name: &str, seconds: f64| println!("| {name} | {seconds:.4} | {:.2} |", seconds / ours);
    row("Systole, whole process", ours);
    row("a plain loop", plain_loop(INNER)?);
    if let Some(peer) = peer {
        // Its own figure leaves out its start, but may count time in which it had no core.
        let Usage { printed, seconds, .. } = usage(Command::new(peer).arg(INNER.to_string()))?;
        let own = printed.split_whitespace().next().ok_or("the peer printed nothing")?;
        row("the peer", seconds.min(own.parse()?));
    }
    Ok(())
}

/// A closure that could be called again would stay behind a call, and so not get the vectors.
fn vectorised(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}

/// The multiply-adds alone, in the same order and with the same vector instructions.
fn plain_loop(inner: usize) -> Outcome<f64> {
    let a: Vec<u32> = (0..SIDE * inner).map(|at| at as u32 % 100).collect();
    let b: Vec<[u32; SIDE]> = a.as_chunks().0.to_vec();
    shortest(REPEATS, || {
        let (a, b, mut c) = (black_box(&a), black_box(&b), [[0u32; SIDE]; SIDE]);
        vectorised(
            #[inline(always)]
            || {
                for (t, &b) in b.iter().enumerate() {
                    for (row, sums) in c.iter_mut().enumerate() {
                        let a = a[row * inner + t];
                        for (sum, b) in sums.iter_mut().zip(b) {
                            *sum = sum.wrapping_add(a.wrapping_mul(b));
                        }
                    }
                }
            },
        );
        black_box(c);
        Ok(())
    })
}

pub fn kinds() -> Outcome<()> {
    if !is_available("Verilator", Command::new("verilator").arg("--version")) {
        return Ok(());
    }
    let square = |program, n| Workload::square(program, SIDE, n);
    let row = |program, n| Workload::new(program, &format!("k=1024,n={n}"));
    let workloads = [
        square("outer-products", 40_000),
        Workload { domain: "mod:2147483647", ..square("outer-products", 40_000) },
        square("row-chains", 50_000),
        square("ring-shifts", 50_000),
        square("stencil", 50_000),
        row("exchanges", 30_000),
        row("frontier", 60),
        square("classic", 40_000),
        Workload::new("conv-layer", "h=28,w=28,c=64,k=64"),
    ];
    let columns = ["program", "sizes", "domain", "Verilator, s", "Systole, s", "ratio"];
    table("Verilator on the exported RTL", &columns);
    for workload in workloads {
        let (theirs, ours) = (verilator(&workload)?, workload.seconds()?);
        let (Workload { program, parameters, domain, .. }, ratio) = (workload, theirs / ours);
        println!("| {program} | {parameters} | {domain} | {theirs:.2} | {ours:.4} | {ratio:.0} |");
    }
    Ok(())
}

/// The seconds for one pass of the test bench, without building it or loading its files.
/// The bench fails unless the hardware gives the simulator's outputs.
fn verilator(workload: &Workload) -> Outcome<f64> {
    const FILES: [&str; 3] = ["isa_cell.v", "isa_mesh.v", "isa_testbench.v"];
    let folder = scratch(&format!("{}-{}", workload.program, workload.domain.replace(':', "")))?;
    output(workload.command("verilog")?.arg("-o").arg(&folder))?;

    // A build takes minutes, so it is kept for as long as the RTL stays the same.
    let rtl = FILES.iter().map(|name| fs::read_to_string(folder.join(name)));
    let (rtl, built) = (rtl.collect::<Result<String, _>>()?, folder.join("obj_dir/built-from.v"));
    if !fs::read_to_string(&built).is_ok_and(|old| old == rtl) {
        let mut build = Command::new("verilator");
        build.current_dir(&folder).args(FILES);
        build.args(["--binary", "-O3", "--x-assign", "fast", "--x-initial", "fast"]);
        // The C++ compiler takes many times longer over one function for the whole mesh.
        build.args(["--output-split-cfuncs", "300"]);
        build.args([
            "--top-module",
            "isa_testbench",
            "-MAKEFLAGS",
            "OPT_FAST=\"-O3 -march=native\"",
        ]);
        output(&mut build)?;
        fs::write(built, rtl)?;
    }

    let passes = |count: usize| {
        let mut bench = Command::new(folder.join("obj_dir/Visa_testbench"));
        seconds(2, bench.current_dir(&folder).arg(format!("+runs={count}")))
    };
    Ok(passes(2)? - passes(1)?)
}
