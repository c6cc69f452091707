//! The host's checks of what the array has computed.

pub(crate) mod approximate;
pub(crate) mod echelon;
pub(crate) mod gaussian;
mod integral;
pub(crate) mod least_squares;
mod packed;
pub(crate) mod penrose;
