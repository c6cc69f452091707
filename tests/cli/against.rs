//! `check --against`: an array program held against its equations.

use serde_json::{Value, json};

use crate::finish;
use crate::scratch::Scratch;

const DOT: &str =
    "system dot(n)\ninput a[n], b[n]\noutput y\ny = sum(a[k] * b[k] for 0 <= k < n)\n";

/// A program for `DOT` whose loop has these bounds and this term.
fn dot(bounds: &str, term: &str) -> String {
    format!(
        "program dot(size)\ninput a[size], b[size]\noutput y\nmesh isa(1, 1)\nregisters A, B, S\n\
         for {bounds} {{\n feed A.w = a[k]\n feed B.n = b[k]\n S := S + {term}\n}}\nread y = S\n"
    )
}

fn verdict(program: &str, system: &str, flags: &str, status: i32) -> Value {
    let scratch = Scratch::new();
    scratch.write("p.isa", program);
    scratch.write("s.rec", system);
    let line = format!("check p.isa --against s.rec --json {flags}");
    serde_json::from_str(&finish(&mut scratch.systole(&line), status).0).unwrap()
}

#[test]
fn a_right_program_agrees_at_every_size() {
    let program = dot("0 <= k < size", "A.w * B.n");
    let found = verdict(&program, DOT, "", 0);
    assert_eq!((&found["ok"], found["sizes"].as_array().unwrap().len()), (&json!(true), 8));
    assert_eq!(verdict(&program, DOT, "-p size=11", 0)["sizes"], json!([{ "size": 11 }]));
    let floats = DOT.replace("\ninput", "\ndomain f32\ninput");
    assert_eq!(verdict(&program, &floats, "-i a=1,2 -i b=3,4", 0)["agreed"], 1);
}

#[test]
fn a_wrong_program_gets_its_smallest_input() {
    let smallest = |bounds, term| verdict(&dot(bounds, term), DOT, "", 1)["counterexample"].take();
    assert_eq!(
        smallest("0 <= k < min(size, 2)", "A.w * B.n"),
        json!({
            "sizes": { "size": 3 },
            "inputs": { "a": ["0", "0", "1"], "b": ["0", "0", "1"] },
            "difference": "`y` is 0 on the array, but 1 by the equations",
        })
    );
    assert_eq!(
        smallest("0 <= k < size", "abs(A.w) * B.n")["inputs"],
        json!({ "a": ["-1"], "b": ["1"] })
    );
    let fault = smallest("0 <= k < size", "A.w * B.n * B.n / B.n");
    assert_eq!(fault["inputs"], json!({ "a": ["0"], "b": ["0"] }));
    assert!(fault["difference"].as_str().unwrap().contains("division by zero"));
}

#[test]
fn a_compiled_program_agrees_at_its_one_size() {
    let scratch = Scratch::new();
    for (name, sizes) in [("lu", "n=3"), ("pascal", "n=4")] {
        finish(
            &mut scratch.systole(&format!("compile examples/{name}.rec -p {sizes} -o p.isa")),
            0,
        );
        finish(&mut scratch.systole(&format!("check p.isa --against examples/{name}.rec")), 0);
    }
}

#[test]
fn sources_that_cannot_be_compared_are_refused() {
    let program = dot("0 <= k < size", "A.w * B.n");
    for (program, system, status, cause) in [
        (&*program, &*DOT.replace("b[", "c["), 2, "no input `c`"),
        (&program, &DOT.replace("y\ny", "z\nz"), 2, "no output `z`"),
        (&program, &DOT.replace("* b[k]", "/ (b[k] - b[k])"), 1, "division by zero"),
        (&program.replace("S + ", "T + "), DOT, 2, "`T`"),
        (DOT, &program, 2, "only an array program"),
    ] {
        let found = verdict(program, system, "", status);
        assert!(found["error"]["message"].as_str().unwrap().contains(cause), "{found}");
    }
}
