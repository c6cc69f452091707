//! Writes small ONNX files, by the tags of `onnx.proto`.

use prost::encoding::{WireType, encode_key, encode_varint};

pub(super) const FLOAT: i64 = 1;
pub(super) const UINT8: i64 = 2;
pub(super) const INT8: i64 = 3;
pub(super) const INT64: i64 = 7;

#[derive(Clone, Default)]
struct Message(Vec<u8>);

impl Message {
    fn integer(mut self, tag: u32, value: i64) -> Self {
        encode_key(tag, WireType::Varint, &mut self.0);
        encode_varint(value as u64, &mut self.0);
        self
    }

    fn integers(self, tag: u32, values: &[i64]) -> Self {
        values.iter().fold(self, |message, &value| message.integer(tag, value))
    }

    fn bytes(mut self, tag: u32, bytes: impl AsRef<[u8]>) -> Self {
        encode_key(tag, WireType::LengthDelimited, &mut self.0);
        encode_varint(bytes.as_ref().len() as u64, &mut self.0);
        self.0.extend(bytes.as_ref());
        self
    }
}

impl AsRef<[u8]> for Message {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

fn with(tag: u32, bytes: impl AsRef<[u8]>) -> Message {
    Message::default().bytes(tag, bytes)
}

pub(super) fn raw(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[derive(Clone, Default)]
pub(super) struct Graph(Message);

impl Graph {
    /// Its shape is words, each a number or a name.
    pub(super) fn input(self, name: &str, ty: i64, shape: &str) -> Self {
        let dimension = |word: &str| match word.parse() {
            Ok(extent) => Message::default().integer(1, extent),
            Err(_) => with(2, word),
        };
        let dimensions = shape.split_whitespace().map(dimension);
        let shape = dimensions.fold(Message::default(), |shape, it| shape.bytes(1, it));
        let tensor = with(2, shape).integer(1, ty);
        Self(self.0.bytes(11, with(1, name).bytes(2, with(1, tensor))))
    }

    pub(super) fn stored(self, name: &str, ty: i64, shape: &[i64], raw: &[u8]) -> Self {
        Self(self.0.bytes(5, with(8, name).integers(1, shape).integer(2, ty).bytes(9, raw)))
    }

    pub(super) fn floats(self, name: &str, shape: &[i64], values: &[f32]) -> Self {
        self.stored(name, FLOAT, shape, &raw(values))
    }

    pub(super) fn list(self, name: &str, values: &[i64]) -> Self {
        let raw = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        self.stored(name, INT64, &[values.len() as i64], &raw)
    }

    /// Floats in another file.
    pub(super) fn external(self, name: &str, shape: &[i64], file: &str, offset: usize) -> Self {
        let tensor = with(8, name).integers(1, shape).integer(2, FLOAT).integer(14, 1);
        let tensor = tensor.bytes(13, with(1, "location").bytes(2, file));
        Self(self.0.bytes(5, tensor.bytes(13, with(1, "offset").bytes(2, offset.to_string()))))
    }

    /// A node for each line such as `y = Conv x w pads=1,1 group=2`. A list of one ends in a comma.
    pub(super) fn nodes(self, lines: &str) -> Self {
        let node = |line: &str| {
            let (outputs, call) = line.split_once(" = ").unwrap();
            let mut words = call.split_whitespace();
            let node = with(4, words.next().unwrap());
            let node = outputs.split_whitespace().fold(node, |node, name| node.bytes(2, name));
            words.fold(node, |node, word| match word.split_once('=') {
                Some((name, value)) => node.bytes(5, attribute(name, value)),
                None => node.bytes(1, word),
            })
        };
        Self(lines.lines().fold(self.0, |graph, line| graph.bytes(1, node(line))))
    }

    /// The file, at opset 17.
    pub(super) fn model(self, outputs: &str) -> Vec<u8> {
        let graph = outputs.split(' ').fold(self.0, |graph, name| graph.bytes(12, with(1, name)));
        with(7, graph).bytes(8, Message::default().integer(2, 17)).0
    }
}

fn attribute(name: &str, value: &str) -> Message {
    let numbers = Vec::from_iter(value.split_terminator(',').map(|it| it.parse().unwrap()));
    match value.contains(',') {
        true => with(1, name).integers(8, &numbers).integer(20, 7),
        false => with(1, name).integers(3, &numbers).integer(20, 2),
    }
}
