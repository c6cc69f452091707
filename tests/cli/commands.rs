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
