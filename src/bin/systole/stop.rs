//! Ends the process early, at a signal or when its time is up, and leaves no partial file.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;
use std::{fs, io, process, thread};

use crate::failure::Failure;

/// The temporary files that have been made. Those that took their destinations' names are gone.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// How long the last message may wait for a full pipe.
const LAST_WORDS: Duration = Duration::from_millis(200);

fn temporary() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a file that is removed if the process is stopped.
pub(crate) fn create_temporary(path: &Path) -> io::Result<fs::File> {
    let mut paths = temporary();
    if paths.is_empty() {
        catch_signals();
    }
    let file = fs::File::create_new(path)?;
    paths.push(path.to_owned());
    Ok(file)
}

/// Has a signal or the clock wait until the result is dropped.
pub(crate) fn postpone() -> impl Sized {
    temporary()
}

/// Removes the temporary files. No more can be made while the result is held.
fn clean_up() -> MutexGuard<'static, Vec<PathBuf>> {
    let paths = temporary();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    paths
}

#[cfg(unix)]
fn catch_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    // If either step fails, a signal still stops the process, and the old files are still whole.
    let (sender, ready) = mpsc::channel::<()>();
    let _ = thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]);
        drop(sender);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            let _held = clean_up();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = ready.recv();
}

#[cfg(not(unix))]
fn catch_signals() {}

/// Has the process fail when this much time has passed.
pub(crate) fn after(limit: Duration, json: bool) -> Result<(), Failure> {
    let watch = move || {
        thread::sleep(limit);
        let _held = clean_up();
        let seconds = limit.as_secs_f64();
        let failure = Failure::usage(format!(
            "the command is past the limit on time ({seconds} s; --max-seconds raises it)"
        ));
        // The command itself may be holding standard output.
        let (sender, told) = mpsc::channel();
        let _ = thread::Builder::new().spawn(move || sender.send(failure.report(json)));
        let _ = told.recv_timeout(LAST_WORDS);
        process::exit(2)
    };
    match thread::Builder::new().spawn(watch) {
        Ok(_) => Ok(()),
        Err(error) => Err(Failure::usage(format!("cannot watch the time: {error}"))),
    }
}
