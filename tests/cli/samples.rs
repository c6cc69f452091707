//! The sample array programs, with the results, periods and times that the thesis publishes.

use insta_cmd::assert_cmd_snapshot;

use crate::scratch::command;

#[test]
fn matmul_takes_five_diagonals_a_step() {
    assert_cmd_snapshot!(command("run examples/matmul.isa --data examples/matmul.json"));
}

#[test]
fn ringshift_takes_four_diagonals() {
    assert_cmd_snapshot!(command("run examples/ringshift.isa --data examples/ringshift.json"));
}

#[test]
fn newton_modulo_11() {
    assert_cmd_snapshot!(command(
        "run examples/newton.isa -p q=0 -i x=1,2,3,4 -i r=8,3,0,10 --domain mod:11"
    ));
}

#[test]
fn newton_over_fractions() {
    assert_cmd_snapshot!(command("run examples/newton.isa -p q=0 --data examples/newton.json"));
}

#[test]
fn newton_takes_one_more_diagonal_a_point() {
    assert_cmd_snapshot!(command("run examples/newton.isa --data examples/newton.json -i y=-1,4"));
}

#[test]
fn thiele() {
    assert_cmd_snapshot!(command("run examples/thiele.isa --data examples/thiele.json"));
}

#[test]
fn ginverse_of_a_matrix_of_rank_2() {
    assert_cmd_snapshot!(command("run examples/ginverse.isa --data examples/ginverse.json"));
}

#[test]
fn crt_digits() {
    assert_cmd_snapshot!(command("eval examples/crt.rec --data examples/crt.json"));
}

#[test]
fn json_has_every_field_of_the_report() {
    assert_cmd_snapshot!(command(
        "run examples/ringshift.isa -i 'a=1/2,i;3,0.2-0.4i' --domain complex --json"
    ));
}

#[test]
fn a_fault_has_its_place_and_time() {
    assert_cmd_snapshot!(command("run examples/newton.isa -p q=0 -i x=1,2,1.0 -i r=1,2,3 --json"));
}
