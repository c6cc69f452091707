//! NumPy's `.npy` files. Word-sized values never become text or big numbers on the way.

use half::f16;
use systole_simulator::{Array, Number, RBig, Type, Words};

use super::cell::excerpt;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy itself reads no more than a sixth of this by default.
pub(super) const LONGEST_HEADER: u64 = 1 << 16;
/// The data starts at a multiple of this.
const ALIGNMENT: usize = 64;

/// What the dictionary at the start of a file says.
struct Header<'a> {
    dtype: &'a str,
    by_columns: bool,
    shape: Vec<usize>,
}

pub(super) fn parse(bytes: &[u8]) -> Result<Array, String> {
    let (header, body) = split(bytes).ok_or("the .npy file ends within its header")?;
    let header = String::from_utf8_lossy(header);
    let Header { dtype, by_columns, shape } = Header::parse(&header)?;
    let is_big_endian = dtype.starts_with('>');
    let kind = dtype.trim_start_matches(['<', '>', '|', '=']);
    let size = match kind {
        "b1" | "i1" | "u1" => 1,
        "i2" | "u2" | "f2" => 2,
        "i4" | "u4" | "f4" => 4,
        "i8" | "u8" | "f8" | "c8" => 8,
        "c16" => 16,
        _ if kind.starts_with('O') => {
            return Err("it is an array of Python objects, which is never read; convert it with \
                        `astype`, or save exact numbers as JSON strings"
                .to_owned());
        }
        _ => {
            let dtype = excerpt(dtype);
            return Err(format!(
                "its type `{dtype}` is no integer, boolean, float or complex number"
            ));
        }
    };
    // Even with no values, the extents are counted through when the array is printed.
    let product =
        |least| shape.iter().try_fold(size, |bytes: usize, &n| bytes.checked_mul(n.max(least)));
    if product(0) != Some(body.len())
        || product(1).is_none_or(|bytes| bytes > body.len().max(1 << 30))
    {
        return Err(format!(
            "its shape {shape:?} does not fit the {} bytes of `{dtype}` that follow",
            body.len()
        ));
    }
    let body = Body { bytes: body, is_big_endian, shape: &shape, by_columns };
    let array = match kind {
        "b1" => body.words(|[byte]| i8::from(byte != 0)),
        "i1" => body.words(i8::from_le_bytes),
        "u1" => body.words(|[byte]| i16::from(byte)),
        "i2" => body.words(i16::from_le_bytes),
        "u2" => body.words(|bytes| i32::from(u16::from_le_bytes(bytes))),
        "i4" => body.words(i32::from_le_bytes),
        "u4" => body.words(|bytes| i64::from(u32::from_le_bytes(bytes))),
        "i8" => body.words(i64::from_le_bytes),
        "u8" => body.unsigned(),
        "f2" => body.words(|bytes| f16::from_le_bytes(bytes).to_f32()),
        "f4" => body.words(f32::from_le_bytes),
        "f8" => body.words(f64::from_le_bytes),
        "c8" => body.complex(
            body.values(|bytes| pair::<8, 4>(bytes, |part| f32::from_le_bytes(part).into())),
        )?,
        _ => body.complex(body.values(|bytes| pair::<16, 8>(bytes, f64::from_le_bytes)))?,
    };
    Ok(array.expect("the length was checked"))
}

/// The header and the data.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let ([version, _], rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    let (length, rest) = rest.split_at_checked(if *version == 1 { 2 } else { 4 })?;
    rest.split_at_checked(length.iter().rfold(0, |length, &byte| length << 8 | usize::from(byte)))
}

impl<'a> Header<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let field = |name: &str| Some(text.split_once(name)?.1.split_once(':')?.1.trim_start());
        if field("descr").is_some_and(|value| value.starts_with('[')) {
            return Err("it is an array of records; save one of its fields".to_owned());
        }
        let header = || {
            let extents = field("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',');
            // Python 2 wrote its long integers as `3L`.
            let extents = extents.map(|n| n.trim().trim_end_matches('L')).filter(|n| !n.is_empty());
            let order = field("fortran_order")?;
            Some(Self {
                dtype: field("descr")?.split(['\'', '"']).nth(1)?,
                by_columns: ["False", "True"].iter().position(|it| order.starts_with(it))? == 1,
                shape: extents.map(|extent| extent.parse().ok()).collect::<Option<_>>()?,
            })
        };
        // NumPy allows 64 dimensions.
        header()
            .filter(|header| header.shape.len() <= 64)
            .ok_or_else(|| format!("its header is damaged: `{}`", excerpt(text)))
    }
}

/// The values as the file has them.
struct Body<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    shape: &'a [usize],
    by_columns: bool,
}

impl Body<'_> {
    /// The values in row-major order. `decode` gets the bytes of each, the lowest first.
    fn values<const SIZE: usize, T>(&self, decode: impl Fn([u8; SIZE]) -> T) -> Vec<T> {
        let words = self.bytes.as_chunks::<SIZE>().0;
        let read = |mut word: [u8; SIZE]| {
            if self.is_big_endian {
                word.reverse();
            }
            decode(word)
        };
        match (self.by_columns && self.shape.len() > 1, self.is_big_endian) {
            (false, false) => words.iter().map(|&word| decode(word)).collect(),
            (false, true) => words.iter().map(|&word| read(word)).collect(),
            (true, _) => (0..words.len()).map(|at| read(words[self.column_major(at)])).collect(),
        }
    }

    fn column_major(&self, mut row_major: usize) -> usize {
        self.shape.iter().rfold(0, |offset, extent| {
            let subscript = row_major % extent;
            row_major /= extent;
            offset * extent + subscript
        })
    }

    fn words<const SIZE: usize, T>(&self, decode: impl Fn([u8; SIZE]) -> T) -> Option<Array>
    where
        Words<'static>: From<Vec<T>>,
    {
        Array::from_words(self.shape.to_vec(), self.values(decode))
    }

    fn unsigned(&self) -> Option<Array> {
        let words = self.values(i64::from_le_bytes);
        if words.iter().all(|&word| word >= 0) {
            return Array::from_words(self.shape.to_vec(), words);
        }
        let numbers = words.into_iter().map(|word| word.cast_unsigned().into());
        Array::new(self.shape.to_vec(), numbers.collect())
    }

    fn complex(&self, pairs: Vec<[f64; 2]>) -> Result<Option<Array>, String> {
        let number = |[first, second]: [f64; 2]| {
            // Reversing the bytes of a pair has also swapped its parts.
            let (re, im) = if self.is_big_endian { (second, first) } else { (first, second) };
            Some(Number::complex(RBig::try_from(re).ok()?, RBig::try_from(im).ok()?))
        };
        let numbers = pairs.into_iter().map(number).collect::<Option<_>>();
        let numbers = numbers.ok_or("a complex number in it has an infinity or a NaN")?;
        Ok(Array::new(self.shape.to_vec(), numbers))
    }
}

fn pair<const BOTH: usize, const ONE: usize>(
    bytes: [u8; BOTH],
    decode: impl Fn([u8; ONE]) -> f64,
) -> [f64; 2] {
    [0, 1].map(|part| decode(bytes.as_chunks().0[part]))
}

/// Words keep their type. Other numbers become doubles, with a note if that rounds any.
pub(super) fn write(array: &Array, notes: &mut Vec<String>) -> Vec<u8> {
    fn file<T: Copy, const SIZE: usize>(
        dtype: &str,
        shape: &[usize],
        words: &[T],
        encode: impl Fn(T) -> [u8; SIZE],
    ) -> Vec<u8> {
        let mut bytes = header(dtype, shape);
        bytes.extend(words.iter().flat_map(|&word| encode(word)));
        bytes
    }
    let (shape, ty) = (array.shape(), array.element_type());
    if ty == Some(Type::Bf16) {
        notes.push("NumPy's files have no `bf16`, so the values are written as `f32`, which holds them all".to_owned());
    }
    match array.words() {
        Some(Words::I16(words)) if ty == Some(Type::U8) => {
            file("|u1", shape, &words, |word| [word as u8])
        }
        Some(Words::I32(words)) if ty == Some(Type::U16) => {
            file("<u2", shape, &words, |word| (word as u16).to_le_bytes())
        }
        Some(Words::I64(words)) if ty == Some(Type::U32) => {
            file("<u4", shape, &words, |word| (word as u32).to_le_bytes())
        }
        Some(Words::F32(words)) if ty == Some(Type::F16) => {
            file("<f2", shape, &words, |word| f16::from_f32(word).to_le_bytes())
        }
        Some(Words::I8(words)) => file("|i1", shape, &words, i8::to_le_bytes),
        Some(Words::I16(words)) => file("<i2", shape, &words, i16::to_le_bytes),
        Some(Words::I32(words)) => file("<i4", shape, &words, i32::to_le_bytes),
        Some(Words::I64(words)) => file("<i8", shape, &words, i64::to_le_bytes),
        Some(Words::F32(words)) => file("<f4", shape, &words, f32::to_le_bytes),
        Some(Words::F64(words)) => file("<f8", shape, &words, f64::to_le_bytes),
        _ => {
            let is_real = array.iter().all(|number| number.is_real());
            let parts = array.iter().flat_map(|number| match number.to_complex() {
                Some((re, im)) if !is_real => vec![re.into(), im.into()],
                _ if is_real => vec![number],
                _ => vec![number, Number::ZERO],
            });
            let mut is_rounded = false;
            let double = |part: Number| {
                let double = part.to_f64().unwrap_or(f64::NAN);
                is_rounded |= Number::from(double).to_rational() != part.to_rational();
                double
            };
            let doubles: Vec<f64> = parts.map(double).collect();
            if is_rounded {
                notes.push("NumPy has no fractions or long integers, so values are rounded to doubles; .json keeps them".to_owned());
            }
            file(if is_real { "<f8" } else { "<c16" }, shape, &doubles, f64::to_le_bytes)
        }
    }
}

fn header(dtype: &str, shape: &[usize]) -> Vec<u8> {
    let extents: String = shape.iter().map(|extent| format!("{extent},")).collect();
    let text = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({extents}), }}");
    let before = MAGIC.len() + 4;
    let length = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before;
    let text = format!("{text:0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
}
