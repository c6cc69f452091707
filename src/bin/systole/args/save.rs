//! `-o`: outputs saved as data files.

use std::path::Path;

use clap::Args;
use systole::data::Format;

use crate::failure::Failure;
use crate::output::{self, Answer, StagedFile};

#[derive(Args)]
pub(crate) struct SaveArgs {
    /// Also save outputs: all of them as .json, or one as .csv, .tsv, .txt, .mtx, .npy, .png or .pgm
    #[arg(short = 'o', long = "output", value_name = "[NAME=]FILE")]
    #[arg(global = true, help_heading = "Output")]
    destinations: Vec<String>,
}

impl SaveArgs {
    /// Writes the files that were asked for. None is replaced until all are complete.
    pub(crate) fn write(&self, answer: &Answer) -> Result<(), Failure> {
        self.write_with_main(answer, None)
    }

    /// [`Self::write`], where a table for which no output is named takes `main`.
    pub(crate) fn write_with_main(
        &self,
        answer: &Answer,
        main: Option<&str>,
    ) -> Result<(), Failure> {
        let stage = |destination: &String| {
            let (name, path) = match destination.split_once('=') {
                Some((name, path)) if !name.contains(['/', '\\', '.']) => (Some(name), path),
                _ if Format::of(Path::new(destination)) == Some(Format::Json) => {
                    (None, &**destination)
                }
                _ => (main, destination.as_str()),
            };
            let written = answer.to_file(name, path)?;
            written.notes.iter().for_each(|note| output::note(&format!("{path}: {note}")));
            StagedFile::new(Path::new(path), written.bytes)
        };
        let files: Vec<StagedFile> =
            self.destinations.iter().map(stage).collect::<Result<_, _>>()?;
        files.into_iter().try_for_each(StagedFile::commit)
    }
}
