//! Made-up systems for each rewrite, in random disguises. The rewrite must be used in spite of the
//! disguise, and must change no value.

use std::collections::BTreeSet;

use systole_compiler::CompileOptions;
use systole_simulator::Data;

use crate::parse;
use crate::systems::Generator;
use crate::verify::{seeds, verified};

/// Equations on the inputs `x`, `A` and `z`, which fill the output `y` of a shape.
///
/// `{i}`, `{j}`, `{k}`, `{u}` and `{v}` are indices, and `{n}` is a size. Subscripts that `;` parts
/// may be exchanged.
struct Family {
    /// What `--explain` says of the rewrite.
    sign: &'static str,
    mesh: Option<(usize, usize)>,
    shape: &'static str,
    equations: &'static str,
}

const FAMILIES: [Family; 27] = [
    Family {
        sign: "differ only in their inputs",
        mesh: Some((3, 4)),
        shape: "{n}, {n}",
        equations: "y[{i}, {j}] = A[({i} + 2) % {n}, {j}] * z - A[{i}, ({j} - 1) % {n}] * x[({i} - 3) % {n}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "each row takes the next tile",
        mesh: Some((3, 4)),
        shape: "5 * {n}",
        equations: "g[{i}; 0] = x[{i}] for 0 <= {i} < 5 * {n} + 2
            g[{i}; {j}] = (if {i} < 5 * {n} then g[{i} + 1; {j}] - z * g[{i} + 2; {j} - 1] + {j} else x[{j}]) for 0 <= {i} < 5 * {n} + 2, 0 < {j} < 60
            y[{i}] = g[{i}; 59] for 0 <= {i} < 5 * {n}",
    },
    Family {
        sign: "each row takes the next tile",
        mesh: Some((4, 3)),
        shape: "6 * {n}",
        equations: "g[{i}; 0] = x[{i}] for 0 <= {i} < 64
            g[{i}; {j} + 1] = g[{i}; {j}] * g[{j}; {j}] - x[{j}] * x[{i}] for 0 <= {j} < {i} < 64
            y[{i}] = (if {i} < 64 then g[{i}; {i}] else z) for 0 <= {i} < 6 * {n}",
    },
    Family {
        sign: "share their indices",
        mesh: None,
        shape: "{n}, {n}",
        equations: "f[{j}; {j}] = x[{j}] - sum(f[{j}; {k}] * f[{j}; {k}] for 0 <= {k} < {j}) for 0 <= {j} < {n}
            f[{i}; {j}] = (A[{i}, {j}] + sum(f[{i}; {k}] * f[{j}; {k}] for 0 <= {k} < {j})) * f[{j}; {j}] for 0 <= {j} < {i} < {n}
            y[{i}, {j}] = (if {j} <= {i} then f[{i}; {j}] else 0) for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "folded at its middle",
        mesh: None,
        shape: "1",
        equations: "w[{i}; {j}] = x[{i}] * x[{j}] + (if {j} > {i} then w[{i}; {j} - 1] else z) for 0 <= {i} <= {j} <= {n} + 9
            c[{i}; {i} + 1] = x[{i}] for 0 <= {i} < {n} + 9
            c[{i}; {j}] = max(c[{i}; {k}] - w[{i}; {j}] * c[{k}; {j}] for {i} < {k} < {j}) for 0 <= {i}, {i} + 1 < {j} <= {n} + 9
            y[0] = c[0; {n} + 9]",
    },
    Family {
        sign: "absorption",
        mesh: None,
        shape: "{n}",
        equations: "a[{i}; 0] = z for 0 < {i} < 30
            b[{i}; 0] = x[{i}] for 0 < {i} < 30
            b[0; {j}] = x[{j}] for 0 < {j} < 30
            a[{i}; {j}] = min(7 + b[{i}; {j} - 1], a[{i}; {j} - 1] + 2) for 0 < {i} < 30, 0 < {j} < 30
            b[{i}; {j}] = min(b[{i} - 1; {j}] + A[{i}, {j}] - 20, a[{i}; {j}], 90) for 0 < {i} < 30, 0 < {j} < 30
            y[{i}] = b[29; {i} + 15] for 0 <= {i} < {n}",
    },
    Family {
        sign: "runs downwards",
        mesh: None,
        shape: "{n}",
        equations: "y[{i}] = x[{i}] * sum(y[{k}] - A[{k}, {i}] for {i} < {k} < {n}) + z for 0 <= {i} < {n}",
    },
    Family {
        sign: "share one total",
        mesh: None,
        shape: "{n}, {n}",
        equations: "y[{i}, {j}] = sum(A[{i}, {u}] * A[{v}, {j}] for 0 <= {u} < 6, 0 <= {v} < 5) for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "are interchanged",
        mesh: Some((1, 1)),
        shape: "{n}",
        equations: "y[{i}] = sum(A[{u}, {i}] * (x[{v}] * x[{v}] - z) for 0 <= {u} < 20, 0 <= {v} < 3) for 0 <= {i} < {n}",
    },
    Family {
        sign: "stay with the host",
        mesh: Some((1, 4)),
        shape: "4 * {n} + 2",
        equations: "h[0; {i}] = x[{i}] for 0 <= {i} < 4 * {n} + 2
            h[{k}; {i}] = (if 0 < {i} <= 4 * {n} then h[{k} - 1; {i} + 1] - z * h[{k} - 1; {i} - 1] else h[{k} - 1; {i}]) for 0 < {k} < 30, 0 <= {i} < 4 * {n} + 2
            y[{i}] = h[29; {i}] for 0 <= {i} < 4 * {n} + 2",
    },
    Family {
        sign: "a window is written out",
        mesh: None,
        shape: "{n}, {n}",
        equations: "g[0; {i}; {j}] = A[{i}, {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}
            g[{k}; {i}; {j}] = z - sum(g[{k} - 1; {i} + {u}; {j} + {v}] for -1 <= {u} <= 0, 0 <= {v} <= 1, 0 <= {i} + {u}, {j} + {v} < {n}) for 0 < {k} < 9, 0 <= {i} < {n}, 0 <= {j} < {n}
            y[{i}, {j}] = g[8; {i}; {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "a window is written out",
        mesh: None,
        shape: "{n}",
        equations: "g[0; {i}] = x[{i}] for 0 <= {i} < {n}
            g[{k}; {i}] = max(g[{k} - 1; {i} + {u}] - x[{u} + 1] for -1 <= {u} <= 1, 0 <= {i} + {u} < {n}) for 0 < {k} < 9, 0 <= {i} < {n}
            y[{i}] = g[8; {i}] for 0 <= {i} < {n}",
    },
    Family {
        sign: "a sum is padded",
        mesh: Some((11, 11)),
        shape: "{n}, {n}",
        equations: "y[{i}, {j}] = sum(x[3*{i} + {k} - 9] * x[2*{j} + {k} - 3] for 0 <= {k} < 30, 0 <= 2*{j} + {k} - 3 < 33, 0 <= 3*{i} + {k} - 9 < 40) for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "are fused",
        mesh: Some((9, 10)),
        shape: "40, 30",
        equations: "y[{i}, {j}] = sum(A[{i} + {u}, {v}] * A[{j} + {v}, {u}] for 0 <= {u} < 5, 0 <= {v} < 4) for 0 <= {i} < 40, 0 <= {j} < 30",
    },
    Family {
        sign: "a common factor",
        mesh: None,
        shape: "{n}, {n}",
        equations: "y[{i}, {j}] = sum(A[{k}, {i}] * z * x[{j}] * A[{j}, {k}] * x[{i}] for 0 <= {k} < 40) for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "folded at its middle",
        mesh: None,
        shape: "1",
        equations: "c[{i}; {i} + 1] = x[{i}] for 0 <= {i} < {n} + 9
            c[{i}; {j}] = z + sum(c[{i}; {k}] * c[{k}; {j}] for {i} < {k} < {j}) for 0 <= {i}, {i} + 1 < {j} <= {n} + 9
            y[0] = c[0; {n} + 9]",
    },
    Family {
        sign: "are merged",
        mesh: None,
        shape: "{n}, {n}",
        equations: "f[{i}; {j}] = A[{i}, {j}] + sum(f[{i}; {k}] * f[{k}; {j}] for 0 <= {k} < {i}) for 0 <= {i} <= {j} < {n}
            f[{i}; {j}] = x[{i}] - sum(f[{k}; {j}] * f[{i}; {k}] for 0 <= {k} < {j}) for 0 <= {j} < {i} < {n}
            y[{i}, {j}] = f[{i}; {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "absorption",
        mesh: None,
        shape: "{n}",
        equations: "a[{i}; 0] = z for 0 < {i} < 30
            b[{i}; 0] = x[{i}] for 0 < {i} < 30
            b[0; {j}] = x[{j}] for 0 < {j} < 30
            a[{i}; {j}] = max(a[{i}; {j} - 1], b[{i}; {j} - 1] - 2) - 1 for 0 < {i} < 30, 0 < {j} < 30
            b[{i}; {j}] = max(b[{i} - 1; {j}] + A[{i}, {j}] - 50, a[{i}; {j}], 0) for 0 < {i} < 30, 0 < {j} < 30
            y[{i}] = b[29; {i} + 15] for 0 <= {i} < {n}",
    },
    Family {
        sign: "a periodic axis",
        mesh: None,
        shape: "{n} + 9",
        equations: "g[0; {i}] = x[{i}] for 0 <= {i} < {n} + 9
            g[{k}; {i}] = z * g[{k} - 1; ({i} + 1) % ({n} + 9)] - g[{k} - 1; ({i} - 1) % ({n} + 9)] for 0 < {k} < 30, 0 <= {i} < {n} + 9
            y[{i}] = g[29; {i}] for 0 <= {i} < {n} + 9",
    },
    Family {
        sign: "as a wavefront yields",
        mesh: None,
        shape: "{n} + 9, {n} + 9",
        equations: "w[{i}; {j}] = A[{i}, {j}] + sum(w[{k}; {j}] * x[{k}] for 0 <= {k} < {i}) * sum(z - w[{i}; {k}] for {j} < {k} < {n} + 9) for 0 <= {i} < {n} + 9, 0 <= {j} < {n} + 9
            y[{i}, {j}] = w[{i}; {j}] for 0 <= {i} < {n} + 9, 0 <= {j} < {n} + 9",
    },
    Family {
        sign: "counted from its point",
        mesh: None,
        shape: "{n}, {n}",
        equations: "g[0; {i}; {j}] = A[{i}, {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}
            g[{k}; {i}; {j}] = z - sum(g[{k} - 1; {u}; {v}] for 0 <= {u} < {n}, 0 <= {v} < {n}, abs({u} - {i}) <= 1, {j} - 1 <= {v} <= {j}, {u} != {i} or {v} != {j}) for 0 < {k} < 9, 0 <= {i} < {n}, 0 <= {j} < {n}
            y[{i}, {j}] = g[8; {i}; {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "gets its own equation",
        mesh: Some((9, 10)),
        shape: "18, 30",
        equations: "y[{i}, {j}] = sum(A[{i}, {k}] * A[{k} + 30 * ({i} // 9), {j}] for 0 <= {k} < 30) for 0 <= {i} < 18, 0 <= {j} < 30",
    },
    Family {
        sign: "ring shifts",
        mesh: None,
        shape: "{n}, {n}",
        equations: "p[0; {i}; {j}] = A[{i}, {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}
            p[{k} + 1; {i}; {j}] = p[{k}; {k}; {j}] - p[{k}; {i}; {j}] * p[{k}; {i}; {k}] for 0 <= {k} < {n}, 0 <= {i} < {n}, 0 <= {j} < {n}
            y[{i}, {j}] = p[{n}; {i}; {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "a block of points",
        mesh: Some((3, 4)),
        shape: "{n}, {n}",
        equations: "h[0; {i}; {j}] = A[{i}, {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}
            h[{k}; {i}; {j}] = (if {i} > 0 and {j} < {n} - 1 then h[{k} - 1; {i} - 1; {j} + 1] else z) - (if {i} < {n} - 1 and {j} > 0 then h[{k} - 1; {i} + 1; {j} - 1] else 1) for 0 < {k} < 40, 0 <= {i} < {n}, 0 <= {j} < {n}
            y[{i}, {j}] = h[39; {i}; {j}] for 0 <= {i} < {n}, 0 <= {j} < {n}",
    },
    Family {
        sign: "in loops of the host",
        mesh: None,
        shape: "{n}",
        equations: "b[0; {i}] = x[{i}] for 0 <= {i} < {n}
            a[{k}; {i}] = b[{k} - 1; {i}] * (if {i} > 0 then a[{k}; {i} - 1] * z - 1 else 1) for 0 < {k} < 5, 0 <= {i} < {n}
            b[{k}; {i}] = a[{k}; {i}] * (if {i} < {n} - 1 then b[{k}; {i} + 1] * z - 2 else 1) for 0 < {k} < 5, 0 <= {i} < {n}
            y[{i}] = b[4; {i}] for 0 <= {i} < {n}",
    },
    Family {
        sign: "covers both axes",
        mesh: Some((3, 3)),
        shape: "4 * {n}",
        equations: "y[{i}] = sum(x[{k}] * x[{k} + {i}] * x[{i}] - {k} for 0 <= {k} < 2) for 0 <= {i} < 4 * {n}",
    },
    Family {
        sign: "transfers overlap",
        mesh: Some((9, 10)),
        shape: "4 * {n}, 3 * {n}",
        equations: "y[{i}, {j}] = sum(A[{k}, {i}] * A[{j}, {k}] for 0 <= {k} < 30) for 0 <= {i} < 4 * {n}, 0 <= {j} < 3 * {n}",
    },
];

/// The source of a family, with its indices renamed, reordered and shifted.
fn disguised(family: &Family, generator: &mut Generator) -> String {
    // Absorption holds only where numbers do not wrap.
    let domain = if family.sign == "absorption" { "int" } else { "i32" };
    let mut text = format!(
        "system made_up\ndomain {domain}\ninput x[64], A[64, 64], z\noutput y[{}]\n{}",
        family.shape, family.equations
    );
    if generator.pick(&[false, true]) {
        let reversed = |part: &str| match part.split_once(']') {
            Some((subscripts, rest)) => {
                format!("{}]{rest}", Vec::from_iter(subscripts.rsplit(';')).join(";"))
            }
            None => part.to_owned(),
        };
        text = Vec::from_iter(text.split('[').map(reversed)).join("[");
    }
    let mut names = vec!["d", "e", "i", "j", "k", "q", "r", "t"];
    for index in ["{i}", "{j}", "{k}", "{u}", "{v}"] {
        let name = generator.pick(&names);
        names.retain(|other| *other != name);
        text = text.replace(index, &format!("({name} + {})", generator.pick(&[0, 1, -2, 5])));
    }
    text.replace("{n}", generator.pick(&["9", "10", "11"])).replace(';', ",")
}

#[test]
fn each_rewrite_sees_through_a_disguise() {
    let mut missed = BTreeSet::new();
    for seed in seeds(0..2) {
        let mut generator = Generator::new(seed);
        for family in &FAMILIES {
            let (text, mut options) =
                (disguised(family, &mut generator), CompileOptions::default());
            options.mesh = family.mesh;
            let instance =
                parse("made-up.rec", &text).and_then(|source| source.sized(&[], &Data::new()));
            let instance = instance.unwrap_or_else(|error| panic!("{error}"));
            let design = instance.compile(&options).unwrap_or_else(|error| panic!("{error}"));
            verified(&instance, &design, &options)
                .unwrap_or_else(|error| panic!("{text}\n{error}"));
            let explanation = design.explanation.unwrap();
            if !explanation.contains(family.sign) {
                missed.insert(format!("{}\n{text}\n{explanation}", family.sign));
            }
        }
    }
    assert!(missed.is_empty(), "{}", Vec::from_iter(missed).join("\n"));
}
