//! A progress bar on a terminal, for work that takes long enough to need one.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use systole_programs::Host;

/// Quick work shows no bar, which would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// Draws on standard error, and leaves nothing behind when it is dropped.
pub(crate) struct Bar {
    bar: ProgressBar,
    /// The thread that draws, and the channel whose closing stops it.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    /// `unit` is what it counts.
    pub(crate) fn new(unit: &'static str) -> Self {
        let bar = ProgressBar::hidden().with_style(style(unit));
        let painter = io::stderr().is_terminal().then(|| start_painter(bar.clone())).flatten();
        Self { bar, painter }
    }

    pub(crate) fn show(&self, stage: String, done: usize, expected: usize) {
        show(&self.bar, stage, done, expected);
    }

    /// Makes the bar follow a host.
    pub(crate) fn watch(&self, host: Host) -> Host {
        let bar = self.bar.clone();
        host.on_progress(move |progress| {
            show(&bar, progress.stage.clone(), progress.done, progress.expected)
        })
    }
}

fn show(bar: &ProgressBar, stage: String, done: usize, expected: usize) {
    bar.set_message(stage);
    bar.set_length(expected as u64);
    bar.set_position(done as u64);
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            // A bar that could not be drawn is no reason to lose the answer.
            let _ = painter.join();
        }
    }
}

fn start_painter(bar: ProgressBar) -> Option<(Sender<()>, JoinHandle<()>)> {
    let (stop, stopped) = mpsc::channel();
    let paint = move || {
        let is_working = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if is_working(DELAY) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            while is_working(TICK) {
                bar.tick();
            }
            bar.finish_and_clear();
        }
    };
    Some((stop, thread::Builder::new().spawn(paint).ok()?))
}

fn style(unit: &'static str) -> ProgressStyle {
    const WIDTH: u64 = 24;
    let runs = move |state: &ProgressState, out: &mut dyn Write| {
        let _ = match (state.pos(), state.len().unwrap_or(0)) {
            (done, expected) if done < expected => {
                let filled = "=".repeat((WIDTH * done / expected) as usize);
                write!(out, "[{filled:0$}] {unit} {1} of {expected}", WIDTH as usize, done + 1)
            }
            (done, _) => write!(out, "{unit} {}", done + 1),
        };
    };
    ProgressStyle::with_template("{spinner} {msg} {runs}, {elapsed}")
        .expect("the template is well formed")
        .with_key("runs", runs)
}
