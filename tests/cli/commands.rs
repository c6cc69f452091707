//! The commands that take a source, held against one another.

use serde_json::{Value, json};

use crate::finish;
use crate::scratch::{Scratch, command};

fn answer(line: &str) -> Value {
    serde_json::from_str(&finish(command(line).arg("--json"), 0).0).unwrap()
}

#[test]
fn a_compiled_file_gives_the_values_of_eval() {
    let scratch = Scratch::new();
    let outputs = |line: String| {
        let printed = finish(scratch.systole(&line).arg("--json"), 0).0;
        serde_json::from_str::<Value>(&printed).unwrap()["outputs"].take()
    };
    let placed = [
        ("crt", "k"),
        ("edit-distance", "j"),
        ("fir", "k"),
        ("forward-substitution", "i"),
        ("lu", "i,j"),
        ("matmul", "i,j"),
        ("newton", "k"),
        ("thiele", "k"),
    ];
    for (name, place) in placed {
        let data = format!("--data examples/{name}.json");
        let compile = format!("compile examples/{name}.rec {data} --place {place} -o compiled.isa");
        assert_eq!(finish(&mut scratch.systole(&compile), 0).0, "");
        let expected = outputs(format!("eval examples/{name}.rec {data}"));
        assert_eq!(outputs(format!("run compiled.isa {data}")), expected, "{name}");
    }
}

#[test]
fn a_compiled_run_reports_its_place_and_lower_bound() {
    let report = &answer("run examples/newton.rec -p n=30 --random 1 --place k --verify")["report"];
    assert_eq!((&report["place"], &report["verified"]), (&json!("k"), &json!(true)));
    assert!(report["lower_bound"].as_u64().unwrap() <= report["period"].as_u64().unwrap());
}

#[test]
fn each_explored_design_runs_as_reported() {
    let problem = "examples/fir.rec -p n=5,taps=3";
    let exploration = answer(&format!("explore {problem}"));
    let designs = exploration["designs"].as_array().unwrap();
    assert!(designs.len() > 1 && designs.iter().any(|design| design["unbeaten"] == true));
    for design in designs {
        let run = answer(&format!("run {problem} --random 1 --place {}", design["place"]));
        for field in ["rows", "cols", "period", "time", "registers"] {
            assert_eq!(run["report"][field], design[field], "{design}");
        }
    }
}

#[test]
fn random_inputs_depend_on_the_seed_and_fill_only_the_gaps() {
    let product = |rest: &str| {
        answer(&format!("run examples/matmul.isa -p m=2,n=2,k=2 {rest}"))["outputs"].take()
    };
    assert_eq!(product("--random 7"), product("--random 7 --engine clock"));
    assert_ne!(product("--random 7"), product("--random 8"));
    assert_ne!(product("--random 7 -i 'A=1,0;0,1'"), product("--random 7 -i 'B=1,0;0,1'"));
    assert_eq!(product("--random 7 -i 'A=0,0;0,0'")["C"], json!([["0", "0"], ["0", "0"]]));
}

#[test]
fn an_input_overrides_the_data_file() {
    let run = answer("run examples/matmul.isa --data examples/matmul.json -i 'B=1;0;-1'");
    assert_eq!(run["outputs"]["C"], json!([["-2"], ["-2"]]));
}

#[test]
fn an_empty_list_is_an_input() {
    let run = answer("run examples/newton.isa --data examples/newton.json -i y=");
    assert_eq!((&run["outputs"]["v"], &run["report"]["period"]), (&json!([]), &json!(11)));
    let run = answer(r#"run examples/matmul.isa -p k=1 --data '{"A": [[], []], "B": []}'"#);
    assert_eq!(run["outputs"]["C"], json!([["0"], ["0"]]));
}

#[test]
fn quiet_leaves_out_the_outputs() {
    let line = "run examples/thiele.isa --data examples/thiele.json";
    assert_eq!(answer(&format!("{line} --quiet")), json!({ "report": answer(line)["report"] }));
    assert!(finish(command(line).arg("--quiet"), 0).0.starts_with("machine"));
}

#[test]
fn check_is_silent_unless_something_is_wrong() {
    let scratch = Scratch::new();
    for file in ["newton.isa", "rotate.isa", "lu.rec"] {
        let printed = finish(&mut scratch.systole(&format!("check examples/{file}")), 0);
        assert_eq!(printed, Default::default());
    }
    scratch.write("wrong.isa", scratch.read("examples/matmul.isa").replace("D1 * K", "D1 * L"));
    assert!(finish(&mut scratch.systole("check wrong.isa"), 2).1.contains("wrong.isa:16:14"));
}

#[test]
fn a_bundled_program_is_listed_printed_and_run_by_name() {
    let listed = answer("list");
    assert!(
        listed["programs"].as_array().unwrap().iter().any(|program| program["name"] == "newton")
    );
    let scratch = Scratch::new();
    scratch.write("copy.rec", finish(&mut command("list newton"), 0).0);
    let evaluate = |file: &str| {
        finish(&mut scratch.systole(&format!("eval {file} --data examples/newton.json")), 0)
    };
    assert_eq!(evaluate("@newton"), evaluate("copy.rec"));
}

#[test]
fn a_listed_program_runs_where_its_parts_are_not() {
    let scratch = Scratch::new();
    scratch.write("copy.isa", finish(&mut command("list greville"), 0).0);
    let run = |file: &str| finish(&mut scratch.systole(&format!("run {file} -i A=1,2")), 0);
    assert_eq!(run("@greville"), run("copy.isa"));
    assert!(finish(&mut command("list"), 0).0.contains("\nparts/carry "));
    let parts = answer("list")["parts"].clone();
    assert!(parts.as_array().unwrap().iter().any(|part| part["name"] == "parts/carry"));
}

#[test]
fn use_reaches_bundled_files_unless_one_of_that_name_is_at_hand() {
    let scratch = Scratch::new();
    let program = |uses: &str| {
        let rest = "input x[3], r[3]\noutput d[3], v\nmesh sisa(1, 3)\nregisters X, XS, R, RS, M, D\n\
                    load X = x[col]\nload R = r[col]\ndivided_differences()\nread d[col] = D\n\
                    feed XS.w = 5\nevaluate()\nread v = R where col == 2\n";
        scratch.write("user.isa", format!("program user\n{uses}\n{rest}"));
        scratch.systole("run user.isa -i x=0,1,2 -i r=0,1,4")
    };
    let twice = "use \"@newton\"\nuse \"@interpolation/parts/newton.isa\"\nuse \"@parts/carry\"";
    assert!(finish(&mut program(twice), 0).0.starts_with("d = 0, 1, 1\nv = 25\n"));
    assert!(finish(&mut program("use \"@thiele\""), 2).1.contains("system of recurrences"));
    assert!(finish(&mut program("use \"@nothing\""), 2).1.contains("`systole list` names them"));
    scratch.write("@newton", "sub divided_differences() { D := R }\nsub evaluate() { nop }\n");
    assert!(finish(&mut program("use \"@newton\""), 0).0.starts_with("d = 0, 1, 4\n"));
}

#[test]
fn compile_joins_programs_end_to_end() {
    let scratch = Scratch::new();
    let step = |name: &str, from: &str, to: &str, formula: &str| {
        let text = format!(
            "program {name}(n)\ninput {from}[n]\noutput {to}[n]\nmesh sisa(1, n)\nregisters K\n\
             feed K.n = {from}[col]\nK := {formula}\nread {to}[col] = K\n"
        );
        scratch.write(format!("{name}.isa"), text);
    };
    step("square", "b", "c", "K.n * K.n");
    step("sums", "c", "d", "K.w + K.n");
    finish(&mut scratch.systole("compile @sort square.isa sums.isa -i a=0,0,0 -o all.isa"), 0);
    let printed = finish(&mut scratch.systole("run all.isa -i a=3,1,2"), 0).0;
    assert!(printed.starts_with("b = 1, 2, 3\nc = 1, 4, 9\nd = 1, 5, 14\n"), "{printed}");
    for (line, complaint) in [
        ("square.isa sums.isa -p n=2,q=1", "none of the programs has a parameter `q`"),
        ("square.isa @row-sums -p n=2,m=3", "is for a 3 x 2 mesh"),
        ("sums.isa @sort -p n=2", "cannot `load`"),
    ] {
        let message = finish(&mut scratch.systole(&format!("compile {line}")), 2).1;
        assert!(message.contains(complaint), "{message}");
    }
}
