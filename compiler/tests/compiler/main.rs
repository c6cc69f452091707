//! Tests of the compiler crate through its public interface.

mod hardware;

#[expect(dead_code, reason = "the simulator's own tests use the rest")]
#[path = "../../../simulator/tests/engines/generate.rs"]
mod generate;
#[path = "../../../simulator/tests/engines/terms.rs"]
mod terms;
