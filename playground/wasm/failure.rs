//! An error, and the part of the page that is to be marked for it.

use serde_json::json;
use systole::Error;
use systole::compiler::Diagnostic;
use systole::simulator::Setting;

/// A field of the form.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Field {
    Sizes,
    Mesh,
    Cell,
    Domain,
    Place,
    Inputs,
}

impl Field {
    /// Those that hold the library's option of their name. Errors are tried on them in this order.
    pub(crate) const OPTIONS: [Self; 4] = [Self::Place, Self::Mesh, Self::Domain, Self::Cell];

    /// Its name in the page's `Settings`.
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Sizes => "sizes",
            Self::Mesh => "mesh",
            Self::Cell => "cell",
            Self::Domain => "domain",
            Self::Place => "place",
            Self::Inputs => "inputs",
        }
    }

    pub(crate) fn blame(self, error: impl Into<Error>) -> Failure {
        Failure { error: error.into(), field: Some(self) }
    }
}

/// What the page calls a setting. One that it lacks keeps the command's flag, by which `advice.ts`
/// knows the advice to leave out.
pub(crate) fn spell(setting: &Setting) -> String {
    let label = match (setting.name(), setting.value()) {
        ("view", Some("program")) => return "the Diagonals tab".to_owned(),
        ("view", Some("sfg")) => return "the Signal-flow graph tab".to_owned(),
        ("param", _) => "Sizes",
        ("input" | "data", _) => "Inputs",
        ("mesh", _) => "Mesh",
        ("cell", _) => "Cell",
        ("domain", _) => "Domain",
        ("place", _) => "Place",
        (name, _) => return format!("--{name}"),
    };
    match setting.value() {
        Some(value) => format!("`{value}` in the {label} field"),
        None => format!("the {label} field"),
    }
}

pub(crate) struct Failure {
    pub(crate) error: Error,
    /// The field that is wrong. With none, the source is.
    pub(crate) field: Option<Field>,
}

impl<Cause: Into<Error>> From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self { error: cause.into(), field: None }
    }
}

impl Failure {
    /// The page's `Failure`. Its place in `source` is counted in UTF-16, as the editor counts.
    pub(crate) fn thrown(&self, source: &str) -> String {
        let Self { error, field } = self;
        let units = |end: usize| source.get(..end).map(|before| before.encode_utf16().count());
        let place = error.diagnostic().and_then(Diagnostic::place).filter(|_| field.is_none());
        let failure = json!({
            "message": error.to_string(),
            "rendered": error.rendered(),
            "place": place.and_then(|bytes| units(bytes.start).zip(units(bytes.end))),
            "field": field.map(Field::id),
        });
        failure.to_string()
    }
}
