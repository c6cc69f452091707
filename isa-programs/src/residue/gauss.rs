//! Gauss codes: under each prime power, `g + ih` is `(g + wh, g - wh)` for a root `w` of -1.

use dashu_base::Gcd;
use num_modular::ModularSymbols;
use systole_simulator::{Array, Data, IBig, Number, RBig, UBig};

use super::moduli::{PrimePower, modulus_vector, prime_vector};
use super::reconstruct::Batch;
use super::words;
use super::{Channel, Code, Lift, Operation};
use crate::arrays::{integer, integers};
use crate::multiprecision::Long;
use crate::{Host, Job, TaskError};

/// Prime powers, each with its square root of -1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Channels {
    pub(super) moduli: Vec<PrimePower>,
    pub(super) roots: Vec<IBig>,
}

impl Channels {
    /// Every prime must be 1 modulo 4. It gets the same root whatever its power and its company.
    pub(super) fn new(host: &Host, moduli: &[PrimePower], lift: Lift) -> Result<Self, TaskError> {
        if let Some(long) = Long::of(host) {
            return Ok(Self {
                moduli: moduli.to_vec(),
                roots: words::gauss::roots(&long, moduli)?,
            });
        }
        let search = with_root_search(Job::new("gauss-root"), moduli);
        let mut roots = host.run(search.input("prime", prime_vector(moduli)))?["root"].clone();
        let steps = lifts(moduli, lift);
        if steps > 0 {
            let program = match lift {
                Lift::Linear => "gauss-lift-linear",
                Lift::Quadratic => "gauss-lift-quadratic",
            };
            let job = Job::new(program).parameter("steps", steps).input("root", roots);
            roots = host.run(with_moduli(job, moduli))?["lifted"].clone();
        }
        Ok(Self { moduli: moduli.to_vec(), roots: integers(&roots) })
    }

    /// The outputs `x`, `y` and `lost`, each with a row for each channel.
    pub(super) fn components(&self, host: &Host, values: &[[RBig; 2]]) -> Result<Data, TaskError> {
        if let Some(long) = Long::of(host) {
            return words::gauss::components(&long, self, values);
        }
        let job = with_values(Job::new("gauss-encode"), values)
            .input("root", Array::vector(self.roots.iter().cloned()));
        host.run(with_moduli(job, &self.moduli))
    }

    pub(super) fn encode(&self, host: &Host, values: &[[RBig; 2]]) -> Result<Vec<Code>, TaskError> {
        let outputs = self.components(host, values)?;
        let [x, y, lost] = ["x", "y", "lost"].map(|name| &outputs[name]);
        let channel = |at| channel(x.at(at), y.at(at), lost.at(at));
        let code = |value| Code((value..x.len()).step_by(values.len()).map(channel).collect());
        Ok((0..values.len()).map(code).collect())
    }

    pub(super) fn apply(
        &self,
        host: &Host,
        operation: Operation,
        [x, y]: [&Code; 2],
    ) -> Result<Code, TaskError> {
        if let Some(long) = Long::of(host) {
            return words::gauss::apply(&long, &self.moduli, operation, [x, y]);
        }
        let outputs =
            host.run(with_moduli(operation.job("gauss-arithmetic", x, y), &self.moduli))?;
        Ok(code_of_array(&outputs["z"]))
    }

    /// The residues of the real and imaginary parts in turn, from components that have a row for
    /// each channel.
    pub(super) fn separate(&self, host: &Host, [x, y]: [Array; 2]) -> Result<Batch, TaskError> {
        if let Some(long) = Long::of(host) {
            return Batch::combine(
                host,
                &self.moduli,
                words::gauss::separate(&long, self, [&x, &y])?,
            );
        }
        let job = Job::new("gauss-separate")
            .input("x", x)
            .input("y", y)
            .input("modulus", modulus_vector(&self.moduli))
            .input("root", Array::vector(self.roots.iter().cloned()));
        Batch::combine(host, &self.moduli, host.run(job)?["parts"].clone())
    }

    /// The number whose parts have heights of at most `range` and this code, if there is one.
    pub(super) fn decode(
        &self,
        host: &Host,
        code: &Code,
        range: &UBig,
    ) -> Result<Option<Number>, TaskError> {
        let mut live = Self { moduli: Vec::new(), roots: Vec::new() };
        let mut pairs = Vec::new();
        for (at, channel) in code.0.iter().enumerate() {
            if let Channel::Pair(x, y) = channel {
                live.moduli.push(self.moduli[at]);
                live.roots.push(self.roots[at].clone());
                pairs.push([x, y]);
            }
        }
        let components =
            [0, 1].map(|side| Array::matrix(pairs.len(), 1, |c, _| pairs[c][side].clone()));
        let parts = live.separate(host, components)?.fractions(host, range, &UBig::ONE)?;
        Ok(parts.map(|parts| Number::complex(parts[0].clone(), parts[1].clone())))
    }
}

/// The code whose components and flags are the three rows of a program's output.
pub(super) fn code_of_array(rows: &Array) -> Code {
    let k = rows.shape()[1];
    Code((0..k).map(|c| channel(rows.at(c), rows.at(k + c), rows.at(2 * k + c))).collect())
}

fn channel(x: Number, y: Number, lost: Number) -> Channel {
    if lost.is_zero() { Channel::Pair(integer(x), integer(y)) } else { Channel::Lost }
}

pub(super) fn with_moduli(job: Job, moduli: &[PrimePower]) -> Job {
    job.input("prime", prime_vector(moduli)).input("modulus", modulus_vector(moduli))
}

/// Gives each value as a Gaussian integer over a denominator.
pub(super) fn with_values(job: Job, values: &[[RBig; 2]]) -> Job {
    let denominators: Vec<UBig> = (values.iter())
        .map(|[g, h]| g.denominator() / g.denominator().gcd(h.denominator()) * h.denominator())
        .collect();
    let numerators = |part: usize| {
        let scaled = |(z, common): (&[RBig; 2], &UBig)| {
            z[part].numerator() * (common / z[part].denominator())
        };
        Array::vector(values.iter().zip(&denominators).map(scaled))
    };
    job.input("real", numerators(0))
        .input("imaginary", numerators(1))
        .input("denominator", Array::vector(denominators.iter().cloned()))
}

/// Sizes the search for roots, which tries the bases -3, -4 and so on until one is not a square.
pub(super) fn with_root_search(job: Job, moduli: &[PrimePower]) -> Job {
    let primes = || moduli.iter().map(|modulus| modulus.prime());
    // -1 is a square under these primes, so the sign of a base makes no difference.
    let tries = |prime: u64| (3u64..).take_while(|base| base.jacobi(&prime) != -1).count() + 1;
    job.parameter("bits", primes().map(u64::ilog2).max().unwrap_or(0))
        .parameter("tries", primes().map(tries).max().unwrap_or(1))
}

/// The steps that lift a root to the highest of these powers.
pub(super) fn lifts(moduli: &[PrimePower], lift: Lift) -> u32 {
    let power = moduli.iter().map(|modulus| modulus.power()).max().unwrap_or(1);
    match lift {
        Lift::Linear => power - 1,
        Lift::Quadratic => power.next_power_of_two().ilog2(),
    }
}
