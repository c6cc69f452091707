//! What every form between the equations and the program can do: print itself, and check itself.

use std::fmt::Display;

/// Nothing, or the first invariant that is broken.
pub(crate) type Verdict = Result<(), String>;

pub(crate) trait Form: Display {
    fn verify(&self) -> Verdict;

    /// Runs the verifier in tests and debug builds. Each pass ends with this.
    ///
    /// With symbols for sizes, it could fail to prove what is so. The checker follows then.
    fn check(&self) {
        if cfg!(debug_assertions)
            && !crate::polyhedra::symbols::are_in_use()
            && let Err(flaw) = self.verify()
        {
            panic!("a pass of the compiler broke an invariant: {flaw}\n{self}");
        }
    }
}

pub(crate) fn require(holds: bool, flaw: impl Into<String>) -> Verdict {
    if holds { Ok(()) } else { Err(flaw.into()) }
}
