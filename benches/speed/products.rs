//! One matrix product in many guises: on other meshes, with other operators, and with types.

use crate::measure::{Outcome, Workload, in_turns, table};

/// The multiply-adds of each workload.
const TERMS: usize = 200_000 * 1024;

pub fn meshes() -> Outcome<()> {
    let columns = ["mesh", "whole process, ms", "ratio", "simulation alone, ms", "ratio"];
    table("The same number of multiply-adds on several meshes", &columns);
    let meshes = [(32, 32), (33, 33), (24, 24), (12, 14)];
    let workloads = meshes.map(|(m, k)| {
        Workload::new("outer-products", &format!("m={m},k={k},n={}", TERMS / (m * k)))
    });
    let whole = in_turns(workloads.iter().map(|it| it.run(1)))?;
    let alone = workloads.iter().map(Workload::simulation).collect::<Outcome<Vec<_>>>()?;
    for (at, (rows, cols)) in meshes.into_iter().enumerate() {
        let [whole, alone] = [&whole, &alone]
            .map(|times| format!("{:.1} | {:.2}", 1e3 * times[at], times[at] / times[0]));
        println!("| {rows} x {cols} | {whole} | {alone} |");
    }
    Ok(())
}

pub fn totals() -> Outcome<()> {
    const WAYS: [&str; 10] = [
        "S + X.w * Y.n",
        "max(S, X.w + Y.n)",
        "S + max(X.w - 50, 0) * Y.n",
        "S + X.w * band(Y.n, 15)",
        "S + i32(i8(3 * X.w)) * Y.n",
        "S + max(X.w * Y.n, 50)",
        "S + i32(i8(X.w * Y.n))",
        "S + abs(X.w - Y.n)",
        "S + (if X.w > 50 then X.w * Y.n else 0)",
        "S + (if X.w < Y.n then X.w * Y.n else 0)",
    ];
    table("Totals on 32 x 32 cells", &["S :=", "ms", "ratio"]);
    let run =
        |way| Workload::new("totals", &format!("m=32,k=32,n={},way={way}", TERMS / 1024)).run(1);
    let times = in_turns((0..WAYS.len()).map(run))?;
    for (way, time) in WAYS.iter().zip(&times) {
        println!("| `{way}` | {:.1} | {:.2} |", 1e3 * time, time / times[0]);
    }
    Ok(())
}

pub fn types() -> Outcome<()> {
    table(
        "A product of 512 cubed, compiled for 32 x 32 cells",
        &["operands", "sums", "ms", "ratio"],
    );
    let run =
        |system| Workload { side: Some(32), ..Workload::new(system, "m=512,n=512,p=512") }.run(1);
    let times = in_turns(["matmul.rec", "narrow-product.rec"].map(run))?;
    for (operands, time) in ["i32", "i8"].iter().zip(&times) {
        println!("| `{operands}` | `i32` | {:.1} | {:.2} |", 1e3 * time, time / times[0]);
    }
    Ok(())
}
