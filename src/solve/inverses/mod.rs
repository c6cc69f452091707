//! The tasks that rest on generalized inverses.

mod balance;
mod diagnose;
mod dimensions;
mod invariants;
mod linear;
mod net;
mod pinv;
mod pnml;

use std::fmt::Display;

use clap::Subcommand;
use serde_json::Value;
use systole_simulator::Domain;

use super::Context;
use crate::failure::Failure;
use crate::output::{Answer, json};

#[derive(Subcommand)]
pub(super) enum Task {
    /// A least-squares generalized inverse, and the rank
    #[command(after_help = "Example:\n  systole solve ginv '1,2,3;4,5,6'")]
    Ginv(pinv::GinvArgs),
    /// The Moore-Penrose inverse, and the rank
    #[command(after_help = "Example:\n  systole solve pinv '1,2,3;4,5,6;7,8,9' --method decell")]
    Pinv(pinv::PinvArgs),
    /// An integer basis of the solutions of A x = 0
    #[command(after_help = "Example:\n  systole solve nullspace '1,2,3;4,5,6'")]
    Nullspace(linear::NullspaceArgs),
    /// The shortest least-squares solution of A x = b
    #[command(after_help = "Example:\n  systole solve linear '1,0;1,1;1,2' 1,2,4")]
    Linear(linear::LinearArgs),
    /// The place and transition invariants of a Petri net
    #[command(
        after_help = "Example:\n  systole solve invariants '-1,1;2,-2' --initial 1,0 --marking 0,1"
    )]
    Invariants(invariants::InvariantsArgs),
    /// Balance a chemical equation
    #[command(after_help = "Example:\n  systole solve balance 'Al + HNO3 -> Al(NO3)3 + NO + H2O'")]
    Balance(balance::BalanceArgs),
    /// The dimensionless groups of some physical quantities
    #[command(after_help = "Example:\n  systole solve dimensions rho=kg/m^3 v=m/s d=m 'mu=Pa s'")]
    Dimensions(dimensions::DimensionsArgs),
    /// Test a mesh with permutation matrices, and locate a stuck cell
    #[command(after_help = "Example:\n  systole solve diagnose --mesh 4x6 --stuck 2,3")]
    Diagnose(diagnose::DiagnoseArgs),
}

impl Task {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        // Both exact fields give the same answer, and the entries show which one is needed.
        let is_exact = matches!(context.domain, None | Some(Domain::Rational | Domain::Complex));
        let iterates = matches!(self, Self::Pinv(task) if task.wants_doubles(context));
        if !is_exact && !iterates {
            return Err(Failure::usage(
                "this computes with exact fractions: leave out --domain \
                 (for doubles, use `pinv --method ben-israel`)",
            ));
        }
        match self {
            Self::Ginv(task) => task.solve(context),
            Self::Pinv(task) => task.solve(context),
            Self::Nullspace(task) => task.solve(context),
            Self::Linear(task) => task.solve(context),
            Self::Invariants(task) => task.solve(context),
            Self::Balance(task) => task.solve(context),
            Self::Dimensions(task) => task.solve(context),
            Self::Diagnose(task) => task.solve(context),
        }
    }
}

/// A list of vectors, one to a row.
fn vectors<T: Display>(vectors: &[Vec<T>]) -> Value {
    vectors.iter().map(json::numbers).collect()
}

/// Text that stands below the name of an output, one item to a line.
fn lines(items: impl IntoIterator<Item = String>) -> String {
    let text: String = items.into_iter().map(|item| item + "\n").collect();
    if text.is_empty() { "none".to_owned() } else { text }
}
