//! The programs that are built into the library.
//!
//! ```
//! let newton = systole_programs::bundled::find("newton").unwrap();
//! assert_eq!(newton.path(), "interpolation/newton.rec");
//! assert_eq!(newton.parse()?.parameter_names(), ["n"]);
//! # Ok::<(), systole_compiler::Diagnostic>(())
//! ```

use std::path::Path;

use systole_compiler::{Diagnostic, Source, normalised};

/// Every file under `programs/`, in the order of their paths.
static FILES: &[Bundled] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// The comment from which a program leaves its text to the host.
const HOST_WRITES: &str = "# The host writes what follows";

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

/// The files that only hold definitions for `use`.
pub fn parts() -> impl Iterator<Item = &'static Bundled> {
    FILES.iter().filter(|file| !file.is_program())
}

/// The file of this name, which may have its family before it and its ending after it:
/// `newton`, `newton.rec` and `interpolation/newton.rec` are the same. A `_` counts as a `-`,
/// so that the name in a program's header finds its file.
pub fn find(name: &str) -> Option<&'static Bundled> {
    all().chain(parts()).find(|file| file.answers_to(name))
}

/// [`Source::parse`] for a source that may use bundled files, as in `use "@parts/carry"`.
pub fn parse(
    path: &str,
    text: &str,
    mut open: impl FnMut(&str) -> Result<String, String>,
) -> Result<Source, Diagnostic> {
    Source::parse(path, text, |used| used.strip_prefix('@').map_or_else(|| open(used), lend))
}

/// The text that `use "@NAME"` reads. A system has no instructions, and lends its `parts/NAME`.
fn lend(name: &str) -> Result<String, String> {
    let file = find(name).ok_or("no file of that name is bundled; `systole list` names them")?;
    let lender = match file.path.ends_with(".rec") {
        true => find(&format!("{}/parts/{}", file.family(), file.name())),
        false => Some(file),
    };
    let lender =
        lender.ok_or("it is a system of recurrences, with no instructions or subs to lend")?;
    Ok(lender.standalone_text())
}

fn at_path(path: &Path) -> Option<&'static Bundled> {
    let path = normalised(path);
    FILES.iter().find(|file| path == Path::new(file.path))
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

    /// Its source with each `use` written as `@NAME`, so that a copy runs in any folder.
    pub fn standalone_text(&self) -> String {
        let rewritten = |line: &str| {
            let (used, rest) = line.strip_prefix("use \"")?.split_once('"')?;
            let file = at_path(&Path::new(self.path).with_file_name(used))?;
            Some(format!("use \"@{}\"{rest}", file.name()))
        };
        let lines = self.text.split_inclusive('\n');
        lines.map(|line| rewritten(line).unwrap_or_else(|| line.to_owned())).collect()
    }

    /// Parses it, along with the bundled files that it uses.
    pub fn parse(&self) -> Result<Source, Diagnostic> {
        self.parse_as(self.text)
    }

    /// The same with another text after the comment that leaves the rest to the host.
    pub(crate) fn parse_with_ending(&self, ending: &str) -> Result<Source, Diagnostic> {
        let kept = self.text.split_once(HOST_WRITES).map_or(self.text, |(kept, _)| kept);
        self.parse_as(&format!("{kept}{ending}"))
    }

    fn parse_as(&self, text: &str) -> Result<Source, Diagnostic> {
        parse(self.path, text, |used| {
            let file = at_path(used.as_ref()).ok_or("no such file is bundled")?;
            Ok(file.text.to_owned())
        })
    }

    fn file_name(&self) -> &'static str {
        self.path.split_once('/').map_or(self.path, |(_, file)| file)
    }

    fn answers_to(&self, name: &str) -> bool {
        let name = name.replace('_', "-");
        let within = name.strip_prefix(self.family()).and_then(|rest| rest.strip_prefix('/'));
        [self.name(), self.file_name()].contains(&within.unwrap_or(&name))
    }

    fn is_program(&self) -> bool {
        self.text.lines().any(|line| line.starts_with("program ") || line.starts_with("system "))
    }
}
