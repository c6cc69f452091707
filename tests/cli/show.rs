//! `systole show`: the three views in each format, and the pictures of the manual.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use insta_cmd::assert_cmd_snapshot;
use serde_json::{Value, json};

use crate::{failure, finish, json, stdout, systole};

/// The arguments of `show`, separated by blanks.
fn show(arguments: &str) -> Vec<&str> {
    ["show"].into_iter().chain(arguments.split(' ')).collect()
}

/// The texts of a picture that must be well-formed SVG, and must refer to nothing outside itself.
#[track_caller]
fn svg_texts(arguments: &str) -> Vec<String> {
    let svg = stdout(&show(&format!("{arguments} --format svg")));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let shapes =
        ["svg", "title", "style", "g", "rect", "circle", "polyline", "polygon", "path", "text"];
    for element in document.descendants().filter(roxmltree::Node::is_element) {
        assert!(shapes.contains(&element.tag_name().name()), "{element:?}");
        let is_number = |value: &str| !value.contains("NaN") && !value.contains("inf");
        assert!(element.attributes().all(|attribute| is_number(attribute.value())), "{element:?}");
    }
    let texts = document.descendants().filter(|element| element.has_tag_name("text"));
    texts.filter_map(|element| element.text()).map(String::from).collect()
}

#[test]
fn a_program_is_skewed_above_and_beside_its_mesh() {
    assert_cmd_snapshot!(systole(&show("examples/ringshift.isa -p m=3,n=4 --view program")));
}

#[test]
fn a_long_program_takes_a_line_for_each_diagonal() {
    let text = stdout(&show("examples/matmul.isa -p m=2,n=30,k=3"));
    assert!(text.contains("\n       150  11    e e e\n"), "{text}");
}

#[test]
fn the_top_and_left_programs_account_for_every_instruction_run() {
    for problem in ["examples/newton.isa -p n=4,q=2", "examples/ginverse.isa -p m=4,n=3"] {
        let picture = json(&show(problem));
        let count = |diagonal: &Value, idle: Value| {
            diagonal.as_array().unwrap().iter().filter(|entry| **entry != idle).count()
        };
        let [top, left] = ["top", "left"].map(|side| picture[side].as_array().unwrap());
        let cells =
            top.iter().zip(left).map(|(top, left)| count(top, json!(null)) * count(left, json!(0)));
        let compile: Vec<_> = ["compile"].into_iter().chain(problem.split(' ')).collect();
        let report = &json(&compile)["report"];
        assert_eq!(report["executed"], cells.sum::<usize>());
        assert_eq!(report["instructions"], picture["instructions"].as_array().unwrap().len());
    }
}

#[test]
fn a_window_shows_its_diagonals_with_the_values_of_their_counters() {
    let picture = json(&show("tests/cli/programs/residues.isa -p n=2 --diagonals 7..7"));
    assert_eq!((&picture["first"], &picture["diagonals"]), (&json!(7), &json!(8)));
    assert_eq!(picture["top"], json!([["R := -A - B * -1", "R := -A - B * -1"]]));
    assert_eq!(picture["instructions"][0]["text"], "R := -A - B * (t - 2)");
}

#[test]
fn a_program_with_no_diagonals_is_a_bare_mesh() {
    let problem = "examples/matmul.isa -p m=1,n=0,k=2";
    assert_eq!(json(&show(problem))["top"], json!([]));
    assert!(stdout(&show(problem)).contains("# #"));
    assert!(svg_texts(problem).contains(&"0 diagonals on a 1 x 2 mesh".to_owned()));
}

#[test]
fn a_dependence_graph_lists_its_nodes_in_the_order_of_their_steps() {
    assert_cmd_snapshot!(systole(&show("examples/newton.rec -p n=2 --place k --view dg")));
}

#[test]
fn a_signal_flow_graph_has_variables_and_delays_on_its_edges() {
    let problem = "examples/fir.rec -p n=4,taps=2 --place k --view sfg";
    assert_cmd_snapshot!(systole(&show(&format!("{problem} --format dot"))));
}

#[test]
fn the_dependences_of_a_matrix_product_are_the_three_unit_vectors() {
    let graph = json(&show("examples/matmul.rec -p m=2,n=3,p=4 --place i,j --view dg"));
    assert_eq!(graph["projection"], json!([[0, 0, 1]]));
    let nodes = graph["nodes"].as_array().unwrap();
    assert_eq!(nodes.len(), 24);
    let mut counts = BTreeMap::new();
    for edge in graph["edges"].as_array().unwrap() {
        let [from, to] =
            ["from", "to"].map(|end| &nodes[edge[end].as_u64().unwrap() as usize]["point"]);
        let vector =
            [0, 1, 2].map(|axis| to[axis].as_i64().unwrap() - from[axis].as_i64().unwrap());
        *counts.entry((edge["variable"].as_str().unwrap(), vector)).or_insert(0) += 1;
    }
    let expected = [(("A", [0, 1, 0]), 18), (("B", [1, 0, 0]), 12), (("C", [0, 0, 1]), 16)];
    assert_eq!(counts, expected.into());
}

#[test]
fn the_graphs_agree_with_the_compiled_design_and_can_all_be_drawn() {
    for problem in [
        "examples/newton.rec -p n=0",
        "examples/newton.rec -p n=3 --place k-j",
        "examples/newton-steps.rec -p n=3 --place k",
        "examples/lu.rec -p n=3 --place i,j",
        "examples/edit-distance.rec -p m=2,n=3 --place i,j",
        "examples/matmul.rec -p m=2,n=2,p=2 --place i-k,j-k",
        "examples/matmul.rec -p m=2,n=2,p=3 --place j",
    ] {
        let compile: Vec<_> = ["compile"].into_iter().chain(problem.split(' ')).collect();
        let (report, flows) =
            (&json(&compile)["report"], json(&show(&format!("{problem} --view sfg"))));
        assert_eq!(
            [&flows["rows"], &flows["cols"]],
            [&report["rows"], &report["cols"]],
            "{problem}"
        );

        let graph = json(&show(&format!("{problem} --view dg")));
        for edge in graph["edges"].as_array().unwrap() {
            let step =
                |end: &str| graph["nodes"][edge[end].as_u64().unwrap() as usize]["step"].as_u64();
            assert!(step("from") <= step("to"), "{problem}: {edge}");
        }
        for view in ["dg", "sfg"] {
            assert!(
                svg_texts(&format!("{problem} --view {view}")).contains(&"EQUATIONS".to_owned())
            );
        }
    }
}

#[test]
fn four_indices_have_a_floor_for_each_pair_of_values() {
    let texts = svg_texts("tests/cli/programs/four-indices.rec -p n=2 --place i,j --view dg");
    let floors: Vec<_> = texts.into_iter().filter(|text| text.starts_with("u = ")).collect();
    assert_eq!(floors, Vec::from_iter((0..9).map(|at| format!("u = {}, v = {}", at / 3, at % 3))));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_reads_every_view() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("picture.dot");
    for view in ["dg", "sfg", "program"] {
        let problem = "examples/edit-distance.rec -p m=2,n=2";
        stdout(&show(&format!("{problem} --view {view} -o {}", path.display())));
        let (svg, warnings) = finish(Command::new("dot").arg("-Tsvg").arg(&path), 0);
        assert!(svg.contains("edit_distance") && warnings.is_empty(), "{view}: {warnings}");
    }
}

#[test]
fn names_and_comparisons_stay_text() {
    let texts = svg_texts("tests/cli/programs/keywords.isa").join(" ");
    assert!(
        texts.contains("α := α.n + (reg < clk)") && texts.contains("script { 和 :="),
        "{texts}"
    );
    assert!(
        stdout(&show("tests/cli/programs/keywords.isa --format dot")).contains("(reg &lt; clk)")
    );
}

#[test]
fn the_ending_of_the_file_chooses_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let problem = "examples/ringshift.isa -p m=2,n=2";
    for (name, start) in
        [("a.SVG", "<svg"), ("a.dot", "digraph"), ("a.json", "{"), ("a.txt", "ringshift")]
    {
        let path = folder.path().join(name);
        assert_eq!(json(&show(&format!("{problem} -o {}", path.display())))["rows"], 2);
        assert!(fs::read_to_string(path).unwrap().starts_with(start), "{name}");
    }
    assert!(failure(&show(&format!("{problem} -o a.png")), 2).contains(".svg, .dot"));
}

#[test]
fn what_cannot_be_drawn_is_refused_with_a_hint() {
    for (arguments, hint) in [
        ("examples/matmul.isa -p m=2,n=200,k=2 --format svg", "--diagonals 1..500"),
        ("examples/matmul.isa -p m=2,n=100000,k=2", "--diagonals 1..10000"),
        ("examples/matmul.isa -p m=100,n=1,k=100 --format dot", "-p"),
        ("examples/matmul.isa -p m=2,n=2,k=2 --diagonals 11..", "the program has 10"),
        ("examples/matmul.isa -p m=2,n=2,k=2 --view dg", "--view program"),
        ("examples/newton.rec -p n=70 --place k --view dg --format svg", "2000 nodes"),
        ("examples/newton.rec -p n=100000 --place k --view sfg", "-p"),
        ("examples/fir.rec -p n=100,taps=2 --place k --view dg --format svg", "64 values"),
        ("examples/newton.rec -p n=2 --view sfg --diagonals 3", "--view program"),
    ] {
        let message = failure(&show(arguments), 2);
        assert!(message.contains(hint), "{arguments}: {message}");
    }
}

/// The manual gives the command of each of its pictures.
#[test]
fn the_pictures_of_the_manual_are_current() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/pictures.md")).unwrap();
    let commands = page.lines().filter_map(|line| line.strip_prefix("systole show "));
    let pictures: Vec<_> =
        commands.filter_map(|line| line.split_once(" -o docs/pictures/")).collect();
    for (arguments, name) in &pictures {
        let kept = fs::read_to_string(root.join("docs/pictures").join(name)).unwrap();
        let drawn = stdout(&show(&format!("{arguments} --format svg")));
        assert!(kept == drawn, "run: systole show {arguments} -o docs/pictures/{name}");
    }
    assert_eq!(pictures.len(), fs::read_dir(root.join("docs/pictures")).unwrap().count());
}
