//! Files that are replaced only when their new contents are complete.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use systole::text::reason;
use tempfile::NamedTempFile;

use crate::failure::Failure;
use crate::stop;

/// Writes a file in one step: a reader sees the old contents or the new, never a part.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    StagedFile::new(path, contents)?.commit()
}

/// [`write_file`], for contents that are too long to hold in memory.
pub(crate) fn stream_file<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let fill = |file: &fs::File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| Ok(out.flush()?))
    };
    match stage(path, &[])? {
        Stage::Beside { file, destination } => {
            fill(file.as_file())?;
            Ok(file.persist(destination).map(drop).map_err(|failed| failed.error)?)
        }
        Stage::Held(_) => fill(&fs::File::create(path)?),
    }
}

/// New contents that wait beside their destination, and vanish unless they are committed.
pub(crate) struct StagedFile {
    path: PathBuf,
    stage: Stage,
}

enum Stage {
    Beside {
        file: NamedTempFile,
        destination: PathBuf,
    },
    /// A device or a pipe, such as `/dev/stdout`, must be written and not replaced.
    Held(Vec<u8>),
}

impl StagedFile {
    pub(crate) fn new(path: &Path, contents: impl AsRef<[u8]>) -> Result<Self, Failure> {
        let stage = stage(path, contents.as_ref()).map_err(|error| cannot_write(path, &error))?;
        Ok(Self { path: path.to_owned(), stage })
    }

    pub(crate) fn commit(self) -> Result<(), Failure> {
        let done = match self.stage {
            Stage::Beside { file, destination } => {
                file.persist(destination).map(drop).map_err(|failed| failed.error)
            }
            Stage::Held(contents) => fs::write(&self.path, contents),
        };
        done.map_err(|error| cannot_write(&self.path, &error))
    }
}

fn stage(path: &Path, contents: &[u8]) -> io::Result<Stage> {
    let old = fs::metadata(path).ok();
    match &old {
        Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(old) if !old.is_file() => return Ok(Stage::Held(contents.to_vec())),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        _ => {}
    }
    // A symbolic link stays, and the file behind it changes.
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = destination.parent().unwrap_or(&destination);
    // Made like any new file, so that the user's umask decides who may read it.
    let mut file =
        tempfile::Builder::new().prefix(".systole-").make_in(folder, stop::create_temporary)?;
    file.as_file_mut().write_all(contents)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(Stage::Beside { file, destination })
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::usage(format!("cannot write {}: {}", path.display(), reason(error)))
}
