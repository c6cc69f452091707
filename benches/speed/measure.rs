//! Times whole processes, and prints tables.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use cpu_time::ProcessTime;
use systole::simulator::Data;
use systole::{Options, Problem, parse_source};
use wait4::{ResUse, Wait4};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// How often one of our runs is repeated. Other load only adds time, so the shortest counts.
pub const REPEATS: usize = 5;

pub fn systole() -> Command {
    Command::new(env!("CARGO_BIN_EXE_systole"))
}

/// A file among the benchmarks' sources.
pub fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

/// A folder that lasts from one run of the benchmarks to the next.
pub fn scratch(name: &str) -> Outcome<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed").join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// What a command prints; an error unless it succeeds.
pub fn output(command: &mut Command) -> Outcome<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// What a process has used.
pub struct Usage {
    pub printed: String,
    /// Processor time, which leaves out the waits on a busy machine.
    pub seconds: f64,
}

pub fn usage(command: &mut Command) -> Outcome<Usage> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let printed = std::io::read_to_string(child.stdout.take().ok_or("no pipe")?)?;
    let ResUse { status, rusage } = child.wait4()?;
    if !status.success() {
        return Err(format!("{command:?}: {status}").into());
    }
    let seconds = (rusage.utime + rusage.stime).as_secs_f64();
    Ok(Usage { printed, seconds })
}

fn least(repeats: usize, mut time: impl FnMut() -> Outcome<f64>) -> Outcome<f64> {
    (0..repeats).try_fold(f64::INFINITY, |best, _| Ok(best.min(time()?)))
}

/// The least processor time of a command, in seconds.
pub fn seconds(repeats: usize, command: &mut Command) -> Outcome<f64> {
    least(repeats, || Ok(usage(command)?.seconds))
}

/// The same for several commands. They take turns, so that other load falls on all alike.
pub fn in_turns(commands: impl IntoIterator<Item = Outcome<Command>>) -> Outcome<Vec<f64>> {
    let mut commands = commands.into_iter().collect::<Outcome<Vec<_>>>()?;
    let mut least = vec![f64::INFINITY; commands.len()];
    for _ in 0..2 * REPEATS {
        for (least, command) in least.iter_mut().zip(&mut commands) {
            *least = least.min(usage(command)?.seconds);
        }
    }
    Ok(least)
}

/// The least processor time of work within this process.
pub fn shortest(repeats: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    least(repeats, || {
        let start = ProcessTime::now();
        work().map(|()| start.elapsed().as_secs_f64())
    })
}

/// The least time by the clock on the wall, for work on several cores.
pub fn elapsed(repeats: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    least(repeats, || {
        let start = Instant::now();
        work().map(|()| start.elapsed().as_secs_f64())
    })
}

/// Whether a peer can be run. Says so if it cannot.
pub fn is_available(peer: &str, probe: &mut Command) -> bool {
    output(probe).inspect_err(|_| println!("\nSkipped: {peer} is not installed.")).is_ok()
}

/// Starts a Markdown table.
pub fn table(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// One of the benchmark programs or an example, at some size, on seeded random inputs.
pub struct Workload {
    pub program: &'static str,
    pub parameters: String,
    pub domain: &'static str,
    /// That of the square mesh which an example is compiled for.
    pub side: Option<usize>,
}

impl Workload {
    /// `n` rounds on a mesh of `side` x `side` words of 32 bits.
    pub fn square(program: &'static str, side: usize, n: usize) -> Self {
        Self::new(program, &format!("m={side},k={side},n={n}"))
    }

    pub fn new(program: &'static str, parameters: &str) -> Self {
        Self { program, parameters: parameters.to_owned(), domain: "i32", side: None }
    }

    fn path(&self) -> PathBuf {
        let own = source("speed/programs").join(self.program);
        match own.extension() {
            None => own.with_extension("isa"),
            Some(_) if own.exists() => own,
            Some(_) => source("../examples").join(self.program),
        }
    }

    /// An example is compiled first, so that only the simulation is timed.
    pub fn command(&self, verb: &str) -> Outcome<Command> {
        let (mut command, sizes) = (systole(), ["-p", &self.parameters]);
        if self.program.ends_with(".rec") {
            let compiled =
                scratch("compiled")?.join(format!("{}.isa", self.program.replace('/', "-")));
            let mut compile = systole();
            compile.arg("compile").arg(self.path()).args(sizes).args(["--domain", self.domain]);
            compile.args(self.side.map(|side| format!("--mesh={side}x{side}")));
            let text = output(&mut compile)?;
            std::fs::write(&compiled, text)?;
            command.arg(verb).arg(compiled);
        } else {
            command.arg(verb).arg(self.path()).args(sizes);
        }
        command.args(["--domain", self.domain, "--random", "1"]);
        Ok(command)
    }

    pub fn run(&self, threads: usize) -> Outcome<Command> {
        let mut command = self.command("run")?;
        command.args(["--quiet", "--threads", &threads.to_string()]);
        Ok(command)
    }

    /// The seconds of the library's `run` alone, on one thread and on inputs that are at hand.
    pub fn simulation(&self) -> Outcome<f64> {
        let mut options = Options::default();
        (options.random, options.run.threads) = (Some(1), Some(1));
        options.compile.domain = Some(self.domain.parse()?);
        let source =
            parse_source(self.program, &std::fs::read_to_string(self.path())?, &options.reader)?;
        let pairs = self.parameters.split(',').filter_map(|pair| pair.split_once('='));
        let sizes =
            pairs.map(|(name, size)| Ok((name, size.parse()?))).collect::<Outcome<Vec<_>>>()?;
        let mut problem = Problem::new(source, &sizes, Data::new())?;
        problem.fill(&options)?;
        // Large random inputs would otherwise be drawn during the run.
        problem.inputs.iter().for_each(|(_, array)| drop(array.words()));
        let program = problem.compile(&options)?.program;
        shortest(2 * REPEATS, || Ok(program.run(&problem.inputs, &options.run).map(drop)?))
    }

    /// On one thread.
    pub fn seconds(&self) -> Outcome<f64> {
        seconds(REPEATS, &mut self.run(1)?)
    }
}
