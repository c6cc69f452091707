//! Reads the two layouts of a SCALE-Sim topology file.

use systole_simulator::Number;

use super::header::{CONVOLUTION, Header, PRODUCT};
use super::{Layer, Network, Shape, printable};
use crate::Error;
use crate::data::excerpt;
use crate::text::{at_lines, note_on};

const LAYOUTS: &str = "`name, H, W, Fh, Fw, channels, filters, stride` or `name, M, N, K`";

/// The largest coefficient of a subscript, which a stride becomes.
const MAX_STRIDE: i64 = 1 << 20;
const MAX_SIZE: i64 = i32::MAX as i64;

/// The words of which the name of a row of totals is made, beside `total` or `sum`.
const BESIDE_TOTALS: [&str; 8] = ["grand", "overall", "of", "all", "the", "layers", "network", ""];
const TOTALS: [&str; 6] = ["total", "totals", "subtotal", "sum", "sums", "summe"];

pub(super) fn parse(origin: &str, text: &str) -> Result<Network, Error> {
    let (mut header, mut layers, mut ignored) = (None, Vec::new(), Ignored::default());
    for (written, line) in text.lines().zip(1..) {
        let wrong = |cause: String| Error::usage(format!("{origin}, line {line}: {cause}"));
        let cells = cells(written);
        match (Header::of(&cells), &header) {
            (Some(new), _) => header = Some(new),
            (None, None)
                if cells.iter().filter(|cell| is_number(cell)).count() >= PRODUCT.len() =>
            {
                return Err(wrong(format!("a header must come before the layers: {LAYOUTS}")));
            }
            // A title.
            (None, None) => {}
            (None, Some(header)) => {
                layers.extend(layer(header, &cells, line).map_err(wrong)?);
                ignored.add(header, &cells, line);
            }
        }
    }
    if layers.is_empty() {
        return Err(Error::usage(format!("{origin}: there is no layer in it; a row is {LAYOUTS}")));
    }
    let mut notes = ignored.notes();
    if ends_with_sums(&layers) {
        let line = layers.pop().map_or(0, |sums| sums.line);
        notes.push(format!("line {line}: this row of totals is no layer, and is skipped"));
    }
    let lines = layers.iter().filter(|layer| seems_depthwise(layer)).map(|layer| layer.line);
    notes.extend(at_lines(
        &lines.collect::<Vec<_>>(),
        "this runs as a full convolution; only `DP` in its name makes a layer depthwise",
    ));
    Ok(Network { layers, notes: notes.iter().map(|note| note_on(origin, note)).collect() })
}

/// The values in a file that no layer takes.
#[derive(Default)]
struct Ignored {
    is_sparse: bool,
    /// As a note calls them.
    columns: Vec<String>,
    /// The lines of rows that are longer than their header.
    long_rows: Vec<usize>,
}

impl Ignored {
    fn add(&mut self, header: &Header, cells: &[String], line: usize) {
        for (col, cell) in cells.iter().enumerate() {
            if cell.is_empty() || (header.reads(col) && col < header.titles.len()) {
                continue;
            }
            let title = header.titles.get(col);
            if is_ratio(cell) || title.is_some_and(|it| it.to_lowercase().contains("spars")) {
                self.is_sparse = true;
                continue;
            }
            let column = match title {
                None if col == header.name || self.long_rows.last() == Some(&line) => continue,
                None => {
                    self.long_rows.push(line);
                    continue;
                }
                Some(title) if title.is_empty() => (col + 1).to_string(),
                Some(title) => format!("`{}`", printable(&excerpt(title))),
            };
            if !self.columns.contains(&column) {
                self.columns.push(column);
            }
        }
    }

    fn notes(self) -> Vec<String> {
        let sparse = "the sparsity column is ignored, and all layers run dense";
        (self.is_sparse.then(|| sparse.to_owned()).into_iter())
            .chain(self.columns.iter().map(|column| format!("the column {column} is ignored")))
            .chain(at_lines(&self.long_rows, "the cells past the end of the header are ignored"))
            .collect()
    }
}

fn seems_depthwise(layer: &Layer) -> bool {
    let name = layer.name.to_lowercase();
    let words = Vec::from_iter(name.split(|c: char| !c.is_alphabetic()));
    matches!(layer.shape, Shape::Convolution { is_depthwise: false, .. })
        && (words.concat().contains("depthwise")
            || words.iter().any(|word| ["dw", "dp", "dwconv"].contains(word)))
}

/// Whether the last row is a spreadsheet's: it is called a total, and has the sum of each column.
fn ends_with_sums(layers: &[Layer]) -> bool {
    let [above @ .., last] = layers else { return false };
    let sizes = |layer: &Layer| match layer.shape {
        Shape::Convolution { sizes, .. } => sizes.to_vec(),
        // M may hold a batch.
        Shape::Product([_, n, k]) => vec![n, k],
    };
    let sum = |at: usize| above.iter().filter_map(|it| sizes(it).get(at).copied()).sum::<i64>();
    let name = last.name.to_lowercase();
    let words = name.split([' ', ':', '(', ')', '*']);
    words.clone().any(|word| TOTALS.contains(&word))
        && words.clone().all(|word| TOTALS.contains(&word) || BESIDE_TOTALS.contains(&word))
        && sizes(last).iter().enumerate().all(|(at, size)| *size == sum(at))
}

/// The trimmed cells of a line, up to the last that is not empty.
fn cells(line: &str) -> Vec<String> {
    let line = line.trim_start_matches('\u{feff}');
    if line.trim_start().starts_with("# ") {
        return Vec::new();
    }
    let split = |separator: u8| -> Vec<String> {
        let mut reader = csv::ReaderBuilder::new();
        let mut reader =
            reader.delimiter(separator).has_headers(false).from_reader(line.as_bytes());
        let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
        // A blank after the separator hides quotes from the reader.
        record.iter().map(|cell| cell.trim().trim_matches(['"', '\'']).trim().to_owned()).collect()
    };
    let mut splits = b",;\t".map(split).into_iter();
    let mut cells = splits.find(|cells| cells.len() > PRODUCT.len()).unwrap_or_else(|| split(b','));
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn is_number(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit() || c == '-') && cell.parse::<Number>().is_ok()
}

/// Whether a cell is a sparsity, such as `2:4`.
fn is_ratio(cell: &str) -> bool {
    cell.split_once(':').is_some_and(|(kept, of)| is_number(kept) && is_number(of))
}

/// Nothing for a row that has only cells in other columns.
fn layer(header: &Header, cells: &[String], line: usize) -> Result<Option<Layer>, String> {
    let cell = |at: usize| cells.get(at).map_or("", String::as_str);
    let name = cell(header.name);
    if name.is_empty() && header.sizes.iter().all(|at| cell(*at).is_empty()) {
        return Ok(None);
    }
    let optional = |column: Option<usize>, what: &str| {
        let cell = column.map(cell).filter(|cell| !cell.is_empty());
        cell.map(|cell| size(cell, what, name)).transpose()
    };
    let size = |at: usize, what: &str| size(cell(header.sizes[at]), what, name);
    let batch = optional(header.batch, "batch size")?.unwrap_or(1);
    let shape = if header.sizes.len() == PRODUCT.len() {
        let [m, n, k] = sizes(PRODUCT, size)?;
        if m * batch > MAX_SIZE {
            return Err(format!("M times the batch size is past the limit on sizes ({MAX_SIZE})"));
        }
        Shape::Product([m * batch, n, k])
    } else {
        let sizes @ [height, width, filter_height, filter_width, .., stride] =
            sizes(CONVOLUTION, size)?;
        let stride_w = optional(header.stride_w, "stride")?.unwrap_or(stride);
        if let Some(stride) = [stride, stride_w].into_iter().find(|it| *it > MAX_STRIDE) {
            return Err(format!("{stride} is past the limit on strides ({MAX_STRIDE})"));
        }
        if filter_height >= height + stride || filter_width >= width + stride_w {
            return Err(format!(
                "a filter of {filter_height} x {filter_width} leaves no output of an input of {height} x {width}"
            ));
        }
        Shape::Convolution { sizes, stride_w, batch, is_depthwise: name.contains("DP") }
    };
    let name = if name.is_empty() { format!("line {line}") } else { name.to_owned() };
    Ok(Some(Layer { name, line, shape }))
}

fn sizes<const N: usize>(
    names: [&str; N],
    size: impl Fn(usize, &str) -> Result<i64, String>,
) -> Result<[i64; N], String> {
    let mut sizes = [0; N];
    for (at, name) in names.into_iter().enumerate() {
        sizes[at] = size(at, name)?;
    }
    Ok(sizes)
}

fn size(cell: &str, what: &str, layer: &str) -> Result<i64, String> {
    let shown = |text: &str| printable(&excerpt(text));
    // `1.000` may be a thousand.
    let is_grouped = cell.rsplit_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
    match cell.parse::<Number>().ok().and_then(|number| number.to_i64()) {
        Some(size @ 1..=MAX_SIZE) if !is_grouped => Ok(size),
        _ if cell.is_empty() => {
            Err(format!("`{}` has no {what}; a row is {LAYOUTS}", shown(layer)))
        }
        _ => Err(format!(
            "the {what} of `{}` must be a whole number from 1 to {MAX_SIZE} in plain digits, not `{}`",
            shown(layer),
            shown(cell)
        )),
    }
}
