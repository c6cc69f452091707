//! The operations that are only addressing. The host does them, and they take no clocks.

use std::sync::Arc;

use systole_simulator::{Array, Words};

use super::graph::{Graph, Id};
use super::shape;

pub(super) enum Move {
    Reshape,
    /// A second operand is the value of a border that is filled.
    Pick(Vec<Axis>, Border),
    /// Along an axis, at the subscripts in the second operand.
    Gather(usize),
    /// Along an axis.
    Concat(usize),
}

/// An axis of the result. Its place `i` is at `(start + step * i) / spread` on the axis `source`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Axis {
    pub(super) source: usize,
    pub(super) extent: usize,
    pub(super) start: i64,
    pub(super) step: i64,
    /// A quotient that is not whole is beyond the border.
    pub(super) spread: i64,
}

/// What lies beyond the ends of an axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Border {
    Fill,
    Edge,
    Reflect,
    Wrap,
}

impl Axis {
    pub(super) fn whole(source: usize, extent: usize) -> Self {
        Self { source, extent, start: 0, step: 1, spread: 1 }
    }

    /// Where each of its places is, on a source of this length.
    fn places(self, length: i64, border: Border) -> impl Iterator<Item = Option<usize>> {
        (0..self.extent as i64).map(move |place| {
            let spread = self.start + self.step * place;
            let at = (spread % self.spread == 0).then_some(spread / self.spread)?;
            let at = match border {
                _ if (0..length).contains(&at) => at,
                _ if length == 0 => return None,
                Border::Fill => return None,
                Border::Edge => at.clamp(0, length - 1),
                Border::Wrap => at.rem_euclid(length),
                Border::Reflect => {
                    let period = (2 * length - 2).max(1);
                    at.rem_euclid(period).min((-at).rem_euclid(period))
                }
            };
            Some(at as usize)
        })
    }
}

/// For each axis of the result, what each of its places adds to the offset in the source.
type Offsets = Vec<Vec<Option<usize>>>;

enum Copying {
    Pick(Offsets),
    /// The number of rounds, in each of which every part gives its share.
    Interleave(usize),
}

impl Move {
    /// The values of the tensor `id`, which this move makes.
    pub(super) fn apply(
        &self,
        graph: &Graph,
        id: Id,
        values: &dyn Fn(Id) -> Arc<Array>,
    ) -> Result<Arc<Array>, String> {
        let mut parts = Vec::from_iter(graph[id].operands.iter().map(|&operand| values(operand)));
        let from = &graph[graph[id].operands[0]].shape;
        let stride = |axis: usize| shape::count(&from[axis + 1..]);
        let copying = match *self {
            Self::Reshape => return Ok(parts.remove(0)),
            Self::Concat(axis) => Copying::Interleave(shape::count(&from[..axis])),
            Self::Pick(ref axes, border) => {
                let offsets = axes.iter().map(|axis| {
                    let (places, stride) =
                        (axis.places(from[axis.source] as i64, border), stride(axis.source));
                    places.map(|place| Some(place? * stride)).collect()
                });
                Copying::Pick(offsets.collect())
            }
            Self::Gather(axis) => {
                let (length, inner) = (from[axis], stride(axis));
                let every = |count, stride| (0..count).map(|at| Some(at * stride)).collect();
                let chosen = subscripts(&parts.remove(1), length)?;
                Copying::Pick(vec![
                    every(shape::count(&from[..axis]), length * inner),
                    chosen.into_iter().map(|at| Some(at * inner)).collect(),
                    every(inner, 1),
                ])
            }
        };
        macro_rules! in_words {
            ($($kind:ident),*) => {
                match parts[0].words() {
                    $(Some(Words::$kind(_)) => {
                        let parts = parts.iter().filter_map(|part| match part.words() {
                            Some(Words::$kind(words)) => Some(words),
                            _ => None,
                        });
                        Array::from_words(graph.shape(id), copying.run(&Vec::from_iter(parts)))
                    })*
                    _ => None,
                }
            };
        }
        let moved = in_words!(I8, I16, I32, I64, F32, F64);
        Ok(Arc::new(moved.expect("tensors of one type have one kind of word")))
    }
}

/// Places on an axis of this length, which may be counted from its end.
fn subscripts(given: &Array, length: usize) -> Result<Vec<usize>, String> {
    let place = |at: i64| {
        shape::axis(at, length)
            .map_err(|_| format!("the index {at} is outside an axis of {length} elements"))
    };
    given.iter().map(|at| place(at.to_i64().unwrap_or(i64::MAX))).collect()
}

impl Copying {
    fn run<T: Copy + Default>(&self, parts: &[impl AsRef<[T]>]) -> Vec<T> {
        let mut out = Vec::new();
        match *self {
            Self::Pick(ref offsets) => {
                out.reserve_exact(offsets.iter().map(Vec::len).product());
                let fill = parts.get(1).map_or(T::default(), |fill| fill.as_ref()[0]);
                pick(parts[0].as_ref(), fill, offsets, Some(0), &mut out);
            }
            Self::Interleave(rounds) => {
                for round in 0..rounds {
                    for part in parts.iter().map(AsRef::as_ref) {
                        let share = part.len() / rounds;
                        out.extend_from_slice(&part[round * share..][..share]);
                    }
                }
            }
        }
        out
    }
}

fn pick<T: Copy>(
    source: &[T],
    fill: T,
    offsets: &[Vec<Option<usize>>],
    base: Option<usize>,
    out: &mut Vec<T>,
) {
    let Some((axis, inner)) = offsets.split_first() else { return };
    let places = axis.iter().map(|&offset| Some(base? + offset?));
    match inner {
        [] => out.extend(places.map(|place| place.map_or(fill, |at| source[at]))),
        _ => places.for_each(|place| pick(source, fill, inner, place, out)),
    }
}
