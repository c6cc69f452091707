//! Evaluates an expression in a residue code: chooses channels, and shows the result right.

use systole_simulator::{Number, UBig};

use super::expression_run::{Layout, Outcome};
use super::height::Height;
use super::moduli::{
    MAX_RANGE_BITS, PrimePower, capacity, modulus_for, out_of_range, too_few, word_primes,
};
use super::{Code, Codec, Expression, Options, System};
use crate::{Host, TaskError};

/// Each attempt takes twice the guard primes of the last.
const ATTEMPTS: u32 = 10;

/// The further primes that check a value which only the caller's range vouches for.
const GUARDS: usize = 2;

/// A number with its code.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// The channels.
    pub codec: Codec,
    /// What they hold.
    pub code: Code,
    /// The heights among which the value was looked for.
    pub range: UBig,
    /// The number.
    pub value: Number,
}

/// Encodes the numbers of an expression, computes on their codes, and decodes the result.
/// Under given primes that is one run of one program.
///
/// Without a range in the options the value is proved right, or refused. With one, a value that
/// the expression's own bounds do not prove is checked under two further primes, which exposes
/// a false range unless it was made to suit those primes.
pub fn evaluate(
    host: &Host,
    expression: &Expression,
    system: System,
    options: &Options,
) -> Result<Decoded, TaskError> {
    let given = options.moduli(system)?;
    let task =
        Evaluation { host, expression, heights: Height::of_steps(expression), system, options };
    let height = task.heights[expression.result].as_ref();
    let range = options.range.clone().or_else(|| height.map(Height::range)).ok_or_else(|| {
        TaskError::input(format!(
            "the height of the result may pass the limit of 2^{MAX_RANGE_BITS}; if it is known to \
             be smaller, give the range"
        ))
    })?;
    let Outcome { codec, code, value, passes_guards, .. } = if given.is_empty() {
        task.in_chosen_channels(&range)?
    } else {
        task.run(&lifted_for(Some(&range), given, system, options), &range)?
    };
    let usable = codec.usable(&code);
    let is_proved = |value: &Number| height.is_some_and(|height| height.proves(value, &usable));
    if options.range.is_some() {
        codec.require_range(&code, &range)?;
        let value = value.filter(|value| passes_guards || is_proved(value));
        let value = value.ok_or_else(|| out_of_range(&range))?;
        return Ok(Decoded { codec, code, range, value });
    }
    // Channels too few for the worst case may still hold this result, and prove it.
    let reach = capacity(&usable).min(range.clone());
    match value.filter(is_proved) {
        Some(value) => Ok(Decoded { codec, code, range: reach, value }),
        None => Err(too_few(
            &usable,
            &codec.lost(&code),
            &range,
            "the result may be out of range, so add primes, or give a range if you know a \
             smaller one",
        )),
    }
}

/// The number that has this code under the primes of the options.
///
/// The range defaults to the largest that the usable channels hold.
pub fn decode(
    host: &Host,
    code: Code,
    system: System,
    options: &Options,
) -> Result<Decoded, TaskError> {
    let moduli = lifted_for(options.range.as_ref(), options.moduli(system)?, system, options);
    let codec = Codec::new(host, system, &moduli, options.lift)?;
    let range =
        options.range.clone().unwrap_or_else(|| capacity(&codec.usable(&code)).max(UBig::ONE));
    let value = codec.decode(host, &code, &range)?;
    Ok(Decoded { codec, code, range, value })
}

/// Where the power is left open, raises each prime until it holds the range alone.
fn lifted_for(
    range: Option<&UBig>,
    given: Vec<PrimePower>,
    system: System,
    options: &Options,
) -> Vec<PrimePower> {
    match range.filter(|_| options.leaves_power_open(system)).map(modulus_for) {
        Some(target) => given.iter().map(|p| PrimePower::reaching(p.prime(), &target)).collect(),
        None => given,
    }
}

struct Evaluation<'a> {
    host: &'a Host,
    expression: &'a Expression,
    heights: Vec<Option<Height>>,
    system: System,
    options: &'a Options,
}

impl Evaluation<'_> {
    /// Tries more and more primes until enough of them survive.
    fn in_chosen_channels(&self, range: &UBig) -> Result<Outcome, TaskError> {
        let needed = modulus_for(range);
        let mut target = needed.clone();
        for attempt in 0..ATTEMPTS {
            let outcome = self.run(&self.choose(&target, 1 << attempt)?, range)?;
            if outcome.codec.usable(&outcome.code) >= needed {
                return Ok(outcome);
            }
            // A divisor of zero loses every channel, and shows only under a modulus that
            // exceeds its bound.
            let bounds = self.heights.iter().flatten().map(|height| height.numerator() + 1u8);
            target = bounds.fold(target, Ord::max);
        }
        Err(TaskError::no_answer(format!(
            "too few primes left after {ATTEMPTS} attempts; most likely a divisor is zero, and too \
             long to be proved so"
        )))
    }

    /// Moduli that multiply to at least `target`, and `guards` more.
    fn choose(&self, target: &UBig, guards: usize) -> Result<Vec<PrimePower>, TaskError> {
        let mut primes = word_primes(self.host, self.system);
        if self.options.leaves_power_open(self.system) {
            // A lone channel has no guards: it moves on to another prime.
            let prime = primes.nth(guards - 1);
            return Ok(Vec::from_iter(prime.map(|prime| PrimePower::reaching(prime, target))));
        }
        let (mut moduli, mut product) = (Vec::new(), UBig::ONE);
        while product < *target
            && let Some(prime) = primes.next()
        {
            let modulus = self.options.raise(prime)?;
            product *= modulus.modulus();
            moduli.push(modulus);
        }
        for prime in primes.take(guards) {
            moduli.push(PrimePower::new(prime, 1)?);
        }
        Ok(moduli)
    }

    fn run(&self, moduli: &[PrimePower], range: &UBig) -> Result<Outcome, TaskError> {
        let guards = word_primes(self.host, self.system)
            .filter(|&prime| moduli.iter().all(|modulus| modulus.prime() != prime))
            .take(if self.options.range.is_some() { GUARDS } else { 0 })
            .map(|prime| PrimePower::new(prime, 1));
        let guards = guards.collect::<Result<Vec<_>, _>>()?;
        let layout =
            Layout { system: self.system, lift: self.options.lift, moduli, guards: &guards };
        let outcome = layout.run(self.host, self.expression, range)?;
        for ((divisor, column), factor) in self.expression.divisions().zip(&outcome.factors) {
            if self.heights[divisor].as_ref().is_some_and(|height| factor > height.numerator()) {
                return Err(TaskError::no_answer(format!(
                    "division by zero at column {column} of the expression"
                )));
            }
        }
        Ok(outcome)
    }
}
