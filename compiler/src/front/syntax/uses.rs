//! Follows `use` statements, so that a source becomes one list of statements.

use std::path::{Component, Path, PathBuf};

use super::ast::{Item, Statement};
use super::{Language, parse};
use crate::diagnostic::{Files, Problem, Result, Span};

const MAX_DEPTH: usize = 64;
const MAX_BYTES: usize = 16 << 20;

pub(crate) struct Loader<'a> {
    files: &'a mut Files,
    open: &'a mut dyn FnMut(&str) -> Result<String, String>,
    /// The files that are being read, outermost first.
    reading: Vec<PathBuf>,
    finished: Vec<PathBuf>,
}

impl<'a> Loader<'a> {
    pub(crate) fn new(
        files: &'a mut Files,
        open: &'a mut dyn FnMut(&str) -> Result<String, String>,
    ) -> Self {
        Self { files, open, reading: Vec::new(), finished: Vec::new() }
    }

    /// The statements of a file, with each `use` replaced by the definitions that it brings.
    pub(crate) fn load(
        &mut self,
        path: &str,
        text: &str,
        language: Language,
    ) -> Result<Vec<Statement>> {
        if self.files.bytes() + text.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            return Err(Problem::new(format!(
                "`{path}` is past the limit on source size ({limit} MB)"
            )));
        }
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let base = self.files.add(path, &text);
        self.reading.push(normalised(Path::new(path)));
        let mut statements = Vec::new();
        for statement in parse(&text, base, language)? {
            match &statement.item {
                Item::Use(used) => {
                    let used = Path::new(path).with_file_name("").join(used.replace('\\', "/"));
                    statements.extend(self.definitions(&used, statement.span)?);
                }
                _ => statements.push(statement),
            }
        }
        self.finished.extend(self.reading.pop());
        Ok(statements)
    }

    fn definitions(&mut self, path: &Path, span: Span) -> Result<Vec<Statement>> {
        let (identity, path) = (normalised(path), path.to_string_lossy());
        if self.reading.contains(&identity) {
            return Err(Problem::at(span, format!("`{path}` uses itself"))
                .hint("the limit on `use` depth allows no cycle; move what is shared to a file of its own"));
        }
        if self.finished.contains(&identity) {
            return Ok(Vec::new());
        }
        if self.reading.len() > MAX_DEPTH {
            return Err(Problem::at(
                span,
                format!("this is past the limit on `use` depth ({MAX_DEPTH} files)"),
            ));
        }
        let text = (self.open)(&path)
            .map_err(|cause| Problem::at(span, format!("cannot use `{path}`: {cause}")))?;
        let mut statements = self.load(&path, &text, Language::Array)?;
        let is_definition = |item: &Item| matches!(item, Item::Instr(_) | Item::Sub(_));
        if statements.iter().any(|statement| matches!(statement.item, Item::Header(..))) {
            statements.retain(|statement| is_definition(&statement.item));
        }
        match statements
            .iter()
            .find(|s| !is_definition(&s.item) && !matches!(s.item, Item::Let(..)))
        {
            Some(stray) => Err(Problem::at(stray.span, "a used file holds only definitions")
                .label(span, "used here")
                .hint("put this inside a `sub`")),
            None => Ok(statements),
        }
    }
}

/// The path with `.` and `..` resolved, to tell whether two spellings name one file.
pub fn normalised(path: &Path) -> PathBuf {
    let mut parts = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if parts.file_name().is_some() => {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    parts
}
