//! Tells an observer how far a task has come.

use std::sync::Mutex;

use super::locked;

/// How far a task has come.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What the task is doing; empty if it has not said.
    pub stage: String,
    /// The runs that have finished in this stage.
    pub done: usize,
    /// The runs that the stage expects to make; 0 if it cannot tell.
    pub expected: usize,
}

pub(super) struct Observer {
    progress: Mutex<Progress>,
    notify: Box<dyn Fn(&Progress) + Send + Sync>,
}

impl Observer {
    pub(super) fn new(notify: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Mutex::default(), notify: Box::new(notify) }
    }

    /// Notifies under the lock, so that counts arrive in order from any number of threads.
    pub(super) fn update(&self, change: impl FnOnce(&mut Progress)) {
        let mut progress = locked(&self.progress);
        change(&mut progress);
        (self.notify)(&progress);
    }
}
