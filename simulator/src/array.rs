//! Arrays of numbers, and the named sets of them that a run takes and gives.

use std::borrow::Cow;
use std::fmt;

use crate::random::Random;
use crate::{Number, Type};

/// Fewer random values are drawn at once. They stay in cache, in memory that is soon used again.
const MANY_RANDOM: usize = 1 << 22;

/// A scalar, vector, matrix or higher array of numbers, in row-major order.
#[derive(Clone)]
pub struct Array {
    shape: Vec<usize>,
    pub(crate) storage: Storage,
    ty: Option<Type>,
}

/// Word-sized data stays word-sized, so that a large input costs what it would in C.
#[derive(Clone)]
pub(crate) enum Storage {
    I8(Vec<i8>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    I64(Vec<i64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
    Exact(Vec<Number>),
    Random(Random),
}

macro_rules! words {
    ($($variant:ident($word:ident)),*) => {
        /// Machine words in row-major order, which enter and leave an [`Array`] in bulk.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Words<'a> {
            $(#[doc = concat!("Values of the type `", stringify!($word), "`.")]
            $variant(Cow<'a, [$word]>),)*
        }

        $(impl From<Vec<$word>> for Words<'_> {
            fn from(words: Vec<$word>) -> Self {
                Self::$variant(words.into())
            }
        })*

        impl Array {
            /// [`Self::new`] for a `Vec` of machine words, which is kept as it is.
            pub fn from_words<'a>(shape: Vec<usize>, words: impl Into<Words<'a>>) -> Option<Self> {
                let (length, storage) = match words.into() {
                    $(Words::$variant(words) => (words.len(), Storage::$variant(words.into_owned())),)*
                };
                (element_count(&shape)? == length).then(|| Self::stored(shape, storage))
            }

            /// The values, if they are held as machine words. Those of a word-sized domain are, and
            /// so are exact integers that all fit 64 bits.
            pub fn words(&self) -> Option<Words<'_>> {
                match &self.storage {
                    $(Storage::$variant(words) => Some(Words::$variant(words.into())),)*
                    Storage::Random(random) => Some(Words::I8(random.all().into())),
                    Storage::Exact(_) => None,
                }
            }
        }
    };
}

words!(I8(i8), I16(i16), I32(i32), I64(i64), F32(f32), F64(f64));

impl Storage {
    /// The most compact storage for `values`.
    pub(crate) fn of(values: Vec<Number>) -> Self {
        match values.iter().map(Number::to_i64).collect() {
            Some(words) => Self::I64(words),
            None => Self::Exact(values),
        }
    }
}

impl Array {
    /// An array of the given extents, or `None` if they do not multiply to the number of values.
    pub fn new(shape: Vec<usize>, values: Vec<Number>) -> Option<Self> {
        (element_count(&shape)? == values.len()).then(|| Self::stored(shape, Storage::of(values)))
    }

    pub(crate) fn stored(shape: Vec<usize>, storage: Storage) -> Self {
        Self { shape, storage, ty: None }
    }

    /// The type that was declared for it, if it is the output of a program.
    pub fn element_type(&self) -> Option<Type> {
        self.ty
    }

    /// The same values, known to be of a type.
    #[doc(hidden)]
    #[must_use]
    pub fn typed(self, ty: Option<Type>) -> Self {
        Self { ty, ..self }
    }

    /// An array with no extents and one value.
    pub fn scalar(value: impl Into<Number>) -> Self {
        Self::stored(Vec::new(), Storage::of(vec![value.into()]))
    }

    /// An array with one extent.
    pub fn vector<T: Into<Number>>(values: impl IntoIterator<Item = T>) -> Self {
        let values: Vec<Number> = values.into_iter().map(Into::into).collect();
        Self::stored(vec![values.len()], Storage::of(values))
    }

    /// The matrix whose entries `entry(row, col)` gives.
    pub fn matrix<T: Into<Number>>(
        rows: usize,
        cols: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Self {
        let values = (0..rows * cols).map(|at| entry(at / cols, at % cols).into());
        Self::stored(vec![rows, cols], Storage::of(values.collect()))
    }

    /// Integers in `1..=100` that depend on the seed alone, on every platform.
    ///
    /// They are values of every domain, and never zero, so that most divisions succeed.
    pub fn random(shape: Vec<usize>, seed: u64) -> Self {
        let random = Random::new(seed, shape.iter().product());
        let is_large = random.length >= MANY_RANDOM;
        Self::stored(
            shape,
            if is_large { Storage::Random(random) } else { Storage::I8(random.to_vec()) },
        )
    }

    /// The extents; none for a scalar.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The same values under other extents, or `None` if their product differs.
    pub fn reshaped(self, shape: Vec<usize>) -> Option<Self> {
        (element_count(&shape)? == self.len()).then_some(Self { shape, ..self })
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// Whether some extent is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value at a row-major offset.
    ///
    /// # Panics
    /// If the offset is not below [`Self::len`].
    pub fn at(&self, offset: usize) -> Number {
        match &self.storage {
            Storage::I8(values) => i64::from(values[offset]).into(),
            Storage::I16(values) => i64::from(values[offset]).into(),
            Storage::I32(values) => values[offset].into(),
            Storage::I64(values) => values[offset].into(),
            Storage::F32(values) => f64::from(values[offset]).into(),
            Storage::F64(values) => values[offset].into(),
            Storage::Exact(values) => values[offset].clone(),
            Storage::Random(random) => i64::from(random.at(offset)).into(),
        }
    }

    /// The values in row-major order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Number> + DoubleEndedIterator + '_ {
        (0..self.len()).map(|offset| self.at(offset))
    }
}

/// The product of the extents, unless it overflows.
pub(crate) fn element_count(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1usize, |count, &extent| count.checked_mul(extent))
}

/// An element as a program would write it, such as `A[2, 0]`.
pub fn element_name(name: &str, shape: &[usize], mut offset: usize) -> String {
    let mut subscripts = vec![0; shape.len()];
    for (subscript, &extent) in subscripts.iter_mut().zip(shape).rev() {
        (offset, *subscript) = (offset / extent, offset % extent);
    }
    if shape.is_empty() { name.to_owned() } else { format!("{name}{subscripts:?}") }
}

impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && self.iter().eq(other.iter())
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ", self.shape)?;
        f.debug_list().entries(self.iter()).finish()
    }
}

/// Arrays by name, in the order in which they were added.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Data(Vec<(String, Array)>);

impl Data {
    /// No arrays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an array, replacing any of the same name.
    pub fn insert(&mut self, name: &str, array: Array) {
        match self.0.iter_mut().find(|(known, _)| known == name) {
            Some((_, old)) => *old = array,
            None => self.0.push((name.to_owned(), array)),
        }
    }

    /// [`Self::insert`], for chaining.
    #[must_use]
    pub fn with(mut self, name: &str, array: Array) -> Self {
        self.insert(name, array);
        self
    }

    /// The array of that name.
    pub fn get(&self, name: &str) -> Option<&Array> {
        self.iter().find(|(known, _)| *known == name).map(|(_, array)| array)
    }

    /// The names and their arrays.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Array)> {
        self.0.iter().map(|(name, array)| (name.as_str(), array))
    }
}

/// Panics if there is no array of that name.
impl std::ops::Index<&str> for Data {
    type Output = Array;

    fn index(&self, name: &str) -> &Array {
        self.get(name).unwrap_or_else(|| panic!("no array is named `{name}`"))
    }
}
