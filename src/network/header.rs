//! Which column of a topology file holds what.

pub(super) const CONVOLUTION: [&str; 7] =
    ["height", "width", "filter height", "filter width", "channels", "filters", "stride"];
pub(super) const PRODUCT: [&str; 3] = ["M", "N", "K"];

/// Columns, counted from 0.
pub(super) struct Header {
    pub(super) titles: Vec<String>,
    pub(super) name: usize,
    /// Those of [`CONVOLUTION`] or of [`PRODUCT`], in that order.
    pub(super) sizes: Vec<usize>,
    /// The stride along a row, if it has a column of its own.
    pub(super) stride_w: Option<usize>,
    pub(super) batch: Option<usize>,
}

impl Header {
    pub(super) fn of(cells: &[String]) -> Option<Self> {
        let words: Vec<String> = cells.iter().map(|cell| cell.to_lowercase()).collect();
        let filled = |count: usize| {
            let titles = words.get(1..=count)?;
            titles
                .iter()
                .all(|word| word.starts_with(char::is_alphabetic))
                .then(|| (1..=count).collect())
        };
        let mut sizes: Vec<usize> = columns(
            &words,
            &["input", "input", "filter", "filter", "channels", "filters", "stride"],
        )
        .or_else(|| {
            columns(&words, &["m", "n", "k"])
                .filter(|at| at.iter().all(|at| *at < CONVOLUTION.len()))
        })
        .or_else(|| filled(CONVOLUTION.len()))?;
        let further = |wanted: &str| {
            (0..words.len()).find(|at| kind(&words[*at]) == wanted && !sizes.contains(at))
        };
        let (mut stride_w, batch) = (further("stride"), further("batch"));
        match (&mut sizes[..], &mut stride_w) {
            // A stride goes with the extent that it is named after, wherever that one stands.
            ([height, .., _, _, _, stride], Some(other)) => {
                let first = axis(&words[*height]).unwrap_or(Axis::Height);
                if axis(&words[*other]) == Some(first)
                    || axis(&words[*stride]).is_some_and(|axis| axis != first)
                {
                    std::mem::swap(stride, other);
                }
            }
            _ => stride_w = None,
        }
        let mut header = Self { titles: cells.to_vec(), name: words.len(), sizes, stride_w, batch };
        let others = || (0..words.len()).filter(|at| !header.reads(*at));
        let is_name = |at: &usize| words[*at].contains("name") || words[*at].contains("layer");
        header.name = others().find(is_name).or(others().next()).unwrap_or(words.len());
        Some(header)
    }

    /// Whether a column says something of a layer.
    pub(super) fn reads(&self, col: usize) -> bool {
        self.sizes.contains(&col)
            || [Some(self.name), self.stride_w, self.batch].contains(&Some(col))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Height,
    Width,
}

fn axis(title: &str) -> Option<Axis> {
    let rest = title.replace("strides", " ").replace("stride", " ");
    rest.split(|c: char| !c.is_alphabetic()).find_map(|word| match word {
        "h" | "y" | "row" | "rows" | "vertical" => Some(Axis::Height),
        "w" | "x" | "col" | "cols" | "horizontal" => Some(Axis::Width),
        _ if word.contains("height") => Some(Axis::Height),
        _ => word.contains("width").then_some(Axis::Width),
    })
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
        _ if has(&["batch"]) && !has(&["norm"]) => "batch",
        _ if has(&["channel"]) => "channels",
        _ if has(&["ofmap", "out"]) => title,
        _ if has(&["height", "width"]) && has(&["filter", "kernel"]) => "filter",
        _ if has(&["height", "width"]) => "input",
        _ if has(&["filter"]) => "filters",
        _ => title,
    }
}
