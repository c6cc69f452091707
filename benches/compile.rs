//! Compile times, with what they buy: `cargo bench --bench compile`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use systole::compiler::{CompileOptions, Design, Source, print};
use systole::report::{efficiency, percent};
use systole::simulator::{Data, Domain, RunOptions};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const REPEATS: usize = 3;
/// The value of each size that has no default.
const SIZE: i64 = 32;

/// An example with its sizes, on a square mesh of some side.
const LARGE: [(&str, &str, usize); 10] = [
    ("matmul", "m=256,n=256,p=256", 32),
    ("matmul", "m=4096,n=4096,p=4096", 128),
    ("layers/convolution", "h=56,w=56,c=64,k=64", 32),
    ("layers/convolution", "h=7,w=7,c=512,k=512", 32),
    ("layers/convolution", "h=14,w=14,c=256,k=256", 128),
    ("layers/padded", "c=3,h=224,w=224,f=64,r=7,s=7,sh=2,sw=2,pad=3", 32),
    ("layers/transposed", "c=2,h=3,w=4,f=2,r=2,s=5,sh=3,sw=4", 4),
    ("convolution", "m=1024,n=1024,p=5,q=5", 32),
    ("shortest-paths", "n=128", 32),
    ("jacobi", "m=128,n=128,steps=100", 32),
];

/// The design, and the least time from text to text.
fn compile(
    path: &Path,
    sizes: &[(&str, i64)],
    options: &CompileOptions,
) -> Result<(Design, Duration)> {
    let (text, mut options) = (std::fs::read_to_string(path)?, options.clone());
    if ["sqrt(", "exp("].iter().any(|call| text.contains(call)) {
        options.domain = Some(Domain::F64);
    }
    let once = || -> Result<_> {
        let start = Instant::now();
        let source = Source::parse("system.rec", &text, |path| Err(format!("no file {path}")))?;
        let usual = Vec::from_iter(open_sizes(&text).map(|name| (name, SIZE)));
        let design = source
            .sized(if sizes.is_empty() { &usual } else { sizes }, &Data::new())?
            .compile(&options)?;
        std::hint::black_box(print(&design.program));
        Ok((design, start.elapsed()))
    };
    let runs = (0..REPEATS).map(|_| once()).collect::<Result<Vec<_>>>()?;
    Ok(runs.into_iter().min_by_key(|(_, time)| *time).ok_or("no run")?)
}

/// The parameters in the title of a system that have no default.
fn open_sizes(text: &str) -> impl Iterator<Item = &str> {
    let title = text.lines().find(|line| line.starts_with("system")).unwrap_or_default();
    let list = title.split(['(', ')']).nth(1).unwrap_or_default();
    list.split(',').map(str::trim).filter(|name| !name.is_empty() && !name.contains('='))
}

fn print_row(title: &str, (design, time): &(Design, Duration)) -> Result<()> {
    let report = design.program.dry_run(&RunOptions::default())?;
    println!(
        "| {title} | `{}` | {} x {} | {} | {} | {} | {} | {} |",
        design.place.as_deref().unwrap_or_default(),
        report.rows,
        report.cols,
        report.period,
        design.lower_bound.unwrap_or_default(),
        percent(efficiency(&report, design.operations.unwrap_or_default())),
        print(&design.program).lines().count(),
        time.as_millis(),
    );
    Ok(())
}

fn print_heading(subject: &str) {
    println!("\n| {subject} | place | mesh | period | bound | efficiency | lines | ms |");
    println!("|---|---|---|---|---|---|---|---|");
}

fn recurrences(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rec"));
    paths.sort();
    Ok(paths)
}

fn main() -> Result<()> {
    let (examples, mut options) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), CompileOptions::default());
    for (subject, folder) in [("example", examples.clone()), ("kernel", examples.join("kernels"))] {
        print_heading(subject);
        for path in recurrences(&folder)? {
            let name = path.file_stem().unwrap_or_default().display();
            print_row(&format!("`{name}`"), &compile(&path, &[], &options)?)?;
        }
    }
    print_heading("on a fixed mesh");
    for (name, written, side) in LARGE {
        let pairs = written.split(',').filter_map(|pair| pair.split_once('='));
        let sizes =
            pairs.map(|(name, size)| Ok((name, size.parse()?))).collect::<Result<Vec<_>>>()?;
        options.mesh = Some((side, side));
        options.domain = Some(if name == "jacobi" { Domain::F64 } else { Domain::I32 });
        print_row(
            &format!("`{name}` {written}"),
            &compile(&examples.join(name).with_extension("rec"), &sizes, &options)?,
        )?;
    }
    Ok(())
}
