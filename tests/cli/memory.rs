//! A memory behind the mesh: its report, its explanation, and the layers of a network.

use serde_json::Value;

use crate::finish;
use crate::scratch::Scratch;

const HEADER: &str = "name,H,W,R,S,C,M,U,\n";

fn json(scratch: &Scratch, line: &str) -> Value {
    serde_json::from_str(&finish(&mut scratch.systole(&format!("{line} --json")), 0).0).unwrap()
}

fn count(report: &Value, field: &str) -> u64 {
    report[field].as_u64().unwrap_or_else(|| panic!("no {field} in {report}"))
}

fn traffic(report: &Value) -> u64 {
    count(report, "memory_bytes_in") + count(report, "memory_bytes_out")
}

/// A topology file of square convolutions: size, window, channels, filters and stride.
fn topology(layers: &[[u64; 5]]) -> String {
    let row = |[h, r, c, f, u]: &[u64; 5]| format!("layer,{h},{h},{r},{r},{c},{f},{u},\n");
    HEADER.to_owned() + &String::from_iter(layers.iter().map(row))
}

#[test]
fn a_large_product_is_near_its_roofline() {
    let line = "compile examples/matmul.rec -p m=1024,n=1024,p=1024 --domain i8 --quiet \
                --arch examples/accelerator.toml";
    let report = &json(&Scratch::new(), line)["report"];
    assert!(count(report, "elapsed") <= 1_120_000 && traffic(report) <= 8_400_000, "{report}");
}

#[test]
fn a_layer_that_outgrows_the_buffer_keeps_its_values_and_its_dry_report() {
    let scratch = Scratch::new();
    scratch.write("net.csv", topology(&[[9, 3, 32, 48, 1], [21, 3, 8, 24, 2]]));
    let line = "network net.csv --mesh 8x8 --domain i8 --set edge.words=1 \
                --set buffer.bytes=4096 --set memory.bytes_per_clock=2 --set memory.latency=20";
    let [mut run, dry] =
        ["--verify", "--dry"].map(|how| json(&scratch, &format!("{line} {how}"))["report"].take());
    assert_eq!(run.as_object_mut().unwrap().remove("verified"), Some(true.into()));
    assert_eq!(run, dry);
    assert_eq!(count(&dry, "elapsed"), count(&dry, "total_time") + count(&dry, "stalls"));
    assert!(count(&dry, "stalls") > 0 && count(&dry, "edge_stalls") == 0, "{dry}");
    assert!(traffic(&dry) < 3 * count(&dry, "compulsory_bytes") / 2, "{dry}");
}

#[test]
fn a_written_program_that_crowds_an_edge_stalls() {
    let scratch = Scratch::new();
    let program = "program two\ninput a[4, 2], b[4, 2]\noutput c[2]\nmesh isa(1, 2)\nregisters A, B, C\n\
                   for 0 <= t < 4 {\nfeed A.n = a[t, col]\nfeed B.n = b[t, col]\nC := C + A.n * B.n\n}\n\
                   read c[col] = C\n";
    scratch.write("two.isa", program);
    let stalls = [1, 2].map(|words| {
        let line = format!("run two.isa --random 1 --set edge.words={words}");
        count(&json(&scratch, &line)["report"], "stalls")
    });
    assert_eq!(stalls, [4, 0]);
}

#[test]
fn the_explanation_names_what_holds_a_design() {
    let scratch = Scratch::new();
    let sum = "system add(n)\ninput a[n, 4], b[n, 4], c[n, 4]\noutput y[n, 4]\n\
               y[i, j] = a[i, j] + b[i, j] + c[i, j] for 0 <= i < n, 0 <= j < 4\n";
    scratch.write("add.rec", sum);
    let product = "examples/matmul.rec -p m=32,n=32,p=32 --mesh 8x8";
    for (problem, key, limit) in [
        (product, "memory.bytes_per_clock=64", "the mesh"),
        (product, "memory.bytes_per_clock=1", "the memory"),
        ("add.rec -p n=64 --mesh 1x4 --place j", "edge.words=1", "the edges"),
    ] {
        let line = format!("compile {problem} --domain i8 --set {key} --explain");
        let (_, said) = finish(&mut scratch.systole(&line), 0);
        assert!(said.contains(&format!("limit      {limit}:")), "{said}");
        assert!(said.contains("` moves most"), "{said}");
    }
}

#[test]
fn a_configuration_gives_the_buffer_and_the_bandwidth() {
    let scratch = Scratch::new();
    let settings = "ArrayHeight: 8\nArrayWidth: 8\nIfmapSramSzkB: 1\nFilterSramSzkB: 1\n\
                    OfmapSramSzkB: 2\nDataflow: ws\nInterfaceBandwidth: USER\nBandwidth: 2\n";
    scratch.write("a.cfg", settings);
    scratch.write("b.cfg", settings.replace("Bandwidth: 2", "Bandwidth: 2,3"));
    let network = "network examples/networks/small.csv --domain i8 --dry";
    let same = "--mesh 8x8 --set buffer.bytes=4096 --set memory.bytes_per_clock=2";
    let [configured, set] =
        ["--config a.cfg", same].map(|flags| json(&scratch, &format!("{network} {flags}")));
    assert_eq!(configured["layers"], set["layers"]);

    let line = format!("{network} --config a.cfg -o roofline.svg -o bars.svg -o table.csv");
    let (table, notes) = finish(&mut scratch.systole(&line), 0);
    assert!(notes.contains("one buffer of 4096 bytes") && notes.contains("ignored: Dataflow"));
    assert!(["stalls", "bytes in", "energy"].iter().all(|title| table.contains(title)), "{table}");
    assert!(scratch.read("table.csv").contains("stalls,elapsed,memory_bytes_in"));
    assert!(
        ["roofline.svg", "bars.svg"].iter().all(|name| scratch.read(name).contains("pointwise"))
    );

    let (_, notes) = finish(&mut scratch.systole(&format!("{network} --config b.cfg")), 0);
    assert!(notes.contains("the file sets no bandwidth"), "{notes}");
    let (_, refusal) =
        finish(&mut scratch.systole(&format!("{network} --mesh 2x2 -o roofline.svg")), 2);
    assert!(refusal.contains("a roofline needs a memory"), "{refusal}");
}

/// Few filters, few channels, large pictures, and layers that are smaller than the mesh.
fn awkward_layers(seed: u64) -> Vec<[u64; 5]> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let layer = |_| {
        let choices: [&[u64]; 5] = [
            &[0, 1, 6, 27, 111],
            &[1, 3, 3, 5],
            &[1, 3, 4, 16, 40],
            &[1, 2, 3, 16, 33],
            &[1, 1, 2],
        ];
        let [steps, window, channels, filters, stride] =
            choices.map(|all| *rng.choice(all).unwrap());
        [steps * stride + window, window, channels, filters, stride]
    };
    (0..5).map(layer).chain([[66, 3, 3, 16, 1]]).collect()
}

#[test]
fn no_layer_takes_longer_than_the_best_dataflow_of_a_plain_array() {
    let scratch = Scratch::new();
    for (rows, cols) in [(32u64, 32u64), (16, 4), (12, 14)] {
        let layers = awkward_layers(rows);
        scratch.write("net.csv", topology(&layers));
        let costs = json(&scratch, &format!("network net.csv --dry --mesh {rows}x{cols}"));
        for (layer @ &[size, window, channels, n, stride], found) in
            layers.iter().zip(costs["layers"].as_array().unwrap())
        {
            let (m, k) = (((size - window) / stride + 1).pow(2), window * window * channels);
            // SCALE-Sim's clocks: folds of an output-, a weight- and an input-stationary array.
            let dataflows = [(m, n, k), (k, n, m + rows), (k, m, n + rows)].map(|(a, b, steps)| {
                a.div_ceil(rows) * b.div_ceil(cols) * (steps + rows + cols - 2) - 1
            });
            let allowed = dataflows.iter().min().unwrap() + rows.max(cols) + 2;
            let clocks = count(&found["report"], "total_time");
            assert!(clocks <= allowed, "{layer:?} on {rows} x {cols}: {clocks}, {dataflows:?}");
        }
    }
}

#[test]
fn a_layer_does_not_double_its_words_to_save_a_fiftieth() {
    let (scratch, mut close) = (Scratch::new(), 0);
    scratch.write(
        "net.csv",
        topology(&[[58, 3, 64, 64, 1], [30, 3, 128, 128, 1], [16, 3, 64, 96, 1]]),
    );
    let reports = |flags: &str| {
        let costs = json(&scratch, &format!("network net.csv --dry --mesh 32x32 {flags}"));
        let figures =
            |layer: &Value| ["time", "words_in", "words_out"].map(|it| count(&layer["report"], it));
        Vec::from_iter(costs["layers"].as_array().unwrap().iter().map(figures))
    };
    let winners = reports("");
    for place in ["o,i", "o,d", "d,i"] {
        for (rival, winner) in reports(&format!("--place {place}")).into_iter().zip(&winners) {
            let ([time, fed, read], [least, its_fed, its_read]) = (rival, *winner);
            let is_leaner =
                (2 * fed < its_fed || 2 * read < its_read) && fed + read < its_fed + its_read;
            assert!(!is_leaner || 50 * time > 51 * least, "{place}: {rival:?} beside {winner:?}");
            close += usize::from(time < least && read > 2 * its_read);
        }
    }
    assert!(close > 0, "the rule decides none of these layers");
}
