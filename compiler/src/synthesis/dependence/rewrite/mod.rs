//! Rewrites of the dependence graph. Those of a single window are in [`super::window`].

mod absorb;
mod block;
mod fold;
mod localise;
mod merge;
mod periodic;
mod unite;
mod unroll;

pub(super) use absorb::absorb;
pub(crate) use block::{block, block_factors};
pub(super) use merge::merge;
pub(super) use periodic::fold_periodic_axes;
pub(super) use unite::unite;
