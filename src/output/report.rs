//! Reports: their JSON fields, and the few lines that people see.

use serde_json::{Map, Value};
use systole_compiler::Design;
use systole_simulator::Report;

use super::text::{count, inline};

/// The fields of a report, in the order in which they are printed.
pub(crate) fn fields(report: &Report) -> Map<String, Value> {
    let fields: [(&str, Value); _] = [
        ("machine", report.machine.into()),
        ("domain", report.domain.to_string().into()),
        ("rows", report.rows.into()),
        ("cols", report.cols.into()),
        ("cells", report.cells.into()),
        ("period", report.period.into()),
        ("time", report.time.into()),
        ("executed", report.executed.into()),
        ("utilization", report.utilization().into()),
        ("alu", report.alu.into()),
        ("registers", report.registers.into()),
        ("instructions", report.instructions.into()),
        ("preloaded", report.preloaded.into()),
        ("unloaded", report.unloaded.into()),
    ];
    let optional = [
        report.block.map(|block| ("block", block.into())),
        report.clocked_time.map(|time| ("clocked_time", time.into())),
    ];
    let fields = fields.into_iter().chain(optional.into_iter().flatten());
    fields.map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The fields of a report, and what the compiler knows of a program that it made.
pub(crate) fn of_design(report: &Report, design: &Design) -> Map<String, Value> {
    let mut fields = fields(report);
    fields.extend(design.place.as_deref().map(|place| ("place".to_owned(), place.into())));
    fields.extend(design.lower_bound.map(|bound| ("lower_bound".to_owned(), bound.into())));
    fields
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// Related fields share a line. A field that is not known here gets a line of its own.
pub(super) fn text(report: &Map<String, Value>) -> String {
    let mut rest = report.clone();
    let mut take = |name: &str| rest.shift_remove(name).map(|value| inline(&value));
    let mesh = take("rows").zip(take("cols")).map(|(rows, cols)| format!("{rows} x {cols}"));
    let busy = take("utilization").and_then(|share| share.parse().ok()).map(percent);
    let mut unless_zero =
        |name: &str| take(name).filter(|n| n != "0").map(|n| format!("{n} {name}"));
    let host = vec![unless_zero("preloaded"), unless_zero("unloaded")];
    let block = take("block").map(|n| format!("block {n}"));
    let machine =
        vec![take("machine"), block, mesh, take("cells").map(|n| count(n, "cell")), take("domain")];
    let cell = vec![
        take("registers").map(|n| count(n, "register")),
        take("instructions").map(|n| count(n, "instruction")),
        take("alu").map(|n| format!("alu {n}")),
    ];
    let known = [
        ("machine", machine),
        ("place", vec![take("place")]),
        ("period", vec![take("period"), take("lower_bound").map(|n| format!("lower bound {n}"))]),
        ("time", vec![take("time"), take("clocked_time").map(|n| format!("clocked {n}"))]),
        ("executed", vec![take("executed"), busy.map(|busy| format!("utilization {busy}"))]),
        ("cell", cell),
        ("host", host),
    ];
    let known = known.into_iter().map(|(label, parts)| {
        (label.to_owned(), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    });
    let others = rest.iter().map(|(name, value)| match value {
        // Each run has a whole report, which only JSON has room for.
        Value::Array(runs) if name == "runs" => (name.clone(), runs.len().to_string()),
        _ => (name.replace('_', " "), inline(value)),
    });
    let lines: Vec<_> = known.chain(others).filter(|(_, text)| !text.is_empty()).collect();
    let width = lines.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    lines.iter().map(|(label, text)| format!("{label:width$}  {text}\n")).collect()
}
