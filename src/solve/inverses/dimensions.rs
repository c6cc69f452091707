//! `dimensions`.

use clap::Args;
use serde_json::Value;
use systole_programs::inverses::{Dimension, dimensionless_groups};
use systole_simulator::IBig;

use super::{lines, vectors};
use crate::failure::Failure;
use crate::output::Answer;
use crate::solve::Context;

#[derive(Args)]
pub(in crate::solve) struct DimensionsArgs {
    /// A quantity in units, as in rho=kg/m^3, or in base dimensions, as in v="L T^-1"
    #[arg(required = true, value_name = "NAME=UNIT")]
    quantities: Vec<String>,
}

impl DimensionsArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let (mut names, mut dimensions) = (Vec::new(), Vec::new());
        for quantity in &self.quantities {
            let (name, dimension) = parse(quantity)?;
            if names.contains(&name) {
                return Err(Failure::usage(format!("the quantity `{name}` is given twice")));
            }
            names.push(name);
            dimensions.push(dimension);
        }
        let basis = dimensionless_groups(&context.host, &dimensions)?;
        let groups: Vec<String> = basis.iter().map(|powers| formula(&names, powers)).collect();
        let legend = names.iter().zip(&dimensions).map(|(name, unit)| format!("{name}: {unit}"));
        Ok(Answer::new()
            .value("basis", vectors(&basis))
            .shown_as("")
            .value("quantities", names.iter().copied().collect::<Value>())
            .shown_as(lines(legend))
            .value("groups", groups.clone())
            .shown_as(lines(groups)))
    }
}

fn parse(quantity: &str) -> Result<(&str, Dimension), Failure> {
    let (name, unit) = (quantity.split_once('='))
        .map(|(name, unit)| (name.trim(), unit))
        .filter(|(name, _)| !name.is_empty())
        .ok_or_else(|| {
            Failure::usage(format!("`{quantity}` is not NAME=UNIT; quote a unit that has blanks"))
        })?;
    let dimension = unit.parse().map_err(|error| Failure::usage(format!("`{name}`: {error}")))?;
    Ok((name, dimension))
}

/// A product of powers as a fraction, such as `F / (rho v^2)`.
fn formula(names: &[&str], powers: &[IBig]) -> String {
    let factors = |sign: IBig| -> Vec<String> {
        let signed = names.iter().zip(powers).map(|(name, power)| (name, power * &sign));
        (signed.filter(|(_, power)| *power > IBig::ZERO))
            .map(
                |(name, power)| {
                    if power.is_one() { name.to_string() } else { format!("{name}^{power}") }
                },
            )
            .collect()
    };
    let above = factors(IBig::ONE).join(" ");
    match &factors(IBig::NEG_ONE)[..] {
        [] => above,
        [below] => format!("{above} / {below}"),
        below => format!("{above} / ({})", below.join(" ")),
    }
}
