//! The types of a tensor's elements, and the machine words that hold them.

use std::fmt;

use systole_simulator::{Array, Domain, Number, Type, Words, element_name};

/// The names of ONNX's types, by their codes.
const NAMES: &str = "undefined float uint8 int8 uint16 int16 int32 int64 string bool float16 \
    double uint32 uint64 complex64 complex128 bfloat16 float8e4m3fn float8e4m3fnuz float8e5m2 \
    float8e5m2fnuz uint4 int4 float4e2m1 float8e8m0 uint2 int2";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Element {
    /// The cells have it as a `u8` that is 0 or 1.
    Bool,
    Number(Type),
}

impl Element {
    pub(super) const U8: Self = Self::Number(Type::U8);
    pub(super) const I16: Self = Self::Number(Type::I16);
    pub(super) const I32: Self = Self::Number(Type::I32);
    pub(super) const I64: Self = Self::Number(Type::I64);
    pub(super) const F32: Self = Self::Number(Type::F32);
    pub(super) const F64: Self = Self::Number(Type::F64);

    pub(super) fn of_code(code: i64) -> Result<Self, String> {
        let name = usize::try_from(code).ok().and_then(|at| NAMES.split(' ').nth(at));
        Ok(Self::Number(match name.ok_or_else(|| format!("no type has the code {code}"))? {
            "bool" => return Ok(Self::Bool),
            "int8" => Type::I8,
            "uint8" => Type::U8,
            "int16" => Type::I16,
            "uint16" => Type::U16,
            "int32" => Type::I32,
            "uint32" => Type::U32,
            "int64" => Type::I64,
            "float16" => Type::F16,
            "bfloat16" => Type::Bf16,
            "float" => Type::F32,
            "double" => Type::F64,
            other => return Err(format!("the type `{other}` is not supported")),
        }))
    }

    /// The type in a recurrence.
    pub(super) fn ty(self) -> Type {
        match self {
            Self::Bool => Type::U8,
            Self::Number(ty) => ty,
        }
    }

    pub(super) fn is_float(self) -> bool {
        self.ty().is_float()
    }

    pub(super) fn is_half(self) -> bool {
        matches!(self.ty(), Type::F16 | Type::Bf16)
    }

    /// The least and the greatest value.
    pub(super) fn extremes(self) -> [Number; 2] {
        match (self, self.ty().range()) {
            (Self::Bool, _) => [0, 1].map(Number::from),
            (_, Some(range)) => [*range.start(), *range.end()].map(Number::from),
            (_, None) => [f64::NEG_INFINITY, f64::INFINITY].map(Number::from),
        }
    }

    /// Values of this type as an array. Each type has one kind of word, so arrays can be joined.
    pub(super) fn array(self, shape: &[usize], values: impl Iterator<Item = Number>) -> Array {
        let (ty, integer) = (self.ty(), |value: Number| value.to_i64().unwrap_or(0));
        let float = |value: Number| value.to_f64().unwrap_or(f64::NAN);
        let words: Words<'_> = match ty.domain() {
            Domain::I8 => Vec::from_iter(values.map(|value| integer(value) as i8)).into(),
            Domain::I16 => Vec::from_iter(values.map(|value| integer(value) as i16)).into(),
            Domain::I32 => Vec::from_iter(values.map(|value| integer(value) as i32)).into(),
            Domain::I64 => Vec::from_iter(values.map(integer)).into(),
            Domain::F32 => Vec::from_iter(values.map(|value| float(value) as f32)).into(),
            _ => Vec::from_iter(values.map(float)).into(),
        };
        Array::from_words(shape.to_vec(), words).expect("the values fill the shape")
    }

    /// An array whose values are of this type, in the words of [`Self::array`].
    pub(super) fn in_words(self, array: Array) -> Array {
        let is_in_words = matches!(
            (array.words(), self.ty().domain()),
            (Some(Words::I8(_)), Domain::I8)
                | (Some(Words::I16(_)), Domain::I16)
                | (Some(Words::I32(_)), Domain::I32)
                | (Some(Words::I64(_)), Domain::I64)
                | (Some(Words::F32(_)), Domain::F32)
                | (Some(Words::F64(_)), Domain::F64)
        );
        if is_in_words { array } else { self.array(array.shape(), array.iter()) }
    }

    /// The values that a user gave for an input, rounded to this type, unless it cannot hold one.
    pub(super) fn admit(self, name: &str, array: &Array) -> Result<Array, String> {
        let ty = self.ty();
        if let Some(misfit) = array.misfit(name, ty) {
            return Err(misfit);
        }
        if self == Self::Bool
            && let Some(at) = array.iter().position(|value| value.to_f64() > Some(1.0))
        {
            let element = element_name(name, array.shape(), at);
            return Err(format!("`{element}` is {}, and a boolean is 0 or 1", array.at(at)));
        }
        Ok(match array.words() {
            Some(Words::F32(_)) if ty == Type::F32 => array.clone(),
            _ => self.array(array.shape(), array.iter().map(|it| ty.fitted(&it).unwrap_or(it))),
        })
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Bool { "bool" } else { self.ty().name() })
    }
}
