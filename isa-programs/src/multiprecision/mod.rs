//! Arithmetic on long integers, one digit to a cell.
//!
//! The host splits numbers into digits, picks the width of the row, keeps track of plain signs
//! and joins the digits that come back. Carries, shifts, zero tests, cofactors and inverses of
//! digits are the array's.
//!
//! ```
//! use systole_programs::Host;
//! use systole_programs::multiprecision::{MulMethod, mul};
//!
//! let host = Host::default();
//! let product = mul(&host, &47.into(), &86.into(), &"10".parse()?, MulMethod::Stream)?;
//! assert_eq!(product, 4042.into());
//! assert_eq!(host.report().time, 9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod division;
mod gcd;
mod long;
mod method;
mod modular;
mod product;
mod radix;
mod scan;
mod sum;
mod tree;

pub use division::{div, div_by, exact_div};
pub use gcd::{gcd, reduce};
pub(crate) use long::{Long, Quotient};
pub use method::{
    AddMethod, DivMethod, ExactDivMethod, GcdMethod, ModivMethod, MulMethod, ScanMethod,
};
pub use modular::{DigitModulus, Expansion, dmod, modiv, period};
pub use product::{mul, polymul};
pub use radix::{Radix, RadixError};
pub use scan::{compare, digits};
pub use sum::{add, sub};
