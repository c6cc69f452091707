//! NumPy's `.npz` files: a ZIP archive of `.npy` files, stored or deflated.

use std::fmt::Display;
use std::io::Read;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipSliceArchive, ZipSliceEntry};
use systole_simulator::Array;

use super::cell::excerpt;
use super::{npy, past_file_size};

const ENDING: &str = ".npy";

/// Tells it from a workbook, which is a ZIP archive too, by the name of its first member.
pub(super) fn is_npz(bytes: &[u8]) -> bool {
    let name = || {
        let length = u16::from_le_bytes(*bytes.get(26..)?.first_chunk()?);
        bytes.get(30..30 + usize::from(length))
    };
    bytes.starts_with(b"PK\x03\x04") && name().is_some_and(|it| it.ends_with(ENDING.as_bytes()))
}

/// Every array, with its name.
pub(super) fn arrays(bytes: &[u8], max_bytes: u64) -> Result<Vec<(String, Array)>, String> {
    let (archive, mut room) =
        (ZipArchive::from_slice(bytes).map_err(damaged)?, Room::new(max_bytes));
    let members = members(&archive)?.into_iter();
    members.map(|member| member.unpack(&mut room).map(|array| (member.name, array))).collect()
}

/// The array that `record` picks, or else the one called `name`, or else the only one.
pub(super) fn array(
    bytes: &[u8],
    max_bytes: u64,
    record: Option<&str>,
    name: Option<&str>,
) -> Result<Array, String> {
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let members = members(&archive)?;
    let named = members.iter().find(|member| Some(member.name.as_str()) == record.or(name));
    match (named, &members[..], record) {
        (Some(member), ..) | (None, [member], None) => member.unpack(&mut Room::new(max_bytes)),
        _ => {
            let names = Vec::from_iter(members.iter().map(|member| member.name.as_str()));
            Err(format!("pick an array as FILE#NAME from {}", excerpt(&names.join(", "))))
        }
    }
}

fn damaged(error: impl Display) -> String {
    format!("the .npz file is damaged: {error}")
}

/// How much may still be unpacked. The sizes that members declare are not trusted.
struct Room {
    max_bytes: u64,
    left: u64,
}

impl Room {
    fn new(max_bytes: u64) -> Self {
        Self { max_bytes, left: max_bytes.saturating_add(npy::LONGEST_HEADER) }
    }
}

struct Member<'a> {
    name: String,
    method: CompressionMethod,
    entry: ZipSliceEntry<'a>,
}

fn members<'a>(archive: &'a ZipSliceArchive<&[u8]>) -> Result<Vec<Member<'a>>, String> {
    let (mut entries, mut members) = (archive.entries(), Vec::new());
    while let Some(header) = entries.next_entry().map_err(damaged)? {
        let path = String::from_utf8_lossy(header.file_path().as_bytes());
        members.push(Member {
            name: path.strip_suffix(ENDING).unwrap_or(&path).to_owned(),
            method: header.compression_method(),
            entry: archive.get_entry(header.wayfinder()).map_err(damaged)?,
        });
    }
    Ok(members)
}

impl Member<'_> {
    fn unpack(&self, room: &mut Room) -> Result<Array, String> {
        let wrong = |cause: &str| format!("`{}`: {cause}", excerpt(&self.name));
        let unpacked: Box<dyn Read> = match self.method {
            CompressionMethod::STORE => Box::new(self.entry.data()),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(self.entry.data())),
            _ => return Err(wrong("it is neither stored nor deflated, as NumPy would write it")),
        };
        let mut bytes = Vec::new();
        let mut checked = self.entry.verifying_reader(unpacked).take(room.left);
        room.left -= checked.read_to_end(&mut bytes).map_err(damaged)? as u64;
        if room.left == 0 {
            return Err(format!("unpacked, the data is {}", past_file_size(room.max_bytes)));
        }
        if !bytes.starts_with(npy::MAGIC) {
            return Err(wrong("it is no NumPy array"));
        }
        npy::parse(&bytes).map_err(|cause| wrong(&cause))
    }
}
