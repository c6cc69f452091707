//! The files of one command: all take their places, or none does.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use systole::text::reason;
use tempfile::{NamedTempFile, TempPath};

use crate::failure::Failure;
use crate::stop;

/// Writes a file in one step: a reader sees the old contents or the new, never a part.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut batch = Batch::default();
    batch.write(path, contents)?;
    batch.commit()
}

/// Changes to files that wait beside their destinations, and vanish unless they are committed.
#[derive(Default)]
pub(crate) struct Batch {
    changes: Vec<Change>,
    /// A device or a pipe, such as `/dev/stdout`, must be written and not replaced.
    devices: Vec<(PathBuf, Vec<u8>)>,
    /// The folders that were made, the outermost first.
    folders: Vec<PathBuf>,
}

struct Change {
    /// As the user wrote it.
    path: PathBuf,
    destination: PathBuf,
    /// `None` removes the file.
    new: Option<TempPath>,
}

impl Batch {
    /// Makes a folder, and those above it, if they are missing.
    pub(crate) fn folder(&mut self, folder: &Path) -> io::Result<()> {
        let folder = std::path::absolute(folder)?;
        let missing = Vec::from_iter(folder.ancestors().take_while(|path| !path.exists()));
        self.folders.extend(missing.into_iter().rev().map(Path::to_owned));
        fs::create_dir_all(&folder)
    }

    pub(crate) fn write(&mut self, path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
        if is_device(path) {
            self.devices.push((path.to_owned(), contents.as_ref().to_vec()));
            return Ok(());
        }
        self.stream(path, |out| {
            out.write_all(contents.as_ref()).map_err(|error| cannot_write(path, &error))
        })
    }

    /// [`Self::write`], for contents that are too long to hold in memory. A device gets them at once.
    pub(crate) fn stream(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let failed = |error| cannot_write(path, &error);
        let fill = |file: &fs::File| {
            let mut out = BufWriter::new(file);
            write(&mut out).and_then(|()| out.flush().map_err(failed))
        };
        if is_device(path) {
            return fill(&fs::File::create(path).map_err(failed)?);
        }
        let (file, destination) = stage(path).map_err(failed)?;
        fill(file.as_file())?;
        // Closed, since a dump may have more files than a process can hold open.
        let new = Some(file.into_temp_path());
        self.changes.push(Change { path: path.to_owned(), destination, new });
        Ok(())
    }

    pub(crate) fn remove(&mut self, path: &Path) {
        self.changes.push(Change { path: path.into(), destination: path.into(), new: None });
    }

    /// Makes every change. If one fails, those before it are undone.
    pub(crate) fn commit(mut self) -> Result<(), Failure> {
        // What a device has taken cannot be undone, so its failure must come first.
        for (path, contents) in &self.devices {
            fs::write(path, contents).map_err(|error| cannot_write(path, &error))?;
        }
        let _uninterrupted = stop::postpone();
        let mut made = Vec::new();
        let mut changes = std::mem::take(&mut self.changes).into_iter();
        while let Some(Change { path, destination, new }) = changes.next() {
            // Nothing can fail after the last change.
            let old = if changes.len() == 0 { Ok(None) } else { backup(&destination) };
            match old.and_then(|old| replace(&destination, new).map(|()| old)) {
                Ok(old) => made.push((destination, old)),
                Err(error) => {
                    for (destination, old) in made.into_iter().rev() {
                        let _ = replace(&destination, old);
                    }
                    return Err(cannot_write(&path, &error));
                }
            }
        }
        self.folders.clear();
        Ok(())
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.changes.clear();
        for folder in self.folders.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}

fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir())
}

/// An empty file beside the destination of `path`, and that destination.
fn stage(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let old = fs::metadata(path).ok();
    match &old {
        Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        _ => {}
    }
    // A symbolic link stays, and the file behind it changes.
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Made like any new file, so that the user's umask decides who may read it.
    let file = beside(&destination, stop::create_temporary)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok((file, destination))
}

fn beside<T>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".systole-").make_in(path.parent().unwrap_or(path), make)
}

/// The file under a second name, if it exists.
fn backup(path: &Path) -> io::Result<Option<TempPath>> {
    let link = |second: &Path| match fs::hard_link(path, second) {
        // Some file systems have no links.
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            fs::copy(path, second).map(drop)
        }
        linked => linked,
    };
    path.exists().then(|| Ok(beside(path, link)?.into_temp_path())).transpose()
}

fn replace(destination: &Path, new: Option<TempPath>) -> io::Result<()> {
    match new {
        Some(new) => new.persist(destination).map_err(|failed| failed.error),
        None => fs::remove_file(destination),
    }
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::usage(format!("cannot write {}: {}", path.display(), reason(error)))
}
