//! The tasks that rest on generalized inverses: their worked examples and their refusals.

use std::fs;

use insta_cmd::assert_cmd_snapshot;
use serde_json::{Value, json};

use crate::{failure, systole};

/// The example of Greville's recurrence: rank 3, with a last column that depends on the others.
const WIDE: &str = "1,0,1,1;0,1,-1,0;2,1,0,1";
const SINGULAR: &str = "1,2,3;4,5,6;7,8,9";
/// The net of Krishnamurthy's thesis, with a row for each transition.
const TRANSPOSED_INCIDENCE: [&str; 6] = [
    "-1,1,-1,0,0,0,1,0,0,0",
    "1,-1,0,-1,0,0,0,1,0,0",
    "0,0,1,0,-1,1,0,0,-1,0",
    "0,0,0,1,1,-1,0,0,0,-1",
    "0,0,0,0,0,0,-1,-1,1,1",
    "0,0,0,0,0,0,0,0,1,-1",
];

fn solve(arguments: &[&str]) -> std::process::Command {
    systole(&[&["solve"], arguments].concat())
}

fn outputs(arguments: &[&str]) -> Value {
    crate::json(&[&["solve"], arguments].concat())["outputs"].take()
}

#[test]
fn ginv_gives_a_dependent_column_a_zero_row() {
    assert_cmd_snapshot!(solve(&["ginv", WIDE]));
}

#[test]
fn greville_after_each_column() {
    assert_cmd_snapshot!(solve(&["pinv", WIDE, "--method", "greville", "--each"]));
}

#[test]
fn decell_with_its_polynomial() {
    assert_cmd_snapshot!(solve(&["pinv", SINGULAR, "--method", "decell"]));
}

#[test]
fn ben_israel_on_a_singular_matrix() {
    assert_cmd_snapshot!(solve(&["pinv", SINGULAR, "--method", "ben-israel"]));
}

#[test]
fn complex_inverses_are_exact_or_shown_as_doubles() {
    let inverse = |method| outputs(&["pinv", "1;2i", "--method", method])["inverse"].take();
    assert_eq!(inverse("greville"), json!([["1/5", "-2/5i"]]));
    assert_eq!(inverse("decell"), json!([["1/5", "-2/5i"]]));
    assert_eq!(inverse("ben-israel"), json!([["0.2", "-0.4i"]]));
}

#[test]
fn the_domain_f64_means_ben_israel() {
    let iterated = outputs(&["pinv", SINGULAR, "--method", "ben-israel"]);
    assert_eq!(outputs(&["pinv", SINGULAR, "--domain", "f64"]), iterated);
    assert_eq!(outputs(&["pinv", SINGULAR, "--domain", "f64", "--method", "ben-israel"]), iterated);
    let exact = ["solve", "pinv", SINGULAR, "--domain", "f64", "--method", "greville"];
    assert!(failure(&exact, 2).contains("exact fractions"));
}

#[test]
fn decell_works_in_doubles_and_alpha_belongs_to_ben_israel() {
    let rounded = outputs(&["pinv", "2,0;0,4", "--domain", "f64", "--method", "decell"]);
    assert_eq!(rounded["inverse"], json!([["0.5", "0"], ["0", "0.25"]]));
    assert_eq!(outputs(&["pinv", "2", "--alpha", "1/4"])["iterations"], "1");
    assert!(failure(&["solve", "pinv", "2", "--alpha", "1"], 1).contains("does not converge"));
    let exact = ["solve", "pinv", "2", "--alpha", "0.1", "--method", "decell"];
    assert!(failure(&exact, 2).contains("--alpha needs"));
}

#[test]
fn a_system_modulo_a_prime_has_a_solution_or_none() {
    let found = outputs(&["linear", "1,1,0;0,1,1", "1,0", "--domain", "mod:3"]);
    assert_eq!(found["solution"], json!(["1", "0", "0"]));
    assert_eq!(found["basis"], json!([["1", "2", "1"]]));
    let none = ["solve", "linear", "1,2;2,1", "1,1", "--domain", "mod:3"];
    assert!(failure(&none, 1).contains("no solution modulo 3"));
}

#[test]
fn a_failed_balance_names_a_dot_that_was_read_as_a_point() {
    let message = failure(&["solve", "balance", "Al2O3.2SiO2 -> Al2O3 + SiO2"], 1);
    assert!(message.contains("a dot in Al2O3.2SiO2 is read as a decimal point"), "{message}");
    let balanced = outputs(&["balance", "Al2O3*2SiO2 -> Al2O3 + SiO2"]);
    assert_eq!(balanced["coefficients"], json!(["1", "1", "2"]));
}

#[test]
fn a_saved_inverse_inverts_to_the_matrix() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["g.csv", "g.json", "g.mtx"] {
        let path = folder.path().join(name).display().to_string();
        outputs(&["pinv", "1,2;3,6;0,0;2,4", "-o", &path]);
        let back = outputs(&["pinv", &path]);
        assert_eq!(
            back["inverse"],
            json!([["1", "2"], ["3", "6"], ["0", "0"], ["2", "4"]]),
            "{name}"
        );
    }
}

#[test]
fn nullspace_of_the_published_net() {
    assert_cmd_snapshot!(solve(&["nullspace", &TRANSPOSED_INCIDENCE.join(";")]));
}

#[test]
fn invariants_of_the_published_net() {
    let entry = |row: &'static str, place| row.split(',').nth(place).unwrap();
    let places = (0..10).map(|place| TRANSPOSED_INCIDENCE.map(|row| entry(row, place)).join(","));
    assert_cmd_snapshot!(solve(&["invariants", &places.collect::<Vec<_>>().join(";")]));
}

#[test]
fn an_inconsistent_system() {
    assert_cmd_snapshot!(solve(&["linear", "1,0;1,1;1,2", "1,2,4"]));
}

#[test]
fn a_system_with_many_solutions_or_many_right_hand_sides() {
    let one = outputs(&["linear", "1,1", "2"]);
    assert_eq!(
        [&one["solution"], &one["consistent"], &one["basis"]],
        [&json!(["1", "1"]), &json!(true), &json!([["-1", "1"]])]
    );
    let two = outputs(&["linear", "1;1", "1,0;1,2"]);
    assert_eq!([&two["solution"], &two["consistent"]], [&json!([["1", "1"]]), &json!(false)]);
    assert!(failure(&["solve", "linear", "1,2", "1,2"], 2).contains("1, not 2"));
}

#[test]
fn a_reader_beside_a_writer_is_ruled_out() {
    let net = "examples/readers-writers.pnml";
    assert_cmd_snapshot!(solve(&["invariants", net, "--marking", "idle=2,reading=1,writing=1"]));
    assert_eq!(outputs(&["invariants", net, "--marking", "3,0,1,0"])["ruled_out"], false);
    for (marking, cause) in
        [("1,2", "4, not 2"), ("busy=1", "no place `busy`"), ("idle=-1", "whole")]
    {
        assert!(failure(&["solve", "invariants", net, "--marking", marking], 2).contains(cause));
    }
}

#[test]
fn an_invariant_with_mixed_signs_also_rules_a_marking_out() {
    let verdict = outputs(&["invariants", "1;1", "--initial", "0,0", "--marking", "1,2"]);
    assert_eq!([&verdict["place_invariants"], &verdict["ruled_out"]], [&json!([]), &json!(true)]);
    assert!(failure(&["solve", "invariants", "1;1", "--marking", "1,2"], 2).contains("--initial"));
}

#[test]
fn a_labelled_table_names_the_places() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.csv");
    fs::write(&path, ",lock,unlock\nfree,-1,1\nheld,1,-1\n").unwrap();
    let net = outputs(&["invariants", path.to_str().unwrap()]);
    assert_eq!(
        [&net["places"], &net["transitions"]],
        [&json!(["free", "held"]), &json!(["lock", "unlock"])]
    );
}

#[test]
fn pnml_is_decoded_as_it_declares() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.pnml");
    for (encoding, name) in [(encoding_rs::WINDOWS_1252, "prêt"), (encoding_rs::SHIFT_JIS, "待機")]
    {
        let label = encoding.name();
        let text =
            format!("<?xml version='1.0' encoding='{label}'?><net><place id='{name}'/></net>");
        fs::write(&path, encoding.encode(&text).0).unwrap();
        let net = outputs(&["invariants", path.to_str().unwrap()]);
        assert_eq!([&net["places"], &net["place_invariants"]], [&json!([name]), &json!([["1"]])]);
    }
}

#[test]
fn the_search_for_invariants_has_a_limit() {
    let call = ["solve", "invariants", "1;1;1;-1;-1;-1", "--max-invariants", "8"];
    assert!(failure(&call, 2).contains("--max-invariants raises it"));
    assert_eq!(outputs(&[&call[1..], &["--bases-only"]].concat())["rank"], "1");
}

#[test]
fn the_published_reaction() {
    assert_cmd_snapshot!(solve(&["balance", "Al + HNO3 -> Al(NO3)3 + NO + H2O"]));
}

#[test]
fn a_mixture_of_reactions() {
    assert_cmd_snapshot!(solve(&["balance", "C + O2 -> CO + CO2"]));
}

#[test]
fn an_impossible_reaction_differs_from_a_mistyped_one() {
    assert!(failure(&["solve", "balance", "H2 + O2 -> H2O + Na"], 1).contains("element Na"));
    assert!(failure(&["solve", "balance", "H2 + O2 -> (H2O"], 2).contains("expected `)`"));
}

#[test]
fn the_reynolds_number() {
    assert_cmd_snapshot!(solve(&["dimensions", "rho=kg/m^3", "v=L T^-1", "d=m", "mu=Pa*s"]));
}

#[test]
fn quantities_may_have_no_group_or_be_groups_themselves() {
    assert_eq!(outputs(&["dimensions", "m=kg", "t=s"])["basis"], json!([]));
    assert_eq!(outputs(&["dimensions", "angle=rad"])["groups"], json!(["angle"]));
    assert!(failure(&["solve", "dimensions", "x=m", "x=s"], 2).contains("twice"));
    assert!(failure(&["solve", "dimensions", "v=L", "T^-1"], 2).contains("NAME=UNIT"));
}

#[test]
fn diagnose_locates_a_stuck_cell() {
    assert_cmd_snapshot!(solve(&["diagnose", "--mesh", "4x6", "--stuck", "2,3"]));
    assert_eq!(outputs(&["diagnose", "--mesh", "4x6"]), json!({"healthy": true, "suspects": []}));
    failure(&["solve", "diagnose", "--mesh", "4x6", "--stuck", "4,0"], 2);
}
