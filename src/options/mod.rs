//! The one set of options that the command, Python and the playground share.
//!
//! Each option has a [`Definition`], from which a front end makes its flag, keyword or field. All of
//! them hand their values over as text, so all accept and refuse the same.
//!
//! ```
//! use systole::Options;
//!
//! let arch = "[mesh]\nrows = 2\ncols = 2\n[cell]\nalu = 1\n";
//! let options = Options::default().with([("mesh", "4x8"), ("arch", arch)])?;
//! assert_eq!((options.compile.mesh, options.compile.alu), (Some((4, 8)), 1));
//! # Ok::<(), systole::Error>(())
//! ```

mod definition;
mod table;

use std::num::NonZeroUsize;

use systole_compiler::{Architecture, CompileOptions, Source};
use systole_simulator::{Domain, Latencies, Machine, RunOptions, Setting};

use crate::Error;
use crate::data::Reader;

pub use definition::{Definition, Group};
pub use table::{FORMS, definitions};

/// All that steers the work on a [`Problem`](crate::Problem).
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// For the compiler.
    pub compile: CompileOptions,
    /// For the simulator.
    pub run: RunOptions,
    /// Opens the files that options and inputs name, and hears the notes.
    pub reader: Reader,
    /// The seed for the inputs that are not given.
    pub random: Option<u64>,
    /// Whether a run is held against the equations.
    pub verify: bool,
    /// Whether the report of a run has the range of each variable.
    pub ranges: bool,
    pub(crate) data: Option<String>,
    pub(crate) alphabet: Option<String>,
    block: Option<NonZeroUsize>,
    latency: Option<Latencies>,
    /// Single keys of the architecture, as TOML.
    keys: String,
    given: Vec<&'static str>,
}

impl Options {
    /// The defaults, with the files and the notes of this reader.
    pub fn new(reader: Reader) -> Self {
        Self { reader, ..Self::default() }
    }

    /// Sets options by their names. Their order does not matter: one wins over a file that sets it.
    pub fn with<'a>(
        mut self,
        given: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Error> {
        let given = Vec::from_iter(given);
        self.keys.clear();
        if let Some((name, _)) = given.iter().find(|(name, _)| Definition::named(name).is_none()) {
            return Err(Error::usage(format!("there is no option `{name}`")));
        }
        for definition in definitions() {
            for (_, value) in given.iter().filter(|(name, _)| *name == definition.name) {
                definition.apply(&mut self, value)?;
                self.given.push(definition.name);
            }
        }
        self.settled()
    }

    /// Joins the options that depend on one another.
    fn settled(mut self) -> Result<Self, Error> {
        match &mut self.run.machine {
            Some(Machine::Lisa { block }) => *block = self.block.take().or(*block),
            Some(Machine::Iwa(latencies)) => *latencies = self.latency.take().unwrap_or(*latencies),
            _ => {}
        }
        let left_over =
            [("block", self.block.is_some(), "lisa"), ("latency", self.latency.is_some(), "iwa")];
        if let Some((name, _, machine)) = left_over.into_iter().find(|(_, is_left, _)| *is_left) {
            let (setting, machine) = (Setting::new(name), Setting::new("machine").with(machine));
            return Err(Error::usage(format!("{setting} needs {machine}")));
        }
        self.compile = self.with_keys(self.compile.clone())?;
        self.run.memory = self.compile.memory_to_count().or(self.run.memory);
        self.run.limits = self.compile.limits.clone();
        self.run.overflow = self.compile.overflow;
        self.compile = self.compile.for_machine(self.run.machine.as_ref());
        Ok(self)
    }

    /// Sets the single keys, which win over any file.
    pub(crate) fn with_keys(&self, compile: CompileOptions) -> Result<CompileOptions, Error> {
        Ok(Architecture::from(&compile).overlaid("<set>", &self.keys)?.applied_to(compile))
    }

    /// Whether an option was set by itself, and not by a file.
    pub(crate) fn is_given(&self, name: &str) -> bool {
        self.given.contains(&name)
    }

    /// The domain that a source runs in.
    pub fn domain(&self, source: &Source) -> Domain {
        self.compile.domain.clone().unwrap_or_else(|| source.domain())
    }
}
