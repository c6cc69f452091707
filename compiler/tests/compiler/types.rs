//! Systems whose arrays have types, against their equations.

use fastrand::Rng;
use systole_compiler::{Cell, CompileOptions, Instance};
use systole_simulator::program::Kind;
use systole_simulator::{
    Array, Data, Domain, Engine, Latencies, Machine, Number, Overflow, RunOptions, Type,
};

use crate::verify::{seeds, verified_on};
use crate::{errors, example, parse};

struct Dice(Rng);

impl Dice {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())].clone()
    }

    /// A value of `ty` from the `leaves`. It cannot fault, so no float becomes an integer unclamped.
    fn value(&mut self, ty: Type, leaves: &[(String, Type)], depth: usize) -> String {
        if depth == 0 {
            return match self.pick(leaves) {
                (leaf, own) if own == ty => leaf,
                (leaf, own) if own.is_float() && !ty.is_float() => {
                    format!("{ty}(if {leaf} > 0 and {leaf} < 99 then {leaf} else 3)")
                }
                (leaf, _) => format!("{ty}({leaf})"),
            };
        }
        let mut forms = vec![
            "(A + B)",
            "(A - B)",
            "(A * B)",
            "min(A, B)",
            "max(A, 7)",
            "(if A < B then A else 5)",
            "(3 * A + j)",
            "abs(A)",
            "A",
        ];
        forms.extend(if ty.is_float() {
            ["round(A)", "(A / 4)"]
        } else {
            ["bxor(A, B)", "shr(A, 2)"]
        });
        let [a, b] = [depth - 1, 0].map(|depth| self.value(ty, leaves, depth));
        self.pick(&forms).replace('A', &a).replace('B', &b)
    }

    /// A reduction and a recurrence, one after the other.
    fn system(&mut self, types: &[Type]) -> String {
        let [x, w, s, r, y] = [(); 5].map(|()| self.pick(types));
        let [m, n, k] = [(); 3].map(|()| self.pick(&[1, 2, 3, 5]));
        let leaves =
            |names: [&str; 2], types: [Type; 2]| [0, 1].map(|at| (names[at].to_owned(), types[at]));
        let term = self.value(s, &leaves(["x[i, l]", "w[l, j]"], [x, w]), 1);
        let step = self.value(r, &leaves(["s[i, j]", "r[i - 1, j]"], [s, r]), 2);
        let first = self.value(r, &leaves(["s[i, j]", "w[0, j]"], [s, w]), 0);
        let last = [("s[i, j]", s), ("r[i, j]", r)]
            .map(|(name, ty)| self.value(y, &[(name.into(), ty)], 1))
            .join(" - ");
        let (reduction, points) =
            (self.pick(&["sum", "sum", "max"]), format!("for 0 <= i < {m}, 0 <= j < {n}"));
        format!(
            "system typed\ninput x[{m}, {k}]: {x}, w[{k}, {n}]: {w}\noutput y[{m}, {n}]: {y}\n\
             s[i, j] = {reduction}({term} for 0 <= l < {k}) {points}\n\
             r[i, j] = if i == 0 then {first} else {step} {points}\n\
             y[i, j] = {last} {points}\n"
        )
    }

    fn inputs(&mut self, instance: &Instance, types: &[(&str, Type)]) -> Data {
        instance.inputs().into_iter().zip(types).fold(
            Data::new(),
            |data, ((name, shape), (_, ty))| {
                let values = match ty.range() {
                    Some(range) => {
                        [*range.start(), *range.end(), range.end() / 3, 1, 100].map(Number::from)
                    }
                    None => [-2.5, 0.1, 1.0, 7.75, 30.0].map(Number::from),
                };
                let values =
                    (0..shape.iter().product()).map(|_: usize| self.pick(&values)).collect();
                data.with(name, Array::new(shape.to_vec(), values).unwrap())
            },
        )
    }
}

#[test]
fn random_systems_with_types_agree_with_their_equations_on_every_machine() {
    use Type::*;
    for seed in seeds(0..32) {
        let mut dice = Dice(Rng::with_seed(seed));
        let mut options = CompileOptions::default();
        options.mesh =
            dice.pick(&[None, None, Some((1, 1)), Some((2, 2)), Some((1, 3)), Some((6, 6))]);
        (options.alu, options.edge_io) =
            (dice.pick(&[1, 2, 2, 3]), dice.pick(&[false, false, true]));
        options.target = dice.pick(&[None, None, Some(Kind::Sisa)]);
        // The classic cell needs one type that holds all others, and the chip a word.
        let types: &[Type] = match seed % 4 {
            0 => &[I8, U8, I16, U16, I32, U32, F16, Bf16, F32, F64],
            1 => &[I8, U8, I16, U16, I32, U32],
            _ => Type::ALL,
        };
        options.cell = if seed % 4 < 2 { Cell::Classic } else { Cell::Rich };
        options.word = (seed % 4 == 1).then(|| dice.pick(&[Domain::I32, Domain::I64]));
        let text = dice.system(types);
        let fail = |cause: String| -> ! { panic!("seed {seed}: {cause}\n{text}\n{options:?}") };

        let source = parse("typed.rec", &text).unwrap();
        let instance = source.sized(&[], &Data::new()).unwrap();
        let inputs = dice.inputs(&instance, &source.declared_types());
        let design = instance.compile(&options).unwrap_or_else(|error| fail(error.to_string()));
        let expected = match instance.evaluate(&inputs, &options) {
            Ok(expected) => expected,
            Err(error) => fail(error.to_string()),
        };
        if options.word == Some(Domain::I32) && text.contains("u32") {
            // The word has the bits of a `u32`, but reads the highest as a sign.
            let run = design.program.run(&inputs, &RunOptions::default()).unwrap();
            let bits =
                |data: &Data| Vec::from_iter(data["y"].iter().map(|y| y.to_i64().unwrap() as u32));
            assert_eq!(bits(&run.outputs), bits(&expected), "seed {seed}");
            continue;
        }
        verified_on(inputs.clone(), &instance, &design, &options)
            .unwrap_or_else(|cause| fail(cause));
        let machines = [
            Machine::Isa,
            Machine::Sisa,
            Machine::Lisa { block: None },
            Machine::Iwa(Latencies::default()),
        ];
        for (machine, engine) in
            machines.into_iter().flat_map(|it| [(it, Engine::Sweep), (it, Engine::Clock)])
        {
            let mut run = RunOptions::default();
            (run.machine, run.engine) = (Some(machine), engine);
            let run =
                design.program.run(&inputs, &run).unwrap_or_else(|error| fail(error.to_string()));
            assert_eq!(format!("{:?}", run.outputs), format!("{expected:?}"), "seed {seed}");
        }
    }
}

#[test]
fn a_conversion_that_loses_nothing_is_free() {
    let report = |types: [&str; 3], term: &str| {
        let [a, b, c] = types;
        let text = format!(
            "system product\ndomain i32\ninput A[8, 40]{a}, B[40, 8]{b}\noutput C[8, 8]{c}\n\
             C[i, j] = sum({term} for 0 <= l < 40) for 0 <= i < 8, 0 <= j < 8"
        );
        let mut options = CompileOptions::default();
        options.mesh = Some((8, 8));
        let instance = parse("product.rec", &text).unwrap().sized(&[], &Data::new()).unwrap();
        instance.compile(&options).unwrap().program.dry_run(&RunOptions::default()).unwrap()
    };
    let plain = report(["", "", ""], "A[i, l] * B[l, j]");
    let narrow = report([": u8", ": i8", ": i32"], "i32(A[i, l]) * i32(B[l, j])");
    assert_eq!((narrow.period, narrow.alu), (plain.period, plain.alu));
    assert_eq!([plain.bytes_in, narrow.bytes_in, narrow.bytes_out], [4 * 640, 640, 4 * 64]);
}

#[test]
fn an_overflow_is_a_fault_only_if_that_is_asked_for() {
    let text = "system twice\ninput x[2]: i8\noutput y[2]: i8\ny[i] = x[i] + x[i] for 0 <= i < 2";
    let inputs = Data::new().with("x", Array::vector([63, 64]));
    let instance = parse("twice.rec", text).unwrap().sized(&[], &inputs).unwrap();
    let (mut options, mut run) = (CompileOptions::default(), RunOptions::default());
    let wrapped = instance.evaluate(&inputs, &options).unwrap();
    assert_eq!(wrapped["y"].at(1).to_i64(), Some(-128));
    (options.overflow, run.overflow) = (Overflow::Fault, Overflow::Fault);
    assert!(instance.evaluate(&inputs, &options).unwrap_err().is_fault());
    let program = instance.compile(&options).unwrap().program;
    let faults = [Engine::Sweep, Engine::Clock].map(|engine| {
        run.engine = engine;
        program.run(&inputs, &run).unwrap_err().to_string()
    });
    assert!(
        faults[0] == faults[1] && faults[0].contains("integer overflow in cell (0, 0)"),
        "{faults:?}"
    );
}

#[test]
fn the_quantized_layer_rounds_ties_to_even_and_clamps() {
    let matrix = |shape: [usize; 2], values: &[i64]| {
        Array::new(shape.into(), values.iter().map(|&it| it.into()).collect()).unwrap()
    };
    let inputs = Data::new()
        .with("A", matrix([1, 2], &[255, 5]))
        .with("B", matrix([2, 4], &[0, 0, 127, -128, 1, 3, 127, -128]))
        .with("scale", Array::vector([0.5; 4]));
    let instance = example("layers/quantized.rec", &[("m", 1), ("n", 4), ("k", 2)]);
    let program = instance.compile(&CompileOptions::default()).unwrap().program;
    let y = &program.run(&inputs, &RunOptions::default()).unwrap().outputs["Y"];
    assert_eq!(Vec::from_iter(y.iter().filter_map(|it| it.to_i64())), [2, 8, 127, -128]);
    assert_eq!(y.element_type(), Some(Type::I8));
}

#[test]
fn a_mismatch_shows_the_conversion_to_write() {
    let recurrences = [
        "system s\ninput a: u8, b: i8\noutput y: u8\ny = a * b",
        "system s\ninput a[3]: i8\noutput y: i32\ny = sum(a[i] for 0 <= i < 3)",
        "system s\ninput a: i8\noutput y\ny = a",
        "system s\ninput a: i7\noutput y\ny = a",
        "system s\ninput a: i8\noutput y: i8\ny = exp(a)",
    ];
    let program = ["program p\nmesh isa(1, 1)\nregisters A: i8, S: i32\nS := S + A"];
    insta::assert_snapshot!(errors("bad.rec", &recurrences) + &errors("bad.isa", &program));
}
