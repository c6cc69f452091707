//! Reports: their JSON fields, and the few lines that people see.

use serde_json::{Map, Value, json};
use systole_compiler::{Design, Exploration, General, Ranking};
use systole_programs::TaskReport;
use systole_simulator::program::Kind;
use systole_simulator::table::aligned;
use systole_simulator::{Domain, Report, Usage, ValueRange};

use crate::text::{count, inline};

/// A report as the JSON object that `--json` prints.
pub type Fields = Map<String, Value>;

/// The fields of a report, in the order in which they are printed.
pub fn fields(report: &Report) -> Fields {
    let fields: [(&str, Value); _] = [
        ("machine", report.machine.into()),
        ("domain", report.domain.to_string().into()),
        ("rows", report.rows.into()),
        ("cols", report.cols.into()),
        ("cells", report.cells.into()),
        ("period", report.period.into()),
        ("time", report.time.into()),
        ("total_time", report.total_time.into()),
        ("executed", report.executed.into()),
        ("utilization", report.utilization().into()),
        ("alu", report.alu.into()),
        ("registers", report.registers.into()),
        ("communication_registers", report.communication_registers.into()),
        ("instructions", report.instructions.into()),
        ("preloaded", report.preloaded.into()),
        ("unloaded", report.unloaded.into()),
        ("words_in", report.words_in.into()),
        ("words_out", report.words_out.into()),
        ("bytes_in", report.bytes_in.into()),
        ("bytes_out", report.bytes_out.into()),
        ("edge_words", report.edge_words.into()),
        ("buffer_words", report.buffer_words.into()),
    ];
    let optional = [
        report.block.map(|block| ("block", block.into())),
        report.clocked_time.map(|time| ("clocked_time", time.into())),
    ];
    let fields = fields.into_iter().chain(optional.into_iter().flatten());
    let fields = fields.chain(report.usage.iter().flat_map(usage));
    fields.map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The fields for the parts of the `energy`.
pub(crate) const CAUSES: [&str; 5] =
    ["energy_operators", "energy_registers", "energy_hops", "energy_buffer", "energy_memory"];

/// The fields of a run that has a memory. Each adds up over runs that follow one another.
pub(crate) fn usage(usage: &Usage) -> impl Iterator<Item = (&'static str, Value)> + use<> {
    let counts = [
        ("memory_bytes_in", usage.memory_bytes_in),
        ("memory_bytes_out", usage.memory_bytes_out),
        ("compulsory_bytes", usage.compulsory_bytes),
        ("stalls", usage.stalls),
        ("edge_stalls", usage.edge_stalls),
        ("elapsed", usage.elapsed),
    ];
    let it = usage.energy;
    let parts = CAUSES.into_iter().zip([it.operators, it.registers, it.hops, it.buffer, it.memory]);
    let energies = [("energy", it.total())].into_iter().chain(parts);
    (counts.into_iter().map(|(name, count)| (name, count.into())))
        .chain(energies.map(|(name, picojoules)| (name, picojoules_as_field(picojoules))))
}

/// Further digits would only be those of the sums.
fn picojoules_as_field(picojoules: f64) -> Value {
    ((picojoules * 1e3).round() / 1e3).into()
}

/// The sum of one field of [`usage`] over some reports. `None` for any other field.
pub(crate) fn total_usage<'r>(
    name: &str,
    reports: impl Iterator<Item = &'r Fields>,
) -> Option<Value> {
    let (_, zero) = usage(&Usage::default()).find(|(known, _)| *known == name)?;
    let values = reports.filter_map(|report| report.get(name));
    Some(match zero.is_u64() {
        true => values.filter_map(Value::as_u64).fold(0, u64::saturating_add).into(),
        false => picojoules_as_field(values.filter_map(Value::as_f64).sum()),
    })
}

/// An energy for people, in three digits.
pub fn joules(picojoules: f64) -> String {
    let units = ["pJ", "nJ", "uJ", "mJ", "J"];
    let step =
        (1..units.len()).filter(|step| picojoules >= 0.9995 * 1e3f64.powi(*step as i32)).count();
    let value = picojoules / 1e3f64.powi(step as i32);
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$} {}", units[step])
}

/// The fields of a report, and what the compiler knows of a program that it made.
pub fn of_design(report: &Report, design: &Design) -> Fields {
    let mut fields = fields(report);
    fields.extend(design.place.as_deref().map(|place| ("place".to_owned(), place.into())));
    fields.extend(design.lower_bound.map(|bound| ("lower_bound".to_owned(), bound.into())));
    fields.extend(design.operations.into_iter().flat_map(|operations| work(report, operations)));
    fields
}

/// What is known of a program for all sizes. Its `formulas` are static expressions.
pub fn of_general(general: &General) -> Fields {
    let [rows, cols] = &general.mesh;
    let formulas = general.formulas.as_ref().map(|own| json!({ "period": own.period, "time": own.time, "cells": own.cells, "rows": rows, "cols": cols, "holds": own.holds }));
    let fields: [(&str, Option<Value>); _] = [
        ("machine", Some(if general.kind == Kind::Sisa { "sisa" } else { "isa" }.into())),
        ("domain", Some(general.domain.to_string().into())),
        ("registers", Some(general.registers.into())),
        ("place", general.place.as_deref().map(Value::from)),
        ("formulas", formulas),
    ];
    fields.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

/// Gives the report of a program for one size formulas too, which hold at that size.
#[doc(hidden)]
pub fn add_constant_formulas(report: &mut Fields, sizes: &[(String, i64)]) {
    let figures =
        ["period", "time", "cells", "rows", "cols"].map(|name| (name, inline(&report[name])));
    let holds = Vec::from_iter(sizes.iter().map(|(name, value)| format!("{name} == {value}")))
        .join(" and ");
    let holds = ("holds", if holds.is_empty() { "1".to_owned() } else { holds });
    report.insert("formulas".to_owned(), figures.into_iter().chain([holds]).collect());
}

/// The same for each placement, and the placements that are illegal.
pub fn of_ranking(ranking: &Ranking) -> Value {
    json!({ "designs": Value::from_iter(ranking.designs.iter().map(of_general)), "illegal": of_illegal(&ranking.illegal) })
}

fn of_illegal(placements: &[(String, String)]) -> Value {
    placements.iter().map(|(place, reason)| json!({ "place": place, "reason": reason })).collect()
}

/// The rows times the columns, of which either may be a formula.
#[doc(hidden)]
pub fn mesh(sides: &[String; 2]) -> String {
    sides
        .each_ref()
        .map(|side| if side.contains(' ') { format!("({side})") } else { side.clone() })
        .join(" x ")
}

/// The share of the operators that the cells could apply which the equations need. A rewrite may
/// save some, so it is capped at 1.
pub fn efficiency(report: &Report, operations: u64) -> f64 {
    match report.cells as f64 * report.period as f64 * report.alu as f64 {
        0.0 => 0.0,
        room => (operations as f64 / room).min(1.0),
    }
}

fn work(report: &Report, operations: u64) -> [(String, Value); 2] {
    [
        ("operations".to_owned(), operations.into()),
        ("efficiency".to_owned(), efficiency(report, operations).into()),
    ]
}

/// For each variable that had a value, the least, the greatest, and for integers their bits.
pub(crate) fn of_ranges(ranges: &[ValueRange]) -> Value {
    let fields = |range: &ValueRange| {
        let [least, greatest] = range.ends.as_ref()?.each_ref().map(ToString::to_string);
        Some((
            range.name.clone(),
            json!({ "least": least, "greatest": greatest, "bits": range.bits() }),
        ))
    };
    ranges.iter().filter_map(fields).collect()
}

/// The designs that were explored, and the placements that are illegal.
pub fn of_exploration(exploration: &Exploration) -> Value {
    let designs = exploration.designs.iter().map(|design| {
        let mut fields = fields(&design.report);
        fields.insert("place".to_owned(), design.place.as_str().into());
        fields.extend(work(&design.report, exploration.operations));
        fields.insert("unbeaten".to_owned(), design.unbeaten.into());
        fields
    });
    json!({ "designs": Value::from_iter(designs), "illegal": of_illegal(&exploration.illegal) })
}

/// The sums over the runs of a task, and the report of each.
pub fn of_task(total: &TaskReport) -> Fields {
    let runs = total.runs.iter().map(|run| {
        let mut named = Map::from_iter([("program".to_owned(), run.program.as_str().into())]);
        named.extend(fields(&run.report));
        Value::Object(named)
    });
    let sums: [(&str, Value); _] = [
        ("period", total.period.into()),
        ("time", total.time.into()),
        ("elapsed", total.elapsed.into()),
        ("executed", total.executed.into()),
        ("runs", runs.collect()),
    ];
    let clocked: Option<u64> = total.runs.iter().map(|run| run.report.clocked_time).sum();
    let clocked = clocked.filter(|&time| time > 0).map(|time| ("clocked_time", time.into()));
    let arrays = total.arrays.map(|arrays| ("arrays", arrays.get().into()));
    sums.into_iter()
        .chain(clocked)
        .chain(arrays)
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}

/// A share such as the utilization, for people.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// A report for people. Related fields share a line, and an unknown one gets a line of its own.
pub fn text(report: &Fields) -> String {
    let mut rest = report.clone();
    if let Some(Value::Object(formulas)) = rest.shift_remove("formulas") {
        rest.extend(formulas);
    }
    let ranges = rest.shift_remove("ranges");
    let ranges = ranges.iter().filter_map(Value::as_object).flatten().map(|(name, range)| {
        let bits =
            range["bits"].as_u64().map(|bits| format!(", {}", count(bits.to_string(), "bit")));
        let ends = format!("{} to {}", inline(&range["least"]), inline(&range["greatest"]));
        (format!("range of {name}"), ends + &bits.unwrap_or_default())
    });
    // The bytes say nothing new where every word is one of the domain.
    let word = report
        .get("domain")
        .and_then(|name| name.as_str()?.parse::<Domain>().ok())
        .map(|it| it.bytes(None));
    let total =
        |names: [&str; 2]| names.iter().filter_map(|name| report.get(*name)?.as_u64()).sum::<u64>();
    if word.is_some_and(|word| {
        word * total(["words_in", "words_out"]) == total(["bytes_in", "bytes_out"])
    }) {
        rest.retain(|name, _| !["bytes_in", "bytes_out"].contains(&name.as_str()));
    }
    let mut take = |name: &str| rest.shift_remove(name).map(|value| inline(&value));
    let mesh = take("rows").zip(take("cols")).map(|(rows, cols)| mesh(&[rows, cols]));
    let busy = take("utilization").and_then(|share| share.parse().ok()).map(percent);
    let useful = take("efficiency").and_then(|share| share.parse().ok()).map(percent);
    let mut unless_zero =
        |(name, word)| take(name).filter(|n| n != "0").map(|n| format!("{n} {word}"));
    let host = [("preloaded", "preloaded"), ("unloaded", "unloaded")].map(&mut unless_zero).into();
    let bytes = [("bytes_in", "in"), ("bytes_out", "out")].map(&mut unless_zero).into();
    let words = [
        ("words_in", "in"),
        ("words_out", "out"),
        ("edge_words", "at once at the edges"),
        ("buffer_words", "buffered"),
    ]
    .map(&mut unless_zero)
    .into();
    let memory = [
        ("memory_bytes_in", "bytes in"),
        ("memory_bytes_out", "bytes out"),
        ("compulsory_bytes", "compulsory"),
    ]
    .map(&mut unless_zero)
    .into();
    let at_edges = unless_zero(("edge_stalls", "of them at the edges"));
    let stalls = vec![take("stalls"), at_edges];
    let mut picojoules = |name| take(name).and_then(|text| text.parse::<f64>().ok());
    let all = picojoules("energy");
    let shares = CAUSES.map(|name| {
        let share = picojoules(name)? / all.filter(|all| *all > 0.0)?;
        Some(format!("{} {:.0}%", name.trim_start_matches("energy_"), 100.0 * share))
    });
    let energy = [&[all.map(|all| format!("{} by estimate", joules(all)))], &shares[..]].concat();
    let time = take("time");
    let total = take("total_time").filter(|total| Some(total) != time.as_ref());
    let time = vec![
        time,
        total.map(|n| format!("total {n}")),
        take("clocked_time").map(|n| format!("clocked {n}")),
        match (take("elapsed"), take("arrays")) {
            (Some(n), Some(arrays)) => Some(format!("elapsed {n} on {}", count(arrays, "array"))),
            (n, _) => n.filter(|_| report.contains_key("stalls")).map(|n| format!("elapsed {n}")),
        },
    ];
    let block = take("block").map(|n| format!("block {n}"));
    let machine =
        vec![take("machine"), block, mesh, take("cells").map(|n| count(n, "cell")), take("domain")];
    let cell = vec![
        take("registers").map(|n| count(n, "register")),
        take("communication_registers").map(|n| format!("{n} communicating")),
        take("instructions").map(|n| count(n, "instruction")),
        take("alu").map(|n| format!("alu {n}")),
    ];
    let known = [
        ("machine", machine),
        ("place", vec![take("place")]),
        ("period", vec![take("period"), take("lower_bound").map(|n| format!("lower bound {n}"))]),
        ("time", time),
        ("stalls", stalls),
        ("executed", vec![take("executed"), busy.map(|busy| format!("utilization {busy}"))]),
        (
            "needed",
            vec![
                take("operations").map(|n| count(n, "operator")),
                useful.map(|share| format!("efficiency {share}")),
            ],
        ),
        ("cell", cell),
        ("host", host),
        ("words", words),
        ("bytes", bytes),
        ("memory", memory),
        ("energy", energy),
    ];
    let known = known.into_iter().map(|(label, parts)| {
        (label.to_owned(), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    });
    let others = rest.iter().map(|(name, value)| match value {
        // Each run has a whole report, which only JSON has room for.
        Value::Array(runs) if name == "runs" => (name.clone(), runs.len().to_string()),
        _ => (name.replace('_', " "), inline(value)),
    });
    let lines = known
        .chain(others)
        .chain(ranges)
        .filter(|(_, text)| !text.is_empty())
        .map(<[String; 2]>::from);
    aligned(&lines.collect::<Vec<_>>(), usize::MAX, |_| false)
}
