//! Direct evaluation against the run that it checks: `cargo bench --bench evaluate`.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use systole_compiler::{CompileOptions, Instance, Source};
use systole_simulator::{Array, Data, Domain, RunOptions};

const PRODUCT: &str = "
    system product(n)
    input  A[n, n], B[n, n]
    output C[n, n]
    C[i, j] = sum(A[i, k] * B[k, j] for 0 <= k < n) for 0 <= i < n, 0 <= j < n";

const PADDED_LAYER: &str = "
    system layer(c, n, f, r, s)
    let pad = r // 2
    input  X[c, n, n], K[f, c, r, r]
    output Y[f, n // s, n // s]
    Y[o, i, j] = sum(K[o, d, u, v] * X[d, s*i + u - pad, s*j + v - pad]
        for 0 <= d < c, 0 <= u < r, 0 <= v < r, 0 <= s*i + u - pad < n, 0 <= s*j + v - pad < n
    ) for 0 <= o < f, 0 <= i < n // s, 0 <= j < n // s";

/// The processor time of this thread where Linux tells it, so that a busy machine does no harm.
fn used(start: Instant) -> Duration {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = figures.split(' ').next().and_then(|figure| figure.parse().ok());
    nanoseconds.filter(|time| *time > 0).map_or_else(|| start.elapsed(), Duration::from_nanos)
}

/// The mean time of a piece of work, over at least a second.
fn time<T, E>(work: impl Fn() -> Result<T, E>) -> Result<Duration, E> {
    let (start, mut rounds) = (Instant::now(), 0);
    let before = used(start);
    while used(start) - before < Duration::from_secs(1) {
        black_box(work()?);
        rounds += 1;
    }
    Ok((used(start) - before) / rounds)
}

fn problem(text: &str, sizes: &[i64]) -> Result<(Instance, Data), Box<dyn Error>> {
    let source = Source::parse("system.rec", text, |path| Err(format!("no file {path}")))?;
    let sizes: Vec<_> = source.parameter_names().into_iter().zip(sizes.iter().copied()).collect();
    let instance = source.sized(&sizes, &Data::new())?;
    let inputs = (instance.inputs().into_iter().zip(1..))
        .fold(Data::new(), |data, ((name, shape), seed)| {
            data.with(name, Array::random(shape.to_vec(), seed))
        });
    Ok((instance, inputs))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut options, mut one_thread) = (CompileOptions::default(), RunOptions::default());
    (options.domain, one_thread.threads) = (Some(Domain::I32), Some(1));

    let (product, inputs) = problem(PRODUCT, &[256])?;
    let program = product.compile(&options)?.program;
    let run = time(|| program.run(&inputs, &one_thread))?;
    let eval = time(|| product.evaluate(&inputs, &options))?;
    let ratio = eval.div_duration_f64(run);
    println!("product, 256 cubed: eval {eval:.1?}, run {run:.1?}, ratio {ratio:.2}");

    for sizes @ [c, n, f, r, s] in [[3, 224, 64, 7, 2], [64, 56, 64, 3, 1], [512, 7, 512, 3, 1]] {
        let (layer, inputs) = problem(PADDED_LAYER, &sizes)?;
        let eval = time(|| layer.evaluate(&inputs, &options))?;
        println!("layer, {c} x {n} x {n}, {f} filters of {r} x {r}, stride {s}: eval {eval:.1?}");
    }
    Ok(())
}
