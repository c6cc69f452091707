//! Holds the engines and machines against each other, and the domains against their definition.

mod agreement;
mod conversion;
mod domains;
mod generate;
mod host;
mod machines;
mod nests;
mod products;
mod sequences;
mod statics;
mod strands;
mod terms;
mod traces;
