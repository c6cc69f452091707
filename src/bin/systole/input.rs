//! Everything that enters the process: files and standard input.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use systole::data::{Disk, Files};

/// The file system, in which `-` is standard input.
pub(crate) struct Input;

impl Files for Input {
    fn exists(&self, path: &Path) -> bool {
        path == "-" || Disk.exists(path)
    }

    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);
        if path != "-" {
            return Disk.read(path, most);
        }
        if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
            return Err(io::Error::other("only one argument can be `-`"));
        }
        let mut bytes = Vec::new();
        io::stdin().take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Disk.resolve(path)
    }
}
