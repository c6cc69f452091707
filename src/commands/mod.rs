//! The commands that take a source file, and those about `systole` itself.

pub(crate) mod completions;
