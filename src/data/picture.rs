//! PNG and Netpbm pictures: grey as `[height, width]`, and colour as `[height, width, 3]`.

use std::io::Cursor;

use png::{BitDepth, ColorType, Decoder, Encoder, Limits, Transformations};
use systole_simulator::{Array, Number};

use super::past_file_size;
use crate::text::count;

pub(super) const PNG: &[u8] = b"\x89PNG\r\n\x1a\n";

/// Samples row by row, with the channels of a pixel together.
pub(super) struct Picture {
    height: usize,
    width: usize,
    /// 1 for grey, 3 for colour.
    channels: usize,
    samples: Vec<u16>,
}

impl Picture {
    pub(super) fn from_png(
        bytes: &[u8],
        max_bytes: u64,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let damaged = |error| format!("cannot read the PNG: {error}");
        let limits =
            Limits { bytes: usize::try_from(max_bytes).unwrap_or(usize::MAX).max(1 << 20) };
        let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), limits);
        decoder.set_transformations(Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let info = decoder.read_header_info().map_err(damaged)?;
        let (height, width) = (info.height as usize, info.width as usize);
        let is_grey = matches!(info.color_type, ColorType::Grayscale | ColorType::GrayscaleAlpha);
        let channels = if is_grey { 1 } else { 3 };
        check_size([height, width, channels], max_bytes)?;

        let mut reader = decoder.read_info().map_err(damaged)?;
        let mut frame = vec![0; reader.output_buffer_size().ok_or("the picture is too large")?];
        let layout = reader.next_frame(&mut frame).map_err(damaged)?;
        if (layout.height as usize, layout.width as usize) != (height, width) {
            return Err("its first frame does not fill the picture".to_owned());
        }
        let is_wide = layout.bit_depth == BitDepth::Sixteen;
        let (stored, opaque) = (layout.color_type.samples(), if is_wide { u16::MAX } else { 255 });
        let mut samples = unpack(&frame, is_wide);
        if stored > channels {
            if samples.chunks(stored).any(|pixel| pixel[channels] != opaque) {
                notes.push("its transparency is left out".to_owned());
            }
            samples =
                samples.chunks(stored).flat_map(|pixel| &pixel[..channels]).copied().collect();
        }
        Ok(Self { height, width, channels, samples })
    }

    /// Reads PGM or PPM, with samples in bytes (`P5`, `P6`) or in decimal (`P2`, `P3`).
    pub(super) fn from_netpbm(bytes: &[u8], max_bytes: u64) -> Result<Self, String> {
        let (kind, mut rest) = (bytes[1], &bytes[2..]);
        let [width, height, brightest] = ["width", "height", "greatest value"].map(|what| {
            decimal(&mut rest).ok_or_else(|| format!("the picture's header has no {what}"))
        });
        let (width, height, brightest) = (width?, height?, brightest?);
        if !(1..=65_535).contains(&brightest) {
            return Err(format!("the greatest value must be from 1 to 65535, not {brightest}"));
        }
        let channels = if matches!(kind, b'2' | b'5') { 1 } else { 3 };
        check_size([height, width, channels], max_bytes)?;
        let needed = height * width * channels;
        let mut samples = if kind < b'5' {
            let values = std::iter::from_fn(|| u16::try_from(decimal(&mut rest)?).ok());
            values.collect()
        } else {
            // One blank ends the header, but Windows may have made two of it.
            let is_crlf = rest.starts_with(b"\r\n")
                && rest.len() == 2 + needed * (1 + usize::from(brightest > 255));
            unpack(rest.get(1 + usize::from(is_crlf)..).unwrap_or_default(), brightest > 255)
        };
        // A file of bytes may hold further pictures.
        if samples.len() < needed || (kind < b'5' && samples.len() > needed) {
            let found = count(samples.len(), "sample");
            return Err(format!(
                "a picture of {width} x {height} needs {needed}, but it has {found}"
            ));
        }
        samples.truncate(needed);
        if let Some(at) = samples.iter().position(|&sample| usize::from(sample) > brightest) {
            let (row, col) = (at / channels / width, at / channels % width);
            return Err(format!(
                "the pixel [{row}, {col}] is above the greatest value, {brightest}"
            ));
        }
        Ok(Self { height, width, channels, samples })
    }

    /// A picture in colour whose pixels are all grey serves as a matrix, and a grey one as colour.
    pub(super) fn into_array(self, rank: usize) -> Result<Array, String> {
        let Self { height, width, channels, mut samples } = self;
        if rank < 3 && channels == 3 {
            if samples.chunks(3).any(|pixel| pixel != [pixel[0]; 3]) {
                return Err("the picture is in colour, so it needs an input with the extents \
                            [height, width, 3]; for a matrix, make it grey"
                    .to_owned());
            }
            samples = samples.into_iter().step_by(3).collect();
        } else if rank >= 3 && channels == 1 {
            samples = samples.into_iter().flat_map(|grey| [grey; 3]).collect();
        }
        let shape = if rank < 3 { vec![height, width] } else { vec![height, width, 3] };
        let words: Vec<i32> = samples.into_iter().map(i32::from).collect();
        Array::from_words(shape, words).ok_or_else(|| "the picture is damaged".to_owned())
    }

    /// Rounds the values, and clamps them to a byte.
    pub(super) fn of(array: &Array, notes: &mut Vec<String>) -> Result<Self, String> {
        let (height, width, channels) = match *array.shape() {
            [height, width] if !array.is_empty() => (height, width, 1),
            [height, width, channels @ (1 | 3)] if !array.is_empty() => (height, width, channels),
            ref shape => {
                return Err(format!(
                    "a picture has the extents [height, width] or [height, width, 3], not {shape:?}"
                ));
            }
        };
        let (mut rounded, mut clamped) = (0, 0);
        let sample = |number: Number| {
            let value = number.to_f64().filter(|value| !value.is_nan());
            let value = value.ok_or_else(|| format!("{number} is no brightness"))?;
            let whole = value.round();
            rounded += usize::from(whole != value);
            clamped += usize::from(!(0.0..=255.0).contains(&whole));
            Ok(whole.clamp(0.0, 255.0) as u16)
        };
        let samples = array.iter().map(sample).collect::<Result<_, String>>()?;
        for (values, what) in
            [(rounded, "rounded to whole numbers"), (clamped, "clamped to 0..255")]
        {
            notes.extend((values > 0).then(|| format!("{} {what}", count(values, "value"))));
        }
        Ok(Self { height, width, channels, samples })
    }

    fn bytes(&self) -> Vec<u8> {
        self.samples.iter().map(|&sample| sample as u8).collect()
    }

    pub(super) fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.width as u32, self.height as u32);
        encoder.set_color(if self.channels == 1 { ColorType::Grayscale } else { ColorType::Rgb });
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.bytes())?;
        writer.finish()?;
        Ok(file)
    }

    /// PGM if it is grey, and PPM if it is in colour.
    pub(super) fn to_netpbm(&self) -> Vec<u8> {
        let kind = if self.channels == 1 { 5 } else { 6 };
        [format!("P{kind}\n{} {}\n255\n", self.width, self.height).into_bytes(), self.bytes()]
            .concat()
    }
}

/// Whether a file starts as PGM or PPM does. So does a table with a column called `P2`.
pub(super) fn may_be_netpbm(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'2' | b'3' | b'5' | b'6', next, ..] if next.is_ascii_whitespace() || *next == b'#')
}

/// Whether the bytes are a bitmap, with bits in digits (`P1`) or packed (`P4`).
pub(super) fn is_pbm(bytes: &[u8]) -> bool {
    let [b'P', kind @ (b'1' | b'4'), rest @ ..] = bytes else { return false };
    let (mut rest, is_apart) = (rest, !rest.first().is_some_and(u8::is_ascii_digit));
    let (Some(width), Some(height), true) = (decimal(&mut rest), decimal(&mut rest), is_apart)
    else {
        return false;
    };
    if *kind == b'4' {
        let is_whole = width.div_ceil(8).checked_mul(height) == rest.len().checked_sub(1);
        let is_binary = str::from_utf8(rest).is_err() || rest.contains(&0);
        return is_binary || (is_whole && !is_column(bytes));
    }
    let lines = rest.split(|&byte| byte == b'\n');
    let code = lines.flat_map(|line| line.iter().take_while(|&&byte| byte != b'#'));
    let bits = code.filter(|byte| !byte.is_ascii_whitespace());
    bits.clone().all(|bit| b"01".contains(bit))
        && width.checked_mul(height) == Some(bits.count())
        && !is_column(bytes)
}

/// A column of numbers under a header such as `P2` is a table, even if it spells a picture.
pub(super) fn is_column(bytes: &[u8]) -> bool {
    bytes.is_ascii() && !bytes.iter().any(|byte| b" \t".contains(byte))
}

/// Refuses a huge picture from its header, before any memory is taken for it.
fn check_size([height, width, channels]: [usize; 3], max_bytes: u64) -> Result<(), String> {
    if height == 0 || width == 0 {
        return Err("the picture has no pixels".to_owned());
    }
    match height.checked_mul(width).and_then(|pixels| pixels.checked_mul(channels)) {
        Some(samples) if samples as u64 <= max_bytes => Ok(()),
        _ => Err(format!("a picture of {width} x {height} is {}", past_file_size(max_bytes))),
    }
}

/// Both formats have samples of one byte, or of two with the high one first.
fn unpack(bytes: &[u8], is_wide: bool) -> Vec<u16> {
    match is_wide {
        true => bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect(),
        false => bytes.iter().map(|&byte| byte.into()).collect(),
    }
}

/// Takes the next number, after any blanks and comments.
fn decimal(rest: &mut &[u8]) -> Option<usize> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[rest.iter().position(|byte| b"\r\n".contains(byte))?..].trim_ascii_start();
    }
    let digits;
    (digits, *rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    str::from_utf8(digits).ok()?.parse().ok()
}
