//! `dimensions`.

use systole_programs::applications::units::{Dimension, dimensionless_groups, doubtful_letters};
use systole_simulator::IBig;

use super::parameter::operand;
use super::{Call, Task};
use crate::text::lines;
use crate::{Answer, Error, Value};

pub(super) fn task() -> Task {
    let help = "A quantity in units, as in rho=kg/m^3, or in base dimensions, as in v=\"L T^-1\"";
    Task {
        name: "dimensions",
        summary: "The dimensionless groups of some physical quantities",
        examples: &["rho=kg/m^3 v=m/s d=m 'mu=Pa s'"],
        parameters: vec![operand("quantities", "NAME=UNIT", help).repeated()],
        run: solve,
    }
}

fn solve(call: &Call) -> Result<Answer, Error> {
    call.only_fractions()?;
    let quantities: Vec<String> = call.texts("quantities").collect();
    let (mut names, mut dimensions) = (Vec::new(), Vec::new());
    for quantity in &quantities {
        let (name, dimension) = parse(quantity)?;
        if names.contains(&name) {
            return Err(Error::usage(format!("the quantity `{name}` is given twice")));
        }
        names.push(name);
        dimensions.push(dimension);
    }
    let written: Vec<_> =
        quantities.iter().filter_map(|quantity| quantity.split_once('=')).collect();
    doubtful_letters(&written).iter().for_each(|note| call.reader.note(note));
    let basis = dimensionless_groups(call.host, &dimensions)?;
    let groups: Vec<String> = basis.iter().map(|powers| formula(&names, powers)).collect();
    let legend = names.iter().zip(&dimensions).map(|(name, unit)| format!("{name}: {unit}"));
    Ok(Answer::new()
        .value("basis", Value::vectors(&basis))
        .shown_as("")
        .value("quantities", names.iter().copied().collect::<Value>())
        .shown_as(lines(legend))
        .value("groups", groups.iter().cloned().collect::<Value>())
        .shown_as(lines(groups)))
}

fn parse(quantity: &str) -> Result<(&str, Dimension), Error> {
    let (name, unit) = (quantity.split_once('='))
        .map(|(name, unit)| (name.trim(), unit))
        .filter(|(name, _)| !name.is_empty())
        .ok_or_else(|| {
            Error::usage(format!("`{quantity}` is not NAME=UNIT; quote a unit that has blanks"))
        })?;
    let dimension = unit.parse().map_err(|error| Error::usage(format!("`{name}`: {error}")))?;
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
