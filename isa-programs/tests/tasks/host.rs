//! The registry of bundled programs, and the host that runs them.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use systole_compiler::{Source, print};
use systole_programs::{Host, Job, TaskError, bundled};
use systole_simulator::{Array, Cause, IBig, RunOptions};

/// A run on `n` cells.
fn radices(n: usize) -> Job {
    Job::new("crt-radices").parameter("steps", 8).input("p", Array::vector(vec![6; n]))
}

fn widths(host: &Host) -> Vec<usize> {
    host.report().runs.iter().map(|run| run.report.cols).collect()
}

#[test]
fn every_program_parses_and_has_a_summary_and_a_name_of_its_own() {
    let mut names = HashSet::new();
    for file in bundled::all().chain(bundled::parts()) {
        // A part is parsed as the program that uses it would.
        let user = format!("program user\nuse \"@{}\"\n", file.name());
        let is_program = bundled::all().any(|program| program == file);
        let text = if is_program { file.standalone_text() } else { user };
        if let Err(diagnostic) = bundled::parse("elsewhere", &text, |_| Err("no files".into())) {
            panic!("{diagnostic}");
        }
        assert!(
            file.summary().ends_with('.'),
            "{} must open with a one-line sentence",
            file.path()
        );
        assert!(names.insert(file.name()), "two programs are named {}", file.name());
    }
    assert!(names.contains("newton"));
}

#[test]
fn a_name_may_have_its_family_and_its_ending() {
    for name in ["newton", "newton.rec", "interpolation/newton", "interpolation/newton.rec"] {
        assert_eq!(bundled::find(name).unwrap().path(), "interpolation/newton.rec");
    }
    assert_eq!(bundled::find("crt_batch").unwrap().name(), "crt-batch");
    for name in ["", "newton.isa", "inverses/newton", "interpolation/"] {
        assert_eq!(bundled::find(name), None);
    }
    assert!(Host::default().run(Job::new("nothing")).unwrap_err().is_wrong_input());
}

#[test]
fn the_report_sums_the_runs() {
    let host = Host::default();
    let [a, b] = [2, 5].map(|n| host.run_with_report(radices(n)).unwrap().report);
    let total = host.report();
    assert_eq!(total.period, a.period + b.period);
    assert_eq!(total.time, a.time + b.time);
    assert_eq!(total.executed, a.executed + b.executed);
    assert_eq!(widths(&host), [2, 5]);
    assert!(host.recordings().is_empty());
}

#[test]
fn a_program_is_compiled_once_for_each_size() {
    let host = Host::default();
    let [first, again, other] = [3, 3, 4].map(|n| host.compile(&radices(n)).unwrap());
    assert!(Arc::ptr_eq(&first, &again));
    assert_eq!((first.cols, other.cols), (3, 4));
}

#[test]
fn parallel_runs_are_logged_in_the_order_of_their_items() {
    let host = Host::default();
    let sizes: Vec<usize> = (1..=20).rev().collect();
    let twice = |host: &Host, &n: &usize| host.map(&[n, n], |host, &n| host.run(radices(n)));
    host.map(&sizes, twice).unwrap();
    assert_eq!(widths(&host), sizes.iter().flat_map(|&n| [n, n]).collect::<Vec<_>>());

    let failed = host.map(&sizes, |_, n| Err::<(), _>(TaskError::NoAnswer(n.to_string())));
    assert_eq!(failed, Err(TaskError::NoAnswer("20".into())));
}

#[test]
fn progress_counts_the_runs_of_a_stage() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&seen);
    let host = Host::default().on_progress(move |progress| {
        let line = format!("{} {}/{}", progress.stage, progress.done, progress.expected);
        sink.lock().unwrap().push(line);
    });
    host.stage("gcds", 2);
    host.map(&[1, 2], |host, &n| host.run(radices(n))).unwrap();
    assert_eq!(*seen.lock().unwrap(), ["gcds 0/2", "gcds 1/2", "gcds 2/2"]);
}

#[test]
fn a_recording_replays_from_its_printed_program() {
    let host = Host::default().recording();
    let moduli = Array::vector([IBig::from(10).pow(30), IBig::from(12)]);
    host.run(Job::new("crt-radices").parameter("steps", 9).input("p", moduli)).unwrap();
    let [recording] = &host.recordings()[..] else { panic!("there was one run") };

    let source = Source::parse("0.isa", &print(&recording.program), |_| unreachable!()).unwrap();
    let design =
        source.sized(&[], &recording.inputs).unwrap().compile(&Default::default()).unwrap();
    let replay = design.program.run(&recording.inputs, &RunOptions::default()).unwrap();
    assert_eq!(replay, recording.run);
}

#[test]
fn a_fault_has_no_answer_and_a_limit_is_wrong_input() {
    let host = Host::default();
    let error = host.run(radices(1).input("p", Array::vector([0]))).unwrap_err();
    assert_eq!(error.fault().unwrap().cause, Cause::ZeroDivisor);
    assert!(!error.is_wrong_input());

    let narrow = host.with_options(|options| options.limits.cells = 2);
    assert!(narrow.run(radices(3)).unwrap_err().is_wrong_input());
    narrow.run(radices(2)).unwrap();
    assert_eq!(widths(&host), [2]);
}
