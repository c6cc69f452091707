//! Rewrites of the dependence graph. Those of a single window are in [`super::window`].

mod block;
mod fold;
mod localise;
mod merge;
mod reflect;
mod unroll;

pub(crate) use block::block;
pub(super) use merge::merge;
pub(super) use reflect::reflect;
