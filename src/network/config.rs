//! Reads the array, its SRAM and its bandwidth from a SCALE-Sim configuration.

use systole_compiler::CompileOptions;
use systole_simulator::{MemorySystem, Setting};

use super::printable;
use crate::Error;
use crate::data::excerpt;
use crate::text::note_on;

const MESH: [&str; 2] = ["ArrayHeight", "ArrayWidth"];
const SRAMS: [&str; 3] = ["IfmapSramSzkB", "FilterSramSzkB", "OfmapSramSzkB"];
const BANDWIDTH: &str = "Bandwidth";
const MODE: &str = "InterfaceBandwidth";
const MOST: u64 = 1 << 32;

/// The rows and columns that `ArrayHeight` and `ArrayWidth` give in the text of a `.cfg` file,
/// which messages call `origin`.
pub fn configured_mesh(origin: &str, text: &str) -> Result<(usize, usize), Error> {
    let config = Config { origin, text };
    Ok((config.needed(MESH[0])? as usize, config.needed(MESH[1])? as usize))
}

/// Sets the mesh, and what the file has of a memory. It gives notes on what is not taken as it is.
pub(super) fn configure(
    origin: &str,
    text: &str,
    compile: &mut CompileOptions,
) -> Result<Vec<String>, Error> {
    compile.mesh = Some(configured_mesh(origin, text)?);
    let (config, mut notes) = (Config { origin, text }, Vec::new());
    let mut used = MESH.to_vec();
    let mut memory = compile.memory.clone().unwrap_or_default();
    // What cannot be used is listed with the other settings that are ignored.
    if let Ok(kilobytes) = SRAMS.iter().map(|key| config.needed(key)).sum::<Result<u64, _>>() {
        memory.buffer_bytes = Some(1024 * kilobytes);
        used.extend(SRAMS);
        notes.push(format!("the three SRAMs become one buffer of {} bytes", 1024 * kilobytes));
    }
    // In the other mode SCALE-Sim works out the bandwidth at which it would never stall.
    let mode = config.values(MODE).last().map(|(_, mode)| mode.to_ascii_uppercase());
    match (mode.as_deref(), config.needed(BANDWIDTH)) {
        (Some("USER"), Ok(rate)) => {
            memory.bytes_per_clock = Some(rate);
            notes.push(format!("one channel of {rate} bytes a clock serves all three operands"));
            used.extend([MODE, BANDWIDTH]);
        }
        (Some("USER"), Err(_)) => notes
            .push(format!("{BANDWIDTH} is not one whole number, so the file sets no bandwidth")),
        (Some("CALC"), _) => used.push(MODE),
        _ => {}
    }
    if memory != MemorySystem::default() {
        compile.memory = Some(memory);
    }
    if !notes.is_empty() && compile.domain.as_ref().is_none_or(|domain| domain.bytes(None) != 1) {
        notes.push(format!(
            "a word of SCALE-Sim is a byte, as it is with {}",
            Setting::new("domain").with("i8")
        ));
    }
    let is_used = |name: &str| used.iter().any(|key| key.eq_ignore_ascii_case(name));
    let ignored =
        config.settings().filter(|(_, name, _)| !is_used(name)).map(|(_, name, _)| shown(name));
    let ignored = Vec::from_iter(ignored);
    notes.extend(
        (!ignored.is_empty())
            .then(|| format!("these settings are ignored: {}", ignored.join(", "))),
    );
    Ok(notes.iter().map(|note| note_on(origin, note)).collect())
}

struct Config<'a> {
    origin: &'a str,
    text: &'a str,
}

impl Config<'_> {
    /// Each with its line, its name and its value.
    fn settings(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        self.text.lines().zip(1..).filter_map(|(written, line)| {
            let (name, value) = written.split(['#', ';']).next()?.split_once([':', '='])?;
            Some((line, name.trim(), value.trim().trim_matches(['"', '\''])))
        })
    }

    fn values(&self, key: &str) -> impl Iterator<Item = (usize, &str)> {
        let named = self.settings().filter(move |(_, name, _)| name.eq_ignore_ascii_case(key));
        named.map(|(line, _, value)| (line, value))
    }

    fn needed(&self, key: &str) -> Result<u64, Error> {
        let mut found = None;
        for (line, value) in self.values(key) {
            let count = value.parse().ok().filter(|count| *count > 0).ok_or_else(|| {
                self.wrong(
                    line,
                    key,
                    &format!("must be a whole number of at least 1, not `{}`", shown(value)),
                )
            })?;
            if count >= MOST {
                return Err(self.wrong(
                    line,
                    key,
                    &format!("is past the limit on settings ({MOST})"),
                ));
            }
            if let Some(first) = found.replace(count).filter(|first| *first != count) {
                return Err(self.wrong(
                    line,
                    key,
                    &format!("is {count} here, but was {first} before"),
                ));
            }
        }
        found.ok_or_else(|| {
            Error::usage(format!("{}: there is no line such as `{key}: 32`", self.origin))
        })
    }

    fn wrong(&self, line: usize, key: &str, cause: &str) -> Error {
        Error::usage(format!("{}, line {line}: {key} {cause}", self.origin))
    }
}

fn shown(text: &str) -> String {
    printable(&excerpt(text))
}
