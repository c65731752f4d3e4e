//! How long work tells whoever listens how far it is.

use std::sync::OnceLock;

/// Takes the name of a phase, the work done and the work in all (0 where that is not known).
pub type Listener = Box<dyn Fn(&str, u64, u64) + Send + Sync>;

static LISTENER: OnceLock<Listener> = OnceLock::new();

/// Sets the listener of this process; the first one stays.
pub fn listen(listener: Listener) {
    LISTENER.get_or_init(|| listener);
}

pub fn report(phase: &str, done: usize, total: usize) {
    if let Some(listener) = LISTENER.get() {
        listener(phase, done as u64, total as u64);
    }
}
