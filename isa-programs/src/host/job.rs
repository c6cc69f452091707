//! A request to run one bundled program.

use systole_simulator::{Array, Data, Domain, UBig};

/// A bundled program with its sizes and inputs, for [`Host::run`](super::Host::run).
#[derive(Clone, Debug)]
#[must_use]
pub struct Job {
    pub(super) recipe: Recipe,
    pub(super) inputs: Data,
    /// Every value of a program over the integers has a smaller magnitude than this.
    pub(super) bound: Option<UBig>,
}

/// All that decides which program a job compiles to, the shapes of its inputs apart.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub(super) name: String,
    pub(super) parameters: Vec<(String, i64)>,
    pub(super) domain: Option<Domain>,
    pub(super) place: Option<String>,
    pub(super) alu: Option<usize>,
    pub(super) ending: Option<String>,
}

impl Job {
    /// A job for the program that [`bundled::find`](crate::bundled::find) knows by this name.
    pub fn new(name: &str) -> Self {
        let recipe = Recipe { name: name.to_owned(), ..Recipe::default() };
        Self { recipe, inputs: Data::new(), bound: None }
    }

    /// Sets a size. Those that the shapes of the inputs determine may be left out.
    pub fn parameter(mut self, name: &str, value: impl TryInto<i64>) -> Self {
        // A size too large for a word is past every limit, and is refused as such.
        self.recipe.parameters.push((name.to_owned(), value.try_into().unwrap_or(i64::MAX)));
        self
    }

    /// Overrides the program's own domain.
    pub fn domain(mut self, domain: Domain) -> Self {
        self.recipe.domain = Some(domain);
        self
    }

    /// Gives a recurrence its placement, which spares the compiler the search.
    pub fn place(mut self, place: &str) -> Self {
        self.recipe.place = Some(place.to_owned());
        self
    }

    /// Sets how many operators the compiler may put in an instruction.
    pub fn alu(mut self, operators: usize) -> Self {
        self.recipe.alu = Some(operators);
        self
    }

    /// States that every operator gives a magnitude below `bound`. Without that, a program over
    /// the integers does not run in a [word](super::Word).
    pub(crate) fn below(self, bound: impl Into<UBig>) -> Self {
        Self { bound: Some(bound.into()), ..self }
    }

    /// Replaces the part of the file that it leaves to the host.
    pub(crate) fn ending(mut self, text: String) -> Self {
        self.recipe.ending = Some(text);
        self
    }

    /// Gives an input.
    pub fn input(mut self, name: &str, array: Array) -> Self {
        self.inputs.insert(name, array);
        self
    }
}
