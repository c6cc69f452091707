//! What the exact domains cost, and a whole task beside SymPy.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::measure::{
    Outcome, Workload, is_available, output, scratch, shortest, source, systole, table,
};

pub fn domains() -> Outcome<()> {
    table(
        "The product on 32 x 32 cells in each domain",
        &["domain", "ns an instruction in a cell"],
    );
    let words = ["i32", "i64", "f64", "mod:2147483647", "mod:2305843009213693951"];
    let long = ["int", "rational", "complex"];
    for (domain, n) in
        words.map(|name| (name, 100_000)).into_iter().chain(long.map(|name| (name, 4000)))
    {
        let workload = Workload { domain, ..Workload::square("outer-products", 32, n) };
        println!("| {domain} | {:.2} |", 1e9 * workload.seconds(1)? / workload.count("executed")?);
    }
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
    let mut printed = String::new();
    let seconds = shortest(3, || output(command).map(|text| printed = text))?;
    Ok((seconds, printed.parse()?))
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
    table("The pseudoinverse of 60 x 60 integers of rank 40", &["what runs", "seconds", "ratio"]);
    let (theirs, inverse) =
        answer(Command::new("python3").arg(source("peers/sympy_pinv.py")).arg(&matrix))?;
    println!("| SymPy | {theirs:.2} | |");
    for threads in ["1", "2"] {
        let mut command = systole();
        command.args(["solve", "pinv", "--json", "--threads", threads]).arg(&matrix);
        let (ours, answer) = answer(&mut command)?;
        if answer["outputs"]["inverse"] != inverse {
            return Err("the two inverses differ".into());
        }
        println!("| `systole solve pinv --threads {threads}` | {ours:.2} | {:.1} |", theirs / ours);
    }
    Ok(())
}
