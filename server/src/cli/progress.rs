//! A line on standard error that says what is taking long.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Quick work shows nothing.
const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);

/// Costs nothing unless standard error is a terminal. Dropping it clears the line.
pub(super) struct Progress(Option<Spinner>);

struct Spinner {
    bar: ProgressBar,
    stop: mpsc::Sender<()>,
    thread: JoinHandle<()>,
}

impl Progress {
    pub fn start() -> Progress {
        Progress(io::stderr().is_terminal().then(Spinner::start).flatten())
    }

    pub fn is_shown(&self) -> bool {
        self.0.is_some()
    }

    pub fn say(&self, message: impl FnOnce() -> String) {
        if let Some(spinner) = &self.0 {
            spinner.bar.set_message(message());
        }
    }

    /// Takes the line away while something else is printed.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.0 {
            Some(spinner) => spinner.bar.suspend(print),
            None => print(),
        }
    }
}

impl Spinner {
    fn start() -> Option<Spinner> {
        let bar =
            ProgressBar::hidden().with_style(ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").ok()?);
        let (stop, stopped) = mpsc::channel();
        let shown = bar.clone();
        let spin = move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(FRAME) {
                    shown.tick();
                }
            }
        };
        Some(Spinner { bar, stop, thread: thread::Builder::new().spawn(spin).ok()? })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(Spinner { bar, stop, thread }) = self.0.take() {
            drop(stop);
            let _ = thread.join();
            bar.finish_and_clear();
        }
    }
}
