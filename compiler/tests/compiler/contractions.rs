//! Random layers and contractions with small extents, on random machines, with the search free.

use fastrand::Rng;
use systole_compiler::{Cell, CompileOptions, Objective, print};
use systole_simulator::Data;
use systole_simulator::program::Kind;

use crate::parse;
use crate::verify::{seeds, verified};

struct Index {
    name: &'static str,
    extent: i64,
}

/// Subscripts with their extents, and the clauses that keep them in range.
#[derive(Default)]
struct Operand {
    subscripts: Vec<String>,
    extents: Vec<String>,
    clauses: Vec<String>,
}

/// An input at some of the indices. A subscript may slide a window, with a stride and padding.
fn operand(rng: &mut Rng, outer: &[Index], inner: &[Index]) -> Operand {
    let (mut operand, mut others) = (Operand::default(), Vec::from_iter(outer.iter().chain(inner)));
    let mut add = |subscript: String, extent: i64, is_padded: bool| {
        operand.clauses.extend(is_padded.then(|| format!("0 <= {subscript} < {extent}")));
        operand.subscripts.push(subscript);
        operand.extents.push(extent.to_string());
    };
    for (centre, offset) in outer.iter().rev().zip(inner.iter().rev()) {
        if rng.u8(..4) == 0 {
            let (stride, pad) = (rng.i64(1..=2), i64::from(rng.u8(..3) == 0));
            let extent = (stride * (centre.extent - 1) + offset.extent - 2 * pad).max(1);
            add(format!("{stride} * {} + {} - {pad}", centre.name, offset.name), extent, pad > 0);
            others.retain(|index| ![centre.name, offset.name].contains(&index.name));
        }
    }
    rng.shuffle(&mut others);
    for index in others.into_iter().filter(|_| rng.u8(..4) > 0) {
        add(index.name.into(), index.extent, false);
    }
    operand
}

fn subscripted(name: &str, subscripts: &[String]) -> String {
    if subscripts.is_empty() { name.into() } else { format!("{name}[{}]", subscripts.join(", ")) }
}

pub fn system(rng: &mut Rng) -> String {
    let mut indices = |names: [&'static str; 3], least: usize| {
        let count = rng.usize(least..=3);
        Vec::from_iter(
            names[..count]
                .iter()
                .map(|name| Index { name, extent: rng.i64(1..=5).min(rng.i64(2..=7)) }),
        )
    };
    let (outer, inner) = (indices(["o", "i", "j"], 0), indices(["d", "u", "v"], 1));
    let names = &["K", "X", "Z"][..rng.choice([1, 2, 2, 2, 2, 3]).unwrap()];
    let operands = Vec::from_iter(names.iter().map(|name| (name, operand(rng, &outer, &inner))));
    let each = |part: fn(&Operand) -> &[String]| {
        Vec::from_iter(operands.iter().map(|(name, one)| subscripted(name, part(one))))
    };
    let bounds = |indices: &[Index]| {
        Vec::from_iter(
            indices.iter().map(|index| format!("0 <= {} < {}", index.name, index.extent)),
        )
    };

    let clauses = Vec::from_iter(operands.iter().flat_map(|(_, one)| one.clauses.clone()));
    let (reduction, joint) = match rng.u8(..8) {
        0 if clauses.is_empty() => ("max", " + "),
        1 => ("prod", " - "),
        _ => ("sum", " * "),
    };
    let range = [bounds(&inner), clauses].concat().join(", ");
    let total = format!("{reduction}({} for {range})", each(|one| &one.subscripts).join(joint));
    let value = rng
        .choice([
            total.clone(),
            total.clone(),
            format!("max(0, {total} - 500)"),
            format!("3 * {total}"),
        ])
        .unwrap();
    let [target, shape] =
        [|index: &Index| index.name.to_owned(), |index: &Index| index.extent.to_string()]
            .map(|part| subscripted("Y", &Vec::from_iter(outer.iter().map(part))));
    let clause = if outer.is_empty() {
        String::new()
    } else {
        format!(" for {}", bounds(&outer).join(", "))
    };
    format!(
        "system random\ninput {}\noutput {shape}\n{target} = {value}{clause}",
        each(|one| &one.extents).join(", ")
    )
}

pub fn options(rng: &mut Rng) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.domain =
        rng.choice(["i32", "i32", "i64", "i8", "int", "f64", "f32"]).unwrap().parse().ok();
    let sides = if rng.u8(..12) == 0 { 9..=11 } else { 1..=5 };
    options.mesh = (rng.u8(..6) > 0).then(|| (rng.usize(sides.clone()), rng.usize(sides)));
    options.alu = rng.choice([1, 2, 2, 2, 3, 8]).unwrap();
    options.registers = rng.choice([None, None, None, Some(12), Some(24)]).unwrap();
    options.edge_io = rng.u8(..4) == 0;
    options.finite = rng.bool();
    options.target = (rng.u8(..8) == 0).then_some(Kind::Sisa);
    options.cell = if rng.u8(..10) == 0 { Cell::Classic } else { Cell::Rich };
    options.minimize = if rng.u8(..8) == 0 { Objective::CellTime } else { Objective::Time };
    options
}

/// No case may be refused, and none may be wrong. `SYSTOLE_SEEDS=0..20000` makes a long run.
#[test]
fn they_have_their_own_values_whatever_the_search_finds() {
    let case = |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let (text, mut options) = (system(&mut rng), options(&mut rng));
        let instance =
            parse("random.rec", &text).and_then(|source| source.sized(&[], &Data::new()));
        let instance = instance.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let title = format!("seed {seed}: {options:?}\n{text}");
        let outcome =
            instance.compile(&options).map_err(|error| error.to_string()).and_then(|design| {
                let report = verified(&instance, &design, &options)?;
                options.design = design.choices;
                let again = instance.compile(&options).map_err(|error| error.to_string())?;
                match print(&again.program) == print(&design.program) {
                    true if report.registers <= options.registers.unwrap_or(usize::MAX) => Ok(()),
                    true => Err("too many registers".into()),
                    false => Err("its design gives another program".into()),
                }
            });
        outcome
            .err()
            .map(|flaw| format!("{title}\n{flaw}"))
            .inspect(|failure| println!("{failure}\n"))
    };
    assert_eq!(seeds(0..100).filter_map(case).count(), 0);
}
