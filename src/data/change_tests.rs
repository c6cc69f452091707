//! Values that a reader could change or drop: each is kept, or gets a note.

use std::sync::mpsc;

use systole_simulator::{Array, Domain, Number};

use super::tests::{all_read_as, literal, read};
use super::{Format, Reader};

#[test]
fn what_may_have_been_a_row_is_noted_with_its_line() {
    for (file, values, note) in [
        ("1,2\n,\n3,4\n", "1,2;3,4", "file, line 2: a row of empty cells is skipped"),
        ("a\tb\n\t\n1\t2\n\t\n3\t4\n", "1,2;3,4", "file, line 2, line 4: a row of empty"),
        ("1;2\n\"\";\"\"\n3;4\n", "1,2;3,4", "file, line 2: a row of empty"),
        ("1\n\n3\n", "1;3", "file, line 2: a row of empty"),
        ("1,2\n#####,7\n3,4\n", "1,2;3,4", "file, line 2: what starts with `##`"),
        ("1\n3\n###\n", "1;3", "file, line 3: what starts with `##`"),
        ("1 ####\n3 ####\n", "1;3", "file, line 1, line 2: what starts with `##`"),
        ("1;1.000\n", "1,1", "file, line 1: the point in `1.000`"),
        ("1\t2\n3\t4.000\n", "1,2;3,4", "file, line 2: the point in `4.000`"),
    ] {
        let (array, notes) = read(file).unwrap();
        assert_eq!(array, literal(values), "{file:?}");
        assert!(notes.len() == 1 && notes[0].starts_with(note), "{file:?}: {notes:?}");
    }
    for plain in ["1,2\n\n3,4\n,\n", "## Loads\n1,2\n", "1.000,2\n", "0.5;1.000\n", "1\n2\n\n"] {
        assert_eq!(read(plain).unwrap().1, [""; 0], "{plain:?}");
    }
}

/// The inputs in a file, and the notes on them.
fn inputs_of(file: &str, domain: Domain) -> (String, Vec<String>) {
    let (sender, notes) = mpsc::channel();
    let reader = Reader::default().domain(&domain).files(vec![("t".to_owned(), file.into())]);
    let reader = reader.on_note(move |note| sender.send(note.to_owned()).unwrap());
    (format!("{:?}", reader.inputs("t", &[("x", 1)]).unwrap()["x"]), notes.try_iter().collect())
}

#[test]
fn named_columns_have_the_same_notes() {
    let (x, notes) = inputs_of("x;name\n1.000;a\n;\n####;b\n2;c\n", Domain::Int);
    assert_eq!(x, "[2] [1, 2]");
    for start in ["t, line 2: the point", "t, line 3: a row of empty", "t, line 4: what starts"] {
        assert_eq!(notes.iter().filter(|note| note.starts_with(start)).count(), 1, "{notes:?}");
    }
}

#[test]
fn an_input_that_wraps_is_noted() {
    assert_eq!(
        inputs_of("x\n127\n200\n-128\n300\n", Domain::I8).1,
        ["the input `x` does not fit `i8`: `x[1]` wraps from 200 to -56, and 1 more wrap too"]
    );
    let ends = r#"{"x": [-9223372036854775808, 9223372036854775808]}"#;
    assert!(inputs_of(ends, Domain::I64).1[0].ends_with("to -9223372036854775808"));
    assert_eq!(inputs_of("x\n200\n", Domain::I16).1, [""; 0]);
}

#[test]
fn a_negative_zero_reads_back_into_floats() {
    let floats = Reader::default().domain(&Domain::F32);
    let matrix = Array::matrix(1, 2, |_, col| [Number::from(-0.0), Number::ZERO][col].clone());
    for format in [Format::Json, Format::Csv, Format::Tsv, Format::Text, Format::MatrixMarket] {
        let file = format.write(&matrix.clone().into()).unwrap().bytes;
        assert_eq!(floats.parse("file", &file, 2).unwrap(), matrix, "{format:?}");
        assert_eq!(read(&file).unwrap().0, literal("0, 0"));
    }
    for file in ["[-0, 0]", "[-0.0, 0.0]", "-0.000e+00 0", "\u{2212}0,0;0"] {
        assert_eq!(floats.parse("file", file.as_bytes(), 2).unwrap(), matrix, "{file}");
    }
}

#[test]
fn old_numpy_writes_a_plus_before_a_minus() {
    all_read_as("3/2-2i, -1-1/10i", &[" (1.5+-2j)  (-1.0e+00+-1.0e-01j)\n", "1.5+-2j,-1+-.1j"]);
    assert!(read("1e+-2j").is_err());
}
