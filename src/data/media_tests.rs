//! Sequences, NumPy's arrays and pictures.

use std::io::Write;

use systole_simulator::{Array, Number};

use super::{Format, Reader};
use crate::fuzz::fuzz;

const FASTA: &str = "; made up\r\n>sp|P1|ONE first\r\nGAT\r\ntaca\r\n\r\n>two\r\nCC X\r\n";
const SCORES: &str = "# made up\n   T  G  C  A  *\nT  4  0  1  2 -9\nG  0  5  3 -1 -9\n\
                      C  1  3  6 -2 -9\nA  2 -1 -2  7 -9\n* -9 -9 -9 -9  1\n";

fn reader() -> Reader {
    let files = [("s.fa", FASTA), ("scores", SCORES), ("quote", "> loads\n1\n2\n")];
    Reader::default().files(files.map(|(name, text)| (name.to_owned(), text.into())).to_vec())
}

fn input(reader: &Reader, argument: &str, rank: usize) -> String {
    let array = reader.input(argument, "s", &[("s", rank)]);
    array.map_or_else(|error| error.to_string(), |array| format!("{array:?}"))
}

fn parsed(bytes: &[u8], rank: usize) -> String {
    let array = Reader::default().parse("file", bytes, rank);
    array.map_or_else(|error| error.to_string(), |array| format!("{array:?}"))
}

#[test]
fn letters_are_code_points_or_positions() {
    let (plain, dna) = (reader(), reader().alphabet("ACGT").unwrap());
    let headed = reader().alphabet("scores").unwrap();
    for (reader, argument, expected) in [
        (&plain, "text:aé", "[2] [97, 233]"),
        (&plain, "s.fa#P1", "[7] [71, 65, 84, 84, 65, 67, 65]"),
        (&plain, "quote", "[2] [1, 2]"),
        (&dna, "text:gaTTaca", "[7] [2, 0, 3, 3, 0, 1, 0]"),
        (&dna, "s.fa#sp|P1|ONE", "[7] [2, 0, 3, 3, 0, 1, 0]"),
        (&headed, "s.fa#ONE", "[7] [1, 3, 0, 0, 3, 2, 3]"),
        (&dna, "text:GAX", "`text:GAX`: letter 3: `X` is not in the alphabet ACGT"),
        (&dna, "s.fa#two", "s.fa, line 7, column 4: `X` is not in the alphabet ACGT"),
        (&dna, "s.fa", "s.fa: it has 2 records; pick one as FILE#NAME from sp|P1|ONE, two"),
        (&dna, "s.fa#3", "s.fa: no record is called `3`; it has sp|P1|ONE, two"),
        (&dna, "GAT", "cannot read GAT: no such file; for these letters, write `text:GAT`"),
    ] {
        assert_eq!(input(reader, argument, 1), expected);
    }
    assert!(reader().alphabet("ABA").is_err());
}

#[test]
fn a_substitution_matrix_follows_the_alphabet() {
    assert!(input(&reader(), "scores", 2).starts_with("[5, 5] [4, 0, 1, 2, -9, 0, 5"));
    assert_eq!(input(&reader().alphabet("aG").unwrap(), "scores", 2), "[2, 2] [7, -1, -1, 5]");
    assert!(input(&reader().alphabet("AU").unwrap(), "scores", 2).contains("no scores for"));
}

fn npy(dtype: &str, order: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {dtype}, 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), body].concat()
}

#[test]
fn numpy_arrays_in_either_order_of_bytes_and_of_axes() {
    let complex = [1f32.to_be_bytes(), (-0.5f32).to_be_bytes()].concat();
    for (file, rank, expected) in [
        (npy("'|u1'", "True", "2, 3", &[1, 4, 2, 5, 3, 200]), 2, "[2, 3] [1, 2, 3, 4, 5, 200]"),
        (npy("'>i2'", "False", "2,", &[1, 0, 255, 254]), 1, "[2] [256, -2]"),
        (npy("'|b1'", "False", "2,", &[0, 1]), 1, "[2] [0, 1]"),
        (npy("'<u8'", "False", "", &[255; 8]), 0, "[] [18446744073709551615]"),
        (npy("'<f2'", "False", "2,", &[0, 0xbe, 0, 0x7c]), 1, "[2] [-1.5, inf]"),
        (npy("'>c8'", "False", "", &complex), 0, "[] [1-1/2i]"),
        (npy("'|O'", "False", "1,", &[0; 8]), 1, "Python objects"),
        (npy("[('a', '<i4')]", "False", "1,", &[0; 4]), 1, "array of records"),
        (npy("'<i4'", "False", "99999999999, 99999999999", &[]), 2, "does not fit"),
        (npy("'<i4'", "False", "99999999999, 0", &[]), 2, "does not fit"),
    ] {
        assert!(parsed(&file, rank).contains(expected), "{}", parsed(&file, rank));
    }
}

#[test]
fn binary_files_read_back() {
    for shape in [vec![4, 6], vec![2, 4, 3]] {
        let array = Array::random(shape.clone(), 1);
        for format in [Format::Npy, Format::Png, Format::Netpbm] {
            let written = format.write(&array.clone().into()).unwrap();
            assert_eq!(parsed(&written.bytes, shape.len()), format!("{array:?}"));
            assert!(written.notes.is_empty());
        }
    }
}

#[test]
fn what_does_not_fit_a_file_is_noted() {
    let values = ["-3", "7/3", "300"].map(|text| text.parse::<Number>().unwrap());
    let row = Array::matrix(1, 3, |_, col| values[col].clone()).into();
    let picture = Format::Png.write(&row).unwrap();
    assert_eq!(parsed(&picture.bytes, 2), "[1, 3] [0, 2, 255]");
    assert_eq!(picture.notes, ["1 value rounded to whole numbers", "2 values clamped to 0..255"]);
    assert!(Format::Npy.write(&row).unwrap().notes[0].contains("rounded to doubles"));
}

#[test]
fn netpbm_in_text_and_in_bytes() {
    for (file, expected) in [
        (&b"P2\n# note\n2 1\n999\n7\n999\n"[..], "[1, 2] [7, 999]"),
        (b"P5 2 1 999\n\0\x07\x03\xe7", "[1, 2] [7, 999]"),
        (b"P5\n2 1\n255\n\n ", "[1, 2] [10, 32]"),
        (b"P3 1 1 9 4 4 4", "[1, 1] [4]"),
        (b"P2\n1\n1\n5\n3\n", "[4, 1] [1, 1, 5, 3]"),
        (b"P6 1 1 255\n\x01\x02\x03", "the picture is in colour"),
        (b"P5\n2 2\n255\n\x01", "needs 4, but it has 1 sample"),
        (b"P5\n100000 100000\n255\n\x01", "past the limit on file size"),
    ] {
        assert!(parsed(file, 2).contains(expected), "{}", parsed(file, 2));
    }
}

#[test]
fn a_small_png_that_declares_a_huge_picture_is_refused() {
    let mut file = Vec::new();
    drop(png::Encoder::new(&mut file, 100_000, 100_000).write_header().unwrap());
    assert!(parsed(&file, 2).contains("100000 x 100000 is past the limit"));
}

#[test]
fn fuzz_media() {
    let as_text = |bytes: Vec<u8>| bytes.into_iter().map(char::from).collect::<String>();
    let seeds = [
        FASTA.to_owned(),
        FASTQ.to_owned(),
        "P1 2 2\n0 1 10\n".to_owned(),
        as_text(npz(2)),
        SCORES.to_owned(),
        "P2 # note\n2 2 9\n1 2\n3 4\n".to_owned(),
        "P6\n1 2\n255\nabcdef".to_owned(),
        as_text(npy("'>i2'", "True", "2, 1, 2", b"abcdefgh")),
        as_text(Format::Png.write(&Array::random(vec![2, 2], 1).into()).unwrap().bytes),
    ];
    let reader = Reader::default().max_bytes(10_000).alphabet("ACGT").unwrap();
    fuzz("media", &seeds, &["P5", "c8", "False", ">", "65535"], |text| {
        let bytes: Vec<u8> = text.chars().map(|c| c as u8).collect();
        (1..=3).for_each(|rank| drop(reader.parse("file", &bytes, rank)));
    });
}

#[test]
fn letters_on_one_side_of_a_square_table_serve_both() {
    let dna = Reader::default().alphabet("ACG").unwrap();
    for table in [
        "G A C\n1 2 3\n4 5 6\n7 8 9\n",
        "G 1 2 3\nA 4 5 6\nC 7 8 9\n",
        ",G,A,C\n0,1,2,3\n1,4,5,6\n2,7,8,9\n",
        ",0,1,2\ng,1,2,3\na,4,5,6\nc,7,8,9\n",
    ] {
        let scores = dna.parse("file", table.as_bytes(), 2).unwrap();
        assert_eq!(format!("{scores:?}"), "[3, 3] [5, 6, 4, 8, 9, 7, 2, 3, 1]", "{table}");
    }
    let points = dna.parse("file", b"y,x\n1,2\n3,4\n", 2).unwrap();
    assert_eq!(format!("{points:?}"), "[2, 2] [1, 2, 3, 4]");
}

const FASTQ: &str = "@one first\nGATt\n+\n@#;+\n@two\nAC\nG\n+two\n>I\nI\n";

#[test]
fn fastq_gives_its_letters() {
    let files = [("r.fq", FASTQ), ("cut.fq", &FASTQ[..FASTQ.len() - 2]), ("t", "@home\n+1\n2\n")];
    let files = files.map(|(name, text)| (name.to_owned(), text.into())).to_vec();
    let dna = Reader::default().files(files).alphabet("ACGT").unwrap();
    for (argument, expected) in [
        ("r.fq#one", "[4] [2, 0, 3, 3]"),
        ("r.fq#two", "[3] [0, 1, 2]"),
        ("r.fq", "r.fq: it has 2 records; pick one as FILE#NAME from one, two"),
        (
            "cut.fq#two",
            "cut.fq, line 5: the record does not have one quality for each of its 3 letters",
        ),
        ("t", "[2] [1, 2]"),
    ] {
        assert_eq!(input(&dna, argument, 1), expected);
    }
}

/// An archive of `x`, which is stored, and `y`, which is deflated and has `length` zeros.
fn npz(length: usize) -> Vec<u8> {
    let npy = |array: Array| Format::Npy.write(&array.into()).unwrap().bytes;
    let mut file = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut file);

    let (mut entry, config) = archive.new_file("x.npy").start().unwrap();
    let mut writer = config.wrap(&mut entry);
    writer.write_all(&npy(Array::vector([4, -5]))).unwrap();
    let descriptor = writer.finish().unwrap().1;
    entry.finish(descriptor).unwrap();

    let deflated = archive.new_file("y.npy").compression_method(rawzip::CompressionMethod::DEFLATE);
    let (mut entry, config) = deflated.start().unwrap();
    let mut writer =
        config.wrap(flate2::write::DeflateEncoder::new(&mut entry, Default::default()));
    writer.write_all(&npy(Array::vector(vec![0; length]))).unwrap();
    let (encoder, descriptor) = writer.finish().unwrap();
    encoder.finish().unwrap();
    entry.finish(descriptor).unwrap();
    archive.finish().unwrap();
    file
}

#[test]
fn an_npz_file_holds_inputs_by_name() {
    let reader = |file| Reader::default().max_bytes(10_000).files(vec![("z".to_owned(), file)]);
    let inputs = |file| {
        let data = reader(file).inputs("z", &[("x", 1), ("y", 1)]);
        data.map_or_else(
            |error| error.to_string(),
            |data| format!("{:?} {:?}", data["x"], data["y"]),
        )
    };
    assert_eq!(inputs(npz(1)), "[2] [4, -5] [1] [0]");
    assert!(inputs(npz(20_000)).contains("unpacked, the data is past the limit"));
    let mut damaged = npz(1);
    damaged[165] ^= 1;
    assert!(inputs(damaged).contains("damaged"));
    assert_eq!(input(&reader(npz(1)), "z#x", 1), "[2] [4, -5]");
    assert_eq!(input(&reader(npz(1)), "z", 1), "z: pick an array as FILE#NAME from x, y");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (file, expected) in [
        (&b"\xff\xd8\xff\xe0\0\x10JFIF\0"[..], "a JPEG picture"),
        (b"P1\n2 2\n0 1\n1 0\n", "a PBM picture"),
        (b"P1\n# note\n3 2\n010\n101\n", "a PBM picture"),
        (b"P4\n2 2\n@\x80", "a PBM picture"),
        (b"P4\n8 1\n1", "a PBM picture"),
        (b"GIF89a\x01\0", "a GIF picture"),
        (b"PK\x03\x04\x14\0", "a workbook"),
        (b"P1\n1\n1\n0\n", "[3, 1] [1, 1, 0]"),
        (b"P1\n2 2\n5 1\n", "[2, 2] [2, 2, 5, 1]"),
    ] {
        assert!(parsed(file, 2).contains(expected), "{}", parsed(file, 2));
    }
}
