//! What the domains cost, and whole exact tasks beside their peers.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::measure::{
    Outcome, REPEATS, Workload, is_available, scratch, seconds, source, systole, table, usage,
};

pub fn domains() -> Outcome<()> {
    const ROUNDS: usize = 100_000;
    const PRIME: &str = "mod:2147483647";
    table("The product on 32 x 32 cells", &["domain", "ns for a round in a cell", "against i64"]);
    let round = |domain| -> Outcome<f64> {
        let workload = Workload { domain, ..Workload::square("outer-products", 32, ROUNDS) };
        Ok(1e9 * workload.seconds()? / (1024 * ROUNDS) as f64)
    };
    let unit = round("i64")?;
    let words = ["i8", "i16", "i32", "i64", "f32", "f64", PRIME, "mod:2305843009213693951"];
    for domain in words.into_iter().chain(["int", "rational", "complex"]) {
        let cost = if domain == "i64" { unit } else { round(domain)? };
        println!("| {domain} | {cost:.2} | {:.1} |", cost / unit);
    }

    table(
        "Newton's divided differences",
        &["domain", "ns for a step in a cell", "against a round of the product"],
    );
    // Random points would repeat, and so divide by zero.
    const POINTS: usize = 6000;
    let points = scratch("newton")?.join("x.csv");
    fs::write(&points, (0..=POINTS).map(|at| format!("{}\n", at * at)).collect::<String>())?;
    let mut newton =
        Workload { domain: PRIME, ..Workload::new("newton.rec", &format!("n={POINTS}")) }.run(1)?;
    let all = seconds(REPEATS, newton.arg("-i").arg(format!("x={}", points.display())))?;
    let step = 1e9 * all / (POINTS * (POINTS + 1) / 2) as f64;
    println!("| {PRIME} | {step:.2} | {:.1} |", step / round(PRIME)?);
    Ok(())
}

/// The product of two seeded matrices with entries in -9..=9, as CSV.
fn deficient_matrix(size: usize, rank: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut factor = || -> Vec<i64> { (0..size * rank).map(|_| rng.i64(-9..=9)).collect() };
    let (left, right) = (factor(), factor());
    let line = |row: &[i64]| {
        let entry = |col: &[i64]| row.iter().zip(col).map(|(a, b)| a * b).sum::<i64>().to_string();
        right.chunks(rank).map(entry).collect::<Vec<_>>().join(",") + "\n"
    };
    left.chunks(rank).map(line).collect()
}

/// The seconds that a command takes, and the JSON that it prints.
fn answer(command: &mut Command) -> Outcome<(f64, Value)> {
    let first = usage(command)?;
    Ok((first.seconds.min(seconds(2, command)?), first.printed.parse()?))
}

pub fn pinv() -> Outcome<()> {
    if !is_available(
        "SymPy with python-flint",
        Command::new("python3").args(["-c", "import sympy, flint"]),
    ) {
        return Ok(());
    }
    let matrix = scratch("pinv")?.join("matrix.csv");
    fs::write(&matrix, deficient_matrix(60, 40))?;
    let columns = ["what runs", "seconds", "against Systole"];
    table("The pseudoinverse of 60 x 60 integers of rank 40", &columns);
    let (unit, ours) =
        answer(systole().args(["solve", "pinv", "--json", "--threads", "1"]).arg(&matrix))?;
    let row =
        |name: &str, seconds: f64| println!("| {name} | {seconds:.3} | {:.2} |", seconds / unit);
    row("`systole solve pinv --threads 1`", unit);
    for (name, script) in [("python-flint, by rank factorisation", "flint"), ("SymPy", "sympy")] {
        let script = source(&format!("peers/{script}_pinv.py"));
        let (theirs, inverse) = answer(Command::new("python3").arg(script).arg(&matrix))?;
        if ours["outputs"]["inverse"] != inverse {
            return Err(format!("the inverse of {name} differs").into());
        }
        row(name, theirs);
    }
    Ok(())
}

/// Regular systems and null spaces of one-digit integers.
pub fn systems() -> Outcome<()> {
    if !is_available("python-flint", Command::new("python3").args(["-c", "import flint"])) {
        return Ok(());
    }
    table("Exact systems", &["task", "matrix", "Systole, s", "python-flint, s", "ratio"]);
    let (folder, mut rng) = (scratch("systems")?, fastrand::Rng::with_seed(1));
    let mut file = |rows: usize, cols: usize| -> Outcome<PathBuf> {
        let mut line = |_| Vec::from_iter((0..cols).map(|_| rng.i64(-9..=9).to_string())).join(",");
        let path = folder.join(format!("{rows}x{cols}.csv"));
        fs::write(&path, Vec::from_iter((0..rows).map(&mut line)).join("\n"))?;
        Ok(path)
    };
    for n in [100, 300] {
        for (task, output, cols, files) in [
            ("linear", "solution", n, vec![file(n, n)?, file(n, 1)?]),
            ("nullspace", "basis", n + 2, vec![file(n, n + 2)?]),
        ] {
            let (ours, printed) =
                answer(systole().args(["solve", task, "--json", "--threads", "1"]).args(&files))?;
            let peer = source("peers/flint_solve.py");
            let (theirs, expected) = answer(Command::new("python3").arg(peer).args(&files))?;
            if printed["outputs"][output] != expected {
                return Err(format!("the {output} of python-flint differs").into());
            }
            println!(
                "| `{task}` | {n} x {cols} | {ours:.3} | {theirs:.3} | {:.2} |",
                ours / theirs
            );
        }
    }
    Ok(())
}
