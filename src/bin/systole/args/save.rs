//! `-o`: outputs saved as data files.

use std::path::Path;

use clap::Args;
use systole::data::Format;

use crate::failure::Failure;
use crate::output::{self, Answer, Batch};

#[derive(Args)]
pub(crate) struct SaveArgs {
    /// Also save outputs: all of them as .json, or one as .csv, .tsv, .txt, .mtx, .npy, .png or .pgm
    #[arg(short = 'o', long = "output", value_name = "[NAME=]FILE")]
    #[arg(global = true, help_heading = "Output")]
    destinations: Vec<String>,
}

impl SaveArgs {
    /// Writes the files that were asked for, together with the command's other `files`. A table
    /// for which no output is named takes `main`.
    pub(crate) fn write(
        &self,
        answer: &Answer,
        main: Option<&str>,
        mut files: Batch,
    ) -> Result<(), Failure> {
        for destination in &self.destinations {
            let (name, path) = match destination.split_once('=') {
                Some((name, path)) if !name.contains(['/', '\\', '.']) => (Some(name), path),
                _ if Format::of(Path::new(destination)) == Some(Format::Json) => {
                    (None, &**destination)
                }
                _ => (main, destination.as_str()),
            };
            let written = answer.to_file(name, path)?;
            written.notes.iter().for_each(|note| output::note(&format!("{path}: {note}")));
            files.write(Path::new(path), written.bytes)?;
        }
        files.commit()
    }
}
