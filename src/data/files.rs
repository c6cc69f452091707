//! Where the bytes behind a path come from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The files that a [`Reader`](super::Reader) may open.
pub trait Files: Send + Sync {
    /// Whether a path names something, so that it is not taken for a literal.
    fn exists(&self, path: &Path) -> bool;

    /// The contents, of which no more than `most` bytes are needed.
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>>;

    /// Where a path leads, once its links are followed.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(systole_compiler::normalised(path))
    }
}

/// The file system.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn exists(&self, path: &Path) -> bool {
        path.exists()
    }

    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(file.metadata()?.len().min(most) as usize)?;
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }
}

/// Files in memory, each with its path.
impl Files for Vec<(String, Vec<u8>)> {
    fn exists(&self, path: &Path) -> bool {
        self.iter().any(|(known, _)| is_same(known, path))
    }

    fn read(&self, path: &Path, _: u64) -> io::Result<Vec<u8>> {
        let file = self.iter().find(|(known, _)| is_same(known, path));
        file.map(|(_, bytes)| bytes.clone()).ok_or_else(|| io::Error::other("no such file"))
    }
}

fn is_same(known: &str, path: &Path) -> bool {
    systole_compiler::normalised(known.as_ref()) == systole_compiler::normalised(path)
}
