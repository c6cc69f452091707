//! `systole list`: the bundled programs.

use clap::Args;
use serde_json::{Map, Value, json};
use systole::find_bundled;
use systole_programs::bundled::{self, Bundled};

use crate::args::Common;
use crate::failure::Failure;
use crate::output;

/// List the bundled programs and their parts, or print the source of one
#[derive(Args)]
#[command(after_help = "Examples:\n  systole list\n  systole list newton")]
pub(crate) struct List {
    /// The file to print; other commands and `use` take it as @NAME
    name: Option<String>,
}

impl List {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let program =
            self.name.map(|name| find_bundled(name.trim_start_matches('@'))).transpose()?;
        output::print(&match (program, common.json) {
            (Some(program), false) => program.standalone_text(),
            (Some(program), true) => {
                let mut fields = fields(program);
                fields.insert("source".to_owned(), program.standalone_text().into());
                Value::from(fields).to_string()
            }
            (None, false) => by_family(),
            (None, true) => {
                let programs = Value::from_iter(bundled::all().map(fields));
                let parts = Value::from_iter(bundled::parts().map(fields));
                json!({ "programs": programs, "parts": parts }).to_string()
            }
        })
    }
}

fn fields(program: &Bundled) -> Map<String, Value> {
    let fields = [
        ("name", program.name()),
        ("family", program.family()),
        ("path", program.path()),
        ("summary", program.summary()),
    ];
    fields.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect()
}

/// A line for each program and then each part, which starts with its name so that a script can take it.
fn by_family() -> String {
    let row = |file: &Bundled, kind: &str| {
        vec![file.name().into(), file.family().into(), format!("{kind}{}", file.summary())]
    };
    let programs = bundled::all().map(|program| row(program, ""));
    let parts = bundled::parts().map(|part| row(part, "For `use`: "));
    output::text::table(&programs.chain(parts).collect::<Vec<_>>())
}
