//! `systole network`, with values and without, beside onnxruntime.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use crate::measure::{
    Outcome, REPEATS, elapsed, in_turns, is_available, output, scratch, source, systole, table,
};

fn resnet18() -> PathBuf {
    source("../examples/networks/resnet18.csv")
}

fn network(topology: &Path, mesh: &str, flags: &[&str]) -> Command {
    let mut command = systole();
    command.arg("network").arg(topology).args(["--mesh", mesh, "--domain", "f32"]).args(flags);
    command
}

/// `model` is ResNet-18 for the peer.
pub fn whole(model: Option<&Path>) -> Outcome<()> {
    let peer =
        || is_available("onnxruntime", Command::new("python3").args(["-c", "import onnxruntime"]));
    let model = model.filter(|_| peer());
    table("ResNet-18 on 32 x 32 cells", &["what runs", "seconds", "ratio"]);
    let runs = [&["--threads", "1"][..], &["--threads", "1", "--dry"]];
    let times = in_turns(runs.map(|flags| Ok(network(&resnet18(), "32x32", flags))))?;
    let row = |name: &str, seconds: f64| {
        println!("| {name} | {seconds:.3} | {:.2} |", seconds / times[0])
    };
    row("`systole network`", times[0]);
    row("the same with `--dry`", times[1]);
    if let Some(model) = model {
        let mut peer = Command::new("python3");
        row(
            "onnxruntime",
            output(peer.arg(source("peers/onnxruntime_model.py")).arg(model))?.trim().parse()?,
        );
    }
    Ok(())
}

pub fn dry() -> Outcome<()> {
    const CONVOLUTION: &str = "Layer,H,W,Fh,Fw,Channels,Filters,Stride";
    const LAYERS: [(&str, &str); 4] = [
        (CONVOLUTION, "c,12,12,3,3,256,256,1"),
        (CONVOLUTION, "c,507,507,3,3,256,256,1"),
        ("Layer,M,N,K", "p,256,256,256"),
        ("Layer,M,N,K", "p,16384,16384,16384"),
    ];
    table("Dry runs on 32 x 32 cells", &["layer", "ms", "ratio"]);
    let run = |(header, layer): (&str, &str)| {
        let path = scratch("dry")?.join(format!("{layer}.csv"));
        fs::write(&path, format!("{header}\n{layer}\n"))?;
        Ok(network(&path, "32x32", &["--threads", "1", "--dry"]))
    };
    let times = in_turns(LAYERS.map(run))?;
    for ((_, layer), time) in LAYERS.iter().zip(&times) {
        println!("| `{layer}` | {:.1} | {:.2} |", 1e3 * time, time / times[0]);
    }
    Ok(())
}

/// By the wall clock.
pub fn cores() -> Outcome<()> {
    table("ResNet-18 on two cores", &["what runs", "seconds"]);
    let on = |threads| {
        let mut run = network(&resnet18(), "32x32", &["--threads", threads]);
        elapsed(REPEATS, || output(&mut run).map(drop))
    };
    let (one, two) = (on("1")?, on("2")?);
    println!("| on one thread | {one:.3} |\n| on two: {:.2} times as fast | {two:.3} |", one / two);

    const SIDES: [usize; 10] = [8, 12, 14, 16, 24, 32, 48, 64, 96, 128];
    let meshes = SIDES.iter().flat_map(|rows| SIDES.map(|cols| format!("{rows}x{cols}")));
    let meshes = Vec::from_iter(meshes);
    let sweep = |meshes: &[String]| {
        let dry =
            |mesh: &String| output(&mut network(&resnet18(), mesh, &["--threads", "1", "--dry"]));
        meshes.iter().try_for_each(|mesh| dry(mesh).map(drop).map_err(|error| error.to_string()))
    };
    let seconds = elapsed(1, || {
        let (first, second) = meshes.split_at(meshes.len() / 2);
        thread::scope(|scope| {
            let other = scope.spawn(|| sweep(first));
            Ok(sweep(second).and(other.join().map_err(|_| "a thread has panicked")?)?)
        })
    })?;
    println!("| dry runs on {} meshes, two at a time | {seconds:.1} |", meshes.len());
    Ok(())
}
