//! Types, `--overflow` and `--ranges` from the command line.

use std::process::Command;

use serde_json::{Value, json};

use crate::finish;
use crate::scratch::Scratch;
use crate::verilog::ICARUS;

const PRODUCT: &str =
    "system product(m, n, k)\ninput A[m, k]: u8, B[k, n]: i8\noutput C[m, n]: i32, D[m, n]: u16
C[i, j] = sum(i32(A[i, l]) * i32(B[l, j]) for 0 <= l < k) for 0 <= i < m, 0 <= j < n
D[i, j] = u16(C[i, j]) * 301 + u16(i8(A[i, 0]) + B[0, j]) for 0 <= i < m, 0 <= j < n";
const DATA: &str = "-i 'A=255,3;128,200' -i 'B=-128,127;5,-7'";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("product.rec", PRODUCT);
    scratch
}

#[test]
fn ranges_are_those_of_the_data() {
    let line = format!("run product.rec {DATA} --ranges --json");
    let answer: Value = serde_json::from_str(&finish(&mut scratch().systole(&line), 0).0).unwrap();
    let ranges = &answer["report"]["ranges"];
    assert_eq!(ranges["A"], json!({ "least": "3", "greatest": "255", "bits": 8 }));
    assert_eq!(ranges["C"], json!({ "least": "-32625", "greatest": "32364", "bits": 16 }));
}

#[test]
fn a_verified_run_notes_a_wrap_and_may_fault_on_it() {
    let scratch = scratch();
    let product = "run examples/matmul.rec -i A=70000 -i B=70000 --verify";
    assert!(
        finish(&mut scratch.systole(&format!("{product} --domain i32")), 0).1.contains("wraps")
    );
    assert_eq!(finish(&mut scratch.systole(&format!("{product} --domain i64")), 0).1, "");
    let fault =
        finish(&mut scratch.systole(&format!("{product} --domain i32 --overflow fault")), 1).1;
    assert!(
        ["cell (0, 0)", "clock", "matmul.rec:"].iter().all(|part| fault.contains(part)),
        "{fault}"
    );
}

#[test]
fn inputs_keep_to_their_types() {
    let scratch = scratch();
    let refusal = finish(&mut scratch.systole("run product.rec -i A=256 -i B=1"), 2).1;
    assert!(refusal.contains("`A[0, 0]` is 256, which `u8` cannot hold"), "{refusal}");
    assert_eq!(
        finish(&mut scratch.systole("run product.rec -i A=200 -i B=1 --domain i8"), 0).1,
        ""
    );
    scratch.write(
        "long.rec",
        "system long\ninput x[300]: i8\noutput y: i8\ny = max(x[i] for 0 <= i < 300)",
    );
    assert!(
        finish(&mut scratch.systole("run long.rec --random 1 --verify"), 0)
            .0
            .starts_with("y = 127\n")
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn hardware_computes_in_the_types() {
    let scratch = scratch();
    for flags in ["", "--mesh 1x2 --io edge", "--cell classic", "--cell classic --domain i64"] {
        finish(&mut scratch.systole(&format!("verilog product.rec {DATA} {flags} -o rtl")), 0);
        let line = format!("{ICARUS} +outputs");
        let printed =
            finish(Command::new("sh").args(["-c", &line]).current_dir(scratch.path("rtl")), 0).0;
        assert!(printed.contains("PASS") && printed.contains("-32625"), "{flags}: {printed}");
        if flags.is_empty() {
            assert!(scratch.read("rtl/isa_cell.v").contains("reg [7:0] reg_A"));
        }
        std::fs::remove_dir_all(scratch.path("rtl")).unwrap();
    }
}
