//! Rewrites of the dependence graph. Those of a single window are in [`super::window`].

mod absorb;
mod block;
mod fold;
mod localise;
mod merge;
mod reflect;
mod unroll;

pub(super) use absorb::absorb;
pub(crate) use block::block;
pub(super) use merge::merge;
pub(super) use reflect::reflect;
