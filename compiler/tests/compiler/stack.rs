//! The deepest legal sources, from text to results on a thread of 1 MiB.

use systole_compiler::{CompileOptions, Language, print};
use systole_simulator::{Array, Data, Engine, RunOptions};

use crate::parse;

/// Just within the limit on nesting, with room for what stands around.
const DEPTH: usize = 990;

/// Takes a source through all that a caller can, and expects these values of `y` for `x` = 1, 2.
fn check(text: String, expected: [i64; 2]) {
    let work = move || {
        let (inputs, options) =
            (Data::new().with("x", Array::vector([1, 2])), CompileOptions::default());
        let expected = Data::new().with("y", Array::vector(expected));
        let source = parse("deep", &text).unwrap();
        source.check(&[], &options).unwrap();
        let instance = source.sized(&[], &inputs).unwrap();
        if source.language() == Language::Recurrence {
            assert_eq!(instance.evaluate(&inputs, &options).unwrap(), expected);
        }
        let program = instance.compile(&options).unwrap().program.clone();
        assert!(print(&program).contains("mesh"));
        for engine in [Engine::Sweep, Engine::Clock] {
            let mut options = RunOptions::default();
            options.engine = engine;
            assert_eq!(program.run(&inputs, &options).unwrap().outputs, expected);
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}

fn nested(before: &str, core: &str, after: &str) -> String {
    format!("{}{core}{}", before.repeat(DEPTH), after.repeat(DEPTH))
}

fn system(equations: &str) -> String {
    format!("system s(n = 2)\ninput x[n]\noutput y[n]\n{equations}")
}

fn equation(value: &str) -> String {
    system(&format!("y[i] = {value} for 0 <= i < n"))
}

fn program(body: &str) -> String {
    format!(
        "program p\ninput x[2]\noutput y[2]\nmesh isa(1, 2)\nregisters X\nload X = x[col]\n{body}\nread y[col] = X"
    )
}

macro_rules! cases {
    ($($name:ident: $text:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            check($text, $expected);
        }
    )*};
}

cases! {
    a_sum: equation(&nested("", "x[i]", " + x[i]")) => [991, 1982];
    a_sum_of_words: equation(&nested("", "x[i]", " + x[i]")) + "\ndomain i32" => [991, 1982];
    a_sum_in_brackets: equation(&nested("(x[i] - ", "1", ")")) => [1, 1];
    negations: equation(&nested("-", "x[i]", "")) => [1, 2];
    calls: equation(&nested("abs(", "-x[i]", ")")) => [1, 2];
    choices_by_data: equation(&("if x[i] == 0 then 1 else ".repeat(DEPTH / 2) + "x[i]")) => [1, 2];
    a_sum_under_a_choice: equation(&format!("if i == 0 then 0 else {}", nested("", "x[i]", " + x[i]"))) => [0, 1982];
    a_conjunction: equation(&nested("", "x[i] > 1", " and x[i]")) => [0, 1];
    a_subscript: equation(&format!("x[{}]", nested("", "i", " + 0"))) => [1, 2];
    a_subscript_with_branches: equation(&format!("x[{}]", nested("abs(", "i - 1", ")"))) => [2, 1];
    a_gathered_subscript: equation(&format!("x[{}]", nested("", "2 - x[i]", " + 0"))) => [2, 1];
    an_unrolled_subscript: equation(&format!("z[{}]", nested("", "i * i", " + 0"))) + "\nz[i] = x[i] for 0 <= i < n" => [1, 2];
    an_index_as_a_value: equation(&format!("x[i] * ({})", nested("", "i", " + 1"))) => [990, 1982];
    a_constant: equation(&format!("x[i] * ({})", nested("", "0.5", " + 1") + " - 0.5")) => [990, 1980];
    a_clause: equation("x[i]") + &nested("", "", " and i < 5") => [1, 2];
    a_disjunction_of_indices: equation(&format!("if {} then x[i] else 0", nested("", "i == 1", " or i == 1"))) => [0, 2];
    a_bound: equation("x[i]") + &format!(", i < {}", nested("", "n", " + i")) => [1, 2];
    an_extent: equation("x[i]").replace("input x[n]", &format!("input x[{}]", nested("", "n", " + 0"))) => [1, 2];
    a_chain_of_elements: system("z[100000] = 0\nz[k] = z[k + 1] + 1 for 0 <= k < 100000\ny[i] = z[0] + x[i] for 0 <= i < n") => [100001, 100002];
    an_instruction: program(&format!("X := {}", nested("", "X", " + X"))) => [991, 1982];
    an_instruction_on_words: program(&format!("domain i32\nX := {}", nested("(X.w - ", "X", ")"))) => [1, 2];
    a_selector: program(&format!("X := 0 where {} == 0", nested("", "col", " + 0"))) => [0, 2];
    conditions: program(&format!("X := 0 where {}", nested("", "col == 0", " and col < 5"))) => [0, 2];
    a_host_subscript: program(&format!("feed X.n = x[{}]\nX := X.n + 1", nested("", "col", " + 0"))) => [2, 3];
    loops: program(&nested("repeat 1 {\n", "X := X + 1", "\n}")) => [2, 3];
    branches: program(&format!("for 0 <= t < 1 {{\n{}\n}}", nested("if t == 0 {\n", "X := X + 1", "\n}"))) => [2, 3];
    alternatives: program(&format!("for 0 <= t < 1 {{\n{}\n}}", nested("if t == 1 { nop } else ", "{ X := X + 1 }", ""))) => [2, 3];
    a_sum_within_loops: program(&nested("repeat 1 {\n", &format!("X := {}", nested("", "X", " + X")), "\n}")) => [991, 1982];
    recursion: program("sub down(k) {\nif k > 0 { down(k - 1) } else { X := X + 1 }\n}\ndown(9990)") => [2, 3];
}
