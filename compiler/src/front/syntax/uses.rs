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
    reading: Vec<Identity>,
    finished: Vec<Identity>,
}

/// What tells whether two `use`s mean one file.
#[derive(PartialEq)]
enum Identity {
    Path(PathBuf),
    /// The text of a file that the caller lends as `@NAME`, perhaps under several names.
    Lent(String),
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
        self.read(Identity::Path(normalised(Path::new(path))), path, text, language)
    }

    fn read(
        &mut self,
        identity: Identity,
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
        self.reading.push(identity);
        let mut statements = Vec::new();
        for statement in parse(&text, base, language)? {
            match &statement.item {
                Item::Use(used) => {
                    statements.extend(self.definitions(path, used, statement.span)?)
                }
                _ => statements.push(statement),
            }
        }
        self.finished.extend(self.reading.pop());
        Ok(statements)
    }

    /// The path that `used` means in the file `user`. `@NAME` is passed on as it is, unless a file of
    /// that name stands beside the user.
    fn resolve(&mut self, user: &str, used: &str) -> String {
        let beside = Path::new(user).with_file_name("").join(used.replace('\\', "/"));
        let beside = beside.to_string_lossy().into_owned();
        let beside = if beside.starts_with('@') { format!("./{beside}") } else { beside };
        let user_is_lent = matches!(self.reading.last(), Some(Identity::Lent(_)));
        let is_lent = used.starts_with('@') && (user_is_lent || (self.open)(&beside).is_err());
        if is_lent { used.to_owned() } else { beside }
    }

    fn text(&mut self, path: &str, span: Span) -> Result<String> {
        (self.open)(path)
            .map_err(|cause| Problem::at(span, format!("cannot use `{path}`: {cause}")))
    }

    fn definitions(&mut self, user: &str, used: &str, span: Span) -> Result<Vec<Statement>> {
        let path = self.resolve(user, used);
        let identity = match path.starts_with('@') {
            true => Identity::Lent(self.text(&path, span)?),
            false => Identity::Path(normalised(Path::new(&path))),
        };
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
        let text = self.text(&path, span)?;
        let mut statements = self.read(identity, &path, &text, Language::Array)?;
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
