//! The extents of tensors.

/// No tensor has more elements, so sums and small multiples of extents cannot overflow.
const MOST_ELEMENTS: u64 = 1 << 40;
const MOST_AXES: usize = 32;

pub(super) fn count(shape: &[usize]) -> usize {
    shape.iter().product()
}

pub(super) fn check(shape: &[usize]) -> Result<(), String> {
    if shape.len() > MOST_AXES {
        return Err(format!("a tensor of {} axes is past the limit ({MOST_AXES})", shape.len()));
    }
    let count = shape.iter().try_fold(1usize, |count, &extent| count.checked_mul(extent.max(1)));
    match count {
        Some(count) if count as u64 <= MOST_ELEMENTS => Ok(()),
        _ => Err(format!("a tensor of {shape:?} is past the limit of 2^40 elements")),
    }
}

pub(super) fn of_integers(extents: &[i64]) -> Result<Vec<usize>, String> {
    let shape = extents.iter().map(|&extent| usize::try_from(extent).ok());
    let shape: Vec<_> =
        shape.collect::<Option<_>>().ok_or_else(|| format!("{extents:?} is no shape"))?;
    check(&shape).map(|()| shape)
}

/// The shape that NumPy's broadcasting gives.
pub(super) fn broadcast(a: &[usize], b: &[usize]) -> Result<Vec<usize>, String> {
    let rank = a.len().max(b.len());
    (raised(a, rank).into_iter().zip(raised(b, rank)))
        .map(|pair| match pair {
            (1, extent) | (extent, 1) => Ok(extent),
            (one, other) if one == other => Ok(one),
            _ => Err(format!("the shapes {a:?} and {b:?} do not broadcast")),
        })
        .collect()
}

/// The shape with extents of 1 before it.
pub(super) fn raised(shape: &[usize], rank: usize) -> Vec<usize> {
    [&vec![1; rank.saturating_sub(shape.len())], shape].concat()
}

/// An axis that may be counted from the end.
pub(super) fn axis(axis: i64, rank: usize) -> Result<usize, String> {
    let counted = if axis < 0 { axis + rank as i64 } else { axis };
    (usize::try_from(counted).ok().filter(|&at| at < rank))
        .ok_or_else(|| format!("there is no axis {axis} among {rank}"))
}

/// Several axes, of which none is named twice.
pub(super) fn axes(axes: &[i64], rank: usize) -> Result<Vec<usize>, String> {
    let mut found = Vec::new();
    for &named in axes {
        match axis(named, rank)? {
            at if found.contains(&at) => return Err(format!("{axes:?} names an axis twice")),
            at => found.push(at),
        }
    }
    Ok(found)
}
