//! `compile --emit` and `--explain`, and what else the compiler says of a design.

use serde_json::Value;

use crate::finish;
use crate::scratch::Scratch;

fn object(scratch: &Scratch, arguments: &str) -> Value {
    serde_json::from_str(&finish(&mut scratch.systole(arguments), 0).0).unwrap()
}

#[test]
fn json_has_the_form_and_the_explanation() {
    let (scratch, compile) = (Scratch::new(), "compile examples/lu.rec -p n=4");
    let (program, explanation) = finish(&mut scratch.systole(&format!("{compile} --explain")), 0);
    let (form, _) = finish(&mut scratch.systole(&format!("{compile} --emit map")), 0);
    let all = object(&scratch, &format!("{compile} --emit map --explain --json"));
    assert_eq!(
        [&all["program"], &all["form"], &all["explanation"]],
        [&program, &form, &explanation]
    );
    assert!(explanation.contains("examples/lu.rec:"), "{explanation}");
    assert_eq!(object(&scratch, &format!("{compile} --json")).get("explanation"), None);
}

#[test]
fn an_array_program_has_no_earlier_form() {
    for flag in ["--emit dg", "--explain"] {
        let arguments = format!("compile examples/matmul.isa -p m=2,n=2,k=2 {flag}");
        let (_, error) = finish(&mut Scratch::new().systole(&arguments), 2);
        assert!(error.contains("this is an array program"), "{error}");
    }
}

#[test]
fn a_serial_system_runs_in_one_cell_with_a_note() {
    let scratch = Scratch::new();
    scratch.write(
        "raster.rec",
        "system raster(n = 9)\ninput x[n, n]\noutput y[n, n]\n\
         y[i, j] = x[i, j] - (if j > 0 then y[i, j - 1] * 2 else if i > 0 then y[i - 1, n - 1] else 0) \
         for 0 <= i < n, 0 <= j < n\n",
    );
    let (report, note) =
        finish(&mut scratch.systole("run raster.rec --random 1 --verify -q --alu 1"), 0);
    assert!(report.contains("1 cell,") && report.contains("verified  yes"), "{report}");
    insta::assert_snapshot!(note);
}

#[test]
fn the_bound_allows_for_a_sum_that_starts_from_its_first_term() {
    let scratch = Scratch::new();
    scratch.write(
        "trace.rec",
        "system s(n)\ninput a[n, n], b[n, n]\noutput y\n\
         y = sum(a[i, j] * b[i, j] for 0 <= i < n, 0 <= j < n)\n",
    );
    // Nine products and eight additions, two to an instruction.
    let report = &object(&scratch, "compile trace.rec -p n=3 --place 0 --json")["report"];
    assert_eq!([&report["lower_bound"], &report["operations"]], [9, 18]);
}
