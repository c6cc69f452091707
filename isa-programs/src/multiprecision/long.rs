//! Long arithmetic for the steps of other tasks that do not fit the host's word.

use dashu_base::{Abs, BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig, UBig};

use super::{AddMethod, MulMethod, Radix};
use crate::arrays::{from_rows, integers, word};
use crate::{Host, Job, TaskError, Word};

/// The most columns that independent numbers take, if the host has no mesh of its own.
const WIDEST: usize = 1024;

/// A host that has a word, and the radix that suits it. Each method is one run or a few.
#[derive(Clone)]
pub(crate) struct Long<'a> {
    pub(crate) host: &'a Host,
    word: Word,
    radix: Radix,
}

/// Where the Euclidean algorithm on `a` and `b` has stopped.
pub(crate) struct Remainder {
    /// The remainder before `rest`.
    last: IBig,
    pub(crate) rest: IBig,
    /// `rest` is this times `b`, modulo `a`.
    pub(crate) cofactor: IBig,
}

/// `(a b + c) / d` modulo `q`, where `d` is coprime to `q`.
pub(crate) struct Quotient {
    pub(crate) abcd: [IBig; 4],
    pub(crate) q: IBig,
}

/// Numbers from their residues.
pub(crate) struct Combined {
    pub(crate) values: Vec<IBig>,
    /// The mixed-radix digits of each.
    pub(crate) digits: Vec<Vec<IBig>>,
}

impl<'a> Long<'a> {
    pub(crate) fn of(host: &'a Host) -> Option<Self> {
        host.word().map(|word| Self { host, word, radix: Radix::for_word(word, 2) })
    }

    /// Whether a word holds the product of two such numbers, and a third.
    pub(crate) fn is_short(&self, number: &IBig) -> bool {
        self.word.holds(&self.bound(number))
    }

    /// More than a register takes in the programs for short numbers.
    fn bound(&self, number: &IBig) -> UBig {
        let magnitude = number.unsigned_abs();
        (&magnitude + 1u8).max(self.radix.value().clone()) * magnitude + 1u8
    }

    pub(crate) fn add(&self, a: &IBig, b: &IBig) -> Result<IBig, TaskError> {
        if b.is_zero() {
            return Ok(a.clone());
        }
        super::add(self.host, a, b, &self.radix, AddMethod::Sweep)
    }

    pub(crate) fn mul(&self, a: &IBig, b: &IBig) -> Result<IBig, TaskError> {
        match (a.is_one(), b.is_one()) {
            (true, _) => Ok(b.clone()),
            (_, true) => Ok(a.clone()),
            _ => super::mul(self.host, a, b, &self.radix, MulMethod::Stream),
        }
    }

    pub(crate) fn product(&self, factors: &[IBig]) -> Result<IBig, TaskError> {
        factors.iter().try_fold(IBig::ONE, |product, factor| self.mul(&product, factor))
    }

    /// The Euclidean algorithm on numbers that are not negative, down to a remainder of at most `top`.
    pub(crate) fn euclid(&self, a: &IBig, b: &IBig, top: &IBig) -> Result<Remainder, TaskError> {
        let (radix, largest) = (&self.radix, a.max(b).max(top));
        let cofactor_bits = a.bit_len().saturating_sub(top.bit_len()) + 1;
        let mut job = radix.job("euclid").parameter("steps", (7 * cofactor_bits).div_ceil(2) + 3);
        for (name, number) in [("a", a), ("b", b), ("top", top)] {
            job = job.input(name, radix.magnitude(number, radix.length(&(largest << 1))));
        }
        let outputs = self.host.run(job)?;
        Ok(Remainder {
            last: radix.read(&outputs["last"])?,
            rest: radix.read(&outputs["rest"])?,
            cofactor: radix.read(&outputs["cofactor"])? * (1 - 2 * word(&outputs["flipped"], 0)),
        })
    }

    pub(crate) fn gcd(&self, a: &IBig, positive: &IBig) -> Result<IBig, TaskError> {
        Ok(self.euclid(positive, &self.div_rem(a, positive)?.1, &IBig::ZERO)?.last)
    }

    /// The quotient by a positive number, rounded down, and the remainder.
    pub(crate) fn div_rem(&self, a: &IBig, b: &IBig) -> Result<(IBig, IBig), TaskError> {
        if b.is_one() {
            return Ok((a.clone(), IBig::ZERO));
        }
        if (&IBig::ZERO..b).contains(&a) {
            return Ok((IBig::ZERO, a.clone()));
        }
        if self.is_short(b) {
            return Ok(self.divide_all(&[(a.clone(), b.clone())])?.remove(0));
        }
        let Remainder { rest, cofactor, .. } = self.euclid(&a.abs(), b, &(b - 1))?;
        match (*a < IBig::ZERO, rest.is_zero()) {
            (false, _) => Ok((-cofactor, rest)),
            (true, true) => Ok((cofactor, rest)),
            (true, false) => Ok((self.add(&cofactor, &IBig::NEG_ONE)?, self.add(b, &-rest)?)),
        }
    }

    /// [`Self::div_rem`] for many pairs: in one run, if the divisors are short.
    pub(crate) fn divide_all(
        &self,
        pairs: &[(IBig, IBig)],
    ) -> Result<Vec<(IBig, IBig)>, TaskError> {
        let Some(largest) = pairs.iter().map(|(_, b)| b).max().filter(|b| self.is_short(b)) else {
            return pairs.iter().map(|(a, b)| self.div_rem(a, b)).collect();
        };
        let length = self.radix.longest(pairs.iter().map(|(a, _)| a)) + 1;
        let digits: Vec<_> = pairs.iter().map(|(a, _)| self.radix.split(a, length)).collect();
        let job = self.in_strips(self.radix.job("div-short"), pairs.len(), largest);
        let divisors = Array::vector(pairs.iter().map(|(_, b)| b.clone()));
        let outputs =
            self.host.run(job.input("a", from_rows(&digits)).input("divisor", divisors))?;
        let quotients = self.join_all(&outputs["quotient"])?;
        Ok(quotients.into_iter().zip(integers(&outputs["remainder"])).collect())
    }

    /// The value of each quotient: all in one run or two, if the moduli are short.
    pub(crate) fn modular(&self, mut quotients: Vec<Quotient>) -> Result<Vec<IBig>, TaskError> {
        if quotients.is_empty() || !quotients.iter().all(|it| self.is_short(&it.q)) {
            return quotients.iter().map(|quotient| self.long_modular(quotient)).collect();
        }
        let operands = quotients.iter_mut().flat_map(|Quotient { abcd, q }| {
            abcd.iter_mut().filter(|operand| !self.is_short(operand)).map(|operand| (operand, &*q))
        });
        let long: Vec<_> = operands.collect();
        let pairs: Vec<_> = long.iter().map(|(a, q)| ((*a).clone(), (*q).clone())).collect();
        for ((operand, _), (_, residue)) in long.into_iter().zip(self.divide_all(&pairs)?) {
            *operand = residue;
        }
        let all = quotients.iter().flat_map(|it| it.abcd.iter().chain([&it.q]));
        let largest = all.map(Abs::abs).max().unwrap_or_default();
        let mut job = self.in_strips(Job::new("mul-add-modulo"), quotients.len(), &largest);
        for (at, name) in ["a", "b", "c", "d"].into_iter().enumerate() {
            job = job.input(name, Array::vector(quotients.iter().map(|it| it.abcd[at].clone())));
        }
        let moduli = Array::vector(quotients.into_iter().map(|it| it.q));
        Ok(integers(&self.host.run(job.input("q", moduli))?["x"]))
    }

    fn long_modular(
        &self,
        Quotient { abcd: [a, b, c, d], q }: &Quotient,
    ) -> Result<IBig, TaskError> {
        let residue = |number: IBig| Ok::<_, TaskError>(self.div_rem(&number, q)?.1);
        let numerator = residue(self.add(&self.mul(a, b)?, c)?)?;
        if d.is_one() {
            return Ok(numerator);
        }
        let inverse = self.euclid(q, &residue(d.clone())?, &IBig::ONE)?.cofactor;
        residue(self.mul(&numerator, &inverse)?)
    }

    /// Each number modulo the next of the moduli, which start again when they end.
    pub(crate) fn residues(
        &self,
        numbers: &[IBig],
        moduli: &[IBig],
    ) -> Result<Vec<IBig>, TaskError> {
        let pairs = Vec::from_iter(numbers.iter().cloned().zip(moduli.iter().cloned().cycle()));
        Ok(self.divide_all(&pairs)?.into_iter().map(|(_, remainder)| remainder).collect())
    }

    /// Chinese remaindering under coprime moduli, with the residues of one value after another.
    /// If the moduli are odd, a `centred` value is the one nearest to 0.
    pub(crate) fn combine(
        &self,
        moduli: &[IBig],
        mut residues: Vec<IBig>,
        centred: bool,
    ) -> Result<Combined, TaskError> {
        if !residues.iter().all(|residue| self.is_short(residue)) {
            residues = self.residues(&residues, moduli)?;
        }
        let rows = &Vec::from_iter(residues.chunks(moduli.len()).map(<[_]>::to_vec));
        let Some(largest) = moduli.iter().max().filter(|modulus| self.is_short(modulus)) else {
            return self.long_combine(moduli, rows, centred);
        };
        let bits: usize = moduli.iter().map(BitTest::bit_len).sum();
        let length = bits / (self.radix.value().bit_len() - 1) + 1;
        let job = self.in_strips(self.radix.job("crt-words"), rows.len(), largest);
        let job = job.parameter("n", length).parameter("centred", i64::from(centred));
        let job = job.input("p", Array::vector(moduli.to_vec())).input("r", from_rows(rows));
        let outputs = self.host.run(job)?;
        let digits = integers(&outputs["d"]).chunks(moduli.len()).map(<[_]>::to_vec).collect();
        Ok(Combined { values: self.join_all(&outputs["value"])?, digits })
    }

    fn long_combine(
        &self,
        moduli: &[IBig],
        rows: &[Vec<IBig>],
        centred: bool,
    ) -> Result<Combined, TaskError> {
        let (mut values, mut digits) = (vec![IBig::ZERO; rows.len()], vec![vec![]; rows.len()]);
        let mut weight = IBig::ONE;
        for (k, q) in moduli.iter().enumerate() {
            let gap = |(value, row): (&IBig, &Vec<IBig>)| Quotient {
                abcd: [-value, IBig::ONE, row[k].clone(), weight.clone()],
                q: q.clone(),
            };
            let found = self.modular(values.iter().zip(rows).map(gap).collect())?;
            for ((value, digits), mut digit) in values.iter_mut().zip(&mut digits).zip(found) {
                if centred && digit > q >> 1 {
                    digit = self.add(&digit, &-q)?;
                }
                *value = self.add(value, &self.mul(&digit, &weight)?)?;
                digits.push(digit);
            }
            weight = self.mul(&weight, q)?;
        }
        Ok(Combined { values, digits })
    }

    /// A job for `count` independent numbers, as many at a time as the mesh has columns.
    fn in_strips(&self, job: Job, count: usize, largest: &IBig) -> Job {
        let cols = self.host.mesh().map_or(WIDEST, |(_, cols)| cols);
        job.parameter("width", count.min(cols)).below(self.bound(largest))
    }

    /// The number in each row of an output, which has it in complement form.
    fn join_all(&self, output: &Array) -> Result<Vec<IBig>, TaskError> {
        let digits = integers(output);
        digits.chunks(output.shape()[1]).map(|row| self.radix.join_complement(row)).collect()
    }
}
