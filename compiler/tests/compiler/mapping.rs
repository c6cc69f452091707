//! Compiled programs, held against their equations.

use systole_compiler::{CompileOptions, print};
use systole_simulator::program::Kind;
use systole_simulator::{Data, Report, RunError, RunOptions};

use crate::systems::Generator;
use crate::verify::{SEED, seeds, verified};
use crate::{beside_error, example, parse, random_inputs};

type Sizes<'a> = &'a [(&'a str, i64)];

fn report(
    name: &str,
    sizes: &[(&str, i64)],
    place: &str,
    set: impl Fn(&mut CompileOptions),
) -> Report {
    let (instance, mut options) = (example(name, sizes), CompileOptions::default());
    options.place = Some(place.to_owned()).filter(|place| !place.is_empty());
    // Random points of a large field are distinct, and random pivots are not zero.
    options.domain = (!name.starts_with("edit")).then(|| "mod:2147483647".parse().unwrap());
    set(&mut options);
    let design =
        instance.compile(&options).unwrap_or_else(|error| panic!("{name} at {place}: {error}"));
    verified(&instance, &design, &options)
        .unwrap_or_else(|error| panic!("{name} {sizes:?} {options:?}: {error}"))
}

#[test]
fn samples_reach_their_periods() {
    for n in [1, 2, 3, 9] {
        let cases: [(&str, Sizes<'_>, &str, i64); 8] = [
            ("newton.rec", &[("n", n)], "k", 2 * n + 1),
            ("newton-steps.rec", &[("n", n)], "k", 2 * n + 1),
            ("thiele.rec", &[("n", n)], "k", 2 * n + 1),
            ("matmul.rec", &[("m", 3), ("n", n), ("p", 4)], "i, j", n),
            ("lu.rec", &[("n", n)], "i, j", (2 * n - 2).max(1)),
            ("edit-distance.rec", &[("m", n), ("n", 4)], "j", 3 * n + 1),
            ("forward-substitution.rec", &[("n", n)], "i", n.max(3)),
            ("fir.rec", &[("n", n), ("taps", 3)], "k", n),
        ];
        for (name, sizes, place, period) in cases {
            let report = report(name, sizes, place, |_| ());
            assert!(
                report.period <= period as u64 && report.registers <= 10,
                "{name}, n = {n}: {report:?}"
            );
        }
        // Random moduli would share factors, so this one is counted without data.
        let mut options = CompileOptions::default();
        options.place = Some("k".into());
        let crt = example("crt.rec", &[("n", n)]).compile(&options).unwrap().program;
        assert!(crt.dry_run(&RunOptions::default()).unwrap().period <= 2 * n as u64 + 1);
    }
}

#[test]
fn every_projection_and_constraint_gives_the_same_values() {
    let cases: [(&str, Sizes<'_>, &[&str]); 5] = [
        ("newton.rec", &[("n", 4)], &["k", "j", "k - j", "k, j", "0"]),
        (
            "matmul.rec",
            &[("m", 5), ("n", 3), ("p", 4)],
            &["i, j", "i, k", "k, j", "i - k, j - k", "j", "i + j, i - j"],
        ),
        ("fir.rec", &[("n", 5), ("taps", 3)], &["k", "i", "i - k"]),
        ("lu.rec", &[("n", 5)], &["i, j", "k, j", "j"]),
        ("edit-distance.rec", &[("m", 4), ("n", 5)], &["j", "i", "i, j"]),
    ];
    for (name, sizes, places) in cases {
        for place in places {
            report(name, sizes, place, |_| ());
            report(name, sizes, place, |options| (options.alu, options.edge_io) = (1, true));
            report(name, sizes, place, |options| options.target = Some(Kind::Sisa));
        }
        for mesh in [(1, 1), (1, 2), (2, 3), (4, 3), (9, 9)] {
            report(name, sizes, places[0], |options| options.mesh = Some(mesh));
        }
    }
}

#[test]
fn a_program_does_not_grow_with_its_problem() {
    let lines = |name: &str, sizes: &[&str], n: i64| {
        let sizes: Vec<_> = sizes.iter().map(|size| (*size, n)).collect();
        print(&example(name, &sizes).compile(&CompileOptions::default()).unwrap().program)
            .lines()
            .count()
    };
    assert_eq!(
        lines("matmul.rec", &["m", "n", "p"], 8),
        lines("matmul.rec", &["m", "n", "p"], 1024)
    );
    assert!(lines("lu.rec", &["n"], 1024) <= lines("lu.rec", &["n"], 8));
}

#[test]
fn the_default_is_the_best_that_explore_finds() {
    let instance = example("matmul.rec", &[("m", 6), ("n", 2), ("p", 4)]);
    let designs = instance.explore(&CompileOptions::default()).unwrap().designs;
    let chosen = report("matmul.rec", &[("m", 6), ("n", 2), ("p", 4)], "", |_| ());
    assert_eq!((designs[0].report.time, designs[0].report.cells), (chosen.time, chosen.cells));
    assert!(designs[0].unbeaten && !designs[designs.len() - 1].unbeaten);
}

#[test]
fn a_refusal_names_its_cause() {
    let refusal = |equations: &str, place: &str| {
        let text = format!("system s(n = 8)\ninput x[n]\noutput y[n]\n{equations}");
        let mut options = CompileOptions::default();
        options.place = Some(place.into());
        beside_error(
            &text,
            parse("s.rec", &text)
                .and_then(|source| source.sized(&[], &Data::new())?.compile(&options)),
        )
    };
    insta::assert_snapshot!(
        [
            refusal("y[i] = x[i] for 0 <= i < n", "k"),
            refusal("y[i] = x[i] for 0 <= i < n", "2*i"),
            refusal("y[i] = x[i]^i for 0 <= i < n", "i"),
        ]
        .concat()
    );
}

#[test]
fn periods_grow_as_a_designer_would_expect() {
    let period = |equations: &str, place: &str| {
        let text = format!("system s(n = 20)\ninput A[n, n]\noutput F[n, n]\n{equations}");
        let mut options = CompileOptions::default();
        (options.place, options.domain) = (Some(place.into()), "mod:2147483647".parse().ok());
        let instance = parse("s.rec", &text).unwrap().sized(&[], &Data::new()).unwrap();
        verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap().period
    };
    let doolittle = "
        F[i, j] = A[i, j] - sum(F[i, k] * F[k, j] for 0 <= k < i)  for 0 <= i <= j < n
        F[i, j] = (A[i, j] - sum(F[i, k] * F[k, j] for 0 <= k < j)) / F[j, j]  for 0 <= j < i < n";
    let powers = "
        F[0, i] = A[0, i]  for 0 <= i < n
        F[t, i] = sum(A[i, j] * F[t - 1, j] for 0 <= j < n)  for 0 < t < n, 0 <= i < n";
    assert!(period(doolittle, "i, j") <= 15 * 20);
    assert!(period(powers, "i") <= 3 * 20 * 20);
}

#[test]
fn what_is_not_uniform_still_compiles() {
    for equations in [
        "y[i] = min(x[j] for 0 <= j < n, j != i) for 0 <= i < n",
        "y[i] = prod(x[i] - x[j] for 0 <= j < n, j != i) for 0 <= i < n",
        "y[i] = x[i] - sum(x[j] * y[j] for i < j < n) for 0 <= i < n",
        "y[i] = x[i] - mean for 0 <= i < n\nmean = sum(x[k] for 0 <= k < n) / n",
        "y[i] = sum(x[k]^k for 0 <= 2*k <= i) for 0 <= i < n",
        "y[i] = if i == 2 then 0 else if x[i] == x[2] then 1 else sum(x[k] / (x[i] - x[2]) for 0 <= k < n) for 0 <= i < n",
        "y[0] = x[0]\ny[2*i + 1] = y[i] + 1 for 0 <= 2*i + 1 < n\ny[2*i] = y[i] * y[i - 1] for 0 < 2*i < n",
        "c[i, i] = x[i] for 0 <= i < n\nc[i, j] = max(c[i, k] + c[k + 1, j] - j for i <= k < j) for 0 <= i < j < n\ny[j] = c[0, j] for 0 <= j < n",
    ] {
        let text = format!("system s(n = 6)\ninput x[n]\noutput y[n]\n{equations}");
        let instance = parse("s.rec", &text).unwrap().sized(&[], &Data::new()).unwrap();
        for place in [None, Some("i".to_owned())] {
            let mut options = CompileOptions::default();
            options.place = place;
            let design = instance.compile(&options).unwrap_or_else(|error| panic!("{error}"));
            verified(&instance, &design, &options)
                .unwrap_or_else(|error| panic!("{equations}\n{error}"));
        }
    }
}

#[test]
fn random_systems_compile_to_their_own_values() {
    let seeds = seeds(0..120);
    let (mut refused, mut failures) = (Vec::new(), Vec::new());
    for seed in seeds.clone() {
        let mut generator = Generator::new(seed);
        let (text, options) = (generator.system(), generator.options());
        let instance =
            parse("random.rec", &text).and_then(|source| source.sized(&[], &Data::new())).unwrap();
        let design = instance.compile(&options);
        let inputs = random_inputs(&instance, SEED);
        let has_no_value =
            instance.evaluate(&inputs, &options).is_err_and(|error| error.is_fault());
        let outcome =
            design.map(|design| match design.program.run(&inputs, &RunOptions::default()) {
                // A static 7 is not equal to 0, and still no divisor modulo 7.
                Err(RunError::Fault(_)) if has_no_value => Ok(()),
                _ => verified(&instance, &design, &options).map(drop),
            });
        match outcome {
            Ok(Ok(())) => {}
            Ok(Err(failure)) => {
                failures.push(format!("seed {seed}: {options:?}\n{text}\n{failure}"))
            }
            Err(refusal) => refused.push(format!("seed {seed}: {options:?}\n{text}\n{refusal}")),
        }
    }
    failures.sort_by_key(String::len);
    assert!(failures.is_empty(), "{} fail; the shortest is {}", failures.len(), failures[0]);
    assert!(
        refused.len() as u64 * 50 <= seeds.end - seeds.start,
        "{} refused:\n{}",
        refused.len(),
        refused.join("\n\n")
    );
}
