//! Sums, maxima and minima over affine subscripts: products, convolutions and pools.

use systole_simulator::Number;

use super::element::Element;

/// The place of an index in [`Reduction::extents`].
pub(super) type Index = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fold {
    Sum,
    Max,
    Min,
}

impl Fold {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Max => "max",
            Self::Min => "min",
        }
    }

    /// Its value for no terms.
    pub(super) fn identity(self, element: Element) -> Number {
        let [least, greatest] = element.extremes();
        match self {
            Self::Sum => 0.into(),
            Self::Max => least,
            Self::Min => greatest,
        }
    }
}

/// One axis of an array, and the place on it: a sum of multiples of indices.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Subscript {
    pub(super) extent: usize,
    pub(super) terms: Vec<(usize, Index)>,
}

impl Subscript {
    pub(super) fn is(&self, index: Index) -> bool {
        self.terms == [(1, index)]
    }

    pub(super) fn uses(&self, index: Index) -> bool {
        self.terms.iter().any(|&(_, used)| used == index)
    }
}

/// Folds the products of its operands' elements over the indices that no axis of the result has.
pub(super) struct Reduction {
    pub(super) fold: Fold,
    pub(super) extents: Vec<usize>,
    /// The indices of each axis of the result, the slowest first.
    pub(super) axes: Vec<Vec<Index>>,
    /// For each operand. They may cut its elements into other axes than it has.
    pub(super) subscripts: Vec<Vec<Subscript>>,
}

impl Reduction {
    pub(super) fn new(fold: Fold) -> Self {
        Self { fold, extents: Vec::new(), axes: Vec::new(), subscripts: Vec::new() }
    }

    pub(super) fn index(&mut self, extent: usize) -> Index {
        self.extents.push(extent);
        self.extents.len() - 1
    }

    /// A new index, which is also the next axis of the result.
    pub(super) fn axis(&mut self, extent: usize) -> Index {
        let index = self.index(extent);
        self.axes.push(vec![index]);
        index
    }

    /// The subscript that is just an index.
    pub(super) fn along(&self, index: Index) -> Subscript {
        Subscript { extent: self.extents[index], terms: vec![(1, index)] }
    }

    pub(super) fn shape(&self) -> Vec<usize> {
        let extent = |axis: &Vec<Index>| {
            axis.iter().fold(1usize, |count, &index| count.saturating_mul(self.extents[index]))
        };
        self.axes.iter().map(extent).collect()
    }

    pub(super) fn has_terms(&self) -> bool {
        !self.extents.contains(&0)
    }
}
