//! `systole network`: its readers, its layers and its reports.

use serde_json::Value;
use systole::compiler::{CompileOptions, Source};
use systole::network::{Network, configured_mesh};
use systole::simulator::{Array, Data};

use crate::scratch::Scratch;
use crate::{finish, json};

const HEADER: &str = "Layer name, IFMAP Height, IFMAP Width, Filter Height, Filter Width, Channels, Num Filter, Strides,";

/// Each layer's name, recurrence and sizes.
fn layers(text: &str) -> Vec<String> {
    let network = Network::parse("net.csv", text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let sizes = |layer: &systole::network::Layer| {
        Vec::from_iter(layer.parameters().iter().map(|size| size.1))
    };
    network
        .layers
        .iter()
        .map(|layer| format!("{} {} {:?}", layer.name, layer.source().0, sizes(layer)))
        .collect()
}

#[test]
fn topologies_are_read_as_people_save_them() {
    let plain = format!("{HEADER}\nfirst,9,8,3,2,4,5,2,\n7_DP,6,6,3,3,4,1,1,\n");
    let expected =
        ["first convolution.rec [9, 8, 3, 2, 4, 5, 2]", "7_DP depthwise.rec [6, 6, 3, 3, 4, 1, 1]"];
    for text in [
        plain.clone(),
        plain.replace(',', "\t"),
        plain.replace(',', "   ,\t").replace('\n', "\r\n"),
        plain.replace(",\n", "\n").trim_end().to_owned(),
        plain.replace(",\n", ",,,110,x\n,,,,,,,,,,,12\n\n"),
        plain.replace(",9,", ",\"9.0\","),
        plain.clone() + "Total,15,14,6,5,8,6,3",
        format!("My network\n\n{plain}"),
        plain.replace(HEADER, "name,H,W,R,S,C,M,U"),
        plain.lines().enumerate().map(|(at, line)| format!("{at},{line}\n")).collect(),
    ] {
        assert_eq!(layers(&text), expected, "{text}");
    }
    let product = ["1 product.rec [2, 3, 4]"; 2];
    assert_eq!(layers("Layer,M,N,K,\r\n1,2,3,4,\r\n1,2,3,4,"), product);
    assert_eq!(layers("Layer\tM\tK\tN\n1\t2\t4\t3\n1\t2\t4\t3"), product);
}

#[test]
fn a_row_that_is_no_layer_is_refused_with_its_line() {
    for (row, cause) in [
        ("a,9,9,3,3,4,5", "`a` has no stride"),
        ("a,9,9,3,3,4,0,1", "the filters of `a` must be a whole number"),
        ("a,9,9,3,3,4.5,1,1", "the channels of `a` must be a whole number"),
        ("a,9,9,3,3,1.000,1,1", "the channels of `a` must be a whole number"),
        ("a,9,nine,3,3,4,1,1", "the width of `a` must be a whole number"),
        ("a,2,9,3,3,4,1,1", "a filter of 3 x 3 leaves no output"),
    ] {
        let error = Network::parse("net.csv", &format!("{HEADER}\n\n{row}\n")).unwrap_err();
        assert!(error.to_string().starts_with(&format!("net.csv, line 3: {cause}")), "{error}");
    }
    let error = |text| Network::parse("net.csv", text).unwrap_err().to_string();
    assert!(error("a,1,2,3\n").starts_with("net.csv, line 1: a header must come"));
    assert!(error(HEADER).starts_with("net.csv: there is no layer"));
}

#[test]
fn a_configuration_gives_the_mesh() {
    let mesh = |text| configured_mesh("a.cfg", text).map_err(|error| error.to_string());
    assert_eq!(
        mesh("[x]\r\n# ArrayHeight: 1\r\narraywidth = 3 ; three\r\nArrayHeight:  12"),
        Ok((12, 3))
    );
    assert_eq!(
        mesh("ArrayHeight: 2"),
        Err("a.cfg: there is no line such as `ArrayWidth: 32`".into())
    );
    assert!(mesh("\nArrayHeight: 0").unwrap_err().starts_with("a.cfg, line 2: ArrayHeight must"));
}

#[test]
fn a_window_past_the_edge_sees_zeros() {
    let network =
        Network::parse("net.csv", &format!("{HEADER}\na,4,3,3,3,2,1,2\nDP,4,3,3,3,2,1,2")).unwrap();
    let input = Array::vector(1..=24).reshaped(vec![2, 4, 3]).unwrap();
    // The second window of each channel has two rows of the input, and one of zeros.
    for (layer, filters, sums) in
        [(0, [1, 2], &[45 + 153, 57 + 129][..]), (1, [2, 1], &[45, 57, 153, 129])]
    {
        let (layer, ones) = (&network.layers[layer], Array::vector([1; 18]));
        let inputs = Data::new()
            .with("X", input.clone())
            .with("K", ones.reshaped([filters, [3, 3]].concat()).unwrap());
        let source = Source::parse(layer.source().0, layer.source().1, |_| unreachable!()).unwrap();
        let instance = source.sized(&layer.parameters(), &inputs).unwrap();
        let outputs = instance.evaluate(&inputs, &CompileOptions::default()).unwrap();
        assert!(outputs["Y"].iter().eq(sums.iter().map(|sum: &i64| (*sum).into())), "{outputs:?}");
    }
}

#[test]
fn a_dry_run_counts_what_a_verified_one_does() {
    let run = |flags: &[&str]| json(&[&["network", "examples/networks/small.csv"], flags].concat());
    let verified = run(&["--mesh", "8x8", "--verify"]);
    assert_eq!(verified["report"]["verified"], true);
    let dry = run(&["--config", "examples/networks/array.cfg", "--dry"]);
    assert_eq!(verified.to_string().replace(",\"verified\":true", ""), dry.to_string());

    let layers = dry["layers"].as_array().unwrap();
    let each = |field: &'static str| {
        layers.iter().map(move |layer| layer["report"][field].as_u64().unwrap())
    };
    let names = layers.iter().map(|layer| layer["name"].clone());
    assert_eq!(
        Value::from_iter(names),
        serde_json::json!(["stem", "spatial_DP", "pointwise", "classify"])
    );
    assert_eq!(dry["report"]["time"], each("time").sum::<u64>());
    assert_eq!(dry["report"]["registers"], each("registers").max().unwrap());
}

#[test]
fn names_stay_text_in_saved_files() {
    let scratch = Scratch::new();
    scratch.write("net.csv", "Layer,M,N,K,Sparsity\n=1+1,2,2,2,2:4\n\"<b>&,\u{1b}\",2,2,3,1:1\n");
    let (table, notes) =
        finish(&mut scratch.systole("network net.csv --mesh 2x2 -o a.csv -o a.svg"), 0);
    assert!(notes.contains("the sparsity column is ignored") && !table.contains('\u{1b}'));
    let saved = scratch.read("a.csv");
    let rows = csv::Reader::from_reader(saved.as_bytes()).into_records();
    assert_eq!(
        Vec::from_iter(rows.map(|row| row.unwrap()[0].to_owned())),
        ["'=1+1", "<b>&,\u{fffd}", "total"]
    );
    let chart = scratch.read("a.svg");
    let chart = roxmltree::Document::parse(&chart).unwrap();
    assert!(chart.descendants().any(|node| node.text() == Some("<b>&,\u{fffd}")));
}

#[test]
fn a_layer_past_a_limit_is_named_and_leaves_files_whole() {
    let scratch = Scratch::new();
    scratch.write("net.csv", "Layer,M,N,K\nsmall,2,2,2\nhuge,1000000,1000000,2\n");
    scratch.write("a.csv", "kept");
    let (_, error) = finish(&mut scratch.systole("network net.csv --mesh 2x2 -o a.csv"), 2);
    assert!(
        error.starts_with("error: layer `huge`, line 3: ") && error.contains("--max-elements"),
        "{error}"
    );
    assert_eq!(scratch.read("a.csv"), "kept");
}

/// What `network --json` prints for a topology file.
fn costs(text: &str, flags: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("net.csv", text);
    let mut command = scratch.systole(&format!("network net.csv --json {flags}"));
    serde_json::from_str(&finish(&mut command, 0).0).unwrap()
}

#[test]
fn a_second_stride_and_a_batch_are_honoured() {
    let report = |titles: &str, row: &str| {
        let text = format!("{}\n{row}\n", HEADER.replace("Strides", titles));
        costs(&text, "--mesh 4x4 --verify")["report"].clone()
    };
    // 8 x 8 x 15 outputs, each a sum of 36 products.
    let strided = report("Stride height,Stride width", "c,17,17,3,3,4,8,2,1");
    assert_eq!(strided["operations"], 960 * 72);
    assert_eq!(report("Strides,Batch Size", "c,10,10,3,3,4,8,1,4")["operations"], 147_456);
    assert_eq!(report("Strides,Batch", "DP,4,4,3,3,2,1,1,3")["operations"], 3 * 2 * 4 * 18);

    let swapped = HEADER.replace("Strides", "stride_w,stride_h");
    assert_eq!(
        layers(&format!("{swapped}\nc,9,8,3,3,4,5,1,2")),
        ["c convolution.rec [9, 8, 3, 3, 4, 5, 2, 1]"]
    );
    assert_eq!(layers("Batch,Layer,M,N,K\n5,p,2,3,4"), ["p product.rec [10, 3, 4]"]);
}

#[test]
fn what_no_layer_takes_is_noted() {
    let notes = |text: &str| Network::parse("n", text).unwrap().notes;
    assert_eq!(
        notes(&format!("{HEADER}Padding,Empty\nDepthwise1,5,5,3,3,1,1,1,1,,7\nb,5,5,3,3,1,1,1,1")),
        [
            "n: the column `Padding` is ignored",
            "n, line 2: the cells past the end of the header are ignored",
            "n, line 2: this runs as a full convolution; only `DP` in its name makes a layer depthwise",
        ]
    );
    assert_eq!(notes(&format!("{HEADER}\nDepthwise_DP,5,5,3,3,1,1,1,\n")), [""; 0]);
}

#[test]
fn only_a_row_that_is_called_a_total_is_one() {
    let count = |name: &str| layers(&format!("Layer,M,N,K\na,2,3,4\n{name},2,3,4")).len();
    assert_eq!(["total_proj", "sum1", "summary", "sum pool"].map(count), [2; 4]);
    assert_eq!(["Total", "Grand total:", "SUM"].map(count), [1; 3]);
}

#[test]
fn a_dry_run_has_no_limit_on_arrays() {
    let text = "Layer,M,N,K\na,20,20,20\n";
    assert_eq!(costs(text, "--mesh 4x4 --dry --max-elements 10"), costs(text, "--mesh 4x4"));
}

/// The clocks of the best of SCALE-Sim's three dataflows, with time for our last results to leave.
fn best_dataflow([m, n, k]: [u64; 3], [r, c]: [u64; 2]) -> u64 {
    let outputs_stay = m.div_ceil(r) * n.div_ceil(c) * (r + c + k - 2);
    let weights_stay = k.div_ceil(r) * n.div_ceil(c) * (2 * r + c + m - 2);
    let inputs_stay = k.div_ceil(r) * m.div_ceil(c) * (2 * r + c + n - 2);
    outputs_stay.min(weights_stay).min(inputs_stay) + r.max(c) + 2
}

#[test]
fn small_layers_keep_up_with_the_classical_dataflows() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(1));
    for mesh @ [rows, cols] in [[32, 32], [8, 20], [12, 3]] {
        let (mut text, mut products) = (format!("{HEADER}\n"), Vec::new());
        for _ in 0..6 {
            let mut pick = |sizes: &[u64]| *rng.choice(sizes).unwrap();
            let (side, filter, stride) = (pick(&[1, 5, 14]), pick(&[1, 3]), pick(&[1, 2]));
            let (channels, filters) = (pick(&[1, 3, 40, 100]), pick(&[1, 10, 64, 70]));
            let input = stride * (side - 1) + filter;
            text +=
                &format!("layer,{input},{input},{filter},{filter},{channels},{filters},{stride}\n");
            products.push([side * side, filters, filter * filter * channels]);
        }
        scratch.write("net.csv", &text);
        let arguments = format!("network net.csv --mesh {rows}x{cols} --dry --json");
        let costs: Value =
            serde_json::from_str(&finish(&mut scratch.systole(&arguments), 0).0).unwrap();
        for (layer, product) in costs["layers"].as_array().unwrap().iter().zip(products) {
            let time = layer["report"]["total_time"].as_u64().unwrap();
            assert!(time <= best_dataflow(product, mesh), "{product:?} on {mesh:?}: {time}");
        }
    }
}
