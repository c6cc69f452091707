//! `systole list`: the bundled programs.

use clap::Args;
use serde_json::{Map, Value, json};
use systole::find_bundled;
use systole_programs::bundled::{self, Bundled};

use crate::args::Common;
use crate::failure::Failure;
use crate::output;

/// List the bundled programs, or print the source of one
#[derive(Args)]
#[command(after_help = "Examples:\n  systole list\n  systole list newton")]
pub(crate) struct List {
    /// The program to print; other commands take it as @NAME
    name: Option<String>,
}

impl List {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let program =
            self.name.map(|name| find_bundled(name.trim_start_matches('@'))).transpose()?;
        output::print(&match (program, common.json) {
            (Some(program), false) => program.text().to_owned(),
            (Some(program), true) => {
                let mut fields = fields(program);
                fields.insert("source".to_owned(), program.text().into());
                Value::from(fields).to_string()
            }
            (None, false) => by_family(),
            (None, true) => {
                json!({ "programs": Value::from_iter(bundled::all().map(fields)) }).to_string()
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

/// A line for each program, which starts with its name so that a script can take it.
fn by_family() -> String {
    let row = |program: &Bundled| {
        [program.name(), program.family(), program.summary()].map(str::to_owned).to_vec()
    };
    output::text::table(&bundled::all().map(row).collect::<Vec<_>>())
}
