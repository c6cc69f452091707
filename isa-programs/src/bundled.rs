//! The programs that are built into the library.
//!
//! ```
//! let newton = systole_programs::bundled::find("newton").unwrap();
//! assert_eq!(newton.path(), "interpolation/newton.rec");
//! assert_eq!(newton.parse()?.parameter_names(), ["n"]);
//! # Ok::<(), systole_compiler::Diagnostic>(())
//! ```

use systole_compiler::{Diagnostic, Source, normalised};

/// Every file under `programs/`, in the order of their paths.
static FILES: &[Bundled] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// A bundled source file.
#[derive(Debug, PartialEq, Eq)]
pub struct Bundled {
    path: &'static str,
    text: &'static str,
}

/// The programs, family by family. Files that only hold definitions for `use` are left out.
pub fn all() -> impl Iterator<Item = &'static Bundled> {
    FILES.iter().filter(|file| file.is_program())
}

/// The file of this name, which may have its family before it and its ending after it:
/// `newton`, `newton.rec` and `interpolation/newton.rec` are the same. A `_` counts as a `-`,
/// so that the name in a program's header finds its file.
pub fn find(name: &str) -> Option<&'static Bundled> {
    let name = name.replace('_', "-");
    all().chain(FILES).find(|file| file.answers_to(&name))
}

impl Bundled {
    /// The file's name without its ending, such as `newton`.
    pub fn name(&self) -> &'static str {
        let file = self.file_name();
        file.rsplit_once('.').map_or(file, |(stem, _)| stem)
    }

    /// The folder that it shares with related programs, such as `interpolation`.
    pub fn family(&self) -> &'static str {
        self.path.split_once('/').map_or("", |(family, _)| family)
    }

    /// Its family and file name, such as `interpolation/newton.rec`.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// The first sentence of its first line of comment.
    pub fn summary(&self) -> &'static str {
        let line = self.text.lines().find_map(|line| line.strip_prefix('#')).unwrap_or("").trim();
        line.find(". ").map_or(line, |stop| &line[..=stop])
    }

    /// Its source.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// Parses it, along with the bundled files that it uses.
    pub fn parse(&self) -> Result<Source, Diagnostic> {
        Source::parse(self.path, self.text, |used| {
            let file = FILES.iter().find(|file| normalised(used.as_ref()).as_path() == file.path);
            file.map(|file| file.text.to_owned()).ok_or_else(|| "no such file is bundled".into())
        })
    }

    fn file_name(&self) -> &'static str {
        self.path.split_once('/').map_or(self.path, |(_, file)| file)
    }

    fn answers_to(&self, name: &str) -> bool {
        let (family, file) = name.split_once('/').unwrap_or((self.family(), name));
        family == self.family() && (file == self.name() || file == self.file_name())
    }

    fn is_program(&self) -> bool {
        self.text.lines().any(|line| line.starts_with("program ") || line.starts_with("system "))
    }
}
