//! The tensors that a model stores, in its own file or in others beside it.

use std::collections::HashMap;
use std::path::{Component, Path};
use std::sync::Arc;

use systole_simulator::{Array, Type, Words};

use super::element::Element;
use super::{proto, shape};
use crate::data::Reader;

#[derive(Clone, Debug)]
pub(super) struct Weights {
    pub(super) element: Element,
    pub(super) values: Arc<Array>,
}

/// Decodes tensors, and opens each external file once.
pub(super) struct Store<'a> {
    reader: &'a Reader,
    /// That of the model, if it came from a file.
    path: Option<&'a Path>,
    files: HashMap<String, Vec<u8>>,
}

impl<'a> Store<'a> {
    pub(super) fn new(reader: &'a Reader, path: Option<&'a Path>) -> Self {
        Self { reader, path, files: HashMap::new() }
    }

    pub(super) fn decode(&mut self, tensor: &proto::Tensor) -> Result<Weights, String> {
        let element = Element::of_code(tensor.data_type.into())?;
        let shape = shape::of_integers(&tensor.dims)?;
        let (count, width) = (shape::count(&shape), element.ty().bits() as usize / 8);
        let listed = listed_bytes(tensor, element.ty());
        let bytes = match tensor.data_location {
            0 if listed.is_empty() => &tensor.raw_data[..],
            0 => &listed,
            _ => self.external(tensor, count * width)?,
        };
        let found = bytes.len();
        let values = Array::from_words(shape.clone(), words(bytes, element))
            .filter(|_| found % width == 0)
            .ok_or_else(|| {
                format!("it has {found} bytes, and {element}{shape:?} takes {}", count * width)
            })?;
        Ok(Weights { element, values: Arc::new(values) })
    }

    fn external(&mut self, tensor: &proto::Tensor, needed: usize) -> Result<&[u8], String> {
        let entry = |key: &str| {
            let found = tensor.external_data.iter().find(|entry| entry.key == key);
            found.map(|entry| entry.value.as_str())
        };
        let number = |key: &str, default: usize| {
            entry(key).map_or(Ok(default), |text| {
                text.parse().map_err(|_| format!("its {key} `{text}` is no count of bytes"))
            })
        };
        let location = entry("location").ok_or("it is external, but names no file")?;
        let (offset, length) = (number("offset", 0)?, number("length", needed)?);
        if !self.files.contains_key(location) {
            let bytes = self.open(location)?;
            self.files.insert(location.to_owned(), bytes);
        }
        let file = &self.files[location];
        file.get(offset..).and_then(|rest| rest.get(..length)).ok_or_else(|| {
            format!("it takes {length} bytes from {offset} on, and {location} has {}", file.len())
        })
    }

    fn open(&self, location: &str) -> Result<Vec<u8>, String> {
        let model = self.path.ok_or_else(|| {
            format!("it is in the file {location}, so the model must be given by its path")
        })?;
        let outside = || format!("its file {location} is outside the model's folder");
        let descends = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(location).components().all(descends) {
            return Err(outside());
        }
        let folder = Path::new(".").join(model.parent().unwrap_or(model));
        let unreadable = |cause| format!("cannot read its file {location}: {cause}");
        let file = self.reader.resolve(&folder.join(location)).map_err(unreadable)?;
        // A cache of downloads links both files into one other folder.
        let linked = self.reader.resolve(model).ok();
        let is_beside = linked.is_some_and(|model| model.parent() == file.parent());
        if !is_beside && !file.starts_with(self.reader.resolve(&folder).map_err(unreadable)?) {
            return Err(outside());
        }
        self.reader.weights(&file).map_err(unreadable)
    }
}

/// The values of the field for their type, as the raw bytes that could stand in their place.
fn listed_bytes(tensor: &proto::Tensor, ty: Type) -> Vec<u8> {
    let width = ty.bits() as usize / 8;
    match ty {
        Type::F32 => tensor.float_data.iter().flat_map(|it| it.to_le_bytes()).collect(),
        Type::F64 => tensor.double_data.iter().flat_map(|it| it.to_le_bytes()).collect(),
        Type::I64 => tensor.int64_data.iter().flat_map(|it| it.to_le_bytes()).collect(),
        Type::U32 => tensor.uint64_data.iter().flat_map(|&it| (it as u32).to_le_bytes()).collect(),
        _ => (tensor.int32_data.iter())
            .flat_map(|it| it.to_le_bytes().into_iter().take(width))
            .collect(),
    }
}

fn words(bytes: &[u8], element: Element) -> Words<'static> {
    fn each<const N: usize, T>(bytes: &[u8], word: impl Fn([u8; N]) -> T) -> Vec<T> {
        bytes.as_chunks().0.iter().map(|chunk| word(*chunk)).collect()
    }
    match element.ty() {
        _ if element == Element::Bool => each(bytes, |[byte]| i16::from(byte != 0)).into(),
        Type::I8 => each(bytes, i8::from_le_bytes).into(),
        Type::U8 => each(bytes, |[byte]| i16::from(byte)).into(),
        Type::I16 => each(bytes, i16::from_le_bytes).into(),
        Type::U16 => each(bytes, |it| i32::from(u16::from_le_bytes(it))).into(),
        Type::I32 => each(bytes, i32::from_le_bytes).into(),
        Type::U32 => each(bytes, |it| i64::from(u32::from_le_bytes(it))).into(),
        Type::I64 => each(bytes, i64::from_le_bytes).into(),
        Type::F16 => each(bytes, |it| half::f16::from_le_bytes(it).to_f32()).into(),
        Type::Bf16 => each(bytes, |[low, high]| f32::from_le_bytes([0, 0, low, high])).into(),
        Type::F32 => each(bytes, f32::from_le_bytes).into(),
        _ => each(bytes, f64::from_le_bytes).into(),
    }
}
