//! Large problems on a fixed mesh: what the compiler emits beside programs written directly.

use crate::measure::{Outcome, Workload, in_turns, table};

/// The recurrence, the program, the sizes and the side of the mesh.
const PROBLEMS: [(&str, &str, &str, usize); 6] = [
    ("matmul.rec", "matmul-tiled", "m=256,n=256,p=256", 32),
    ("layers/convolution.rec", "conv-layer", "h=56,w=56,c=64,k=64", 32),
    ("layers/convolution.rec", "conv-layer", "h=7,w=7,c=512,k=512", 32),
    ("layers/convolution.rec", "conv-layer", "h=14,w=14,c=256,k=256", 128),
    ("convolution.rec", "convolution-tiled", "m=1024,n=1024,p=5,q=5", 32),
    ("shortest-paths.rec", "shortest-paths-blocks", "n=128", 32),
];

pub fn problems() -> Outcome<()> {
    let columns = ["system", "sizes", "mesh", "compiled, ms", "written directly, ms", "ratio"];
    table("Large problems on a fixed mesh", &columns);
    for (system, program, sizes, side) in PROBLEMS {
        let compiled = Workload { side: Some(side), ..Workload::new(system, sizes) };
        // The mesh of the shortest paths follows from their size.
        let r =
            if program == "shortest-paths-blocks" { String::new() } else { format!(",r={side}") };
        let direct = Workload::new(program, &(sizes.to_owned() + &r));
        let times = in_turns([compiled.run(1), direct.run(1)])?;
        let (compiled, direct, mesh) = (1e3 * times[0], 1e3 * times[1], format!("{side} x {side}"));
        let ratio = compiled / direct;
        println!("| `{system}` | {sizes} | {mesh} | {compiled:.1} | {direct:.1} | {ratio:.2} |");
    }
    Ok(())
}
