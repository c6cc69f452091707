//! The tables for what lies behind the mesh.

use std::fmt;

use systole_simulator::{MemorySystem, Prices};

use super::entry::{Entry, Flaw};

pub(super) const TABLES: [&str; 4] = ["edge", "buffer", "memory", "energy"];

const MOST: u64 = 1 << 48;
const LONGEST_LATENCY: u64 = 1 << 24;
const LARGEST_BLOCK: u64 = 1 << 20;

pub(super) fn read(system: &mut MemorySystem, table: &Entry) -> Result<(), Flaw> {
    for entry in table.entries()? {
        match (table.key, entry.key) {
            ("edge", "words") => system.edge_words = Some(entry.within(1..=MOST)?),
            ("edge", _) => return Err(entry.unknown("[edge] has `words`")),
            ("buffer", "bytes") => system.buffer_bytes = Some(entry.within(1..=MOST)?),
            ("buffer", "prefetch") => system.prefetch_bytes = Some(entry.within(0..=MOST)?),
            ("buffer", _) => return Err(entry.unknown("[buffer] has `bytes` and `prefetch`")),
            ("memory", "bytes_per_clock") => system.bytes_per_clock = Some(entry.within(1..=MOST)?),
            ("memory", "latency") => system.latency = entry.within(0..=LONGEST_LATENCY)?,
            ("memory", "block") => {
                let bytes =
                    Some(entry.within(1..=LARGEST_BLOCK)?).filter(|it| it.is_power_of_two());
                system.block_bytes = bytes.ok_or_else(|| entry.must_be("a power of two"))?;
            }
            ("memory", _) => {
                return Err(entry.unknown("[memory] has `bytes_per_clock`, `latency` and `block`"));
            }
            (_, "buffer") => system.prices.buffer = Some(entry.price()?),
            (_, key) => {
                let known = fixed_prices(&mut system.prices).into_iter().find(|it| it.0 == key);
                let unknown = "[energy] has `add`, `multiply`, `float_add`, `float_multiply`, \
                               `register`, `hop`, `buffer` and `memory`";
                *known.ok_or_else(|| entry.unknown(unknown))?.1 = entry.price()?;
            }
        }
    }
    Ok(())
}

/// Those whose default depends on nothing.
fn fixed_prices(prices: &mut Prices) -> [(&'static str, &mut f64); 7] {
    [
        ("add", &mut prices.add),
        ("multiply", &mut prices.multiply),
        ("float_add", &mut prices.float_add),
        ("float_multiply", &mut prices.float_multiply),
        ("register", &mut prices.register),
        ("hop", &mut prices.hop),
        ("memory", &mut prices.memory),
    ]
}

pub(super) fn write(system: &MemorySystem, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let channel = [
        ("bytes_per_clock", system.bytes_per_clock),
        ("latency", Some(system.latency)),
        ("block", Some(system.block_bytes)),
    ];
    let buffer = [("bytes", system.buffer_bytes), ("prefetch", system.prefetch_bytes)];
    for (table, keys) in TABLES.iter().zip([&[("words", system.edge_words)][..], &buffer, &channel])
    {
        let lines = keys.iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", (*value)?)));
        if let Some(lines) = lines.reduce(|text, line| text + &line) {
            write!(f, "\n[{table}]\n{lines}")?;
        }
    }
    writeln!(f, "\n[energy]")?;
    let mut prices = system.prices;
    let fixed = fixed_prices(&mut prices).map(|(key, price)| (key, *price));
    let mut all = fixed.into_iter().chain(system.prices.buffer.map(|price| ("buffer", price)));
    all.try_for_each(|(key, price)| writeln!(f, "{key} = {price}"))
}
