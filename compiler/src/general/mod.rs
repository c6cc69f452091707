//! *General* programs: one for all sizes in a range, with its period as a formula.
//!
//! The search runs at *typical* sizes, which are large. Its design names no size, and is then built
//! once more, with a [symbol](crate::polyhedra::symbols) for each open parameter. Each question that
//! a pass asks about a set is then answered for the whole range, so nothing is fitted to samples.
//!
//! | module | does |
//! |---|---|
//! | [`typical`] | chooses the sizes for the search |
//! | [`version`] | builds a design with symbols, for one range |
//! | [`compiled`] | chooses the widest range that costs nothing |
//! | [`variants`] | adds versions for the parts of the range in which that one is slow |
//! | [`written`] | reads an array program with symbols |
//! | [`draft`] | takes either to its cell and its machine, and to text |
//! | [`formula`] | counts its diagonals |

mod compiled;
mod draft;
mod formula;
mod join;
mod range;
mod sisa;
mod typical;
mod variants;
mod version;
mod written;

use systole_simulator::program::{Expr, Kind};
use systole_simulator::{Data, Domain, Setting};

use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::front::header::Header;
use crate::front::sizing;
use crate::polyhedra::symbols;
use crate::synthesis::codegen::TOO_MANY_CASES;
use crate::{CompileOptions, Instance, Language, Source};

/// The value that a parameter gets, to find out whether it is the one that needs a value.
const SMALL: i64 = 4;

/// A [`Source`] in which some parameters have no value: one problem for each size.
#[derive(Clone, Debug)]
pub struct Family {
    source: Source,
    /// Of each parameter.
    values: Vec<Option<i64>>,
}

/// One program for all sizes in a range.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct General {
    /// Its `.isa` text, which takes the open parameters.
    pub text: String,
    /// What it costs, where its loops allow that to be counted.
    pub formulas: Option<Formulas>,
    /// The rows and the columns of its mesh, as static expressions.
    pub mesh: [String; 2],
    /// Whether a diagonal may mix instructions.
    pub kind: Kind,
    /// The domain that it runs in.
    pub domain: Domain,
    /// The registers of a cell.
    pub registers: usize,
    /// The placement of a recurrence's points.
    pub place: Option<String>,
    /// Every choice that was made for a recurrence, as [`CompileOptions::design`] takes it.
    pub choices: Option<String>,
    /// Why its design won, at the sizes for which it was chosen.
    pub explanation: Option<String>,
    /// What a user should know of it.
    pub notes: Vec<String>,
    /// The parameters of its header, by the names that the source gives them.
    open: Vec<String>,
}

impl General {
    /// This program for some sizes. They must be in its range, and any others than its own are ignored.
    pub fn at(&self, sizes: &[(String, i64)]) -> Result<Instance, Diagnostic> {
        let source = Source::parse("<general>", &self.text, |_| {
            Err("a general program uses no file".into())
        })?;
        let value =
            |open: &String| sizes.iter().find(|(name, _)| name == open).map(|(_, value)| *value);
        let names = source.parameter_names().into_iter().zip(&self.open);
        source.sized(
            &Vec::from_iter(names.filter_map(|(own, open)| Some((own, value(open)?)))),
            &Data::new(),
        )
    }
}

/// Figures of a report as static expressions in the parameters, such as `2*n + 1`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formulas {
    /// The diagonals from the first to the last that runs in any cell.
    pub period: String,
    /// The clocks from the entry of the first to the exit of the last.
    pub time: String,
    /// The cells of the mesh.
    pub cells: String,
    /// The condition under which they are exact.
    pub holds: String,
}

/// The candidate placements of a recurrence, for all sizes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ranking {
    /// By their time at large sizes, and then by their cells.
    pub designs: Vec<General>,
    /// The others, each with the reason.
    pub illegal: Vec<(String, String)>,
}

impl Source {
    /// Like [`Self::sized`], but a parameter that gets no value stays open. `None` if none does, or
    /// if the shape of an input that is given would depend on one.
    pub fn family(&self, given: &[(&str, i64)], inputs: &Data) -> Option<Family> {
        let values = sizing::partial(&self.0.statements, given, inputs)?;
        values.contains(&None).then(|| Family { source: self.clone(), values })
    }
}

impl Family {
    /// What was parsed.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The parameters that have a value.
    pub fn fixed(&self) -> Vec<(&str, i64)> {
        let all = self.source.parameter_names().into_iter().zip(&self.values);
        all.filter_map(|(name, value)| Some((name, (*value)?))).collect()
    }

    /// The parameters that have no value.
    pub fn open(&self) -> Vec<&str> {
        let all = self.source.parameter_names().into_iter().zip(&self.values);
        all.filter(|(_, value)| value.is_none()).map(|(name, _)| name).collect()
    }

    /// The general program: compiled from a recurrence, or as an array program is written.
    pub fn compile(&self, options: &CompileOptions) -> Result<General, Diagnostic> {
        if self.source.language() == Language::Array {
            // Only a run shows that a program keeps the machine's rules, and that needs sizes.
            self.source.check(&self.fixed(), options)?;
        }
        self.general(options).map_err(|problem| self.refusal(problem, options))
    }

    /// The general program of a recurrence for each candidate placement.
    pub fn explore(&self, options: &CompileOptions) -> Result<Ranking, Diagnostic> {
        compiled::ranking(self, options).map_err(|problem| self.refusal(problem, options))
    }

    fn general(&self, options: &CompileOptions) -> Result<General> {
        match self.source.language() {
            Language::Recurrence => compiled::best(self, options),
            _ => written::general(self, options),
        }
    }

    /// Names the parameters with whose values a problem goes away. If there are none, the source or
    /// the options are wrong at any size.
    fn refusal(&self, problem: Problem, options: &CompileOptions) -> Diagnostic {
        let small = self.at(&vec![SMALL; self.open().len()]).map_err(|own| self.source.render(own));
        if let Err(error) = small.and_then(|instance| instance.compile(options)) {
            let is_same =
                error.message() == problem.message || !problem.message.contains(char::is_numeric);
            return if is_same { self.source.render(problem) } else { error };
        }
        // Most obstacles show in the equations, and then no search is needed to find their cause.
        let is_plain =
            self.source.language() == Language::Array || typical::can_read(self, options);
        let serves = |family: &Self| {
            if is_plain {
                family.general(options).is_ok()
            } else {
                typical::can_read(family, options)
            }
        };
        let mut fixed = self.clone();
        fixed.values.iter_mut().for_each(|value| *value = value.or(Some(SMALL)));
        let (names, mut needed) = (self.source.parameter_names(), Vec::new());
        for at in (0..names.len()).filter(|at| self.values[*at].is_none()) {
            fixed.values[at] = None;
            if fixed.values == self.values || problem.message == TOO_MANY_CASES || !serves(&fixed) {
                fixed.values[at] = Some(SMALL);
                needed.push(names[at]);
            }
        }
        let lead = match &needed[..] {
            [only] => format!("the parameter `{only}` needs a value"),
            _ => format!("the parameters `{}` need values", needed.join("`, `")),
        };
        let example = Vec::from_iter(needed.iter().map(|name| format!("{name}={SMALL}"))).join(",");
        let hint = format!(
            "one program cannot serve all sizes here; try {}",
            Setting::new("param").with(example)
        );
        self.source.render(problem.prefixed(&lead).hint(hint))
    }

    /// The value of each parameter, given those of the open ones.
    fn sizes(&self, open: &[i64]) -> Vec<(String, i64)> {
        let mut open = open.iter().copied();
        let all = self.source.parameter_names().into_iter().zip(&self.values);
        all.map(|(name, value)| (name.to_owned(), value.or_else(|| open.next()).unwrap_or(0)))
            .collect()
    }

    fn at(&self, open: &[i64]) -> Result<Instance> {
        let sizes = self.sizes(open);
        let given = Vec::from_iter(sizes.iter().map(|(name, value)| (name.as_str(), *value)));
        self.source.instance(&given, &Data::new(), None)
    }

    /// Runs `work` on the declarations, with a symbol for each open parameter.
    fn with_symbols<T>(
        &self,
        typical: &[i64],
        work: impl FnOnce(Header) -> Result<T>,
    ) -> Result<T> {
        let open = Vec::from_iter(self.open().into_iter().map(str::to_owned).zip(typical.to_vec()));
        symbols::with_parameters(&open, || {
            let mut next = 0..;
            let value = |(name, value): (&str, &Option<i64>)| match value {
                Some(value) => Expr::Parameter(name.into(), *value),
                None => symbols::variable(next.next().unwrap_or(0)),
            };
            let all = self.source.parameter_names().into_iter().zip(&self.values);
            work(Header::read(&self.source.0.statements, &Vec::from_iter(all.map(value)))?)
        })
    }
}
