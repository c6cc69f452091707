//! Subscripts that are not affine: unrolled indices, the host's gathers, and scans of computed variables.

use systole_compiler::{Cell, Chip, CompileOptions, disassemble};
use systole_simulator::{Array, Data, Limits, Machine, Number, RunOptions};

use crate::language::{Element, N, X, check, evaluated, instance, on_vectors, simulated, vector};
use crate::verify::verified_on;
use crate::{errors, example, example_text, parse, random_inputs};

/// `z` is computed, and equals `x`.
fn on_copies(equation: &str) -> String {
    on_vectors(&format!("z[i] = 2 * x[i] - x[i] for 0 <= i < n\n{equation}"))
}

#[test]
fn functions_of_indices_are_unrolled_or_gathered() {
    let cases: [(&str, Element); _] = [
        ("z[i * i % n]", |i| X[i * i % N]),
        ("z[n // (i + 2)]", |i| X[N / (i + 2)]),
        ("z[bxor(i, 2)] - z[band(i, -3)] * z[bor(shr(i, 1), 5)]", |i| {
            X[i ^ 2] - X[i & !2] * X[i >> 1 | 5]
        }),
        ("sum(s * z[i - 2^s] for 0 <= s < 5, 2^s <= i)", |i| {
            (0..5).filter(|s| 1 << s <= i).map(|s| s as i64 * X[i - (1 << s)]).sum()
        }),
        ("max(z[i // 3 * k] for 0 <= k < 4)", |i| (0..4).map(|k| X[i / 3 * k]).max().unwrap()),
        ("argmax(z[k * k] - k * i for 0 <= k < 4)", |i| {
            (0..4).min_by_key(|k| (k * i) as i64 - X[k * k]).unwrap() as i64
        }),
        ("if i * i < n then z[i * i] else -1", |i| X.get(i * i).copied().unwrap_or(-1)),
        ("if band(i, 4) then z[i - 4] else 0", |i| if i & 4 != 0 { X[i - 4] } else { 0 }),
    ];
    for (value, expected) in cases {
        for value in [value.to_owned(), value.replace("z[", "x[")] {
            let text = on_copies(&format!("y[i] = {value} for 0 <= i < n"));
            check(&text, &vector(&X), (0..N).map(expected));
        }
    }
}

#[test]
fn stages_double_their_stride() {
    let sums = "a[0, i] = x[i] for 0 <= i < n\ny[i] = a[4, i] for 0 <= i < n
        a[s + 1, i] = a[s, i] + (if i >= 2^s then a[s, i - 2^s] else 0) for 0 <= s < 4, 0 <= i < n";
    check(&on_vectors(sums), &vector(&X), (0..N).map(|i| X[..=i].iter().sum()));
    for butterfly in [
        "if i // 2^s % 2 == 0 then a[s, i] + a[s, i + 2^s] else a[s, i - 2^s] - a[s, i]",
        "a[s, bxor(i, shl(1, s))] + (if band(shr(i, s), 1) then -a[s, i] else a[s, i])",
    ] {
        for stages in [0, 1, 3] {
            let text = on_vectors(&format!(
                "a[0, i] = x[i] for 0 <= i < n\ny[i] = a[{stages}, i] for 0 <= i < n
                 a[s + 1, i] = {butterfly} for 0 <= s < {stages}, 0 <= i < n"
            ));
            let x = &X[..1 << stages];
            let sign = |i: usize, j: usize| 1 - 2 * i64::from((i & j).count_ones() % 2);
            let hadamard = |i| x.iter().enumerate().map(|(j, x)| sign(i, j) * x).sum();
            check(&text, &vector(x), (0..x.len()).map(hadamard));
        }
    }
}

#[test]
fn the_fft_is_a_fourier_transform() {
    const PRIME: i64 = 65537;
    let power = |exponent: usize| (0..exponent % 65536).fold(1, |power, _| power * 3 % PRIME);
    for k in [1, 2, 5] {
        let n = 1 << k;
        let roots = Vec::from_iter((0..n).map(|m| power(m << (16 - k))));
        let x = Vec::from_iter((0..n).map(|r| X[r % N] + r as i64));
        let inputs = vector(&x).with("w", Array::vector(roots[..n / 2].to_vec()));
        let frequency = |j| (0..n).map(|r| x[r] * roots[j * r % n]).sum::<i64>() % PRIME;
        check(&example_text("fft.rec"), &inputs, (0..n).map(frequency));
    }
}

#[test]
fn a_computed_variable_is_scanned() {
    let cases: [(&str, Element); _] = [
        ("y[i] = z[x[i]]", |i| X[X[i] as usize]),
        ("y[i] = z[z[z[i]] + 1]", |i| X[X[X[i] as usize] as usize + 1]),
        ("y[i] = z[argmin(z[k] for i <= k < n)]", |i| *X[i..].iter().min().unwrap()),
        ("y[i] = if z[i] < 6 then z[2 * z[i]] else -1", |i| {
            X.get(2 * X[i] as usize).copied().unwrap_or(-1)
        }),
        ("v[k] = k * k for -9 <= k < 0\ny[i] = v[-x[i]]", |i| X[i] * X[i]),
        ("v[k] = z[k // 2] + k for 0 <= k < n\ny[i] = v[x[i]]", |i| X[X[i] as usize / 2] + X[i]),
        ("v[k] = -k for 0 <= k < n, k != 7\ny[i] = v[x[i]]", |i| -X[i]),
        ("v[a, b] = 10 * a + b for 0 <= b <= a < 10\ny[i] = v[x[i], x[i] // 2]", |i| {
            10 * X[i] + X[i] / 2
        }),
        ("v[a, b] = a - b for 0 <= a < n, a <= b < a + 10\ny[i] = v[i, i + x[i]]", |i| -X[i]),
    ];
    for (equations, expected) in cases {
        check(
            &on_copies(&format!("{equations} for 0 <= i < n")),
            &vector(&X),
            (0..N).map(expected),
        );
    }
    for equations in [
        "y[i] = z[x[i] + 3]",
        "y[i] = z[x[i] - 2]",
        "y[i] = z[x[i] / 2]",
        "v[k] = k for 0 <= k < n, k != 6\ny[i] = v[x[i]]",
        "v[a, b] = 1 for 0 <= b <= a < n\ny[i] = v[i, x[i]]",
    ] {
        let text = on_copies(&format!("{equations} for 0 <= i < n"));
        let error = evaluated(&text, &vector(&X)).unwrap_err();
        assert!(error.is_fault() && error.message().contains("look-up"), "{error}");
        assert_eq!(simulated(&text, &vector(&X)), None);
    }
}

#[test]
fn a_scan_keeps_each_float_as_it_is() {
    let text = "system s\ndomain f64\ninput x[4], k[4]\noutput y[4]
        z[i] = -x[i] for 0 <= i < 4\ny[i] = z[k[i]] for 0 <= i < 4";
    let inputs = Data::new()
        .with("x", Array::vector([0.0, f64::INFINITY, f64::NAN, 0.1]))
        .with("k", Array::vector([3, 0, 1, 0]));
    for outputs in [evaluated(text, &inputs).unwrap(), simulated(text, &inputs).unwrap()] {
        let bits = Vec::from_iter(outputs["y"].iter().map(|y| y.to_f64().unwrap().to_bits()));
        assert_eq!(bits, [-0.1, -0.0, f64::NEG_INFINITY, -0.0].map(f64::to_bits));
    }
}

#[test]
fn a_knapsack_looks_back_by_each_weight() {
    let text = "system knapsack(n)\ninput x[n]\noutput y[10]
        K[0, w] = 0 for 0 <= w < 10\ny[w] = K[n, w] for 0 <= w < 10
        K[i + 1, w] = (if x[i] > w then K[i, w] else max(K[i, w], K[i, w - x[i]] + i + 1)
        ) for 0 <= i < n, 0 <= w < 10";
    let total = |set: usize, of: fn(usize) -> i64| -> i64 {
        (0..6).filter(|i| set >> i & 1 == 1).map(of).sum()
    };
    let fitting = |w| (0..64).filter(move |set| total(*set, |i| X[i]) <= w);
    let best = |w| fitting(w).map(|set| total(set, |i| i as i64 + 1)).max().unwrap();
    check(text, &vector(&X[..6]), (0..10).map(best));
}

#[test]
fn pivoting_gives_the_factors_of_elimination_by_hand() {
    const SIZE: usize = 5;
    let entry = |i: usize, j: usize| if i == j { 0 } else { X[(5 * i + j * j) % N] - 4 };
    let mut rows: [[f64; SIZE]; SIZE] =
        std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j) as f64));
    let mut pivots = Vec::new();
    for k in 0..SIZE {
        let larger =
            |best: usize, i: usize| if rows[i][k].abs() > rows[best][k].abs() { i } else { best };
        pivots.push((k..SIZE).fold(k, larger));
        rows.swap(k, pivots[k]);
        let pivot = rows[k];
        for row in &mut rows[k + 1..] {
            row[k] /= pivot[k];
            (k + 1..SIZE).for_each(|j| row[j] -= row[k] * pivot[j]);
        }
    }
    let inputs = Data::new().with("A", Array::matrix(SIZE, SIZE, entry));
    let (instance, mut options) =
        (example("lu-pivoting.rec", &[("n", 5)]), CompileOptions::default());
    options.domain = Some("f64".parse().unwrap());
    let outputs = instance.evaluate(&inputs, &options).unwrap();
    assert_eq!(outputs["F"], Array::matrix(SIZE, SIZE, |i, j| rows[i][j]));
    assert_eq!(outputs["p"], Array::vector(pivots.iter().map(|row| Number::from(*row as f64))));
    for mesh in [None, Some((2, 2))] {
        options.mesh = mesh;
        verified_on(inputs.clone(), &instance, &instance.compile(&options).unwrap(), &options)
            .unwrap();
    }
}

fn long(at: i64) -> i64 {
    (at * at + 7) % 100
}

fn with_long_table(equations: &str) -> (String, Data) {
    let text = on_copies(&format!("input T[1000]\n{equations} for 0 <= i < n"));
    (text, vector(&X).with("T", Array::vector((0..1000).map(long))))
}

#[test]
fn a_table_may_have_any_length() {
    let cases: [(&str, Element); _] = [
        ("y[i] = T[100 * x[i] + i]", |i| long(100 * X[i] + i as i64)),
        ("y[i] = T[T[T[x[i]]]] + T[x[3]]", |i| long(long(long(X[i]))) + long(X[3])),
        ("y[i] = sum(k * T[x[k] * x[i]] for i - 2 <= k <= i, k > 0)", |i| {
            (i.max(3) - 2..=i).map(|k| k as i64 * long(X[k] * X[i])).sum()
        }),
        ("y[i] = if x[i] > 4 then sum(T[x[i] - k] for 0 <= k < 6) else 0", |i| {
            if X[i] > 4 { (0..6).map(|k| long(X[i] - k)).sum() } else { 0 }
        }),
        ("y[i] = x[i] == 1 or T[900 // (x[i] - 1)] > 30", |i| {
            (X[i] == 1 || long(900 / (X[i] - 1)) > 30).into()
        }),
        ("y[i] = T[if i == 0 then 999 else x[i - 1]]", |i| long(*X[..i].last().unwrap_or(&999))),
        // The host knows neither of these subscripts in time, so the cells scan.
        ("y[i] = T[111 * z[i]]", |i| long(111 * X[i])),
        ("y[i] = if z[i] < 5 then T[200 * x[i]] else 0", |i| {
            if X[i] < 5 { long(200 * X[i]) } else { 0 }
        }),
        // The host counts further than these domains.
        ("domain i8\ny[i] = T[100 * x[i]]", |i| long(100 * X[i])),
        ("domain mod:101\ny[i] = T[101 * x[i] + 1]", |i| long(101 * X[i] + 1)),
    ];
    for (equations, expected) in cases {
        let (text, inputs) = with_long_table(equations);
        check(&text, &inputs, (0..N).map(expected));
    }
    for (equation, element) in [
        ("y[i] = T[200 * x[i]]", "`T[200 * x[4]] = T[1000]`"),
        ("y[i] = T[x[i] / 2]", "`T[x[0] / 2] = T[3/2]`"),
        ("y[i] = T[x[x[i] - 2]]", "`x[x[1] - 2] = x[-1]`"),
        ("y[i] = T[9 // (x[i] - 1)]", "`T[9 // (x[1] - 1)]`"),
    ] {
        let (text, inputs) = with_long_table(equation);
        let error = evaluated(&text, &inputs).unwrap_err();
        assert!(error.is_fault() && error.message().ends_with(element), "{error}");
        assert_eq!(simulated(&text, &inputs), None);
    }
}

const SPARSE: &str = "system sparse\ndomain i32\ninput A[6, 2], column[6, 2], x[300]\noutput y[6]
    y[i] = sum(A[i, k] * x[column[i, k]] for 0 <= k < 2) for 0 <= i < 6";

#[test]
fn a_gather_goes_wherever_its_program_goes() {
    let sparse = instance(SPARSE, &Data::new());
    let column = Array::matrix(6, 2, |i, k| (299 - 50 * i - 7 * k) as i64);
    let inputs = random_inputs(&sparse, 1).with("column", column);
    let (expected, plain) = (evaluated(SPARSE, &inputs).unwrap(), RunOptions::default());

    let mut options = CompileOptions::default();
    let program = sparse.compile(&options).unwrap().program;
    // An entry and its element of `x` enter the mesh, and the column does not.
    assert_eq!(program.dry_run(&plain).unwrap().words_in, 24);
    let mut on_a_sisa = plain.clone();
    on_a_sisa.machine = Some(Machine::Sisa);
    assert_eq!(program.run(&inputs, &on_a_sisa).unwrap().outputs, expected);

    (options.cell, options.mesh) = (Cell::Classic, Some((2, 2)));
    let image =
        Chip::default().assemble(&sparse.compile(&options).unwrap().program, &plain).unwrap();
    assert_eq!(
        disassemble(&image, &plain).unwrap().run(&inputs, &plain).unwrap().outputs,
        expected
    );
}

fn gathering(lines: &str) -> String {
    format!(
        "program p\ninput x[3], T[3]\noutput y[3]\nmesh isa(1, 3)\nregisters X\n{lines}\nfeed X.n = g[col]\nX := X.n\nread y[col] = X"
    )
}

#[test]
fn joined_programs_keep_their_gathers() {
    let [first, second] = [
        gathering("let g[i] = T[x[i]] for 0 <= i < 3"),
        gathering("let g[i] = x[T[i] - 1] for 0 <= i < 3 where T[i] < 3")
            .replace("x[3], T[3]", "T[3], x[3]")
            .replace("y[", "z["),
    ]
    .map(|text| {
        let instance = parse("p.isa", &text).unwrap().sized(&[], &Data::new()).unwrap();
        instance.compile(&CompileOptions::default()).unwrap().program
    });
    let inputs = vector(&[2, 1, 0]).with("T", Array::vector([2, 9, 1]));
    let both = first.then(&second, &Limits::default()).unwrap();
    let outputs = both.run(&inputs, &RunOptions::default()).unwrap().outputs;
    assert_eq!(
        [&outputs["y"], &outputs["z"]],
        [&Array::vector([1, 9, 2]), &Array::vector([1, 0, 2])]
    );
}

#[test]
fn mistakes_in_subscripts_are_found_before_the_run() {
    let systems = [
        "y[i] = z[i * i] for 0 <= i < n",
        "y[i] = sum(z[k * k % n] for 0 <= k < 200) for 0 <= i < n",
        "y[i] = z[i / 2] for 0 <= i < n",
        "y[i] = x[i / 2] for 0 <= i < n",
        "y[i] = x[x[i + 1]] for 0 <= i < n",
        "y[i] = if i == 0 then 0 else y[x[i]] + 1 for 0 <= i < n",
        "v[a, b] = 1 for 0 <= b < a < n\ny[i] = v[i, x[i]] for 0 <= i < n",
        "domain mod:7\ny[i] = z[x[i]] for 0 <= i < n",
        "domain mod:13\ny[i] = x[x[i] // 2] for 0 <= i < n",
    ]
    .map(|equations| on_copies(equations).replace("(n)", "(n = 12)"));
    let programs = [
        "let g[i] = T[x[i]] + 1 for 0 <= i < 3",
        "let g[i] = T[y[i]] for 0 <= i < 3",
        "let g[i] = T[x[i]] for 1 <= i < 3",
        "let g[i] = T[x[i], 0] for 0 <= i < 3",
        "let g[i] = T[X] for 0 <= i < 3",
    ]
    .map(gathering);
    insta::assert_snapshot!(
        errors("s.rec", &systems.each_ref().map(String::as_str))
            + &errors("p.isa", &programs.each_ref().map(String::as_str))
    );
}
