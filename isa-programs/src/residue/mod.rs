//! Exact rational and complex arithmetic in residue codes.
//!
//! A number is held as its images under several primes or prime powers, its *channels*, which
//! need no carries between them. Only the final result must be small: if the moduli that are
//! still usable multiply to more than `2 N²`, every fraction of height at most `N` is recovered.
//! The height of `a/b` is the larger of `|a|` and `b`.
//!
//! ```
//! use systole_programs::Host;
//! use systole_programs::residue::{self, Options, System};
//!
//! let mut options = Options::default();
//! options.primes = vec!["3".parse()?, "5".parse()?, "7".parse()?, "11".parse()?];
//! let sum = residue::evaluate(&Host::default(), &"5/7 - 2/7".parse()?, System::Phc, &options)?;
//! assert_eq!(sum.code.to_string(), "(0,0)(4,0)(3,-1)(2,0)");
//! assert_eq!(sum.value.to_string(), "3/7");
//! # Ok::<(), systole_programs::TaskError>(())
//! ```

mod code;
mod codec;
pub(crate) mod dixon;
mod evaluate;
mod expression;
mod expression_run;
mod gauss;
mod height;
mod moduli;
mod options;
mod phc;
mod pinv;
mod reconstruct;
pub(crate) mod words;

pub use code::{Channel, Code};
pub use codec::{Codec, Operation};
pub use evaluate::{Decoded, decode, evaluate};
pub use expression::Expression;
pub use moduli::{PrimePower, capacity};
pub use options::{Lift, Options, System};
pub use pinv::Moduli;
pub(crate) use pinv::{modular_pinv, pinv};
pub use reconstruct::reconstruct;
