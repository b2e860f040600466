//! What can go wrong, sorted by who can put it right.

use std::fmt::Display;

/// A failure, with a message that names the place and the cure.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, a file that it names, or an option is wrong.
    #[error("{0}")]
    Input(String),
    /// The simulation reached a state that it cannot continue from.
    #[error("{0}")]
    Simulation(String),
    /// The GPU is missing, too small or lost.
    #[error("{0}")]
    Device(String),
    /// A result could not be written.
    #[error("{0}")]
    Disk(String),
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong with a case, and where. The case that it belongs to can add the file and the line.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{path}{}{message}", if .path.is_empty() { "" } else { ": " })]
pub struct Fault {
    /// Such as `bodies[0].density`. It grows at the front as the fault travels outwards.
    pub path: String,
    pub message: String,
}

pub type Checked<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn new(path: impl Display, message: impl Display) -> Self {
        Self { path: path.to_string(), message: message.to_string() }
    }

    /// The same fault, seen from the value that holds it under `outer`.
    pub fn under(self, outer: impl Display) -> Self {
        let dot = if self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        Self { path: format!("{outer}{dot}{}", self.path), ..self }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Input(fault.to_string())
    }
}
