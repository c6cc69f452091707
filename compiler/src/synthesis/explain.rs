//! Says in a few lines what a design is, what its diagonals are spent on, and what holds it back.

use std::collections::BTreeMap;

use systole_simulator::program::Arm;
use systole_simulator::{MemorySystem, Setting, Usage};

use super::dependence::{Graph, Rewrite};
use super::lower::Solution;
use super::target::Target;
use crate::CompileOptions;
use crate::diagnostic::{Files, Span, counted};
use crate::front::rec::System;
use crate::synthesis::codegen::{Nest, tally};
use crate::synthesis::mapping::{Bands, COL, ROW};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Arithmetic,
    Moves,
    Waiting,
    Transfers,
}

impl Use {
    /// What a diagonal is spent on, and the source that asks for it.
    fn of(arms: &[Arm], around: Span) -> (Self, Span) {
        let assignments = || arms.iter().flat_map(|arm| &arm.assignments);
        match (assignments().find(|own| own.value.operators() > 0), arms.first()) {
            (Some(computing), _) => (Self::Arithmetic, computing.origin),
            (None, None) => (Self::Waiting, around),
            (None, Some(arm)) if arm.origin == Span::NONE => {
                (Self::Transfers, arm.assignments[0].origin)
            }
            (None, Some(arm)) => (Self::Moves, arm.origin),
        }
    }
}

pub(crate) fn explanation(
    system: &System,
    solution: &Solution,
    target: &Target<'_>,
    lower_bound: u64,
    usage: Option<Usage>,
    files: &Files,
) -> String {
    let mut spent = BTreeMap::<(Use, u32, u32), f64>::new();
    tally(&solution.program.body, 0, &mut |arms, around, times| {
        let (kind, span) = Use::of(arms, around);
        *spent.entry((kind, span.start, span.end)).or_default() += times;
    });
    let total = |kind: Use| {
        spent.iter().filter(|(key, _)| key.0 == kind).map(|(_, times)| times).sum::<f64>().round()
            as u64
    };
    let [arithmetic, moves, waiting, transfers] =
        [Use::Arithmetic, Use::Moves, Use::Waiting, Use::Transfers].map(total);
    let period = arithmetic + moves + waiting + transfers;

    // Arithmetic is to blame only for what it takes beyond the bound.
    let excess = |(key, times): &(&(Use, u32, u32), &f64)| match key.0 {
        Use::Arithmetic => (**times as u64).min(arithmetic.saturating_sub(lower_bound)),
        _ => **times as u64,
    };
    let limit = match spent
        .iter()
        .max_by_key(|entry| (excess(entry), *entry.1 as u64))
        .filter(|_| period > lower_bound)
    {
        None => "nothing: the design meets its lower bound".to_owned(),
        Some(entry @ (&(kind, start, end), _)) => {
            let (span, diagonals) =
                (Span { start, end }, counted(excess(&entry) as usize, "diagonal"));
            let (code, alu) = (
                format!(
                    "`{}`",
                    files.excerpt(span).split(" = ").next().unwrap_or_default().trim_end()
                ),
                counted(target.alu, "operator"),
            );
            let cause = match (kind, span == Span::NONE) {
                (Use::Waiting, true) if target.edge_words().is_some() => {
                    format!("the edges: values wait {diagonals} for their turn to cross them")
                }
                (Use::Waiting, true) => format!(
                    "the edges: values wait {diagonals} to leave one tile and enter the next"
                ),
                (_, true) => format!(
                    "the edges: the first tile's inputs and the last one's results take {diagonals}"
                ),
                (Use::Arithmetic, _) => format!(
                    "the ALU: with {alu} an instruction, and cells that idle while others work, {code} takes {diagonals} more than the bound"
                ),
                (Use::Moves, _) => {
                    format!("the links: moving {code} to its cells takes {diagonals}")
                }
                (Use::Waiting, _) => {
                    format!("the host: {code} goes through a buffer, and waits {diagonals} for it")
                }
                (Use::Transfers, _) => format!("the edges: {code} crosses them in {diagonals}"),
            };
            let lines = files.lines(span).into_iter().take(1);
            lines.fold(cause, |cause, line| {
                format!("{cause}\n           {}:{}: {}", line.path, line.number, line.text.trim())
            })
        }
    };
    let turns = spent
        .get(&(Use::Waiting, Span::NONE.start, Span::NONE.end))
        .map_or(0, |times| times.round() as u64);
    let at_edges = (transfers + turns).min(period);
    let memory = target.options.memory_to_count().map(|memory| match usage {
        Some(usage) => behind_the_mesh(&memory, &usage, [period - at_edges, at_edges]),
        None => "elapsed    not counted here; the report of a run has it\n".to_owned(),
    });
    let conversion =
        if target.is_sisa() || target.is_classic() { ", before conversion" } else { "" };
    format!(
        "design     {}\n\
             diagonals  {period}{conversion}: {arithmetic} arithmetic, {moves} moving, {waiting} waiting, {transfers} input and output\n\
             bound      {lower_bound}\n\
             held by    {limit}\n{}{}",
        describe(solution),
        memory.unwrap_or_default(),
        advice(system, target).unwrap_or_default(),
    )
}

/// Says which of the mesh, the edges and the memory takes most clocks, and which array moves most.
/// The diagonals are those that work, and those that only serve the edges.
fn behind_the_mesh(memory: &MemorySystem, usage: &Usage, [work, transfers]: [u64; 2]) -> String {
    let (stalls, traffic) = (usage.stalls - usage.edge_stalls, usage.traffic());
    let channel = memory.bytes_per_clock.map_or(0, |rate| traffic.div_ceil(rate));
    let edges = transfers + usage.edge_stalls;
    let clocks = [(work, "the mesh"), (edges, "the edges"), (channel.max(stalls), "the memory")];
    let (_, limit) = clocks.into_iter().max_by_key(|(clocks, _)| *clocks).unwrap_or_default();
    let mut text = format!(
        "elapsed    {}, with {} for the memory\n\
         limit      {limit}: the mesh works for {}, the edges alone for {edges}, and the memory's channel for {channel}\n",
        usage.elapsed,
        counted(stalls as usize, "stall"),
        counted(work as usize, "clock")
    );
    let most = usage.arrays.iter().rev().max_by_key(|(_, [into, out])| into + out);
    if let Some((name, [into, out])) = most.filter(|_| traffic > 0) {
        text += &format!(
            "traffic    {traffic} bytes, of which {} are compulsory; `{name}` moves most, with {into} in and {out} out\n",
            usage.compulsory_bytes
        );
    }
    text
}

/// Points to the caller's word for finite floats, if that would let a sum be padded in a better way.
fn advice(system: &System, target: &Target<'_>) -> Option<String> {
    if target.options.finite || !(target.domain.is_float() || system.laws.is_typed) {
        return None;
    }
    let options = CompileOptions { finite: true, ..target.options.clone() };
    let [as_it_is, finite] = [*target, Target { options: &options, ..*target }].map(|target| {
        let graph = Graph::unconnected(system, &[Rewrite::Pad], &target).ok()?;
        Some(Vec::from_iter(
            graph.statements.into_iter().map(|it| (it.domain, it.value, it.operands)),
        ))
    });
    let setting = Setting::new("finite");
    (as_it_is != finite).then(|| format!("try        {setting}, if no value is infinite or NaN: a sum could then be padded with zeros\n"))
}

fn describe(solution: &Solution) -> String {
    let (program, phases) = (&solution.program, solution.phases());
    let mut parts =
        vec![format!("place {} on {} x {} cells", solution.place(), program.rows, program.cols)];
    let in_loops = if solution.nests.iter().any(|nest| matches!(nest, Nest::Loop(..))) {
        " in loops of the host"
    } else {
        ""
    };
    parts.extend(
        (phases.len() > 1 || !in_loops.is_empty())
            .then(|| format!("{}{in_loops}", counted(phases.len(), "phase"))),
    );
    let mut note =
        |holds: bool, text: String| parts.extend((holds && !parts.contains(&text)).then_some(text));
    solution.graph.rewrites.iter().for_each(|rewrite| note(true, rewrite.description().into()));
    note(solution.graph.is_blocked, "each cell holds a block of points".into());
    for plan in phases.iter().map(|code| &code.plan) {
        let (tiles, reshape) = (plan.flow.map.allocation.tiles, &plan.flow.map.phase.reshape);
        note(
            tiles != [1, 1] && phases.len() == 1,
            format!("{} x {} tiles", tiles[ROW], tiles[COL]),
        );
        note(plan.bands() != Bands::default(), plan.bands().to_string());
        note(reshape.wraps, "one index covers both axes of the mesh".into());
        note(!reshape.fused.is_empty(), "several indices share an axis of the mesh".into());
        note(plan.flow.map.allocation.is_stacked(), "each row takes the next tile".into());
        note(plan.is_overlapped(), "transfers overlap with work".into());
        note(!plan.flow.rings.is_empty(), "ring shifts keep the pivot in the corner".into());
    }
    parts.join("; ")
}
