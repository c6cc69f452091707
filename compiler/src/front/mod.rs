//! From text to a checked system or a `Program`, and from a `Program` back to text.

pub(crate) mod header;
pub(crate) mod isa;
pub(crate) mod laws;
pub(crate) mod lower;
pub(crate) mod rec;
pub(crate) mod sizing;
pub(crate) mod syntax;
pub(crate) mod value;
