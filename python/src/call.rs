//! Calls the library without the GIL, and turns its errors and notes into Python's.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPoolBuilder;
use systole::simulator::Cancel;
use systole::{Error, Options};

use crate::settings::Keywords;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// What the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// Does `work` under the options that `flags` ask for.
///
/// The work has a thread of its own, so that Ctrl-C returns at once even from a step that cannot be
/// cancelled. That thread never touches Python, and so may outlive the call. It also has its own
/// pool: the global one would hang a forked process, which inherits it without its threads.
pub(crate) fn call<T: Send + 'static>(
    flags: &Bound<'_, PyDict>,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (py, cancel) = (flags.py(), Cancel::new());
    let (notify, notes) = mpsc::channel();
    let (keywords, cancelled) = (Keywords::new(flags)?, cancel.clone());

    let (alive, mut watch) = mpsc::channel::<()>();
    let worker = thread::Builder::new().spawn(move || {
        let _alive = alive;
        let mut options = keywords.options(notify)?;
        options.run.cancel = Some(cancelled);
        let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
        pool.map_err(Error::no_answer)?.install(|| work(options))
    })?;
    loop {
        let watch = &mut watch;
        let heard = py.detach(move || watch.recv_timeout(BETWEEN_SIGNAL_CHECKS));
        if heard != Err(RecvTimeoutError::Timeout) {
            break;
        }
        py.check_signals().inspect_err(|_| cancel.cancel())?;
    }
    let outcome = worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
    for note in notes.try_iter() {
        py.import("warnings")?.call_method1("warn", (note, py.None(), 2))?;
    }
    outcome.map_err(|error| raise(&error))
}

/// The exception for an error.
pub(crate) fn raise(error: &Error) -> PyErr {
    let class = if error.is_wrong_input() { "InputError" } else { "NoAnswerError" };
    let arguments = (error.rendered(), error.to_json().to_string());
    Python::attach(|py| {
        let made =
            py.import("systole._errors").and_then(|errors| errors.call_method1(class, arguments));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}
