//! Convolutions and pools, along any number of axes. The host pads their inputs.

use systole_simulator::Number;

use super::Outputs;
use crate::onnx::element::Element;
use crate::onnx::graph::{Graph, Id};
use crate::onnx::moves::{Axis, Border};
use crate::onnx::node::{Call, required, unsupported};
use crate::onnx::reduction::{Fold, Index, Reduction, Subscript};

/// The axes of the batch and the channels come before those that a window slides along.
const SPATIAL: usize = 2;
/// Of a stride, a dilation or a padding, so that nothing overflows.
const GREATEST: i64 = 1 << 20;

/// How a window slides along one axis.
#[derive(Clone, Copy)]
struct Window {
    length: usize,
    taps: usize,
    stride: usize,
    dilation: usize,
    pads: [usize; 2],
    /// The number of its places.
    count: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Padding {
    Given,
    /// So that each stride has a place, with the odd element at the start or at the end.
    Same {
        is_lower: bool,
    },
}

impl Padding {
    fn split(self, total: i64) -> [i64; 2] {
        let half = total.div_euclid(2);
        if self == (Self::Same { is_lower: false }) {
            [half, total - half]
        } else {
            [total - half, half]
        }
    }
}

impl Window {
    /// Those that the attributes describe, with no places yet.
    fn of(call: &mut Call<'_>, x: Id, filter: Option<Id>) -> Result<(Vec<Self>, Padding), String> {
        let shape = call.graph.shape(x);
        let lengths = (shape.get(SPATIAL..).filter(|it| !it.is_empty() && !it.contains(&0)))
            .ok_or_else(|| {
                format!("its input of {shape:?} is not a batch of channels of values")
            })?;
        let rank = lengths.len();
        let stated = sizes(call, "kernel_shape", rank, 1)?;
        let taps = match filter.map(|filter| call.graph.shape(filter)) {
            None => required(stated, "kernel_shape")?,
            Some(filter) if filter.len() != shape.len() || filter.contains(&0) => {
                return Err(format!("filters of {filter:?} do not fit an input of {shape:?}"));
            }
            Some(filter) => match stated {
                Some(stated) if stated != filter[SPATIAL..] => {
                    return Err(format!("`kernel_shape` is {stated:?}, for filters of {filter:?}"));
                }
                _ => filter[SPATIAL..].to_vec(),
            },
        };
        let strides = sizes(call, "strides", rank, 1)?.unwrap_or(vec![1; rank]);
        let dilations = sizes(call, "dilations", rank, 1)?.unwrap_or(vec![1; rank]);
        let pads = sizes(call, "pads", 2 * rank, 0)?.unwrap_or(vec![0; 2 * rank]);
        let padding = match call.text("auto_pad")?.as_deref() {
            None | Some("NOTSET" | "") => Padding::Given,
            Some(_) if pads.iter().any(|&pad| pad > 0) => {
                return Err("it has both `auto_pad` and `pads`".to_owned());
            }
            Some("VALID") => Padding::Given,
            Some("SAME_UPPER") => Padding::Same { is_lower: false },
            Some("SAME_LOWER") => Padding::Same { is_lower: true },
            Some(other) => return Err(unsupported("auto_pad", other)),
        };
        let window = |at: usize| Self {
            length: lengths[at],
            taps: taps[at],
            stride: strides[at],
            dilation: dilations[at],
            pads: [pads[at], pads[rank + at]],
            count: 0,
        };
        Ok(((0..rank).map(window).collect(), padding))
    }

    /// Those of a convolution, or with no filter those of a pool.
    fn sliding(call: &mut Call<'_>, x: Id, filter: Option<Id>) -> Result<Vec<Self>, String> {
        let rounds_up = filter.is_none() && call.flag("ceil_mode", false)?;
        let (mut windows, padding) = Self::of(call, x, filter)?;
        for window in &mut windows {
            let Self { length, stride, pads: [before, after], .. } = *window;
            if padding != Padding::Given {
                window.count = length.div_ceil(stride);
                let total = window.reach().saturating_sub(length);
                window.pads = padding.split(total as i64).map(|pad| pad as usize);
                continue;
            }
            let (padded, span) = (before + length + after, window.span());
            let overhang = if rounds_up { stride - 1 } else { 0 };
            let room = ((padded + overhang).checked_sub(span))
                .ok_or_else(|| format!("a window of {span} does not fit an axis of {padded}"))?;
            window.count = room / stride + 1;
            if rounds_up && (window.count - 1) * stride >= before + length {
                window.count -= 1;
            }
        }
        Ok(windows)
    }

    fn span(self) -> usize {
        (self.taps - 1) * self.dilation + 1
    }

    /// The length that its places cover.
    fn reach(self) -> usize {
        (self.count - 1) * self.stride + self.span()
    }

    /// Adds an axis of places and an index of taps to a reduction, and gives the latter and the
    /// subscript of the padded input.
    fn slide(self, reduction: &mut Reduction) -> (Index, Subscript) {
        let (place, tap) = (reduction.axis(self.count), reduction.index(self.taps));
        let terms = vec![(self.stride, place), (self.dilation, tap)];
        (tap, Subscript { extent: self.reach(), terms })
    }

    /// Whether `ceil_mode` lets its last place reach past the padding.
    fn overhangs(self) -> bool {
        self.reach() > self.pads[0] + self.length + self.pads[1]
    }

    /// The taps at a place that fall on the input.
    fn taps_inside(self, place: usize) -> usize {
        let below = |at: usize| at.saturating_sub(place * self.stride).div_ceil(self.dilation);
        below(self.pads[0] + self.length).min(self.taps) - below(self.pads[0]).min(self.taps)
    }
}

fn sizes(
    call: &mut Call<'_>,
    name: &str,
    count: usize,
    least: i64,
) -> Result<Option<Vec<usize>>, String> {
    match call.integers(name)? {
        Some(list)
            if list.len() != count || list.iter().any(|it| !(least..=GREATEST).contains(it)) =>
        {
            Err(format!("{}: it takes {count} from {least} to {GREATEST}", unsupported(name, list)))
        }
        list => Ok(list.map(|list| list.into_iter().map(|it| it as usize).collect())),
    }
}

/// The part of the input that the windows cover, with its padding.
fn padded(graph: &mut Graph, x: Id, windows: &[Window], fill: Option<Id>) -> Result<Id, String> {
    let mut axes = graph.axes(x);
    for (axis, window) in axes[SPATIAL..].iter_mut().zip(windows) {
        (axis.start, axis.extent) = (-(window.pads[0] as i64), window.reach());
    }
    graph.pick(x, axes, Border::Fill, fill)
}

/// A sum with the axes of the batch and the filters, and its indices: the batch, the group, and
/// within that the filter and the channel.
fn grouped(
    batch: usize,
    groups: usize,
    filters: usize,
    channels: usize,
) -> (Reduction, [Index; 4]) {
    let mut sum = Reduction::new(Fold::Sum);
    let (n, [g, o, c]) = (sum.axis(batch), [groups, filters, channels].map(|it| sum.index(it)));
    sum.axes.push(vec![g, o]);
    (sum, [n, g, o, c])
}

/// The attribute `group`, which must divide `shared`.
fn groups(call: &mut Call<'_>, shared: usize) -> Result<usize, String> {
    let groups = call.integer("group")?.unwrap_or(1);
    (usize::try_from(groups).ok().filter(|&groups| groups > 0 && shared.is_multiple_of(groups)))
        .ok_or_else(|| unsupported("group", groups))
}

/// A value for each channel, or one for all, in a shape that is broadcast along the axes of `like`.
pub(super) fn by_channel(graph: &mut Graph, values: Id, like: Id) -> Result<Id, String> {
    let mut shape = vec![1; graph[like].shape.len().saturating_sub(1).max(1)];
    shape[0] = graph[like].shape.get(1).copied().unwrap_or(1);
    graph.reshape(values, if graph[values].shape.iter().all(|&it| it == 1) { &[] } else { &shape })
}

pub(super) fn biased(graph: &mut Graph, y: Id, bias: Option<Id>) -> Result<Id, String> {
    let Some(bias) = bias else { return Ok(y) };
    let bias = by_channel(graph, bias, y)?;
    graph.map("$0 + $1", &[y, bias])
}

pub(super) fn conv(call: &mut Call<'_>) -> Outputs {
    let operands = call.first()?;
    let y = convolution(call, operands, call.graph.common(&operands)?)?;
    Ok(vec![biased(call.graph, y, call.optional(2))?])
}

/// The sums of a convolution, of the type `element`.
pub(super) fn convolution(
    call: &mut Call<'_>,
    [x, w]: [Id; 2],
    element: Element,
) -> Result<Id, String> {
    let windows = Window::sliding(call, x, Some(w))?;
    let (input, filters) = (call.graph.shape(x), call.graph.shape(w));
    let groups = groups(call, filters[0])?;
    if input[1] != filters[1] * groups {
        return Err(format!("filters of {filters:?} do not fit an input of {input:?}"));
    }
    let (mut sum, [n, g, o, c]) = grouped(input[0], groups, filters[0] / groups, filters[1]);
    let [mut of_w, mut of_x] = [[g, o, c], [n, g, c]].map(|it| it.map(|it| sum.along(it)).to_vec());
    for window in &windows {
        let (tap, subscript) = window.slide(&mut sum);
        of_w.push(sum.along(tap));
        of_x.push(subscript);
    }
    sum.subscripts = vec![of_w, of_x];
    let x = padded(call.graph, x, &windows, None)?;
    call.graph.reduce(sum, &[w, x], element)
}

/// The outputs at `stride * q + p` are, for each phase `p`, a plain convolution with every
/// `stride`th tap of the reversed filter. So no zeros need to go between the inputs.
pub(super) fn conv_transpose(call: &mut Call<'_>) -> Outputs {
    let [x, w] = call.first()?;
    let (windows, padding) = Window::of(call, x, Some(w))?;
    let (input, filters, rank) = (call.graph.shape(x), call.graph.shape(w), windows.len());
    let groups = groups(call, filters[0])?;
    if input[1] != filters[0] {
        return Err(format!("filters of {filters:?} do not fit an input of {input:?}"));
    }
    let extra = sizes(call, "output_padding", rank, 0)?.unwrap_or(vec![0; rank]);
    let stated = sizes(call, "output_shape", rank, 1)?;

    let (mut sum, [n, g, o, c]) = grouped(input[0], groups, filters[1], filters[0] / groups);
    let [mut of_w, mut of_x] = [[g, c, o], [n, g, c]].map(|it| it.map(|it| sum.along(it)).to_vec());
    let (mut w_axes, mut x_axes, mut kept) = (call.graph.axes(w), call.graph.axes(x), Vec::new());
    for (at, window) in windows.iter().enumerate() {
        let Window { length, stride, dilation, pads, .. } = *window;
        let full = (stride * (length - 1) + window.span() + extra[at]) as i64;
        let [before, after] = match (&stated, padding) {
            (Some(stated), _) if stated[at] as i64 > full => [0, full - stated[at] as i64],
            (Some(stated), _) => padding.split(full - stated[at] as i64),
            (None, Padding::Given) => pads.map(|pad| pad as i64),
            (None, _) => padding.split((full - (length * stride) as i64).max(0)),
        };
        if before + after >= full {
            return Err("its padding leaves no output".to_owned());
        }
        kept.push((before, (full - before - after) as usize));

        let (places, taps) =
            (((full - after) as usize).div_ceil(stride), window.span().div_ceil(stride));
        let [q, p, t] = [places, stride, taps].map(|extent| sum.index(extent));
        sum.axes.push(vec![q, p]);
        let (of_filter, of_input) = (&mut w_axes[SPATIAL + at], &mut x_axes[SPATIAL + at]);
        (of_filter.extent, of_filter.spread) = (taps * stride, dilation as i64);
        (of_input.extent, of_input.start) = (places + taps - 1, 1 - taps as i64);
        of_w.extend([sum.along(t), sum.along(p)]);
        of_x.push(Subscript { extent: of_input.extent, terms: vec![(1, q), (1, t)] });
    }

    let (element, bias) = (call.graph.common(&[x, w])?, call.optional(2));
    let graph = &mut *call.graph;
    let (x, w) = (graph.view(x, x_axes)?, graph.view(w, w_axes)?);
    let w = graph.reshape(w, &Vec::from_iter(of_w.iter().map(|it| it.extent)))?;
    let mut reversed = graph.axes(w);
    for taps in reversed[SPATIAL + 1..].iter_mut().step_by(2) {
        (taps.start, taps.step) = (taps.extent as i64 - 1, -1);
    }
    let w = graph.view(w, reversed)?;
    sum.subscripts = vec![of_w, of_x];
    let y = graph.reduce(sum, &[w, x], element)?;
    let y = biased(graph, y, bias)?;
    let mut axes = graph.axes(y);
    for (axis, (start, extent)) in axes[SPATIAL..].iter_mut().zip(kept) {
        *axis = Axis { start, extent, ..*axis };
    }
    Ok(vec![graph.view(y, axes)?])
}

fn pool(graph: &mut Graph, x: Id, windows: &[Window], fold: Fold) -> Result<Id, String> {
    let (mut reduction, element) = (Reduction::new(fold), graph[x].element);
    let kept = [0, 1].map(|axis| reduction.axis(graph[x].shape[axis]));
    let mut subscripts = kept.map(|index| reduction.along(index)).to_vec();
    subscripts.extend(windows.iter().map(|window| window.slide(&mut reduction).1));
    reduction.subscripts.push(subscripts);
    let fill = graph.scalar(element, fold.identity(element));
    let x = padded(graph, x, windows, Some(fill))?;
    graph.reduce(reduction, &[x], element)
}

pub(super) fn max_pool(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    // It concerns only the second output, which is refused.
    call.flag("storage_order", false)?;
    let windows = Window::sliding(call, x, None)?;
    Ok(vec![pool(call.graph, x, &windows, Fold::Max)?])
}

pub(super) fn average_pool(call: &mut Call<'_>) -> Outputs {
    let (x, with_padding) = (call.float_input(0)?, call.flag("count_include_pad", false)?);
    let windows = Window::sliding(call, x, None)?;
    if with_padding && windows.iter().any(|window| window.overhangs()) {
        call.notes.push(
            "a window that reaches past the padding is divided by its whole size, as in the \
             standard's tests; onnxruntime leaves that part out",
        );
    }
    let graph = &mut *call.graph;
    let total = pool(graph, x, &windows, Fold::Sum)?;
    // The number of terms is the product of those along each axis.
    let mut terms = graph.scalar(graph[x].element, 1);
    for (at, window) in windows.iter().enumerate() {
        let taps = |place| if with_padding { window.taps } else { window.taps_inside(place) };
        let is_even = [0, window.count - 1].map(taps) == [window.taps; 2];
        let mut shape = vec![1; windows.len() - at];
        if !is_even {
            graph.check_size(total)?;
            shape[0] = window.count;
        }
        let along =
            graph.constant(graph[x].element, &shape, (0..shape[0]).map(taps).map(Number::from));
        terms = graph.map("$0 * $1", &[terms, along])?;
    }
    Ok(vec![graph.map("$0 / $1", &[total, terms])?])
}
