//! The views of a source whose sizes are left open.

use serde_json::json;
use systole::{compiler, report};
use wasm_bindgen::prelude::wasm_bindgen;

/// A program for all sizes.
#[wasm_bindgen]
pub struct General {
    name: String,
    general: compiler::General,
    /// What the views that need sizes throw.
    refusal: String,
}

#[wasm_bindgen]
impl General {
    /// The name in its header.
    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// The `.isa` text.
    pub fn program(&self) -> String {
        self.general.text.clone()
    }

    /// The page's `Sections`: its formulas, and why it has them.
    pub fn report(&self) -> String {
        let sections = json!({
            "Report": report::text(&report::of_general(&self.general)),
            "Explanation": self.general.explanation.as_deref().unwrap_or_default(),
            "Notes": self.general.notes.join("\n"),
        });
        sections.to_string()
    }

    /// Throws why there is no run and no picture.
    pub fn refuse(&self) -> Result<String, String> {
        Err(self.refusal.clone())
    }
}

impl General {
    pub(crate) fn new(name: &str, general: compiler::General, refusal: String) -> Self {
        Self { name: name.to_owned(), general, refusal }
    }
}
