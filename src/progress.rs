//! How long work tells whoever waits for it how far it has come.

pub trait Progress: Sync {
    /// Starts a task of so many `steps`.
    fn begin(&self, _task: &str, _steps: usize) {}
    fn step(&self) {}
    /// Something to say at once, such as a `"warning"`.
    fn message(&self, _kind: &str, _text: &str) {}
}

/// Tells nobody.
pub struct Silent;

impl Progress for Silent {}
