//! Standard output and error: a progress bar on a terminal, plain lines anywhere else.

use std::io::{self, ErrorKind, Write};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::input::Intake;
use crate::progress::Progress;

pub struct Console {
    /// Hidden, though still counting, when standard error is no terminal.
    bar: ProgressBar,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:20} {wide_bar} {pos}/{len}, {eta} left");
        Self {
            bar: ProgressBar::no_length()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        }
    }

    pub fn warnings(&self, warnings: &[impl ToString]) {
        warnings
            .iter()
            .for_each(|warning| self.message("warning", &warning.to_string()));
    }

    /// Shows the warnings even if `work` fails: they may explain why.
    pub fn with_warnings<T>(&self, work: impl FnOnce(&mut Intake) -> T) -> T {
        let mut intake = Intake::default();
        let result = work(&mut intake);
        self.warnings(&intake.warnings);
        result
    }

    pub fn result(&self, text: &str) -> Result<()> {
        self.bar.finish_and_clear();
        match writeln!(io::stdout(), "{}", printable(text)) {
            // A broken pipe is no failure: a reader such as `head` has seen enough.
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::System(format!(
                "cannot write to standard output: {cause}"
            ))),
            _ => Ok(()),
        }
    }

    fn line(&self, text: &str) {
        // The results matter more than a message that cannot be shown.
        let print = || drop(writeln!(io::stderr(), "{}", printable(text)));
        match self.bar.length() {
            Some(_) => self.bar.suspend(print),
            None => print(),
        }
    }
}

impl Progress for Console {
    fn begin(&self, what: &str, steps: usize) {
        self.bar.set_message(what.to_owned());
        self.bar.set_length(steps as u64);
        self.bar.reset();
        if self.bar.is_hidden() {
            self.line(what);
        }
    }

    fn message(&self, kind: &str, text: &str) {
        self.line(&format!("{kind}: {text}"));
    }

    fn step(&self) {
        let mut counted = (0, 0);
        self.bar.update(|state| {
            state.set_pos(state.pos() + 1);
            counted = (state.pos(), state.len().unwrap_or(0));
        });
        let (done, steps) = counted;
        let quarter = |done: u64| 4 * done / steps.max(1);
        if self.bar.is_hidden() && steps > 4 && quarter(done) > quarter(done - 1) {
            self.line(&format!("{}: {done} of {steps}", self.bar.message()));
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Keeps control characters in a user's file from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
