//! Each pass by itself, on systems small enough to read, and each verifier on a damaged form.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::LazyLock;

use insta::assert_snapshot;
use systole_simulator::program::Statement;
use systole_simulator::{Data, Domain, Program};

use super::codegen::{self, Code, Nest, link};
use super::dependence::{Graph, Leaning, Rewrite, block, equations};
use super::flow::{Age, Flow, Route};
use super::form::{Form, Verdict};
use super::mapping::{Allocation, COL, Placement, Scheduler, SpaceTimeMap, Stage, TIME, axes};
use super::operations::{Plan, Preferences};
use super::partition::{Loop, Phase, Position, Region};
use super::search::layout::shortest;
use super::target::Target;
use crate::front::rec::System;
use crate::ids::{StageId, StatementId, ti_vec};
use crate::polyhedra::{Affine, Size};
use crate::{CompileOptions, Source, print};

const PRODUCT: &str = "input A[3, 4], x[4]\noutput y[3]
    y[i] = sum(A[i, j] * x[j] for 0 <= j < 4) for 0 <= i < 3";
const SMOOTHING: &str = "input x[6]\noutput y[6]
    u[0, i] = x[i] for 0 <= i < 6
    u[t, i] = u[t - 1, i] + (if i < 5 then u[t - 1, i + 1] else 0) for 0 < t <= 4, 0 <= i < 6
    y[i] = u[4, i] for 0 <= i < 6";
const WINDOW: &str = "input x[5, 5]\noutput y[4]
    y[i] = sum(x[u, i + v] for 0 <= u < 2, 0 <= v < 2) for 0 <= i < 4";
const PIVOT: &str = "input x[4]\noutput y[4]
    u[0, i] = x[i] for 0 <= i < 4
    u[k + 1, i] = u[k, i] + u[k, k] for 0 <= k < 4, 0 <= i < 4
    y[i] = u[4, i] for 0 <= i < 4";
const SCALING: &str = "input x[2, 3]\noutput y[2, 3]
    y[i, j] = x[i, j] * 2 for 0 <= i < 2, 0 <= j < 3";

fn system(text: &str) -> System {
    let source = Source::parse("s.rec", &format!("system s\n{text}"), |_| unreachable!()).unwrap();
    source.sized(&[], &Data::new()).unwrap().system(&CompileOptions::default()).unwrap()
}

fn target() -> Target<'static> {
    static OPTIONS: LazyLock<CompileOptions> = LazyLock::new(CompileOptions::default);
    Target::new(&OPTIONS, &Domain::Rational).unwrap()
}

fn graph(text: &str, rewrites: &[Rewrite]) -> Graph {
    let system = system(text);
    let graph = Graph::new(&system, rewrites, &target()).unwrap();
    shortest(&graph, &axes(&system), Leaning::Consumers).folded(rewrites)
}

fn phase(text: &str) -> Phase {
    let graph = graph(text, &[]);
    Phase::cut(&graph, &Region::whole(&graph))
}

/// The first schedule on a row of cells along one axis.
fn map(text: &str, axis: usize, mesh: Option<[i64; 2]>) -> SpaceTimeMap {
    let phase = phase(text);
    let mesh = mesh.map(|sides| sides.map(Size::from));
    let allocation =
        Allocation::new(&phase, Placement::row(Affine::variable(axis)), [false; 2], mesh).unwrap();
    let stage = Scheduler::new(&phase, &allocation, &Vec::from_iter(phase.members()), 2)
        .stages(1)
        .remove(0);
    SpaceTimeMap::new(Rc::new(phase), allocation, ti_vec![Rc::new(stage)])
}

fn flow(text: &str, axis: usize) -> Flow {
    Flow::new(Rc::new(map(text, axis, None)))
}

fn plan(flow: Flow) -> Plan {
    Plan::new(Rc::new(flow), target().resources(Position::WHOLE, 1, false, Preferences::new()))
        .unwrap()
}

fn program(plan: Plan) -> Program {
    let graph = plan.flow.graph().clone();
    let nests = [Nest::Phase(Code::new(Rc::new(plan)).unwrap())];
    let mut program = link(&graph, &nests, &target()).unwrap().finished();
    program.name = "s".into();
    program
}

fn change(before: impl Display, after: impl Display) -> String {
    format!("{before}\n-- becomes --\n\n{after}")
}

fn rewritten(text: &str, rewrite: Rewrite) -> String {
    let after = graph(text, std::slice::from_ref(&rewrite));
    assert!(after.rewrites.contains(&rewrite), "{after}");
    change(graph(text, &[]), after)
}

#[test]
fn each_stage_makes_the_next_form() {
    let (graph, flow) = (graph(PRODUCT, &[]), flow(PRODUCT, 0));
    let plan = plan(flow.clone());
    assert_snapshot!("normalise", change(equations(&system(PRODUCT)), &graph));
    assert_snapshot!("schedule", change(&flow.map.phase, &flow.map));
    assert_snapshot!("route", change(&flow.map, &flow));
    assert_snapshot!("operations", change(&flow, &plan));
    assert_snapshot!("codegen", change(plan.to_string(), print(&program(plan))));
}

#[test]
fn a_window_is_rewritten() {
    assert_snapshot!("unroll", rewritten(WINDOW, Rewrite::Unroll));
    assert_snapshot!("fuse", rewritten(WINDOW, Rewrite::Fuse(None)));
    assert_snapshot!("carry", rewritten(WINDOW, Rewrite::Carry));
    assert_snapshot!("interchange", rewritten(WINDOW, Rewrite::Interchange));
}

#[test]
fn a_sum_is_padded_and_factored() {
    let text = "input a, x[4]\noutput y[4]
        y[i] = sum(a * x[i - k] for 0 <= k < 3, k <= i) for 0 <= i < 4";
    assert_snapshot!("pad", rewritten(text, Rewrite::Pad));
    assert_snapshot!("factor", rewritten(text, Rewrite::Factor));
}

#[test]
fn a_recurrence_on_intervals_is_folded() {
    let text = "input x[6]\noutput y
        c[i, i] = x[i] for 0 <= i < 6
        c[i, j] = min(c[i, k] + c[k + 1, j] for i <= k < j) for 0 <= i < j < 6
        y = c[0, 5]";
    assert_snapshot!("fold", rewritten(text, Rewrite::Fold));
}

#[test]
fn triangles_are_merged() {
    let text = "input A[4, 4]\noutput y[4, 4]
        y[i, j] = 1 + sum(A[i, k] * A[k, j] for 0 <= k < 4) for 0 <= i <= j < 4
        y[i, j] = 2 * sum(A[i, k] * A[k, j] for 0 <= k < 4) for 0 <= j < i < 4";
    assert_snapshot!("merge", rewritten(text, Rewrite::Merge));
}

#[test]
fn spellings_meet() {
    let graph = |equations: &str| {
        let text = format!("input x[9, 9]\noutput y[7]\n{equations}");
        graph(&text, &[Rewrite::Inline, Rewrite::Join, Rewrite::Shift]).to_string()
    };
    let plain = graph("y[i] = sum(2 * x[i + u, v] for 0 <= u < 3, 0 <= v < 4) for 0 <= i < 7");
    for other in [
        "y[i] = sum(2 * x[u, v] for i <= u < i + 3, 0 <= v < 4) for 0 <= i < 7",
        "y[i] = sum(sum(2 * x[i + u, v] for 0 <= v < 4) for 0 <= u < 3) for 0 <= i < 7",
        "y[i] = sum(t[v, u, i] for 0 <= u < 3, 0 <= v < 4) for 0 <= i < 7
         t[a, b, c] = 2 * x[c + b, a] for 0 <= a < 4, 0 <= b < 3, 0 <= c < 7",
    ] {
        assert_eq!(graph(other), plain, "{other}");
    }
}

#[test]
fn a_periodic_axis_is_folded() {
    let text =
        &SMOOTHING.replace("(if i < 5 then u[t - 1, i + 1] else 0)", "u[t - 1, (i + 1) % 6]");
    let longest = |graph: Graph| {
        let edges = graph.dependences.iter().filter(|edge| !graph.is_supplied(edge));
        edges.map(|edge| edge.reach(Affine::variable(1))).map(|(low, high)| high.max(-low)).max()
    };
    assert_eq!(
        [&[][..], &[Rewrite::Periodic]].map(|rewrites| longest(graph(text, rewrites))),
        [Some(5), Some(1)]
    );
}

#[test]
fn a_fixed_border_stays_with_the_host() {
    let text = &SMOOTHING.replace(
        "u[t - 1, i] + (if i < 5 then u[t - 1, i + 1] else 0)",
        "if i < 5 then -u[t - 1, i + 1] else u[t - 1, i]",
    );
    assert_snapshot!("settle", rewritten(text, Rewrite::Settle));
}

#[test]
fn a_cycle_is_shortened_by_absorption() {
    let text = "input x[4]\noutput h[4]
        e[0] = 0
        h[0] = 0
        e[j] = max(e[j - 1] - 1, h[j - 1] - 3) for 0 < j < 4
        h[j] = max(e[j], 2 * x[j]) for 0 < j < 4";
    assert_snapshot!("absorb", rewritten(text, Rewrite::Absorb));
}

#[test]
fn a_pivot_rides_a_ring() {
    let flow = flow(PIVOT, 1);
    assert_snapshot!("ring", change(&flow, flow.rotated().unwrap()));
}

#[test]
fn a_large_problem_is_partitioned() {
    let graph = graph(SMOOTHING, &[]);
    assert_snapshot!("block", change(&graph, block(&graph, &[1, 2]).unwrap()));
    assert_snapshot!(
        "cut",
        change(&graph, Phase::cut(&graph, &Region::whole(&graph).loops(&graph)[0]))
    );
    let [whole, tiled] =
        [None, Some([1, 2])].map(|mesh| plan(Flow::new(Rc::new(map(PRODUCT, 1, mesh)))));
    assert_snapshot!("tiles", change(print(&program(whole)), print(&program(tiled))));
    let phase = phase(SCALING);
    assert_snapshot!("fuse_axes", change(&phase, phase.fused([0, 1])));
    assert_snapshot!("wrap", change(&phase, phase.wrapped(1, 2)));
}

#[track_caller]
fn assert_flaw(verdict: Verdict, flaw: &str) {
    assert!(verdict.as_ref().is_err_and(|found| found.contains(flaw)), "{verdict:?}");
}

#[test]
fn a_damaged_graph_is_rejected() {
    let whole = graph(SMOOTHING, &[]);
    assert_eq!(whole.verify(), Ok(()));
    let mut graph = whole.clone();
    graph.dependences[0].distance[0].constant += 1;
    assert_flaw(graph.verify(), "the vector is wrong");
    let mut graph = whole;
    graph.statements[StatementId(0)].position[1] = Affine::default();
    assert_flaw(graph.verify(), "share a position");
}

#[test]
fn a_damaged_phase_is_rejected() {
    let mut phase = phase(SMOOTHING);
    phase.outer.push(Loop {
        counter: Affine::variable(0),
        lags: ti_vec![0.into(); phase.members().len()],
    });
    assert_flaw(phase.verify(), "a value of another round");
}

#[test]
fn a_damaged_map_is_rejected() {
    let damaged = |step: fn(Affine) -> Affine| {
        let mut map = map(SMOOTHING, 1, None);
        let Stage { members, mut loops, .. } = Stage::clone(&map.stages[StageId(0)]);
        loops[0].counter = step(loops[0].counter);
        map.stages[StageId(0)] =
            Rc::new(Stage::new(&map.phase, &map.allocation, &members, loops).unwrap());
        map
    };
    assert_eq!(damaged(|step| step).verify(), Ok(()));
    assert_flaw(damaged(|step| -step).verify(), "from a later step");
    let mut map = damaged(|step| step);
    Rc::make_mut(&mut map.stages[StageId(0)])
        .sites
        .iter_mut()
        .for_each(|site| site.frame[TIME] = Affine::default());
    assert_flaw(map.verify(), "share a cell and a step");
}

#[test]
fn a_cycle_of_two_statements_with_no_delay_is_rejected() {
    let text = "input x[4]\noutput y[4]
        u[0, i] = x[i] for 0 <= i < 4
        v[t, i] = 2 * u[t - 1, i] for 0 < t <= 4, 0 <= i < 4
        u[t, i] = v[t, i] + 1 for 0 < t <= 4, 0 <= i < 4
        y[i] = u[4, i] for 0 <= i < 4";
    let mut map = map(text, 1, None);
    assert_eq!(map.verify(), Ok(()));
    // Each now reads the other's value of its own step.
    let (frames, mut phase) = (map.clone(), Phase::clone(&map.phase));
    for edge in &mut phase.graph.dependences {
        edge.map =
            crate::polyhedra::compose(&frames[edge.producer].indices, &frames[edge.consumer].frame);
    }
    map.phase = Rc::new(phase);
    assert_flaw(map.verify(), "a cycle with no delay");
}

#[test]
fn a_damaged_flow_is_rejected() {
    let damaged = |damage: fn(&mut super::flow::Link)| {
        let mut flow = flow(SMOOTHING, 1);
        for route in flow.tasks.iter_mut().flat_map(|task| &mut task.routes) {
            if let Route::Mesh(link) = route {
                damage(link);
            }
        }
        flow.verify()
    };
    assert_eq!(damaged(|_| ()), Ok(()));
    assert_flaw(damaged(|link| link.age = Age::Fresh), "overwritten while it is live");
    assert_flaw(damaged(|link| link.from[COL].constant += 1), "another cell");
}

#[test]
fn a_damaged_plan_is_rejected() {
    let mut plan = plan(flow(PRODUCT, 0));
    assert_eq!(plan.verify(), Ok(()));
    plan.parts.iter_mut().for_each(|part| part.ops.iter_mut().for_each(|op| op.level = 0));
    assert_flaw(plan.verify(), "the counter of an inner loop");
}

#[test]
fn a_damaged_program_is_rejected() {
    let mut program = program(plan(flow(PRODUCT, 0)));
    assert_eq!(codegen::verify::verify(&program, 2), Ok(()));
    assert_flaw(codegen::verify::verify(&program, 1), "too many operators");
    let Some(Statement::Host(transfer)) = program.body.last_mut() else { panic!("no read") };
    transfer.cells = 0.into();
    assert_flaw(codegen::verify::verify(&program, 2), "selects nothing");
}
