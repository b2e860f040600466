//! Signals that would otherwise end a run with nothing saved.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Set by Ctrl-C, SIGTERM or SIGHUP, once [`catch_interrupts`] has been called.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The number of live [`SettingUp`]s.
static SET_UPS: AtomicUsize = AtomicUsize::new(0);

/// While one lives no step is being taken, so an interrupt has nothing to save and need not wait.
pub struct SettingUp(());

impl SettingUp {
    pub fn begin() -> Self {
        SET_UPS.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for SettingUp {
    fn drop(&mut self) {
        SET_UPS.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Ends the process if it is found setting up. A set-up that is all but done may still finish.
fn abandon_set_ups() {
    const GRACE: Duration = Duration::from_millis(500);
    loop {
        std::thread::sleep(GRACE);
        if SET_UPS.load(Ordering::Relaxed) > 0 {
            super::console::alert("Interrupted before the first step");
            std::process::exit(super::EXIT_INTERRUPTED.into());
        }
    }
}

/// The first signal asks the run to save and stop; a later one ends the process at once.
pub fn catch_interrupts() {
    /// Supervisors often signal a process and then its group: that is still one request.
    const ECHO: Duration = Duration::from_secs(1);
    let mut first: Option<Instant> = None;
    let survives_hangup = ignore_hangup();
    // Without a handler a signal kills the run, which its last checkpoint survives.
    let _ = ctrlc::set_handler(move || {
        if !INTERRUPTED.swap(true, Ordering::Relaxed) {
            let _ = std::thread::Builder::new().spawn(abandon_set_ups);
        }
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
