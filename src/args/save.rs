//! `-o`: outputs saved as data files.

use std::path::Path;

use clap::Args;

use crate::data::Format;
use crate::failure::Failure;
use crate::output::{self, Answer, StagedFile};

#[derive(Args)]
pub(crate) struct SaveArgs {
    /// Also save outputs: all of them as .json, or one as .csv, .tsv, .txt or .mtx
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
            let mut notes = Vec::new();
            let contents = render(answer, name, Path::new(path), &mut notes)
                .map_err(|cause| Failure::usage(format!("cannot write {path}: {cause}")))?;
            notes.iter().for_each(|note| output::note(&format!("{path}: {note}")));
            StagedFile::new(Path::new(path), contents)
        };
        let files: Vec<StagedFile> =
            self.destinations.iter().map(stage).collect::<Result<_, _>>()?;
        files.into_iter().try_for_each(StagedFile::commit)
    }
}

fn render(
    answer: &Answer,
    name: Option<&str>,
    path: &Path,
    notes: &mut Vec<String>,
) -> Result<String, String> {
    let format = Format::of(path).ok_or("its name must end in .json, .csv, .tsv, .txt or .mtx")?;
    let names = answer.names();
    let name = match (name, names.as_slice()) {
        (Some(name), _) => name,
        (None, _) if format == Format::Json => return Ok(format!("{}\n", answer.outputs_json())),
        (None, [only]) => only,
        (None, []) => return Err("there are no outputs".to_owned()),
        (None, [first, ..]) => {
            let (names, path) = (names.join(", "), path.display());
            return Err(format!(
                "it holds one output of {names}; choose as in `-o {first}={path}`"
            ));
        }
    };
    let value = (answer.output_json(name))
        .ok_or_else(|| format!("there is no output `{name}`, only {}", names.join(", ")))?;
    format.write(&value, notes)
}
