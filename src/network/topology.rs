//! Reads the two layouts of a SCALE-Sim topology file.

use systole_simulator::Number;

use super::{Layer, Network, Shape, printable};
use crate::Error;
use crate::data::excerpt;

const CONVOLUTION: [&str; 7] =
    ["height", "width", "filter height", "filter width", "channels", "filters", "stride"];
const PRODUCT: [&str; 3] = ["M", "N", "K"];
const LAYOUTS: &str = "`name, H, W, Fh, Fw, channels, filters, stride` or `name, M, N, K`";

/// The largest coefficient of a subscript, which a stride becomes.
const MAX_STRIDE: i64 = 1 << 20;
const MAX_SIZE: i64 = i32::MAX as i64;

pub(super) fn parse(origin: &str, text: &str) -> Result<Network, Error> {
    let (mut header, mut layers, mut is_sparse) = (None, Vec::new(), false);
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
                layers.extend(header.layer(&cells, line).map_err(wrong)?);
                is_sparse |= cells.iter().skip(1).any(|cell| is_ratio(cell));
            }
        }
        is_sparse |= header.as_ref().is_some_and(|header| header.has_sparsity);
    }
    if layers.is_empty() {
        return Err(Error::usage(format!("{origin}: there is no layer in it; a row is {LAYOUTS}")));
    }
    let mut notes = Vec::new();
    if is_sparse {
        notes.push(format!("{origin}: the sparsity column is ignored, and all layers run dense"));
    }
    if ends_with_sums(&layers) {
        let line = layers.pop().map_or(0, |sums| sums.line);
        notes
            .push(format!("{origin}, line {line}: this row of totals is no layer, and is skipped"));
    }
    Ok(Network { layers, notes })
}

/// Whether the last row is a spreadsheet's, with the sum of each column.
fn ends_with_sums(layers: &[Layer]) -> bool {
    let [above @ .., last] = layers else { return false };
    let sum = |at: usize| {
        above.iter().filter_map(|layer| Some(layer.parameters().get(at)?.1)).sum::<i64>()
    };
    ["total", "sum"].iter().any(|word| last.name.to_lowercase().contains(word))
        && last.parameters().iter().enumerate().all(|(at, (_, size))| *size == sum(at))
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

/// Which columns hold what.
struct Header {
    name: usize,
    /// Those of [`CONVOLUTION`] or of [`PRODUCT`], in that order.
    sizes: Vec<usize>,
    has_sparsity: bool,
}

impl Header {
    fn of(cells: &[String]) -> Option<Self> {
        let words: Vec<String> = cells.iter().map(|cell| cell.to_lowercase()).collect();
        let filled = |count: usize| {
            let titles = words.get(1..=count)?;
            titles
                .iter()
                .all(|word| word.starts_with(char::is_alphabetic))
                .then(|| (1..=count).collect())
        };
        let sizes: Vec<usize> = columns(
            &words,
            &["input", "input", "filter", "filter", "channels", "filters", "stride"],
        )
        .or_else(|| {
            columns(&words, &["m", "n", "k"])
                .filter(|at| at.iter().all(|at| *at < CONVOLUTION.len()))
        })
        .or_else(|| filled(CONVOLUTION.len()))?;
        let others = || (0..words.len()).filter(|at| !sizes.contains(at));
        let is_name = |at: &usize| words[*at].contains("name") || words[*at].contains("layer");
        let name = others().find(is_name).or(others().next()).unwrap_or(words.len());
        Some(Self { name, sizes, has_sparsity: words.iter().any(|word| word.contains("spars")) })
    }

    /// Nothing for a row that has only cells in other columns.
    fn layer(&self, cells: &[String], line: usize) -> Result<Option<Layer>, String> {
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let name = cell(self.name);
        if name.is_empty() && self.sizes.iter().all(|at| cell(*at).is_empty()) {
            return Ok(None);
        }
        let size = |at: usize, what: &str| size(cell(self.sizes[at]), what, name);
        let shape = if self.sizes.len() == PRODUCT.len() {
            Shape::Product(sizes(PRODUCT, size)?)
        } else {
            let sizes @ [height, width, filter_height, filter_width, .., stride] =
                sizes(CONVOLUTION, size)?;
            if stride > MAX_STRIDE {
                return Err(format!("{stride} is past the limit on strides ({MAX_STRIDE})"));
            }
            if filter_height >= height + stride || filter_width >= width + stride {
                return Err(format!(
                    "a filter of {filter_height} x {filter_width} leaves no output of an input of {height} x {width}"
                ));
            }
            if name.contains("DP") { Shape::Depthwise(sizes) } else { Shape::Convolution(sizes) }
        };
        let name = if name.is_empty() { format!("line {line}") } else { name.to_owned() };
        Ok(Some(Layer { name, line, shape }))
    }
}

/// The first free column for each kind of title, if all are there. Heights and widths go by their
/// order, as in SCALE-Sim, some of whose files name them the other way round.
fn columns(titles: &[String], kinds: &[&str]) -> Option<Vec<usize>> {
    let mut found = Vec::new();
    for wanted in kinds {
        found.push(
            (0..titles.len()).find(|at| kind(&titles[*at]) == *wanted && !found.contains(at))?,
        );
    }
    Some(found)
}

fn kind(title: &str) -> &str {
    let has = |words: &[&str]| words.iter().any(|word| title.contains(word));
    match title {
        "h" | "w" => "input",
        "fh" | "fw" => "filter",
        _ if has(&["stride"]) => "stride",
        _ if has(&["channel"]) => "channels",
        _ if has(&["ofmap", "out"]) => title,
        _ if has(&["height", "width"]) && has(&["filter", "kernel"]) => "filter",
        _ if has(&["height", "width"]) => "input",
        _ if has(&["filter"]) => "filters",
        _ => title,
    }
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
