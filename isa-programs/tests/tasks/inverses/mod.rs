//! Generalized inverses and their uses, held against each other and against plain arithmetic.

mod chemistry;
mod lifting;
mod matrices;
mod nets;
mod units;

use systole_simulator::IBig;

fn words(vector: &[IBig]) -> String {
    vector.iter().map(IBig::to_string).collect::<Vec<_>>().join(" ")
}
