//! The Moore-Penrose inverse by residues: how many channels to run, and when to stop.
//!
//! The range that is sure to be enough is often far above the real heights. Every result passes
//! the Penrose equations anyway, so a task that chooses its primes starts with few.

mod greville;
mod lifting;
mod para_hensel;
mod problem;

use dashu_base::BitTest;
use systole_simulator::{Array, IBig, Number, UBig};

use super::moduli::{
    MARGIN_BITS, MAX_MODULUS_BITS, PrimePower, WORD_BITS, capacity, modulus_for, out_of_range,
    product, too_few, word_primes,
};
use super::reconstruct::Batch;
use super::{Options, System};
use crate::arrays::is_real;
use crate::{Host, TaskError};
use lifting::Lifter;
use problem::Problem;

/// If the bound asks for no more channels than this, they all run side by side from the start.
const AT_ONCE: usize = 16;

/// The channels in which an inverse was computed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moduli {
    /// Those that the result was decoded from.
    pub live: Vec<PrimePower>,
    /// Those whose prime was unlucky.
    pub lost: Vec<PrimePower>,
}

/// A Moore-Penrose inverse that has passed the Penrose equations.
pub(crate) struct Inverse {
    pub(crate) matrix: Array,
    pub(crate) rank: usize,
    pub(crate) moduli: Moduli,
}

/// The inverse modulo one prime power.
#[derive(Clone)]
struct Image {
    modulus: PrimePower,
    /// The square root of -1, for a complex matrix.
    root: Option<IBig>,
    /// The residues of a real matrix, the two components of a complex one, or the mantissas and
    /// the exponents of a Para-Hensel code.
    sides: Vec<Array>,
}

/// The channels that agree on the rank, and the rest.
#[derive(Default)]
struct Survivors {
    live: Vec<Image>,
    lost: Vec<PrimePower>,
    rank: usize,
    /// In each live channel, the residue of an integer that clears the inverse's denominators.
    grams: Option<Vec<Number>>,
}

impl Survivors {
    fn moduli(&self) -> Vec<PrimePower> {
        self.live.iter().map(|image| image.modulus).collect()
    }

    fn modulus(&self) -> UBig {
        product(&self.moduli())
    }

    fn inverse(&self, matrix: Array) -> Inverse {
        let moduli = Moduli { live: self.moduli(), lost: self.lost.clone() };
        Inverse { matrix, rank: self.rank, moduli }
    }
}

/// The certified inverse of a matrix that is not empty, computed in a code.
pub(crate) fn pinv(
    host: &Host,
    matrix: &Array,
    system: System,
    options: &Options,
) -> Result<Inverse, TaskError> {
    if system != System::Phc || !is_real(matrix) {
        return from_integers(host, matrix, system, options);
    }
    let task = Task { host, problem: Problem::new(matrix, options.lift)?, options };
    match &options.moduli(system)?[..] {
        [] => task.by_adding_codes(),
        given => task.in_codes(given).or_else(|short| match task.problem.is_scaled() {
            // The inverse of an integer multiple of the matrix may be within reach of these primes.
            true => modular_pinv(host, matrix, options).map_err(|_| short),
            false => Err(short),
        }),
    }
}

/// The same in plain residues, which lose every prime that divides a divisor.
pub(crate) fn modular_pinv(
    host: &Host,
    matrix: &Array,
    options: &Options,
) -> Result<Inverse, TaskError> {
    // They take the same moduli as a Para-Hensel code.
    from_integers(host, matrix, System::Phc, options)
}

/// Inverts an integer multiple of the matrix, in channels that have no exponents.
fn from_integers(
    host: &Host,
    matrix: &Array,
    system: System,
    options: &Options,
) -> Result<Inverse, TaskError> {
    let problem = Problem::new(matrix, options.lift)?;
    // Plain residues cannot hold a complex entry; their complex form is the Gauss-Hensel code.
    let system = if system == System::Phc && problem.is_complex() { System::Ghc } else { system };
    let given = options.moduli(system)?;
    let task = Task { host, problem, options };
    match (system, given.is_empty()) {
        (System::Gpc, true) => task.by_lifting(word_primes(host, system)),
        (_, true) => task.by_adding_primes(word_primes(host, system)),
        _ if options.leaves_power_open(system) => task.by_lifting(given.iter().map(|p| p.prime())),
        (System::Gpc, false) => task.finish(&lifting::survivors(host, &task.problem, &given)?),
        (_, false) => task.finish(&greville::vote(&greville::run(host, &task.problem, &given)?)),
    }
}

struct Task<'a> {
    host: &'a Host,
    problem: Problem<'a>,
    options: &'a Options,
}

impl Task<'_> {
    /// Doubles the channels until they give an inverse, unless a few are sure to. None is computed
    /// twice.
    fn by_adding_primes(&self, primes: impl Iterator<Item = u64>) -> Result<Inverse, TaskError> {
        let mut moduli = primes.map(|prime| self.options.raise(prime));
        let channel_bits = (WORD_BITS - 1) * self.options.power.unwrap_or(1).max(1) as usize;
        let mut channels = Vec::new();
        let sure = (self.problem.full_range().bit_len() + MARGIN_BITS).div_ceil(channel_bits);
        let first = self.first_bits().div_ceil(channel_bits);
        // The bound suffices for integers over a known denominator, which only real channels keep.
        let is_open = self.options.range.is_none() && !self.problem.is_complex();
        let mut count = if is_open && sure <= AT_ONCE { sure.max(first) } else { first };
        loop {
            within_limit((channels.len() + count) * channel_bits)?;
            let batch = moduli.by_ref().take(count).collect::<Result<Vec<_>, _>>()?;
            channels.extend(greville::run(self.host, &self.problem, &batch)?);
            let survivors = greville::vote(&channels);
            if let Some(inverse) = self.attempt(&survivors)? {
                return Ok(inverse);
            }
            let enough = modulus_for(&self.problem.range(survivors.rank));
            count = match enough.bit_len().checked_sub(survivors.modulus().bit_len()) {
                Some(missing) => channels.len().min(missing / channel_bits + 1),
                // Every channel so far has missed some of the rank.
                None => channels.len(),
            };
        }
    }

    /// Doubles the power of one prime until it gives an inverse, or proves unlucky.
    fn by_lifting(&self, primes: impl Iterator<Item = u64>) -> Result<Inverse, TaskError> {
        let mut lost = Vec::new();
        for prime in primes {
            let prime = PrimePower::new(prime, 1)?;
            if let Some(mut lifter) = Lifter::start(self.host, &self.problem, prime)? {
                let rank = lifter.rank();
                let enough = modulus_for(&self.problem.range(rank));
                let last = PrimePower::reaching(prime.prime(), &enough).power();
                let digit_bits = prime.prime().ilog2() as usize;
                let first = self.options.power.unwrap_or((self.first_bits() / digit_bits) as u32);
                let next = |&power: &u32| (power < last).then(|| last.min(2 * power));
                for power in std::iter::successors(Some(first.clamp(1, last)), next) {
                    within_limit(power as usize * digit_bits)?;
                    let live = vec![lifter.image(power)?];
                    let survivors = Survivors { live, lost: lost.clone(), rank, grams: None };
                    if let Some(inverse) = self.attempt(&survivors)? {
                        return Ok(inverse);
                    }
                }
            }
            lost.push(prime);
        }
        Err(too_few(&UBig::ONE, &lost, &self.problem.full_range(), "give another prime"))
    }

    /// How long a modulus to try first.
    fn first_bits(&self) -> usize {
        let two_words = 2 * (WORD_BITS - 1);
        (self.options.range.as_ref()).map_or(two_words, |range| 2 * (range.bit_len() + MARGIN_BITS))
    }

    /// Decodes channels to which more can be added.
    fn attempt(&self, survivors: &Survivors) -> Result<Option<Inverse>, TaskError> {
        let (reach, enough) = (capacity(&survivors.modulus()), self.problem.range(survivors.rank));
        let range = if reach >= enough { enough } else { reach >> MARGIN_BITS };
        if range.is_zero() {
            return Ok(None);
        }
        let (host, problem) = (self.host, &self.problem);
        let denominator = self.denominator(survivors)?;
        if denominator.is_none() && !problem.may_decode(host, &survivors.live, &range)? {
            return Ok(None);
        }
        let batch = problem.combine(host, &survivors.live)?;
        let over = |denominator| problem.decode_over(host, &batch, &denominator);
        let found = match denominator.map(over).transpose()?.flatten() {
            None => problem.decode_integral(host, &batch, &range)?,
            found => found,
        };
        Ok(found.map(|matrix| survivors.inverse(matrix)))
    }

    /// A common denominator of the inverse, if the channels seem to hold all of it. Integers need
    /// a modulus only half as long as fractions do.
    fn denominator(&self, survivors: &Survivors) -> Result<Option<UBig>, TaskError> {
        let Some(grams) = &survivors.grams else { return Ok(None) };
        let column = Array::matrix(grams.len(), 1, |channel, _| grams[channel].clone());
        let gram = Batch::combine(self.host, &survivors.moduli(), column)?.first();
        Ok(Some(gram).filter(|gram| *gram < survivors.modulus() >> MARGIN_BITS))
    }

    /// Decodes the caller's channels, or says why they are not enough.
    fn finish(&self, survivors: &Survivors) -> Result<Inverse, TaskError> {
        let (host, problem, modulus) = (self.host, &self.problem, survivors.modulus());
        let reach = capacity(&modulus);
        let short = |range: &UBig, advice| too_few(&modulus, &survivors.lost, range, advice);
        let found = match &self.options.range {
            Some(range) if *range > reach => return Err(short(range, "add primes")),
            Some(range) => {
                (problem.decode(host, &problem.combine(host, &survivors.live)?, range)?)
                    .ok_or_else(|| out_of_range(range))?
            }
            None => self
                .decode_either_way(survivors, &reach)?
                .ok_or_else(|| self.uncertified(survivors))?,
        };
        Ok(survivors.inverse(found))
    }

    /// The refusal for channels whose result is not the inverse.
    fn uncertified(&self, survivors: &Survivors) -> TaskError {
        let advice = "nothing that they hold passes the Penrose equations, so the result is out \
                      of range or the primes are unlucky; add primes";
        too_few(&survivors.modulus(), &survivors.lost, &self.problem.full_range(), advice)
    }

    /// Either the inverse or that of the integer multiple of the matrix may be the lower one.
    fn decode_either_way(
        &self,
        survivors: &Survivors,
        reach: &UBig,
    ) -> Result<Option<Array>, TaskError> {
        if reach.is_zero() {
            return Ok(None);
        }
        let batch = self.problem.combine(self.host, &survivors.live)?;
        match self.problem.decode_integral(self.host, &batch, reach)? {
            None if self.problem.is_scaled() => self.problem.decode(self.host, &batch, reach),
            found => Ok(found),
        }
    }
}

fn within_limit(bits: usize) -> Result<(), TaskError> {
    if bits <= MAX_MODULUS_BITS {
        return Ok(());
    }
    Err(TaskError::input(format!(
        "the moduli would pass the limit of {MAX_MODULUS_BITS} bits; the method `greville` suits \
         entries this long"
    )))
}
