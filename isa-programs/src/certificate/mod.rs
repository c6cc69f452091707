//! The host's exact checks of what the array has computed, in Gaussian integers.

pub(crate) mod gaussian;
pub(crate) mod penrose;
