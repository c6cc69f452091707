//! An expression in words. Its numbers and its value are long, so it takes runs for each step.

use std::collections::HashMap;
use std::slice;

use systole_simulator::{IBig, UBig};

use crate::residue::expression::Node;
use crate::residue::expression_run::{Layout, Outcome};
use crate::residue::moduli::{capacity, product};
use crate::residue::{Channel, Code, Codec, Expression, Operation, PrimePower, System};
use crate::{Host, TaskError};

pub(in crate::residue) fn run(
    host: &Host,
    layout: &Layout,
    expression: &Expression,
    range: &UBig,
) -> Result<Outcome, TaskError> {
    let all =
        Codec::new(host, layout.system, &[layout.moduli, layout.guards].concat(), layout.lift)?;
    let numbers = Vec::from_iter(expression.nodes.iter().filter_map(Node::number).cloned());
    let places = expression.nodes.iter().enumerate().filter(|(_, node)| node.number().is_some());
    let mut codes: HashMap<_, _> =
        places.map(|(at, _)| at).zip(all.encode(host, &numbers)?).collect();
    let mut factors = Vec::new();
    for (at, node) in expression.nodes.iter().enumerate() {
        let &Node::Apply { operation, operands: [x, y], .. } = node else { continue };
        if operation == Operation::Divide {
            factors.push(known_factor(layout.system, all.moduli(), &codes[&y]));
        }
        codes.insert(at, all.apply(host, operation, &codes[&x], &codes[&y])?);
    }

    let (whole, count) = (&codes[&expression.result], layout.moduli.len());
    let code = Code(whole.0[..count].to_vec());
    let codec = match all.roots() {
        Some(roots) => Codec::gauss(layout.moduli, roots[..count].to_vec()),
        None => Codec::para_hensel(layout.moduli),
    };
    let reach = capacity(&codec.usable(&code)).min(range.clone());
    let value = if reach.is_zero() { None } else { codec.find(host, &code, &reach)? };
    let fresh = match &value {
        Some(value) => all.encode(host, slice::from_ref(value))?.remove(0).0,
        None => Vec::new(),
    };
    let agrees = Vec::from_iter(whole.0.iter().zip(&fresh).map(|(a, b)| all.agrees(a, b)));
    let value = value.filter(|_| !agrees[..count].contains(&false));
    Ok(Outcome { codec, code, value, passes_guards: !agrees.contains(&false), factors })
}

/// The product of the moduli that are known to divide the numerators of a value.
fn known_factor(system: System, moduli: &[PrimePower], code: &Code) -> UBig {
    let vanishes = |channel: &Channel| match channel {
        Channel::Pair(_, exponent) if system == System::Phc && *exponent > IBig::ZERO => true,
        Channel::Pair(first, second) => first.is_zero() && second.is_zero(),
        other => *other == Channel::Zero,
    };
    let channels = moduli.iter().zip(&code.0).filter(|(_, channel)| vanishes(channel));
    product(&Vec::from_iter(channels.map(|(&modulus, _)| modulus)))
}
