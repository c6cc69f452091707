//! How a message refers to something that its reader can set.

use std::fmt::{self, Display};
use std::sync::OnceLock;

static SPELLING: OnceLock<fn(&Setting) -> String> = OnceLock::new();

/// An option that a message mentions, perhaps with a value for it.
///
/// The libraries do not know whether it is a flag, a keyword or a field of a form. It displays as
/// the front end has [asked](Self::spell_with), and until then by its name.
///
/// ```
/// use systole_simulator::Setting;
///
/// let hint = || format!("try {}", Setting::new("mesh").with("4x4"));
/// assert_eq!(hint(), "try the option `mesh` at 4x4");
/// Setting::spell_with(|setting| format!("the field {}", setting.name().to_uppercase()));
/// assert_eq!(hint(), "try the field MESH");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    name: &'static str,
    value: Option<String>,
}

impl Setting {
    /// The setting of this name, whose words are joined by hyphens, as in `max-cells`.
    pub const fn new(name: &'static str) -> Self {
        Self { name, value: None }
    }

    /// The same with a value. That of `param`, `input` or `output` is `NAME=VALUE`.
    #[must_use]
    pub fn with(self, value: impl Display) -> Self {
        Self { value: Some(value.to_string()), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The value that the message mentions, if any.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// The hint for a limit that this setting raises.
    #[doc(hidden)]
    pub fn raises(&self) -> String {
        format!("{self} raises it")
    }

    /// Has all messages of this process spell settings so. Like a logger, it is for a front end to
    /// set at its start, and only the first call counts.
    pub fn spell_with(spelling: fn(&Self) -> String) {
        SPELLING.get_or_init(|| spelling);
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (SPELLING.get(), &self.value) {
            (Some(spell), _) => f.write_str(&spell(self)),
            (None, None) => write!(f, "the option `{}`", self.name),
            (None, Some(value)) => write!(f, "the option `{}` at {value}", self.name),
        }
    }
}
