//! The array language.

use systole_compiler::{CompileOptions, Instance, print};
use systole_simulator::{Array, Data, Run, RunOptions};

use crate::{errors, example, parse, random_inputs};

fn run(instance: &Instance, inputs: &Data) -> Run {
    let design =
        instance.compile(&CompileOptions::default()).unwrap_or_else(|error| panic!("{error}"));
    design.program.run(inputs, &RunOptions::default()).unwrap()
}

fn assert_prints_back(instance: &Instance) {
    let text = print(&instance.compile(&CompileOptions::default()).unwrap().program);
    let inputs = random_inputs(instance, 1);
    let printed = parse("printed.isa", &text).and_then(|source| source.sized(&[], &inputs));
    assert_eq!(run(&printed.unwrap(), &inputs), run(instance, &inputs), "{text}");
}

#[test]
fn a_printed_sample_runs_like_its_source() {
    assert_prints_back(&example("ginverse.isa", &[("m", 3), ("n", 2)]));
    assert_prints_back(&example("matmul.isa", &[("m", 2), ("n", 3), ("k", 4)]));
    assert_prints_back(&example("newton.isa", &[("n", 2), ("q", 2)]));
    assert_prints_back(&example("ringshift.isa", &[("m", 2), ("n", 3)]));
}

#[test]
fn structure_is_static_and_names_are_lexical() {
    let text = "
        program p(n, base = 2^40)
        domain int
        input  a[n]
        output b[cols_of_b]
        mesh isa(1, n)
        registers X, Y
        instr add(R, c) { R := R + c }
        sub halve(X, k, big) {
          if k > 1 { add(X, big) where 0 <= col < k; halve(X, k // 2, big) } else if k == 1 { nop }
        }
        load Y = a[col]
        halve(Y, n, base^2)
        for 1 < t <= 3
        { let square = t^2
          X := Y, Y := -Y + square where col == 0 or col == 2 |
            nop where col == 1 }
        read b[col] = Y";
    let text = text.replace("; ", "\n").replace("cols_of_b", "n");
    let inputs = Data::new().with("a", Array::vector([1, 2, 3, 4]));
    let instance = parse("p.isa", &text).unwrap().sized(&[("base", 10)], &inputs).unwrap();
    assert_eq!(run(&instance, &inputs).outputs["b"], Array::vector([206, 202, 108, 104]));
    assert_prints_back(&parse("p.isa", &text).unwrap().sized(&[], &inputs).unwrap());
}

#[test]
fn parameters_follow_from_shapes() {
    let infer = |declarations: &str, sizes: [usize; 2]| {
        let text = format!("program p(m, n = 7)\ninput {declarations}\nmesh isa(1, 1)");
        let [x, y] = sizes.map(|size| Array::random(vec![size], 0));
        let instance = parse("p.isa", &text)?.sized(&[], &Data::new().with("x", x).with("y", y))?;
        Ok(instance.parameters().iter().map(|(_, value)| *value).collect::<Vec<_>>())
    };
    assert_eq!(infer("x[m + n - 1], y[n]", [6, 2]), Ok(vec![5, 2]));
    assert_eq!(infer("x[m + n], y[m - n]", [7, 3]), Ok(vec![5, 2]));
    assert_eq!(infer("x[2^m], y[m * n]", [8, 12]), Ok(vec![3, 4]));
    assert_eq!(infer("x[m + n], y[2]", [9, 2]), Ok(vec![2, 7]));
    let error: systole_compiler::Diagnostic = infer("x[m], y[m + 1]", [3, 3]).unwrap_err();
    assert_eq!(error.message(), "`y` needs 4 elements, but its data has 3 elements");
}

#[test]
fn errors_show_their_place() {
    let bodies = [
        "K := K.w where row == col",
        "K := K.x",
        "K := k + 1",
        "K := K + row",
        "K := a[0]",
        "K = 1",
        "K := (K + 1",
        "K := K +",
        "K := 2K",
        "K := 1 where K > 0",
        "K := K^K",
        "K := cbrt(K)",
        "feed K.w = a[0] + 1",
        "K := 1 | K := 2 where col == 0",
        "for n > t >= 0 { nop }",
        "registers rows",
        "registers n",
        "let huge = 9^9^9^9",
        "sub f(x) { f(x) }\nf(1)",
        "use \"p.isa\"",
    ];
    let texts =
        bodies.map(|body| format!("program p(n)\ninput a[n]\nmesh isa(n, n)\nregisters K\n{body}"));
    insta::assert_snapshot!(errors("p.isa", &texts.each_ref().map(String::as_str)));
}
