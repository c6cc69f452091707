//! A way to stop a run from outside it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::ProgramError;

/// Stops the runs whose [options](crate::RunOptions::cancel) hold it or a clone of it.
///
/// ```
/// use systole_simulator::{Cancel, Data, Program, RunError, RunOptions};
///
/// let (cancel, mut options) = (Cancel::new(), RunOptions::default());
/// options.cancel = Some(cancel.clone());
/// cancel.cancel(); // Usually from another thread.
/// let outcome = Program::new("idle", 1, 1).run(&Data::new(), &options);
/// assert_eq!(outcome, Err(RunError::Cancelled));
/// ```
#[derive(Clone, Default)]
pub struct Cancel {
    cancelled: Arc<AtomicBool>,
    test: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Cancel {
    /// One that waits for [`Self::cancel`].
    pub fn new() -> Self {
        Self::default()
    }

    /// One that also takes effect once `test` holds. A run calls it on the caller's thread, as
    /// often as every few microseconds, so a costly test should look at a clock first.
    pub fn when(test: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { test: Some(Arc::new(test)), ..Self::default() }
    }

    /// Stops the runs, for good.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether runs are to stop.
    pub fn is_cancelled(&self) -> bool {
        if !self.cancelled.load(Ordering::Relaxed) && self.test.as_ref().is_some_and(|test| test())
        {
            self.cancel();
        }
        self.cancelled.load(Ordering::Relaxed)
    }
}

// A test that panics leaves nothing of ours half done.
impl std::panic::UnwindSafe for Cancel {}
impl std::panic::RefUnwindSafe for Cancel {}

impl fmt::Debug for Cancel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cancel").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

/// Looks at a [`Cancel`] at the start, and then once in so much work.
pub(crate) struct Poll<'a> {
    cancel: Option<&'a Cancel>,
    credit: u64,
}

impl<'a> Poll<'a> {
    /// In statements.
    const INTERVAL: u64 = 256;

    pub(crate) fn new(cancel: Option<&'a Cancel>) -> Self {
        Self { cancel, credit: 0 }
    }

    /// Counts a statement that works on so many cells. Gives whether it was time to look.
    #[inline]
    pub(crate) fn spend(&mut self, cells: u64) -> Result<bool, ProgramError> {
        if let Some(rest) = self.credit.checked_sub(1 + cells / 256) {
            self.credit = rest;
            return Ok(false);
        }
        self.credit = Self::INTERVAL;
        if self.cancel.is_some_and(Cancel::is_cancelled) {
            return Err(ProgramError::cancelled());
        }
        Ok(true)
    }
}
