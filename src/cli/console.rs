//! Printing that cannot panic, whatever has become of the terminal or the pipe.

use crate::{Error, Result};
use std::io::{ErrorKind, Write};

/// Prints what a command was asked for. A reader that has had enough is no error.
pub fn answer(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Disk(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints to standard error, even under `--quiet`.
pub fn alert(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// The running commentary, which `--quiet` turns off.
#[derive(Debug, Clone, Copy)]
pub struct Console {
    pub quiet: bool,
}

impl Console {
    pub fn say(self, text: &str) {
        if !self.quiet {
            let _ = answer(text);
        }
    }

    pub fn warn(self, text: &str) {
        if !self.quiet {
            alert(&format!("warning: {text}"));
        }
    }
}

pub fn bytes(count: u64) -> String {
    match count as f64 {
        count @ ..1e6 => format!("{:.0} kB", (count / 1e3).ceil()),
        count @ ..1e9 => format!("{:.1} MB", count / 1e6),
        count => format!("{:.1} GB", count / 1e9),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        ..10 => format!("{seconds:.1} s"),
        whole @ ..100 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        whole => format!("{} h {:02} min", whole / 3600, whole / 60 % 60),
    }
}
