//! Gauss codes in words. A modulus may be a power that is longer than the word.

use systole_simulator::{Array, Data, IBig, Number, RBig};

use super::{as_integers, product_bound, scaled};
use crate::arrays::{extents, integers, shaped};
use crate::certificate::gaussian::over_common_denominator;
use crate::multiprecision::{Long, Quotient};
use crate::residue::gauss::{Channels, lifts, with_root_search};
use crate::residue::moduli::prime_vector;
use crate::residue::{Channel, Code, Lift, Operation, PrimePower};
use crate::{Job, TaskError};

/// A square root of -1 under each modulus.
pub(in crate::residue) fn roots(
    long: &Long,
    moduli: &[PrimePower],
) -> Result<Vec<IBig>, TaskError> {
    let primes = Vec::from_iter(moduli.iter().map(|modulus| modulus.with_power(1)));
    let job = with_root_search(Job::new("gauss-root-row"), moduli).below(product_bound(&primes));
    let mut roots = integers(&long.host.run(job.input("prime", prime_vector(moduli)))?["root"]);

    // Newton's iteration w (w^2 + 3) / 2 doubles the digits.
    let (powers, two) = (as_integers(moduli), IBig::from(2));
    for _ in 0..lifts(moduli, Lift::Quadratic) {
        let sum = |(w, q): (&IBig, &IBig)| Quotient {
            abcd: [w.clone(), w.clone(), 3.into(), IBig::ONE],
            q: q.clone(),
        };
        let sums = long.modular(roots.iter().zip(&powers).map(sum).collect())?;
        let steps = roots.iter().zip(&sums).zip(&powers).map(|((w, s), q)| scaled(w, s, &two, q));
        roots = long.modular(steps.collect())?;
    }
    Ok(roots)
}

/// What `gauss-encode` gives.
pub(in crate::residue) fn components(
    long: &Long,
    channels: &Channels,
    values: &[[RBig; 2]],
) -> Result<Data, TaskError> {
    let whole = |[re, im]: &[RBig; 2]| {
        let value = Number::complex(re.clone(), im.clone());
        let (mut numerators, denominator) = over_common_denominator([value].into_iter())?;
        Some((numerators.pop()?, IBig::from(denominator)))
    };
    let values: Vec<_> = values.iter().filter_map(whole).collect();
    let all = || {
        let channels = channels.moduli.iter().zip(&channels.roots);
        channels.flat_map(|(&modulus, root)| values.iter().map(move |value| (modulus, root, value)))
    };
    let lost = divides(long, all().map(|(modulus, _, (_, denominator))| (modulus, denominator)))?;
    let shape = [channels.moduli.len(), values.len()];
    let side = |sign: i8| {
        let quotients = all().zip(&lost).map(|((modulus, root, (z, denominator)), &lost)| {
            let abcd = match lost {
                true => [0, 0, 0, 1].map(IBig::from),
                false => [root * sign, z.im.clone(), z.re.clone(), denominator.clone()],
            };
            Quotient { abcd, q: modulus.modulus().into() }
        });
        Ok::<_, TaskError>(shaped(Array::vector(long.modular(quotients.collect())?), &shape))
    };
    let flags = shaped(Array::vector(lost.iter().map(|&lost| i32::from(lost))), &shape);
    Ok(Data::new().with("x", side(1)?).with("y", side(-1)?).with("lost", flags))
}

/// Whether the prime of each modulus divides the number beside it.
fn divides<'a>(
    long: &Long,
    pairs: impl Iterator<Item = (PrimePower, &'a IBig)>,
) -> Result<Vec<bool>, TaskError> {
    let pairs =
        Vec::from_iter(pairs.map(|(modulus, number)| (number.clone(), modulus.prime().into())));
    Ok(long.divide_all(&pairs)?.iter().map(|(_, remainder)| remainder.is_zero()).collect())
}

pub(in crate::residue) fn apply(
    long: &Long,
    moduli: &[PrimePower],
    operation: Operation,
    [x, y]: [&Code; 2],
) -> Result<Code, TaskError> {
    let mut live = Vec::new();
    for (at, pair) in x.0.iter().zip(&y.0).enumerate() {
        if let (Channel::Pair(a, b), Channel::Pair(c, d)) = pair {
            live.push((at, [a, b], [c, d]));
        }
    }
    if operation == Operation::Divide {
        let divisors = live.iter().flat_map(|&(at, _, sides)| sides.map(|side| (moduli[at], side)));
        let is_spoilt = divides(long, divisors)?;
        let mut spoilt = is_spoilt.chunks(2).map(|sides| sides.contains(&true));
        live.retain(|_| spoilt.next() == Some(false));
    }
    let side = |&(at, x, y): &(usize, [&IBig; 2], [&IBig; 2]), side: usize| {
        let (a, b, [zero, one]) = (x[side].clone(), y[side].clone(), [IBig::ZERO, IBig::ONE]);
        let abcd = match operation {
            Operation::Add => [b, one.clone(), a, one],
            Operation::Subtract => [b, IBig::NEG_ONE, a, one],
            Operation::Multiply => [a, b, zero, one],
            Operation::Divide => [a, one, zero, b],
            Operation::Conjugate => [x[1 - side].clone(), one.clone(), zero, one],
        };
        Quotient { abcd, q: moduli[at].modulus().into() }
    };
    let sides = long.modular(live.iter().flat_map(|it| [side(it, 0), side(it, 1)]).collect())?;
    let mut code = Code(vec![Channel::Lost; moduli.len()]);
    for (&(at, ..), sides) in live.iter().zip(sides.chunks(2)) {
        code.0[at] = Channel::Pair(sides[0].clone(), sides[1].clone());
    }
    Ok(code)
}

/// What `gauss-separate` gives: `(x + y) / 2` and `(x - y) / 2w` in turn.
pub(in crate::residue) fn separate(
    long: &Long,
    channels: &Channels,
    [x, y]: [&Array; 2],
) -> Result<Array, TaskError> {
    let ((count, width), moduli) = (extents(x), as_integers(&channels.moduli));
    let pairs = integers(x).into_iter().zip(integers(y)).enumerate();
    let halves = pairs.flat_map(|(at, (x, y))| {
        let q = &moduli[at / width];
        [1, -1].map(|sign| Quotient {
            abcd: [y.clone(), sign.into(), x.clone(), 2.into()],
            q: q.clone(),
        })
    });
    let (halves, one) = (long.modular(halves.collect())?, IBig::ONE);
    let parts = halves.iter().enumerate().map(|(at, half)| {
        let channel = at / (2 * width);
        scaled(half, &one, [&one, &channels.roots[channel]][at % 2], &moduli[channel])
    });
    Ok(shaped(Array::vector(long.modular(parts.collect())?), &[count, 2 * width]))
}
