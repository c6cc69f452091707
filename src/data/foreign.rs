//! Formats that are not read, known well enough to be named in the refusal.

use super::picture;

const AS_PNG: &str = "save it as PNG, PGM or PPM";
const AS_NPY: &str = "save its arrays as .npy or .npz";

/// The start of a file, in which `?` is any byte; what the file is; and what to do.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"PK\x03\x04", "a workbook or an archive", "save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook or an archive", "save the sheet as CSV"),
    (b"\x1f\x8b", "compressed", "unpack it first, as with `gunzip`"),
    (b"BZh?1AY&SY", "compressed", "unpack it first, as with `bunzip2`"),
    (b"\xfd7zXZ\0", "compressed", "unpack it first, as with `unxz`"),
    (b"\x28\xb5\x2f\xfd", "compressed", "unpack it first, as with `unzstd`"),
    (b"\xff\xd8\xff", "a JPEG picture", AS_PNG),
    (b"\0\0\0\x0cjP  ", "a JPEG 2000 picture", AS_PNG),
    (b"GIF87a", "a GIF picture", AS_PNG),
    (b"GIF89a", "a GIF picture", AS_PNG),
    (b"BM????\0\0\0\0", "a BMP picture", AS_PNG),
    (b"II*\0", "a TIFF picture", AS_PNG),
    (b"MM\0*", "a TIFF picture", AS_PNG),
    (b"RIFF????WEBP", "a WebP picture", AS_PNG),
    (b"P7\nWIDTH", "a PAM picture", AS_PNG),
    (b"\x89HDF\r\n", "an HDF5 file", AS_NPY),
    (b"MATLAB 5.0 MAT-file", "a MATLAB file", AS_NPY),
    (b"MATLAB 7.3 MAT-file", "a MATLAB file", AS_NPY),
    (b"PAR1\x15", "a Parquet file", "save the table as CSV"),
];

/// Why these bytes are not read, if they are of a known format.
pub(super) fn refusal(bytes: &[u8]) -> Option<String> {
    let starts = |signature: &[u8]| {
        bytes.len() >= signature.len()
            && signature.iter().zip(bytes).all(|(known, byte)| known == byte || *known == b'?')
    };
    let (what, remedy) = match SIGNATURES.iter().find(|(signature, ..)| starts(signature)) {
        Some(&(_, what, remedy)) => (what, remedy),
        None if picture::is_pbm(bytes) => ("a PBM picture", AS_PNG),
        None => return None,
    };
    Some(format!("it is {what}; {remedy}"))
}
