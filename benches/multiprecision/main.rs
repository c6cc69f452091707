//! Clocks against length for long arithmetic, beside the figures that Jebelean published.
//!
//! Every figure is counted by the simulator, so it is the same on any computer.
//! `cargo bench --bench multiprecision -- --plot FILE.svg` also draws them.

mod plot;

use std::error::Error;
use std::{env, fs};

use plot::{Panel, Series};
use systole::compiler::Cell;
use systole::programs::multiprecision::*;
use systole::programs::{Host, TaskError, TaskReport};
use systole::simulator::{Array, IBig, RBig};

/// An odd number of that many 32-bit digits, the same for the same seed.
fn operand(length: usize, seed: usize) -> IBig {
    let bytes = Array::random(vec![4 * length], seed as u64);
    let spread = bytes.iter().map(|byte| byte.to_i64().unwrap_or(0) * 157 % 256);
    let number = spread.fold(IBig::ZERO, |number, byte| (number << 8) + byte);
    number | IBig::ONE | IBig::ONE << (32 * length - 1)
}

/// What a task costs.
struct Cost(TaskReport);

impl Cost {
    fn of<T>(task: impl FnOnce(&Host, &Radix) -> Result<T, TaskError>) -> Result<Self, TaskError> {
        let host = Host::default();
        task(&host, &Radix::default())?;
        Ok(Self(host.report()))
    }

    fn cells(&self) -> usize {
        self.0.runs.iter().map(|run| run.report.cells).max().unwrap_or(0)
    }

    /// One cell would run the same instructions at one a clock.
    fn speed_up(&self) -> f64 {
        self.0.executed as f64 / self.0.time as f64
    }

    /// The speed-up when problems follow one another with no wait for the mesh to drain.
    fn pipelined(&self) -> f64 {
        self.0.executed as f64 / self.0.period as f64
    }

    fn print(&self, case: &str, published: &str) {
        let (cells, time, executed) = (self.cells(), self.0.time, self.0.executed);
        let (speed_up, pipelined) = (self.speed_up(), self.pipelined());
        let efficiency = 100.0 * speed_up / cells as f64;
        println!(
            "| {case} | {cells} | {time} | {executed} | {speed_up:.1} | {efficiency:.0} % \
             | {pipelined:.1} | {published} |"
        );
    }
}

/// Prints a row for each length, which stands for the `#` in `case`.
fn measure(
    case: &str,
    lengths: &[usize],
    published: &[(usize, &str)],
    cost: impl Fn(usize) -> Result<Cost, TaskError>,
) -> Result<Vec<(usize, Cost)>, TaskError> {
    let row = |&length: &usize| {
        let cost = cost(length)?;
        let figure = published.iter().find(|(at, _)| *at == length).map_or("", |(_, text)| text);
        cost.print(&case.replace('#', &length.to_string()), figure);
        Ok((length, cost))
    };
    lengths.iter().map(row).collect()
}

fn series(name: &'static str, costs: &[(usize, Cost)], figure: fn(&Cost) -> f64) -> Series {
    Series::line(name, costs.iter().map(|(length, cost)| (*length as f64, figure(cost))).collect())
}

fn products() -> Result<Panel, TaskError> {
    let published = [(5, "4"), (30, "29")];
    let costs = measure("`mul`, # digits", &[5, 10, 20, 30], &published, |n| {
        Cost::of(|host, radix| mul(host, &operand(n, 1), &operand(n, 2), radix, MulMethod::Stream))
    })?;
    Ok(Panel {
        title: "mul: speed-up",
        axis: "digits",
        series: vec![
            series("one product", &costs, Cost::speed_up),
            series("back to back", &costs, Cost::pipelined),
            Series::marks("published", vec![(5.0, 4.0), (30.0, 29.0)]),
        ],
    })
}

fn polynomials() -> Result<Panel, TaskError> {
    let costs = measure("`polymul`, degree #", &[4, 9, 19, 29], &[(29, "383")], |degree| {
        let terms = |seed: usize| (0..=degree).map(|k| operand(15, seed + k)).collect::<Vec<_>>();
        Cost::of(|host, radix| polymul(host, &terms(0), &terms(100), radix))
    })?;
    Ok(Panel {
        title: "polymul: speed-up",
        axis: "degree, with 15-digit coefficients",
        series: vec![
            series("one product", &costs, Cost::speed_up),
            series("back to back", &costs, Cost::pipelined),
            Series::marks("published", vec![(29.0, 383.0)]),
        ],
    })
}

fn reductions() -> Result<Panel, TaskError> {
    let costs = measure("`reduce`, # digits", &[10, 25, 50, 100], &[(100, "linear time")], |n| {
        let [a, x, c] =
            [1, 3, 5].map(|seed| RBig::from_parts_signed(operand(n, seed), operand(n, seed + 1)));
        Cost::of(|host, radix| reduce(host, &a, &x, &c, radix))
    })?;
    Ok(Panel {
        title: "reduce: thousands of clocks",
        axis: "digits",
        series: vec![series("time", &costs, |cost| cost.0.time as f64 / 1000.0)],
    })
}

const LENGTHS: [usize; 4] = [10, 20, 40, 80];

/// Prints the period and the time of one method at each length.
fn clocks<T>(
    name: &str,
    task: impl Fn(&Host, &IBig, &IBig, usize, &Radix) -> Result<T, TaskError>,
) -> Result<(), TaskError> {
    print!("| `{name}` |");
    for n in LENGTHS {
        let Cost(report) =
            Cost::of(|host, radix| task(host, &operand(n, 1), &operand(n, 2), n, radix))?;
        print!(" {} / {} |", report.period, report.time);
    }
    println!();
    Ok(())
}

fn every_method() -> Result<(), TaskError> {
    println!("\n| period / time | {} |", LENGTHS.map(|n| format!("{n} digits")).join(" | "));
    println!("|---|{}", "--:|".repeat(LENGTHS.len()));
    for &m in AddMethod::ALL {
        clocks(&format!("add {}", m.name()), |host, a, b, _, r| add(host, a, b, r, m))?;
    }
    for &m in ScanMethod::ALL {
        clocks(&format!("compare {}", m.name()), |host, a, b, _, r| compare(host, a, b, r, m))?;
    }
    for &m in ScanMethod::ALL {
        clocks(&format!("digits {}", m.name()), |host, a, _, _, r| digits(host, a, r, m))?;
    }
    for &m in MulMethod::ALL {
        clocks(&format!("mul {}", m.name()), |host, a, b, _, r| mul(host, a, b, r, m))?;
    }
    for &m in ModivMethod::ALL {
        clocks(&format!("modiv {}", m.name()), |host, u, v, n, r| modiv(host, u, v, n, r, m))?;
    }
    for &m in ExactDivMethod::ALL {
        let name = format!("exact-div {}", m.name());
        clocks(&name, |host, a, b, _, r| exact_div(host, &(a * b), b, r, m))?;
    }
    clocks("dmod", |host, a, b, _, r| dmod(host, &(a * b), b, r))?;
    for &m in DivMethod::ALL {
        clocks(&format!("div {}", m.name()), |host, a, b, _, r| div_by(host, &(a * b), b, r, m))?;
    }
    for &m in GcdMethod::ALL {
        clocks(&format!("gcd {}", m.name()), |host, a, b, _, r| gcd(host, a, b, r, m))?;
    }
    Ok(())
}

/// The periods of a sum and a GCD on the classic cell.
fn classic() -> Result<(), TaskError> {
    const LENGTHS: [usize; 3] = [64, 128, 256];
    println!("\n| classic | {} |", LENGTHS.map(|n| format!("{n} digits")).join(" | "));
    for name in ["add", "gcd"] {
        print!("| `{name}` |");
        for n in LENGTHS {
            let (host, radix) = (Host::default().with_cell(Cell::Classic), Radix::default());
            let (a, b) = (operand(n, 1), operand(n, 2));
            match name {
                "add" => drop(add(&host, &a, &b, &radix, AddMethod::Sweep)?),
                _ => drop(gcd(&host, &a, &b, &radix, GcdMethod::Word)?),
            }
            print!(" {} |", host.report().period);
        }
        println!();
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| case | cells | clocks | one cell | speed-up | efficiency | back to back | published |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let panels = [products()?, polynomials()?, reductions()?];
    every_method()?;
    classic()?;
    if let Some(path) = env::args().skip_while(|argument| argument != "--plot").nth(1) {
        fs::write(path, plot::draw(&panels))?;
    }
    Ok(())
}
