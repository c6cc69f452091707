//! From the bytes that an editor or a spreadsheet saved to plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::foreign;

/// Decodes UTF-8, UTF-16 or Latin-1, drops the byte-order mark, and ends every line with `\n`.
pub(super) fn text(bytes: &[u8]) -> Result<String, String> {
    if let Some(refusal) = foreign::refusal(bytes) {
        return Err(refusal);
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let body = &bytes[mark..];
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text.into_owned(),
        None if encoding == UTF_8 => mixed(body),
        None => return Err(format!("it starts as {}, but is damaged", encoding.name())),
    };
    // DOS editors end a file with Ctrl-Z, and joining files leaves marks in the middle.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    match text.find('\0') {
        Some(at) => {
            let line = 1 + text[..at].matches('\n').count();
            Err(format!(
                "line {line} holds a NUL byte, so it is not text in UTF-8, UTF-16 or Latin-1"
            ))
        }
        None => Ok(text),
    }
}

/// Our files are mostly ASCII, which in UTF-16 leaves every other byte zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.chunks_exact(2).take(256);
    let mostly_zero =
        |half: usize| 2 * pairs().filter(|pair| pair[half] == 0).count() > pairs().len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => declared(bytes).unwrap_or(UTF_8),
    }
}

/// The encoding that an XML declaration names, unless an editor has since saved the file as UTF-8.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.is_ascii_compatible() && str::from_utf8(bytes).is_err()).then_some(encoding)
}

/// Takes the bytes that are not UTF-8 as Latin-1, which also serves a file edited in both.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
