//! Programs for a mesh with narrow edges, a buffer and a memory.

use fastrand::Rng;
use systole_compiler::{CompileOptions, Design, Instance, Objective, print};
use systole_simulator::{Data, MemorySystem, Report, RunOptions, Usage};

use crate::systems::Generator;
use crate::verify::{seeds, verified};
use crate::{contractions, example, parse};

fn on_mesh(mesh: (usize, usize), domain: &str) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.mesh, options.domain) = (Some(mesh), domain.parse().ok());
    options
}

fn memory(words: u64, buffer: Option<u64>, rate: Option<u64>) -> Option<MemorySystem> {
    let mut memory = MemorySystem::default();
    (memory.edge_words, memory.buffer_bytes, memory.bytes_per_clock) = (Some(words), buffer, rate);
    memory.block_bytes = 4;
    Some(memory)
}

fn usage(design: &Design, options: &CompileOptions) -> Usage {
    let mut run = RunOptions::default();
    run.memory.clone_from(&options.memory);
    design.program.dry_run(&run).unwrap().usage.unwrap()
}

fn compiled(instance: &Instance, options: &CompileOptions) -> (Design, Report) {
    let design = instance.compile(options).unwrap_or_else(|error| panic!("{error}"));
    let report = verified(instance, &design, options).unwrap_or_else(|flaw| panic!("{flaw}"));
    (design, report)
}

#[test]
fn random_systems_keep_the_rule_of_the_edges_and_their_values() {
    let mut crowded = 0;
    for seed in seeds(0..50) {
        let (mut rng, mut generator) = (Rng::with_seed(seed), Generator::new(seed));
        let (text, mut options) = match seed % 2 {
            0 => (contractions::system(&mut rng), contractions::options(&mut rng)),
            _ => (generator.system(), generator.options()),
        };
        let instance = parse("random.rec", &text).unwrap().sized(&[], &Data::new()).unwrap();
        let is_defined = instance.evaluate(&crate::random_inputs(&instance, 7), &options).is_ok();
        let (Ok(free), true) = (instance.compile(&options), is_defined) else { continue };
        println!("seed {seed}: {options:?}\n{text}");
        let buffer = rng.choice([None, Some(64), Some(256)]).unwrap();
        options.memory = memory(rng.choice([1, 1, 2]).unwrap(), buffer, buffer.map(|_| 2));
        crowded += usize::from(usage(&free, &options).edge_stalls > 0);

        let (design, _) = compiled(&instance, &options);
        assert_eq!(usage(&design, &options).edge_stalls, 0, "{}", print(&design.program));
        (options.design, options.place) = (design.choices, None);
        assert_eq!(print(&instance.compile(&options).unwrap().program), print(&design.program));
    }
    assert!(crowded > 10, "only {crowded} programs for free edges break the rule");
}

#[test]
fn tiles_give_the_same_values_in_any_order() {
    let product = [("m", 11), ("n", 13), ("p", 9)];
    for (name, sizes, place) in [
        ("matmul.rec", &product[..], "i, j"),
        ("matmul.rec", &product, "i, k"),
        ("matmul.rec", &product, "k, j"),
        ("matmul.rec", &product, "i - j, k"),
        ("edit-distance.rec", &[("m", 11), ("n", 13)], "i, j"),
    ] {
        let (instance, mut programs) = (example(name, sizes), Vec::new());
        for bands in ["1 row", "1 col", "2 rows", "4 rows", "2 cols", "3 cols"] {
            for (overlap, words) in [("", 8), ("overlapped; ", 1)] {
                let mut options = on_mesh((2, 3), "i32");
                options.memory = memory(words, None, None);
                options.design =
                    Some(format!("phase\nplace {place}\ntiles {overlap}{bands} a band"));
                if !overlap.is_empty() && (name != "matmul.rec" || place.contains('-')) {
                    continue;
                }
                println!("{name}: {:?}", options.design);
                let (design, _) = compiled(&instance, &options);
                assert_eq!(usage(&design, &options).edge_stalls, 0);
                programs.extend(overlap.is_empty().then(|| print(&design.program)));
            }
        }
        programs.dedup();
        assert_eq!(programs.len(), 6, "{name} at {place}");
    }
}

/// The large product of the manual, at an eighth of each length.
#[test]
fn a_product_is_cut_into_bands_that_fit_the_buffer() {
    let instance = example("matmul.rec", &[("m", 128), ("n", 128), ("p", 128)]);
    let mut options = on_mesh((4, 4), "i8");
    options.memory = memory(1, None, None);
    let plain = instance.compile(&options).unwrap();
    options.memory = memory(1, Some(4096), Some(1));
    let (design, report) = compiled(&instance, &options);
    let (before, after) = (usage(&plain, &options), usage(&design, &options));
    assert!(before.traffic() > 25 * 128 * 128, "{before:?}");
    assert!(after.traffic() <= 8 * 128 * 128, "{after:?}");
    assert!(after.elapsed < report.total_time * 13 / 10, "{after:?}");
    assert!(design.choices.unwrap().contains("a band"));
}

#[test]
fn each_objective_wins_by_its_own_measure() {
    let instance = example("layers/convolution.rec", &[("h", 5), ("w", 5), ("c", 16), ("k", 16)]);
    let usages = [Objective::Time, Objective::Traffic, Objective::Energy].map(|objective| {
        let mut options = on_mesh((4, 4), "i8");
        (options.memory, options.minimize) = (memory(1, Some(256), Some(64)), objective);
        usage(&compiled(&instance, &options).0, &options)
    });
    let [fast, lean, cool] = &usages;
    assert!(usages.iter().all(|other| fast.elapsed * 50 <= other.elapsed * 51), "{usages:?}");
    assert!(usages.iter().all(|other| lean.traffic() <= other.traffic()), "{usages:?}");
    assert!(usages.iter().all(|other| cool.energy.total() <= other.energy.total()), "{usages:?}");
    assert!(lean.traffic() < fast.traffic(), "{usages:?}");
}

#[test]
fn a_value_that_a_whole_row_wants_enters_once() {
    let mut options = CompileOptions::default();
    options.domain = "mod:65521".parse().ok();
    let design = example("newton-steps.rec", &[("n", 256)]).compile(&options).unwrap();
    let report = design.program.dry_run(&RunOptions::default()).unwrap();
    assert!(report.words_in <= 1100 && report.period <= 513, "{report:?}");
    let (design, _) = compiled(&example("newton-steps.rec", &[("n", 12)]), &options);
    assert!(design.choices.unwrap().contains("once"));
}
