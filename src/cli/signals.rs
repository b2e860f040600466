//! Signals that would otherwise end a run with nothing saved.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Set by Ctrl-C, SIGTERM or SIGHUP, once [`catch_interrupts`] has been called.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The first signal asks the run to save and stop; a later one ends the process at once.
pub fn catch_interrupts() {
    /// Supervisors often signal a process and then its group: that is still one request.
    const ECHO: Duration = Duration::from_secs(1);
    let mut first: Option<Instant> = None;
    let survives_hangup = ignore_hangup();
    // Without a handler a signal kills the run, which its last checkpoint survives.
    let _ = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(super::EXIT_INTERRUPTED.into());
        }
    });
    // A run under `nohup` must outlive its terminal.
    if survives_hangup {
        ignore_hangup();
    }
}

/// Ignores a signal from now on, and tells whether it was ignored already.
#[cfg(unix)]
fn ignore(signal: libc::c_int) -> bool {
    // SAFETY: SIG_IGN installs no code of ours, so nothing has to be async-signal-safe.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

/// Ignores SIGHUP from now on, and tells whether it was ignored already.
fn ignore_hangup() -> bool {
    #[cfg(unix)]
    return ignore(libc::SIGHUP);
    #[cfg(not(unix))]
    false
}

/// Makes a write beyond `ulimit -f` fail like one to a full disk, and not kill the process.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    ignore(libc::SIGXFSZ);
}
