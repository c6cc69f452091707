//! The same numbers in the many forms that people save them, and files that must be refused.

use std::path::Path;
use std::sync::mpsc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use systole_simulator::{Array, Domain, Number};

use super::cell::Numbers;
use super::*;
use crate::fuzz::fuzz;

/// The matrix in a file, and the notes on it.
pub(super) fn read(bytes: impl AsRef<[u8]>) -> Result<(Array, Vec<String>), String> {
    let (sender, notes) = mpsc::channel();
    let reader = Reader::default().on_note(move |note| sender.send(note.to_owned()).unwrap());
    let array = reader.parse("file", bytes.as_ref(), 2).map_err(|error| error.to_string())?;
    Ok((array, notes.try_iter().collect()))
}

pub(super) fn literal(text: &str) -> Array {
    literal::parse(text, &mut Numbers::new(Reader::MAX_BYTES)).unwrap()
}

#[track_caller]
pub(super) fn all_read_as(expected: &str, files: &[&str]) {
    for file in files {
        assert_eq!(read(file).map(|(array, _)| array), Ok(literal(expected)), "{file:?}");
    }
}

const TABLE: &str = "1, -5/2, 3; 4, 1/8, 6";

#[test]
fn separators_and_decimal_marks() {
    all_read_as(
        TABLE,
        &[
            "1,-2.5,3\n4,0.125,6",
            "1, -2.5, 3\n4,\t0.125,\t6\n",
            "1\t-2.5\t3\n4\t0.125\t6\n",
            "  1  -2.5 3\n\t4 0.125\u{a0}6 \n",
            "1;-2,5;3\n4;0,125;6\n",
            "1;-2.5;3\n4;0.125;6\n",
            "1\t-2,5\t3\n4\t0,125\t6\n",
            "1 -2,5 3\n4 0,125 6\n",
            "1,\"-2,5\",3\n4,\"0,125\",6\n",
            "\"1\", \"-5/2\", \"3\"\n\"4\", \"1/8\", \"6\"\n",
            "sep=;\n1;-2,5;3\n4;0,125;6\n",
            "1,-2.5,3,\n4,0.125,6,,\n",
            "1;-2,5;3;\n;;;\n4;0,125;6;\n",
            ",,,\n,1,-2.5,3\n,4,0.125,6\n",
            "| a | b | c |\n|---|---|---|\n| 1 | -2.5 | 3 |\n| 4 | 0.125 | 6 |\n",
            "1,\u{2212}25e-1,0x3\n\u{ff14},125E-3,6.\n",
        ],
    );
    all_read_as("1234/1000, 2; 3, 4", &["1,234;2\n3;4\n", "1.234;2\n3;4\n"]);
    all_read_as("1+2i, -1i; 1i, 3", &["1 + 2i, -i\ni, 3\n", " (1+2j) (-0-1j)\n (0+1j) (3+0j)\n"]);
}

#[test]
fn titles_headers_labels_and_comments() {
    all_read_as(
        TABLE,
        &[
            "a,b,c\n1,-2.5,3\n4,0.125,6\n",
            "i,j,value\n1,-2.5,3\n4,0.125,6\n",
            "Loads; measured, in kN\n\nx1,x2,x3\n-,kg,m\n1,-2.5,3\n4,0.125,6\n",
            "Table 1\n1 -2.5 3\n4 0.125 6\n",
            "Table 1 revised\nx y z\n1 -2.5 3\n4 0.125 6\n",
            "Sample,1,2024\nx,y,z\n1,-2.5,3\n4,0.125,6\n",
            "x,1/x,2x\n1,-2.5,3\n4,0.125,6\n",
            "2x3 load matrix\n1 -2.5 3\n4 0.125 6\n",
            ",2019,2020,2021\n0,1,-2.5,3\n1,4,0.125,6\n",
            "[m/s]\n1 -2.5 3\n4 0.125 6\n",
            "\"a\nb\",c,d\n1,-2.5,3\n4,0.125,6\n",
            "# it's \"open\n1,-2.5,3 # first\n% 7,8,9\n\n  \n// more\n4,0.125,6\n",
            "a,b,c,\n1,-2.5,3,\n4,0.125,6,\n",
            ",a,b,c\n0,1,-2.5,3\n1,4,0.125,6\n",
            ",0,1,2\n0,1,-2.5,3\n1,4,0.125,6\n",
            ",0,1,2\n17,1,-2.5,3\n5,4,0.125,6\n",
            "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,-2.5,3\n\"2\",4,0.125,6\n",
            "Results\n;a;b;c\n0;1;-2,5;3\n1;4;0,125;6\n",
            "\ta\tb\tc\n0\t1\t-2.5\t3\n1\t4\t0.125\t6\n",
            "#,a,b,c\n1,1,-2.5,3\n2,4,0.125,6\n",
            ",2019,2020,2021\nnorth,1,-2.5,3\nsouth,4,0.125,6\n",
            "name,a,b,c\nfirst row,1,-2.5,3\n2nd row,4,0.125,6\n",
            "\"a\" \"b\" \"c\"\n\"1\" 1 -2.5 3\n\"2\" 4 0.125 6\n",
            "h 1 -2.5 3\ni 4 0.125 6\n",
        ],
    );
    all_read_as("1, 2; 3, 4", &[",0,1\n5,1,2\n7,3,4\n"]);
    all_read_as(
        "1; 2",
        &[
            "x\n1\n2\n",
            "Run 7\n1\n2\n",
            "Title\n\"\"\nx\n1\n\n2\n",
            ",x\n0,1\n1,2\n",
            ",0\n0,1\n1,2\n",
        ],
    );
}

#[test]
fn a_skipped_line_with_figures_is_noted() {
    assert_eq!(
        read("about 5\n1\n2\n").unwrap().1,
        ["file, line 1: taken as a title or a header, not as data"]
    );
    assert!(read("x1,x2\n1,2\n").unwrap().1.is_empty());
}

#[test]
fn encodings_and_line_ends() {
    let text = "Größe,b,c\r\n1,-2.5,3\r\n4,0.125,6\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; _] = [
        marked.clone().into(),
        text.replace('\n', "").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ];
    for file in files {
        assert_eq!(read(&file).map(|(array, _)| array), Ok(literal(TABLE)), "{file:?}");
    }
}

#[test]
fn json_is_read_exactly() {
    all_read_as(
        TABLE,
        &[
            r#"[[1, -2.5, 3], ["4", "1/8", 6e0]]"#,
            r#"{"outputs": {"A": [[1, -2.5, 3], [4, 0.125, 6]]}, "report": {}}"#,
            "// loads\n{\"A\": [[1, -2.5, 3], [4, 0.125, 6]]}",
        ],
    );
    all_read_as(
        "1/10, 123456789012345678901234567891/10",
        &["[[0.1, 12345678901234567890123456789.1]]"],
    );
}

#[test]
fn matrix_market_in_every_form() {
    for (banner, body, expected) in [
        ("matrix array real general", "2 3\n1\n4\n-2.5\n1.25D-1\n3\n6", TABLE),
        ("MATRIX Coordinate Integer General", "%\n\n2 2 3\n2 1 5\n1 2 -1\n2 1 2", "0,-1;7,0"),
        ("matrix coordinate pattern symmetric", "2 2 2\n1 1\n2 1", "1,1;1,0"),
        ("matrix array integer symmetric", "2 2\n1\n2\n3", "1,2;2,3"),
        ("matrix array real skew-symmetric", "3 3\n1\n2\n3", "0,-1,-2;1,0,-3;2,3,0"),
        ("matrix coordinate real skew-symmetric", "2 2 1\n2 1 0.5", "0,-1/2;1/2,0"),
        ("matrix array complex hermitian", "2 2\n1 0\n2 3\n4 0", "1,2-3i;2+3i,4"),
        ("matrix coordinate complex symmetric", "2 2 1\n1 2 2 3", "0,2+3i;2+3i,0"),
        ("vector coordinate real general", "3 1\n2 7", "0;7;0"),
    ] {
        all_read_as(expected, &[&format!("%%MatrixMarket {banner}\n{body}\n")]);
    }
}

#[test]
fn matrix_market_rounds_fractions_and_keeps_them_in_comments() {
    let matrix = literal("-2/3, 1/4, 1e30/3, 1e-5/7");
    let Written { bytes, notes } = Format::MatrixMarket.write(&matrix.clone().into()).unwrap();
    let file = String::from_utf8(bytes).unwrap();
    assert_eq!(
        file,
        "%%MatrixMarket matrix array real general\n\
         % exact 1 1 -2/3\n\
         % exact 1 3 1000000000000000000000000000000/3\n\
         % exact 1 4 1/700000\n\
         1 4\n\
         -0.66666666666666666667\n\
         0.25\n\
         333333333333333333333333333333\n\
         0.0000014285714285714285714\n"
    );
    assert_eq!(notes.len(), 1);
    assert_eq!(read(&file).unwrap().0, matrix);
    let edited = file.replace("-0.66666666666666666667", "5").replace("1 4 1/", "9 9 1/");
    all_read_as("5, 1/4, 1e30/3, 0.0000014285714285714285714", &[&edited]);
}

#[test]
fn matrix_market_keeps_long_numbers_within_its_lines() {
    for (entries, field) in [("7, 9223372036854775807", "integer"), ("7, 1e19", "real")] {
        let file = Format::MatrixMarket.write(&literal(entries).into()).unwrap().bytes;
        assert!(String::from_utf8(file).unwrap().contains(field));
    }
    let long = "123456789".repeat(300);
    let matrix = literal(&format!("-{long}, 1/{long}; {long}/7+{long}i, 1e-900"));
    let file = Format::MatrixMarket.write(&matrix.clone().into()).unwrap().bytes;
    assert!(file.split(|&byte| byte == b'\n').all(|line| line.len() <= 1024));
    assert_eq!(read(&file).unwrap().0, matrix);
}

#[test]
fn infinities_and_nans_read_back_into_floats_alone() {
    let values = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let floats = Reader::default().domain(&Domain::F64);
    for rows in [1, 2, 4] {
        let matrix = Array::matrix(rows, 4 / rows, |row, col| values[row * (4 / rows) + col]);
        for format in [Format::Json, Format::Csv, Format::Tsv, Format::Text, Format::MatrixMarket] {
            let file = format.write(&matrix.clone().into()).unwrap().bytes;
            assert_eq!(floats.parse("file", &file, 2).unwrap(), matrix, "{format:?}");
            assert!(read(&file).unwrap_err().contains("only in a domain of floats"));
        }
    }
}

#[test]
fn text_that_a_spreadsheet_would_run_stays_text() {
    let names: crate::Value = ["=1+2", "@a", "-x", "-5", "a-b"].into_iter().collect();
    assert_eq!(Format::Csv.write(&names).unwrap().bytes, b"'=1+2\n'@a\n'-x\n-5\na-b\n");
    assert_eq!(Format::Csv.write(&literal("-2/3").into()).unwrap().bytes, b"-2/3\n");
}

#[test]
fn columns_are_matched_with_inputs_and_the_others_skipped() {
    let inputs = |table: &str, names: [&str; 2]| {
        let reader = Reader::default().files(vec![("t".to_owned(), table.into())]);
        let data = reader.inputs("t", &names.map(|name| (name, 1)));
        data.map_or_else(
            |error| error.to_string(),
            |data| format!("{:?} {:?}", data["x"], data[names[1]]),
        )
    };
    for table in [
        "X,R,note\n1,2.5,checked\n3,4,\n",
        "Run 7\nnote;x;r\n\"1, 2, 3 or x\";1;2,5\n;3;4\n",
        "x r name\n1 2.5 first row\n3 4 second\n",
        "x,r,\nm,kg,\n1,2.5,a\n3,4,b\n",
        "id,x,r\n7,1,2.5\n8,3,4\n",
        "x,r\n1,2.5,a\n3,4,b\n",
    ] {
        assert_eq!(inputs(table, ["x", "r"]), "[2] [1, 3] [2] [5/2, 4]", "{table}");
    }
    assert_eq!(inputs("X,x\n1,2\n", ["x", "X"]), "[1] [2] [1] [1]");
    assert!(inputs("ab,x\n1,2\n", ["Ab", "aB"]).contains("may be the input `Ab` or `aB`"));
    assert!(inputs("x,r,note\n1,,a\n", ["x", "r"]).contains("line 2, column 2"));
    assert!(inputs("x,note,r\n1,a,7,2\n", ["x", "r"]).contains("the row has 4 cells"));
}

#[test]
fn a_literal_may_be_an_expression() {
    let read = |text, rank| Reader::default().read(text, Wanted::rank(rank));
    assert_eq!(read("(2^10 - 1) * 3", 0).unwrap(), Array::scalar(3069));
    assert_eq!(read("2^5-1,2**3", 1).unwrap(), Array::vector([31, 8]));
    assert!(read("1-5", 1).is_err());
    assert!(read("9^4000000000", 0).is_err());
}

#[test]
fn broken_files_name_the_line_and_the_cause() {
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}");
    let files = [
        "",
        "a,b\n",
        "1,2,3\n\n# note\n4,5\n",
        "1,2\n3,4,5\n",
        "1 2 3\n4 5\n",
        "1,,3\n4,5,6\n",
        ",2,3\n4,5,6\n",
        "1,2,\n4,5,6\n",
        "a,b\n1,\n2,\n",
        "x\n\"\"\n1\n",
        "1,2\n3,1/0\n",
        "1/0\n2\n",
        "NaN,NaN\n1,2\n",
        "#DIV/0!,1\n2,3\n",
        "x,2\n3,4\n",
        "1,x\n3,4\n",
        "a,5kg\nb,6\n",
        "a,1\nb,x\nc,3\n",
        "1,2\nx,y\n3,4\n",
        "1,2\n3,4\nthe end\n",
        "i\n1\n2\n",
        "1,2;3,4\n",
        "1,\"2\n3,4\n",
        "\"1,234\",2\n3,4\n",
        "1.234;2,5\n3;4\n",
        "1.234,5;2\n3;4\n",
        "1e999999999999\n",
        "PK\x03\x04",
        "[[1, 2], [3]]",
        "[[1, 2],\n [3, 4],]",
        "[1, null]",
        "[1, NaN]",
        "[-Infinity]",
        "{\"a\": 1, \"b\": 2}",
        &"[".repeat(100_000),
        &market("array real general\n2 2\n1\n2\n3\n"),
        &market("array real general\n1 1\n1\n2\n"),
        &market("array quaternion general\n1 1\n1\n"),
        &market("array integer general\n1 1\n1.5\n"),
        &market("array complex general\n1 1\n1\n"),
        &market("array real symmetric\n2 3\n"),
        &market("coordinate real general\n2 2\n"),
        &market("coordinate real general\n2 2 1\n0 1 5\n"),
        &market("coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n"),
        &market("coordinate real skew-symmetric\n2 2 1\n1 1 5\n"),
        &market("coordinate real general\n1000000 1000000 0\n"),
    ];
    let entry = |file: &&str| {
        let start: String = file.chars().take(80).collect();
        format!("{start:?}\n    {}\n", read(file).expect_err(&start))
    };
    insta::assert_snapshot!(files.iter().map(entry).collect::<String>());
}

#[test]
fn short_forms_count_towards_the_size_of_a_file() {
    let mut numbers = Numbers::new(1000);
    assert!(numbers.parse("1e600").is_ok());
    assert!(numbers.parse("1e-600").unwrap_err().contains("`max-bytes` raises it"));
}

#[test]
fn literals() {
    for text in [
        "1 -2.5 3; 4 1/8 6",
        "[1, -2.5, 3; 4, .125, 6]",
        "1,-2.5,3;4,1/8,6;",
        "[[1,-2.5,3],[4,\"1/8\",6]]",
    ] {
        assert_eq!(literal(text), literal(TABLE), "{text}");
    }
    assert_eq!(literal("1 + 2i").shape(), [1, 1]);
}

#[test]
fn fuzz_numbers() {
    let seeds = ["-12/34", "1.5e-3", "0xFF/0x10", "1/5 - 2/5i", "(1+2j)", "[1 2; 3 4]", "1,2;3,4"];
    fuzz("numbers", &seeds, &["e", "E+", "0x", "i", "j"], |text| {
        if let Ok(array) = literal::parse(text, &mut Numbers::new(10_000)) {
            assert!(array.iter().all(|number| number.to_string().parse() == Ok(number)));
        }
    });
}

fn read_anything(text: &str) {
    let _ = decode::text(&text.chars().map(|c| c as u8).collect::<Vec<_>>());
    let Ok(text) = decode::text(text.as_bytes()) else { return };
    let _ = Reader::default().max_bytes(10_000).labelled("file", &text);
}

#[test]
fn fuzz_tables() {
    let seeds = [
        "Title 1\n,a,b\n0,1,-2.5\n1,\"4,5\",6\n",
        "sep=;\n# note\nx;y;\n1,5;2;\n;;\n3;4e2;\n",
        "a 1 2 # one\nb 3 4i\n",
        "| i | j |\n|---|---|\n| 1 | 2 |\n",
        "\t0\t1\n0\t1/2\t3\n1\t4\t5\n",
        r#"{"outputs": {"A": [[1, "2/3"], [0.5, 4e1]]}}"#,
    ];
    fuzz(
        "tables",
        &seeds,
        &["\"\"", "sep=", "NaN", "#N/A", "Total", "1.234", "1,234"],
        read_anything,
    );
}

#[test]
fn fuzz_matrix_market() {
    let seeds = [
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 1.5\n3 3 -1D2\n",
        "%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n",
        "%%MatrixMarket vector coordinate pattern general\n4 2\n1\n3\n",
    ];
    let words =
        ["array", "coordinate", "integer", "pattern", "general", "skew-symmetric", "vector"];
    fuzz("matrix-market", &seeds, &words, read_anything);
}

fn numbers() -> impl Strategy<Value = Number> {
    let part = || (-2000..2000, prop::sample::select(&[1, 1, 2, 3, 40, 125, 7007][..]));
    (part(), prop::option::weighted(0.1, part())).prop_map(|((n, d), im)| {
        let im = im.map_or(String::new(), |(n, d): (i32, i32)| format!("{n:+}/{d}i"));
        format!("{n}/{d}{im}").parse().unwrap()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_written_reads_back(rows in 1..5usize, cols in 1..5usize, values in prop::collection::vec(numbers(), 16)) {
        let matrix = Array::matrix(rows, cols, |row, col| values[4 * row + col].clone());
        for name in ["a.json", "a.csv", "a.tsv", "a.txt", "a.mtx"] {
            let file = Format::of(Path::new(name)).unwrap().write(&matrix.clone().into()).unwrap().bytes;
            prop_assert_eq!(read(&file), Ok((matrix.clone(), Vec::new())), "{}", String::from_utf8_lossy(&file));
        }
    }
}
