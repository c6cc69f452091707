//! Compile time against problem size: `cargo bench --bench compile`.

use std::error::Error;
use std::time::{Duration, Instant};

use systole::compiler::{CompileOptions, Source, print};
use systole::simulator::Data;

const SYSTEMS: [(&str, &str); 2] = [
    ("matmul", include_str!("../examples/matmul.rec")),
    ("lu", include_str!("../examples/lu.rec")),
];
const REPEATS: usize = 5;

/// The least time from text to text, with the placement left to the compiler, and the lines.
fn compile(text: &str, size: i64) -> Result<(Duration, usize), Box<dyn Error>> {
    let (mut least, mut lines) = (Duration::MAX, 0);
    for _ in 0..REPEATS {
        let start = Instant::now();
        let source = Source::parse("system.rec", text, |path| Err(format!("no file {path}")))?;
        let sizes: Vec<_> = source.parameter_names().into_iter().map(|name| (name, size)).collect();
        let design = source.sized(&sizes, &Data::new())?.compile(&CompileOptions::default())?;
        lines = print(&design.program).lines().count();
        least = least.min(start.elapsed());
    }
    Ok((least, lines))
}

/// As Linux reports it.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("| system | n = 128 | n = 1024 | ratio | lines at n = 1024 |\n|---|---|---|---|---|");
    for (name, text) in SYSTEMS {
        let ((small, _), (large, lines)) = (compile(text, 128)?, compile(text, 1024)?);
        println!(
            "| {name} | {small:.1?} | {large:.1?} | {:.2} | {lines} |",
            large.div_duration_f64(small)
        );
    }
    println!("\npeak memory: {}", peak_memory().unwrap_or("unknown".into()));
    Ok(())
}
