//! Greville's recurrence in many channels, and the vote that finds the unlucky ones.

use systole_simulator::{Array, Data, Domain, Number};

use super::{Image, Problem, Survivors};
use crate::residue::PrimePower;
use crate::{Host, Job, TaskError};

/// What one channel made of the matrix, on its own.
pub(super) struct Record {
    inverse: Image,
    /// For each column, whether it looked independent of the earlier ones.
    independent: Vec<bool>,
    /// For each column, whether the divisor had no inverse.
    lost: Vec<bool>,
    /// The product of the divisors, from a program that keeps it.
    gram: Option<Number>,
}

impl Record {
    pub(super) fn new(inverse: Image, outputs: &Data) -> Self {
        let flags = |name| outputs[name].iter().map(|flag| !flag.is_zero()).collect();
        let gram = outputs.get("gram").map(|gram| gram.at(0));
        Self { inverse, independent: flags("independent"), lost: flags("lost"), gram }
    }
}

/// Runs a mesh for each modulus, on all cores.
pub(super) fn run(
    host: &Host,
    problem: &Problem<'_>,
    moduli: &[PrimePower],
) -> Result<Vec<Record>, TaskError> {
    let images = problem.encode(host, moduli)?;
    host.stage("channels", images.len());
    host.map(&images, |host, Image { modulus, root, sides }| {
        let (job, results) = match &sides[..] {
            [x, y] => {
                let job = Job::new("gauss-greville").input("X", x.clone()).input("Y", y.clone());
                (job, &["x", "y"][..])
            }
            _ => (Job::new("residue-greville").input("A", sides[0].clone()), &["inverse"][..]),
        };
        let cofactor = Array::scalar(modulus.modulus() / modulus.prime());
        let outputs =
            host.run(job.input("cofactor", cofactor).domain(Domain::Mod(modulus.modulus())))?;
        let sides = results.iter().map(|&name| outputs[name].clone()).collect();
        Ok(Record::new(Image { modulus: *modulus, root: root.clone(), sides }, &outputs))
    })
}

/// Replays the records column by column.
///
/// A column that is independent in one live channel is truly so, because zero has no residue
/// but zero. A channel that saw otherwise took the wrong branch, and is lost from there on.
pub(super) fn vote(records: &[Record]) -> Survivors {
    let mut live: Vec<&Record> = records.iter().collect();
    let mut survivors = Survivors::default();
    for column in 0..records.first().map_or(0, |record| record.lost.len()) {
        let independent = live.iter().any(|record| record.independent[column]);
        let unlucky = live.extract_if(.., |record| {
            record.lost[column] || record.independent[column] != independent
        });
        survivors.lost.extend(unlucky.map(|record| record.inverse.modulus));
        survivors.rank += usize::from(independent);
    }
    survivors.grams = live.iter().map(|record| record.gram.clone()).collect();
    Survivors { live: live.iter().map(|record| record.inverse.clone()).collect(), ..survivors }
}
