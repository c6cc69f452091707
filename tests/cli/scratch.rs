//! A folder of its own for each test that writes files, with a copy of the examples in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        let scratch = Self(TempDir::new().unwrap());
        for folder in ["examples", "isa-programs/programs"] {
            for file in repository_files(Path::new(folder)) {
                scratch.write(&file, fs::read(root().join(&file)).unwrap());
            }
        }
        scratch
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command for what follows `systole` on a shell's line, to be run in this folder.
    pub(crate) fn systole(&self, line: &str) -> Command {
        let mut command = command(line);
        command.current_dir(self.0.path());
        command
    }
}

/// The command for what follows `systole` on a shell's line.
pub(crate) fn command(line: &str) -> Command {
    crate::systole(&words(line).iter().map(String::as_str).collect::<Vec<_>>())
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files at or below a path of the repository, relative to its root.
pub(crate) fn repository_files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(root().join(path)) else {
        return Vec::from_iter(root().join(path).exists().then(|| path.to_owned()));
    };
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    names.iter().flat_map(|name| repository_files(&path.join(name))).collect()
}

/// Splits a line as a shell would, and refuses what a shell would not pass on as it stands.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for c in line.chars() {
        match (quote, c) {
            (None, '"' | '\'') => (quote, _) = (Some(c), word.get_or_insert_default()),
            (None, ' ') => words.extend(word.take()),
            (None, '#') if word.is_none() => break,
            (None, ';' | '|' | '&' | '<' | '>' | '(' | ')' | '*' | '$') => {
                panic!("a shell would act on the unquoted `{c}` in: {line}")
            }
            (Some(open), _) if c == open => quote = None,
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}
