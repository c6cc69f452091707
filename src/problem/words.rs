//! Holds a program that runs in words against the exact values that its source defines.
//!
//! A test bench compares hardware with the simulator in the same words, so it cannot see an overflow.

use systole_compiler::{CompileOptions, Design, Language};
use systole_simulator::{Array, Calculator, Data, Domain, Overflow, RunOptions, Setting};

use super::{Difference, Problem};
use crate::{Error, Options};

/// Where only a note is at stake, the exact run gives up on longer numbers.
const BITS_FOR_A_NOTE: u64 = 1 << 12;

impl Problem {
    /// Refuses a design whose words change the outputs of a source that states an exact domain.
    /// A source that states no domain gets a note.
    pub(super) fn check_words(
        &self,
        design: &Design,
        compile: &CompileOptions,
        run: &RunOptions,
    ) -> Result<Option<String>, Error> {
        // Whoever declares types asks for their arithmetic.
        if !self.source.declared_types().is_empty() || design.program.is_typed() {
            return Ok(None);
        }
        let words = &design.program.domain;
        let wraps = words.word_bits().is_some();
        let describe = |it: Difference| it.describe(&format!("in `{words}`"), "exactly");
        let mut exact = CompileOptions::default();
        exact.limits = compile.limits.clone();
        match self.source.stated_domain() {
            Some("int" | "rational" | "complex") => {}
            Some("mod") if wraps => {}
            None if wraps => {
                exact.limits.bits = exact.limits.bits.min(BITS_FOR_A_NOTE);
                let difference = self.difference_in_words(design, &exact, run);
                return Ok(difference.ok().flatten().map(describe));
            }
            _ => return Ok(None),
        }
        let Some(difference) = self.difference_in_words(design, &exact, run)? else {
            return Ok(None);
        };
        Err(Error::usage(format!(
            "the source states an exact domain, and `{words}` changes its outputs: {}",
            describe(difference)
        )))
    }

    /// [`Self::verify`], with a note if the equations agree only because they wrap too.
    pub(super) fn verify_noting_wraps(
        &self,
        outputs: &Data,
        design: &Design,
        options: &Options,
    ) -> Result<(), Error> {
        let program = &design.program;
        let may_wrap = program.types(&program.domain).iter().flatten().any(|ty| !ty.is_float());
        let mut strict = options.compile.clone();
        if may_wrap {
            strict.overflow = Overflow::Fault;
        }
        match self.instance.evaluate(&self.inputs, &strict) {
            Ok(expected) => super::agree(outputs, &expected),
            Err(wrapped) => {
                self.verify(outputs, &options.compile)?;
                let setting = Setting::new("overflow").with("fault");
                options.reader.note(&format!(
                    "the run is verified, but a value wraps: {}; {setting} shows where",
                    wrapped.message()
                ));
                Ok(())
            }
        }
    }

    fn difference_in_words(
        &self,
        design: &Design,
        exact: &CompileOptions,
        run: &RunOptions,
    ) -> Result<Option<Difference>, Error> {
        let outputs = |design: &Design, run: &RunOptions| {
            let run = design.program.run(&self.inputs, run);
            run.map(|run| run.outputs).map_err(|error| self.explain(error))
        };
        let mut expected = match self.source.language() {
            Language::Recurrence => self.instance.evaluate(&self.inputs, exact)?,
            _ => {
                let mut run = run.clone();
                run.limits = exact.limits.clone();
                outputs(&self.instance.compile(exact)?, &run)?
            }
        };
        // Whoever names a modulus asks for residues.
        if let modulus @ Domain::Mod(_) = &design.program.domain {
            expected = converted(&expected, &Calculator::new(modulus, &exact.limits));
        }
        Ok(Difference::find(&outputs(design, run)?, &expected))
    }
}

fn converted(data: &Data, calculator: &Calculator) -> Data {
    data.iter().fold(Data::new(), |data, (name, array)| {
        let values = array.iter().map(|value| calculator.convert(&value).unwrap_or(value));
        let array = Array::new(array.shape().to_vec(), values.collect());
        data.with(name, array.expect("it has as many values as before"))
    })
}
