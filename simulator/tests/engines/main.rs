//! Holds the engines and machines against each other, and the domains against their definition.

mod agreement;
mod domains;
mod generate;
mod terms;
