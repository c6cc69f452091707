//! Problems that are larger than their mesh.

use systole_compiler::{CompileOptions, Instance, print};
use systole_simulator::{Data, Report, RunOptions};

use crate::systems::Generator;
use crate::verify::{seeds, verified};
use crate::{example, parse};

const DEPTHWISE: &str = "system depthwise(c, h, w, r, s, sh, sw)
    input X[c, sh * (h - 1) + r, sw * (w - 1) + s], K[c, r, s]
    output Y[c, h, w]
    Y[d, i, j] = sum(K[d, u, v] * X[d, sh*i + u, sw*j + v] for 0 <= u < r, 0 <= v < s) for 0 <= d < c, 0 <= i < h, 0 <= j < w";

fn on_mesh(mesh: (usize, usize), domain: &str) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.mesh, options.domain) = (Some(mesh), domain.parse().ok());
    options
}

/// With the lines of the program.
fn counted(instance: &Instance, options: &CompileOptions) -> (Report, usize) {
    let program = instance.compile(options).unwrap_or_else(|error| panic!("{error}")).program;
    (program.dry_run(&RunOptions::default()).unwrap(), print(&program).lines().count())
}

#[test]
fn random_layers_have_their_own_values_on_random_meshes() {
    for seed in seeds(0..30) {
        let mut generator = Generator::new(seed);
        let text = match seed % 5 {
            0 => DEPTHWISE.to_owned(),
            kind => crate::example_text(
                ["layers/padded.rec", "layers/transposed.rec", "convolution.rec", "matmul.rec"]
                    [kind as usize - 1],
            ),
        };
        let source = parse("layer.rec", &text).unwrap();
        let size = |name| {
            let choices: &[i64] = match name {
                "pad" => &[0, 1, 2],
                "r" | "s" | "sh" | "sw" => &[1, 2, 3],
                "h" | "w" => &[3, 4, 7],
                _ => &[1, 2, 3, 5, 11],
            };
            (name, generator.pick(choices))
        };
        let sizes: Vec<_> = source.parameter_names().into_iter().map(size).collect();
        let mesh = generator.pick(&[(1, 1), (1, 4), (5, 1), (2, 3), (4, 4), (3, 7), (9, 10)]);
        let mut options = on_mesh(mesh, generator.pick(&["i32", "i32", "f64"]));
        options.registers = generator.pick(&[None, None, Some(16)]);
        let instance = source.sized(&sizes, &Data::new()).unwrap();
        let outcome = instance.compile(&options).map_err(|error| error.to_string());
        let report = outcome.and_then(|design| verified(&instance, &design, &options));
        let report =
            report.unwrap_or_else(|error| panic!("seed {seed}: {sizes:?} {options:?}\n{error}"));
        assert!(report.registers <= options.registers.unwrap_or(usize::MAX), "seed {seed}");
    }
}

#[test]
fn large_problems_come_close_to_their_bounds() {
    let layer = |h, c| vec![("h", h), ("w", h), ("c", c), ("k", c)];
    let first = [
        ("c", 3),
        ("h", 224),
        ("w", 224),
        ("f", 64),
        ("r", 7),
        ("s", 7),
        ("sh", 2),
        ("sw", 2),
        ("pad", 3),
    ];
    for (name, sizes, side, period) in [
        ("matmul.rec", vec![("m", 256), ("n", 256), ("p", 256)], 32, 16_480),
        ("layers/convolution.rec", layer(56, 64), 32, 113_124),
        ("layers/convolution.rec", layer(7, 512), 32, 115_232),
        ("layers/convolution.rec", layer(14, 256), 128, 7220),
        ("layers/padded.rec", first.to_vec(), 32, 116_064),
        ("convolution.rec", vec![("m", 1024), ("n", 1024), ("p", 5), ("q", 5)], 32, 31_808),
        ("shortest-paths.rec", vec![("n", 128)], 32, 2720),
        ("jacobi.rec", vec![("m", 128), ("n", 128), ("steps", 100)], 32, 3300),
    ] {
        let options = on_mesh((side, side), if name == "jacobi.rec" { "f64" } else { "i32" });
        let (report, lines) = counted(&example(name, &sizes), &options);
        assert!(report.period <= period, "{name}: {}", report.period);
        assert!(lines < 150 && report.registers <= 64, "{name}: {lines} lines, {report:?}");
    }
}

#[test]
fn a_variable_keeps_its_name_in_a_register_that_a_lane_shares() {
    let instance = example("layers/convolution.rec", &[("h", 5), ("w", 5), ("c", 512), ("k", 512)]);
    let mut options = on_mesh((32, 32), "i32");
    options.place = Some("o, ch".into());
    let text = print(&instance.compile(&options).unwrap().program);
    assert!(text.contains("FILTER_LANE") && text.contains("Y := Y.w + FILTER * X.n"), "{text}");
    assert!(text.contains("buffer Y_east"), "{text}");
}

#[test]
fn phases_keep_to_few_registers_together() {
    let (instance, mut options) =
        (example("kernels/ludcmp.rec", &[("n", 7)]), on_mesh((2, 2), "f64"));
    options.registers = Some(6);
    let report = verified(&instance, &instance.compile(&options).unwrap(), &options).unwrap();
    assert!(report.registers <= 6, "{report:?}");
}

#[test]
fn too_few_registers_are_named_as_the_cause() {
    let (instance, mut options) =
        (example("kernels/jacobi-2d.rec", &[("n", 7), ("m", 2)]), on_mesh((4, 4), "f64"));
    options.registers = Some(3);
    let refusal = instance.compile(&options).unwrap_err().to_string();
    let (cause, enough) = refusal.split_once("`registers` at ").unwrap();
    assert!(cause.contains("cells with 3 registers"), "{refusal}");
    options.registers = enough.trim().parse().ok();
    assert!(Some(counted(&instance, &options).0.registers) <= options.registers);
}

#[test]
fn buffers_hold_only_what_is_live() {
    let words = |steps| {
        let instance = example("jacobi.rec", &[("m", 40), ("n", 40), ("steps", steps)]);
        let program = instance.compile(&on_mesh((2, 2), "f64")).unwrap().program;
        program.arrays.iter().map(|array| array.shape.iter().product::<usize>()).sum::<usize>()
    };
    assert_eq!(words(10), words(100));
}
